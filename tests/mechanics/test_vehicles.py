"""The towed axle (Voltr, 2022), the wagon (Drnec, 2022) and the thruster, against their printed figures."""

import math

import pytest

from tests.mechanics.published import assert_printed, failed, printed, settings

EMPTY = {"wagon.mass_kg": 32000, "wagon.rotating_mass_factor": 1.11}
WORN = {"wagon.wheel_diameter_mm": 840}
COLUMNS = (
    "force_above_cut_out_n force_below_cut_out_n stopping_time_s braking_distance_m stopping_distance_m "
    "brake_percentage braked_weight_t"
)


def test_the_trailers_published_figures(rig):
    status, answer = rig("calc", "trailer-axle", "--json")
    assert status == 0
    assert_printed(
        answer["results"],
        service_force_needed_n="18678",
        service_torque_needed_nm="4146",
        cam_torque_needed_nm="639",
        service_adhesion_n="37356",  # the source misprints 37082
        service_torque_available_nm="6516",
        service_reserve_pct="57",
        service_cam_torque_nm="1005",
        parking_force_needed_n="14772",
        parking_torque_needed_nm="2881",
        parking_adhesion_n="32170",
        parking_torque_available_nm="6642",
        reservoir_needed_l="16.0",
    )


def test_the_sources_parking_figures_are_those_of_18_degrees(rig):
    slope = {"trailer.slope_pct": 100 * math.tan(math.radians(18))}
    results = rig("calc", "trailer-axle", "--json", *settings(slope))[1]["results"]
    assert_printed(results, parking_force_needed_n="25767", parking_torque_needed_nm="5024")


@pytest.mark.parametrize(
    ("overrides", "names"),
    [
        ({"trailer.lining_mu": 0.18}, ["service_torque"]),
        ({"trailer.lining_mu": 0.1}, ["service_torque", "parking_torque"]),
        ({"trailer.adhesion": 0.3}, ["service_adhesion", "parking_adhesion"]),
        ({"trailer.adjuster_arm_m": 0.177}, ["parking_cam_torque"]),
        ({"trailer.chamber_force_n": 8100}, ["service_cam_torque"]),
        ({"trailer.reservoir_l": 15}, ["reservoir"]),
    ],
)
def test_each_of_the_trailers_checks_can_fail(rig, overrides, names):
    status, answer = rig("calc", "trailer-axle", "--json", *settings(overrides))
    assert (status, failed(answer)) == (1, names)


@pytest.mark.parametrize(
    ("overrides", "row", "status"),
    [
        ({}, "78234 48444 61.5 1463 1629 165 112", 1),
        (WORN, "82433 52643 57.9 1384 1551 174 118", 1),
        (EMPTY, "72962 43172 34.7 784 950 291 93", 0),
        (EMPTY | WORN, "72962 43172 34.7 784 950 291 93", 0),
    ],
)
def test_the_wagons_published_table(rig, overrides, row, status):
    ended, answer = rig("calc", "rail-wagon", "--json", *settings(overrides))
    assert_printed(answer["results"], **dict(zip(COLUMNS.split(), row.split(), strict=True)))
    assert ended == status
    assert ("adhesion allows" in str(answer["warnings"])) == ("wagon.mass_kg" in overrides)


def test_the_wagons_forces(rig):
    assert_printed(
        rig("calc", "rail-wagon", "--json")[1]["results"],
        running_resistance_n="4356",
        adhesion_cap_n="87384",
        disc_force_n="5511",
        track_brake_force_n="29790",
    )


def test_three_discs_an_axle_meet_the_brake_percentage(rig):
    status, answer = rig("calc", "rail-wagon", "--json", "--set", "wagon.discs_per_axle=3")
    assert (status, answer["results"]["force_below_cut_out_n"]) == (0, pytest.approx(12 * 5511 + 4356, abs=7))


def test_a_slow_wagon_has_no_track_brakes_and_no_brake_percentage(rig):
    status, answer = rig("calc", "rail-wagon", "--json", "--set", "wagon.speed_km_h=36")
    results = answer["results"]
    force_n = 8 * 5511 + (1.803 + 0.012 + 0.151) * 68 * 9.81
    assert results["stopping_distance_m"] == pytest.approx(
        68000 * 1.05 * 10**2 / (2 * force_n) + 30, abs=0.02
    )
    assert (status, results["track_brake_force_n"], results["brake_percentage"]) == (0, 0, None)
    assert results["verdicts"][0]["passed"] is None


def test_the_thrusters_published_figures(rig):
    status, answer = rig("calc", "thruster", "--json")
    assert status == 0
    assert_printed(answer["results"], clearance_mm="0.9425", stroke_mm="24.613", closed_stroke_mm="0.000000")
    assert answer["results"]["torque_nm"] == pytest.approx(2 * 500 * 0.3 * 0.4 / (0.05 * 0.18) * 0.38 * 0.12)
    closed = rig("calc", "thruster", "--json", "--set", "thruster.opening_deg=0")[1]["results"]
    assert (closed["stroke_mm"], closed["tilt_deg"]) == (printed("0.000000"), printed("0.000000"))


@pytest.mark.parametrize(
    ("overrides", "names"),
    [
        ({"thruster.opening_deg": 0.7}, ["stroke"]),
        ({"thruster.opening_deg": 0.1}, ["clearance"]),
        ({"thruster.lining_mu": 0.2}, ["torque"]),
        ({"thruster.closed_length_m": 0.53}, ["closes"]),
        ({"thruster.tie_rod_m": 0.21}, ["closes"]),
    ],
)
def test_each_of_the_thrusters_checks_can_fail(rig, overrides, names):
    status, answer = rig("calc", "thruster", "--json", *settings(overrides))
    assert (status, failed(answer)) == (1, names)


@pytest.mark.parametrize(
    ("command", "overrides", "words"),
    [
        ("thruster", {"thruster.opening_deg": 10}, "cannot join"),
        ("thruster", {"thruster.tie_rod_m": 0.3}, "cannot join"),
        (
            "thruster",
            {"thruster.tie_rod_m": 0.24, "thruster.crank_long_arm_m": 1},
            "below the thruster's foot",
        ),
        ("thruster", {"thruster.shoe_height_m": 0.5}, "arm_length_m"),
        ("trailer-axle", {"trailer.axle_load_kg": 9000}, "trailer.mass_kg"),
        ("rail-wagon", {"wagon.cylinder_pressure_kpa": 3.8}, "never touch"),
        ("rail-wagon", {"wagon.wheel_diameter_mm": 0.92}, "reach the rail"),
        ("rail-wagon", {"wagon.speed_km_h": 2000}, "adhesion"),
    ],
)
def test_what_cannot_be_built_is_explained(rig, command, overrides, words):
    status, answer = rig("calc", command, "--json", *settings(overrides))
    assert status == 2
    assert words in answer["reasons"][0]
