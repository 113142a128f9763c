"""A launch is a launch, whoever fired it; and what was typed is checked against what happened."""

import re

import pytest

from tests.life.lab import Lab
from tests.life.test_brake import TEST, lose_the_state

LAUNCHER = "maintenance record launcher"


def require_the_truth(run, truth):
    assert run.results["pulse"]["delta_v_m_s"] == pytest.approx(truth["delta_v_m_s"], rel=0.01)
    assert run.results["brake"]["stop_distance_m"] == pytest.approx(truth["stop_distance_m"], rel=0.01)


@pytest.mark.parametrize("faults", [[], ["home-switch-stuck"], ["encoder-stuck"]], ids=str)
@pytest.mark.parametrize("state", ["ready", "warning", "armed"])
def test_a_launch_that_nobody_fired_is_recorded_analysed_told_and_locked_out(lab, state, faults):
    for fault in faults:
        lab.fault(fault)
    run = lab.start()
    run.answering = False
    run.go_on(until="ready").wait(5)
    if state != "ready":
        run.act("arm")
        run.wait(0.5 * (state == "armed"))
    assert run.supervisor.state == state
    lab.rig.do("trip-launcher", run.rig_s)
    assert run.go_on(until="runaway").truth()["outputs"] == {"arm": False, "warning": True, "fire": False}
    ended = lab.finish(run)
    require_the_truth(ended, lab.truth())
    assert (ended.outcome, lab.truth()["fire_commands"]) == ("aborted", 0)
    assert "no fire command" in ended.reasons[0]
    assert "shield" not in " ".join(ended.reasons)
    assert "unproven" not in " ".join(ended.warnings)
    lose_the_state()
    assert lab.start().go_on(until="locked-out").supervisor.seconds_left() > 0


@pytest.mark.parametrize("has_brake", [True, False])
def test_a_late_launch_is_recorded_and_its_stop_judged(lab, has_brake):
    lab.fault("late-launch")
    lab.fault("no-brake", on=not has_brake)
    run = lab.start().go_on(until="misfired")
    run.wait(1.5)
    assert run.truth()["outputs"]["warning"]
    ended = lab.finish(run)
    assert "launched late, 3." in ended.reasons[1]
    assert ended.results["pulse"]["delta_v_m_s"] == pytest.approx(lab.truth()["delta_v_m_s"], rel=0.01)
    assert "locked out" in lab.standing_test().reasons[0]
    assert (TEST not in lab.obstacles()) == has_brake


def test_a_second_launch_while_the_brake_is_being_reset_locks_out_and_is_unproven(lab):
    run = lab.start().go_on(until="returning")
    run.wait(0.1)
    run.operate = lambda: None  # the sled is on its way home, and nobody turns the screw in
    run.go_on(until="resetting").wait(0.5)
    lab.rig.do("trip-launcher", run.rig_s)
    ended = lab.finish(run)
    assert "no fire command" in ended.reasons[0]
    assert ended.results["brake"]["pad_mu"] == pytest.approx(0.42, rel=0.02)  # of the first
    assert TEST in lab.follow_the_messages()


@pytest.mark.parametrize("state", ["ready", "armed"])
def test_a_push_by_hand_is_no_launch(lab, state):
    run = lab.start()
    run.answering = False
    run.go_on(until="ready")
    if state == "armed":
        run.act("arm")
    lab.rig.do("push-off-bar", run.go_on(until=state).rig_s)
    assert "no fire command" not in " ".join(lab.finish(run).reasons)
    lab.do("screw-out", "push-home", "screw-in")
    assert lab.start().supervisor.facts.start.memory == "idle"


@pytest.mark.parametrize("killed", [True, False])
def test_a_misfires_lockout_outlives_the_state(lab, killed):
    lab.fault("misfire")
    run = lab.start().go_on(until="misfired")
    lab.kill(run) if killed else lab.finish(run)
    lose_the_state()
    assert "locked out" in lab.standing_test().reasons[0]
    assert lab.follow_the_messages() == [TEST] * killed


def test_a_lockout_that_has_begun_cannot_be_shortened(lab):
    lab.fault("misfire")
    run = lab.start({"safety.lockout_s": 600}).go_on(until="misfired")
    run.act("abort")
    assert run.truth()["outputs"]["warning"] is False
    lab.finish(run)
    assert (
        "locked out"
        in lab.command("maintenance", "--set", "devices.io.address=localhost:5020")["warnings"][0]
    )
    for asked_s, kept_s in ((1, 600), (900, 900)):
        left_s = re.search(r"Wait (\d+) s", lab.obstacles({"safety.lockout_s": asked_s}))[1]
        assert int(left_s) == pytest.approx(kept_s, abs=60)


@pytest.mark.parametrize(
    ("true_km_h", "entered_km_h", "passed", "warned"),
    [
        (55, 30, False, False),
        (53, 50, False, False),
        (34, 30, False, False),
        (52, 50, True, True),
        (32.5, 30, True, False),
        (50, 50, True, False),
        (30, 50, True, False),
    ],
)
def test_the_measured_speed_is_judged_against_the_limit_and_what_was_entered(
    tmp_path, true_km_h, entered_km_h, passed, warned
):
    light = {"sled.mass_kg": 400}
    lab = Lab(tmp_path, light | {"sled.speed_km_h": true_km_h})
    run = lab.launch(light | {"sled.speed_km_h": entered_km_h})
    assert run.results["launch"]["measured_speed_km_h"] == pytest.approx(true_km_h, rel=0.005)
    assert [one.passed for one in run.assessment.verdicts if one.name == "speed"] == [passed]
    assert any("over the brake's limit" in text for text in run.warnings) == warned
    expected_m_s = lab.start(light | {"sled.speed_km_h": entered_km_h}).supervisor.facts.prediction.speed_m_s
    assert 3.6 * expected_m_s == pytest.approx(
        entered_km_h if passed and not warned else true_km_h, rel=0.005
    )


def test_an_excess_of_speed_counts_until_a_launch_agrees_or_the_launcher_is_reset(tmp_path):
    lab, slow = Lab(tmp_path, {"sled.speed_km_h": 36}), {"sled.speed_km_h": 30}
    lab.launch(slow)
    assert LAUNCHER in lab.obstacles(logs="other")
    lab.record("launcher", logs="other")
    assert lab.obstacles(logs="other") == ""
    assert (lab.obstacles(slow), LAUNCHER in lab.warnings) == ("", True)
    lab.launch({"sled.speed_km_h": 36})
    assert (lab.obstacles(), LAUNCHER in lab.warnings) == ("", False)


def test_a_mistyped_mass_is_warned_of_and_its_mu_can_be_set_aside(lab):
    run = lab.launch({"sled.mass_kg": 56})
    assert "56 kg is under half of the usual 560 kg" in run.run_warnings[-1]
    assert run.results["brake"]["pad_mu"] == pytest.approx(0.042, rel=0.02)
    lab.obstacles({"sled.mass_kg": 56})
    assert "under half" in lab.warnings
    for logs in ("other", "logs"):
        assert f"set-aside {run.folder.name} --reason" in lab.obstacles(logs=logs)
        words = ("maintenance", "set-aside", run.folder.name, "--reason")
        assert lab.command(*words, " ", logs=logs)["outcome"] == "error"
        assert lab.command(*words, "56 for 560", logs=logs)["results"]["id"] == run.folder.name
        assert lab.obstacles(logs=logs) == ""
    assert "already" in lab.command(*words, "twice")["reasons"][0]
    assert "has no stop" in lab.command("maintenance", "set-aside", "none", "--reason", "x")["reasons"][0]
    lose_the_state()
    assert lab.obstacles() == ""


def test_a_light_sled_is_usual_once_a_stop_has_borne_its_mass_out(tmp_path):
    light = {"sled.mass_kg": 250}
    lab = Lab(tmp_path, light)
    assert ["under half" in " ".join(lab.launch(light).warnings) for _ in range(2)] == [True, False]
