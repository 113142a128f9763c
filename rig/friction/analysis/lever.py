"""Where the lever stood at a slip, and whether its weight hung still."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from rig.friction.analysis.slip import count_of
from rig.friction.analysis.slip_force import COARSEST_DIGIT
from rig.friction.analysis.slip_trace import Trace, digit_of, noise_of
from rig.friction.config import FrictionConfig
from rig.model.recording import Floats, Mark

REST_S = 0.25
RESTING_RAD = math.radians(0.2)

SWINGS_HZ = np.arange(0.4, 4, 0.05)  # a hung weight's, and twice that, which its pull has
WATCHED_S = (5.2, 2.5, 1.35)  # a long look finds a slow swing, and a short one leaves out the loading
SHORTEST_WATCH_S = 1.2
LONGEST_PERIOD_S = 1.4  # of crests while the nut is slackened
SWING_SHARE = 0.6  # of the variance, that one frequency explains
LEAST_SWAY_RAD = math.radians(0.01)
LEAST_SWAY_COUNTS = 0.5  # creep through an encoder's counts looks like a sway of a third
LEAST_RIPPLE = 0.002  # of K
MOST_RANGE = 3.5  # of K, in amplitudes of its ripple: more, and the hand was at work
SLACKENED = 0.02  # of the most K
LONGEST_TRIAL_S = 120.0
NOISE_SIGMAS = 6
IN_TIME = 0.2  # of a period: by how much the next may differ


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
    if angle is not None and _swayed(angle, since_s, slip_s):
        return True
    time_s, values = force.outline.between(max(since_s, slip_s - LONGEST_TRIAL_S), slip_s)
    if len(values) < 3:
        return False
    smooth = median_filter(values, round(1 / force.outline.step_s) | 1, mode="nearest")
    tight = np.flatnonzero(smooth >= smooth.max() - SLACKENED * abs(smooth.max()))
    least_n = LEAST_RIPPLE * abs(values[-1])
    # The hand's own turns and pauses are a ripple too, so one is sought only before the hand began.
    for until_s in time_s[tight[-1]] - np.array([0.3, 0.8]):
        for watched_s in WATCHED_S:
            held_s, held_n = force.outline.between(max(since_s, until_s - watched_s), until_s)
            ripple_n = _sway(held_s, held_n)
            if ripple_n > least_n and np.ptp(held_n) < MOST_RANGE * ripple_n:
                return True
    # After that, a hand may tighten again now and then, but does not keep time.
    late = time_s >= max(time_s[tight[0]] - 0.5, slip_s - WATCHED_S[0])
    digit_n = min(digit_of(values), COARSEST_DIGIT * abs(values[-1]))
    rise_n = max(least_n, NOISE_SIGMAS * noise_of(values[late]), 1.5 * digit_n)
    periods_s = np.diff(_crests_s(time_s[late], values[late], rise_n))
    alike = np.abs(np.diff(periods_s)) < IN_TIME * periods_s[1:]
    return bool(np.any(alike & (periods_s[1:] < LONGEST_PERIOD_S)))


def _swayed(angle: Trace, since_s: float, slip_s: float) -> bool:
    looks = (angle.between(max(since_s, slip_s - watched_s), slip_s) for watched_s in WATCHED_S[:-1])
    return any(
        _sway(time_s, values) > max(LEAST_SWAY_RAD, LEAST_SWAY_COUNTS * count_of(values))
        for time_s, values in looks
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


def _crests_s(time_s: Floats, values: Floats, least: float) -> list[float]:
    crests_s, rising, extreme, extreme_s = [], False, math.inf, 0.0
    for at_s, value in zip(time_s.tolist(), values.tolist(), strict=True):
        turns = abs(value - extreme) > least
        if value > extreme if rising else value < extreme:
            extreme, extreme_s = value, at_s
        elif turns:
            crests_s += [extreme_s] * rising
            rising, extreme, extreme_s = not rising, value, at_s
    return crests_s
