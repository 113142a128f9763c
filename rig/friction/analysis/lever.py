"""Where the lever stood at a slip, and whether its weight hung still."""

import math
from collections.abc import Sequence

import numpy as np

from rig.friction.analysis.slip import count_of
from rig.friction.analysis.slip_force import COARSEST_DIGIT
from rig.friction.analysis.slip_trace import Trace, digit_of, noise_of
from rig.friction.config import FrictionConfig
from rig.model.recording import Floats, Mark

REST_S = 0.25
RESTING_RAD = math.radians(0.2)

SWINGS_HZ = np.arange(0.7, 4, 0.05)  # a hung weight's, and twice that, which its pull has
WATCHED_S = 2.5
SHORTEST_WATCH_S = 1.2
SWING_SHARE = 0.6  # of the variance, that one frequency explains
LEAST_SWAY_RAD = math.radians(0.01)
LEAST_SWAY_COUNTS = 0.5  # creep through an encoder's counts looks like a sway of a third
LEAST_RIPPLE = 0.001  # of K
MOST_RANGE = 3.5  # of K, in amplitudes of its ripple: more, and the hand was at work
SLACKENED = 0.98  # of the most K
LONGEST_TRIAL_S = 120.0
NOISE_SIGMAS = 6
LEAST_RISES = 4  # of K while the nut is slackened: a hand may tighten again now and then


def level_rad(angle: Trace, marks: Sequence[Mark], config: FrictionConfig) -> float:
    """The encoder's reading with the lever level; if that is unknown, at the tare or at its first rest."""
    if config.load.level_deg is not None:
        return math.radians(config.load.level_deg)
    tared_s = next((mark.time_s for mark in marks if mark.name == "tare"), None)
    outline = angle.outline
    values = outline.values if tared_s is None else outline.between(tared_s - REST_S, math.inf)[1]
    values = values if len(values) else outline.values
    count = max(1, min(round(REST_S / outline.step_s), len(values) - 1))
    first = int(np.argmax(np.abs(values[count:] - values[:-count]) < RESTING_RAD)) if len(values) > 1 else 0
    return float(np.median(values[first : first + count + 1]))


def tilt_rad(reading_rad: float, level: float) -> float:
    """The lever is level on either side of the shaft."""
    return math.remainder(reading_rad - level, math.pi)


def rest_before(angle: Trace, time_s: float) -> float:
    end = max(1, int(np.searchsorted(angle.time_s, time_s, "right")))
    return float(np.median(angle.values[max(0, end - max(3, round(REST_S / angle.step_s))) : end]))


def swung(force: Trace, angle: Trace | None, since_s: float, slip_s: float) -> bool:
    """Whether the drum swayed or K rippled before this slip. `since_s` is the one before."""
    if angle is not None:
        time_s, values = angle.between(max(since_s, slip_s - WATCHED_S), slip_s)
        if _sway(time_s, values) > max(LEAST_SWAY_RAD, LEAST_SWAY_COUNTS * count_of(values)):
            return True
    time_s, values = force.outline.between(max(since_s, slip_s - LONGEST_TRIAL_S), slip_s)
    if len(values) < 3:
        return False
    # The hand's own turns and pauses are a ripple too, so that is sought only before the hand began.
    began = int(np.flatnonzero(values >= min(SLACKENED * values.max(), values.max()))[-1])
    least_n = LEAST_RIPPLE * abs(values[-1])
    for until_s in time_s[began] - np.array([0.3, 0.8]):
        for watched_s in (WATCHED_S, 1.1 * SHORTEST_WATCH_S):
            held_s, held_n = force.outline.between(max(since_s, until_s - watched_s), until_s)
            ripple_n = _sway(held_s, held_n)
            if ripple_n > least_n and np.ptp(held_n) < MOST_RANGE * ripple_n:
                return True
    slackened = values[began:][time_s[began:] > slip_s - 1.5 * WATCHED_S]
    digit_n = min(digit_of(values), COARSEST_DIGIT * abs(values[-1]))
    return (
        _rises(slackened, max(2 * least_n, NOISE_SIGMAS * noise_of(slackened), 1.5 * digit_n)) >= LEAST_RISES
    )


def _sway(time_s: Floats, values: Floats) -> float:
    """The amplitude of the one frequency that explains most of what is left beside a straight line, or 0."""
    if len(values) < 20 or time_s[-1] - time_s[0] < SHORTEST_WATCH_S:
        return 0.0
    stride = max(1, len(values) // 250)
    time_s, values = time_s[::stride] - time_s[0], values[::stride]
    line, _ = np.linalg.qr(np.vander(time_s, 2))
    left = values - line @ (line.T @ values)
    # Less than two whole periods might be any bend.
    phases = math.tau * SWINGS_HZ[SWINGS_HZ * time_s[-1] >= 2, None] * time_s
    waves = np.stack([np.cos(phases), np.sin(phases)], axis=2)
    waves, _ = np.linalg.qr(waves - line @ (line.T @ waves))
    explained = float(np.sum((left @ waves) ** 2, axis=1).max())
    return math.sqrt(2 * explained / len(left)) if explained > SWING_SHARE * (left @ left) else 0.0


def _rises(values: Floats, least: float) -> int:
    count, rising, turned_at = 0, False, math.inf
    for value in values.tolist():
        if value > turned_at if rising else value < turned_at:
            turned_at = value
        elif abs(value - turned_at) > least:
            count, rising, turned_at = count + (not rising), not rising, value
    return count
