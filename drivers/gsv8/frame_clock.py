"""Times the frames of a device that has a steady clock, but sends neither the time nor a counter.

Frame n is taken at origin + n × period, and can only arrive later. So the least delayed arrivals fix the
origin, and a burst moves nothing. A delay passes, but a lost frame makes every later one look late for good.
Late frames are therefore held back until one comes on time, or until it is plain that none will.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.links.serial_line import Arrival

_DRIFT = 500e-6  # how much slower than ours the device's clock may run; a crystal is within 100e-6
_JITTER_S = 0.003  # of USB and the operating system, even at their best
_SETTLE_S = 0.1
_PATIENCE_S = 0.4
_WITNESSES = 16


class Timed(NamedTuple):
    """Consecutive frames. `lost_after_s` is the time of the frame before them, if some between were lost."""

    first: int
    times_s: NDArray[np.float64]
    frames: list[bytes]
    lost_after_s: float | None


@dataclass
class _Held:
    index: int
    frames: list[bytes]
    newest: int  # the number of the last frame that had arrived with them
    arrival: Arrival


class FrameClock:
    def __init__(self, rate_hz: float, wire_s: float) -> None:
        """`wire_s` is how long a frame takes to send."""
        self._period_s = 1 / rate_hz
        self._wire_s = wire_s
        self._tolerance_s = max(0.75 * self._period_s, _JITTER_S)
        self._witnesses = min(_WITNESSES, max(3, int(0.75 * _PATIENCE_S * rate_hz)))
        self._origin_s = np.inf
        self._fixed_s = 0.0
        self._held: list[_Held] = []
        self._next_in = 0
        self._next_out = 0
        self._last_s = -np.inf

    def add(self, frames: list[bytes], lost: int, behind: int, arrival: Arrival) -> list[Timed]:
        """`lost` frames are known to be missing before these, and `behind` more came in the same arrival."""
        index = self._next_in + lost
        self._next_in = index + len(frames)
        self._held.append(held := _Held(index, frames, self._next_in - 1 + behind, arrival))
        self._origin_s += _DRIFT * (arrival.time_s - self._fixed_s)
        self._fixed_s = arrival.time_s
        self._fix_origin(held)
        waited_s = arrival.time_s - self._held[0].arrival.time_s
        if self._next_out == 0 and waited_s < _SETTLE_S:
            return []
        if self._lateness_s(held) < self._tolerance_s:
            return self._release(len(self._held))
        if waited_s >= _PATIENCE_S and len(self._held) >= self._witnesses:
            return self._concede_loss()
        return []

    def _fix_origin(self, held: _Held) -> None:
        self._origin_s = min(self._origin_s, held.arrival.time_s - held.newest * self._period_s)

    def _lateness_s(self, held: _Held) -> float:
        """By when we looked, not by when we had the bytes: a busy computer then adds less than a period."""
        return held.arrival.asked_s - held.newest * self._period_s - self._origin_s

    def _on_time(self) -> int:
        """How many of the held arrivals are vouched for by one that is on time."""
        places = (n for n, held in enumerate(self._held, 1) if self._lateness_s(held) < self._tolerance_s)
        return max(places, default=0)

    def _concede_loss(self) -> list[Timed]:
        if count := self._on_time():
            return self._release(count)
        lost = max(1, int(min(map(self._lateness_s, self._held)) / self._period_s + 0.25))
        self._next_in += lost
        for held in self._held:
            held.index += lost
            held.newest += lost
            self._fix_origin(held)
        # Frames up to the first that now looks on time may lie on either side of the loss, so they go too.
        while self._held and self._lateness_s(self._held.pop(0)) >= self._tolerance_s:
            pass
        return self._release(self._on_time())

    def _release(self, count: int) -> list[Timed]:
        released, self._held = self._held[:count], self._held[count:]
        return [self._timed(held.index, held.frames) for held in released]

    def _timed(self, index: int, frames: list[bytes]) -> Timed:
        steps_s = np.arange(len(frames), dtype=np.float64) * self._period_s
        times_s = self._origin_s - self._wire_s + index * self._period_s + steps_s
        # A better origin is an earlier one, and is approached at half pace so that time never runs back.
        times_s = np.maximum(times_s, self._last_s + (self._period_s + steps_s) / 2)
        lost_after_s = self._last_s if self._next_out not in (0, index) else None
        self._next_out, self._last_s = index + len(frames), float(times_s[-1])
        return Timed(index, times_s, frames, lost_after_s)
