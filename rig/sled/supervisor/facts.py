"""What the supervisor knows of the sled."""

import math

from rig.sled.config import SledConfig
from rig.sled.supervisor.movement import REST_S, Movement
from rig.sled.supervisor.prediction import predict
from rig.sled.supervisor.start import SledStart
from rig.sled.supervisor.states import SledState
from rig.sled.supervisor.switches import HOME, SCREW, Physics, Switches
from rig.supervisor.events import Event, Inputs, LinkChanged, Memory, Reading, Remembered, StopStored
from rig.supervisor.facts import NEVER, Facts

LAUNCH_TRAVEL_M = 0.05
LAUNCH_SPEED_M_S = 1.0
END_OF_TRACK_M = 0.02
LONGEST_GETAWAY_S = 1.0  # from a launch's first motion until it is recognised


class SledFacts(Facts[SledConfig]):
    start: SledStart

    def __init__(self, config: SledConfig, start: SledStart) -> None:
        super().__init__(config, start)
        self.prediction = predict(config, start)
        self.movement = Movement()
        self.switches = Switches(start.doubted_switches, config.track.bar_length_m, not start.brake_unproven)
        self.inputs: Inputs | None = None
        self.outputs_on: frozenset[str] = frozenset()
        self.outputs_set_s = NEVER
        self.outputs_seen_s: float | None = None  # when they first read back as set
        self.on_s = {HOME: NEVER, SCREW: NEVER}  # when each was last seen on
        self.remembered: Remembered | None = None
        self.waiting_since_s = math.inf  # to be armed
        self.cleared_up = False
        self.disarmed_for: tuple[str, ...] = ()
        self.fired_s: float | None = None
        self.launched_s: float | None = None
        self.runaway_s: float | None = None  # when it began to move, if it went out of turn
        self.went_unseen = False  # there was a launch of which this run has no recording
        self.hold_ended_s = math.inf
        self.stop_stored = False
        self.travel_m = 0.0  # the furthest from where it was launched
        self.launched_at_m = math.nan
        self._acceleration = config.channel_for("acceleration") or ""
        self._position = config.channel_for("position") or ""
        self._pressure = config.channel_for("pressure") or ""

    @property
    def pressure(self) -> Reading | None:
        return self.fresh_reading(self._pressure)

    @property
    def position(self) -> Reading | None:
        return self.fresh_reading(self._position)

    @property
    def pressure_released(self) -> bool:
        """A broken wire reads far below zero, and confirms nothing."""
        limit_pa = self.config.safety.residual_pressure_mpa * 1e6
        return bool(self.pressure and abs(self.pressure.mean) < limit_pa)

    @property
    def pressure_is_up(self) -> bool:
        onset_pa = max(
            0.1 * self.prediction.brake.pressure_pa, self.config.safety.residual_pressure_mpa * 1e6
        )
        return self.pressure is not None and self.pressure.mean > onset_pa

    @property
    def rested_s(self) -> float:
        """How long both the encoder and the accelerometer have shown no motion."""
        readings = [self.fresh_reading(name) for name in (self._acceleration, self._position)]
        devices = (self.watched[name].device for name in (self._acceleration, self._position))
        since_s = max(self.movement.moved_s, *(self.last_gap_s.get(device, NEVER) for device in devices))
        return min(reading.taken_s - since_s if reading else 0.0 for reading in readings)

    @property
    def at_rest(self) -> bool:
        return self.rested_s >= REST_S

    @property
    def seen_to_stay(self) -> bool:
        """Since the fire command, by sensors that are still there."""
        watched_s = self.now_s - (self.now_s if self.fired_s is None else self.fired_s)
        unbroken = math.isfinite(self.launched_at_m) and self.input_level(HOME) is not False
        return watched_s > self.config.safety.misfire_s and unbroken and self.at_rest

    @property
    def overran(self) -> bool:
        track = self.config.track
        return self.travel_m >= track.bar_length_m + track.braking_length_m - END_OF_TRACK_M

    def input_level(self, name: str) -> bool | None:
        return self.inputs.inputs.get(name) if self.inputs and self.is_fresh(self.inputs.asked_s) else None

    def is_unseen(self, name: str) -> bool:
        """Whether an input was never seen off since the last launch. A simulated rig is new in each run."""
        return name in self.start.unopened and name not in self.switches.opened and not self.start.simulated

    def is_stored(self, memory: Memory) -> bool:
        return bool(self.remembered and self.remembered.memory == memory and not self.remembered.problem)

    def set_outputs(self, on: frozenset[str]) -> None:
        self.outputs_on, self.outputs_set_s, self.outputs_seen_s = on, self.now_s, None

    def observe(self, event: Event) -> None:
        super().observe(event)
        match event:
            case Remembered():
                self.remembered = event
            case StopStored():
                self.stop_stored = True
            case Inputs():
                self._see(event)
            case LinkChanged() if event.device == self.watched[self._position].device:
                self.switches.forget_places()
                self.launched_at_m = math.nan

    def on_enter(self, state: str, reasons: tuple[str, ...]) -> None:
        super().on_enter(state, reasons)
        match state:
            case SledState.CHECKING:
                self.waiting_since_s = min(self.waiting_since_s, self.now_s)
            case SledState.RESETTING:
                self.cleared_up = True
            case SledState.ZEROING:
                self.restart_averaging()
            case SledState.READY:
                self.take_zeros()
            case SledState.COMMITTING:
                self.remembered = None
            case SledState.DISARMING:
                self.disarmed_for = reasons
            case SledState.FIRING:
                self.fired_s, self.launched_at_m = self.now_s, self.readings[self._position].last
                self.switches.opened.clear()
            case SledState.RUNAWAY:
                self._run_away()
            case SledState.LOCATING if self.fired_s is not None:
                self.hold_ended_s = min(self.hold_ended_s, self.now_s)

    def _run_away(self) -> None:
        self.went_unseen |= self.hold_ended_s <= self.now_s  # a run analyses one launch: this is its second
        self.runaway_s = max(self.movement.stirred_s, self.now_s - LONGEST_GETAWAY_S)
        self.launched_s = self.now_s
        if math.isnan(self.launched_at_m):
            self.launched_at_m = self.movement.stirred_at_m
        self.switches.opened.clear()

    def _see(self, inputs: Inputs) -> None:
        self.went_unseen |= self.inputs is None and self.start.left_at_home and not inputs.inputs[HOME]
        self.inputs = inputs
        self.on_s |= {name: self.now_s for name in (HOME, SCREW) if inputs.inputs[name]}
        as_set = inputs.outputs_on == self.outputs_on and inputs.asked_s >= self.outputs_set_s
        if as_set and self.outputs_seen_s is None:
            self.outputs_seen_s = self.now_s
        self.switches.read(inputs, self._physics())

    def _physics(self) -> Physics | None:
        position, pressure = self.position, self.pressure
        if position is None or pressure is None:
            return None
        taken_s = max(position.taken_s, pressure.taken_s)
        return Physics(taken_s, position.last, self.at_rest, self.pressure_is_up, self.pressure_released)

    def _read(self, name: str, reading: Reading) -> None:
        before_s = self.readings.get(name, reading).taken_s
        super()._read(name, reading)
        if name == self._acceleration:
            average = self.averages.get(name)
            self.movement.feel(reading, before_s, self.zeros.get(name, (average or reading).mean))
        elif name == self._position:
            self.movement.count(reading, before_s)
            if math.isfinite(travel_m := abs(reading.last - self.launched_at_m)):
                self.travel_m = max(self.travel_m, travel_m)
        moved_off = self.travel_m > LAUNCH_TRAVEL_M or abs(self.movement.felt_m_s) > LAUNCH_SPEED_M_S
        if moved_off and self.fired_s is not None and self.launched_s is None:
            self.launched_s = self.now_s
