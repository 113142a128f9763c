"""How one channel has gone over the last seconds: whether it is steady, and how far it has fallen."""

import math
from collections import deque
from itertools import accumulate
from statistics import fmean, linear_regression
from typing import NamedTuple

POINT_S = 0.1  # readings are averaged over this long, against noise
STEADY_S = 1.2
KEPT_S = 10.0
LEAST_POINTS = 4  # of a slow sensor, however long they take
NOISE_MARGIN = 2


class Moment(NamedTuple):
    time_s: float
    value: float


class Unrest(NamedTuple):
    """Over the last STEADY_S."""

    start_s: float
    end_s: float
    mean: float
    change: float  # along its straight line
    ripple: float  # rms, about that line


class Steadiness:
    def __init__(self) -> None:
        self.unrest: Unrest | None = None
        self.noise = 0.0  # its ripple at rest
        self._points: deque[Moment] = deque()
        self._newest: list[Moment] = []

    @property
    def latest(self) -> float:
        return self._points[-1].value if self._points else 0.0

    def add(self, time_s: float, value: float) -> None:
        if self._newest and time_s - self._newest[0].time_s >= POINT_S:
            self._points.append(Moment(*map(fmean, zip(*self._newest, strict=True))))
            self._newest = []
            while len(self._points) > LEAST_POINTS and time_s - self._points[0].time_s > KEPT_S:
                self._points.popleft()
            self.unrest = self._fit()
        self._newest.append(Moment(time_s, value))

    def learn_noise(self, sample_noise: float) -> None:
        """At the tare. Its samples' own scatter is the bound, since a hand may only just have let go."""
        self.noise = min(self.unrest.ripple if self.unrest else math.inf, sample_noise)

    def allowed(self, ripple: float) -> float:
        """That ripple, unless the sensor's noise is more."""
        return max(ripple, NOISE_MARGIN * self.noise)

    def is_steady(self, ripple: float, creep: float, since_s: float = -math.inf) -> bool:
        """`creep` is how much it may change in one direction, each second."""
        unrest, allowed = self.unrest, self.allowed(ripple)
        if unrest is None or unrest.start_s < since_s:
            return False
        return unrest.ripple <= allowed and abs(unrest.change) <= max(creep * STEADY_S, 3 * allowed)

    def fall(self, since_s: float, least_dip: float) -> float:
        """From its greatest value; or from the bottom of a dip, since what swings goes that low by itself."""
        greatest = max((one.value for one in self._points if one.time_s >= since_s), default=self.latest)
        values = [one.value for one in self._points if one.time_s >= since_s - 2 * STEADY_S]
        before, after = accumulate(values, max), reversed(list(accumulate(reversed(values), max)))
        dips = (one for one, *rims in zip(values, before, after, strict=True) if min(rims) - one > least_dip)
        return min([greatest, *dips]) - self.latest

    def _fit(self) -> Unrest | None:
        from_s = self._points[-1].time_s - STEADY_S
        count = max(LEAST_POINTS, sum(one.time_s >= from_s for one in self._points))
        if len(points := list(self._points)[-count:]) < count:
            return None
        times_s, values = zip(*points, strict=True)
        slope, offset = linear_regression(times_s, values)
        ripple = math.sqrt(fmean((value - offset - slope * time_s) ** 2 for time_s, value in points))
        return Unrest(times_s[0], times_s[-1], fmean(values), slope * (times_s[-1] - times_s[0]), ripple)
