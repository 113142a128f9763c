"""The specimen's channels within the window that is judged, where nothing can have hidden their peak."""

import contextlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rig.model.message import Message, joined
from rig.model.recording import Floats, Span
from rig.model.roles import DUMMY_PARTS, ROLES, axes_of, role_named
from rig.signal.flaws import MissingError
from rig.signal.signals import Signal, Signals, reach_s
from rig.sled.analysis.motion import Motion
from rig.sled.analysis.pulse import Pulse

_LOADED = 0.2  # of the peak: a gap at a lower level, if short, hides nothing
_UNLOADED = 0.5  # of the peak: a recording that ends above this may have missed a higher one
_SHORT_GAP_S = 0.005
_RESPONSE_S = 0.06  # the dummy may reach its peak this long after the pulse fades
_EVENT_S = 0.3  # from T0
_SHORTEST_S = 0.01


class Loads(NamedTuple):
    time_s: Floats
    axes: list[Floats]  # filtered, one for each role that was asked for
    rate_hz: float

    @property
    def size(self) -> Floats:
        size: Floats = np.sqrt(np.sum(np.square(self.axes), axis=0))
        return size


def filtered(signals: Sequence[Signal], cfc: int | None = None) -> Loads:
    """At their own classes, or at `cfc`. The times are the fastest one's, as far as all were recorded."""
    fastest = max(signals, key=lambda signal: signal.rate_hz)
    starts_s, ends_s = zip(*(signal.span for signal in signals), strict=True)
    time_s = fastest.time_s[fastest.between(max(starts_s), min(ends_s))]
    axes = [np.interp(time_s, signal.time_s, signal.filtered(cfc or signal.cfc)) for signal in signals]
    return Loads(time_s, axes, fastest.rate_hz)


class DummyResponse:
    """Each method raises MissingError where the data cannot give its answer."""

    def __init__(self, signals: Signals, pulse: Pulse, motion: Motion, window_ms: float | None) -> None:
        self._signals = signals
        self._pulse = pulse
        self._motion = motion
        self._window_ms = window_ms
        self._loads: dict[tuple[tuple[str, ...], int | None], Loads] = {}

    @cached_property
    def origin_s(self) -> float:
        """T0 or the nearest to it. With no pulse it is 0, unless the clock counts from long before."""
        with contextlib.suppress(MissingError):
            return self._pulse.about_t0_s
        with contextlib.suppress(MissingError):
            return self._pulse.rising_s
        start_s = max((one.span.start_s for one in self._signals.present.values()), default=0.0)
        return start_s if start_s > _EVENT_S else 0.0

    @property
    def end_s(self) -> float:
        """Of the window."""
        return np.inf if self._window_ms is None else self.origin_s + self._window_ms / 1e3

    def part(self, name: str) -> Loads:
        """The three axes of one of the dummy's parts."""
        if absent := [role for role in axes_of(name) if role not in self._signals]:
            raise MissingError(
                Message(
                    "The {part}'s resultant needs three axes, and there is no channel for {absent}.",
                    part=DUMMY_PARTS[name].noun,
                    absent=joined(map(role_named, absent), Message(" or ")),
                )
            )
        return self.of(*axes_of(name))

    def of(self, *roles: str, cfc: int | None = None) -> Loads:
        """Several are either the axes of one resultant, or each is judged by itself."""
        if (roles, cfc) not in self._loads:
            signals = [self._signals[role] for role in roles]
            whole = filtered(signals, cfc)
            within = slice(int(whole.time_s.searchsorted(self.end_s, "right")))
            loads = Loads(whole.time_s[within], [axis[within] for axis in whole.axes], whole.rate_hz)
            if len({ROLES[role].quantity for role in roles}) == 1:
                self._require_the_peak(signals, loads)
            else:
                for role in roles:
                    self.of(role, cfc=cfc)
            self._loads[roles, cfc] = loads
        return self._loads[roles, cfc]

    def _require_the_peak(self, signals: list[Signal], loads: Loads) -> None:
        size = loads.size
        last_to_start = max(signals, key=lambda signal: signal.span.start_s)
        first_to_end = min(signals, key=lambda signal: signal.span.end_s)
        if last_to_start.span.start_s > self.end_s - _SHORTEST_S:
            raise last_to_start.starts_late()
        too_few = len(size) < _SHORTEST_S * loads.rate_hz
        if too_few or first_to_end.span.end_s < min(self.dies_down_s, self.end_s):
            raise first_to_end.ends_early()
        if last_to_start.span.start_s > self._sets_in_s:
            raise last_to_start.starts_late()
        peak = size.max()
        loaded_s = loads.time_s[size >= _LOADED * peak]
        for signal in signals:
            signal.require_unflawed(loaded_s[0], loaded_s[-1], reach_s(signal.cfc))
            signal.require_no_long_gap(self._event, _SHORT_GAP_S)
        # A channel that is all noise, or constant, is as high at its ends as anywhere.
        noise = max(np.median(np.abs(np.diff(signal.values))) for signal in signals)
        if peak - size.min() > max(10 * noise, _UNLOADED * peak):
            if size[0] > _UNLOADED * peak:
                raise last_to_start.starts_late()
            if size[-1] > _UNLOADED * peak and first_to_end.span.end_s < self.end_s - 1 / loads.rate_hz:
                raise self._ends_loaded(first_to_end)

    def _ends_loaded(self, signal: Signal) -> MissingError:
        if signal.span.end_s < self.origin_s + _EVENT_S:
            return signal.ends_early()
        remedy = Message(
            "The dummy is still loaded then. If that is a second impact, leave it out with "
            "[a window](option:window_ms 300)."
        )
        return MissingError(joined([signal.ends_early().reason, remedy]), "cut")

    @property
    def _event(self) -> Span:
        with contextlib.suppress(MissingError):
            return Span(self._pulse.about_t0_s, min(self._pulse.about_t0_s + _EVENT_S, self.end_s))
        return Span(-np.inf, self.end_s)

    @property
    def _sets_in_s(self) -> float:
        with contextlib.suppress(MissingError):
            return self._pulse.about_t0_s + _SHORTEST_S
        return np.inf if self._signals.fired_s is None else self._signals.fired_s + _SHORTEST_S

    @property
    def dies_down_s(self) -> float:
        """Until then, the dummy may yet reach its peak."""
        try:
            return self._pulse.fading_s + _RESPONSE_S
        except MissingError as error:
            fired_s = self._signals.fired_s
            if fired_s is None:
                return -np.inf
            if error.kind is None and "acceleration" in self._signals and not self._motion.launched:
                raise MissingError(Message("The sled was fired, and no launch is seen.")) from None
            return fired_s + _EVENT_S
