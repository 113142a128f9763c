"""Reads K at the moment of slip. The samples before it decide, since K may jump once the drum moves."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rig.friction.analysis.slip_trace import Trace, noise_of
from rig.model.recording import Floats, Span

LONGEST_FIT_S = 0.4
SHORTEST_FIT_S = 0.04  # a hand changes little in less, and a shorter line would follow the noise
NOISE_FROM_S = 2.0
FEWEST_SAMPLES = 3
SPIKE_SIGMAS = 4.5
SMALLEST_SPIKE = 0.003  # of K
COARSEST_DIGIT = 0.02  # of K
AGREEING_SIGMAS = 2.0


class ForceReading(NamedTuple):
    force_n: float
    uncertainty_n: float
    slope_n_s: float


class _Noise(NamedTuple):
    sample_n: float  # of one sample
    averaging_n: float  # of the independent samples that would average out as slowly


def read_force(force: Trace, at_s: float, doubt_s: float) -> ForceReading | None:
    """K at `at_s`, which may be up to `doubt_s` late. None where there are too few samples."""
    fitted_s = max(LONGEST_FIT_S, 6 * force.step_s)
    since_s = force.sound_since_s(Span(at_s - max(NOISE_FROM_S, 2 * fitted_s), at_s))
    time_s, values = force.between(since_s, at_s)
    if len(values) < FEWEST_SAMPLES:
        return None
    noise = _noise(values, force.step_s)
    before = _approach(time_s - at_s, values, noise, fitted_s, doubt_s)
    if before is None or force.flaw_within(Span(at_s, at_s + fitted_s)):
        return before
    # Where K carries on unbroken, the samples after the slip halve the noise's variance.
    time_s, values = force.between(at_s + 1e-9, at_s + fitted_s)
    after = _approach(at_s - time_s[::-1], values[::-1], noise, fitted_s, 0.0)
    if after is None:
        return before
    apart_n = math.hypot(before.uncertainty_n, after.uncertainty_n)
    if abs(after.force_n - before.force_n) > (AGREEING_SIGMAS + 1) * apart_n:
        return before
    share = (before.uncertainty_n / apart_n) ** 2
    force_n = before.force_n + share * (after.force_n - before.force_n)
    return ForceReading(force_n, before.uncertainty_n * math.sqrt(1 - share), before.slope_n_s)


def _noise(values: Floats, step_s: float) -> _Noise:
    """An amplifier's filter, or a coarse last digit, makes neighbouring samples share their error."""
    steps_n = np.abs(np.diff(values))
    level_n = float(np.median(np.abs(values)))
    digit_n = min(float(steps_n[steps_n > 0].min(initial=math.inf)), COARSEST_DIGIT * level_n)
    sample_n = max(noise_of(values), digit_n / math.sqrt(12), 1e-5 * level_n)
    block = max(1, round(SHORTEST_FIT_S / step_s))
    medians = np.median(values[len(values) % block :].reshape(-1, block), axis=1)  # so that no spike counts
    shared_n = max(noise_of(medians), digit_n / math.sqrt(12)) * math.sqrt(block)
    return _Noise(sample_n, max(sample_n, shared_n))


def _approach(
    time_s: Floats, values: Floats, noise: _Noise, fitted_s: float, doubt_s: float
) -> ForceReading | None:
    """Where samples that lead up to time 0 arrive, by the longest line that agrees with every shorter one.

    A long line averages the noise; a short one follows a hand that has just paused or set off again.
    """
    usable = ~_disturbed(time_s, values, noise.sample_n, doubt_s)
    usable &= time_s >= time_s.max(initial=-doubt_s - fitted_s, where=usable) - fitted_s
    time_s, values = time_s[usable], values[usable]
    if len(values) < FEWEST_SAMPLES or time_s[0] == time_s[-1]:
        return None
    lines = [
        _line(time_s[-count:], values[-count:], noise.averaging_n)
        for count in _growing(len(values))
        if count == len(values) or time_s[-1] - time_s[-count] >= SHORTEST_FIT_S
    ]
    taken = 1
    while taken < len(lines) and all(_agree(short, lines[taken]) for short in lines[:taken]):
        taken += 1
    return lines[taken - 1]._replace(slope_n_s=lines[-1].slope_n_s)


def _disturbed(time_s: Floats, values: Floats, noise_n: float, doubt_s: float) -> NDArray[np.bool_]:
    """Spikes, and all that follows a jump in the last `doubt_s`: that jump is the slip's own."""
    if len(values) < 7:
        return np.zeros(len(values), dtype=bool)
    # With the latest slope taken out, the last samples can be judged by those before them.
    half = min(len(values) // 2, max(7, int(np.count_nonzero(time_s > -LONGEST_FIT_S / 4))))
    last_s, last = time_s[-2 * half :], values[-2 * half :]
    slope = np.median((last[half:] - last[:half]) / np.maximum(last_s[half:] - last_s[:half], 1e-9))
    level = values - slope * time_s
    medians = np.pad(np.median(sliding_window_view(level, 5), axis=1), 2, mode="edge")
    least_n = max(SPIKE_SIGMAS * noise_n, SMALLEST_SPIKE * abs(medians[-1]))
    jumps = (np.abs(np.diff(medians, prepend=medians[0])) > least_n) & (time_s >= -doubt_s)
    return np.asarray((np.abs(level - medians) > least_n) | np.logical_or.accumulate(jumps))


def _growing(most: int) -> list[int]:
    counts = []
    while most >= FEWEST_SAMPLES:
        counts.append(most)
        most = int(most * 0.7)
    return counts[::-1]


def _line(time_s: Floats, values: Floats, noise_n: float) -> ForceReading:
    """A least-squares line, read at time 0."""
    middle_s, mean_n = float(time_s.mean()), float(values.mean())
    spread = float(np.sum((time_s - middle_s) ** 2))
    slope = float((time_s - middle_s) @ (values - mean_n)) / spread
    uncertainty_n = noise_n * math.sqrt(1 / len(values) + middle_s**2 / spread)
    return ForceReading(mean_n - slope * middle_s, uncertainty_n, slope)


def _agree(short: ForceReading, long: ForceReading) -> bool:
    return abs(short.force_n - long.force_n) <= AGREEING_SIGMAS * short.uncertainty_n
