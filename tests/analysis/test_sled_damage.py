"""Whatever is lost, a figure is either right or missing, and no verdict turns."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rig.model.recording import Channel, Mark, Recording, spans_where
from rig.sled.analysis.sled_test import SLED_ROLES
from rig.sled.analysis.traces import sled_traces
from rig.sled.figures import FIGURES
from tests.analysis.sled_recordings import (
    CONFIG,
    analysed,
    changed,
    every,
    launch,
    main_figures,
    mapped,
    without,
)

# How far a figure may move, where 1 % of itself is not the measure.
ALLOWED = {
    "t0_s": 2e-4,
    "peak_at_ms": 40,  # the plateau has several nearly equal crests
    "least_margin_g": 0.05,
    "least_margin_at_ms": 1,
    "encoder_difference_m_s": 0.1,
    "stop_over_prediction_pct": 1,
    "build_up_ms": 1,
    "leak_pct_s": 0.2,
    "stops_until_adjustment": 100,
}


@cache
def whole():
    recording = without(without(launch()[0], -2, -0.2), 1.0, 2)
    return recording, analysed(recording)


def assert_right_or_missing(recording, case):
    assessment = analysed(recording)
    assert assessment.failures == [], case
    for figure, value in assessment.values.items():
        if isinstance(value, float | int):
            expected = pytest.approx(whole()[1][figure], rel=0.01, abs=ALLOWED.get(figure.name, 0))
            assert value == expected, (figure, case)
    for section in FIGURES.sections.values():
        assessment.lines(section)
    return assessment


@pytest.mark.parametrize("step_s", [0.013, pytest.param(0.0007, marks=pytest.mark.soak)])
def test_a_run_may_be_cut_short_at_any_instant(step_s):
    for end_s in np.arange(-0.21, 0.8, step_s):
        recording = without(whole()[0], end_s, 9)
        assert_right_or_missing(recording, end_s)
        sled_traces(recording, CONFIG)


@pytest.mark.parametrize("roles", [(), ("acceleration",), ("lap_belt", "chest_x")])
def test_a_damaged_log_may_start_late(roles):
    for start_s in np.arange(0, 0.45, 0.045):
        assert_right_or_missing(without(whole()[0], -9, start_s, *roles), start_s)


def test_a_run_that_is_cut_while_braking_keeps_its_pulse():
    assessment = analysed(without(whole()[0], 0.25, 9))
    assert assessment.as_results()["pulse"]["corridor_pass"] is True
    assert assessment.as_results()["specimen"] == whole()[1].as_results()["specimen"]
    assert assessment.as_results()["brake"]["stop_distance_m"] is None


@pytest.mark.parametrize("count", [80, pytest.param(1500, marks=pytest.mark.soak)])
def test_a_gap_may_fall_anywhere(count):
    random = np.random.default_rng(count)
    for _ in range(count):
        start_s, length_s = random.uniform(-0.05, 0.45), 10 ** random.uniform(-3.9, -0.6)
        roles = [(), ("acceleration",), ("position",), ("pressure",)][random.integers(4)]
        recording = without(whole()[0], start_s, start_s + length_s, *roles)
        if random.random() < 0.3:
            recording = replace(recording, marks=())
        assessment = assert_right_or_missing(recording, (start_s, length_s, roles, recording.marks))
        assert "gap" in assessment.warnings[0]


@pytest.mark.parametrize(
    ("start_s", "role", "voided"),
    [
        (-0.1, None, set()),
        (0.037, "acceleration", {"t0_s", "peak_g", "delta_v_m_s", "corridor_pass"}),
        (0.07, "acceleration", {"peak_g", "delta_v_m_s", "corridor_pass"}),
        (0.25, "acceleration", set()),
        (0.07, "position", set()),
        (0.25, "position", {"mfdd_m_s2", "pad_mu"}),
        (0.154, "pressure", {"stop_distance_m"}),
        (0.4, "pressure", {"plateau_pressure_mpa", "clearance_mm"}),
        (0.09, "lap_belt", {"lap_belt_peak_n"}),
        (0.09, "chest_y", {"chest_3ms_g"}),
        (0.09, "head_y", {"hic15", "hic36"}),
        (0.8, None, set()),
    ],
)
def test_a_gap_voids_exactly_what_it_touches(start_s, role, voided):
    assessment = analysed(without(whole()[0], start_s, start_s + 0.003, *filter(None, [role])))
    assert {key for key, value in main_figures(assessment).items() if value is None} == voided
    labels = [figure.label for figure in assessment.left_out if figure.name in voided and figure.listed]
    assert len(labels) == len(voided - {"corridor_pass"})
    assert all(label in assessment.warnings[0] for label in labels)


def test_an_overload_that_leaves_no_reading_is_clipping_and_no_gap():
    def overload(channel):
        values = np.where(channel.values > 2000, np.nan, channel.values)
        return replace(channel, values=values, clipped=spans_where(np.isnan(values), channel.time_s))

    (warning,) = assert_right_or_missing(changed(whole()[0], overload, "lap_belt"), "overload").warnings
    assert "clipped" in warning
    assert "That voids Lap belt peak." in warning


def test_a_spike_in_the_pressure_is_no_onset():
    def spiked(values):
        return np.where(np.arange(len(values)) // 20 == 130, 15e6, values)

    assert_right_or_missing(mapped(whole()[0], spiked, "pressure"), "spike")


def test_a_slow_encoder_gives_way_to_the_accelerometer():
    assessment = assert_right_or_missing(every(whole()[0], 100, "position"), "slow")
    assert assessment.as_results()["brake"]["distances_from"] == "accelerometer"
    assert "rate of the sled position is too low" in assessment.warnings[0]


@st.composite
def odd_channels(draw):
    count = draw(st.sampled_from([0, 1, 3, 8, 60, 400, 3000]))
    step_s = draw(st.sampled_from([1e-4, 1e-4, 1e-4, 5e-4, 0.02, 1e-8, 3e4, 0, -1e-4]))
    time_s = draw(st.sampled_from([0, -0.05, 1e13])) + step_s * np.arange(count, dtype=float)
    knots = draw(
        st.lists(st.sampled_from([0, 0, 1, -1, 30, 300, -300, 1e7, 1e14, np.nan]), min_size=1, max_size=6)
    )
    values = np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(knots)), knots)
    values += np.random.default_rng(count).normal(0, draw(st.sampled_from([0, 1])), count)
    return time_s, values


def survives(channels, fired):
    listed = tuple(Channel(role, "", *samples, role) for role, samples in channels.items())
    recording = Recording("odd", listed, (Mark(0.0, "fire"),) * fired)
    assessment = analysed(recording)
    for section in FIGURES.sections.values():
        assessment.lines(section)
    sled_traces(recording, CONFIG)
    return assessment.as_results() == analysed(recording).as_results()


ODD = st.dictionaries(st.sampled_from(SLED_ROLES), odd_channels()) | st.fixed_dictionaries(
    dict.fromkeys(("acceleration", "position", "pressure"), odd_channels())
)


@settings(max_examples=50)
@given(ODD, st.booleans())
def test_no_data_makes_it_raise_and_it_repeats_itself(channels, fired):
    assert survives(channels, fired)


@pytest.mark.soak
@settings(max_examples=1000)
@given(ODD, st.booleans())
def test_no_data_makes_it_raise_at_length(channels, fired):
    assert survives(channels, fired)
