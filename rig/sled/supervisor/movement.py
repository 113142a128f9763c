"""How the sled moves, by its encoder and its accelerometer. Either may have failed."""

import math

from rig.model.units import STANDARD_GRAVITY
from rig.supervisor.events import Reading
from rig.supervisor.facts import NEVER

REST_S = 0.25  # so long without a sign of motion is standstill
REST_TRAVEL_M = 0.003
REST_MEAN_M_S2 = 0.5 * STANDARD_GRAVITY
REST_PEAK_M_S2 = 3 * STANDARD_GRAVITY
_SHORTEST_READING_S = 0.02  # in a shorter one, a count or two would pass for a speed


class Movement:
    def __init__(self) -> None:
        self.moved_s = NEVER  # the last sign of motion
        self.stirred_s = NEVER  # when the present motion began
        self.stirred_at_m = math.nan
        self.felt_m_s = 0.0  # by the accelerometer, since then
        self.counted_m_s = 0.0  # by the encoder, just now
        self._resting_at_m = math.nan

    def feel(self, reading: Reading, before_s: float, zero: float) -> None:
        peak = max(abs(reading.low - zero), abs(reading.high - zero))
        if abs(reading.mean - zero) < REST_MEAN_M_S2 and peak < REST_PEAK_M_S2:
            if reading.taken_s - self.moved_s >= REST_S:
                self.felt_m_s = 0.0
            return
        self._move(reading, before_s)
        # A broken sensor at its rail must not turn a misfire into a launch.
        if math.isfinite(reading.mean) and not reading.clipped:
            self.felt_m_s += (reading.mean - zero) * (reading.taken_s - before_s)

    def count(self, reading: Reading, before_s: float) -> None:
        self.counted_m_s = (reading.high - reading.low) / max(reading.taken_s - before_s, _SHORTEST_READING_S)
        if not all(abs(place - self._resting_at_m) <= REST_TRAVEL_M for place in (reading.low, reading.high)):
            self._move(reading, before_s)
            self._resting_at_m = reading.last

    def _move(self, reading: Reading, before_s: float) -> None:
        if before_s - self.moved_s >= REST_S:
            self.stirred_s, self.stirred_at_m = before_s, self._resting_at_m
        self.moved_s = max(self.moved_s, reading.taken_s)
