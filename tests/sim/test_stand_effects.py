"""The stand used imperfectly. In the example, 296.92 N hold 52.4366 N·m at μ = 0.38."""

import math

import numpy as np
import pytest

from rig.model.errors import InputError
from sim_hw.errors import RequestError
from tests.sim.rigs import G, do_all, measured, stand, true
from tests.support import friction_config
from tests.synthetic import SLIP_FORCE_N

LOADING = ("tighten", "hang-weight")
TRIAL = (*LOADING, "slacken", "watch-slip")
TIMES_S = np.arange(0, 12, 1e-3)
TORQUE_NM = 52.4366


def exact(faults=(), seed=0, config=None, **sizes):
    """A stand whose μ does not scatter."""
    sizes = {f"sim.{key}": value for key, value in {"mu_scatter_pct": 0, **sizes}.items()}
    return stand(sizes | (config or {}), faults, seed)


def slips(rig, trials=1):
    at_s = 0.0
    for _ in range(trials):
        at_s = do_all(rig, do_all(rig, at_s, *TRIAL) + 2, "lift-weight", "loosen")
    return rig.truth(at_s)["slips"]


def from_level_deg(rig, times_s=TIMES_S):
    return np.degrees(rig.true_values("angle", times_s)) - rig.truth(0)["level_deg"]


def holding_n(weight_kg=10, tilt_deg=0, bearing_nm=1.5):
    return (
        SLIP_FORCE_N / TORQUE_NM * ((weight_kg + 1) * G / 2 * math.cos(math.radians(tilt_deg)) - bearing_nm)
    )


@pytest.mark.parametrize(
    ("faults", "sizes", "force_n"),
    [
        (["wrong-weight"], {}, holding_n(5)),
        ([], {"weight_kg": 14}, holding_n(14)),
        ([], {"bearing_torque_nm": 4}, holding_n(bearing_nm=4)),
        ([], {"fixture": {"rod_arm_m": 0.48}}, SLIP_FORCE_N * 0.36 / 0.48),
        (["off-level"], {}, holding_n(tilt_deg=15.12)),
        ([], {"tilt_deg": -25}, holding_n(tilt_deg=-24.88)),
    ],
)
def test_the_slip_follows_the_true_stand_and_not_the_config(faults, sizes, force_n):
    assert [slip["force_n"] for slip in slips(exact(faults, **sizes), 2)] == pytest.approx(
        [force_n] * 2, 1e-4
    )


@pytest.mark.parametrize("mass_kg", [4, 20])
def test_the_hand_tightens_for_the_weight_that_is_hung(mass_kg):
    rig = exact()
    loaded_s = rig.do("hang-weight", do_all(rig, 0, "tighten"), mass_kg=mass_kg).at_s
    [slip] = rig.truth(do_all(rig, loaded_s, "slacken", "watch-slip"))["slips"]
    assert slip["force_n"] == pytest.approx(holding_n(mass_kg), rel=1e-4)
    assert 2 < slip["time_s"] - loaded_s < 4


def test_the_other_way_the_encoder_counts_down_and_a_bands_ends_swap():
    band = {"fixture.kind": "simple-band", "fixture.band_arm_m": 0.1, "fixture.wrap_angle_deg": 180}
    rig = exact(config=band)
    loaded_s = rig.do("hang-weight", do_all(rig, 0, "tighten"), reversed=True).at_s
    [slip] = rig.truth(do_all(rig, loaded_s, "slacken", "watch-slip"))["slips"]
    assert slip["force_n"] / slips(exact(config=band))[0]["force_n"] == pytest.approx(
        math.exp(0.38 * math.pi)
    )
    assert from_level_deg(rig)[-1] < -20


@pytest.mark.parametrize("details", [{"mass_kg": 0}, {"mass_kg": "ten"}, {"reversed": "yes"}])
def test_a_weight_that_cannot_be_hung_is_refused(details):
    with pytest.raises(RequestError, match=next(iter(details))):
        stand().do("hang-weight", 0, **details)


def test_a_true_size_must_be_a_fixtures():
    with pytest.raises(InputError, match="rod_arm_m"):
        friction_config({"sim.fixture.rod_arm": 0.3})


def test_the_rod_is_left_loaded_only_before_the_first_trial():
    rig = exact(["loaded-tare"])
    assert true(rig, "force", 0) == true(rig, "force", do_all(rig, 0, "loosen")) == 45
    assert true(rig, "force", do_all(rig, 1, *TRIAL, "lift-weight", "loosen") + 0.01) == 0


def test_the_cell_misses_an_offset_at_every_weight():
    for weight_kg in (5, 15):
        rig = exact(force_offset_n=20, weight_kg=weight_kg, force_lag_s=0)
        [slip] = slips(rig)
        zero_n = measured(rig, "force", np.linspace(-1, 0, 400)).mean()
        read_n = measured(rig, "force", np.full(400, slip["time_s"])).mean() - zero_n
        assert read_n == pytest.approx(holding_n(weight_kg) - 20, abs=0.1)


@pytest.mark.parametrize("seed", range(3))
def test_stick_slip_jumps_at_the_static_limit_and_runs_a_tenth_lower(seed):
    rig = exact(["stick-slip"], seed)
    runs_s = do_all(rig, 0, *TRIAL) - 0.25
    [slip] = rig.truth(12)["slips"]
    assert slip["force_n"] == pytest.approx(SLIP_FORCE_N, rel=1e-4)
    assert true(rig, "force", runs_s) == pytest.approx(0.905 * SLIP_FORCE_N, rel=2e-3)
    angle_deg = from_level_deg(rig)[(TIMES_S > 1.2) & (runs_s > TIMES_S)]
    values, counts = np.unique(angle_deg.round(3), return_counts=True)
    assert values[counts > 200] == pytest.approx([0.12, 0.32, 0.52, 0.72])
    assert from_level_deg(rig)[-1] > 25


@pytest.mark.parametrize(
    ("config", "sizes", "own_kg_m2"),
    [
        ({}, {}, 0.1 + 2 * 0.25 / 3),
        ({"load.inertia_kg_m2": 1.0}, {"tilt_deg": 25}, 1.0),
        ({"load.inertia_kg_m2": 1.0}, {"inertia_kg_m2": 3.0, "tilt_deg": -15}, 3.0),
        ({"parts.drum": {"diameter_m": 0.4, "bore_m": 0.2, "length_m": 0.1}}, {}, 73.98 * 0.025 + 0.5 / 3),
    ],
)
def test_the_run_up_keeps_the_balance_of_energy(config, sizes, own_kg_m2):
    rig = exact(config=config, sliding_share=0.9, **sizes)
    do_all(rig, 0, *TRIAL)
    [slip] = rig.truth(12)["slips"]
    assert slip["mu_sliding"] == rig.truth(0)["lining_mu_sliding"] == pytest.approx(0.342)
    times_s = slip["time_s"] + np.arange(0, 0.5, 0.004)
    angle = np.radians(from_level_deg(rig, times_s))
    shoes_nm = (
        0.342 * rig.true_values("force", times_s) * 0.36 * 0.2 * 0.16 / (0.16**2 - (0.342 * 0.075) ** 2)
    )
    work_j = 11 * G * 0.5 * (np.sin(angle[-2]) - np.sin(angle[0])) - np.trapezoid(
        shoes_nm[:-1] + 1.5, angle[:-1]
    )
    speed = (angle[-1] - angle[-3]) / 0.008
    assert (own_kg_m2 + 10 * 0.25) * speed**2 / 2 == pytest.approx(work_j, rel=0.005)


def test_far_below_level_the_lever_stops_by_itself():
    rig = exact(tilt_deg=40)
    do_all(rig, 0, *TRIAL)
    assert 42 < from_level_deg(rig)[-1] < 55
    assert from_level_deg(rig)[0] == pytest.approx(0)


def test_a_swing_shows_in_the_twist_and_in_k_and_dies_away():
    rig = exact(swing_pct=10)
    loaded_s = do_all(rig, 0, *LOADING)
    for after_s, share in ((0, 0.1), (3, 0.1 / math.e), (15, 0.1 / math.e**5)):
        times_s = loaded_s + after_s + np.arange(0, 2 / 3, 1e-3)
        force_n = rig.true_values("force", times_s)
        assert np.ptp(from_level_deg(rig, times_s)) / 2 == pytest.approx(0.12 * share, rel=0.2)
        assert np.ptp(force_n) / 2 / force_n.mean() == pytest.approx(0.2 * share, rel=0.2)


def test_a_swinging_weight_slips_early_unless_it_is_waited_for():
    hasty_n = [slips(exact(["swinging-weight"], seed))[0]["force_n"] for seed in range(8)]
    assert np.mean(hasty_n) / SLIP_FORCE_N == pytest.approx(0.38 / 0.367, abs=0.012)
    rig = exact(["swinging-weight"])
    [slip] = rig.truth(do_all(rig, do_all(rig, 0, *LOADING) + 15, "slacken", "watch-slip"))["slips"]
    assert slip["force_n"] == pytest.approx(SLIP_FORCE_N, rel=1e-3)


def test_a_drum_that_a_swing_has_moved_and_that_holds_again_is_slackened_until_it_runs():
    rig = exact(swing_pct=35)
    still_s = do_all(rig, 0, *LOADING) + 15
    assert 0.2 < from_level_deg(rig)[-1] < 10
    seen_s = do_all(rig, still_s, "slacken", "watch-slip")
    assert seen_s > still_s + 2
    assert from_level_deg(rig, np.array([seen_s + 2])) > 20


def test_the_zero_drifts_over_a_series():
    rig = exact(["zero-drift"])
    do_all(rig, 100, "tighten", "loosen")
    zeros_n = [measured(rig, "force", np.full(900, at_s)).mean() for at_s in (0, 99, 115, 130, 500)]
    assert np.subtract(zeros_n, zeros_n[0]) == pytest.approx([0, 0, 7.5, 15, 15], abs=0.06)
    assert abs(zeros_n[0]) < 2.05


def test_a_slow_cell_repeats_its_value_noise_and_all():
    rig = exact(force_update_hz=10)
    do_all(rig, 0, *TRIAL)
    force_n = measured(rig, "force", np.arange(1000) / 200).reshape(50, 20)
    assert not np.ptp(force_n, axis=1).any()
    errors_n = force_n[:, 0] - rig.true_values("force", np.arange(50) / 10)
    assert 0.2 < errors_n.std() < 0.4


def test_the_filter_follows_a_step_exponentially_however_it_is_read():
    rig = exact(force_lag_s=0.3)
    held_n = true(rig, "force", do_all(rig, 0, "tighten") + 1)
    rig.do("release-rod", 6)
    after_s = np.arange(0, 6, 0.005)
    force_n = measured(rig, "force", 6 + after_s)
    slack_n = force_n[after_s > 4]
    assert force_n[4:] - slack_n.mean() == pytest.approx(
        held_n * np.exp(-after_s[4:] / 0.3), abs=0.025 * held_n
    )
    assert (force_n - slack_n.mean()).sum() * 0.005 / held_n == pytest.approx(0.3, abs=0.01)
    assert measured(rig, "force", np.arange(20, 150, 0.005)).std() == pytest.approx(
        0.3 / math.sqrt(120), rel=0.2
    )
    in_pieces = [measured(rig, "force", piece) for piece in np.split(6 + after_s, 100)]
    assert np.concatenate(in_pieces) == pytest.approx(force_n)


def test_the_encoder_falls_behind_by_the_whole_play_in_every_trial():
    tight, loose = exact(), exact(backlash_deg=2)
    for rig in (tight, loose):
        slips(rig, 2)
    times_s = np.arange(0, 16, 1e-3)
    drum_deg = from_level_deg(tight, times_s)
    falling = np.diff(drum_deg, append=0) > 1e-6
    assert from_level_deg(loose, times_s)[falling] == pytest.approx(
        np.maximum(drum_deg[falling] - 2, 0), abs=0.01
    )
    assert falling[times_s > 10].any()


def test_a_slow_operator_sees_the_slip_later_and_slackens_meanwhile():
    rig = exact(reaction_s=0.8)
    seen_s = do_all(rig, 0, *TRIAL)
    assert seen_s - rig.truth(seen_s)["slips"][0]["time_s"] == pytest.approx(0.8)
    assert true(rig, "force", seen_s) < 0.965 * SLIP_FORCE_N


def test_a_lining_beds_in_or_goes_on_changing():
    bedding = [slip["mu"] / 0.38 for slip in slips(exact(["bedding-in"]), 5)]
    assert bedding[0] == pytest.approx(0.88)
    assert bedding[0] < bedding[1] < bedding[2] < bedding[3] == bedding[4] == 1
    assert [slip["mu"] for slip in slips(exact(trend_pct=-2), 3)] == pytest.approx([0.38, 0.3724, 0.364952])
    assert 0.02 < np.std([slip["mu"] for slip in slips(exact(mu_scatter_pct=3), 30)]) / 0.38 < 0.04


def test_level_is_the_configs_unless_the_truth_differs():
    assert true(exact(config={"load.level_deg": 90}), "angle", 0) == pytest.approx(math.pi / 2)
    assert true(exact(config={"load.level_deg": 90}, level_deg=0), "angle", 0) == 0
