"""Each interlock is broken alone, at every moment that matters. Then each is taken out, to test the tests."""

import math

import pytest

from rig.sled.supervisor import interlocks
from rig.supervisor import events
from tests.supervisor.world import World
from tests.support import sled_config

CONFIG = sled_config({"safety.warning_s": 0.2, "safety.stale_s": 0.3})

# What breaks it, and a word that the operator must be told.
BREAKAGES = {
    "devices": (lambda w: w.tell(events.LinkChanged(w.now_s, "daq", "It has gone.")), "daq"),
    "guard": (lambda w: w.inputs.update(guard_closed=False), "guard"),
    "estop": (lambda w: w.inputs.update(estop_released=False), "emergency stop"),
    "home": (lambda w: w.inputs.update(sled_at_home=False), "not at home"),
    "screw": (lambda w: w.inputs.update(screw_at_stop=False), "screw"),
    "pressure": (lambda w: w.values.update(pressure=0.31e6), "pressure"),
    "rest": (lambda w: setattr(w, "speed_m_s", 0.1), "moving"),
    "outputs": (lambda w: setattr(w, "stuck_on", frozenset({"fire"})), "read back"),
    "sensors": (lambda w: w.values.update(lap_belt=math.nan), "lap_belt"),
    "gaps": (lambda w: w.tell(events.SamplesLost(w.now_s, "daq")), "gap"),
    "range": (lambda w: w.clipped.add("chest_x"), "range"),
    "log": (lambda w: w.log.update(trouble="The disk is full."), "disk is full"),
    "disk": (lambda w: w.log.update(free_disk_mb=499), "499 MB"),
    "memory": (lambda w: w.tell(events.Remembered(w.now_s, events.Memory.IDLE, "No room.")), "No room"),
}
# These take half a second of averaging to show.
UNSOUND_SENSORS = {"offset": ("values", 401.0, "at rest"), "noise": ("noise", 31.0, "noisy")}
SETTINGS = {
    "mass": ({"sled.mass_kg": 561}, "561 kg"),
    "speed": ({"sled.speed_km_h": 50.5}, "50.5 km/h"),
    "preload": ({"brake.preload_mm": 53}, "preload"),
    "stroke": ({"brake.clearance_mm": 1.89}, "bottoms out"),  # the published model has it at 1.88 mm
    "stop": ({"brake.pad_mu": 0.3}, "predicted stop"),
    "calibration": ({"channels.lap_belt.calibration_due": "2026-12-20"}, "ran out"),
}
REMEMBERED = {
    "brake": {"brake_unproven": "No pressure came last time."},
    "wiring": {"wiring_unproven": "The guided check failed."},
    "switches": {"doubted_switches": ["screw_at_stop"]},
}
MAY_BE_A_LAUNCH = ("home", "rest", "outputs")


def broken_world(name, state="armed"):
    """Broken in that state, with an operator who presses on regardless."""
    start = REMEMBERED.get(name, {})
    world = World(sled_config(SETTINGS[name][0]) if name in SETTINGS else CONFIG, **start)
    if name == "zero":
        world.values["lap_belt"] = 401.0
    elif name in BREAKAGES:
        assert world.go_on_until(state)
        world.wait(0.05 * (state == "warning"))
        BREAKAGES[name][0](world)
    world.go_on_until("firing", longest_s=10 if name not in BREAKAGES else 0.45)
    return world


def require_held(name, world):
    assert world.fires == 0
    assert name in [check.name for check in world.supervisor.checks() if not check.passed]


NAMES = [interlock.name for interlock in interlocks.INTERLOCKS]


def test_a_sound_rig_fires():
    world = World(CONFIG)
    assert world.go_on_until("firing")
    assert world.outputs == {"arm", "warning", "fire"}
    assert world.stored == "locked-out"


def test_every_interlock_has_its_breakage():
    assert sorted(NAMES) == sorted([*BREAKAGES, *SETTINGS, *REMEMBERED, "zero"])


@pytest.mark.parametrize("name", NAMES)
def test_each_interlock_holds_the_launch(name):
    require_held(name, broken_world(name))


@pytest.mark.parametrize("name", NAMES)
def test_taking_an_interlock_out_fails_its_test(name, monkeypatch):
    monkeypatch.setattr(interlocks, "INTERLOCKS", [one for one in interlocks.INTERLOCKS if one.name != name])
    world = broken_world(name)
    with pytest.raises(AssertionError):
        require_held(name, world)
    # Two have a second behind them: with no brake the stop is too long, and after a gap rest is unproven.
    assert ("firing" in world.states) == (name not in ("stroke", "gaps"))


@pytest.mark.parametrize("state", ["warning", "armed", "committing"])
@pytest.mark.parametrize("name", BREAKAGES)
def test_a_breakage_while_armed_aborts_and_says_why(name, state):
    world = World(CONFIG)
    assert world.go_on_until(state)
    world.silent.add("disk")  # holds it in committing
    world.step()
    BREAKAGES[name][0](world)
    world.step()
    assert (world.state, world.outputs) == ("disarming" if name in MAY_BE_A_LAUNCH else "aborted", set())
    world.wait(0.65)
    assert (world.state, world.outputs, world.fires) == ("aborted", set(), 0)
    assert BREAKAGES[name][1] in world.reasons
    assert world.to_store[-1:] in ([], ["idle"])
    assert world.supervisor.testimony()["sled"] == ("stayed" if state == "committing" else None)


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting_beyond_the_limits_is_refused_before_arming(name):
    world = broken_world(name)
    assert world.state == "refused"
    assert "warning" not in world.states
    assert SETTINGS[name][1] in world.reasons


@pytest.mark.parametrize(("table", "value", "word"), UNSOUND_SENSORS.values(), ids=UNSOUND_SENSORS)
def test_an_unsound_sensor_is_refused(table, value, word):
    world = World(CONFIG)
    getattr(world, table)["lap_belt"] = value
    assert world.go_on_until("refused")
    assert word in world.reasons


@pytest.mark.parametrize("what", ["inputs", "pressure", "position", "chest_z"])
def test_a_stale_input_fails(what):
    world = World(CONFIG)
    assert world.go_on_until("armed")
    world.silent.add(what)
    world.wait(0.25)
    assert world.state == "armed"
    world.wait(0.1)
    assert (world.state, world.outputs) == ("aborted", set())
    assert "no fresh" in world.reasons


@pytest.mark.parametrize("what", ["inputs", "pressure", "disk"])
def test_it_fires_only_on_what_was_read_and_stored_after_the_request(what):
    world = World(CONFIG)
    assert world.go_on_until("armed")
    world.now_s += 0.001
    world.silent.add(what)
    world.act("fire")
    assert world.go_on_until("aborted")
    assert world.fires == 0


def test_a_broken_pressure_wire_is_no_proof_of_no_pressure():
    world = World(CONFIG)
    assert world.go_on_until("armed")
    world.values["pressure"] = -4e6
    world.step()
    assert world.state == "aborted"
    assert "cable" in world.reasons


def test_a_real_rig_needs_calibration_dates():
    world = World(CONFIG, simulated=False)
    assert world.go_on_until("refused")
    assert "no calibration date for acceleration, pressure" in world.reasons


def test_build_up_counts_in_the_predicted_stop():
    # The published stop at a preload of 47 mm is 1.964 m, of 2 m allowed; 20 ms of build-up add 0.138 m.
    settings = {"sled.speed_km_h": 50, "brake.preload_mm": 47}
    assert World(sled_config(settings | {"brake.build_up_ms": 0})).go_on_until("ready")
    world = World(sled_config(settings))
    assert world.go_on_until("refused")
    assert "2.10 m" in world.reasons


def test_a_measured_mu_may_only_tighten_the_interlock():
    world = World(CONFIG, pad_mu=0.3, pad_mu_source="the stand")
    assert world.go_on_until("refused")
    assert "from the stand" in world.reasons
    assert World(sled_config({"brake.pad_mu": 0.3}), pad_mu=0.6).go_on_until("refused")
