"""The budget against derivatives taken by hand, and its interval against a known truth."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rig.friction.analysis.comparison import compare_series
from rig.friction.analysis.series import analyse_friction
from rig.friction.analysis.uncertainty import Budget, Term, coverage_factor, outliers, series_budget
from rig.friction.figures import FIGURES
from rig.model.assessment import Assessment
from tests.analysis.stand_recordings import Session, TrueStand, changed
from tests.support import friction_config

CONFIG = friction_config()
G = 9.80665


def series(mus, seed=0, config=CONFIG):
    session = Session(seed)
    for mu in mus:
        session.trial(mu)
    return analyse_friction(session.recording(), config).as_results()


def compared(*results):
    return compare_series([Assessment.from_results(FIGURES, one) for one in results])


def terms(figures):
    return {row["name"]: row["mu_u"] for row in figures["budget"]}


def test_each_term_is_its_sensitivity_times_its_uncertainty():
    figures, stand = series([0.38]), TrueStand()
    mu = figures["mu"]
    # From ln M = ln(μ·K·l·D·a) − ln(a² − μ²b²), differentiated.
    servo = (mu * stand.b / stand.a) ** 2
    per_share = mu * (1 - servo) / (1 + servo)
    per_nm = per_share / stand.torque_nm
    expected = {
        "load_cell": per_share * 0.0025,
        "fixture.shoe_arm_m": mu * 0.0003 / stand.a,
        "fixture.shoe_offset_m": mu * 2 * servo / (1 + servo) * 0.0003 / stand.b,
        "fixture.rod_arm_m": per_share * 0.0003 / stand.rod,
        "fixture.drum_diameter_m": per_share * 0.0003 / stand.diameter,
        "load.lever_arm_m": per_nm * 11 * G * 0.0005,
        "load.weight_kg": per_nm * 0.5 * G * 0.005,
        "load.lever_mass_kg": per_nm * 0.25 * G * 0.02,
        "load.bearing_torque_nm": per_nm * 0.2,
    }
    assert {name: terms(figures)[name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert terms(figures).keys() - expected.keys() == {"timing", "force_noise"}
    assert figures["mu_u95"] == pytest.approx(1.96 * math.hypot(*terms(figures).values()), rel=1e-4)
    assert sum(row["share_pct"] for row in figures["budget"]) == pytest.approx(100)


def test_shared_terms_do_not_average_away():
    one, nine = terms(series([0.38])), terms(series([0.38] * 9))
    assert nine["load_cell"] == pytest.approx(one["load_cell"], rel=0.005)
    assert nine["load.bearing_torque_nm"] == pytest.approx(one["load.bearing_torque_nm"], rel=0.005)
    assert nine["force_noise"] < 0.6 * one["force_noise"]


@pytest.mark.parametrize("spoil", ["filtered noise", "whole newtons"])
def test_samples_that_share_their_error_are_not_taken_for_independent(spoil):
    def spoilt(force):
        if spoil == "whole newtons":
            return replace(force, values=np.round(force.values))
        noise = session.random.normal(0, 0.5 / math.sqrt(20), len(force.values))
        return replace(force, values=force.values + np.convolve(noise, np.ones(20), "same"))

    scores = []
    for seed in range(30):
        session = Session(seed).trial(0.6)
        recording = changed(session.recording(force_hz=1000, noise_n=0), "force", spoilt)
        (trial,) = analyse_friction(recording, CONFIG, session.slips_s).as_results()["trials"]
        assert trial["mu"] == pytest.approx(0.6, rel=0.005)
        scores.append((trial["mu"] - 0.6) / trial["budget"]["force_noise"])
    assert np.sqrt(np.mean(np.square(scores))) < 2


def test_scatter_alone_gives_students_interval():
    budget = series_budget([Budget(mu, ()) for mu in (0.36, 0.37, 0.38, 0.39, 0.40)])
    assert budget.degrees == pytest.approx(4)
    assert budget.mu_u95 == pytest.approx(2.776 * 0.0158114 / math.sqrt(5), rel=1e-3)


def test_a_shared_term_as_large_as_the_scatter_gives_four_times_the_degrees():
    shared = Term("cell", "Cell", 0.01, shared=True)
    assert series_budget([Budget(0.37, (shared,)), Budget(0.39, (shared,))]).degrees == pytest.approx(4)


@pytest.mark.parametrize(("degrees", "factor"), [(1, 12.71), (2, 4.30), (10, 2.23), (math.inf, 1.96)])
def test_coverage_factors_are_students(degrees, factor):
    assert coverage_factor(degrees) == pytest.approx(factor, abs=0.005)


def test_sound_series_have_an_outlier_one_time_in_twenty():
    draws = np.random.default_rng(0).normal(0.38, 0.01, (1000, 6))
    flagged = sum(bool(outliers([Budget(mu, ()) for mu in mus])) for mus in draws.tolist())
    assert 30 <= flagged <= 70


def test_two_outliers_do_not_mask_each_other():
    mus = [0.38, 0.381, 0.379, 0.30, 0.382, 0.378, 0.301, 0.38]
    assert outliers([Budget(mu, ()) for mu in mus]) == {3, 6}


def _covers(seed, trials, scatter, keyed):
    """On a stand that is off its config by what the config says that it may be."""
    random = np.random.default_rng([seed, 2])
    stand = TrueStand(
        *random.normal([0.16, 0.075, 0.36, 0.2], 0.0003),
        *random.normal([0.5, 2, 10, 1.5], [0.0005, 0.02, 0.005, 0.2]),
    )
    mu, session = random.uniform(0.1, 0.6), Session(seed, stand)
    for _ in range(trials):
        session.trial(mu * random.normal(1, scatter))
    recording = session.recording(50, 50, gain=random.normal(1, 0.0025))
    if keyed:
        recording = session.keyed(recording, float(np.clip(random.normal(0.25, 0.1), 0, 0.55)))
    figures = analyse_friction(recording, CONFIG).as_results()
    return abs(figures["mu"] - mu) <= figures["mu_u95"]


@pytest.mark.parametrize(
    ("count", "trials", "scatter", "keyed"),
    [
        (200, 1, 0, False),
        (200, 1, 0, True),
        (150, 3, 0.02, False),
        pytest.param(1000, 1, 0, False, marks=pytest.mark.soak),
        pytest.param(1000, 5, 0.02, False, marks=pytest.mark.soak),
        pytest.param(1000, 5, 0.005, True, marks=pytest.mark.soak),
    ],
)
def test_the_interval_covers_the_truth_95_times_in_100(count, trials, scatter, keyed, record_property):
    covered = sum(_covers(seed, trials, scatter, keyed) for seed in range(count)) / count
    record_property("covered", covered)
    assert covered == pytest.approx(0.95, abs=2.6 * math.sqrt(0.95 * 0.05 / count))


def test_series_on_one_stand_are_told_apart_more_finely_than_on_two():
    dry = series([0.380, 0.3802, 0.3798, 0.380])
    wet = series([0.376, 0.3762, 0.3758, 0.376], 1, friction_config({"lining.condition": "wet"}))
    (difference,) = compared(dry, wet)
    assert difference.mu == pytest.approx(-0.004, abs=0.0005)
    assert difference.significant
    assert "example (wet) is 1." in difference.text
    assert "% below example (dry)" in difference.text

    elsewhere = series([0.376, 0.3762, 0.3758, 0.376], 1, friction_config({"lab.rig": "other"}))
    (difference,) = compared(dry, elsewhere)
    assert difference.mu_u95 == pytest.approx(math.hypot(dry["mu_u95"], elsewhere["mu_u95"]), rel=0.02)
    assert "cannot be told from" in difference.text


def test_series_are_compared_on_their_intervals_where_they_have_no_budget():
    known = {"lining": "A", "condition": "dry"}
    figures = [
        {**known, "mu": 0.4, "mu_u95": 0.03},
        {**known, "mu": None},
        {**known, "mu": 0.3, "mu_u95": 0.04},
    ]
    (difference,) = compared(*figures)
    assert difference[:5] == (0, 2, pytest.approx(-0.1), pytest.approx(0.05), True)
