"""The switches, against the pressure and the encoder."""

import pytest

from rig.supervisor import events
from tests.supervisor.test_sled_cycle import CONFIG, stopped
from tests.supervisor.world import World
from tests.support import sled_config

HOME, SCREW = "sled_at_home", "screw_at_stop"


def findings(world):
    return world.supervisor.testimony()["switches"]


def test_pressure_that_falls_with_the_screw_at_its_stop_contradicts_the_switch():
    world = stopped()
    world.values["pressure"] = 0.0
    world.wait(0.1)
    assert findings(world) == {}  # the module may show it late
    world.wait(0.1)
    assert findings(world) == {SCREW: False}
    world.inputs[HOME] = True
    assert world.go_on_until("resetting")
    world.wait(2.9)
    assert world.state == "resetting"
    world.wait(0.2)
    assert (world.state, "screw's switch" in world.reasons) == ("completed", True)


def test_a_switch_that_shows_late_or_was_seen_out_is_not_contradicted():
    world = stopped()
    world.values["pressure"] = 0.0
    world.wait(0.1)
    for level in (False, True):  # turned in too soon, with the pressure still to come back
        world.inputs[SCREW] = level
        world.wait(0.5)
    assert findings(world) == {}


def test_pressure_that_is_let_off_at_home_says_nothing_of_the_screw():
    world = World(CONFIG, patience_s=60.0)
    world.values["pressure"] = 5e6
    world.wait(1)
    world.values["pressure"] = 0.0
    assert world.go_on_until("ready")


@pytest.mark.parametrize(
    ("bars", "start", "between", "found"),
    [
        (1.15, {}, None, {SCREW: False}),
        (1.05, {}, None, {}),
        (1.15, {"brake_unproven": "There was none."}, None, {}),
        (1.15, {}, lambda world: world.tell(events.LinkChanged(world.now_s, "daq", None)), {}),
        (1.15, {}, lambda world: world.inputs.update({SCREW: False}), {}),
    ],
)
def test_a_sled_found_unbraked_off_the_bar_contradicts_the_screws_switch(bars, start, between, found):
    world = World(sled_config({"track.bar_length_m": 2}), memory="unfinished", **start)
    away_m = 2 * bars
    world.inputs[HOME], world.values["position"] = False, 7 + away_m
    assert world.go_on_until("returning")
    world.speed_m_s = -away_m
    world.wait(0.5)
    if between:
        between(world)
    world.wait(0.5)
    world.inputs, world.speed_m_s = world.inputs | {HOME: True, SCREW: True}, 0.0
    world.wait(0.2)
    assert findings(world) == found


@pytest.mark.parametrize(("away_m", "found"), [(0.19, {}), (0.21, {HOME: False}), (-0.21, {HOME: False})])
def test_a_sled_that_moves_away_while_at_home_contradicts_the_switch(away_m, found):
    world = World(CONFIG, patience_s=60.0)
    world.values["position"] = 3.0
    assert world.go_on_until("ready")
    world.speed_m_s = away_m
    world.wait(1)
    world.speed_m_s = 0.0
    assert world.go_on_until("ready") == (not found)
    assert findings(world) == found


def test_home_is_not_learnt_from_a_sled_that_still_moves_or_an_encoder_that_was_lost():
    world = World(CONFIG, patience_s=60.0)
    world.speed_m_s = -0.5
    world.wait(1)
    world.speed_m_s = 0.0
    assert world.go_on_until("ready")
    world.tell(events.LinkChanged(world.now_s, "daq", None))
    world.values["position"] = 5.0
    world.wait(2)
    assert findings(world) == {}


def test_with_the_home_switch_stuck_the_encoder_says_when_the_sled_is_back():
    world = World(CONFIG)
    world.values["position"] = 3.0
    assert world.go_on_until("firing")
    world.speed_m_s = 5.0
    assert world.go_on_until("coasting")
    world.brake()
    assert world.go_on_until("releasing")
    world.inputs[SCREW], world.values["pressure"] = False, 0.0
    for place_m, state in ((3.03, "returning"), (3.01, "resetting")):
        world.values["position"] = place_m
        world.wait(1)
        assert world.state == state
    assert findings(world) == {HOME: False}


def test_a_doubted_switch_must_go_off_and_then_on():
    world = World(CONFIG, doubted_switches=[SCREW], patience_s=60.0)
    for name, ready in ((HOME, False), (SCREW, True)):
        world.inputs[name] = False
        world.wait(1)
        assert findings(world) == {}
        world.inputs[name] = True
        assert world.go_on_until("ready", answering=False, longest_s=2) == ready
    assert findings(world) == {SCREW: True}


def test_having_gone_off_before_it_was_contradicted_does_not_count():
    world = World(CONFIG, patience_s=60.0)
    for level in (False, True):
        world.inputs[HOME] = level
        world.wait(1)
    for speed_m_s in (0.3, -0.3, 0.0):
        world.speed_m_s = speed_m_s
        world.wait(1)
    assert (world.state, findings(world)) == ("checking", {HOME: False})


@pytest.mark.parametrize(
    ("simulated", "opened", "told"), [(False, False, 1), (False, True, 0), (True, False, 0)]
)
def test_a_guard_that_was_never_seen_open_is_told_of(simulated, opened, told):
    world = World(CONFIG, unopened=["guard_closed"], simulated=simulated)
    world.inputs["guard_closed"] = not opened
    world.step()
    assert len(world.supervisor.unseen_switches()) == told


def test_an_abort_in_a_step_that_a_switch_may_hold_up_names_the_guided_check():
    for released in (False, True):
        world = stopped()
        world.inputs[SCREW], world.values["pressure"] = False, 10e6 * (not released)
        world.step()
        world.act("abort")
        assert ("`rig doctor sled --guided`" in world.reasons, world.stored) == (released, "unfinished")


def test_a_sled_that_is_rushed_home_past_a_stuck_switch_is_not_launched():
    world = World(CONFIG)
    assert world.go_on_until("firing")
    world.speed_m_s = 10.0
    world.wait(0.3)
    world.brake()
    assert world.go_on_until("releasing")
    world.inputs[SCREW], world.values["pressure"] = False, 0.0
    world.step()
    world.speed_m_s, world.values["acceleration"] = -4.0, -70.0
    world.wait(0.1)
    assert world.state == "returning"


def test_a_sled_found_under_pressure_is_not_taken_for_unbraked():
    world = World(CONFIG, memory="unfinished")
    world.inputs[HOME], world.values["position"], world.values["pressure"] = False, 2.0, 10e6
    assert world.go_on_until("releasing")
    world.inputs[HOME], world.values["position"] = True, 0.0
    world.step()
    assert findings(world) == {}


def test_each_moment_of_doubt_about_a_switch_is_timed_afresh():
    world = World(CONFIG, patience_s=60.0)
    assert world.go_on_until("ready")
    for place_m in (0.3, 0.0, 0.3, 0.0):
        world.values["position"] = place_m
        world.wait(0.1 if place_m else 1)
    assert findings(world) == {}


@pytest.mark.parametrize("then", ["works", "sticks", "abort"])
def test_a_screw_that_was_not_seen_out_since_the_last_launch_is_asked_for(then):
    world = World(
        sled_config({f"channels.{name}.calibration_due": "2999-01-01" for name in CONFIG.channels}),
        simulated=False,
        unopened=[SCREW],
    )
    world.inputs["guard_closed"] = False
    assert not world.go_on_until("proving", longest_s=2)
    world.inputs["guard_closed"] = True
    assert world.go_on_until("proving")
    world.wait(59)
    if then == "abort":
        world.act("abort")
        assert world.state == "refused"
    for level in (then != "works", True):
        world.inputs[SCREW] = level
        world.wait(0.7)
    assert world.go_on_until("ready" if then == "works" else "refused", answering=False, longest_s=1)
    assert ("brake-test" in world.reasons) == (then != "works")
