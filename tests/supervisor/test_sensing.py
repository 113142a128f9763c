"""What the supervisor makes of readings: averages, rest, speed, and the stop that it predicts."""

import pytest

from rig.sled.supervisor.movement import Movement
from rig.sled.supervisor.prediction import predict
from rig.sled.supervisor.start import SledStart
from rig.supervisor import events
from rig.supervisor.facts import Facts, Start
from tests.supervisor.test_sled_cycle import CONFIG, launched, stopped
from tests.supervisor.world import TODAY, World
from tests.support import sled_config

G = 9.80665


def reading(taken_s, mean, low=None, high=None, variance=0.0, jitters=False):
    low, high = (mean if one is None else one for one in (low, high))
    return events.Reading(taken_s, 100, mean, variance, low, high, mean, False, jitters)


def test_an_average_is_of_half_a_second_and_of_every_sample_in_it():
    facts = Facts(CONFIG, Start(TODAY))
    for taken_s, mean in ((0.0, 99.0), (0.25, 1.0), (0.5, 7.0)):
        facts.observe(events.Tick(taken_s, {"lap_belt": reading(taken_s, mean, variance=16.0)}))
    assert facts.averages["lap_belt"] == (0.0, 4.0, 5.0, False)  # 5² = 3² between them + 4² within


@pytest.mark.parametrize(
    ("jitters", "high", "dead"), [(True, 0.0, True), (True, 1.0, False), (False, 0.0, False)]
)
def test_a_sensor_that_should_jitter_and_does_not_is_dead(jitters, high, dead):
    world = World(CONFIG)
    own = world._reading
    world._reading = lambda name, before_m: (
        own(name, before_m)._replace(jitters=jitters, high=high)
        if name == "lap_belt"
        else own(name, before_m)
    )
    assert world.go_on_until("refused" if dead else "ready")
    assert ("lap_belt sensor seems dead" in world.reasons) == dead


@pytest.mark.parametrize(("offset_g", "state"), [(1.9, "ready"), (2.1, "refused")])
def test_an_offset_is_judged_in_its_channels_unit_and_is_no_motion(offset_g, state):
    world = World(CONFIG)
    world.values["acceleration"] = offset_g * G
    assert world.go_on_until(state)


def test_a_calibration_holds_on_its_last_day_and_an_encoder_needs_none():
    dates = {f"channels.{name}.calibration_due": TODAY for name in CONFIG.channels if name != "position"}
    assert World(sled_config(dates), simulated=False).go_on_until("ready")


@pytest.mark.parametrize(
    ("mean_g", "low_g", "high_g", "moves"),
    [(2.4, -0.9, 4.9, False), (2.6, 2, 3, True), (2, -1.1, 2, True), (2, 2, 5.1, True)],
)
def test_rest_is_within_half_a_g_on_average_and_three_at_any_instant(mean_g, low_g, high_g, moves):
    movement = Movement()
    movement.feel(reading(1.0, mean_g * G, low_g * G, high_g * G), 0.98, zero=2 * G)
    assert (movement.moved_s == 1.0) == moves


def test_the_felt_speed_is_the_integral_and_lasts_through_a_short_coast():
    movement = Movement()
    for taken_s, mean in ((10.02, 110.0), (10.04, 60.0), (10.06, 10.0)):
        movement.feel(reading(taken_s, mean), taken_s - 0.02, zero=10.0)
    assert movement.felt_m_s == pytest.approx(3.0)


@pytest.mark.parametrize(("pressure_mpa", "state"), [(0.29, "returning"), (0.31, "releasing")])
def test_the_brake_is_released_below_the_residual_pressure(pressure_mpa, state):
    world = stopped()
    world.values["pressure"] = pressure_mpa * 1e6
    world.step()
    assert world.state == state


@pytest.mark.parametrize(("pressure_mpa", "state"), [(0.98, "coasting"), (1.02, "braking")])
def test_nor_is_it_on_until_it_is_above_that(pressure_mpa, state):
    world = launched(sled_config({"safety.residual_pressure_mpa": 1}))  # a tenth of the plateau is 0.95
    world.values["pressure"] = pressure_mpa * 1e6
    world.step()
    assert world.state == state


@pytest.mark.parametrize("limit", [{"brake.max_preload_mm": 52}, {"brake.max_pressure_mpa": 12.9}], ids=str)
def test_preload_and_pressure_each_have_their_limit(limit):
    world = World(sled_config(limit))
    assert world.go_on_until("refused")
    assert "a pressure of up to 12.9" in world.reasons  # 12.985 MPa, as published


def test_a_measured_speed_or_clearance_may_only_tighten_the_prediction():
    def stop_m(settings=None, **start):
        return predict(sled_config(settings), SledStart(TODAY, **start)).stop_m

    assert stop_m(speed_factor=0.5, clearance_mm=0.5) == stop_m()
    assert stop_m(speed_factor=1.2) == pytest.approx(stop_m({"sled.speed_km_h": 55.8}))
    assert stop_m(clearance_mm=1.3) == pytest.approx(stop_m({"brake.clearance_mm": 1.3}))
    world = World(CONFIG, speed_factor=1.2, speed_source="It went too fast.")
    assert world.go_on_until("refused")
    assert "taken as 55.8 km/h. It went too fast." in world.reasons
