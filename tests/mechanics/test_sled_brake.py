"""`rig calc sled-brake` against the published design (Procházka, 2019)."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rig.sled.brake_parts import stops_until_adjustment
from tests.mechanics.published import assert_printed, failed, printed, settings
from tests.support import sled_config

BRAKE = sled_config().brake.model()
COLUMNS = (
    "stroke_used_mm spring_force_n force_reserve_mm pressure_mpa brake_force_n deceleration_m_s2 distance_m"
)


@pytest.fixture
def calc(rig):
    def run(overrides=None, *more):
        return rig("calc", "sled-brake", "--json", *settings(overrides or {}), *more)

    return run


@pytest.mark.parametrize(
    ("overrides", "row"),
    [
        ({}, "14.08 2872 6.399 9.521 32354 57.77 1.669"),
        ({"brake.preload_mm": 50}, "14.08 2664 3.599 8.833 30014 53.60 1.800"),
        ({"brake.preload_mm": 47}, "14.08 2441 0.599 8.095 27507 49.12 1.964"),
        ({"sled.mass_kg": 520}, "14.08 2872 8.708 9.521 32354 62.22 1.550"),
        ({"sled.mass_kg": 480}, "14.08 2872 11.016 9.521 32354 67.40 1.431"),
        ({"brake.clearance_mm": 0.7}, "9.858 3185 10.62 10.56 35884 64.08 1.505"),
    ],
)
def test_the_published_table(calc, overrides, row):
    assert_printed(calc(overrides)[1]["results"], **dict(zip(COLUMNS.split(), row.split(), strict=True)))


def test_what_the_design_point_needs(calc):
    status, answer = calc()
    results = answer["results"]
    assert (status, answer["warnings"], results["speed_km_h"], results["allowed_stop_m"]) == (0, [], 50, 2)
    assert_printed(results, release_stroke_mm="4.07", stroke_reserve_mm="12.42")
    # The source rounds the speed to 13.889 m/s first.
    assert results["pressure_needed_mpa"] == pytest.approx(7.9479, rel=2e-5)
    assert results["brake_force_needed_n"] == pytest.approx(27006.6, rel=2e-5)
    assert results["brake_force_needed_n"] / 560 == printed("48.226")
    assert results["pressure_needed_mpa"] * 1e6 * BRAKE.caliper_area_m2 == pytest.approx(33758.3, rel=2e-5)
    assert results["pressure_needed_mpa"] * 1e6 * BRAKE.trigger_area_m2 == printed("2397")
    assert (BRAKE.caliper_area_m2 * 1e6, BRAKE.trigger_area_m2 * 1e6) == (
        printed("4247.43"),
        printed("301.59"),
    )


def test_the_limits_at_full_spring_force(calc):
    results = calc({"brake.clearance_mm": 0})[1]["results"]
    assert_printed(results, spring_force_n="3916.18", pressure_mpa="12.985", deceleration_m_s2="78.79")
    # The source rounds the pressure to 12.985 MPa first.
    assert results["brake_force_n"] == pytest.approx(44122.3, rel=2e-5)
    assert results["brake_force_n"] / (2 * 0.4) == pytest.approx(55152.9, rel=2e-5)
    assert results["pressure_mpa"] * 1963.5 == printed("25496")


def test_each_parts_stress(calc):
    parts = calc()[1]["results"]["parts"]
    # The bracket's is at the greatest force; the source's 13.39 MPa is at the design force.
    stresses = "33.8 13.51 35.6 10.76 34.04 17.815 33.3 13.19 37.79 21.9 140.0"
    assert [part["stress_mpa"] for part in parts] == [printed(text) for text in stresses.split()]
    assert [part["allowed_mpa"] for part in parts] == pytest.approx(
        [120] * 5 + [18, 69.75, 93, 93, 60.5, 140]
    )


def test_wear(calc):
    results = calc()[1]["results"]
    assert_printed(results, energy_j="54013", pad_wear_mm="5.716e-5")
    assert stops_until_adjustment(0.5, results["pad_wear_mm"]) == printed(
        "4374"
    )  # the source: 8747, for one pad


def test_the_model_runs_backwards():
    assert BRAKE.clearance_from(10.56e6) == pytest.approx(0.7e-3, abs=2e-6)
    assert BRAKE.pad_mu_from(560 * 57.77, 9.521e6) == pytest.approx(0.4, abs=1e-4)


@pytest.mark.parametrize("build_up_s", [0.02, 0.3, 1.0])
def test_the_stop_with_build_up_is_that_of_a_stepped_motion(build_up_s):
    step_s = 1e-5
    slowing = np.minimum(np.arange(step_s / 2, 2, step_s) / build_up_s, 1) * 32354 / 560
    speed = np.maximum(13.889 - np.cumsum(slowing) * step_s, 0)
    stop_m = replace(BRAKE, build_up_s=build_up_s).stop_distance_m(560, 13.889)
    assert stop_m == pytest.approx(speed.sum() * step_s, rel=1e-4)


@given(st.floats(0, 2), st.floats(50, 1000), st.floats(0.5, 20))
def test_the_force_for_a_stop_is_the_force_that_gave_it(build_up_s, mass_kg, speed_m_s):
    brake = replace(BRAKE, build_up_s=build_up_s)
    stop_m = brake.stop_distance_m(mass_kg, speed_m_s)
    assert brake.force_for(mass_kg, speed_m_s, stop_m) == pytest.approx(brake.force_n)


def test_the_settings_for_the_published_stops(calc):
    instant = {"brake.build_up_ms": 0}
    assert calc(instant, "--stop", 1.8)[1]["results"]["wanted_preload_mm"] == pytest.approx(50, abs=0.02)
    assert calc(instant, "--stop", 1.505)[1]["results"]["wanted_clearance_mm"] == pytest.approx(
        0.7, abs=0.002
    )


def test_either_setting_gives_the_wanted_stop_with_the_build_up(calc):
    base = {"brake.clearance_mm": 0.5, "brake.preload_mm": 51}
    status, answer = calc(base, "--stop", 1.75)
    assert status == 0
    for key in ("preload_mm", "clearance_mm"):
        results = calc({**base, f"brake.{key}": answer["results"][f"wanted_{key}"]})[1]["results"]
        assert results["distance_with_build_up_m"] == pytest.approx(1.75)


@pytest.mark.parametrize(("stop_m", "words"), [(1.0, "Neither the preload"), (2.5, "does not fit the track")])
def test_a_stop_out_of_reach_fails(calc, stop_m, words):
    status, answer = calc({}, "--stop", stop_m)
    assert (status, failed(answer), answer["results"]["wanted_clearance_mm"]) == (1, ["wanted_stop"], None)
    assert words in answer["reasons"][0]


def test_beyond_1_88_mm_there_is_no_brake(calc):
    assert calc({"brake.clearance_mm": 1.88})[1]["results"]["pressure_mpa"] > 6
    status, answer = calc({"brake.clearance_mm": 1.89}, "--stop", 1.9)
    results = answer["results"]
    assert (status, results["brake_force_n"], results["distance_m"]) == (1, 0, None)
    assert (results["wanted_preload_mm"], results["force_reserve_mm"]) == (None, None)
    assert "no brake at all: the trigger cylinder bottoms out from 1.88 mm" in answer["reasons"][0]


@pytest.mark.parametrize(
    ("overrides", "names"),
    [
        ({"brake.pad_mu": 0.3}, ["stop"]),
        ({"brake.preload_mm": 47}, ["stop"]),  # 1.964 m, and the build-up
        ({"brake.preload_mm": 10}, ["stop"]),
        ({"brake.preload_mm": 54}, ["preload", "pressure", "parts"]),
        ({"brake.clearance_mm": 1.1}, ["clearance"]),
        ({"sled.mass_kg": 570}, ["mass"]),
        ({"sled.speed_km_h": 51}, ["speed"]),
    ],
)
def test_each_limit_is_a_verdict(calc, overrides, names):
    status, answer = calc(overrides)
    assert (status, failed(answer)) == (1, names)


def test_the_speed_is_the_labs_own_or_the_one_that_is_set(rig, calc):
    assert calc({"sled.speed_km_h": 25})[1]["results"]["distance_m"] == pytest.approx(1.669 / 4, abs=0.001)
    assert "50 km/h" in rig("calc", "sled-brake")[1]
    rig("init")
    assert calc()[1]["results"]["speed_km_h"] == 46.5
