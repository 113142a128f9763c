"""A series as a plan: bedding in, several weights, both directions, a dwell; and the sliding μ."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rig.friction.analysis.series import analyse_friction
from rig.friction.analysis.tendencies import trend_pct
from rig.friction.figures import Trial
from rig.friction.fixture import KEYS
from rig.friction.plan import planned_count, planned_trial
from rig.model.errors import InputError
from rig.model.recording import Span
from tests.analysis.stand_recordings import Session, TrueStand, changed, cut, unmarked
from tests.analysis.stand_series import SIZES, simulated, with_no_encoder
from tests.support import friction_config

MU = 0.38
WEIGHTS_KG = [5, 10, 15]
WEIGHTS = {"series.weights_kg": WEIGHTS_KG}
INERTIA = {"load.inertia_kg_m2": 0.3}  # with the weight, the 2.8 kg·m² of a Session


def results_of(recording, settings=None):
    return analyse_friction(recording, friction_config(settings)).as_results()


def with_weights(truth=None, rounds=2):
    return simulated(truth, hung=[{"mass_kg": kg} for kg in WEIGHTS_KG * rounds])[0]


def test_the_weights_come_in_turn_and_the_direction_changes_with_each_round():
    config = friction_config(
        {
            "series.weights_kg": [5, 10],
            "series.both_directions": True,
            "series.bedding_in": 1,
            "series.trials": 3,
        }
    )
    plan = [tuple(planned_trial(config, place)) for place in range(planned_count(config))]
    assert plan == [
        (5, False, True),
        (5, False, False),
        (10, False, False),
        (5, True, False),
        (10, True, False),
    ]


@pytest.mark.parametrize(
    ("truth", "words", "change_pct"),
    [({"sim.bedding_pct": -12}, "climbs", 13.6), ({"sim.trend_pct": -1}, "falls", -4)],
)
def test_a_trend_is_named(truth, words, change_pct):
    found = analyse_friction(simulated(truth, trials=5)[0], friction_config())
    assert f"μ {words} from trial to trial" in found.warnings[0]
    assert found.as_results()["trend_pct"] == pytest.approx(change_pct, rel=0.2)


@pytest.mark.parametrize("count", [3, 5, 10])
def test_scatter_is_seldom_taken_for_a_trend(count):
    draws = np.random.default_rng(0).normal(MU, 0.01 * MU, (1000, count)).tolist()
    series = [
        [Trial(n, 0, 0, mu, 0, 0, "angle", False, None, {}) for n, mu in enumerate(mus, 1)] for mus in draws
    ]
    assert sum(trend_pct(trials) is not None for trials in series) <= 35


def test_bedding_in_trials_are_left_out_by_plan():
    recording, _ = simulated({"sim.bedding_pct": -12}, trials=6)
    for kept in (recording, unmarked(recording)):
        results = results_of(kept, {"series.bedding_in": 3})
        assert [one["bedding_in"] for one in results["trials"]] == [True] * 3 + [False] * 3
        assert (results["mu"], results["trials_used"], results["doubts"]) == (
            pytest.approx(MU, rel=0.005),
            3,
            [],
        )
    assert "bedding in" in results_of(recording, {"series.bedding_in": 6})["left_out"]["mu"]


def test_mu_is_shown_against_the_lining_load():
    results = results_of(with_weights(), WEIGHTS)
    # The shoes' normal forces, summed, from the moments about their arms' pivots.
    stands = [TrueStand(weight_kg=kg) for kg in WEIGHTS_KG]
    loads_n = [
        one.slip_force_n(MU) * one.rod * (1 / (one.a - MU * one.b) + 1 / (one.a + MU * one.b))
        for one in stands
    ]
    assert [row["lining_load_n"] for row in results["by_load"]] == pytest.approx(loads_n, rel=0.005)
    assert [row["mu"] for row in results["by_load"]] == pytest.approx([MU] * 3, rel=0.005)
    assert abs(results["force_offset_n"]) < results["force_offset_u95_n"] < 4
    assert results["doubts"] == []


@pytest.mark.parametrize(
    ("truth", "key", "offset"),
    [
        ({"sim.force_offset_n": 15}, "force_offset_n", -15),
        ({"sim.bearing_torque_nm": 3.5}, "bearing_offset_nm", 2),
    ],
)
def test_several_weights_expose_an_offset(truth, key, offset):
    found = analyse_friction(with_weights(truth), friction_config(WEIGHTS | {"lining.stated_mu": MU}))
    results = found.as_results()
    assert results[key] == pytest.approx(offset, rel=0.15)
    assert (results["doubts"], results["verdicts"][0]["passed"]) == (["offset"], None)
    assert float(found.warnings[0].partition("be about ")[2][:5]) == pytest.approx(MU, rel=0.01)


def test_weights_hung_in_another_order_are_named():
    assert {"offset", "scatter"} & set(
        results_of(with_weights(), {"series.weights_kg": [10, 5, 15]})["doubts"]
    )


def test_in_a_file_a_lighter_weight_needs_no_tightening():
    session = Session(stand=TrueStand(weight_kg=15)).trial(MU, lift_back=False)
    for weight_kg in (10, 5):
        session.stand = TrueStand(weight_kg=weight_kg)
        session.move(0.5).move(0.8, angle_deg=0).move(2).slacken(MU)
    results = results_of(unmarked(session.recording()), {"series.weights_kg": [15, 10, 5]})
    assert [one["mu"] for one in results["trials"]] == pytest.approx([MU] * 3, rel=0.005)


def eased_for_a_lighter_weight(pause_s):
    session = Session(stand=TrueStand(weight_kg=15)).trial(MU, lift_back=False)
    session.stand = TrueStand(weight_kg=5)
    session.move(0.5).move(0.8, angle_deg=0).move(1).move(1.5, 1.4 * session.stand.slip_force_n(MU))
    return unmarked(session.move(pause_s).turn(0.2, 0.12).move(2).slacken(MU).recording())


@pytest.mark.parametrize("pause_s", [0.5, 1.0])
def test_the_twist_of_loading_is_no_jump_after_the_nut_was_eased(pause_s):
    results = results_of(eased_for_a_lighter_weight(pause_s), {"series.weights_kg": [15, 5]})
    assert [one["mu"] for one in results["trials"]] == pytest.approx([MU] * 2, rel=0.005)


def test_a_lighter_weight_that_is_not_in_the_plan_does_not_vanish():
    (void,) = results_of(eased_for_a_lighter_weight(1.0), {"load.weight_kg": 15})["void_trials"]
    assert "lighter weight" in void["reason"]


def test_no_offset_is_offered_where_none_could_explain_the_weights():
    recording = unmarked(Session().trial(MU).trial(MU).trial(MU).trial(MU).recording())
    found = analyse_friction(recording, friction_config({"series.weights_kg": [7, 5]}))
    assert "No offset would explain" in " ".join(found.warnings)


def test_a_file_that_holds_no_whole_rounds_is_named():
    recording = unmarked(with_weights(rounds=1))
    assert "rounds" in results_of(recording, {"series.weights_kg": [5, 10, 15, 20]})["doubts"]


def test_a_trial_that_is_found_void_later_keeps_its_place_in_the_plan():
    recording = with_weights(rounds=1)
    end_s = next(mark.time_s for mark in recording.marks if mark.name == "trial-end")
    recording = changed(recording, "force", lambda force: replace(force, gaps=(Span(end_s - 1, end_s),)))
    trials = results_of(recording, WEIGHTS)["trials"]
    assert [(one["weight_kg"], one["mu"]) for one in trials] == [
        (kg, pytest.approx(MU, rel=0.006)) for kg in (10, 15)
    ]


@pytest.mark.parametrize("kind", ["double-shoe", "simple-band", "summing-band"])
@pytest.mark.parametrize("kept", [lambda run: run, unmarked, with_no_encoder], ids=["run", "file", "key"])
def test_either_direction(kind, kept):
    settings = {**SIZES, "fixture.kind": kind, "series.both_directions": True}
    recording, _ = simulated(settings, hung=[{"reversed": turn % 2 == 1} for turn in range(4)])
    results = results_of(kept(recording), settings)
    assert [(row["reversed"], row["mu"]) for row in results["by_load"]] == [
        (turned_round, pytest.approx(MU, rel=0.006)) for turned_round in (False, True)
    ]
    assert results["doubts"] == []


def test_a_plan_that_was_not_kept_is_named():
    results = results_of(simulated(waits_s=2)[0], {"series.both_directions": True, "series.dwell_s": 10})
    assert results["doubts"] == ["dwell", "direction"]
    assert results["trials"][0]["dwell_s"] == pytest.approx(2)


def test_a_weight_too_light_to_turn_the_drum_is_refused():
    with pytest.raises(InputError, match="would not overcome the bearings"):
        friction_config({"series.weights_kg": [10, 0.1], "load.lever_mass_kg": 0})


@pytest.mark.parametrize("share", [0.7, 0.9, 0.97])
@pytest.mark.parametrize(("bits", "rate_hz"), [(14, 100), (12, 50), (14, 1000)])
def test_the_run_up_gives_the_sliding_mu(share, bits, rate_hz):
    session = Session(2, sliding_share=share, direction=-1).trial(MU).trial(MU)
    results = results_of(unmarked(session.recording(rate_hz, rate_hz, bits)), INERTIA)
    assert (results["mu"], results["mu_sliding"]) == pytest.approx((MU, share * MU), rel=0.01)
    assert abs(results["mu_sliding"] - share * MU) < results["mu_sliding_u95"]


@pytest.mark.parametrize("kind", KEYS)
def test_the_sliding_mu_of_every_fixture(kind):
    settings = {**SIZES, **INERTIA, "fixture.kind": kind, "sim.sliding_share": 0.9}
    recording, truth = simulated(settings, trials=2)
    trials = results_of(recording, settings)["trials"]
    assert [one["mu_sliding"] for one in trials] == pytest.approx(
        [slip["mu_sliding"] for slip in truth["slips"]], rel=0.003
    )


def test_the_sliding_mu_has_its_speed_and_its_inertias_term():
    acceleration = 2.0  # rad/s², over the 10° that are fitted
    session = Session(motion=lambda since_s: np.degrees(acceleration * since_s**2 / 2)).trial(MU)
    results = results_of(session.recording(), INERTIA)
    start, end = (math.sqrt(2 * acceleration * math.radians(degrees)) for degrees in (0.2, 10))
    assert results["sliding_speed_m_s"] == pytest.approx(0.1 * (start + end) / 2, rel=0.05)
    held_nm = TrueStand().torque_nm - 2.8 * acceleration
    (term,) = (row["mu_u"] for row in results["sliding_budget"] if row["name"] == "load.inertia_kg_m2")
    assert term == pytest.approx(0.95 * results["mu_sliding"] * 0.03 * acceleration / held_nm, rel=0.03)


def test_without_the_inertia_or_an_encoder_there_is_no_sliding_mu():
    recording, _ = simulated()
    for results in (results_of(recording), results_of(with_no_encoder(recording), INERTIA)):
        assert (results["mu_sliding"], results["mu_sliding_u95"]) == (None, None)
        assert results["mu"] == pytest.approx(MU, rel=0.005)


def test_an_inertia_below_the_levers_own_is_named():
    assert results_of(simulated()[0], {"load.inertia_kg_m2": 0.0027})["doubts"] == ["inertia"]


def test_the_inertia_is_worked_out_from_the_parts():
    parts = {
        "rim": {"diameter_m": 0.2, "bore_m": 0.16, "length_m": 0.08},
        "shaft": {"diameter_m": 0.04, "length_m": 0.5},
    }
    # ½·m·(R² + r²) for 7.102 kg and 4.932 kg of steel, and ⅓·m·l² for the lever.
    expected = 7.102 * (0.1**2 + 0.08**2) / 2 + 4.932 * 0.02**2 / 2 + 2 * 0.5**2 / 3
    assert friction_config({"parts": parts}).inertia_kg_m2 == pytest.approx(expected, rel=1e-3)
    assert friction_config({"parts": parts, **INERTIA}).inertia_kg_m2 == 0.3


@pytest.mark.parametrize("spoilt", ["caught by hand", "cut short", "a gap in K"])
def test_a_run_up_that_is_not_free_or_not_recorded_gives_no_sliding_mu(spoilt):
    caught = (
        (lambda since_s: 6 * (1 - np.cos(np.minimum(5 * since_s, math.pi)))) if "hand" in spoilt else None
    )
    session = Session(motion=caught).trial(MU)
    recording, slip_s = session.recording(), session.slips_s[0]
    if spoilt == "cut short":
        recording = cut(recording, slip_s + 0.22)
    elif spoilt == "a gap in K":
        recording = changed(
            recording, "force", lambda force: replace(force, gaps=(Span(slip_s + 0.2, slip_s + 0.3),))
        )
    results = results_of(recording, INERTIA)
    assert (results["mu_sliding"], "no-run-up" in results["doubts"]) == (None, True)
