import numpy as np
import pytest
from scipy.signal import butter, filtfilt

from tests.sim.rigs import FIRED_S, TIMES_S, G, do_all, fire, measured, sled, true
from tests.support import sled_config

DESIGN_POINT = {"sim.pad_mu": 0.4, "sim.clearance_mm": 1.0, "sled.speed_km_h": 50}
RELEASE_OUTPUT = {"outputs.release": {"device": "io", "port": "3"}}


def cfc60(values):
    return filtfilt(*butter(2, 60 * 2.0775, fs=1e4), values)


@pytest.mark.parametrize(
    ("change", "pressure_mpa", "deceleration_m_s2", "distance_m"),
    [
        ({}, 9.521, 57.77, 1.669),
        ({"brake.preload_mm": 50}, 8.833, 53.60, 1.800),
        ({"brake.preload_mm": 47}, 8.095, 49.12, 1.964),
        ({"sled.mass_kg": 520}, 9.521, 62.22, 1.550),
        ({"sled.mass_kg": 480}, 9.521, 67.40, 1.431),
        ({"sim.clearance_mm": 0.7}, 10.56, 64.08, 1.505),
    ],
)
def test_the_stop_matches_the_published_design(change, pressure_mpa, deceleration_m_s2, distance_m):
    rig = fire(sled(DESIGN_POINT | change))
    braking_s = FIRED_S + 0.25
    assert true(rig, "pressure", braking_s) == pytest.approx(pressure_mpa * 1e6, rel=5e-4)
    assert -true(rig, "acceleration", braking_s) == pytest.approx(deceleration_m_s2, rel=1.5e-3)
    truth = rig.truth(4)
    # The design has no build-up. Ours is half done 3.5 ms after the pressure passes a tenth.
    expected_m = distance_m * (truth["delta_v_m_s"] / 13.889) ** 2 + 0.0035 * 13.889
    assert truth["stop_distance_m"] == pytest.approx(expected_m, rel=3e-3)


def test_the_rigs_own_beliefs_do_not_reach_the_physics():
    believed = fire(sled({"brake.pad_mu": 0.2, "brake.clearance_mm": 0.1, "brake.build_up_ms": 90}))
    assert believed.truth(4) == fire(sled()).truth(4)


@pytest.mark.parametrize(("clearance_mm", "brakes"), [(1.87, True), (1.89, False)])
def test_the_trigger_cylinder_bottoms_out(clearance_mm, brakes):
    assert (true(fire(sled({"sim.clearance_mm": clearance_mm})), "pressure", 3) > 0) == brakes


@pytest.mark.parametrize("seed", range(10))
def test_the_pulse_fits_its_corridor_with_a_margin(seed):
    rig = fire(sled(seed=seed))
    pulse_g = cfc60(measured(rig, "acceleration"))
    pulse_g -= pulse_g[TIMES_S < FIRED_S].mean()
    t0_s = TIMES_S[np.argmax(pulse_g > 0.5)]
    assert 0.015 < t0_s - FIRED_S < 0.045
    time_ms = (TIMES_S - t0_s) * 1e3
    above = pulse_g - np.interp(time_ms, [4, 13, 46, 75], [0, 19, 19, 0])
    below = np.interp(time_ms, [0, 10, 52, 90], [3, 25, 25, 0]) - pulse_g
    assert above[(time_ms > 4) & (time_ms < 75)].min() > 1.5
    assert below[(time_ms > 0) & (time_ms < 87)].min() > 1.5
    assert np.cumsum(pulse_g).max() * G * 1e-4 * 3.6 == pytest.approx(46.5, abs=0.3)


@pytest.mark.parametrize("speed_km_h", [0.5, 5, 30, 50, 70])
def test_acceleration_and_position_agree_at_any_speed(speed_km_h):
    rig = fire(sled({"sled.speed_km_h": speed_km_h}))
    times_s = np.arange(0, 8, 1e-4)
    speed = np.cumsum(rig.true_values("acceleration", times_s)) * 1e-4
    assert speed.max() * 3.6 == pytest.approx(speed_km_h, rel=5e-3)
    np.testing.assert_allclose(np.gradient(rig.true_values("position", times_s), 1e-4), speed, atol=0.2)
    assert not rig.truth(8)["moving"]


def test_pressure_begins_where_the_bar_ends():
    rig = fire(sled({"track.bar_length_m": 1.4}))
    pressure = rig.true_values("pressure", TIMES_S)
    onset = np.argmax(pressure > 0)
    assert true(rig, "position", TIMES_S[onset]) == pytest.approx(1.4, abs=0.003)
    assert np.argmax(pressure > pressure.max() - 1) - onset == pytest.approx(120, abs=2)


def test_the_dummy_loads_its_belts_and_comes_to_rest():
    rig = fire(sled())
    chest_g = np.linalg.norm([rig.true_values(f"chest_{axis}", TIMES_S) for axis in "xyz"], axis=0) / G
    assert 35 < chest_g.max() < 45
    assert chest_g[TIMES_S > FIRED_S + 0.7].max() == 0
    for belt in ("shoulder_belt", "lap_belt"):
        force_n = rig.true_values(belt, TIMES_S)
        assert 2000 < force_n.max() < 5000
        assert force_n.min() == 0


@pytest.mark.parametrize("step", ["press-estop", "isolate-launcher", "push-off-bar"])
def test_the_launcher_needs_power_and_a_sled_at_home(step):
    rig = sled()
    truth = fire(rig, do_all(rig, 0, step) + 1).truth(9)
    assert (truth["fire_commands"], truth["launches"]) == (1, 0)


def test_only_a_rising_edge_while_armed_launches():
    rig = sled()
    rig.set_output("fire", True, 0)
    rig.set_output("arm", True, 0.1)
    rig.set_output("fire", True, 0.2)
    rig.set_output("fire", False, 0.3)
    truth = rig.truth(1)
    assert (truth["fire_commands"], truth["launches"], truth["fire_pulse_s"]) == (1, 0, 0.3)


def test_the_daily_cycle_can_be_repeated():
    rig, at_s = sled(), 0.0
    for _ in range(3):
        fire(rig, at_s + 1)
        assert not rig.input("sled_at_home", at_s + 2)
        assert not rig.do("push-home", at_s + 2).worked
        at_s = do_all(rig, at_s + 4, "screw-out")
        assert (true(rig, "pressure", at_s), rig.input("screw_at_stop", at_s)) == (pytest.approx(0), False)
        at_s = do_all(rig, at_s, "push-home", "screw-in") + 100
        assert rig.input("sled_at_home", at_s)
        assert rig.input("screw_at_stop", at_s)
        assert true(rig, "pressure", at_s) == true(rig, "position", at_s) == 0
    assert rig.truth(at_s)["launches"] == 3


def test_a_screw_left_out_means_no_brake():
    rig = sled()
    do_all(rig, 0, "screw-out")
    assert fire(rig).true_values("pressure", TIMES_S).max() == 0


def test_off_the_bar_the_brake_holds_its_plateau():
    rig = sled(DESIGN_POINT)
    assert true(rig, "pressure", do_all(rig, 0, "push-off-bar") + 1) == pytest.approx(9.521e6, rel=1e-4)


@pytest.mark.parametrize(("at_s", "in_motion"), [(FIRED_S + 0.1, True), (FIRED_S + 1.5, False)])
def test_the_release_output_backs_the_screw_out_for_good(at_s, in_motion):
    rig = fire(sled(RELEASE_OUTPUT))
    rig.set_output("release", True, at_s)
    rig.set_output("release", False, at_s + 0.1)
    truth = rig.truth(9)
    assert (true(rig, "pressure", 9), rig.input("screw_at_stop", 9)) == (0, False)
    assert truth["released_in_motion"] == in_motion
    assert (truth["position_m"] > 3) == in_motion


def test_an_inverted_input_is_off_when_safe():
    rig = sled({"inputs.guard_closed.inverted": True})
    assert not rig.input("guard_closed", 0)
    rig.do("open-guard", 1)
    assert rig.input("guard_closed", 1)


def test_a_reaction_can_be_timed():
    rig = sled()
    rig.set_output("arm", True, 0)
    rig.do("pressurise", 1.0, value_mpa=2)
    rig.set_output("arm", False, 1.02)
    assert (true(rig, "pressure", 0.999), true(rig, "pressure", 1.0)) == (0, 2e6)
    assert (rig.truth(2)["pressurised_at_s"], rig.truth(2)["arm_dropped_at_s"]) == (1.0, 1.02)


@pytest.mark.parametrize("seed", range(5))
def test_at_rest_every_sensor_is_well_inside_the_examples_limits(seed):
    rig = sled(seed=seed)
    for name, channel in sled_config().channels.items():
        if channel.max_zero:
            values = measured(rig, name)
            assert abs(values.mean()) < channel.max_zero / 3
            assert 0 < values.std() < channel.max_noise / 3


def test_a_seed_decides_everything():
    first, again, other = (measured(fire(sled(seed=seed)), "chest_x") for seed in (7, 7, 8))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


@pytest.mark.parametrize(("unit", "expected"), [("MPa", 9.521), ("bar", 95.21), ("psi", 1380.9)])
def test_wiring_and_a_wrong_sensitivity_shape_the_reading(unit, expected):
    wiring = {"channels.pressure.unit": unit, "channels.pressure.scale": -3, "sim.sensor_gain.pressure": 1.1}
    values = measured(fire(sled(DESIGN_POINT | wiring)), "pressure")
    assert values[TIMES_S > 2].mean() - values[TIMES_S < 1].mean() == pytest.approx(1.1 * expected, rel=1e-3)


def test_a_sensor_can_be_loaded_for_calibrating():
    rig = sled({"sim.sensor_gain.lap_belt": 1.02})
    zero_n = measured(rig, "lap_belt").mean()
    rig.do("apply-load", 0, channel="lap_belt", value=5000)
    assert measured(rig, "lap_belt").mean() - zero_n == pytest.approx(5100, abs=0.5)
    rig.do("apply-load", 0, channel="lap_belt", value=None)
    assert measured(rig, "lap_belt").mean() == pytest.approx(zero_n, abs=0.5)


def test_further_roles_are_served():
    units = {"sync": "V", "temperature": "°C", "auxiliary": "rpm"}
    channels = {
        f"channels.{role}": {"role": role, "device": "daq", "port": f"AIN{8 + number}", "unit": unit}
        for number, (role, unit) in enumerate(units.items())
    }
    rig = fire(sled(channels))
    high_s = TIMES_S[measured(rig, "sync") > 2.5]
    assert (high_s[0], high_s[-1]) == pytest.approx((FIRED_S, FIRED_S + 0.1), abs=2e-4)
    assert 20.6 < measured(rig, "temperature").mean() < 22.2
    assert np.abs(measured(rig, "auxiliary")).max() < 0.01
