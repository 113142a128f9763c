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
_NOTABLE_OFFSET_G = 0.2
_LOBE_G = 2 * T0_G
_DIP_S = 0.025  # a longer quiet spell parts a knock from the pulse
# The speed that a lobe must add to count as a part of the pulse. A sled rings for long after it.
_GAIN_BEFORE_M_S, _GAIN_AFTER_M_S = 0.03, 0.3
_FREE_FLIGHT_M, _RESTRAINED_M = 0.065, 0.235  # of the OLC's occupant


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

    def _outermost(self, inner: int, way: int, least_gain_m_s: float) -> int:
        """A sample in the furthest lobe that still belongs to a pulse which dips or swings about zero."""
        signal, trace_g = self.signal, self.trace_g
        near = signal.between(*sorted(signal.time_s[inner] + way * np.array([0, _FOOT_S])))
        places = np.arange(near.start, near.stop)[::way]
        time_s = way * signal.time_s[places]
        loud = np.flatnonzero(np.abs(trace_g[places]) >= _LOBE_G)
        parted = np.flatnonzero(np.diff(time_s[loud]) > _DIP_S)
        chained = loud[: parted[0] + 1] if len(parted) else loud
        low = np.append(trace_g[places] < T0_G, True)
        lobe_ends = np.flatnonzero(low[1:] & ~low[:-1])
        speed_m_s = integral(signal.values[places] * self.direction, time_s)
        tips = chained[trace_g[places[chained]] >= _LOBE_G]
        outermost, reached = inner, lobe_ends[0]
        for end, tip in dict(zip(lobe_ends[lobe_ends.searchsorted(tips)], tips, strict=True)).items():
            # The filter keeps a recording's very first and last samples, noise and all.
            at_an_edge = places[end] in (0, len(trace_g) - 1)
            if speed_m_s[end] - speed_m_s[reached] >= (_GAIN_AFTER_M_S if at_an_edge else least_gain_m_s):
                outermost, reached = int(places[tip]), end
        return outermost

    @property
    def rising_s(self) -> float:
        """When it is first seen above a quarter of its peak."""
        return float(self.signal.time_s[self._body[0]])

    @property
    def fading_s(self) -> float:
        """When it is last seen above a quarter of its peak."""
        return float(self.signal.time_s[self._body[1]])

    @cached_property
    def about_t0_s(self) -> float:
        """T0 as nearly as the samples show it, flawed or not."""
        time_s, first = self.signal.time_s, self._outermost(self._body[0], -1, _GAIN_BEFORE_M_S)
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
        time_s, last = self.signal.time_s, self._outermost(self._body[1], 1, _GAIN_AFTER_M_S)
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
    def _speeding_up(self) -> tuple[Floats, Floats]:
        """Times and speeds from T0 to the greatest value of the integral, which leaves the braking out."""
        signal = self.signal
        acceleration = signal.filtered(180) * self.direction
        t0_s, end_s = self.t0_s, self.end_s
        part = signal.between(t0_s, end_s + _REBOUND_S)
        time_s = np.concatenate(([t0_s], signal.time_s[part]))
        speed = integral(np.interp(time_s, signal.time_s, acceleration), time_s)
        top = int(speed.argmax())
        signal.require_unflawed(t0_s, max(end_s, time_s[top]), reach_s(180))
        return time_s[: top + 1], speed[: top + 1]

    @property
    def delta_v_m_s(self) -> float:
        return float(self._speeding_up[1][-1])

    @property
    def speeding_up_s(self) -> float:
        return float(np.ptp(self._speeding_up[0]))

    @property
    def mean_g(self) -> float:
        time_s, speed_m_s = self._speeding_up
        return float(np.interp(self.end_s, time_s, speed_m_s)) / (self.end_s - self.t0_s) / STANDARD_GRAVITY

    def stopping_distance_m(self, impact_m_s: float) -> float:
        """Of a deceleration sled that came in at that speed."""
        time_s, lost_m_s = self._speeding_up
        return float(integral(impact_m_s - lost_m_s, time_s).max())

    @property
    def olc_g(self) -> float:
        """The even load on an occupant who flies free at first, and has the sled's speed a set way on."""
        time_s, speed_m_s = self._speeding_up
        # After the pulse the sled is taken to keep its speed, for as long as the occupant can need.
        longest_s = 4 * (_FREE_FLIGHT_M + _RESTRAINED_M) / speed_m_s[-1]
        after_s = time_s[-1] + np.linspace(0, longest_s, 200)[1:]
        time_s, speed_m_s = np.append(time_s, after_s), np.pad(speed_m_s, (0, len(after_s)), "edge")
        apart_m = integral(speed_m_s, time_s)
        caught_s = crossing_s(time_s, apart_m, int(np.argmax(apart_m >= _FREE_FLIGHT_M)) - 1, _FREE_FLIGHT_M)
        lag_m = apart_m - speed_m_s * np.maximum(time_s - caught_s, 0) / 2
        whole_m = _FREE_FLIGHT_M + _RESTRAINED_M
        if lag_m.max() < whole_m:
            raise MissingError(Message("The pulse is too gentle to have an OLC."))
        matched_s = crossing_s(time_s, lag_m, int(np.argmax(lag_m >= whole_m)) - 1, whole_m)
        return float(np.interp(matched_s, time_s, speed_m_s)) / (matched_s - caught_s) / STANDARD_GRAVITY

    @property
    def offset_m_s2(self) -> float:
        """What the accelerometer reads before the pulse; 0 if too little of that is recorded."""
        return float(self._at_rest.mean())

    @property
    def notable_offset_g(self) -> float:
        """0 unless it is one. A knock before the pulse moves the mean, and a coarse converter the median."""
        least = min(abs(self.offset_m_s2), abs(np.median(self._at_rest)))
        return self.offset_m_s2 / STANDARD_GRAVITY if least > _NOTABLE_OFFSET_G * STANDARD_GRAVITY else 0.0

    @cached_property
    def _at_rest(self) -> Floats:
        rest = self.signal.between(self.about_t0_s - _REST_S[0], self.about_t0_s - _REST_S[1])
        readings = self.signal.values[rest]
        return readings if len(readings) >= 0.02 * self.signal.rate_hz else np.zeros(1)
