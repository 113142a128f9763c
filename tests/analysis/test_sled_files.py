from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from rig.cli.voice import TerminalVoice
from rig.model.assessment import Assessment
from rig.model.recording import Channel, Recording
from rig.sled.figures import FIGURES
from tests.analysis.sled_recordings import (
    analysed,
    changed,
    drawn,
    every,
    main_figures,
    mapped,
    only,
    reference,
    synthetic,
    verdict,
    without,
)
from tests.synthetic import SLED_TRUTH as TRUTH

DRIVER, VEHICLE = "nhtsa-7292-driver.csv", "nhtsa-10146-vehicle.csv"
LAB = {"hic36": 1114, "chest_3ms_g": 59.3, "lap_belt_peak_n": 6937, "shoulder_belt_peak_n": 4845}


def known(assessment, keys):
    return {
        key: value for key, value in main_figures(assessment).items() if key in keys and value is not None
    }


def test_the_driver_file_gives_the_labs_own_results():
    assessment = analysed(reference(DRIVER), "")
    specimen = assessment.as_results()["specimen"]
    assert known(assessment, LAB) == pytest.approx(LAB, rel=1e-3)
    assert (specimen["hic36_start_s"], specimen["hic36_end_s"]) == pytest.approx((0.08472, 0.10672), abs=1e-4)
    assert (assessment.warnings, assessment.verdicts) == ([], [])
    assert "no channel for the sled acceleration" in assessment.as_results()["left_out"]["pulse.peak_g"]


def test_specimen_limits_carry_their_own_source_and_mark():
    american, european = analysed(reference(DRIVER), "fmvss213"), analysed(reference(DRIVER), "r44-front")
    assert "HIC36 is 1114 ± 14, over the limit of 1000 (49 CFR 571.213 of" in american.failures[0]
    assert (verdict(american, "chest_3ms_g").passed, verdict(american, "corridor").passed) == (True, None)
    chest = verdict(european, "chest_3ms_g")
    assert (chest.passed, chest.unverified, "55 g" in chest.text) == (False, False, True)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_vehicle_file_gives_its_peak_and_delta_v_and_no_brake(sign):
    assessment = analysed(mapped(reference(VEHICLE), lambda values: sign * values), "")
    expected = {"peak_g": 39.64, "delta_v_m_s": 18.60}
    assert known(assessment, expected) == pytest.approx(expected, rel=1e-3)
    assert set(assessment.as_results()["brake"].values()) == {None}
    assert (assessment.warnings, assessment.verdicts) == ([], [])


@pytest.mark.parametrize("reversed_roles", [("none",), ("acceleration",), ("acceleration", "position")])
def test_the_synthetic_sled_gives_its_truth(reversed_roles):
    assessment = analysed(mapped(synthetic(), np.negative, *reversed_roles))
    assert known(assessment, TRUTH) == pytest.approx(TRUTH, rel=3e-3)
    assert assessment.as_results()["pulse"]["corridor_pass"] is True
    assert assessment.warnings == []
    assert all(one.passed for one in assessment.verdicts)


@pytest.mark.parametrize(
    "roles", [roles for n in range(3) for roles in combinations(("acceleration", "position", "pressure"), n)]
)
def test_fewer_columns_give_what_they_allow(roles):
    felt, counted, pressed = (role in roles for role in ("acceleration", "position", "pressure"))
    allowed = {
        "pad_mu": pressed and (felt or counted),
        "clearance_mm": pressed,
        "plateau_pressure_mpa": pressed,
        "delta_v_m_s": felt,
        "stop_distance_m": felt or (counted and pressed),
        "mfdd_m_s2": felt or counted,
    }
    assessment = analysed(only(synthetic(), *roles))
    assert known(assessment, TRUTH) == pytest.approx({k: TRUTH[k] for k in TRUTH if allowed[k]}, rel=0.01)
    assert (assessment.warnings, assessment.failures) == ([], [])


def test_two_axes_give_no_resultant():
    assessment = analysed(only(reference(DRIVER), "head_x", "head_z"), "")
    assert "for head_y." in TerminalVoice().say(assessment.as_results()["left_out"]["specimen.hic15"])


def test_too_low_a_rate_voids_only_the_classes_that_need_more():
    assessment = analysed(every(reference(DRIVER), 3), "fmvss213")
    expected = {key: value for key, value in LAB.items() if key != "hic36"}
    assert known(assessment, LAB) == pytest.approx(expected, rel=0.02)
    (warning,) = assessment.warnings
    assert all(words in warning for words in ("4167", "CFC 1000 needs 10000", "HIC36"))
    assert verdict(assessment, "hic36").passed is None


def test_1_khz_gives_the_peak_and_no_delta_v():
    pulse = analysed(drawn([(0, 0), (30, 20), (60, 20), (90, 0)], rate_hz=1000), "").as_results()["pulse"]
    assert (pulse["peak_g"], pulse["delta_v_m_s"]) == (pytest.approx(20, rel=0.01), None)


@pytest.mark.parametrize("blank", [np.nan, np.inf, 9.9e37])
@pytest.mark.parametrize(("at_s", "voided"), [(0.095, {"hic36"}), (0.25, set()), (-0.01, set())])
def test_one_unread_sample_voids_only_what_it_touches(blank, at_s, voided):
    def spoil(channel):
        return replace(
            channel, values=np.where(np.abs(channel.time_s - at_s - 1e-5) < 4e-5, blank, channel.values)
        )

    assessment = analysed(changed(reference(DRIVER), spoil, "head_y"), "")
    assert known(assessment, LAB) == pytest.approx({k: LAB[k] for k in LAB.keys() - voided}, rel=1e-3)
    (warning,) = assessment.warnings
    assert "gap in the head acceleration y" in warning
    assert ("HIC36" in warning) == bool(voided)


@pytest.mark.parametrize(
    ("name", "role", "limit", "voided"),
    [
        (DRIVER, "head_x", 150, {"hic15", "hic36"}),
        (DRIVER, "lap_belt", 6000, {"lap_belt_peak_n"}),
        (VEHICLE, "acceleration", 100, {"peak_g", "delta_v_m_s"}),
        ("synthetic", "acceleration", 20, {"peak_g", "delta_v_m_s"}),
        ("synthetic", "pressure", 9, {"plateau_pressure_mpa", "pad_mu", "clearance_mm", "stop_distance_m"}),
    ],
)
def test_a_flat_top_is_clipping(name, role, limit, voided):
    recording = synthetic() if name == "synthetic" else reference(name)
    whole = main_figures(analysed(recording, ""))
    assessment = analysed(mapped(recording, lambda values: values.clip(-limit, limit), role), "")
    assert {key for key, value in main_figures(assessment).items() if value is None and whole[key]} == voided
    assert "clipped" in assessment.warnings[0]


@pytest.mark.parametrize("noise_g", [0, 0.01, 0.05, 0.3])
@pytest.mark.parametrize("step_g", [1e-6, 0.03, 0.1, 0.5])
def test_a_plateau_through_a_coarse_converter_is_not_clipping(noise_g, step_g):
    pulse = drawn([(0, 0), (10, 22), (49, 22), (81, 0)], noise_g=noise_g)
    assert analysed(mapped(pulse, lambda values: np.round(values / step_g) * step_g)).warnings == []


def test_a_file_that_stops_under_load_gives_no_peak():
    assessment = analysed(without(reference(DRIVER), 0.08, 1), "")
    assert known(assessment, LAB) == {}
    assert "cut short" in assessment.warnings[0]


@pytest.mark.parametrize("origin_s", [-7.0, 1.7e9])
def test_the_clocks_origin_does_not_matter(origin_s):
    moved = changed(synthetic(), lambda one: replace(one, time_s=one.time_s + origin_s))
    assert known(analysed(moved), TRUTH) == pytest.approx(TRUTH, rel=3e-3)


def test_times_printed_with_too_few_decimals_are_no_gaps():
    rounded = changed(reference(DRIVER), lambda one: replace(one, time_s=(one.time_s / 5).round(5) * 5))
    assessment = analysed(rounded, "")
    assert known(assessment, LAB) == pytest.approx(LAB, rel=5e-3)
    assert assessment.warnings == []


def test_a_slow_column_with_blanks_between_its_readings_has_no_gaps():
    sparse = mapped(synthetic(), lambda p: np.where(np.arange(len(p)) % 100, np.nan, p), "pressure")
    assessment = analysed(sparse)
    assert known(assessment, TRUTH) == pytest.approx(TRUTH, rel=0.01)
    assert assessment.warnings == []


@pytest.mark.parametrize(("offset_g", "words"), [(0.3, "Zero it"), (1.0, "needs zeroing")])
def test_a_file_is_not_zeroed_and_its_offset_is_named(offset_g, words):
    assessment = analysed(mapped(synthetic(), lambda values: values + offset_g, "acceleration"))
    unshifted_g = analysed(synthetic()).as_results()["pulse"]["peak_g"]
    assert assessment.as_results()["pulse"]["peak_g"] == pytest.approx(unshifted_g + offset_g)
    assert words in assessment.warnings[0]
    assert assessment.as_results()["brake"]["pad_mu"] == pytest.approx(0.4, rel=3e-3)


def test_a_sled_that_is_stopped_by_its_pulse_has_no_brake_figures():
    (pulse,) = drawn([(0, 0), (10, -22), (49, -22), (81, 0)]).channels
    speed_m_s = 9.80665e-4 * (pulse.values.cumsum() - pulse.values.sum())
    position = Channel("x", "m", pulse.time_s, 1e-4 * speed_m_s.cumsum(), "position")
    assessment = analysed(Recording("a file", (pulse, position)))
    assert (assessment.as_results()["pulse"]["corridor_pass"], assessment.failures) == (True, [])
    assert "no launch from rest" in assessment.as_results()["left_out"]["brake.mfdd_m_s2"]


def test_a_release_soon_after_the_stop_is_no_leak():
    def release(channel):
        return replace(channel, values=channel.values * np.interp(channel.time_s, [0.8, 0.88], [1, 0]))

    assert analysed(changed(synthetic(), release, "pressure")).failures == []


def lines(assessment):
    """By section, and then by label."""
    shown = {section.label: assessment.lines(section) for section in FIGURES.sections.values()}
    return {heading: {one.label: one for one in listed} for heading, listed in shown.items() if listed}


def test_the_lines_word_what_is_known_and_skip_the_rest():
    driver = lines(analysed(reference(DRIVER), ""))
    assert list(driver) == ["Specimen", "Judged by"]
    assert driver["Specimen"]["Lap belt peak"].text == "6937 N"
    assert driver["Specimen"]["HIC36"].with_note.startswith("1114 (CFC 1000, 84.72 ms to 106.")


def test_the_lines_word_a_sleds_stop_and_its_corridor():
    sled = lines(analysed(synthetic()))
    assert sled["Brake"]["Stop distance"].text in ("1.518 m", "1.519 m")  # the truth is 1.5186
    assert sled["Brake"]["Pad clearance"].text == "1.00 mm"
    assert sled["Pulse"]["Corridor"].with_note == "fmvss213 (met, unverified)"
    assert lines(Assessment()) == {}
