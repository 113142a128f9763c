"""The brake's pressure: how it rose, its plateau, and whether it held."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from rig.model.message import Message
from rig.model.recording import Floats, Span, spans_where
from rig.model.roles import ROLES
from rig.signal.flaws import MissingError
from rig.signal.signals import Signal, Signals, crossing_s
from rig.sled.analysis.injury import level_exceeded
from rig.sled.config import SledConfig

TIMING_RATE_HZ = 500  # slower samples cannot time a rise of some 10 ms

_SUSTAINED_S = 0.04  # anything shorter is a spike
_PLATEAU_S = (0.15, 0.2, 0.3)  # after half the pressure: its start, its earliest end, its end
_LEAST_HOLD_S = 0.3


class Leak(NamedTuple):
    pct_s: float
    uncertainty_pct_s: float


class NoPressureError(MissingError):
    """The sensor worked, and showed none."""


def rise(time_s: Floats, values: Floats, half_s: float, plateau: float) -> Span | None:
    """From 10 % to 90 % of the plateau, around `half_s`. None if either is not in the samples."""
    half = int(time_s.searchsorted(half_s))
    low = np.flatnonzero(values[: half + 1] < 0.1 * plateau)
    if not len(low) or not len(high := np.flatnonzero(values[low[-1] :] >= 0.9 * plateau)):
        return None
    if values[low[-1] + 1] < 0.1 * plateau:
        return None
    return Span(
        crossing_s(time_s, values, int(low[-1]), 0.1 * plateau),
        crossing_s(time_s, values, int(low[-1] + high[0]) - 1, 0.9 * plateau),
    )


class Pressure:
    """Each figure raises MissingError where the data cannot give it."""

    def __init__(self, signals: Signals, config: SledConfig) -> None:
        self._signals = signals
        self._least_pa = config.safety.residual_pressure_mpa * 1e6

    @property
    def signal(self) -> Signal:
        signal = self._signals["pressure"]
        least_hz = ROLES["pressure"].least_rate_hz
        if signal.rate_hz < 0.9 * least_hz:  # a polled sensor falls a little short of its set rate
            raise signal.too_slow(least_hz, Message("a plateau"))
        return signal

    @property
    def fast(self) -> bool:
        return self.signal.rate_hz >= 0.99 * TIMING_RATE_HZ

    @property
    def smooth_pa(self) -> Floats:
        return self.signal.filtered(180) if self.signal.supports(180) else self.signal.values

    @cached_property
    def half_s(self) -> float:
        """The time of the first sample above about half the plateau."""
        signal, smooth_pa = self.signal, self.smooth_pa
        if len(smooth_pa) <= _SUSTAINED_S * signal.rate_hz:
            raise signal.ends_early()
        level_pa = level_exceeded(np.maximum(smooth_pa, 0), signal.rate_hz, _SUSTAINED_S)
        if level_pa > self._least_pa:
            for span in spans_where(smooth_pa > level_pa / 2, signal.time_s):
                if span.end_s - span.start_s >= _SUSTAINED_S or span.end_s == signal.span.end_s:
                    return span.start_s
        if smooth_pa[-1] > self._least_pa:  # it was coming up as the samples ended
            raise signal.ends_early()
        raise NoPressureError(
            Message(
                "The brake pressure stays below {least_mpa:g} MPa until the recording ends, at {end_s:.3f} "
                "s.",
                least_mpa=self._least_pa / 1e6,
                end_s=signal.span.end_s,
            )
        )

    @cached_property
    def about_plateau_pa(self) -> float:
        """As nearly as the samples show it, flawed or not."""
        start_s, enough_s, end_s = (self.half_s + after_s for after_s in _PLATEAU_S)
        readings = self.signal.values[self.signal.between(start_s, end_s)]
        if enough_s > self.signal.span.end_s or not len(readings):
            self.signal.require_unflawed(start_s, end_s)
            raise self.signal.ends_early()
        if (plateau_pa := float(np.median(readings))) <= self._least_pa:
            raise NoPressureError(Message("The brake pressure rises, and falls away at once."))
        return plateau_pa

    @property
    def plateau_pa(self) -> float:
        plateau_pa = self.about_plateau_pa
        self.signal.require_unflawed(self.half_s + _PLATEAU_S[0], self.half_s + _PLATEAU_S[-1])
        return plateau_pa

    @property
    def peak_pa(self) -> float:
        plateau_pa, end_s = self.plateau_pa, self.half_s + _PLATEAU_S[-1]
        self.signal.require_unflawed(self.half_s, end_s)
        return max(plateau_pa, float(self.smooth_pa[self.signal.between(self.half_s, end_s)].max()))

    @cached_property
    def about_rise(self) -> Span:
        if not self.fast:
            raise self.signal.too_slow(TIMING_RATE_HZ, Message("timing the brake's onset"))
        try:
            plateau_pa = self.plateau_pa
        except MissingError as error:
            if error.kind != "gap":  # the samples around a gap still give the level to time the rise by
                raise
            plateau_pa = self.about_plateau_pa
        if found := rise(self.signal.time_s, self.smooth_pa, self.half_s, plateau_pa):
            return found
        raise MissingError(Message("The brake pressure is up from the start, so it has no onset."))

    def leak(self, hold: Span, may_be_released: bool) -> Leak:
        """The slope of a straight line through the hold."""
        signal, plateau_pa = self.signal, self.about_plateau_pa
        part = signal.between(*hold)
        time_s, smooth_pa = signal.time_s[part], self.smooth_pa[part]
        if may_be_released and (fallen := smooth_pa < plateau_pa / 2).any():
            part = signal.between(hold.start_s, time_s[fallen.argmax()] - _LEAST_HOLD_S)
        time_s, readings = signal.time_s[part], signal.values[part]
        signal.require_unflawed(hold.start_s, time_s[-1] if len(time_s) else hold.end_s)
        if len(time_s) < 4 or time_s[-1] - time_s[0] < _LEAST_HOLD_S:
            raise MissingError(
                Message(
                    "Less than {least_hold_s:g} s of pressure at standstill is recorded.",
                    least_hold_s=_LEAST_HOLD_S,
                )
            )
        time_s, shares_pct = time_s - time_s.mean(), 100 * (readings - readings.mean()) / plateau_pa
        spread = np.sum(time_s**2)
        slope = np.sum(time_s * shares_pct) / spread
        scatter = np.sum((shares_pct - slope * time_s) ** 2) / (len(time_s) - 2)
        return Leak(float(-slope), float(np.sqrt(scatter / spread)))
