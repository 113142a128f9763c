"""Measured signals, whether they come from a run or from an imported file."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rig.model.particulars import Particulars
from rig.model.units import UNITS, si_factor, units_of

Floats = NDArray[np.float64]


class Span(NamedTuple):
    start_s: float
    end_s: float

    def overlaps(self, other: "Span") -> bool:
        return self.start_s <= other.end_s and other.start_s <= self.end_s


def spans_where(mask: NDArray[np.bool_], time_s: Floats) -> tuple[Span, ...]:
    """Each unbroken stretch of true samples, from its first to its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return tuple(map(Span, time_s[edges[::2]].tolist(), time_s[edges[1::2] - 1].tolist()))


@dataclass(frozen=True, eq=False)
class Channel:
    """One signal. A missing sample is absent or NaN, never filled in."""

    name: str
    unit: str
    time_s: Floats
    values: Floats
    role: str | None = None
    gaps: tuple[Span, ...] = ()  # where the source says that samples were lost
    clipped: tuple[Span, ...] = ()  # where the source says that the sensor was at its limit

    @property
    def rate_hz(self) -> float | None:
        step = float(np.median(np.diff(self.time_s))) if len(self.time_s) > 1 else 0.0
        return 1 / step if step > 0 else None

    def in_si(self) -> "Channel":
        if self.unit not in UNITS:
            return self
        unit = units_of(UNITS[self.unit].quantity)[0]
        if unit == self.unit:
            return self
        return replace(self, unit=unit, values=self.values * si_factor(self.unit))


class Mark(NamedTuple):
    """Something that happened during a run, on the channels' time axis.

    `state`      the supervisor entered the state in `detail`
    `action`     an operator did what `detail` says
    `fire`       the fire command, at time 0
    `tare`       K was tared; `detail` is what it read until then, in N
    `loaded`     the weight was said to be hung
    `trial`      slackening began
    `slip-key`   the operator marked the slip
    `trial-end`  the trial is over; `detail` says why it is void, or is empty
    `zero`       K was read with the rod slack after the last trial; `detail` is the tared reading, in N
    """

    time_s: float
    name: str
    detail: str = ""


@dataclass(frozen=True, eq=False)
class Recording:
    source: str
    channels: tuple[Channel, ...]
    marks: tuple[Mark, ...] = ()
    warnings: tuple[str, ...] = ()
    simulated: bool = False
    particulars: Particulars = field(default_factory=Particulars)

    def by_role(self, role: str) -> Channel | None:
        """The channel with this role, in SI units."""
        return next((channel.in_si() for channel in self.channels if channel.role == role), None)
