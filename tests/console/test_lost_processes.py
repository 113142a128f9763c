"""A real `rig serve`, or its rig's process, is killed, frozen or out of disk. The log is the witness."""

import contextlib
import signal

import psutil
import pytest

from rig.run.result import load_run
from rig.storage.layout import is_recording
from rig.storage.verification import verify_run
from tests.console.served import PATIENCE_S, TRAINING, Served, Tab, is_alive
from tests.support import wait_until

ENDINGS = pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])


def rig_process(served):
    children = psutil.Process(served.process.pid).children()
    (process,) = [child for child in children if "rig.run.live.process" in child.cmdline()]
    return process


def states(served, run):
    return [note["state"] for note in served.notes(run, "state")]


@contextlib.contextmanager
def struck(served, number):
    children = psutil.Process(served.process.pid).children(recursive=True)
    served.process.send_signal(number)
    try:
        yield
    finally:
        served.process.send_signal(signal.SIGCONT)
    if number == signal.SIGKILL:
        assert wait_until(lambda: not any(map(is_alive, children)), PATIENCE_S)


@ENDINGS
def test_a_console_that_is_lost_while_armed_disarms_the_rig(tmp_path, number):
    with Served(tmp_path, *TRAINING) as served, Tab(served) as tab:
        run = tab.arm()
        fire = tab.request("fire", tab.reach("armed"))
        with struck(served, number):
            if number == signal.SIGSTOP:
                tab.send("act", **fire)  # it waits in the socket until the console wakes
            wait_until(lambda: not is_recording(served.logs / run), PATIENCE_S)
            (ending,) = served.notes(run, "ending")
            assert (ending["outcome"], served.notes(run, "outputs")[-1]) == ("aborted", {"on": []})
            assert "console" in ending["reasons"][0]
        if number == signal.SIGSTOP:
            state = served.at_rest()
            assert (state["state"], state["training"]["truth"]["fire_commands"]) == ("aborted", 0)
    assert "firing" not in states(served, run)
    assert verify_run(served.logs / run).faults == []


@ENDINGS
def test_a_console_that_is_lost_in_flight_costs_no_sample(tmp_path, number):
    with Served(tmp_path, *TRAINING, "--set=safety.hold_s=3") as served, Tab(served) as tab:
        run = tab.arm()
        tab.act("fire", "armed")
        wait_until(lambda: tab.rig()["in_flight"], PATIENCE_S)
        with struck(served, number):
            assert "releasing" not in states(served, run)
            wait_until(lambda: {"releasing", "aborted"} & {*states(served, run)}, PATIENCE_S)
        if number == signal.SIGSTOP:
            assert served.at_rest()["state"] == "completed"
    result = load_run(served.logs / run)
    assert (verify_run(served.logs / run).faults, served.notes(run, "gap")) == ([], [])
    assert result.results["pulse"]["delta_v_m_s"] == pytest.approx(46.5 / 3.6, rel=0.02)
    assert result.results["brake"]["stop_distance_m"] is not None


def test_a_frozen_rig_is_not_shown_as_live_and_a_dead_one_ends_its_run(training):
    with Tab(training) as tab:
        tab.arm()
        (process := rig_process(training)).suspend()
        try:
            silent = wait_until(lambda: tab.rig()["silent"] and tab.rig(), PATIENCE_S)
            assert silent["offered"] == []
            assert {channel["value"] for channel in silent["values"].values()} == {None}
            assert training.http.post("/api/abort").json() == {"aborted": False, "state": "armed"}
        finally:
            process.kill()
        state = training.at_rest()
        assert state["state"] == "aborted"
        assert "ended unexpectedly" in state["reasons"][0]
        tab.start()
        tab.reach("ready")


@pytest.mark.soak
def test_a_run_that_no_disk_took_is_held_until_it_is_saved(tmp_path):
    elsewhere = {"HOME": str(tmp_path), "TMPDIR": str(tmp_path)}
    with Served(tmp_path, *TRAINING, **elsewhere) as served, Tab(served) as tab:
        run = tab.arm()
        process = rig_process(served)
        limits = process.rlimit(psutil.RLIMIT_FSIZE)
        tab.act("fire", "armed")
        wait_until(lambda: tab.rig()["in_flight"], PATIENCE_S)
        process.rlimit(psutil.RLIMIT_FSIZE, (0, limits[1]))
        assert served.at_rest()["unsaved"]
        for kind in ("sled", "friction"):
            assert "Save it first" in tab.refused("start", kind=kind, particulars={"operator": "Operator A"})
        assert "still in memory" in tab.refused("save", folder=str(tmp_path / "full"))
        process.rlimit(psutil.RLIMIT_FSIZE, limits)
        tab.send("save", folder=str(tmp_path / "stick"))
        assert wait_until(lambda: not served.state()["unsaved"] and not is_alive(process), PATIENCE_S)
    saved = load_run(tmp_path / "stick" / run)
    assert saved.results["pulse"]["delta_v_m_s"] == pytest.approx(46.5 / 3.6, rel=0.02)
