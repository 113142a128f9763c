"""A series by its plan, from the options to the marks in its recording."""

import pytest

from rig.run.result import load_run
from tests.run.virtual import VirtualRun
from tests.run.wired import answer_of, process, read_until, simulated, type_line
from tests.support import ROOT, friction_config, run_rig


def marks(run, name):
    return [mark for mark in run.recording.marks if mark.name == name]


def test_the_simulated_operator_follows_the_plan():
    plan = {"series.bedding_in": 1, "series.weights_kg": [8.0, 12.0], "series.both_directions": True}
    virtual = VirtualRun(friction_config(plan | {"series.trials": 1, "series.dwell_s": 2.0}), 1)
    run = virtual.run()
    hung = [(slip["weight_kg"], slip["reversed"]) for slip in virtual.truth()["slips"]]
    assert hung == [(8, False), (8, False), (12, False), (8, True), (12, True)]
    assert (run.warnings, run.results["mu"]) == ([], pytest.approx(0.38, rel=0.005))
    for loaded, trial in zip(marks(run, "loaded"), marks(run, "trial"), strict=True):
        assert trial.time_s - loaded.time_s == pytest.approx(2, abs=0.03)


def test_a_swinging_weight_is_waited_for():
    run = VirtualRun(friction_config({"series.trials": 2}), 1, ["swinging-weight"]).run()
    assert (run.warnings, run.results["mu"]) == ([], pytest.approx(0.38, rel=0.005))


def test_the_marks_tell_of_a_loaded_tare():
    config = friction_config({"series.trials": 1})
    sound, loaded = (VirtualRun(config, 1, faults).run() for faults in ([], ["loaded-tare"]))
    (own,), (tare,), (zero,) = marks(sound, "tare"), marks(loaded, "tare"), marks(loaded, "zero")
    assert (float(tare.detail) - float(own.detail), float(zero.detail)) == pytest.approx((45, -45), abs=0.2)


def test_a_closing_that_is_cut_short_leaves_no_zero():
    virtual = VirtualRun(friction_config({"series.trials": 2}))
    virtual.run(until="closing")
    virtual.act("abort")
    run = virtual.run()
    assert (run.outcome, run.reasons, marks(run, "zero")) == ("completed", [], [])
    assert run.results["doubts"] == ["no-closing-zero"]


def test_a_released_log_gains_the_marks():
    run = load_run(next((ROOT / "tests/fixtures/v1/logs").glob("*friction*")))
    assert (len(marks(run, "tare")), marks(run, "zero")) == (1, [])
    assert [one.time_s for one in marks(run, "loaded")] == [one.time_s for one in marks(run, "trial")] != []


def test_a_script_with_no_answer_for_the_closing_still_gets_its_zero(tmp_path):
    options = "--json", "--weight-kg", 12, "--dwell-s", 0.5
    with process(*simulated("friction", *options), cwd=tmp_path) as child:
        for prompt in ("Unload the stand", "will hold 12 kg", "Hang 12 kg"):
            read_until(child.stderr, prompt)
            read_until(child.stderr, "hands have done that")
            type_line(child, "")
        child.stdin.close()
        status, answer = answer_of(child)
    results = answer["results"]
    assert (status, results["mu"]) == (0, pytest.approx(0.38, rel=0.01))
    assert results["zero_drift_n"] == pytest.approx(0, abs=0.3)


@pytest.mark.soak
def test_a_doubt_is_told_once_while_the_series_can_be_put_right(tmp_path):
    words = simulated("friction", "--yes", "--json", "--trials", 2, "--fault", "loaded-tare")
    with process(*words, cwd=tmp_path) as child:
        told = child.stderr.read()
    assert told.count("The tare was") == 1
    assert told.index("The tare was") < told.index("Trial 2 of 2")


@pytest.mark.parametrize("options", [("--weight-kg", "0"), ("--weight-kg", "5", "--weight-kg", "nan")])
def test_a_plan_that_cannot_be_is_refused(tmp_path, options):
    assert run_rig(*simulated("friction", "--yes", "--json", *options), cwd=tmp_path)[0] == 2
