"""For devices that give one reading at a time: when to ask, and how readings become blocks and gaps."""

from collections.abc import Sequence

import numpy as np

from drivers.blocks import Block, Gap, now
from drivers.links.serial_line import SILENCE_S, Items
from rig.model.message import Message

_BLOCK_S = 0.03
_LEAST_STEP_S = 1e-6
_HOLE_S = 0.5


class Pace:
    """Keeps to a rate on average, without a rush of requests after a hold-up."""

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self._due_s = now()

    @property
    def wait_s(self) -> float:
        return max(self._due_s - now(), 0.0)

    def step(self) -> None:
        self._due_s = max(self._due_s + self._period_s, now())


class Readings:
    """Numbers the readings, keeps their times rising, and marks every hole between two of them."""

    def __init__(self, ports: Sequence[str], rate_hz: float) -> None:
        self._dtype = np.dtype([(port, "<f8") for port in ports])
        self._period_s = 1 / rate_hz
        self._index = 0
        self._rows: list[tuple[float, ...]] = []
        self._times_s: list[float] = []
        self._last_s = now()
        self._begun = False
        self._missed = 0
        self._cause = ""

    @property
    def failing(self) -> bool:
        """Whether readings have been missed for too long to be an accident."""
        return self._missed > 1 and now() - self._last_s > SILENCE_S + self._period_s

    def miss(self, cause: str) -> Items:
        self._missed += 1
        self._cause = self._cause or cause
        return self._flush()

    def add(self, time_s: float, values: Sequence[float]) -> Items:
        items: Items = []
        time_s = max(time_s, self._last_s + _LEAST_STEP_S) if self._begun else time_s
        if self._begun and (self._missed or time_s - self._last_s > _HOLE_S + 2 * self._period_s):
            items = [
                *self._flush(),
                Gap(self._last_s, time_s, self._cause or Message("no reading came in time")),
            ]
            self._index += self._missed
        self._last_s, self._begun, self._missed, self._cause = time_s, True, 0, ""
        self._rows.append(tuple(values))
        self._times_s.append(time_s)
        if time_s + self._period_s - self._times_s[0] >= _BLOCK_S:
            items += self._flush()
        return items

    def _flush(self) -> Items:
        if not self._rows:
            return []
        times_s = np.array(self._times_s)
        raw = np.array(self._rows, self._dtype)
        block = Block(self._index, self._times_s[0], raw, offsets_s=times_s - times_s[0])
        self._index += len(raw)
        self._rows, self._times_s = [], []
        return [block]
