"""What tests of every part share."""

import asyncio
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from rig.config.loading import EXAMPLES, load_config
from rig.friction.config import FrictionConfig
from rig.sled.config import SledConfig

ROOT = Path(__file__).parents[1]
RIG = [sys.executable, "-m", "rig"]


def shared(name):
    """Someone else's recording, kept outside the repository. Tests make all other inputs themselves."""
    folder = ROOT.parent / "shared"
    if not folder.is_dir():
        pytest.skip(f"the recording shared/{name} is not beside the repository")
    if not (folder / name).exists():
        pytest.fail(f"{folder} is there, and {name} is not in it")
    return folder / name


def program(name):
    """A system program's path. CI sets RIG_TESTS_NEED_PROGRAMS, so that there nothing skips."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    if path is None:
        give_up = pytest.fail if os.environ.get("RIG_TESTS_NEED_PROGRAMS") else pytest.skip
        give_up(f"{name} is not installed")
    return path


def sled_config(overrides=None):
    return load_config(SledConfig, EXAMPLES / "sled.toml", overrides)


def friction_config(overrides=None):
    return load_config(FrictionConfig, EXAMPLES / "friction.toml", overrides)


def run_rig(*arguments, cwd, typed="", timeout_s=120):
    """Runs the command as a user would. Returns its status, and its JSON answer or else its text."""
    words = [str(argument) for argument in arguments]
    done = subprocess.run(
        [*RIG, *words], cwd=cwd, input=typed, capture_output=True, text=True, timeout=timeout_s, check=False
    )
    assert "Traceback" not in done.stdout + done.stderr, done.stderr
    assert "failed unexpectedly" not in done.stdout + done.stderr, done.stdout + done.stderr
    return done.returncode, json.loads(done.stdout) if "--json" in words else done.stdout + done.stderr


def wait_until(condition, timeout_s=30):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)
    return result


async def eventually(condition, timeout_s=30):
    deadline = time.monotonic() + timeout_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        await asyncio.sleep(0.005)
    return result
