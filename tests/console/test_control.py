"""Who may fire. The simulator's truth and the run's log are the witnesses."""

import signal

import psutil
import pytest

from rig.console.browser import MOST_UNSEEN_FRAMES
from rig.storage.verification import verify_run
from tests.broker import HOST, Mosquitto
from tests.console.served import PATIENCE_S, TRAINING, Served, Tab, is_alive
from tests.run.wired import lab, set_options
from tests.support import wait_until


def assert_disarmed(served, because):
    state = served.at_rest()
    truth = state["training"]["truth"]
    assert state["state"] == "aborted"
    assert because in state["reasons"][0]
    assert (truth["fire_commands"], any(truth["outputs"].values())) == (0, False)


def test_a_watcher_can_only_abort(training):
    with Tab(training) as holder, Tab(training) as watcher:
        run = holder.arm()
        assert "only watches" in watcher.refused("act", **watcher.request("fire", watcher.reach("armed")))
        assert "only watches" in watcher.refused("simulate", what="step", name="open-guard")
        assert "Operator A has control" in watcher.refused("take-control", operator="Operator B")
        assert "under way" in watcher.refused("start", particulars={"operator": "Operator B"})
        with Tab(training):
            pass  # a watcher that leaves disarms nothing
        assert training.http.post("/api/abort", headers={"Origin": "http://foreign.example"}).is_error
        assert training.state()["state"] == "armed"
        watcher.send("abort", operator="Operator B")
        assert_disarmed(training, "Aborted by Operator B")
    assert training.actions(run) == [
        ("arm", "Operator A"),
        ("fire ignored (not in control)", "a watching browser"),
        ("abort", "Operator B"),
    ]


def test_a_bare_post_aborts(training):
    with Tab(training) as tab:
        tab.arm()
        assert training.http.post("/api/abort").json() == {"aborted": True, "state": "aborted"}
        assert_disarmed(training, "a request from 127.0.0.1")


def test_an_abort_counts_while_the_rig_is_still_connecting(training):
    with Tab(training) as tab:
        tab.send("start", particulars={"operator": "Operator A"})
        tab.send("abort")
        tab.refused("no such message")  # both have been read by then
        assert_disarmed(training, "Aborted by Operator A")


def test_control_is_handed_over_and_closing_its_browser_disarms(training):
    with Tab(training) as first, Tab(training) as second:
        run = first.start()
        first.reach("ready")
        first.close()
        wait_until(lambda: training.state()["control"] is None)
        second.send("take-control", operator="Operator B")
        second.act("arm", "ready")
        second.reach("armed")
    assert_disarmed(training, "browser was lost while armed")
    assert training.actions(run)[:3] == [
        ("leave control", "Operator A"),
        ("take control", "Operator B"),
        ("arm", "Operator B"),
    ]


def test_a_browser_that_only_goes_silent_disarms(training):
    with Tab(training) as tab:
        tab.arm()
        tab.answering = False
        assert_disarmed(training, "was silent for 5 s while armed")


def test_a_stale_or_repeated_fire_does_nothing_and_a_slow_browser_loses_no_peak(training):
    with Tab(training) as tab, Tab(training, answering=False) as slow:
        run = tab.start()
        early = tab.request("fire", tab.reach("ready"))
        assert "cannot do that" in tab.refused("act", **early)
        tab.act("arm", "ready")
        fire = tab.request("fire", tab.reach("armed"))
        for stale in (early, {**fire, "run": "another"}, {**fire, "sent_s": fire["sent_s"] - 6}):
            assert "stale" in tab.refused("act", **stale)
        assert training.state()["state"] == "armed"

        tab.send("act", **(fire := tab.request("fire", tab.reach("armed"))))
        assert "repeated" in tab.refused("act", **fire)
        wait_until(lambda: training.http.get("/page/results?kind=sled").json(), PATIENCE_S)
        assert len(slow.frames) == MOST_UNSEEN_FRAMES
        slow.send("seen")
        caught_up = wait_until(lambda: slow.frames[MOST_UNSEEN_FRAMES:])[0]
        state = training.at_rest()

    assert (state["state"], state["training"]["truth"]["fire_commands"]) == ("completed", 1)
    assert training.actions(run).count(("fire ignored (stale or repeated)", "Operator A")) == 4
    peak_g = max(high for piece in caught_up["traces"]["sled"] for high in piece["acceleration"]["high"])
    assert 19 < peak_g < 25  # the corridor's plateau
    report = training.logs / run / "report.pdf"
    assert wait_until(report.exists, PATIENCE_S)
    assert report.read_bytes().startswith(b"%PDF")


def test_ctrl_c_aborts_a_published_run_and_leaves_its_log_and_report(tmp_path):
    with (
        Mosquitto(tmp_path) as broker,
        broker.witness() as witness,
        Served(tmp_path, *TRAINING, f"--set=mqtt.host={HOST}", f"--set=mqtt.port={broker.port}") as served,
        Tab(served) as tab,
    ):
        run = tab.arm()
        wait_until(lambda: "armed" in [told["state"] for told in witness.on("rigs/sled/sim/state")])
        children = psutil.Process(served.process.pid).children(recursive=True)
        assert served.stop(signal.SIGINT) == 4
    (ending,) = served.notes(run, "ending")
    assert ending["outcome"] == "aborted"
    assert "Ctrl-C" in ending["reasons"][0]
    assert served.notes(run, "outputs")[-1] == {"on": []}
    assert verify_run(served.logs / run).faults == []
    assert (served.logs / run / "report.pdf").exists()
    assert wait_until(lambda: not any(map(is_alive, children)))


@pytest.mark.soak
@pytest.mark.parametrize(("name", "reason"), [("SIGTERM", "told to stop"), ("SIGHUP", "terminal was closed")])
def test_a_signal_makes_a_labs_own_rig_safe(tmp_path, name, reason):
    with lab(tmp_path) as wired, Served(tmp_path, *set_options(wired.settings)) as served, Tab(served) as tab:
        run = tab.arm()
        assert (served.state()["simulated"], wired.truth()["outputs"]["arm"]) == (False, True)
        assert served.stop(getattr(signal, name)) == 4
        assert (any(wired.truth()["outputs"].values()), wired.truth()["launches"]) == (False, 0)
    assert reason in served.notes(run, "ending")[0]["reasons"][0]
    assert verify_run(served.logs / run).faults == []
