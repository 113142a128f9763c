"""Finds where the drum turns, and when each turn truly began.

A threshold on the angle is passed late, when K has already fallen further. So it only finds the turn;
the onset comes from fitting the start of the motion and following it back to the resting angle.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rig.friction.analysis.slip_trace import Trace, digit_of
from rig.model.recording import Floats, Span

# A turn covers this angle (or the configured one, if smaller) within this time. Anything slower is creep.
TURN_RAD = math.radians(1)
TURN_WITHIN_S = 2.0
SPIKE_RAD = math.radians(0.15)
COARSEST_COUNT_RAD = math.radians(0.1)

FITTED_RAD = math.radians(6)
FOLLOWED_S = 0.5  # after the threshold
RESTING_S = 0.6  # fitted before the earliest possible onset
MOST_POINTS = 300
CANDIDATES = 160
LAW_ERROR = 0.1  # of the time that the drum takes to move plainly
FASTEST_HAND = 0.25  # of K, each second; a quicker change comes of the slip, and does not drive it
# The ways a slip may start, each a sum of shapes. The first three are powers of the time since the onset:
# a motion damped from the start; friction that drops from static to sliding; a torque in excess that grows
# evenly. The last is a torque in excess that follows the measured K.
STEADY, SUDDEN, GROWING, DRIVEN = range(4)
LAWS = ((STEADY,), (SUDDEN,), (GROWING,), (DRIVEN,), (STEADY, SUDDEN), (SUDDEN, GROWING), (SUDDEN, DRIVEN))


class Turn(NamedTuple):
    time_s: float  # when it passed the threshold
    direction: int
    from_rad: float


class SlipOnset(NamedTuple):
    time_s: float
    uncertainty_s: float
    moving_s: float  # by when the drum has plainly moved
    jumped: bool = False  # it held again after a small jump
    unseen_s: float = 0.0  # how long the drum had turned within the encoder's backlash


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


def find_onset(angle: Trace, force: Trace, turn: Turn) -> SlipOnset:
    rising = _rising(angle, turn)
    earliest_s = rising.end_s - 4.5 * (rising.end_s - rising.start_s) - angle.step_s
    time_s, values = angle.between(earliest_s - RESTING_S, rising.end_s)
    later = min(int(np.searchsorted(time_s, rising.start_s, "right")), len(time_s) - 1)
    moving_s = float(time_s[later])
    if later < 4:  # too little of the rest to fit
        return SlipOnset((rising.start_s + moving_s) / 2, (moving_s - rising.start_s) / 2, moving_s)
    count_rad = count_of(values)
    candidates_s = np.linspace(max(earliest_s, time_s[2]), moving_s, CANDIDATES, endpoint=False)
    stride = -(-len(time_s) // MOST_POINTS)
    turned = turn.direction * (values - turn.from_rad)
    time_s, turned, worth = (_thinned(each, stride) for each in (time_s, turned, _worth(values)))
    shapes = _shapes(time_s, candidates_s, force)
    weights = _likelihood(time_s, turned, worth * stride, shapes, count_rad)
    onset_s = float(weights @ candidates_s)
    # The laws only approximate the motion, and the gentler it starts, the more that matters.
    law_variance = (LAW_ERROR * (moving_s - onset_s)) ** 2 + angle.step_s**2 / 12
    variance = float(weights @ (candidates_s - onset_s) ** 2) + law_variance
    return SlipOnset(onset_s, math.sqrt(variance), moving_s)


def count_of(angles_rad: Floats) -> float:
    """The encoder's resolution, as far as these readings show it."""
    return min(digit_of(np.unique(angles_rad)), COARSEST_COUNT_RAD)


def _rising(angle: Trace, turn: Turn) -> Span:
    """From the last sample below a quarter of the height that is fitted, to the first at that height."""
    time_s, values = angle.between(turn.time_s - TURN_WITHIN_S, turn.time_s + FOLLOWED_S)
    turned = turn.direction * (values - turn.from_rad)
    # What it never falls back below, so that a burst of bad readings is not taken for the rise.
    peak = int(np.argmax(np.where(time_s >= turn.time_s, turned, -np.inf)))
    held = np.minimum.accumulate(turned[peak::-1])[::-1]
    height = min(FITTED_RAD, 0.6 * held[-1])  # well short of where it slows or meets its stop
    low, high = np.minimum(np.searchsorted(held, [height / 4, height]), peak)
    if low == 0:  # the rest lies before a gap
        before = max(0, int(np.searchsorted(angle.time_s, time_s[0])) - 1)
        return Span(float(angle.time_s[before]), float(time_s[high]))
    return Span(float(time_s[low - 1]), float(time_s[high]))


def _worth(values: Floats) -> Floats:
    """Readings of one count in a row share its rounding error, so together they are worth one."""
    repeats = np.diff(np.flatnonzero(np.diff(values, prepend=np.inf, append=np.inf)))
    return np.repeat(1 / repeats, repeats)


def _thinned(values: Floats, stride: int) -> Floats:
    return np.asarray(values[len(values) % stride :].reshape(-1, stride).mean(axis=1))


def _shapes(time_s: Floats, candidates_s: Floats, force: Trace) -> Floats:
    """By candidate, shape and sample."""
    since = np.maximum(time_s - candidates_s[:, None], 0)
    fine_s, step_s = np.linspace(candidates_s[0], max(time_s[-1], candidates_s[-1]), 1000, retstep=True)
    # One sample beyond either end is taken, so that there always is one.
    first, last = np.searchsorted(force.outline.time_s, fine_s[[0, -1]])
    near = slice(max(0, first - 1), last + 1)
    near_s, near_n = force.outline.time_s[near], force.outline.values[near]
    steps_n = np.diff(near_n, prepend=near_n[0])
    by_hand = np.abs(steps_n) <= FASTEST_HAND * np.abs(near_n) * np.diff(near_s, prepend=near_s[0])
    force_n = np.interp(fine_s, near_s, np.cumsum(steps_n * by_hand))
    once = (np.cumsum(force_n) - force_n / 2) * step_s
    twice = (np.cumsum(once) - once / 2) * step_s
    start_n, once_at, twice_at = (
        np.interp(candidates_s, fine_s, of)[:, None] for of in (force_n, once, twice)
    )
    driven = start_n * since**2 / 2 - (np.interp(time_s, fine_s, twice) - twice_at - once_at * since)
    return np.stack([since, since**2, since**2 * since, np.where(since > 0, driven, 0)], axis=1)


def _likelihood(time_s: Floats, turned: Floats, worth: Floats, shapes: Floats, count_rad: float) -> Floats:
    """How likely each candidate is to be the onset, over all laws, on a baseline that may creep."""
    scale = np.sqrt(worth)
    turned, shapes = turned * scale, shapes * scale
    baseline, _ = np.linalg.qr(np.column_stack([scale, scale * (time_s - time_s[-1])]))
    shapes = shapes - shapes @ baseline @ baseline.T
    motion = turned - baseline @ (baseline.T @ turned)
    shapes /= np.maximum(np.linalg.norm(shapes, axis=2, keepdims=True), 1e-30)
    products, overlaps = shapes @ shapes.transpose(0, 2, 1), shapes @ motion

    misfits = np.empty((len(LAWS), len(shapes)))
    for row, law in zip(misfits, LAWS, strict=True):
        terms = np.array(law)
        normal = products[:, terms[:, None], terms] + 1e-12 * np.eye(len(law))
        sizes = np.linalg.solve(normal, overlaps[:, terms, None])[..., 0]
        explained = np.sum(sizes * overlaps[:, terms], axis=1)
        row[:] = motion @ motion - np.where(sizes[:, 0] > 0, explained, 0)  # it must set off forwards

    readings = max(6.0, min(len(time_s), float(worth.sum())))
    variance = max(float(misfits.min()) / (readings - 5), count_rad**2 / 12, 1e-14)
    # The Bayesian information criterion: a law with a second term must earn it.
    scores = misfits / variance + math.log(readings) * np.array([[len(law)] for law in LAWS])
    weights = np.exp((scores.min() - scores) / 2).sum(axis=0)
    return np.asarray(weights / weights.sum())
