"""What the specimen and its dummy went through."""

import contextlib

import numpy as np

from rig.model.message import Message, joined
from rig.model.recording import Floats, Span
from rig.model.roles import DUMMY_PARTS, axes_of, role_named
from rig.model.units import STANDARD_GRAVITY
from rig.signal.flaws import MissingError
from rig.signal.signals import Signal, Signals, reach_s
from rig.sled.analysis.injury import Hic, hic, level_exceeded, level_held
from rig.sled.analysis.motion import Motion
from rig.sled.analysis.pulse import Pulse

_LOADED = 0.2  # of the peak: a gap at a lower level, if short, hides nothing
_UNLOADED = 0.5  # of the peak: a recording that ends above this may have missed a higher one
_SHORT_GAP_S = 0.005
_RESPONSE_S = 0.06  # the dummy may reach its peak this long after the pulse fades
_EVENT_S = 0.3  # from T0
_SHORTEST_S = 0.01


class Specimen:
    """Each figure raises MissingError where the data cannot give it."""

    def __init__(self, signals: Signals, pulse: Pulse, motion: Motion) -> None:
        self._signals = signals
        self._pulse = pulse
        self._motion = motion
        self._hics: dict[float, Hic] = {}
        self._resultants: dict[str, tuple[Floats, Floats, float]] = {}

    def belt_peak_n(self, role: str) -> float:
        return float(self._size([role])[1].max())

    def hic(self, longest_s: float) -> Hic:
        """Its window is on the recording's time axis."""
        if longest_s not in self._hics:
            time_s, size, rate_hz = self.resultant("head")
            value, *window_s = hic(size / STANDARD_GRAVITY, rate_hz, longest_s)
            start_s, end_s = (float(time_s[round(at_s * rate_hz)]) for at_s in window_s)
            for role in axes_of("head"):
                self._signals[role].require_unflawed(start_s, end_s)
            self._hics[longest_s] = Hic(value, start_s, end_s)
        return self._hics[longest_s]

    def peak_g(self, part: str) -> float:
        return float(self.resultant(part)[1].max()) / STANDARD_GRAVITY

    def level_3ms_g(self, part: str, unbroken: bool = False) -> float:
        _, size, rate_hz = self.resultant(part)
        return (level_held if unbroken else level_exceeded)(size, rate_hz) / STANDARD_GRAVITY

    def resultant(self, part: str) -> tuple[Floats, Floats, float]:
        """Of one of the dummy's parts, as for `_size`."""
        if absent := [role for role in axes_of(part) if role not in self._signals]:
            raise MissingError(
                Message(
                    "The {part}'s resultant needs three axes, and there is no channel for {absent}.",
                    part=DUMMY_PARTS[part].noun,
                    absent=joined(map(role_named, absent), Message(" or ")),
                )
            )
        if part not in self._resultants:
            self._resultants[part] = self._size(axes_of(part))
        return self._resultants[part]

    def _size(self, roles: list[str]) -> tuple[Floats, Floats, float]:
        """The times, the filtered resultant and its rate, if nothing can have hidden its peak."""
        signals = [self._signals[role] for role in roles]
        time_s, size = resultant(signals)
        rate_hz = max(signal.rate_hz for signal in signals)
        last_to_start = max(signals, key=lambda signal: signal.span.start_s)
        first_to_end = min(signals, key=lambda signal: signal.span.end_s)
        if len(size) < _SHORTEST_S * rate_hz or first_to_end.span.end_s < self._response_ends_s:
            raise first_to_end.ends_early()
        if last_to_start.span.start_s > self._response_starts_s:
            raise last_to_start.starts_late()
        peak = size.max()
        loaded_s = time_s[size >= _LOADED * peak]
        for signal in signals:
            signal.require_unflawed(loaded_s[0], loaded_s[-1], reach_s(signal.cfc))
            signal.require_no_long_gap(self._event, _SHORT_GAP_S)
        # A channel that is all noise, or constant, is as high at its ends as anywhere.
        noise = max(np.median(np.abs(np.diff(signal.values))) for signal in signals)
        if peak - size.min() > max(10 * noise, _UNLOADED * peak):
            if size[0] > _UNLOADED * peak:
                raise last_to_start.starts_late()
            if size[-1] > _UNLOADED * peak:
                raise first_to_end.ends_early()
        return time_s, size, rate_hz

    @property
    def _event(self) -> Span:
        with contextlib.suppress(MissingError):
            return Span(self._pulse.about_t0_s, self._pulse.about_t0_s + _EVENT_S)
        return Span(-np.inf, np.inf)

    @property
    def _response_starts_s(self) -> float:
        with contextlib.suppress(MissingError):
            return self._pulse.about_t0_s + _SHORTEST_S
        return np.inf if self._signals.fired_s is None else self._signals.fired_s + _SHORTEST_S

    @property
    def _response_ends_s(self) -> float:
        try:
            return self._pulse.fading_s + _RESPONSE_S
        except MissingError as error:
            fired_s = self._signals.fired_s
            if fired_s is None:
                return -np.inf
            if error.kind is None and "acceleration" in self._signals and not self._motion.launched:
                raise MissingError(Message("The sled was fired, and no launch is seen.")) from None
            return fired_s + _EVENT_S


def resultant(signals: list[Signal]) -> tuple[Floats, Floats]:
    """Each axis is filtered first. The times are the fastest axis's, as far as all were recorded."""
    fastest = max(signals, key=lambda signal: signal.rate_hz)
    starts_s, ends_s = zip(*(signal.span for signal in signals), strict=True)
    time_s = fastest.time_s[fastest.between(max(starts_s), min(ends_s))]
    axes = [np.interp(time_s, signal.time_s, signal.filtered(signal.cfc)) for signal in signals]
    return time_s, np.sqrt(np.sum(np.square(axes), axis=0))
