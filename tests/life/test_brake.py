"""The brake must earn its trust, and nothing but seeing it work may make the rig forget."""

import os
import shutil
from datetime import datetime, timedelta
from pathlib import Path

import pytest
import time_machine

from rig.storage.history import History
from tests.lab.lab import add_stop, ago

TEST, INSPECT = "maintenance brake-test", "maintenance record inspect"


def lose_the_state():
    for file in Path(os.environ["RIG_STATE_DIR"]).glob("*.json"):
        file.unlink()


def days_on(days):
    return time_machine.travel(datetime.now().astimezone() + timedelta(days=days))


def test_a_sound_rig_needs_nothing_between_launches(lab):
    assert lab.obstacles() == ""
    assert "no record that this brake works" in lab.warnings
    for _ in range(2):
        run = lab.launch()
        assert (run.outcome, run.reasons) == ("completed", [])
    assert "brake" not in " ".join(run.warnings)


def test_a_job_on_a_trusted_brake_only_warns(lab):
    lab.launch()
    lab.record("adjust")
    assert lab.obstacles() == ""
    assert "not been tested since it was worked on" in lab.warnings
    assert lab.standing_test().reasons == []
    assert (lab.obstacles(), TEST in lab.warnings) == ("", False)


WAYS_TO_FORGET = {
    "nothing": lambda lab: None,
    "bleeding": lambda lab: lab.record("bleed"),
    "every job": lambda lab: [lab.record(job) for job in ("adjust", "pads", "inspect", "launcher")],
    "a deleted history": lambda lab: (lab.folder / "logs" / "history.sqlite").unlink(missing_ok=True),
    "deleted logs": lambda lab: shutil.rmtree(lab.folder / "logs"),
    "a deleted state": lambda lab: lose_the_state(),
}


@pytest.mark.parametrize("forget", WAYS_TO_FORGET.values(), ids=WAYS_TO_FORGET)
@pytest.mark.parametrize("killed_in", [None, "firing", "coasting"])
def test_a_launch_with_no_brake_refuses_the_next_until_a_test_has_passed(lab, killed_in, forget):
    lab.fault("no-brake")
    if killed_in:
        lab.kill(lab.start().go_on(until=killed_in))
    else:
        assert TEST in " ".join(lab.launch().warnings)
    lab.do("push-home")
    forget(lab)
    assert TEST in lab.obstacles()
    assert "holds no pressure" in lab.standing_test().reasons[0]
    assert TEST in (told := lab.obstacles())
    assert "clearance" not in told
    lab.fault("no-brake", on=False)
    assert TEST in lab.follow_the_messages()
    assert lab.truth()["fire_commands"] == 1


@pytest.mark.parametrize("fault", ["leak", "early-brake", "oily-pads"])
def test_a_poor_stop_is_known_in_any_folder_and_at_any_spelling_of_the_address(lab, fault):
    lab.fault(fault)
    run = lab.launch()
    told = lab.obstacles({"devices.io.address": "LocalHost:05020"}, logs="other")
    assert run.folder.name in told
    assert f"`rig {TEST} --logs {lab.folder / 'other'}`" in told


def test_another_rig_is_not_in_doubt(lab):
    lab.fault("leak")
    lab.launch()
    assert lab.obstacles({"devices.io.address": "127.0.0.1:5021"}, logs="other") == ""


def test_a_test_in_another_folder_leaves_the_doubt_in_this_one(lab):
    lab.fault("leak")
    lab.launch()
    lab.fault("leak", on=False)
    assert lab.follow_the_messages(logs="other") == [TEST]
    assert "does not count there" in lab.obstacles()
    assert lab.follow_the_messages() == [TEST]


def test_a_gap_in_the_pulse_hides_no_missing_brake_and_condemns_no_sound_one(lab):
    for has_brake in (True, False):
        lab.fault("no-brake", on=not has_brake)
        run = lab.start().go_on(until="firing")
        run.wait(0.05)
        run.lose_samples(0.011)
        assert lab.finish(run).results["pulse"]["delta_v_m_s"] is None
        assert (lab.obstacles() == "") == has_brake


@pytest.mark.parametrize("after_s", [0.12, 0.14, 0.16, 0.2, 0.3])
def test_a_daq_that_drops_out_in_the_stop_proves_nothing_and_is_not_no_pressure(lab, after_s):
    run = lab.start({"safety.stale_s": 1}).go_on(until="firing")
    run.wait(after_s)
    run.lose_samples(60)
    ended = lab.finish(run)
    told = lab.obstacles()
    assert "not recorded well enough" in told
    assert "no brake" not in " ".join([told, *ended.reasons, *ended.warnings]).lower()
    if after_s > 0.14:  # the bar ends 0.12 s after the launcher's delay of at most 0.04 s
        assert "stays below" not in str(ended.results["left_out"])


@pytest.mark.parametrize("before", ["pads", "inspect", "test"])
def test_what_was_recorded_while_the_clock_was_ahead_answers_no_later_launch(lab, before):
    with days_on(1):
        lab.standing_test() if before == "test" else lab.record(before)
    lab.fault("oily-pads")
    lab.launch()
    for _ in ("with the state", "with the history alone"):
        told = lab.obstacles()
        assert [words in told for words in (TEST, INSPECT, "record pads")] == [True] * 3
        lose_the_state()


def test_a_clock_that_is_behind_blocks_no_way_forward(lab):
    lab.fault("oily-pads")
    lab.launch()
    lab.fault("oily-pads", on=False)
    with days_on(-3):
        assert {TEST, INSPECT} <= set(lab.follow_the_messages())


@pytest.mark.parametrize("first", ["inspect", "test"])
def test_an_overrun_holds_until_it_is_inspected_and_tested(lab, first):
    lab.fault("oily-pads")
    lab.launch()
    lab.fault("oily-pads", on=False)
    lab.record("pads")
    lab.record("inspect", "--on", str(ago(2).date()))  # before the overrun
    if first == "test":
        assert INSPECT in lab.standing_test().warnings[0]
    else:
        lab.record("inspect")
    told = lab.obstacles({"sled.speed_km_h": 10})
    assert ("overrun" in told, TEST in told, INSPECT in told) == (True, first == "inspect", first == "test")
    assert lab.follow_the_messages() == [INSPECT if first == "test" else TEST]


def test_a_stop_is_stored_before_the_brake_may_be_released(lab):
    lab.rig.config["sim"]["pad_mu"] = 0.36
    lab.kill(lab.start().go_on(until="releasing"))
    assert lab.obstacles() == ""
    for logs in ("other", "logs"):
        run = lab.start(logs=logs)
        assert run.supervisor.facts.prediction.brake.pad_mu == pytest.approx(0.36, rel=0.02)
        lab.kill(run)
        lose_the_state()


def test_a_stop_that_shows_a_wide_clearance_tightens_the_next_prediction(lab):
    lab.rig.config["sim"]["clearance_mm"] = 1.2
    before_m = lab.launch().results["launch"]["predicted_stop_m"]
    lab.obstacles()
    assert "the last stop showed, 1.20 mm" in lab.warnings
    assert lab.launch().results["launch"]["predicted_stop_m"] > 1.05 * before_m
    lab.record("adjust")
    assert lab.launch().results["launch"]["predicted_stop_m"] == before_m


def test_a_failed_test_is_a_doubt_by_itself(lab):
    lab.launch()
    lab.fault("leak")
    assert "leaks" in lab.standing_test().reasons[0]
    lab.record("bleed")
    assert "standing test of" in lab.obstacles(logs="other")


def test_a_misfire_puts_no_doubt_on_the_brake_unless_nobody_watched(lab):
    lab.fault("misfire")
    assert "Misfire" in lab.launch().reasons[0]
    assert "locked out" in lab.standing_test().reasons[0]
    assert lab.obstacles() == ""
    lab.kill(lab.start().go_on(until="misfired"))
    assert lab.follow_the_messages() == [TEST]


def test_a_sled_that_went_after_its_misfire_was_aborted_leaves_the_brake_unproven(lab):
    lab.fault("late-launch")
    run = lab.start().go_on(until="misfired")
    run.act("abort")
    lab.finish(run)
    assert "left home since the misfire" in lab.obstacles()
    assert lab.follow_the_messages(logs="other") == [TEST]


def test_a_doubt_from_the_first_release_reaches_the_rig_and_no_bleeding_lifts_it(lab):
    logs = lab.folder / "logs"
    stop = add_stop(logs, 3, plateau_pressure_mpa=None, pad_mu=None)
    History(logs, False).add("bleed", "Operator A", {"note": ""}, ago(2))
    assert stop.name in lab.obstacles()
    assert stop.name in lab.obstacles(logs="other")
    add_stop(logs, 1)
    lose_the_state()
    assert lab.obstacles() == ""


@pytest.mark.parametrize(
    ("found", "passed"),
    [
        ({}, True),
        ({"leaks": True}, False),
        ({"no_brake": True}, False),
        ({"clearance_mm": 1.06}, False),
        ({"clearance_mm": -0.06}, False),
    ],
)
def test_a_test_of_the_first_release_is_judged_by_its_figures(lab, found, passed):
    add_stop(lab.folder / "logs", 2, plateau_pressure_mpa=None, pad_mu=None)
    figures = {
        "pressure_mpa": 10.0,
        "clearance_mm": 1.04,
        "leak_pct_s": 0.0,
        "leaks": False,
        "no_brake": False,
    }
    History(lab.folder / "logs", False).add("brake-test", "Operator A", figures | found, ago(1))
    assert (TEST not in lab.obstacles()) == passed


def test_a_killed_launch_is_known_by_its_log_alone(lab):
    run = lab.start().go_on(until="coasting")
    lab.kill(run)
    (run.writer.folder / "results.json").unlink()
    lose_the_state()
    lab.do("screw-out", "push-home", "screw-in")
    assert run.writer.folder.name in lab.obstacles()


def test_a_stop_whose_analysis_fails_is_unproven(lab, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr("rig.sled.analysis.launch.analyse_sled", lambda *_: 1 / 0)
        assert "analysis failed" in lab.launch().reasons[0]
    lose_the_state()
    assert TEST in lab.obstacles()


def test_a_stop_that_two_sensors_dispute_is_unproven_and_one_with_a_stuck_encoder_is_not(lab):
    lab.fault("encoder-stuck")
    lab.launch()
    lab.fault("encoder-stuck", on=False)
    assert lab.obstacles() == ""
    lab.launch({"channels.position.scale": 0.9})
    assert TEST in lab.obstacles()


def test_maintenance_tells_what_is_in_doubt(lab):
    lab.fault("oily-pads")
    lab.launch()
    told = lab.obstacles()
    assert ("moving" in told, "shield" in told, "does not count" in told) == (False, False, False)
    (run, *_) = sorted(lab.folder.glob("logs/2*"))
    assert "not sound" in lab.command("maintenance", "set-aside", run.name, "--reason", "why")["warnings"][0]
    answer = lab.command("maintenance")
    assert INSPECT in answer["warnings"][0] == answer["results"]["doubts"][0]
