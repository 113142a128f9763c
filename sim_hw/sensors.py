"""From a true quantity to what a device reads: gain, offset and noise."""

import copy
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sim_hw.devices.base import Floats
from sim_hw.trace import GRAVITY, Trace

# A unit that is not listed is SI already, or belongs to an auxiliary channel.
_IN_SI = {
    "daN": 10.0,
    "kN": 1e3,
    "kgf": GRAVITY,
    "lbf": 0.45359237 * GRAVITY,
    "kPa": 1e3,
    "bar": 1e5,
    "MPa": 1e6,
    "psi": 0.45359237 * GRAVITY / 0.0254**2,
    "g": GRAVITY,
    "cm": 1e-2,
    "mm": 1e-3,
    "deg": math.pi / 180,
    "deg/s": math.pi / 180,
}
_NOISE_SAMPLES = 1 << 15
_SATURATES_AT = 1.01  # of the range


class Flaws(NamedTuple):
    greatest_offset: float
    noise_rms: float


_ACCELEROMETER = Flaws(0.5 * GRAVITY, 0.05 * GRAVITY)
_BELT_CELL = Flaws(80.0, 3.0)
_FLAWS = {
    "acceleration": _ACCELEROMETER,
    **{f"{part}_{axis}": _ACCELEROMETER for part in ("head", "chest", "pelvis") for axis in "xyz"},
    "shoulder_belt": _BELT_CELL,
    "lap_belt": _BELT_CELL,
    "pressure": Flaws(0.04e6, 0.02e6),
    "position": Flaws(0.0, 0.0),
    "force": Flaws(2.0, 0.3),
    "angle": Flaws(0.0, math.radians(0.004)),
    "temperature": Flaws(0.1, 0.02),
    "humidity": Flaws(1.0, 0.1),
    "sync": Flaws(0.01, 0.005),
}


class Sensor:
    """One channel of the config, measuring `source`, which is in SI."""

    def __init__(
        self, channel: Mapping[str, Any], source: Trace, gain: float, random: np.random.Generator
    ) -> None:
        self.role: str = channel["role"]
        self.device: str = channel["device"]
        self.port: str = channel["port"]
        self.broken = False
        self.saturating = False
        self._unit_si = _IN_SI.get(channel["unit"], 1.0)
        self.range_si: float | None = channel["range"] * self._unit_si if channel.get("range") else None
        self._source = source
        self._load: Trace | None = None
        self._stuck: Trace | None = None
        self._zero: float = channel["offset"]
        self._per_si: float = 1 / (channel["scale"] * self._unit_si)
        self._sensitivity = gain * self._per_si
        thousandth = 1e-3 / abs(self._per_si)  # of the device's own unit
        flaws = _FLAWS.get(self.role, Flaws(thousandth, thousandth))
        offset = random.uniform(-1, 1) * flaws.greatest_offset
        errors = offset + flaws.noise_rms * random.standard_normal(_NOISE_SAMPLES)
        self._unloaded: Floats = self._zero + self._per_si * errors
        self._next = 0
        self._random = random

    def apply_load(self, value: float | None) -> None:
        """Takes the sensor off the rig and loads it with `value`, in its unit. None puts it back."""
        self._load = None if value is None else Trace(value * self._unit_si)

    def stick(self, at_s: float) -> None:
        """From then on it follows nothing."""
        if self._stuck is None:
            self._stuck = copy.copy(self._source)
            self._stuck.jump(at_s, self._source.at(at_s))

    def unstick(self) -> None:
        self._stuck = None

    def read(self, times_s: Floats) -> Floats:
        """In the device's own unit. Times must ascend."""
        count = len(times_s)
        if self.broken or not count:
            return np.zeros(count)
        reading: Floats = self._noise(times_s) + self._sensed(times_s) * self._sensitivity
        if self.saturating and self.range_si:
            reach = abs(_SATURATES_AT * self.range_si * self._per_si)
            reading.clip(self._zero - reach, self._zero + reach, out=reading)
        return reading

    def _sensed(self, times_s: Floats) -> Floats | float:
        source = self._load or self._stuck or self._source
        return source.final if times_s[0] >= source.settled_s else source.over(times_s)

    def _noise(self, times_s: Floats) -> Floats:
        count = len(times_s)
        if count > _NOISE_SAMPLES // 2:
            return self._random.choice(self._unloaded, count)
        if self._next + count > _NOISE_SAMPLES:
            self._next = int(self._random.integers(_NOISE_SAMPLES // 2))
        self._next += count
        return self._unloaded[self._next - count : self._next]
