"""A quantity over time. Its future is planned ahead, so that reading it is only a look-up."""

import numpy as np
from numpy.typing import ArrayLike

from sim_hw.devices.base import Floats

GRAVITY = 9.80665
LONG_AGO_S = -1e4  # before any time on any clock

_MEMORY_S = 120.0
_INSTANT_S = 1e-6
PROGRESS = np.linspace(0, 1, 201)
EASED = (1 - np.cos(np.pi * PROGRESS)) / 2  # from 0 to 1, starting and ending at rest


def integral(values: Floats, times_s: Floats) -> Floats:
    return np.concatenate(([0.0], np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(times_s))))


def crossing_s(times_s: Floats, values: Floats, level: float) -> float:
    """When `values` first exceeds `level`; infinity if it never does."""
    after = int(np.argmax(values > level))
    if values[after] <= level:
        return np.inf
    span = slice(max(after - 1, 0), after + 1)
    return float(np.interp(level, values[span], times_s[span]))


class Trace:
    """Straight lines between knots; the last value holds for ever."""

    def __init__(self, value: float = 0.0, memory_s: float = _MEMORY_S) -> None:
        self._memory_s = memory_s
        self._times_s = np.array([LONG_AGO_S])
        self._values = np.array([value], dtype=float)
        self.settled_s = LONG_AGO_S
        self.final = value

    def over(self, times_s: Floats) -> Floats:
        values: Floats = np.interp(times_s, self._times_s, self._values)
        return values

    def at(self, time_s: float) -> float:
        return float(np.interp(time_s, self._times_s, self._values))

    def plan(self, start_s: float, after_s: ArrayLike, values: ArrayLike) -> None:
        """Replaces all that was to happen from `start_s` on."""
        oldest, newest = np.searchsorted(self._times_s, [start_s - self._memory_s, start_s - _INSTANT_S])
        kept = slice(max(oldest - 1, 0), newest)
        before = self.at(start_s - _INSTANT_S)
        self._times_s = np.hstack([self._times_s[kept], start_s - _INSTANT_S, np.add(start_s, after_s)])
        self._values = np.hstack([self._values[kept], before, values])
        self.settled_s = float(self._times_s[-1])
        self.final = float(self._values[-1])

    def jump(self, at_s: float, value: float) -> None:
        self.plan(at_s, 0.0, value)

    def ease(self, start_s: float, duration_s: float, value: float) -> None:
        self.plan(start_s, PROGRESS * duration_s, self.at(start_s) * (1 - EASED) + value * EASED)
