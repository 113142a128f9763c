"""One of the stand's channels, made ready for finding and reading a slip."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rig.model.message import Message
from rig.model.recording import Channel, Floats, Span, spans_where

# Between samples, a pause longer than both of these is a gap, even if the source does not say so.
GAP_STEPS = 5
GAP_S = 0.15
OUTLINE_STEP_S = 0.04
MAD_TO_SIGMA = 1.4826
PLAIN_DIGITS = 2.5  # a step of more is no rounding
FEWEST_HOLDS = 8
LEAST_HOLD = 1.1  # samples


class _Spans:
    """Finds, among many spans, the last that touches a given one."""

    def __init__(self, spans: tuple[Span, ...]) -> None:
        self._starts_s, ends_s = np.array(sorted(spans), dtype=float).reshape(-1, 2).T
        self._reach_s = np.maximum.accumulate(ends_s)

    def end_within(self, span: Span) -> float | None:
        begun = int(np.searchsorted(self._starts_s, span.end_s, "right"))
        reach_s = float(self._reach_s[begun - 1]) if begun else -np.inf
        return reach_s if reach_s >= span.start_s else None


@dataclass(frozen=True, eq=False)
class Trace:
    """The usable samples, in SI units, and where there are none."""

    time_s: Floats
    values: Floats
    step_s: float
    flaws: dict[str, _Spans]  # by what is said of them
    out_of_order: int  # samples left out because their time runs backwards

    def between(self, start_s: float, end_s: float) -> tuple[Floats, Floats]:
        first, last = np.searchsorted(self.time_s, start_s), np.searchsorted(self.time_s, end_s, "right")
        return self.time_s[first:last], self.values[first:last]

    def flaw_within(self, span: Span) -> str | None:
        for flaw, spans in self.flaws.items():
            if spans.end_within(span) is not None:
                return flaw
        return None

    def sound_since_s(self, span: Span) -> float:
        """From when on `span` has no flaw."""
        ends_s = (spans.end_within(span) for spans in self.flaws.values())
        return max((end_s + 1e-9 for end_s in ends_s if end_s is not None), default=span.start_s)

    @cached_property
    def outline(self) -> "Trace":
        """Medians, some 25 a second: no spike is left, and it is quick to search."""
        stride = max(1, round(OUTLINE_STEP_S / self.step_s))
        width = max(5, stride | 1)
        if len(self.values) < width:
            return self
        windows = sliding_window_view(self.values, width)[::stride]
        medians = np.partition(windows, width // 2, axis=1)[:, width // 2].copy()
        time_s = self.time_s[width // 2 :: stride][: len(medians)].copy()
        return Trace(time_s, medians, stride * self.step_s, {}, 0)


def trace_of(channel: Channel, noun: str, lag_s: float = 0.0) -> Trace | None:
    """Moved `lag_s` earlier. None where the channel holds next to nothing."""
    time_s, values = channel.time_s - lag_s, channel.values
    clipped, gaps = (
        tuple(Span(start_s - lag_s, end_s - lag_s) for start_s, end_s in spans)
        for spans in (channel.clipped, channel.gaps)
    )
    in_order = time_s >= np.fmax.accumulate(time_s)
    out_of_order = len(time_s) - int(np.count_nonzero(in_order))
    if out_of_order:
        time_s, values = time_s[in_order], values[in_order]
    missing = ~np.isfinite(values)
    blanks = spans_where(missing, time_s)
    if blanks:
        time_s, values = time_s[~missing], values[~missing]
    steps_s = np.diff(time_s)
    if not steps_s.any():
        return None
    if (fresh := _fresh(values)) is not None:
        logged_s = float(np.median(steps_s[steps_s > 0]))
        # Each value came at some time since the sample before its first.
        time_s, values = time_s[fresh] - logged_s / 2, values[fresh]
        steps_s = np.diff(time_s)
        if not steps_s.any():
            return None
    step_s = float(np.median(steps_s[steps_s > 0]))
    before = np.flatnonzero(steps_s > max(GAP_STEPS * step_s, GAP_S))
    pauses = tuple(map(Span, time_s[before].tolist(), time_s[before + 1].tolist()))
    flaws: dict[str, _Spans] = {
        Message("the {role} channel is clipped", role=noun): _Spans(clipped),
        Message("the {role} channel has missing values", role=noun): _Spans(blanks),
        Message("the {role} channel has a gap", role=noun): _Spans((*gaps, *pauses)),
    }
    return Trace(time_s, values, step_s, flaws, out_of_order)


def _fresh(values: Floats) -> NDArray[np.intp] | None:
    """The places of the sensor's own readings, if it was logged more often than it updates.

    A last digit that stays is told from a value that is held by the steps around it: only a held one lasts
    while the signal moves by several digits.
    """
    steps = np.abs(np.diff(values))
    starts = np.flatnonzero(steps) + 1
    if len(starts) <= FEWEST_HOLDS:
        return None
    plain = steps[starts - 1] > PLAIN_DIGITS * digit_of(values)
    holds = np.diff(starts)[plain[:-1] & plain[1:]]
    if len(holds) < FEWEST_HOLDS:
        return None
    usual = holds[holds < 1.5 * np.median(holds) + 1]
    if (period := float(usual.mean())) < LEAST_HOLD or len(usual) < 0.8 * len(holds):
        return None
    starts = np.concatenate(([0], starts))
    lengths = np.diff(starts, append=len(values))
    # A value that lasts for several periods was read several times.
    readings = np.maximum(1, np.rint((lengths - 0.5) / period)).astype(np.intp)
    within = np.arange(readings.sum()) - np.repeat(np.cumsum(readings) - readings, readings)
    return np.asarray(
        np.repeat(starts, readings) + within * np.repeat(lengths, readings) // np.repeat(readings, readings)
    )


def digit_of(values: Floats) -> float:
    """The least step between samples, or infinity if they are all alike."""
    steps = np.abs(np.diff(values))
    return float(steps[steps > 1e-9].min(initial=np.inf))


def noise_of(values: Floats) -> float:
    """The standard deviation of the noise, whatever slope or spikes lie under it."""
    if len(values) < 3:
        return 0.0
    return MAD_TO_SIGMA * float(np.median(np.abs(np.diff(values, 2)))) / 6**0.5
