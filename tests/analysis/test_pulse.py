"""Where a pulse begins and ends, and what it gives."""

import numpy as np
import pytest

from rig.model.recording import Channel, Recording
from tests.analysis.sled_recordings import analysed, drawn, reference
from tests.support import shared

G = 9.80665
BODY = [(40, 25), (80, 25), (110, 0)]


def pulse_of(recording):
    assessment = analysed(recording, "")
    return assessment.as_results()["pulse"], assessment.warnings


def area_m_s(points):
    return G * np.trapezoid(*np.transpose(points)[::-1]) / 1e3


@pytest.mark.parametrize(
    "lead_in",
    [
        [(0, 0), (5, 6), (10, 0), (16, 0)],
        [(0, 0), (5, 5), (9, -2), (13, 4), (18, -1), (22, 0)],
        [(0, 0), (4, 2.5), (8, 0), (28, 0)],
        [(-30, 0), (-22, 4), (-14, 0), (-2, 0), (6, 5), (14, 0), (20, 0)],
    ],
    ids=["a dip", "swings through zero", "a long dip", "two dips"],
)
@pytest.mark.parametrize("noise_g", [0, 0.4])
def test_a_pulse_that_dips_begins_with_its_first_lobe(lead_in, noise_g):
    pulse, warnings = pulse_of(drawn([*lead_in, *BODY], noise_g=noise_g))
    assert 1e3 * pulse["t0_s"] == pytest.approx(lead_in[0][0], abs=1.5)
    assert pulse["delta_v_m_s"] == pytest.approx(area_m_s([*lead_in, *BODY]), rel=0.005)
    assert warnings == []


@pytest.mark.parametrize(
    "before",
    [[(-70, 0), (-65, 6), (-60, 0)], [(-22, 0), (-20, 1.5), (-16, -1.5), (-12, 1.5), (-8, -1.5), (-6, 0)]],
    ids=["a knock", "ringing"],
)
def test_what_is_apart_from_the_pulse_or_adds_no_speed_is_not_its_start(before):
    pulse, warnings = pulse_of(drawn([*before, (0, 0), *BODY]))
    assert warnings == []
    assert 1e3 * pulse["t0_s"] == pytest.approx(0.8, abs=0.5)


def test_a_pulse_that_dips_ends_with_its_last_lobe():
    pulse, _ = pulse_of(drawn([(0, 0), *BODY, (115, 0), (125, 5), (140, 5), (150, 0)]))
    assert pulse["duration_ms"] == pytest.approx(149 - 0.8, abs=1)


def test_a_real_oscillating_pulse():
    time_s, values_g = np.loadtxt(shared("data/nhtsa-7292-ch271.txt")).T
    pulse, warnings = pulse_of(Recording("a car", (Channel("a", "g", time_s, values_g, "acceleration"),)))
    assert (pulse["t0_s"], warnings) == (pytest.approx(0, abs=0.001), [])
    assert pulse["delta_v_m_s"] == pytest.approx(14.74, rel=0.001)


def test_a_real_pulse_whose_first_sample_is_noise():
    assert pulse_of(reference("nhtsa-7292-driver-full.csv"))[0]["t0_s"] == pytest.approx(0, abs=0.001)


def test_olc_of_a_real_pulse():
    assert pulse_of(reference("nhtsa-10146-vehicle.csv"))[0]["olc_g"] == pytest.approx(29.58, rel=0.005)


def test_olc_where_the_pulse_is_over_before_the_occupant_is_caught():
    """Then the occupant loses the whole Δv over 235 mm."""
    pulse, _ = pulse_of(drawn(points := [(0, 0), (8, 20), (16, 0)]))
    assert pulse["olc_g"] == pytest.approx(area_m_s(points) ** 2 / (2 * 0.235) / G, rel=0.01)


def test_the_mean_is_the_area_over_the_duration():
    pulse, _ = pulse_of(drawn([(0, 0), (20, 10), (80, 10), (100, 0)]))
    assert pulse["mean_g"] == pytest.approx(800 / 98, rel=0.005)
