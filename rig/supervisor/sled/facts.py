"""What the supervisor knows of the sled."""

import math

from rig.config.sled import SledConfig
from rig.supervisor.events import Event, Inputs, Memory, Reading, Remembered
from rig.supervisor.facts import NEVER, Facts, Start
from rig.supervisor.sled.prediction import predict
from rig.supervisor.sled.states import State
from rig.units import STANDARD_GRAVITY

REST_S = 0.25  # so long without a sign of motion is standstill
REST_TRAVEL_M = 0.003
REST_MEAN_M_S2 = 0.5 * STANDARD_GRAVITY
REST_PEAK_M_S2 = 3 * STANDARD_GRAVITY
LAUNCH_TRAVEL_M = 0.05
LAUNCH_SPEED_M_S = 1.0


class SledFacts(Facts[SledConfig]):
    def __init__(self, config: SledConfig, start: Start) -> None:
        super().__init__(config, start, config.safety.stale_s)
        self.prediction = predict(config, start)
        self.inputs: Inputs | None = None
        self.outputs_on: frozenset[str] = frozenset()
        self.outputs_set_s = NEVER
        self.outputs_seen_s: float | None = None  # when they first read back as set
        self.screw_in_s = NEVER  # when the screw was last seen at its stop
        self.remembered: Remembered | None = None
        self.fired_s: float | None = None
        self.launched_s: float | None = None
        self.travel_m = 0.0  # the furthest from where it was fired
        self._acceleration = config.channel_for("acceleration") or ""
        self._position = config.channel_for("position") or ""
        self._pressure = config.channel_for("pressure") or ""
        self._moved_s = NEVER
        self._resting_at_m = math.nan
        self._fired_at_m = 0.0
        self._speed_m_s = 0.0

    @property
    def pressure(self) -> Reading | None:
        return self.fresh_reading(self._pressure)

    @property
    def pressure_released(self) -> bool:
        """A broken wire reads far below zero, and confirms nothing."""
        limit_pa = self.config.safety.residual_pressure_mpa * 1e6
        return bool(self.pressure and abs(self.pressure.mean) < limit_pa)

    @property
    def rested_s(self) -> float:
        """How long both the encoder and the accelerometer have shown no motion. Either may have failed."""
        readings = [self.fresh_reading(name) for name in (self._acceleration, self._position)]
        devices = (self.watched[name].device for name in (self._acceleration, self._position))
        since_s = max(self._moved_s, *(self.last_gap_s.get(device, NEVER) for device in devices))
        return min(reading.taken_s - since_s if reading else 0.0 for reading in readings)

    @property
    def at_rest(self) -> bool:
        return self.rested_s >= REST_S

    def input_level(self, name: str) -> bool | None:
        return self.inputs.inputs.get(name) if self.inputs and self.is_fresh(self.inputs.asked_s) else None

    def is_stored(self, memory: Memory) -> bool:
        return bool(self.remembered and self.remembered.memory == memory and not self.remembered.problem)

    def set_outputs(self, on: frozenset[str]) -> None:
        self.outputs_on, self.outputs_set_s, self.outputs_seen_s = on, self.now_s, None

    def observe(self, event: Event) -> None:
        super().observe(event)
        if isinstance(event, Remembered):
            self.remembered = event
        elif isinstance(event, Inputs):
            self.inputs = event
            if event.inputs.get("screw_at_stop"):
                self.screw_in_s = self.now_s
            as_set = event.outputs_on == self.outputs_on and event.asked_s >= self.outputs_set_s
            if as_set and self.outputs_seen_s is None:
                self.outputs_seen_s = self.now_s

    def on_enter(self, state: str, reasons: tuple[str, ...]) -> None:
        super().on_enter(state, reasons)
        if state == State.ZEROING:
            self.restart_averaging()
        elif state == State.READY:
            self.take_zeros()
        elif state == State.COMMITTING:
            self.remembered = None
        elif state == State.FIRING:
            self.fired_s, self._fired_at_m = self.now_s, self.readings[self._position].last

    def _read(self, name: str, reading: Reading) -> None:
        previous = self.readings.get(name, reading)
        super()._read(name, reading)
        if name == self._acceleration:
            self._feel(reading, reading.taken_s - previous.taken_s)
        elif name == self._position:
            self._track(reading)
        else:
            return
        moved_off = self.travel_m > LAUNCH_TRAVEL_M or abs(self._speed_m_s) > LAUNCH_SPEED_M_S
        if moved_off and self.launched_s is None:
            self.launched_s = self.now_s

    def _feel(self, reading: Reading, duration_s: float) -> None:
        average = self.averages.get(self._acceleration)
        zero = self.zeros.get(self._acceleration, average.mean if average else reading.mean)
        peak = max(abs(reading.low - zero), abs(reading.high - zero))
        if not (abs(reading.mean - zero) < REST_MEAN_M_S2 and peak < REST_PEAK_M_S2):
            self._moved_s = max(self._moved_s, reading.taken_s)
            # A broken sensor at its rail must not turn a misfire into a launch.
            if self.fired_s is not None and math.isfinite(reading.mean) and not reading.clipped:
                self._speed_m_s += (reading.mean - zero) * duration_s

    def _track(self, reading: Reading) -> None:
        if not all(abs(place - self._resting_at_m) <= REST_TRAVEL_M for place in (reading.low, reading.high)):
            self._moved_s, self._resting_at_m = max(self._moved_s, reading.taken_s), reading.last
        if self.fired_s is not None and math.isfinite(reading.last):
            self.travel_m = max(self.travel_m, abs(reading.last - self._fired_at_m))
