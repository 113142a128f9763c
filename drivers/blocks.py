"""Samples as devices deliver them."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# The one time base: fine-grained on Windows too, and blind to steps of the wall clock.
now = time.perf_counter


@dataclass(frozen=True, slots=True, eq=False)
class Block:
    """Consecutive scans of one device, just as it sent them.

    `raw` is a little-endian structured array with one field a port. In a float field, NaN is a reading that
    the device called invalid, and infinity an overload.
    """

    index: int  # the number of the first scan since connecting; lost scans count, where they can be counted
    start_s: float  # when the first scan was taken, by `now`
    raw: NDArray[np.void]
    period_s: float = 0.0  # for a device with a clock of its own
    offsets_s: NDArray[np.float64] | None = None  # or else each scan's time after `start_s`

    @classmethod
    def single(cls, index: int, time_s: float, values: Mapping[str, float]) -> "Block":
        return cls(index, time_s, np.array([tuple(values.values())], [(port, "<f8") for port in values]))

    @property
    def times_s(self) -> NDArray[np.float64]:
        if self.offsets_s is not None:
            return self.start_s + self.offsets_s
        return self.start_s + np.arange(len(self.raw), dtype=np.float64) * self.period_s

    @property
    def end_s(self) -> float:
        """When the last scan was taken."""
        if self.offsets_s is not None:
            return self.start_s + float(self.offsets_s[-1])
        return self.start_s + (len(self.raw) - 1) * self.period_s


class Gap(NamedTuple):
    """Scans were lost between two times, by `now`."""

    start_s: float
    end_s: float
    cause: str  # a phrase, such as "the device's buffer overflowed"


@dataclass(frozen=True)
class PortScale:
    """Turns a port's raw numbers into the device's own unit. It is stored with every run."""

    unit: str
    slope: float = 1.0
    centre: float = 0.0
    slope_below: float | None = None  # where it differs below the centre
    raw_limits: tuple[float, float] | None = None  # a raw value at or beyond either is clipped
    jitters: bool = False  # a live sensor here never reads the same for long

    def convert(self, raw: NDArray[np.generic]) -> NDArray[np.float64]:
        from_centre = raw.astype(np.float64) - self.centre
        if self.slope_below is None:
            return from_centre * self.slope
        return from_centre * np.where(from_centre < 0, self.slope_below, self.slope)
