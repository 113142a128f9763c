"""The writer in a process of its own, which is killed or runs into a real limit."""

import contextlib
import random
import subprocess
import sys
import time

import pytest

from rig.storage.reader import RunLog
from rig.storage.runs import list_runs
from tests.storage.logs import comparable, steps, whole_run
from tests.support import ROOT, wait_until

START = """
import itertools, sys, time
from pathlib import Path
from tests.storage.logs import *
logs = Path(sys.argv[1])
"""
RECORD_FOR_EVER = """
writer = RunWriter.create(logs, HEADER, limits=Limits(segment_writes=3))
for number in itertools.count():
    append(writer, step(number))
    time.sleep(0.002)
"""
RUN_INTO_A_SIZE_LIMIT = """
import resource
usual = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, usual[1]))
writer = RunWriter.create(logs, HEADER)
append(writer, whole_run(100))
print(writer.close(60), writer.trouble)
resource.setrlimit(resource.RLIMIT_FSIZE, usual)
writer.rescue(logs / "stick")
"""


@contextlib.contextmanager
def recorder(logs):
    with subprocess.Popen([sys.executable, "-c", START + RECORD_FOR_EVER, logs], cwd=ROOT) as process:
        try:
            yield wait_until(lambda: next(logs.glob("*/log-0002.mcap"), None), 120).parent
        finally:
            process.kill()


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.soak) for seed in range(1, 50))])
def test_a_killed_run_is_interrupted_and_reads_as_far_as_it_got(tmp_path, seed):
    with recorder(tmp_path) as folder:
        assert [run.outcome for run in list_runs(tmp_path)] == ["running"]
        seen = len(list(RunLog(folder).entries()))
        time.sleep(random.Random(seed).uniform(0, 0.1))  # picks the instant
    log = RunLog(folder)
    entries = list(log.entries())
    assert len(entries) >= seen > 0
    assert comparable(entries) == comparable(steps(0, len(entries))[: len(entries)])
    assert [damage[:2] for damage in log.damage] == [(entries[-1].time_s, None)]
    assert [run.outcome for run in list_runs(tmp_path)] == ["interrupted"]


def test_a_real_limit_on_file_size_is_a_full_disk(tmp_path):
    pytest.importorskip("resource")
    command = [sys.executable, "-c", START + RUN_INTO_A_SIZE_LIMIT, tmp_path]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert said.startswith("False")
    assert "full" in said
    (rescued,) = list_runs(tmp_path / "stick")
    assert rescued.outcome == "completed"
    assert comparable(RunLog(rescued.folder).entries()) == comparable(whole_run(100))
