import math

import numpy as np
import pytest

from rig.friction.fixture import KEYS
from sim_hw.fixtures import torque_per_newton_m
from tests.sim.rigs import do_all, measured, stand, true
from tests.support import friction_config

LOADING = ("tighten", "hang-weight")
TRIAL = (*LOADING, "slacken", "watch-slip")
TIMES_S = np.arange(0, 8, 1e-3)

_BAND = {"rod_arm_m": 0.5, "band_arm_m": 0.1, "wrap_angle_deg": math.degrees(math.log(2) / 0.3)}
# At μ = 0.3 on a drum of 0.2 m, worked by hand from the published formulas. The band's e^μα is 2.
FIXTURES = [
    ("single-shoe", {"lever_ratio": 4}, 0.12),
    ("two-shoe", {"lever_ratio": 4}, 0.24),
    ("hydraulic-disc", {"friction_radius_m": 0.15}, 0.09),
    ("simple-band", _BAND, 0.5),
    ("simple-band", _BAND | {"band_reversed": True}, 0.25),
    ("summing-band", _BAND | {"second_band_arm_m": 0.05}, 0.25),
    ("differential-band", _BAND | {"second_band_arm_m": 0.025}, 1.0),
    (
        "s-cam",
        {"adjuster_arm_m": 0.15, "cam_arm_m": 0.028, "shoe_arm_m": 0.117, "shoe_length_m": 0.236}
        | {"drum_diameter_m": 0.3},
        6516 / 6700,
    ),
    (
        "lever-disc",
        {"crank_long_arm_m": 0.3, "crank_short_arm_m": 0.05, "arm_length_m": 0.4, "shoe_height_m": 0.18}
        | {"friction_radius_m": 0.1},
        0.8,
    ),
]


def turned_deg(rig, times_s=TIMES_S):
    return np.degrees(rig.true_values("angle", times_s) - true(rig, "angle", 0))


@pytest.mark.parametrize(
    ("force_n", "mu"), [(200, 0.544652), (300, 0.376332), (400, 0.286076), (600, 0.192626)]
)
def test_the_double_shoe_matches_the_worked_example(force_n, mu):
    assert force_n * torque_per_newton_m(stand().config["fixture"], mu) == pytest.approx(52.4366, rel=1e-5)
    rig = stand({"sim.lining_mu": mu})
    [slip] = rig.truth(do_all(rig, 0, *TRIAL))["slips"]
    assert (slip["force_n"], slip["mu"]) == pytest.approx((force_n, mu), rel=5e-3)


@pytest.mark.parametrize(("kind", "sizes", "torque_m"), FIXTURES)
def test_every_other_fixture_follows_its_formula(kind, sizes, torque_m):
    overrides = {f"fixture.{key}": value for key, value in {"kind": kind, **sizes}.items()}
    rig = stand(overrides | {"sim.lining_mu": 0.3})
    assert torque_per_newton_m(rig.config["fixture"], 0.3) == pytest.approx(torque_m, rel=1e-4)
    [slip] = rig.truth(do_all(rig, 0, *TRIAL))["slips"]
    assert slip["force_n"] == pytest.approx(52.4366 / torque_m, rel=0.015)


def test_no_kind_of_fixture_is_left_out():
    assert {kind for kind, _, _ in FIXTURES} | {"double-shoe"} == set(KEYS)


@pytest.mark.parametrize("mu", [0.05, 0.38, 0.7])
@pytest.mark.parametrize("seed", range(4))
def test_the_drum_twists_sticks_and_then_slips_to_its_stop(mu, seed):
    rig = stand({"sim.lining_mu": mu}, seed=seed)
    loaded_s = do_all(rig, 0, *LOADING)
    onset_s = do_all(rig, loaded_s, "slacken", "watch-slip") - 0.25
    [slip] = rig.truth(9)["slips"]
    force_n, angle_deg = rig.true_values("force", TIMES_S), turned_deg(rig)
    sticking = (loaded_s < TIMES_S) & (onset_s > TIMES_S)
    assert 2 < onset_s - loaded_s < 4
    assert true(rig, "force", onset_s) == pytest.approx(slip["force_n"])
    assert force_n.max() / slip["force_n"] == pytest.approx(1.2, abs=0.025)
    assert force_n[-1] > 0.97 * slip["force_n"]
    np.testing.assert_allclose(angle_deg[sticking], 0.12, atol=1e-4)
    assert angle_deg[onset_s + 0.3 < TIMES_S].min() > 1
    assert angle_deg[-1] == pytest.approx(25.12)
    slackening_pct_s = -np.diff(np.log(force_n[sticking])) * 1e5
    assert slackening_pct_s.min() == pytest.approx(0, abs=1e-6)
    assert 5 < slackening_pct_s.max() < 8


def test_a_series_scatters_about_the_linings_mu():
    rig, at_s = stand(), 0.0
    for _ in range(40):
        at_s = do_all(rig, at_s, *TRIAL, "lift-weight")
    mus = np.array([slip["mu"] for slip in rig.truth(at_s)["slips"]])
    assert len(mus) == 40
    assert mus.mean() == pytest.approx(0.38, rel=1e-3)
    assert 0.001 < mus.std() / 0.38 < 0.003
    assert true(rig, "angle", at_s) == pytest.approx(true(stand(), "angle", 0))


def test_the_drum_starts_anywhere():
    angles_deg = [measured(stand(seed=seed), "angle", TIMES_S[:1])[0] for seed in range(30)]
    assert min(angles_deg) < 60
    assert max(angles_deg) > 300


def test_the_hand_can_stop_short_and_go_on():
    rig = stand()
    do_all(rig, 0, *LOADING, "slacken")
    rig.do("stop-slackening", 2)
    assert rig.do("watch-slip", 2) == (2, False)
    assert (true(rig, "force", 9), rig.truth(9)["slips"]) == (pytest.approx(true(rig, "force", 2)), [])
    assert len(rig.truth(do_all(rig, 9, "slacken", "watch-slip"))["slips"]) == 1


def test_there_is_nothing_to_see_before_the_hand_starts():
    rig = stand()
    assert rig.do("watch-slip", do_all(rig, 0, *TRIAL, "lift-weight", *LOADING)).at_s == math.inf


def test_loosening_leaves_the_load_cell_at_its_zero():
    rig = stand()
    limits = friction_config().channels["force"]
    force_n = measured(rig, "force", do_all(rig, 0, "tighten", "loosen") + TIMES_S)
    assert abs(force_n.mean()) < limits.max_zero / 3
    assert 0 < force_n.std() < limits.max_noise / 3


@pytest.mark.parametrize(
    ("overrides", "faults"), [({}, ["no-slip"]), ({"sim.lining_mu": 0.9, "fixture.shoe_offset_m": 0.2}, [])]
)
def test_a_seized_or_self_locking_drum_never_turns(overrides, faults):
    rig = stand(overrides, faults)
    seen = rig.do("watch-slip", do_all(rig, 0, *LOADING, "slacken"))
    assert not seen.worked
    assert true(rig, "force", seen.at_s) == pytest.approx(0, abs=1e-6)
    assert turned_deg(rig).max() == pytest.approx(0.12)


def test_too_slack_a_nut_slips_on_loading():
    rig = stand(faults=["slip-on-loading"])
    assert len(rig.truth(do_all(rig, 0, *LOADING))["slips"]) == 1
    assert turned_deg(rig)[-1] > 25


def test_an_overload_passes_the_load_cells_range():
    rig = stand(faults=["overload"])
    assert true(rig, "force", do_all(rig, 0, "tighten")) > 5000


def test_the_force_device_is_unplugged_before_the_slip_and_stays_so():
    rig = stand(faults=["unplug"])
    loaded_s = do_all(rig, 0, *LOADING)
    rig.do("slacken", loaded_s)
    unplugged = [rig.device_fault("amplifier", "unplug", loaded_s + after_s) for after_s in (0, 1.5, 99)]
    assert unplugged == [False, True, True]
    assert not rig.device_fault("encoder", "unplug", 99)
    assert rig.truth(loaded_s + 1.5)["slips"] == []
