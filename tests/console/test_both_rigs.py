"""One console, with a run on each rig."""

import signal

from rig.storage.verification import verify_run
from tests.console.served import PATIENCE_S, TRAINING, Served, Tab
from tests.support import wait_until


def begin_series(tab, operator="Operator B"):
    tab.kind = "friction"
    run = tab.start(operator)
    tab.reach("unloading")
    return run


def ended(served, kind):
    return wait_until(lambda: not (rig := served.state()["rigs"][kind])["busy"] and rig, PATIENCE_S)


def test_losing_a_browser_disarms_only_what_it_controlled(training):
    with Tab(training) as at_sled:
        with Tab(training) as at_stand:
            series = begin_series(at_stand)
            at_sled.arm()
            at_stand.kind = "sled"
            assert "only watches" in at_stand.refused(
                "act", **at_stand.request("fire", at_stand.reach("armed"))
            )
        wait_until(lambda: training.state()["rigs"]["friction"]["control"] is None)
        rigs = training.state()["rigs"]
        assert (rigs["sled"]["state"], rigs["sled"]["control"]["operator"]) == ("armed", "Operator A")
    assert "was lost while armed" in ended(training, "sled")["reasons"][0]
    assert training.state().items() >= {"kind": "friction", "run": series, "state": "unloading"}.items()


def test_one_browser_holds_both_and_each_log_names_its_own_operator(training):
    with Tab(training) as tab:
        launch = tab.start("Operator A")
        series = begin_series(tab, "Operator B")
        tab.kind = "sled"
        tab.act("arm", "ready")
        tab.reach("armed")
        assert training.state().items() >= {"kind": "sled", "run": launch, "busy": True}.items()
        tab.send("abort", kind="friction")
        assert ended(training, "friction")["reasons"][0] == "Aborted by Operator B."
        assert training.state()["state"] == "armed"
        tab.send("abort")
        assert training.at_rest()["run"] == series  # the one started last
    assert training.actions(series)[0] == ("abort", "Operator B")
    assert training.actions(launch)[:2] == [("arm", "Operator A"), ("abort", "Operator A")]


def test_a_bare_post_aborts_both(training):
    with Tab(training) as tab:
        tab.arm()
        begin_series(tab)
        assert training.http.post("/api/abort").json() == {"aborted": True, "state": "aborted"}
        assert [rig["state"] for rig in training.at_rest()["rigs"].values()] == ["aborted", "aborted"]


def test_ending_the_console_aborts_both_and_waits_for_both(tmp_path):
    with Served(tmp_path, *TRAINING) as served, Tab(served) as tab:
        runs = tab.arm(), begin_series(tab)
        assert served.stop(signal.SIGTERM) == 4
    for run in runs:
        assert served.notes(run, "ending")[0]["outcome"] == "aborted"
        assert verify_run(served.logs / run).faults == []
        assert (served.logs / run / "report.pdf").exists()
