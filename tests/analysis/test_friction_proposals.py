"""Slips that are proposed from K alone."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rig.friction.analysis.proposals import propose_slips
from rig.friction.analysis.series import analyse_friction
from rig.friction.analysis.slip_trace import trace_of
from rig.friction.figures import TRIALS
from rig.model.recording import Channel, Span
from tests.analysis.stand_recordings import Session, changed, unmarked
from tests.support import friction_config

TO_THE_SLIP = [(0, 0), (2, 360), (3, 360), (12, 297)]  # seconds and newtons


def proposed(channel):
    return propose_slips(trace_of(channel, "force"))


def through(corners, rate_hz=100, noise_n=0.3):
    time_s = np.arange(0, corners[-1][0], 1 / rate_hz)
    noise = np.random.default_rng(0).normal(0, noise_n, len(time_s))
    return Channel("K", "N", time_s, np.interp(time_s, *zip(*corners, strict=True)) + noise, "force")


def by_hand(seed, jump, **how):
    """Two trials, with pauses, retightening and spikes."""
    made = Session(seed, retightens=True, force_jump=jump, motion=lambda after_s: 20 * after_s**2)
    recording = made.trial(0.38).trial(0.38).recording(spikes=0.01, **how)
    return made, changed(unmarked(recording), "angle", lambda _: None)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("jump", "rate_hz"), [(-0.012, 200), (0.02, 100), (-0.03, 50), (0.1, 2000)])
def test_a_confirmed_step_gives_the_true_mu(seed, jump, rate_hz):
    made, recording = by_hand(seed, jump, force_hz=rate_hz)
    proposals = proposed(recording.by_role("force"))
    assert [one.shape for one in proposals] == ["step", "step"]
    assert [one.time_s for one in proposals] == pytest.approx(made.slips_s, abs=0.04)
    shown_s = [float(f"{one.time_s:.2f}") for one in proposals]
    trials = analyse_friction(recording, friction_config(), shown_s).rows(TRIALS)
    assert [trial.mu for trial in trials] == pytest.approx([0.38, 0.38], rel=0.005)


@pytest.mark.parametrize("seed", range(4))
def test_with_no_step_the_hands_last_stop_is_a_knee(seed):
    made, recording = by_hand(seed, 0.0)
    proposals = proposed(recording.by_role("force"))
    assert [one.shape for one in proposals] == ["knee", "knee"]
    assert [one.time_s for one in proposals] == pytest.approx(made.slips_s, abs=0.9)


@pytest.mark.parametrize("rate_hz", [10, 100, 2000])
@pytest.mark.parametrize(
    ("after", "shape"),
    [
        ([(12.12, 386), (16, 360), (17, 360), (17.5, 0), (19, 0)], "step"),
        ([(12.15, 267), (14, 255)], "step"),
        ([(12.01, 285), (13, 279), (13.01, 260), (14, 255)], "step"),
        ([(14, 240)], "knee"),
        ([(13, 270), (16, 270)], "knee"),
        ([(15, 297)], "knee"),
        ([(14, 320)], "knee"),
    ],
    ids=["thrown up", "slow step", "two steps", "falls away", "falls and stays", "stops", "rises"],
)
def test_each_shape_is_proposed_where_it_begins(after, shape, rate_hz):
    (proposal,) = proposed(through(TO_THE_SLIP + after, rate_hz))
    assert proposal == (pytest.approx(12, abs=0.11), pytest.approx(297, rel=0.005), shape)


@pytest.mark.parametrize(
    "corners",
    [
        [(15, 270)],
        [(15, 0), (20, 0)],
        [(6, 340), (8, 340), (12, 310), (12.8, 310)],
        [(8, 325), (8.01, 340), (8.12, 340), (8.13, 324), (15, 276)],
        [(3.01, 350), (6, 350), (6.5, 0), (8, 0)],
        [(4 + turn + late, 360 - 9 * turn - 90 * late) for turn in range(7) for late in (0, 0.1)],
    ],
    ids=["ramp", "ramp to slack", "pauses", "knock", "loaded and run off", "jerky hand"],
)
def test_what_the_hand_does_is_not_proposed(corners):
    assert proposed(through(TO_THE_SLIP[:3] + corners)) == []


def test_a_step_in_a_gap_is_not_proposed_nor_anything_in_its_place():
    force = through([*TO_THE_SLIP, (12.01, 285), (13, 279), (16, 279)])
    kept = abs(force.time_s - 12) > 0.2
    assert proposed(replace(force, time_s=force.time_s[kept], values=force.values[kept])) == []
    assert len(proposed(replace(force, gaps=(Span(7, 7.1),)))) == 1


def test_every_trial_of_a_long_file_is_proposed():
    trial = [*TO_THE_SLIP, (12.01, 285), (14, 275), (14.5, 0), (19.9, 0)]
    force = through([(20 * count + time_s, force_n) for count in range(30) for time_s, force_n in trial])
    assert [one.time_s for one in proposed(force)] == pytest.approx(np.arange(12, 600, 20), abs=0.02)


def test_nonsense_gives_no_error_and_no_nan():
    random = np.random.default_rng(0)
    for _ in range(60):
        count = random.choice([2, 5, 12, 50, 400])
        time_s = np.cumsum(random.choice([0, 1e-9, 0.01, 0.1, 5], count, p=random.dirichlet([0.3] * 5)))
        for values in (
            np.zeros(count),
            random.choice([1e300, -1e300, 300, np.nan], count),
            300 + np.cumsum(random.normal(-1, 3, count)),
            np.linspace(400, 200, count) - 30 * (np.arange(count) > random.integers(count)),
        ):
            if trace := trace_of(Channel("K", "N", time_s, values, "force"), "force"):
                assert all(math.isfinite(one.time_s + one.force_n) for one in propose_slips(trace))
