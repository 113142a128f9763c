"""What the supervisor knows of the friction stand."""

import math
from collections import deque

from rig.friction.config import FrictionConfig
from rig.friction.supervisor.states import FrictionState
from rig.model.message import joined
from rig.supervisor.events import Reading
from rig.supervisor.facts import Facts, Start

AGREEING_ANGLES = 3  # so that one wrong sample is no slip
RATE_WINDOW_S = 1.0


def _turn(angle: float, other: float) -> float:
    return abs(math.remainder(angle - other, math.tau))


class FrictionFacts(Facts[FrictionConfig]):
    def __init__(self, config: FrictionConfig, start: Start) -> None:
        super().__init__(config, start)
        self.force_channel = config.channel_for("force") or ""
        self.angle_channel = config.channel_for("angle")
        self.measured = 0
        self.voids_in_a_row: list[str] = []
        self.tightened_n = 0.0
        self._angles: deque[float] = deque(maxlen=AGREEING_ANGLES)
        self._held_at: float | None = None
        self._forces: deque[Reading] = deque()

    @property
    def force_n(self) -> float | None:
        reading = self.fresh_reading(self.force_channel)
        return reading.mean - self.zeros.get(self.force_channel, 0.0) if reading else None

    @property
    def turned_deg(self) -> float:
        """How far the drum has turned in this state."""
        if self._held_at is None:
            return 0.0
        return math.degrees(min(_turn(angle, self._held_at) for angle in self._angles))

    @property
    def slackening_pct_s(self) -> float | None:
        if not self.force_n or self.force_n < 0 or len(self._forces) < 2:
            return None
        first, last = self._forces[0], self._forces[-1]
        if last.taken_s - first.taken_s < RATE_WINDOW_S / 2:
            return None
        return 100 * (first.mean - last.mean) / (last.taken_s - first.taken_s) / self.force_n

    def on_enter(self, state: str, reasons: tuple[str, ...]) -> None:
        super().on_enter(state, reasons)
        if state == FrictionState.TARING:
            self.zeros = {}
            self.restart_averaging()
        elif state == FrictionState.TIGHTENING and not self.zeros:
            self.zeros = {self.force_channel: self.averages[self.force_channel].mean}
        elif state in (FrictionState.LOADING, FrictionState.SLACKENING):
            self.tightened_n = self.force_n or 0.0
            self._held_at = min(self._angles, key=self._distance_to_the_others, default=None)
        elif state == FrictionState.MEASURED:
            self.measured += 1
            self.voids_in_a_row = []
        elif state == FrictionState.VOID:
            self.voids_in_a_row.append(joined(reasons))

    def _distance_to_the_others(self, angle: float) -> float:
        return sum(_turn(angle, other) for other in self._angles)

    def _read(self, name: str, reading: Reading) -> None:
        super()._read(name, reading)
        if name == self.angle_channel and math.isfinite(reading.last):
            self._angles.append(reading.last)
        elif name == self.force_channel and math.isfinite(reading.mean):
            self._forces.append(reading)
            while reading.taken_s - self._forces[0].taken_s > RATE_WINDOW_S:
                self._forces.popleft()
