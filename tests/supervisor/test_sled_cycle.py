import pytest

from rig.supervisor import events
from tests.supervisor.world import World
from tests.support import sled_config

CONFIG = sled_config({"safety.warning_s": 0.2, "safety.stale_s": 0.3})
WITH_ACTUATOR = sled_config({"safety.warning_s": 0.2, "outputs.release": {"device": "io", "port": "3"}})


def launched(config=CONFIG):
    world = World(config)
    assert world.go_on_until("firing")
    world.launch()
    assert world.go_on_until("coasting")
    return world


def stopped(config=CONFIG):
    world = launched(config)
    world.brake()
    assert world.go_on_until("releasing")
    return world


def test_the_daily_cycle():
    world = stopped()
    assert world.stored == "unfinished"
    world.inputs["screw_at_stop"] = False
    world.wait(1)
    assert world.state == "releasing"  # the screw alone confirms nothing
    world.values["pressure"] = 0.0
    assert world.go_on_until("returning")
    world.inputs["sled_at_home"] = True
    assert world.go_on_until("resetting")
    world.inputs["screw_at_stop"] = True
    assert world.go_on_until("completed")
    assert (world.fires, world.outputs, world.stored) == (1, set(), "idle")


def test_the_warning_sounds_for_its_whole_time_before_a_fire_counts():
    world = World(sled_config())
    assert world.go_on_until("warning")
    for _ in range(59):
        world.act("fire")
        world.step()
    assert (world.state, world.outputs) == ("warning", {"arm", "warning"})
    world.wait(1)
    assert (world.state, world.fires) == ("armed", 0)


def test_arming_times_out():
    world = World(CONFIG)
    assert world.go_on_until("armed")
    world.wait(59.9)
    assert world.state == "armed"
    world.wait(0.2)
    world.act("fire")
    assert (world.state, world.outputs, world.fires) == ("aborted", set(), 0)
    assert "timed out" in world.reasons


@pytest.mark.parametrize("confirmed", [True, False])
def test_the_fire_pulse_is_bounded(confirmed):
    world = World(CONFIG)
    assert world.go_on_until("firing")
    fired_s = world.now_s
    world.silent = set() if confirmed else {"inputs"}
    while "fire" in world.outputs:
        world.step(0.01)
    assert 0.1 <= world.now_s - fired_s <= (0.13 if confirmed else 0.41)


def test_a_misfire_fires_once_and_locks_out():
    world = World(CONFIG)
    assert world.go_on_until("misfired")
    for action in ("arm", "fire", "acknowledge"):
        world.act(action)
    world.inputs["guard_closed"] = False  # whoever goes in needs the horn the most
    world.wait(59.9)
    assert (world.outputs, world.supervisor.testimony()["sled"]) == ({"warning"}, "unknown")
    assert world.supervisor.seconds_left() == pytest.approx(0.1)
    world.wait(0.15)
    assert (world.state, world.supervisor.testimony()["sled"]) == ("aborted", "stayed")
    assert (world.fires, world.outputs, world.stored, world.to_store) == (1, set(), "locked-out", [])
    assert "Misfire" in world.reasons
    assert "locked out" in world.reasons


def test_a_fire_that_may_not_have_arrived_locks_out():
    world = World(CONFIG)
    assert world.go_on_until("firing")
    world.tell(events.LinkChanged(world.now_s, "io", "It did not answer."))
    assert world.go_on_until("aborted")
    assert (world.fires, world.stored, world.to_store) == (1, "locked-out", [])


def test_a_lockout_needs_both_the_wait_and_an_acknowledgement():
    world = World(CONFIG, memory="locked-out", lockout_left_s=5.0, patience_s=60.0)
    assert world.go_on_until("locked-out")
    world.act("acknowledge")
    world.act("arm")
    assert not world.go_on_until("ready", answering=False, longest_s=20)
    assert (world.state, world.to_store) == ("locked-out", [])
    world.act("acknowledge")
    assert world.go_on_until("ready", answering=False)


def test_a_long_lockout_is_refused_with_the_time_left():
    world = World(CONFIG, memory="locked-out", lockout_left_s=40.0)
    assert world.go_on_until("refused")
    assert "Wait 40 s more" in world.reasons
    assert world.stored == "locked-out"


def test_a_restart_finishes_the_cycle_before_it_arms():
    world = World(CONFIG, memory="unfinished")
    world.inputs["sled_at_home"], world.values["pressure"] = False, 10e6
    assert not world.go_on_until("ready", longest_s=5)
    assert world.state == "releasing"
    world.inputs["screw_at_stop"], world.values["pressure"] = False, 0.0
    assert world.go_on_until("returning")
    world.inputs["sled_at_home"] = True
    assert not world.go_on_until("ready", longest_s=5)
    world.inputs["screw_at_stop"] = True
    assert world.go_on_until("ready")


def test_an_abort_in_flight_drops_the_outputs_and_waits_for_the_stop():
    world = launched()
    world.act("abort")
    assert world.outputs == set()
    world.wait(0.4)
    world.brake()
    world.wait(0.9)
    assert world.state == "running-out"
    assert world.go_on_until("aborted")
    assert world.stored == "unfinished"


def test_the_release_output_is_on_only_at_rest():
    world = stopped(WITH_ACTUATOR)
    assert world.outputs == {"release"}
    world.speed_m_s = 0.2
    world.step()
    assert world.outputs == set()
    world.wait(2)
    assert world.outputs == set()
    world.speed_m_s = 0.0
    assert world.go_on_until("releasing")
    world.values["pressure"] = 0.0
    world.step()
    assert (world.state, world.outputs) == ("returning", set())


def test_a_stuck_encoder_does_not_pass_for_standstill():
    world = launched(WITH_ACTUATOR)
    world.brake()
    world.values["acceleration"] = -60.0
    assert not world.go_on_until("releasing", longest_s=4)
    assert world.state == "braking"


def test_an_operator_may_take_time_but_the_pressure_may_not():
    world = stopped()
    world.wait(60)
    assert world.state == "releasing"
    world.inputs["screw_at_stop"] = False
    world.wait(10.2)
    assert world.state == "aborted"
    assert "stuck" in world.reasons


def test_the_brake_is_not_released_until_the_stop_is_stored_or_that_has_failed():
    for pressure_pa, then in ((10e6, "releasing"), (0.0, "returning")):
        world = launched(WITH_ACTUATOR)
        world.brake()
        world.silent.add("analysis")
        assert world.go_on_until("locating")
        world.values["pressure"] = pressure_pa
        world.wait(9.9)
        assert (world.state, world.outputs) == ("locating", set())
        world.wait(0.2)
        assert world.state == then


@pytest.mark.parametrize("memory", ["idle", "locked-out"])
def test_waiting_for_the_operator_has_an_end(memory):
    world = World(sled_config({"safety.ready_timeout_s": 20}), memory=memory)
    assert world.go_on_until("ready" if memory == "idle" else "locked-out", answering=False)
    for level in (False, True):  # checking again starts no new wait
        world.inputs["guard_closed"] = level
        world.wait(2)
    world.wait(14)
    assert not world.supervisor.ended
    world.wait(2.5)
    assert (world.state, world.stored) == ("refused", memory)
    assert ("Nobody armed within 20 s" if memory == "idle" else "acknowledge") in world.reasons


def test_the_horn_sounds_until_the_sled_stands_and_a_restart_would_know_of_the_launch():
    world = World(CONFIG)
    assert world.go_on_until("fired")
    for state, step in (("fired", world.launch), ("coasting", world.brake), ("braking", world.step)):
        assert world.go_on_until(state)
        assert world.outputs == {"warning"}
        step()
    assert world.go_on_until("holding")
    assert (world.outputs, world.stored) == (set(), "unfinished")
    world.speed_m_s = 0.2
    world.step()
    assert (world.state, world.outputs) == ("braking", {"warning"})


def test_an_acknowledged_lockout_is_over_even_if_the_sled_is_not_yet_home():
    world = World(CONFIG, memory="locked-out")
    world.inputs["sled_at_home"] = False
    assert world.go_on_until("returning")
    world.step()
    assert world.stored == "unfinished"


def test_clearing_up_follows_an_operator_who_goes_back_a_step():
    world = stopped()
    world.inputs["screw_at_stop"], world.values["pressure"] = False, 0.0
    world.step()
    assert world.states[-2:] == ["releasing", "returning"]
    for change, state in (
        (lambda: world.inputs.update(sled_at_home=True), "resetting"),
        (lambda: world.inputs.update(sled_at_home=False), "returning"),
        (lambda: world.values.update(pressure=10e6), "releasing"),
    ):
        change()
        world.step()
        assert world.state == state
