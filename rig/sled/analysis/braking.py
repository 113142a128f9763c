"""The stop: where it began, how hard it was, and what that says of the brake."""

import contextlib
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from rig.model.message import Message
from rig.model.recording import Recording, Span
from rig.model.units import STANDARD_GRAVITY
from rig.signal.flaws import MissingError
from rig.signal.signals import Signal, Signals, reach_s
from rig.sled.analysis.brake_pressure import Leak, Pressure, rise
from rig.sled.analysis.motion import HALF_WINDOW_S, Course, Motion
from rig.sled.analysis.pulse import T0_G, Pulse
from rig.sled.brake_parts import PartStress, pad_wear_mm, part_stresses, stops_until_adjustment
from rig.sled.config import SledConfig

END_OF_TRACK_M = 0.02

_LEAST_FIT_S = 0.02
_LEAST_STEADY_S = 0.05  # in less, counts of 1 mm blur the deceleration by over 1 %
_LEAST_COAST_S = 0.003
_SETTLING_S = 0.05
_USUAL_STOP_S = 0.5


class BrakeOnset(NamedTuple):
    rise: Span  # from 10 % to 90 %
    signal: Signal  # the one that timed it


class Braking:
    """Each figure raises MissingError where the data cannot give it."""

    def __init__(self, recording: Recording, signals: Signals, pulse: Pulse, config: SledConfig) -> None:
        self._marks = recording.marks
        self._signals = signals
        self._pulse = pulse
        self._config = config
        self._model = config.brake.model()
        self.motion: Motion = Motion(signals, pulse)
        self.pressure: Pressure = Pressure(signals, config)

    @cached_property
    def onset(self) -> BrakeOnset:
        """From the pressure. Where that is slow or absent, from the deceleration, which follows it."""
        if "pressure" not in self._signals:
            return self._felt_onset()
        try:
            return BrakeOnset(self.pressure.about_rise, self.pressure.signal)
        except MissingError as error:
            if error.kind != "rate":
                raise
            try:
                return self._felt_onset()
            except MissingError:
                raise error from None

    def _felt_onset(self) -> BrakeOnset:
        pulse, signal = self._pulse, self._pulse.signal
        plateau = self._deceleration_m_s2(self._developed)
        part = signal.between(pulse.about_end_s, self._developed.end_s)
        time_s = signal.time_s[part]
        rough, fine = ((pulse.offset_m_s2 - signal.filtered(c)[part]) * pulse.direction for c in (60, 180))
        found = rise(time_s, fine, time_s[np.argmax(rough > plateau / 2)], plateau) if len(time_s) else None
        if found is None or found.start_s < pulse.about_end_s + _LEAST_COAST_S:
            raise MissingError(
                Message("With no brake pressure to go by, the onset cannot be told from the pulse.")
            )
        return BrakeOnset(found, signal)

    @property
    def onset_s(self) -> float:
        (onset_s, _), signal = self.onset
        signal.require_unflawed(onset_s, onset_s, reach_s(180))
        return onset_s

    @property
    def build_up_s(self) -> float:
        span, signal = self.onset
        signal.require_unflawed(*span, reach_s(180))
        return span.end_s - span.start_s

    @property
    def early(self) -> bool:
        """Whether it came on before the pulse was over."""
        onset_s = self.onset.rise.start_s
        with contextlib.suppress(MissingError):
            return onset_s < self._pulse.about_end_s
        return False

    @property
    def onset_position_m(self) -> float:
        course, onset_s = self.motion.course, self.onset_s
        return course.travel_at(onset_s) - course.home_m

    @property
    def speed_m_s(self) -> float:
        """The top speed, which the brake has to take away."""
        course = self._braked_course
        top_s = float(course.time_s[course.top])
        course.require(top_s - HALF_WINDOW_S, top_s + 2 * HALF_WINDOW_S)
        return float(course.speed_m_s[course.top])

    @property
    def source(self) -> str:
        return self._braked_course.source

    @property
    def mass_kg(self) -> float:
        """The config's, given only where figures rest on it."""
        _ = self._braked_course
        return self._config.sled.mass_kg

    @property
    def travel_m(self) -> float:
        course = self.motion.course
        return course.travel_at(course.standstill_s + HALF_WINDOW_S)

    @property
    def stop_distance_m(self) -> float:
        onset_m = self.motion.course.travel_at(self.onset_s)
        if self.motion.course.standstill_s <= self.onset_s:
            raise MissingError(
                Message(
                    "The {sensor} shows the sled at rest before the brake came on.",
                    sensor=self.motion.course.sensor,
                )
            )
        return self.travel_m - onset_m

    @property
    def predicted_stop_m(self) -> float:
        """The config's brake, at the measured speed."""
        if self.early:
            raise MissingError(
                Message("The brake came on during the pulse, which the prediction does not allow for.")
            )
        stop_m = self._model.stop_distance_m(self._config.sled.mass_kg, self.speed_m_s)
        if stop_m is None:
            raise MissingError(
                Message("With the configured clearance and preload, the model gives no brake at all.")
            )
        return stop_m

    @property
    def overrun_s(self) -> float | None:
        """When the sled reached the end of the track."""
        track = self._config.track
        return self.motion.course.reached_s(track.bar_length_m + track.braking_length_m - END_OF_TRACK_M)

    @cached_property
    def _developed(self) -> Span:
        """From 80 % of the top speed down to 10 %, or as much of that as the brake did alone."""
        course = self.motion.course
        start_s = course.slowed_s(0.8)
        if "pressure" in self._signals:
            applied_s = self.pressure.half_s  # with no pressure, it was not the brake that slowed the sled
            start_s = start_s if self.overrun_s is None else applied_s + _SETTLING_S
        ends_s = (course.slowed_s(0.1), self.overrun_s, float(course.time_s[-1]))
        end_s = min(end_s for end_s in ends_s if end_s is not None)
        if start_s is None or end_s - start_s < _LEAST_FIT_S:
            raise MissingError(Message("Too little braking is recorded."))
        return Span(start_s, end_s)

    @property
    def _braked_course(self) -> Course:
        """The course, if there is braking in it."""
        _ = self._developed
        return self.motion.course

    def _fitted_travel(self, span: Span, degree: int) -> Polynomial:
        course = self.motion.course
        course.require(*span)
        inside = (course.time_s >= span.start_s) & (course.time_s <= span.end_s)
        return Polynomial.fit(course.time_s[inside] - span.start_s, course.travel_m[inside], degree)

    def _deceleration_m_s2(self, span: Span) -> float:
        deceleration = -float(self._fitted_travel(span, 2).deriv(2)(0))
        if deceleration < T0_G * STANDARD_GRAVITY / 5:
            raise MissingError(Message("The sled hardly slows down."))
        return deceleration

    @property
    def mfdd_m_s2(self) -> float:
        """(v_b² − v_e²) / 2(s_e − s_b). A cubic through the travel gives the speeds free of its steps."""
        span = self._developed
        if self.overrun_s is not None:
            raise MissingError(Message("The end of the track stopped the sled, and not the brake alone."))
        if self.motion.course.slowed_s(0.1) is None:
            raise MissingError(Message("The sled does not come to rest within the recording."))
        travel, end_s = self._fitted_travel(span, 3), span.end_s - span.start_s
        speed = travel.deriv()
        return float((speed(0) ** 2 - speed(end_s) ** 2) / (2 * (travel(end_s) - travel(0))))

    @cached_property
    def _steady(self) -> Span:
        """The developed braking, less what the pressure took to build up."""
        start_s, end_s = self._developed
        try:
            built = self.onset.rise
            start_s = max(start_s, 2 * built.end_s - built.start_s)
        except MissingError:
            start_s = max(start_s, self.pressure.half_s + _SETTLING_S)
        if end_s - start_s < _LEAST_STEADY_S:
            raise MissingError(Message("Too little braking at full pressure is recorded."))
        return Span(start_s, end_s)

    @cached_property
    def force_n(self) -> float:
        return self.mass_kg * self._deceleration_m_s2(self._steady)

    @property
    def pad_mu(self) -> float:
        plateau_pa, force_n, signal = self.pressure.about_plateau_pa, self.force_n, self.pressure.signal
        if not self.pressure.fast:
            return self._model.pad_mu_from(force_n, self.pressure.plateau_pa)
        signal.require(*self._steady)
        mean_pa = float(signal.values[signal.between(*self._steady)].mean())
        if mean_pa < plateau_pa / 2:
            raise MissingError(Message("The brake pressure is not up while the sled slows down."))
        return self._model.pad_mu_from(force_n, mean_pa)

    @property
    def clearance_mm(self) -> float:
        return 1e3 * self._model.clearance_from(self.pressure.plateau_pa)

    @property
    def energy_j(self) -> float:
        return self.mass_kg * self.speed_m_s**2 / 2

    @property
    def wear_mm(self) -> float:
        brake = self._config.brake
        return pad_wear_mm(self.energy_j, brake.wear_mm3_kwh, brake.pad_area_mm2)

    @property
    def stops_until_adjustment(self) -> int:
        """To the nearest hundred, since 0.01 mm of clearance is about that many."""
        left_mm = self._config.brake.max_clearance_mm - self.clearance_mm
        return int(round(stops_until_adjustment(left_mm, self.wear_mm), -2))

    @property
    def stresses(self) -> list[PartStress]:
        peak_pa = self.pressure.peak_pa
        force_n = self.force_n * peak_pa / self.pressure.plateau_pa
        bore_m = self._config.brake.control_bore_mm / 1e3
        return part_stresses(peak_pa, force_n, self._model.trigger_area_m2, bore_m)

    @cached_property
    def leak(self) -> Leak:
        half_s = self.pressure.half_s
        try:
            start_s = max(self.motion.course.standstill_s, half_s + 2 * _SETTLING_S) + _SETTLING_S
        except MissingError:
            start_s = half_s + _USUAL_STOP_S
        states = [mark for mark in self._marks if mark.name == "state"]
        released_s = [mark.time_s for mark in states if mark.detail == "releasing" and mark.time_s > half_s]
        end_s = min([start_s + self._config.safety.hold_s, *released_s])
        return self.pressure.leak(Span(start_s, end_s), may_be_released=not states)
