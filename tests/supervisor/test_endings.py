"""Each way in which a run ends early: when it does, and what it says."""

import pytest

from rig.supervisor import events
from tests.supervisor.test_sled_cycle import CONFIG, WITH_ACTUATOR, launched, stopped
from tests.supervisor.world import World
from tests.support import sled_config


def lasts(world, duration_s):
    """Requires that the present state ends after that time, give or take two steps."""
    state = world.state
    world.wait(duration_s - 0.1)
    assert world.state == state
    world.wait(0.2)
    assert world.state != state


@pytest.mark.parametrize(
    ("silent", "said"),
    [
        ("pressure", "reading of pressure. Check the link to daq"),
        ("inputs", "reading of the inputs"),
        ("log", "not recording"),
    ],
)
def test_what_never_answers_refuses_the_run(silent, said):
    world = World(CONFIG, memory="unfinished")
    world.silent.add(silent)
    lasts(world, 20)
    assert (world.states, said in world.reasons, world.to_store, world.stored) == (
        ["refused"],
        True,
        [],
        "unfinished",
    )


@pytest.mark.parametrize("hopeless", ["setting", "io", None])
def test_the_checks_wait_only_for_what_can_be_put_right(hopeless):
    world = World(sled_config({"sled.mass_kg": 560 + (hopeless == "setting")}), patience_s=10.0)
    world.inputs["guard_closed"] = False
    world.wait(1)
    if hopeless != "setting":
        world.tell(events.LinkChanged(world.now_s, "io" if hopeless else "daq", "Gone."))
    assert world.state == ("refused" if hopeless else "checking")


def test_the_checklist_says_what_is_wrong_and_stays_as_it_was_at_the_launch():
    world = World(CONFIG, patience_s=60.0)
    world.inputs["guard_closed"] = False
    assert world.go_on_until("checking")
    failed = [check for check in world.supervisor.checks() if check.passed is not True]
    assert [(check.label, check.text[:17]) for check in failed] == [("Guard closed", "The guard is open")]
    assert world.supervisor.offered == ["abort"]
    world.act("abort")
    assert (world.state, "guard is open" in world.reasons) == ("refused", True)
    assert all(check.passed for check in stopped().supervisor.checks())


def test_a_stale_switch_is_unknown_and_not_as_it_last_was():
    world = stopped(WITH_ACTUATOR)
    assert "Releasing" in world.supervisor.prompt().headline
    world.silent.add("inputs")
    world.wait(0.6)
    assert (world.state, world.outputs) == ("locating", set())


@pytest.mark.parametrize(("log", "silent"), [({"recording": False}, set()), ({}, {"log"})])
def test_a_log_that_stops_or_falls_silent_disarms(log, silent):
    world = World(CONFIG)
    assert world.go_on_until("armed")
    world.log |= log
    world.silent = silent
    world.wait(2.1)
    assert (world.state, "not recording" in world.reasons) == ("aborted", True)


def test_a_lockout_that_is_not_stored_fires_nothing():
    world = World(CONFIG)
    assert world.go_on_until("armed")
    world.tell(events.Remembered(world.now_s, events.Memory.LOCKED_OUT))  # of no fire request
    world.silent.add("disk")
    world.act("fire")
    lasts(world, 3)
    assert (world.fires, "could not be stored" in world.reasons) == (0, True)


@pytest.mark.parametrize(
    ("fault", "said"),
    [
        (lambda world: world.inputs.update(estop_released=False), "emergency stop"),
        (lambda world: world.inputs.update(guard_closed=False), "guard"),
        (lambda world: setattr(world, "stuck_on", frozenset({"fire"})), "read back"),
    ],
)
def test_a_fault_in_flight_drops_the_outputs_and_the_launch_is_remembered(fault, said):
    world = World(CONFIG)
    assert world.go_on_until("fired")
    world.step()
    fault(world)
    world.step()
    assert (world.state, world.outputs, said in world.reasons) == ("running-out", set(), True)
    world.launch()
    world.step()
    world.brake()
    assert world.go_on_until("aborted")
    world.step()
    assert world.stored == "unfinished"


@pytest.mark.parametrize(
    ("speed_m_s", "silent", "duration_s"), [(0.0, set(), 3), (0.1, {"lap_belt"}, 3), (0.1, set(), 10)]
)
def test_an_abort_after_firing_records_for_as_long_as_there_may_be_something_to_see(
    speed_m_s, silent, duration_s
):
    world = World(CONFIG)
    assert world.go_on_until("firing")
    world.speed_m_s, world.silent = speed_m_s, silent
    world.tell(events.Action(world.now_s, "abort", "Somebody came in."))
    lasts(world, duration_s)
    assert world.supervisor.reasons[0] == "Somebody came in."


def test_a_sled_that_is_not_seen_to_stand_is_never_released():
    world = launched()
    world.brake()
    world.silent.add("position")
    assert world.go_on_until("braking")
    lasts(world, 5)
    assert ("No standstill" in world.reasons, "reading of position" in world.reasons) == (True, True)


@pytest.mark.parametrize(
    ("fault", "after_s", "said"),
    [
        (lambda world: world.log.update(trouble="The disk is full."), 0, ["disk is full"]),
        (lambda world: world.tell(events.LinkChanged(world.now_s, "io", "Gone.")), 0, ["io: Gone"]),
        (
            lambda world: [
                world.silent.add("lap_belt"),
                world.tell(events.LinkChanged(world.now_s, "daq", "Gone.")),
            ],
            10,
            ["daq: Gone", "lap_belt"],
        ),
        (lambda world: world.tell(events.LinkChanged(world.now_s, "io", None)), 1800, ["half an hour"]),
    ],
)
def test_clearing_up_ends_when_it_cannot_go_on(fault, after_s, said):
    world = stopped()
    world.inputs["screw_at_stop"], world.values["pressure"] = False, 0.0
    assert world.go_on_until("returning")
    world.wait(20 * (after_s == 10))
    fault(world)
    if after_s:
        world.step(after_s - 0.2)
        assert not world.supervisor.ended
    world.wait(0.5)
    assert (world.state, world.stored) == ("aborted", "unfinished")
    assert all(words in world.reasons for words in said)


def test_an_actuator_that_moves_nothing_is_stuck():
    world = stopped(WITH_ACTUATOR)
    lasts(world, 10)
    assert (world.outputs, "stuck" in world.reasons) == (set(), True)


def test_a_stored_stop_is_released_at_once():
    world = launched()
    world.brake()
    assert world.go_on_until("holding")
    world.wait(1.1)
    assert world.state == "releasing"


def test_each_memory_is_stored_once_and_an_old_lockout_never_again():
    world = World(CONFIG, memory="locked-out", lockout_left_s=2.0)
    world.silent.add("disk")
    assert world.go_on_until("locked-out")
    assert world.to_store == []
    assert "Wait 2 s more" in world.supervisor.handle(events.Action(world.now_s, "abort"))[0].reasons[0]
    world = World(CONFIG, memory="locked-out")
    world.silent.add("disk")
    assert world.go_on_until("armed")
    assert world.to_store == ["idle"]


def test_the_wait_to_be_armed_begins_after_a_lockout_and_counts_down_while_armed():
    config = sled_config({"safety.ready_timeout_s": 20})
    world = World(config, memory="locked-out", lockout_left_s=15.0, patience_s=60.0)
    world.wait(30)
    assert (world.state, world.supervisor.offered) == ("locked-out", ["acknowledge", "abort"])
    assert world.go_on_until("ready")
    world.wait(15)
    assert world.supervisor.seconds_left() is None
    for state, left_s in (("warning", 3), ("armed", 60)):
        assert world.go_on_until(state)
        assert world.supervisor.seconds_left() == pytest.approx(left_s)


@pytest.mark.parametrize(("corridor", "said"), [("r16", "corridor r16"), ("", "no corridor")])
def test_what_was_typed_is_shown_from_ready_until_it_is_fired(corridor, said):
    world = World(sled_config({"sled.mass_kg": 500, "pulse.corridor": corridor}))
    for state in ("zeroing", "ready", "warning", "armed", "firing"):
        assert world.go_on_until(state)
        shown = world.supervisor.prompt().instruction.startswith(f"500 kg at 46.5 km/h, {said}. ")
        assert shown == (state not in ("zeroing", "firing"))


def test_the_horn_counts_only_from_when_it_reads_back_as_on():
    world = World(CONFIG)
    assert world.go_on_until("ready")
    world.act("arm")
    world.outputs = frozenset()  # the write is still on its way
    world.wait(0.25)
    assert world.state == "warning"


def test_a_sled_that_was_watched_for_less_than_a_misfires_time_has_not_been_seen_to_stay():
    world = World(sled_config({"safety.misfire_s": 10}))
    world.wait(20)
    assert world.go_on_until("fired")
    world.act("abort")
    assert world.go_on_until("aborted")
    assert world.supervisor.testimony()["sled"] == "unknown"


def test_a_refusal_names_every_fault_and_after_a_reset_only_those_that_last():
    for memory in ("idle", "unfinished"):
        world = World(CONFIG, memory=memory, brake_unproven="No brake.", doubted_switches=["sled_at_home"])
        world.inputs["guard_closed"] = False
        assert world.go_on_until("refused")
        told = [words in world.reasons for words in ("No brake.", "home switch", "guard")]
        assert told == [True, True, memory == "idle"]


def test_a_lost_encoder_does_not_keep_a_sled_from_home():
    world = stopped()
    world.inputs["screw_at_stop"], world.values["pressure"] = False, 0.0
    world.silent.add("position")
    world.wait(1)
    world.inputs["sled_at_home"] = True
    assert world.go_on_until("resetting")


@pytest.mark.parametrize("state", ["connecting", "zeroing", "ready", "warning", "armed", "committing"])
def test_an_abort_before_firing_ends_the_run_at_once(state):
    world = World(CONFIG)
    assert world.go_on_until(state)
    world.act("abort")
    assert (world.state, world.outputs, world.fires) == ("aborted", set(), 0)


def test_with_no_fresh_inputs_no_switch_passes():
    world = World(CONFIG, patience_s=60.0)
    assert world.go_on_until("ready")
    world.silent.add("inputs")
    world.wait(0.5)
    failed = {check.name for check in world.supervisor.checks() if "no fresh reading" in check.text}
    assert failed == {"guard", "estop", "home", "screw", "outputs"}
