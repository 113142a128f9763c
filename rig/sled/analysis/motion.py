"""The sled's travel and speed, from the encoder and from the accelerometer, each checked by the other."""

import contextlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rig.model.message import Message
from rig.model.recording import Floats, Span
from rig.model.roles import ROLES
from rig.signal.flaws import MissingError
from rig.signal.signals import Signal, Signals, crossing_s, integral
from rig.sled.analysis.pulse import Pulse

STEP_S = 0.001
HALF_WINDOW_S = 0.01  # a speed is the mean over twice this: good to 0.05 m/s at 1 mm a count
LEAST_LAUNCH_M_S = 1.0
TOLERANCE = 0.03  # of the top speed

_BEFORE_S, _AFTER_S = 0.03, 10.0
_BEFORE_TOP_SPEED_S = 1.0
_COUNTING_M_S = 0.06
_CLOCK_SKEW_S = 0.004  # between two devices
_NEARLY_STILL = 0.03  # of the top speed
_SETTLING_S = 0.03
_LAST_COUNTS_M = 0.002
_DEAD_STOP_M_S = 3.0  # so close to standstill, it would take some 35 g


@dataclass(frozen=True, eq=False)
class Course:
    """From where the sled stood, positive along the launch."""

    signal: Signal
    time_s: Floats
    travel_m: Floats
    speed_m_s: Floats

    @property
    def source(self) -> str:
        return "encoder" if self.signal.role == "position" else "accelerometer"

    @property
    def sensor(self) -> str:
        """The source, for a sentence."""
        return Message("encoder") if self.source == "encoder" else Message("accelerometer")

    @cached_property
    def top(self) -> int:
        """The first top of the speed. Whatever drifts or happens after the stop is no part of the launch."""
        so_far = np.maximum.accumulate(self.speed_m_s)
        stopped = (so_far > LEAST_LAUNCH_M_S) & (self.speed_m_s < so_far / 2)
        return int(self.speed_m_s[: int(stopped.argmax()) or None].argmax())

    def require(self, start_s: float, end_s: float) -> None:
        """An encoder counts on through a gap. An integral is spoilt from there on."""
        if self.source == "encoder":
            self.signal.require(start_s, end_s, HALF_WINDOW_S)
        else:
            self.signal.require(float(self.time_s[0]), end_s)

    def travel_at(self, time_s: float) -> float:
        self.require(time_s, time_s)
        return float(np.interp(time_s, self.time_s, self.travel_m))

    @property
    def home_m(self) -> float:
        """0, unless a gap hides where the sled stood."""
        self.signal.require_no_long_gap(Span(self.time_s[0], self.time_s[0]), _BEFORE_S)
        return float(self.travel_m[0])

    def slowed_s(self, share: float) -> float | None:
        """When the speed has fallen to that share of its top."""
        level = share * self.speed_m_s[self.top]
        below = np.flatnonzero(self.speed_m_s[self.top :] < level)
        if not len(below):
            return None
        return crossing_s(self.time_s, self.speed_m_s, self.top + int(below[0]) - 1, level)

    def reached_s(self, travel_m: float) -> float | None:
        """When the launch first took the sled that far."""
        beyond = self.travel_m >= travel_m
        reached_s = float(self.time_s[beyond.argmax()])
        return reached_s if beyond.any() and reached_s <= (self.slowed_s(0.01) or np.inf) else None

    @cached_property
    def standstill_s(self) -> float:
        slow_s, slower_s = self.slowed_s(4 * _NEARLY_STILL), self.slowed_s(_NEARLY_STILL)
        if slow_s is None or slower_s is None:
            self.require(float(self.time_s[self.top]), float(self.time_s[-1]))
            raise MissingError(Message("The sled does not come to rest within the recording."))
        standstill_s = slower_s + (slower_s - slow_s) / 3
        self.require(slow_s, standstill_s + _SETTLING_S)
        return standstill_s


class Agreement(NamedTuple):
    difference_m_s: float  # the greatest
    passed: bool
    stuck_s: float | None  # when the encoder stood while the sled moved


class Motion:
    """Each figure raises MissingError where the data cannot give it."""

    def __init__(self, signals: Signals, pulse: Pulse) -> None:
        self._signals = signals
        self._pulse = pulse

    @cached_property
    def course(self) -> Course:
        """The encoder's, unless it has stuck or is too slow."""
        try:
            course = self.by_encoder
            if self.stuck_s is not None:
                raise MissingError(
                    Message("The encoder is stuck from {stuck_s:.3f} s.", stuck_s=self.stuck_s), "stuck"
                )
        except MissingError as error:
            if "position" in self._signals and (error.kind is None or "acceleration" not in self._signals):
                raise
            course = self.by_accelerometer
        if course.speed_m_s[course.top] < LEAST_LAUNCH_M_S:
            raise MissingError(Message("The {sensor} shows no launch.", sensor=course.sensor))
        return course

    @property
    def launched(self) -> bool:
        with contextlib.suppress(MissingError):
            return bool(self._pulse.direction)
        with contextlib.suppress(MissingError):
            return bool(self.by_encoder.speed_m_s.max() >= LEAST_LAUNCH_M_S)
        return False

    @cached_property
    def stuck_s(self) -> float | None:
        """When the encoder stood while the sled moved. With no accelerometer: when it stopped dead."""
        with contextlib.suppress(MissingError):
            return self.agreement.stuck_s
        with contextlib.suppress(MissingError):
            counted = self.by_encoder
            if (stopped_s := counted.slowed_s(_NEARLY_STILL)) is not None:
                time_s, travel_m = counted.time_s, counted.travel_m
                last_m = np.interp(stopped_s + HALF_WINDOW_S, time_s, travel_m) - _LAST_COUNTS_M
                arrived_s = float(time_s[np.argmax(travel_m >= last_m)])
                arrival = Span(arrived_s - HALF_WINDOW_S, arrived_s)
                counted.signal.require_no_long_gap(arrival, 2 * HALF_WINDOW_S)
                if np.ptp(np.interp(arrival, time_s, travel_m)) > _DEAD_STOP_M_S * HALF_WINDOW_S:
                    return arrived_s
        return None

    @cached_property
    def by_encoder(self) -> Course:
        signal = self._signals["position"]
        if signal.rate_hz < 0.99 * (least_hz := ROLES["position"].least_rate_hz):
            raise signal.too_slow(least_hz, Message("a speed"))
        try:
            start_s = self._pulse.about_t0_s - _BEFORE_S
        except MissingError:
            fastest = np.abs(_mean_speed(signal.time_s, signal.time_s, signal.values)).argmax()
            start_s = float(signal.time_s[fastest]) - _BEFORE_TOP_SPEED_S
        time_s = _grid(signal, start_s)
        travel_m = np.interp(time_s, signal.time_s, signal.values)
        speed_m_s = _mean_speed(time_s, time_s, travel_m)
        fastest_m_s = speed_m_s[np.abs(speed_m_s).argmax()]
        if abs(speed_m_s[0]) > max(LEAST_LAUNCH_M_S, abs(fastest_m_s) / 4):
            raise MissingError(
                Message("The sled is already moving before the pulse, so this is no launch from rest.")
            )
        direction = -1 if fastest_m_s < 0 else 1
        return Course(signal, time_s, (travel_m - travel_m[0]) * direction, speed_m_s * direction)

    @cached_property
    def by_accelerometer(self) -> Course:
        pulse, signal = self._pulse, self._pulse.signal
        filtered = signal.filtered(180)
        time_s = _grid(signal, pulse.about_t0_s - _BEFORE_S)
        part = signal.between(time_s[0], time_s[-1])
        own_s = signal.time_s[part]
        if len(own_s) < 2:
            raise signal.ends_early()
        speed_m_s = integral((filtered[part] - pulse.offset_m_s2) * pulse.direction, own_s)
        travel_m = integral(speed_m_s, own_s)
        return Course(signal, time_s, np.interp(time_s, own_s, travel_m), np.interp(time_s, own_s, speed_m_s))

    @cached_property
    def agreement(self) -> Agreement:
        """Compares the two speeds from T0 to the stop, or to the first flaw in either."""
        counted, felt = self.by_encoder, self.by_accelerometer
        start_s = max(counted.time_s[0], felt.time_s[0]) + HALF_WINDOW_S
        stopped_s = felt.slowed_s(_NEARLY_STILL) or (counted.slowed_s(_NEARLY_STILL) or np.inf) + 0.5
        end_s = min(counted.time_s[-1], felt.time_s[-1], stopped_s)
        for course in (counted, felt):
            course.signal.require(self._pulse.about_t0_s, self._pulse.about_end_s)
            flawed_s = [flaw.span.start_s for flaw in course.signal.flaws if flaw.span.end_s > start_s]
            end_s = min([end_s, *flawed_s])
        time_s = np.arange(start_s, end_s - HALF_WINDOW_S, STEP_S)
        if len(time_s) < 2:
            raise MissingError(
                Message("The encoder and the accelerometer share too little time to be compared.")
            )
        counted_m_s, felt_m_s = (_mean_speed(time_s, one.time_s, one.travel_m) for one in (counted, felt))
        top_m_s, differences = felt_m_s.max(), np.abs(counted_m_s - felt_m_s)
        allowed = TOLERANCE * top_m_s + _COUNTING_M_S + _CLOCK_SKEW_S * np.abs(np.gradient(felt_m_s, STEP_S))
        stuck = (np.abs(counted_m_s) < _COUNTING_M_S) & (felt_m_s > 2 * allowed)
        stuck_s = float(time_s[stuck.argmax()]) - HALF_WINDOW_S if stuck.any() else None
        return Agreement(float(differences.max()), bool((differences <= allowed).all()), stuck_s)


def _grid(signal: Signal, start_s: float) -> Floats:
    start_s = max(start_s, signal.span.start_s)
    duration_s = min(_AFTER_S, signal.span.end_s - start_s)
    if duration_s < 2 * HALF_WINDOW_S:
        raise signal.ends_early()
    return start_s + STEP_S * np.arange(int(duration_s / STEP_S - 1e-3) + 1, dtype=float)


def _mean_speed(at_s: Floats, time_s: Floats, travel_m: Floats) -> Floats:
    before_s = np.maximum(at_s - HALF_WINDOW_S, time_s[0])
    after_s = np.minimum(at_s + HALF_WINDOW_S, time_s[-1])
    moved_m = np.interp(after_s, time_s, travel_m) - np.interp(before_s, time_s, travel_m)
    speed_m_s: Floats = moved_m / np.maximum(after_s - before_s, STEP_S)
    return speed_m_s
