"""The rig's process, with a terminal that is killed or frozen; and the terminal, with a rig that is."""

import os
import signal
import subprocess
import sys

import pytest

from rig.storage.layout import is_recording
from tests.run.wired import (
    answer_of,
    arm,
    has_ended,
    lab,
    last_run,
    notes_of,
    process,
    read_until,
    rig_process,
    simulated,
    states_of,
    type_line,
)
from tests.support import wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")

LOSSES = {"SIGKILL": "has ended", "SIGSTOP": "stopped answering"}


def closed_run(folder):
    wait_until(lambda: last_run(folder) and not is_recording(last_run(folder)))
    return last_run(folder)


@pytest.mark.parametrize("loss", LOSSES)
def test_a_front_that_is_lost_while_armed_disarms_the_rig(loss, tmp_path, rig):
    with lab(tmp_path) as rigged, rigged.run() as front:
        arm(front)
        owner = rig_process(front)
        assert rigged.truth()["outputs"]["arm"]
        front.send_signal(getattr(signal, loss))
        run = closed_run(tmp_path)
        truth = rigged.truth()
        if loss == "SIGSTOP":
            type_line(front, "fire")
            front.send_signal(signal.SIGCONT)
            assert answer_of(front)[0] == 4
        wait_until(lambda: has_ended(owner))
        assert rigged.truth()["fire_commands"] == 0
    assert not any(truth["outputs"].values())
    assert notes_of(run, "outputs")[-1].data["on"] == []  # by the supervisor, and not by the watchdog
    status, answer = rig("runs", "show", run, "--json")
    assert (status, answer["results"]["about"]["outcome"]) == (0, "aborted")
    assert LOSSES[loss] in answer["results"]["about"]["reasons"][0]


@pytest.mark.parametrize("loss", LOSSES)
def test_a_front_that_is_lost_in_flight_costs_no_sample(loss, tmp_path, rig):
    with process(*simulated("sled", "--yes", "--json"), cwd=tmp_path) as front:
        read_until(front.stderr, "Firing")
        family = [owner := rig_process(front), *owner.children()]
        front.send_signal(getattr(signal, loss))
        if loss == "SIGSTOP":  # the run waits for it, and goes on
            wait_until(lambda: "releasing" in states_of(last_run(tmp_path)))
            front.send_signal(signal.SIGCONT)
            assert answer_of(front)[0] == 0
        wait_until(lambda: all(map(has_ended, family)))
    run = last_run(tmp_path)
    assert states_of(run)[-5 if loss == "SIGSTOP" else -2 :][0] == "locating"
    assert notes_of(run, "gap") == []
    assert rig("runs", "verify", run)[0] == 0
    _, answer = rig("replay", run, "--json")
    assert answer["replay"]["identical"]
    assert answer["results"]["brake"]["pad_mu"] == pytest.approx(0.42, rel=0.02)
    assert {verdict["passed"] for verdict in answer["results"]["verdicts"]} == {True}


def test_the_next_run_waits_for_a_rig_that_is_finishing(tmp_path):
    with lab(tmp_path) as rigged:
        with rigged.run({"safety.hold_s": 4}) as front:
            arm(front)
            type_line(front, "fire")
            read_until(front.stderr, "Standstill")
            front.kill()
            front.wait()
        with rigged.run() as front:
            read_until(front.stderr, "Release the brake")
        assert rigged.truth()["launches"] == 1


@pytest.mark.soak
def test_a_misfire_is_watched_to_its_end_with_no_front(tmp_path, rig):
    with process(*simulated("sled", "--yes", "--fault", "late-launch"), cwd=tmp_path) as front:
        read_until(front.stdout, "may still go")
        front.kill()
        run = closed_run(tmp_path)
    assert "runaway" in states_of(run)
    assert rig("runs", "show", run, "--json")[1]["results"]["brake"]["pad_mu"] == pytest.approx(
        0.42, rel=0.02
    )


@pytest.mark.soak
def test_the_rig_gives_up_a_front_that_stays_frozen(tmp_path):
    with process(*simulated("friction", "--json"), cwd=tmp_path) as front:
        read_until(front.stderr, "Press Enter")
        owner = rig_process(front)
        front.send_signal(signal.SIGSTOP)
        wait_until(lambda: has_ended(owner), 90)
        front.send_signal(signal.SIGCONT)
        status, answer = answer_of(front)
    assert (status, "stopped answering" in answer["reasons"][0]) == (4, True)


def test_a_front_says_when_the_rig_is_silent_and_when_it_has_died(tmp_path):
    with lab(tmp_path) as rigged, rigged.run() as front:
        arm(front)
        (owner := rig_process(front)).suspend()
        read_until(front.stderr, "No answer from the rig")
        owner.kill()
        status, answer = answer_of(front)
        rigged.wait_for_outputs_off()
    assert (status, answer["outcome"]) == (4, "aborted")
    assert "ended unexpectedly" in answer["reasons"][0]


def test_a_misfire_stays_on_record_if_the_rig_dies_while_it_watches(tmp_path, rig):
    with process(*simulated("sled", "--yes", "--fault", "misfire"), cwd=tmp_path):
        wait_until(lambda: "misfired" in states_of(last_run(tmp_path)))
    assert "Misfire" in rig("runs", "show", last_run(tmp_path), "--json")[1]["results"]["about"]["reasons"][0]


def test_the_rig_has_a_higher_priority_where_it_may(tmp_path):
    with process(*simulated("friction"), cwd=tmp_path) as front:
        read_until(front.stdout, "Press Enter")
        niceness = rig_process(front).nice()
    own = os.nice(0)
    with subprocess.Popen(
        [sys.executable, "-c", "import os; os.nice(-1)"], stderr=subprocess.DEVNULL
    ) as trial:
        allowed = trial.wait() == 0
    assert niceness < own if allowed else niceness == own
