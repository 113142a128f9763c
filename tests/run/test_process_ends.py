"""Signals, crashes and restarts, against devices that outlive the process."""

import random
import signal
import sys
import time

import pytest

from rig.run.live.loop import TICK_S, WAITING_BEATS
from rig.run.result import load_run
from rig.storage.rig_state import RigState
from rig.storage.writer import WRITE_EVERY_S
from tests.run.wired import (
    answer_of,
    arm,
    lab,
    last_run,
    process,
    read_until,
    rig_process,
    simulated,
    type_line,
)
from tests.support import wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")


@pytest.mark.parametrize(
    "name", ["SIGINT", *(pytest.param(one, marks=pytest.mark.soak) for one in ("SIGTERM", "SIGHUP"))]
)
def test_a_signal_while_armed_ends_with_safe_outputs_and_a_closed_log(name, tmp_path, rig):
    with lab(tmp_path) as rigged, rigged.run() as child:
        arm(child)
        assert rigged.truth()["outputs"]["arm"]
        with rigged.run(None, "--logs", "other") as rival:
            status, answer = answer_of(rival)
            assert (status, answer["reasons"][0][:29]) == (3, "Another process owns this rig")
        child.send_signal(getattr(signal, name))
        status, answer = answer_of(child)
        truth = rigged.truth()
    assert (status, answer["simulated"]) == (4, False)
    assert (any(truth["outputs"].values()), truth["fire_commands"]) == (False, 0)
    assert rig("runs", "verify", answer["run"])[0] == 0


def test_the_watchdog_drops_the_outputs_of_a_hung_process_and_stays_tripped(tmp_path):
    with lab(tmp_path) as rigged, rigged.run() as child:
        arm(child)
        (hung := rig_process(child)).suspend()
        rigged.wait_for_outputs_off()
        type_line(child, "fire")
        hung.resume()
        status, answer = answer_of(child)
        truth = rigged.truth()
    assert (status, truth["fire_commands"], any(truth["outputs"].values())) == (4, 0, False)
    assert any("stood still" in text for text in answer["warnings"])


def test_after_a_kill_in_mid_cycle_a_restart_finds_the_sled_first(tmp_path, rig):
    with lab(tmp_path) as rigged:
        with rigged.run() as child:
            arm(child)
            type_line(child, "fire")
            read_until(child.stderr, "Release the brake")
            wait_until(lambda: any("releasing" in text for _, text in load_run(last_run(tmp_path)).timeline))
        killed = last_run(tmp_path)
        with rigged.run() as child:
            for prompt, step in (("Release", "screw-out"), ("Return", "push-home"), ("Reset", "screw-in")):
                assert "Type arm" not in read_until(child.stderr, prompt)
                rigged.do(step)
            arm(child)
        rigged.wait_for_outputs_off()
        assert rigged.truth()["launches"] == 1
    assert [run["outcome"] for run in rig("runs", "list", "--json")[1]["results"]["runs"]] == [
        "interrupted"
    ] * 2
    status, answer = rig("replay", killed, "--json")
    assert (status, answer["replay"]["identical"]) == (1, True)
    assert answer["results"]["brake"]["pad_mu"] == pytest.approx(0.42, rel=0.02)


@pytest.mark.soak
def test_a_lockout_survives_a_restart_and_other_logs(tmp_path):
    with lab(tmp_path, "--fault", "misfire") as rigged:
        with rigged.run({"safety.lockout_s": 20}) as child:
            arm(child)
            type_line(child, "fire")
            read_until(child.stderr, "may still go")
            assert rigged.truth()["outputs"] == {"arm": False, "warning": True, "fire": False}
            type_line(child, "abort")
            assert answer_of(child)[0] == 4
        assert not any(rigged.truth()["outputs"].values())
        by_name = {
            "devices.io.address": rigged.settings["devices.io.address"].replace("127.0.0.1", "localhost")
        }
        with rigged.run({"safety.lockout_s": 1, **by_name}, "--logs", "other") as child:
            status, answer = answer_of(child)
        assert status == 3
        assert "locked out" in answer["reasons"][0]
        wait_until(lambda: max(one.recall().age_s for one in RigState.of_every_rig(tmp_path, False)) > 17)
        with rigged.run({"safety.lockout_s": 1}) as child:
            read_until(child.stderr, "Type acknowledge")
            type_line(child, "arm")
            read_until(child.stderr, "Nothing was done")
            type_line(child, "acknowledge")
            read_until(child.stderr, "Type arm")
        assert rigged.truth()["fire_commands"] == 1


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(50))
def test_a_run_killed_at_any_instant_opens_as_far_as_it_goes(seed, tmp_path, rig):
    kind = "friction" if seed % 5 == 0 else "sled"
    with process(*simulated(kind, "--yes"), cwd=tmp_path) as child:
        read_until(child.stdout, "Zeroing", "Ready to arm", "Armed", "Taring", "Tighten")
        time.sleep(random.Random(seed).uniform(0, 3))  # the instant is the test's input
    folder = last_run(tmp_path)
    assert rig("runs", "list", "--json")[1]["results"]["runs"][0]["outcome"] == "interrupted"
    status, answer = rig("replay", folder, "--json")
    assert (status, answer["replay"]["identical"]) == (1, True)
    assert rig(kind, "analyze", folder, "--json")[0] == 1
    assert rig("report", folder, "--output", "killed.pdf", "--json")[0] in (0, 1)


def test_no_sample_is_held_back_for_as_long_as_100_ms():
    """A kill loses only what the operating system has not been given. `make bench` measures it."""
    assert WAITING_BEATS * TICK_S + WRITE_EVERY_S < 0.1
