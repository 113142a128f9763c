"""A switch must be seen to work."""

import pytest

from tests.life.test_brake import TEST, lose_the_state


@pytest.mark.parametrize(
    ("fault", "named"), [("screw-switch-stuck", "screw's switch"), ("home-switch-stuck", "home switch")]
)
def test_a_stuck_switch_refuses_launches_until_it_is_seen_to_work_both_ways(lab, fault, named):
    lab.fault(fault)
    run = lab.start()
    ended = lab.finish(run)
    assert (ended.outcome, named in ended.reasons[0]) == ("completed", True)
    assert (lab.truth()["position_m"], lab.rig.true_values("pressure", [lab.now_s])[0]) == (0, 0)
    assert named in lab.obstacles(logs="other")
    assert named in lab.standing_test().reasons[0]
    lab.fault(fault, on=False)
    lose_the_state()
    assert named in lab.obstacles()  # it reads on, as it did while it was stuck
    assert lab.follow_the_messages() == [TEST]
    assert lab.launch().reasons == []


def test_the_reset_is_prompted_although_the_switch_says_that_it_is_done(lab):
    lab.fault("screw-switch-stuck")
    run = lab.start().go_on(until="resetting")
    run.wait(2.5)
    assert run.supervisor.prompt().headline == "Reset the brake"
    lab.kill(run)
    assert "screw's switch" in lab.obstacles()


@pytest.mark.parametrize("stuck", [True, False])
def test_a_brake_that_was_released_with_no_program_running_is_judged_by_the_way_home(lab, stuck):
    lab.fault("screw-switch-stuck", stuck)
    lab.kill(lab.start().go_on(until="releasing"))
    lab.do("screw-out")
    assert ("screw's switch" in lab.obstacles()) == stuck


def test_a_switch_in_doubt_can_be_worked_while_the_checks_wait(lab):
    lab.fault("screw-switch-stuck")
    lab.launch()
    lab.fault("screw-switch-stuck", on=False)
    run = lab.start().go_on(until="checking")
    for step in ("screw-out", "screw-in"):
        assert run.supervisor.state == "checking"
        lab.rig.do(step, run.rig_s)
        run.wait(0.4)
    lab.kill(run.go_on(until="zeroing"))
    assert lab.obstacles(logs="other") == ""


def test_a_guard_that_was_never_seen_to_open_between_launches_is_told_of(lab):
    lab.obstacles()
    assert lab.unseen == []
    for opened in (False, True):
        run = lab.start().go_on(until="releasing")
        lab.rig.do("open-guard" if opened else "close-guard", run.rig_s)
        lab.finish(run)
        lab.do("close-guard")
        assert lab.obstacles() == ""
        assert ["guard was never seen" in text for text in lab.unseen] == [True] * (not opened)


@pytest.mark.parametrize("stuck", [True, False])
def test_after_a_reset_that_nobody_watched_the_screw_is_worked_once_more(lab, stuck):
    lab.fault("screw-switch-stuck", stuck)
    lab.kill(lab.start().go_on(until="releasing"))
    lab.do("screw-out", "push-home", *["screw-in"] * (not stuck))
    run = lab.start(logs="other")
    ended = lab.finish(run)
    assert ("proving" in run.states, lab.truth()["launches"]) == (True, 2 - stuck)
    assert (TEST in " ".join(ended.reasons)) == stuck
    lab.fault("screw-switch-stuck", on=False)
    lab.do("screw-in")
    assert lab.obstacles() == ""


def test_a_rig_with_no_guided_check_is_warned_of(lab):
    assert lab.obstacles() == ""
    assert "rig doctor sled --guided" in lab.warnings
