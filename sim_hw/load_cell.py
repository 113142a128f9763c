"""The stand's load cell and its amplifier: a zero that moves, a filter, and a value held between updates."""

import math

import numpy as np

from sim_hw.devices.base import Floats
from sim_hw.sensors import Sensor
from sim_hw.trace import Trace

_NOISE_HZ = 200.0  # of the values that go into the filter
_LEAST_LAG_S = 1e-3  # less would not show, and would take ever more knots
_KNOTS_PER_LAG = 25
_WEIGHTS = np.exp(-np.arange(12 * _KNOTS_PER_LAG) / _KNOTS_PER_LAG)  # of ever older values
_WEIGHTS[0] /= 2
_WEIGHTS /= _WEIGHTS.sum()


class LoadCell(Sensor):
    """Filtered or held, its reading depends on the time alone, however the reads are cut up."""

    _drift = Trace()
    _lag_s = 0.0
    _update_hz: float | None = None

    def amplify(self, drift: Trace, lag_s: float, update_hz: float | None) -> None:
        self._drift, self._update_hz = drift, update_hz
        if lag_s >= _LEAST_LAG_S:
            self._lag_s = lag_s
            kept = math.exp(-1 / (_NOISE_HZ * lag_s))
            delay = np.exp(-2j * np.pi * np.fft.rfftfreq(len(self._unloaded)))
            self._unloaded = np.fft.irfft(np.fft.rfft(self._unloaded) * (1 - kept) / (1 - kept * delay))

    def _sensed(self, times_s: Floats) -> Floats | float:
        times_s = self._updated_s(times_s)
        if not self._lag_s:
            return super()._sensed(times_s) + self._drift.over(times_s)
        step_s = self._lag_s / _KNOTS_PER_LAG
        first, last = math.floor(times_s[0] / step_s), math.ceil(times_s[-1] / step_s)
        knots_s = np.arange(first - len(_WEIGHTS) + 1, last + 1) * step_s
        filtered = np.convolve(super()._sensed(knots_s) + self._drift.over(knots_s), _WEIGHTS, "valid")
        return np.interp(times_s, knots_s[-len(filtered) :], filtered)

    def _noise(self, times_s: Floats) -> Floats:
        if not self._lag_s and not self._update_hz:
            return super()._noise(times_s)
        places = np.round(self._updated_s(times_s) * max(_NOISE_HZ, self._update_hz or 0)).astype(np.int64)
        return self._unloaded[places % len(self._unloaded)]

    def _updated_s(self, times_s: Floats) -> Floats:
        """When the value that it shows at each time was taken."""
        return np.floor(times_s * self._update_hz + 1e-6) / self._update_hz if self._update_hz else times_s
