"""The crash pulse in the sled's acceleration."""

from functools import cached_property

import numpy as np

from rig.model.message import Message
from rig.model.recording import Floats, Span
from rig.model.units import STANDARD_GRAVITY
from rig.signal.flaws import MissingError
from rig.signal.signals import Signal, Signals, crossing_s, integral, reach_s

T0_G = 0.5
LEAST_PEAK_G = 4 * T0_G  # T0 is sought back from a quarter of the peak

_PULSE_S = 0.2  # no pulse reaches further from its peak
_FOOT_S = 0.1  # nor takes longer from 0.5 g to a quarter of its peak
_REBOUND_S = 0.3
_HIDING_S = 0.05  # a longer gap can hide the pulse, so that the stop would pass for it
_STOP_S = 0.6
_REST_S = (0.5, 0.01)  # before T0


class Pulse:
    """Each figure raises MissingError where the data cannot give it."""

    def __init__(self, signals: Signals) -> None:
        self._signals = signals

    @property
    def signal(self) -> Signal:
        return self._signals["acceleration"]

    @cached_property
    def _peak(self) -> int:
        signal, fired_s = self.signal, self._signals.fired_s
        trace, least = signal.filtered(60), LEAST_PEAK_G * STANDARD_GRAVITY
        sizes, sought = np.abs(trace), slice(0, len(trace))
        if fired_s is not None and signal.span.start_s > fired_s + _HIDING_S:
            raise signal.starts_late()
        if fired_s is not None and fired_s < signal.span.end_s:
            # After a gentle launch, the brake or the end stop gives the greatest value. The launch is first.
            first = signal.between(fired_s, np.inf).start
            strong = first + int(np.argmax(sizes[first:] >= least))
            sizes = trace * np.sign(trace[strong])
            sought = signal.between(fired_s, signal.time_s[strong] + _PULSE_S)
        peak = sought.start + int(sizes[sought].argmax())
        if sizes[peak] < least:
            signal.require_no_long_gap(signal.span, _HIDING_S)
            if fired_s is not None and signal.span.end_s < fired_s + _PULSE_S:
                raise signal.ends_early()
            raise MissingError(
                Message(
                    "There is no pulse: the sled acceleration stays below {least_peak_g:g} g.",
                    least_peak_g=LEAST_PEAK_G,
                )
            )
        peak_s = signal.time_s[peak]
        signal.require_no_long_gap(Span(peak_s - _STOP_S if fired_s is None else fired_s, peak_s), _HIDING_S)
        return peak

    @property
    def direction(self) -> int:
        return 1 if self.signal.filtered(60)[self._peak] > 0 else -1

    @cached_property
    def trace_g(self) -> Floats:
        """At CFC 60, with the pulse positive."""
        return self.signal.filtered(60) * (self.direction / STANDARD_GRAVITY)

    @cached_property
    def _body(self) -> tuple[int, int]:
        """The first and the last sample above a quarter of the peak."""
        peak_s = self.signal.time_s[self._peak]
        near = self.signal.between(peak_s - _PULSE_S, peak_s + _PULSE_S)
        high = near.start + np.flatnonzero(self.trace_g[near] >= self.trace_g[self._peak] / 4)
        return int(high[0]), int(high[-1])

    @property
    def fading_s(self) -> float:
        """When it is last seen above a quarter of its peak."""
        return float(self.signal.time_s[self._body[1]])

    @cached_property
    def about_t0_s(self) -> float:
        """T0 as nearly as the samples show it, flawed or not."""
        time_s, first = self.signal.time_s, self._body[0]
        start = max(0, self.signal.between(time_s[first] - _FOOT_S, np.inf).start - 1)
        low = np.flatnonzero(self.trace_g[start:first] < T0_G)
        if len(low):
            return crossing_s(time_s, self.trace_g, start + int(low[-1]), T0_G)
        raise MissingError(
            Message(
                "The sled acceleration is not below {t0_g:g} g before the pulse, so there is no T0: the "
                "recording starts too late, or needs zeroing.",
                t0_g=T0_G,
            ),
            "cut",
        )

    @cached_property
    def about_end_s(self) -> float:
        time_s, last = self.signal.time_s, self._body[1]
        low = np.flatnonzero(self.trace_g[last:] < T0_G)
        if len(low):
            return crossing_s(time_s, self.trace_g, last + int(low[0]) - 1, T0_G)
        raise MissingError(
            Message("The recording ends at {time_s:.3f} s, before the pulse does.", time_s=time_s[-1]), "cut"
        )

    @property
    def t0_s(self) -> float:
        self.signal.require_unflawed(self.about_t0_s, self.about_t0_s, reach_s(60))
        self.signal.require(self.about_t0_s, self.about_t0_s + reach_s(60))
        return self.about_t0_s

    @property
    def end_s(self) -> float:
        self.signal.require_unflawed(self.about_end_s, self.about_end_s, reach_s(60))
        return self.about_end_s

    @property
    def peak_g(self) -> float:
        first, last = self._body
        self.signal.require_unflawed(self.signal.time_s[first], self.signal.time_s[last], reach_s(60))
        if first == 0:
            raise self.signal.starts_late()
        if self.fading_s + reach_s(60) > self.signal.span.end_s:
            raise self.signal.ends_early()
        return float(self.trace_g[self._peak])

    @property
    def peak_ms(self) -> float:
        """From T0."""
        _ = self.peak_g
        return 1e3 * (float(self.signal.time_s[self._peak]) - self.t0_s)

    @cached_property
    def delta_v_m_s(self) -> float:
        """The greatest value of the integral, which leaves the braking out."""
        signal = self.signal
        acceleration = signal.filtered(180) * self.direction
        t0_s, end_s = self.t0_s, self.end_s
        part = signal.between(t0_s, end_s + _REBOUND_S)
        time_s = np.concatenate(([t0_s], signal.time_s[part]))
        speed = integral(np.interp(time_s, signal.time_s, acceleration), time_s)
        top = int(speed.argmax())
        signal.require_unflawed(t0_s, max(end_s, time_s[top]), reach_s(180))
        return float(speed[top])

    @cached_property
    def offset_m_s2(self) -> float:
        """What the accelerometer reads before the pulse; 0 if too little of that is recorded."""
        rest = self.signal.between(self.about_t0_s - _REST_S[0], self.about_t0_s - _REST_S[1])
        readings = self.signal.values[rest]
        return float(readings.mean()) if len(readings) >= 0.02 * self.signal.rate_hz else 0.0
