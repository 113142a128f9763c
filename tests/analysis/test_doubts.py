"""What keeps a good-looking value from passing: a dead sensor, a short window, its uncertainty."""

from dataclasses import replace

import numpy as np
import pytest

from tests.analysis.dummies import CHILDREN, judged, plateau, pulse, seat
from tests.analysis.sled_recordings import changed, mapped, verdict, without


def noisy(recording):
    noise = np.random.default_rng(0).normal
    return changed(recording, lambda one: replace(one, values=one.values + noise(0, 0.01, len(one.values))))


@pytest.mark.parametrize(
    ("corridor", "recording", "lacking"),
    [
        ("r129-front", seat("r129-front", head_x=0, head_y=0, head_z=0), "head_3ms_g"),
        ("r129-front", noisy(seat("r129-front", head_x=0)), "head_3ms_g"),
        (
            "r129-front",
            seat("r129-front", chest_x=2.5, chest_y=0.3, chest_z=1),
            "chest_3ms_g",
        ),  # a wrong unit
        ("r129-front", noisy(seat("r129-front", abdomen_left=0)), "abdomen_bar"),
        ("r44-front", noisy(seat("r44-front", chest_z=0)), "chest_z_3ms_g"),
    ],
    ids=["all zero", "one axis", "far too weak", "one side", "the vertical"],
)
def test_a_dead_sensor_passes_nothing(corridor, recording, lacking):
    assessment = judged(recording, corridor, CHILDREN[corridor])
    assert assessment.judgement[1:] == ("not judged", "not judged", (lacking,))
    assert "hardly answers" in verdict(assessment, lacking).text


def test_a_sideways_axis_may_stay_quiet():
    recording = noisy(seat("r129-front", head_y=0, chest_y=0))
    assert judged(recording, "r129-front", "q3").judgement.specimen == "passed"


def struck_again(corridor, at_s):
    return seat(
        corridor,
        head_x=40 * plateau(time_s := pulse(corridor).channels[0].time_s) + 120 * plateau(time_s, at_s),
    )


@pytest.mark.parametrize(
    ("corridor", "at_s", "window_ms", "specimen"),
    [
        ("r129-front", 0.37, None, "passed"),
        ("r129-front", 0.24, None, "failed"),
        ("r129-front", 0.37, 420, "failed"),
        ("r129-front", 0.24, 180, "not judged"),
        ("fmvss213", 0.37, None, "failed"),
        ("fmvss213", 0.37, 300, "passed"),
        ("fmvss213", 0.37, 45, "not judged"),
    ],
)
def test_the_window_is_the_regulations_and_too_short_a_one_passes_nothing(
    corridor, at_s, window_ms, specimen
):
    window = {"specimen.window_ms": window_ms} if window_ms else {}
    assessment = judged(struck_again(corridor, at_s), corridor, CHILDREN[corridor], settings=window)
    assert assessment.judgement.specimen == specimen
    assert any("after the window" in one for one in assessment.warnings) == (specimen != "failed")


def test_a_recording_shorter_than_the_window_is_told_of():
    assessment = judged(without(seat("r129-front"), 0.25, 1), "r129-front", "q3")
    assert ["judges 300 ms" in one for one in assessment.warnings] == [True]


def test_an_uncertainty_is_that_of_the_sensors_calibration():
    """A figure is proportional to its sensor's scale, and HIC to its 2.5th power."""
    percents = {
        f"channels.{role}.uncertainty_pct": pct
        for role, pct in [("acceleration", 1), ("head_x", 2), ("chest_x", 0.5)]
    }
    recording = seat("fmvss213", head_y=0, head_z=0, chest_y=0, chest_z=0)
    assessment = judged(recording, "fmvss213", "h3-3y", settings=percents)
    found = {
        one.name: one.compared.u95 for one in assessment.verdicts if one.compared and one.name != "corridor"
    }
    expected = {
        "delta_v": 0.02 * 46.5 / 3.6,
        "hic36": (1.04**2.5 - 1) * 0.036 * 40**2.5,
        "chest_3ms_g": 0.01 * 35,
        "head_excursion_mm": 25,
        "knee_excursion_mm": 25,
    }
    assert found == pytest.approx(expected, rel=0.01)
    assert assessment.as_results()["pulse"]["delta_v_u95_m_s"] == pytest.approx(expected["delta_v"], rel=0.01)


@pytest.mark.parametrize(
    ("chest_g", "band", "specimen", "near"),
    [
        (54.0, 0, "passed", False),
        (54.9, 0, "passed", True),
        (55.1, 0, "failed", True),
        (54.0, 1, "passed", False),
        (54.9, 1, "not judged", True),
        (55.1, 1, "failed", True),
    ],
)
def test_a_value_near_its_limit_is_flagged_and_a_guard_band_holds_it_back(chest_g, band, specimen, near):
    recording = seat("r129-front", chest_x=chest_g, chest_y=0, chest_z=0)
    assessment = judged(recording, "r129-front", "q3", settings={"decision.guard_band": band})
    assert (assessment.judgement.specimen, verdict(assessment, "chest_3ms_g").compared.near_limit) == (
        specimen,
        near,
    )
    assert any("uncertainty" in one and "Chest 3 ms" in one for one in assessment.warnings) == near
    assert ("Guarded" if band else "Simple") in assessment.as_results()["rules"]["decision_rule"]


def test_a_pulse_with_no_t0_still_places_the_window():
    late = changed(seat("r129-front", head_x=120), lambda one: replace(one, time_s=one.time_s + 0.39))
    offset = mapped(late, lambda values: values + 1, "acceleration")
    assert judged(offset, "r129-front", "q3").judgement[:2] == ("undecided", "failed")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda time_s, values: values * (time_s < 0.048), "stands still from 0.048 s"),
        (lambda _, values: values - 45, "reads -45 g before the pulse"),
    ],
    ids=["a torn cable", "an offset"],
)
def test_a_sensor_that_fails_in_the_crash_or_has_an_offset_passes_nothing(spoil, words):
    recording = changed(
        noisy(seat("r129-front", head_x=120)),
        lambda one: replace(one, values=spoil(one.time_s, one.values)),
        "head_x",
    )
    assessment = judged(recording, "r129-front", "q3")
    assert assessment.judgement.specimen == "not judged"
    assert any(words in one for one in [*assessment.warnings, verdict(assessment, "head_3ms_g").text])


def test_rounded_numbers_that_come_back_to_zero_are_no_torn_cable():
    recording = mapped(seat("r129-front"), lambda values: values.round(3))
    assert judged(recording, "r129-front", "q3").judgement.specimen == "passed"


@pytest.mark.parametrize(("end_s", "specimen"), [(0.165, "not judged"), (0.185, "passed")])
def test_a_recording_that_ends_too_soon_passes_nothing(end_s, specimen):
    assert judged(without(seat("fmvss213"), end_s, 1), "fmvss213", "h3-3y").judgement.specimen == specimen


@pytest.mark.parametrize(
    ("km_h", "spoil", "test"),
    [
        (49.2, lambda values: values + 0.3, "undecided"),
        (50.3, lambda values: values - 0.3, "undecided"),
        (51, lambda values: values * 9.81, "invalid"),
    ],
    ids=["an offset", "an offset against it", "a wrong unit"],
)
def test_bad_data_is_not_excused_as_a_fast_test(km_h, spoil, test):
    recording = mapped(seat("r129-front", km_h, head_x=60, chest_x=45), spoil, "acceleration")
    assert judged(recording, "r129-front", "q3").judgement[:2] == (test, "not judged")
