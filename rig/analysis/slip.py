"""Finds where the drum turns, and when each turn truly began.

A threshold on the angle is passed late, when K has already fallen further. So it only finds the turn;
the onset comes from fitting the start of the motion and following it back to the resting angle.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rig.analysis.slip_trace import Trace
from rig.recording import Floats, Span

# A turn covers this angle (or the configured one, if smaller) within this time. Anything slower is creep.
TURN_RAD = math.radians(1)
TURN_WITHIN_S = 2.0
SPIKE_RAD = math.radians(0.15)
COARSEST_COUNT_RAD = math.radians(0.1)

FITTED_RAD = math.radians(3)
FOLLOWED_S = 0.5  # after the threshold
RESTING_S = 0.6  # fitted before the earliest possible onset
MOST_POINTS = 300
CANDIDATES = 160
# The ways a slip may start, as powers of the time since its onset. 2: friction drops from static to sliding.
# 3: it does not, and the torque in excess grows as K falls. 1: the motion is damped from the start.
LAWS = ((1,), (2,), (3,), (1, 2), (2, 3))


class Turn(NamedTuple):
    time_s: float  # when it passed the threshold
    direction: int
    from_rad: float


class Onset(NamedTuple):
    time_s: float
    uncertainty_s: float
    moving_s: float  # by when the drum has plainly moved


def unwrapped(angle: Trace) -> Trace:
    """Spikes go first: one of half a turn would pass for a wrap."""
    steps = _shortest(np.diff(angle.values))
    there, back = steps[:-1], steps[1:]
    spike = (np.minimum(np.abs(there), np.abs(back)) > SPIKE_RAD) & (
        (there * back < 0) | (np.abs(there + back) > math.pi)
    )
    time_s, values = angle.time_s, angle.values
    if spike.any():
        keep = np.concatenate(([True], ~spike, [True]))
        time_s, values = time_s[keep], values[keep]
    wraps = np.cumsum(np.rint(np.diff(values, prepend=values[0]) / math.tau))
    return replace(angle, time_s=time_s, values=values - math.tau * wraps)


def _shortest(steps_rad: Floats) -> Floats:
    return steps_rad - math.tau * np.rint(steps_rad / math.tau)


def find_turns(angle: Trace, least_rad: float) -> list[Turn]:
    """Every turn of at least `least_rad`, either way, in order."""
    outline = angle.outline
    turns = []
    for direction in (1, -1):
        ahead = direction * outline.values
        rest = _least_of_last(ahead, max(2, round(TURN_WITHIN_S / outline.step_s)))
        turning = ahead - rest >= min(least_rad, TURN_RAD)
        for first, last in np.flatnonzero(np.diff(turning, prepend=False, append=False)).reshape(-1, 2):
            if ahead[first:last].max() - rest[first] >= least_rad:
                turns.append(Turn(float(outline.time_s[first]), direction, direction * float(rest[first])))
    return sorted(turns)


def _least_of_last(values: Floats, count: int) -> Floats:
    least, covered = values.copy(), 1
    while covered < count:
        shift = min(covered, count - covered)
        least[shift:] = np.minimum(least[shift:], least[:-shift])
        covered += shift
    return least


def find_onset(angle: Trace, turn: Turn) -> Onset:
    rising = _rising(angle, turn)
    earliest_s = rising.end_s - 4.5 * (rising.end_s - rising.start_s) - angle.step_s
    time_s, values = angle.between(earliest_s - RESTING_S, rising.end_s)
    later = min(int(np.searchsorted(time_s, rising.start_s, "right")), len(time_s) - 1)
    moving_s = float(time_s[later])
    if later < 4:  # too little of the rest to fit
        return Onset((rising.start_s + moving_s) / 2, (moving_s - rising.start_s) / 2, moving_s)
    counts_rad = np.diff(np.unique(values))
    count_rad = float(counts_rad[counts_rad > 1e-9].min(initial=COARSEST_COUNT_RAD))
    candidates_s = np.linspace(max(earliest_s, time_s[2]), moving_s, CANDIDATES, endpoint=False)
    stride = -(-len(time_s) // MOST_POINTS)
    turned = turn.direction * (values - turn.from_rad)
    weights = _likelihood(_thinned(time_s, stride), _thinned(turned, stride), candidates_s, count_rad)
    onset_s = float(weights @ candidates_s)
    # The laws only approximate the motion, so the onset is never known much better than to a sample.
    variance = float(weights @ (candidates_s - onset_s) ** 2) + angle.step_s**2 / 12
    return Onset(onset_s, math.sqrt(variance), moving_s)


def _rising(angle: Trace, turn: Turn) -> Span:
    """From the last sample below a quarter of the height that is fitted, to the first at that height."""
    time_s, values = angle.between(turn.time_s - TURN_WITHIN_S, turn.time_s + FOLLOWED_S)
    turned = turn.direction * (values - turn.from_rad)
    # What it never falls back below, so that a burst of bad readings is not taken for the rise.
    peak = int(np.argmax(np.where(time_s >= turn.time_s, turned, -np.inf)))
    held = np.minimum.accumulate(turned[peak::-1])[::-1]
    height = min(FITTED_RAD, held[-1] / 2)  # well short of where it slows or meets its stop
    low, high = np.searchsorted(held, [height / 4, height])
    if low == 0:  # the rest lies before a gap
        before = max(0, int(np.searchsorted(angle.time_s, time_s[0])) - 1)
        return Span(float(angle.time_s[before]), float(time_s[high]))
    return Span(float(time_s[low - 1]), float(time_s[high]))


def _thinned(values: Floats, stride: int) -> Floats:
    return np.asarray(values[len(values) % stride :].reshape(-1, stride).mean(axis=1))


def _likelihood(time_s: Floats, turned: Floats, candidates_s: Floats, count_rad: float) -> Floats:
    """How likely each candidate is to be the onset, over all laws, on a baseline that may creep."""
    baseline, _ = np.linalg.qr(np.column_stack([np.ones_like(time_s), time_s - time_s[-1]]))
    since = np.maximum(time_s - candidates_s[:, None], 0) / (time_s[-1] - time_s[0])
    powers = np.stack([since, since * since, since * since * since], axis=1)
    powers -= powers @ baseline @ baseline.T
    motion = turned - baseline @ (baseline.T @ turned)
    powers /= np.maximum(np.linalg.norm(powers, axis=2, keepdims=True), 1e-30)
    products, overlaps = powers @ powers.transpose(0, 2, 1), powers @ motion

    misfits = np.empty((len(LAWS), len(candidates_s)))
    for row, law in zip(misfits, LAWS, strict=True):
        terms = np.array(law) - 1
        normal = products[:, terms[:, None], terms] + 1e-12 * np.eye(len(law))
        sizes = np.linalg.solve(normal, overlaps[:, terms, None])[..., 0]
        explained = np.sum(sizes * overlaps[:, terms], axis=1)
        row[:] = motion @ motion - np.where(sizes[:, 0] > 0, explained, 0)  # it must set off forwards

    variance = max(float(misfits.min()) / max(1, len(time_s) - 5), count_rad**2 / 12, 1e-14)
    # The Bayesian information criterion: a law with a second term must earn it.
    scores = misfits / variance + math.log(len(time_s)) * np.array([[len(law)] for law in LAWS])
    weights = np.exp((scores.min() - scores) / 2).sum(axis=0)
    return np.asarray(weights / weights.sum())
