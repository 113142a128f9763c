"""With any ordinary mistakes, a result is within its interval or names the cause, 95 times in 100."""

from statistics import fmean

import numpy as np
import pytest

from rig.friction.analysis.expectations import jump
from rig.friction.analysis.series import analyse_friction
from rig.friction.supervisor.start import FrictionStart
from tests.analysis.stand_recordings import unmarked
from tests.analysis.stand_series import simulated, with_no_encoder
from tests.support import friction_config

EACH_MISTAKE = 0.2  # how often it is made
SIZES = {"shoe_arm_m": 0.16, "shoe_offset_m": 0.075, "rod_arm_m": 0.36, "drum_diameter_m": 0.2}
# The simulator's key, its ordinary sizes, the key that states it, and the doubts that name it.
MISTAKES = [
    ("weight_kg", (5, 8), None, {"jump"}),
    ("tare_load_n", (3, 45), None, {"tare", "drift"}),
    ("stick_slip_deg", (0.1, 0.4), None, {"stick-slip"}),
    ("tilt_deg", (-25, 25), None, {"tilt"}),
    ("swing_pct", (2, 15), None, {"swing"}),
    ("zero_drift_n", (-15, 15), None, {"drift", "tare"}),
    ("force_update_hz", (20, 100), None, set()),
    ("force_lag_s", (0.05, 0.3), "sensing.force_lag_s", {"lag"}),
    ("backlash_deg", (0.3, 2), "sensing.backlash_deg", {"backlash"}),
    ("bedding_pct", (-12, 12), None, {"trend"}),
    ("trend_pct", (-1.5, 1.5), None, {"trend"}),
]


def drawn(seed, each_mistake):
    """The results of a series on a stand that is off its config by what the config allows; its truth; and
    the doubts that would name a mistake that was made. Half are files, and some of the runs go by the key."""
    random = np.random.default_rng([seed, 3])
    mu, by_key = random.uniform(0.2, 0.55), seed % 8 == 0
    truth = {
        "lining_mu": mu,
        "mu_scatter_pct": random.choice([0.2, 1]),
        "sliding_share": random.uniform(0.8, 0.97),
        "fixture": {key: random.normal(size, 0.0003) for key, size in SIZES.items()},
        "weight_kg": random.normal(10, 0.005),
        "bearing_torque_nm": random.normal(1.5, 0.2),
        "inertia_kg_m2": 0.27 * random.normal(1, 0.1),
        "level_deg": random.uniform(5, 355),
        "sensor_gain": {"force": random.normal(1, 0.0025)},
    }
    stated, causes = {"load.inertia_kg_m2": 0.27}, set()
    if random.random() < 0.5:
        stated["load.level_deg"] = random.normal(truth["level_deg"], 0.5)
    if by_key:
        stated["uncertainty.reaction_delay_s"] = delay_s = random.uniform(0.25, 0.6)
        truth["reaction_s"] = max(0.0, random.normal(delay_s, 0.1))
    for key, sizes, stating, doubts in MISTAKES:
        # With no encoder nothing can show these.
        if random.random() < each_mistake and not (by_key and key.endswith("_deg")):
            truth[key], causes = random.uniform(*sizes), causes | doubts
            if stating and random.random() < 0.5:
                stated[stating] = truth[key] * random.normal(1, 0.15)
    simulator = {
        f"sim.{key}": value if isinstance(value, dict) else float(value) for key, value in truth.items()
    }
    config = friction_config(stated)
    recording, truth = simulated(
        simulator, seed=seed, trials=random.integers(3, 6), waits_s=random.uniform(0.5, 2)
    )
    found = analyse_friction(
        with_no_encoder(recording) if by_key else unmarked(recording) if seed % 2 else recording, config
    )
    results = found.as_results()
    results["doubts"] += [one.key for one in jump(found, config, FrictionStart("2026-12-24", earlier_mu=mu))]
    return results, truth, causes


def within(results, key, true_mu):
    return results[key] is not None and abs(results[key] - true_mu) <= results[f"{key}_u95"]


@pytest.mark.parametrize("count", [60, pytest.param(1000, marks=pytest.mark.soak)])
def test_a_result_is_within_its_interval_or_names_the_cause(count, record_property):
    static, sliding = [], []
    for seed in range(count):
        results, truth, causes = drawn(seed, EACH_MISTAKE)
        named = bool(causes.intersection(results["doubts"]))
        static.append(named or within(results, "mu", truth["lining_mu"]))
        if results["mu_sliding"] is not None:
            sliding.append(named or within(results, "mu_sliding", truth["lining_mu_sliding"]))
    record_property("static", fmean(static))
    record_property("sliding", fmean(sliding))
    assert min(fmean(static), fmean(sliding)) >= 0.95
    assert len(sliding) > 0.7 * count


@pytest.mark.parametrize("count", [30, pytest.param(400, marks=pytest.mark.soak)])
def test_with_no_mistake_the_interval_alone_covers_and_no_mistake_is_named(count, record_property):
    series = [drawn(seed, 0) for seed in range(count)]
    covered = fmean([within(results, "mu", truth["lining_mu"]) for results, truth, _ in series])
    doubts = [doubt for results, _, _ in series for doubt in results["doubts"]]
    record_property("covered", covered)
    record_property("doubts", doubts)
    assert covered >= 0.95 - 2.6 * np.sqrt(0.95 * 0.05 / count)
    # These two are statistical tests of the lining's own scatter.
    assert set(doubts) <= {"trend", "outlier"}
    assert len(doubts) <= 0.05 * count
