"""Injury criteria, from filtered signals at evenly spaced times."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rig.model.errors import InputError
from rig.model.recording import Floats

CRITICAL_RAD_S = (66.25, 56.45, 42.87)  # of the head about x, y and z: BrIC's mean set
VC_FACTOR = 1.3  # of a frontal dummy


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


def nij(
    axial_n: Floats,
    moment_nm: Floats,
    tension_n: float,
    compression_n: float,
    flexion_nm: float,
    extension_nm: float,
) -> float:
    """The greatest over its four modes. Tension and flexion are positive."""
    axial = np.where(axial_n > 0, axial_n / tension_n, -axial_n / compression_n)
    bending = np.where(moment_nm > 0, moment_nm / flexion_nm, -moment_nm / extension_nm)
    return float((axial + bending).max())


def viscous_criterion(deflection_m: Floats, rate_hz: float, depth_m: float) -> float:
    """Compression is positive. The speed is a five-point difference, as UN R137 has it."""
    near, far = deflection_m[3:-1] - deflection_m[1:-3], deflection_m[4:] - deflection_m[:-4]
    speed_m_s = (8 * near - far) * rate_hz / 12
    return max(0.0, float((VC_FACTOR * speed_m_s * np.maximum(deflection_m[2:-2], 0) / depth_m).max()))


def bric(peaks_rad_s: Sequence[float]) -> float:
    return math.hypot(*(peak / critical for peak, critical in zip(peaks_rad_s, CRITICAL_RAD_S, strict=True)))


def _levels(values: ArrayLike, least_count: float) -> Floats:
    levels: Floats = np.abs(np.asarray(values, dtype=float))
    if levels.ndim != 1 or len(levels) < least_count or not np.isfinite(levels).all():
        raise InputError(
            "The signal is too short, or has samples missing.", "Give one unbroken stretch of the resultant."
        )
    return levels
