"""Reads K at the moment of slip, from the samples before it: once the drum moves, K may jump."""

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rig.analysis.slip_trace import Trace, noise_of
from rig.recording import Floats, Span

LONGEST_FIT_S = 0.5
NOISE_FROM_S = 2.0
FEWEST_SAMPLES = 3
SPIKE_SIGMAS = 4.5
SMALLEST_SPIKE = 0.003  # of K
AGREEING_SIGMAS = 2.0


class Reading(NamedTuple):
    force_n: float
    uncertainty_n: float
    slope_n_s: float


def read_force(force: Trace, at_s: float) -> Reading | None:
    """The end of the longest straight line that agrees with every shorter one. None with too few samples.

    A long line averages the noise; a short one follows a hand that has just paused or set off again.
    """
    fitted_s = max(LONGEST_FIT_S, 6 * force.step_s)
    since_s = force.sound_since_s(Span(at_s - max(NOISE_FROM_S, 2 * fitted_s), at_s))
    time_s, values = force.between(since_s, at_s)
    if len(values) < FEWEST_SAMPLES:
        return None
    noise_n = max(noise_of(values), 1e-5 * float(np.median(np.abs(values))))
    usable = (time_s >= at_s - fitted_s) & ~_spikes(time_s, values, noise_n)
    time_s, values = time_s[usable] - at_s, values[usable]

    lines: list[Reading] = []
    for count in _growing(len(values)):
        if time_s[-count] < time_s[-1]:
            lines.append(_line(time_s[-count:], values[-count:], noise_n))
    if not lines:
        return None
    taken = 1
    while taken < len(lines) and all(_agree(short, lines[taken]) for short in lines[:taken]):
        taken += 1
    return lines[taken - 1]._replace(slope_n_s=lines[-1].slope_n_s)


def _spikes(time_s: Floats, values: Floats, noise_n: float) -> NDArray[np.bool_]:
    if len(values) < 7:
        return np.zeros(len(values), dtype=bool)
    # With the latest slope taken out, the last samples can be judged by those before them.
    half = min(len(values) // 2, 5)
    elapsed_s = np.maximum(time_s[-half:] - time_s[-2 * half : -half], 1e-9)
    level = values - np.median((values[-half:] - values[-2 * half : -half]) / elapsed_s) * (
        time_s - time_s[0]
    )
    medians = np.pad(np.median(sliding_window_view(level, 5), axis=1), 2, mode="edge")
    return np.asarray(
        np.abs(level - medians) > max(SPIKE_SIGMAS * noise_n, SMALLEST_SPIKE * abs(np.median(values)))
    )


def _growing(most: int) -> list[int]:
    counts = []
    while most >= FEWEST_SAMPLES:
        counts.append(most)
        most = int(most * 0.7)
    return counts[::-1]


def _line(time_s: Floats, values: Floats, noise_n: float) -> Reading:
    """A least-squares line, read at time 0."""
    middle_s, mean_n = float(time_s.mean()), float(values.mean())
    spread = float(np.sum((time_s - middle_s) ** 2))
    slope = float((time_s - middle_s) @ (values - mean_n)) / spread
    return Reading(
        mean_n - slope * middle_s, noise_n * math.sqrt(1 / len(values) + middle_s**2 / spread), slope
    )


def _agree(short: Reading, long: Reading) -> bool:
    return abs(short.force_n - long.force_n) <= AGREEING_SIGMAS * short.uncertainty_n
