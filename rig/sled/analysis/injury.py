"""Injury criteria, from a filtered resultant acceleration in g at evenly spaced times."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rig.model.errors import InputError
from rig.model.recording import Floats


class Hic(NamedTuple):
    value: float
    start_s: float  # from the first sample
    end_s: float


def hic(resultant_g: ArrayLike, rate_hz: float, longest_s: float) -> Hic:
    """The head injury criterion: the greatest over every window up to `longest_s`, not only the longest."""
    levels = _levels(resultant_g, 2)
    widest = min(int(longest_s * rate_hz + 1e-3), len(levels) - 1)
    if widest < 1:
        raise InputError(
            "No window of {longest_s:g} s fits between two samples.", "Record faster.", longest_s=longest_s
        )
    area = np.concatenate(([0.0], np.cumsum(levels[1:] + levels[:-1]) / 2))

    # A window scores area × mean^1.5. Skip the starts that could not win even if their mean were the peak.
    widest_areas = area[widest:] - area[:-widest]
    to_beat = widest_areas.max() ** 2.5 / widest**1.5
    hopeful = np.flatnonzero(widest_areas * levels.max() ** 1.5 >= to_beat * (1 - 1e-6))
    first = int(hopeful[0])
    area = area[first : hopeful[-1] + widest + 1]

    best = Hic(0.0, 0.0, widest / rate_hz)
    for width in range(1, widest + 1):
        areas = area[width:] - area[:-width]
        start = int(areas.argmax())
        if (value := width / rate_hz * (float(areas[start]) / width) ** 2.5) > best.value:
            best = Hic(value, (first + start) / rate_hz, (first + start + width) / rate_hz)
    return best


def level_exceeded(values: ArrayLike, rate_hz: float, duration_s: float = 0.003) -> float:
    """The level that is exceeded for `duration_s` in all."""
    count = duration_s * rate_hz
    highest = np.sort(_levels(values, count))[::-1][: int(count) + 2]
    return float(np.interp(count, np.arange(len(highest)) + 0.5, highest))


def level_held(values: ArrayLike, rate_hz: float, duration_s: float = 0.003) -> float:
    """The level that is exceeded for `duration_s` in one stretch."""
    count = max(1, int(duration_s * rate_hz + 1e-3))
    least, width = _levels(values, count + 1), 1
    while width <= count:
        further = min(width, count + 1 - width)
        least, width = np.minimum(least[further:], least[:-further]), width + further
    return float(least.max())


def _levels(values: ArrayLike, least_count: float) -> Floats:
    levels: Floats = np.abs(np.asarray(values, dtype=float))
    if levels.ndim != 1 or len(levels) < least_count or not np.isfinite(levels).all():
        raise InputError(
            "The signal is too short, or has samples missing.", "Give one unbroken stretch of the resultant."
        )
    return levels
