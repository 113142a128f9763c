"""Launches that nobody fired, late ones, and what the supervisor says that it saw."""

import pytest

from rig.supervisor import events
from tests.supervisor.test_sled_cycle import CONFIG, launched, stopped
from tests.supervisor.world import World


def waiting(state, **start):
    world = World(CONFIG, **start)
    assert world.go_on_until(state, answering=state in ("warning", "armed", "committing"))
    world.silent.add("disk" if state == "committing" else "")
    return world


def seen(world):
    return world.supervisor.testimony()


def go(world, home=True, encoder=True, accelerometer=True):
    """One step of 50 ms, with each witness just over its threshold of 3 m/s, or just under it."""
    world.inputs["sled_at_home"] = not home
    world.speed_m_s = 3.1 if encoder else 2.9
    world.values["acceleration"] = 62.0 if accelerometer else 58.0
    world.step()


@pytest.mark.parametrize("state", ["locked-out", "zeroing", "ready", "warning", "armed", "committing"])
def test_it_is_a_launch_in_any_state(state):
    world = waiting(state, memory="locked-out" if state == "locked-out" else "idle")
    began_s = world.now_s
    go(world)
    assert (world.state, world.outputs) == ("runaway", {"warning"})
    world.silent.clear()
    world.values["acceleration"] = 0.0
    world.wait(1.5)
    assert (world.stored, seen(world)["overran"]) == ("locked-out", True)
    world.brake()
    assert world.go_on_until("aborted")
    assert (world.fires, world.stored, seen(world)["sled"]) == (0, "locked-out", "went")
    assert seen(world)["runaway_s"] == pytest.approx(began_s)
    assert "no fire command" in world.reasons
    assert "60 s from the launch" in world.reasons


@pytest.mark.parametrize(
    ("home", "encoder", "accelerometer"),
    [(home, encoder, felt) for home in (True, False) for encoder in (True, False) for felt in (True, False)],
)
def test_it_takes_two_witnesses_of_three(home, encoder, accelerometer):
    world = waiting("armed")
    go(world, home, encoder, accelerometer)
    assert world.state == ("runaway" if home + encoder + accelerometer >= 2 else "disarming")


def test_a_knock_is_forgotten_once_the_sled_has_rested():
    world = waiting("ready", patience_s=60.0)
    for _ in range(3):
        world.values["acceleration"] = 50.0
        world.step()
        world.values["acceleration"] = 0.0
        world.wait(1)
    world.inputs["sled_at_home"] = False
    world.wait(0.2)
    assert world.state == "checking"


def test_an_accelerometer_at_its_rail_is_no_witness():
    world = waiting("armed")
    world.clipped.add("acceleration")
    go(world, encoder=False)
    assert world.go_on_until("aborted")
    assert (world.stored, seen(world)["sled"]) == ("idle", None)


def test_a_sled_that_is_rushed_home_is_not_launched():
    world = stopped()
    world.inputs["screw_at_stop"], world.values["pressure"] = False, 0.0
    assert world.go_on_until("returning")
    world.speed_m_s = -4.0
    world.wait(0.2)
    assert world.state == "returning"


def test_a_launch_after_a_slow_creep_is_timed_by_when_it_was_recognised():
    world = waiting("ready", patience_s=60.0)
    world.speed_m_s = 0.1
    world.wait(1.5)
    go(world)
    assert seen(world)["runaway_s"] == pytest.approx(world.now_s - 1)


def test_a_late_launch_starts_the_lockout_anew_and_an_abort_ends_the_horn():
    world = World(CONFIG)
    assert world.go_on_until("misfired")
    fired_s = world.supervisor.facts.fired_s
    world.wait(30)
    world.silent.add("disk")
    world.launch()
    world.step()
    assert (world.state, world.outputs, world.to_store) == ("runaway", {"warning"}, ["locked-out"])
    assert f"late, {world.now_s - fired_s:.1f} s after" in world.reasons
    world.act("abort")
    assert (world.state, world.outputs) == ("running-out", set())
    world.brake()
    assert world.go_on_until("aborted")
    assert (world.to_store, seen(world)["sled"]) == (["locked-out"], "went")


@pytest.mark.parametrize(
    ("meanwhile", "sled"),
    [
        (lambda world: None, "stayed"),
        (lambda world: world.silent.add("inputs"), "stayed"),
        (lambda world: world.silent.add("position"), "unknown"),
        (lambda world: world.inputs.update(sled_at_home=False), "unknown"),
        (lambda world: world.tell(events.LinkChanged(world.now_s, "daq", None)), "unknown"),
        (lambda world: world.tell(events.LinkChanged(world.now_s, "io", "Gone.")), "stayed"),
    ],
)
def test_a_misfired_sled_has_stayed_only_if_it_was_seen_to(meanwhile, sled):
    world = World(CONFIG)
    assert world.go_on_until("misfired")
    meanwhile(world)
    world.wait(1)
    world.act("abort")
    assert (world.state, world.outputs, world.stored, seen(world)["sled"]) == (
        "aborted",
        set(),
        "locked-out",
        sled,
    )
    assert "60 s from the fire command" in world.reasons


@pytest.mark.parametrize(("left_at_home", "found_at_home"), [(True, False), (True, True), (False, False)])
def test_a_sled_that_left_home_unwatched_after_a_misfire_leaves_the_brake_in_doubt(
    left_at_home, found_at_home
):
    world = World(CONFIG, memory="locked-out", left_at_home=left_at_home)
    world.inputs["sled_at_home"] = found_at_home
    assert world.go_on_until("locked-out", answering=False)
    world.inputs["sled_at_home"] = False  # moved while the launcher is made safe
    world.step()
    world.inputs["sled_at_home"] = True
    went = left_at_home and not found_at_home
    assert world.go_on_until("refused" if went else "ready")
    assert seen(world)["sled"] == ("went unseen" if went else None)


def test_a_launch_as_the_sled_comes_home_is_a_second_one():
    world = stopped()
    world.inputs["screw_at_stop"], world.values["pressure"] = False, 0.0
    world.step()
    world.inputs["sled_at_home"] = True
    assert world.go_on_until("resetting")
    world.inputs["sled_at_home"] = False
    world.step()
    go(world)
    assert (world.state, seen(world)["sled"]) == ("runaway", "went unseen")


def test_it_testifies_as_the_run_goes():
    world = waiting("ready", patience_s=60.0)
    world.inputs["guard_closed"] = False
    world.step()
    world.inputs["guard_closed"] = True
    assert seen(world) == {
        "sled": None,
        "runaway_s": None,
        "overran": False,
        "switches": {},
        "opened": ["guard_closed"],
    }
    assert world.go_on_until("committing")
    assert seen(world)["sled"] == "unknown"
    assert world.go_on_until("firing")
    world.launch()
    world.step()
    assert (seen(world)["sled"], seen(world)["opened"]) == ("went", ["sled_at_home"])


@pytest.mark.parametrize(("travel_m", "overran"), [(3.97, False), (3.99, True)])
def test_an_overrun_is_the_last_two_centimetres_of_the_track(travel_m, overran):
    world = launched()
    world.brake()
    world.values["position"] = travel_m
    world.wait(0.1)
    assert (seen(world)["overran"], "Overrun" in world.reasons) == (overran, overran)


@pytest.mark.parametrize("daq_stalls", [False, True])
def test_no_pressure_is_told_only_of_a_sensor_that_was_heard(daq_stalls):
    world = launched(CONFIG.model_copy(update={"safety": CONFIG.safety.model_copy(update={"stale_s": 1.0})}))
    world.speed_m_s = 1.0
    world.silent = {"pressure"} if daq_stalls else set()
    world.wait(0.65)  # twice the 77 ms to the end of the bar, and half a second
    assert world.state == "coasting"
    world.step()
    assert world.state == ("coasting" if daq_stalls else "running-out")
    assert world.go_on_until("running-out")
    assert ("no fresh" if daq_stalls else "No brake pressure") in world.reasons
