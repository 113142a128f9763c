"""Finds a recording's trials: by times given by hand, by a run's marks, or from K and the angle alone."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from rig.friction.analysis.jumps import first_jump
from rig.friction.analysis.run_up import RunUp, before_backlash, find_run_up
from rig.friction.analysis.slip import SlipOnset, Turn, find_onset, find_turns
from rig.friction.analysis.slip_force import ForceReading, read_force
from rig.friction.analysis.slip_trace import Trace, noise_of
from rig.friction.config import FrictionConfig
from rig.friction.figures import FoundBy, VoidTrial
from rig.friction.plan import weights_kg
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Mark, Span

SOUND_BEFORE_S = 0.1  # how long before the slip both channels must be free of flaws
LEAST_CHANGE = 0.03  # of K: less may be the drum's doing, and not the hand's
LEAST_SLACKENING = 0.01  # of K, before the slip
SLACK = 0.03  # of the K that the rod was tightened to
NOISE_SIGMAS = 6
DOUBT_SIGMAS = 4
FALL_SIGMAS = 3
LEAST_FALL = 0.002  # of K
MARKED_LATE_S = 1.0  # how long before a trial's mark the slackening may have begun
STEADY_S = 5.0
FALLING_S = 1.5  # K has fallen within this long of a jump, or that is the twist of loading
AROUND_S, STOPPED = 0.35, 0.05  # K has stopped if, this near to a jump, it moves by this share of that fall
NOISE_SAMPLES = 100_000
SAME_FORCE = 1.3  # the ratio within which a turn the other way is a trial, and not the lever's return
LIGHTEST = 0.2  # of the last slip's K: below it the bare lever may fall

ON_LOADING = Message(
    "the drum turned before K fell: it slipped on loading, or the load cell was at its limit"
)
NOT_TIGHTENED = Message(
    "the drum turned again, and the nut had not been tightened; if a lighter weight was hung, list "
    "[the weights](setting:series.weights_kg)"
)


class Slip(NamedTuple):
    time_s: float
    uncertainty_s: float
    source: FoundBy
    reading: ForceReading
    steady: bool  # K had not fallen for STEADY_S
    direction: int = 0  # in which the encoder turned, if there is one
    run_up: RunUp | None = None
    jumped: bool = False
    unseen_s: float = 0.0  # as for SlipOnset


def given_trials(
    force: Trace, times_s: Sequence[float], config: FrictionConfig
) -> Iterator[Slip | VoidTrial]:
    first_s, last_s = force.time_s[0], force.time_s[-1]
    for time_s in sorted(set(times_s)):
        if not first_s <= time_s <= last_s:
            raise InputError(
                "The slip time {time_s:g} s lies outside the recording of K.",
                "Give [the Slip times choice](option:slip_times_s) a time from {first_s:g} to {last_s:g} s.",
                time_s=time_s,
                first_s=first_s,
                last_s=last_s,
            )
        yield _read(force, time_s, config.uncertainty.slip_time_s, "given")


def keyed_trials(force: Trace, marks: Sequence[Mark], config: FrictionConfig) -> Iterator[Slip | VoidTrial]:
    """The operator presses the key a moment after the slip."""
    keys_s = sorted(mark.time_s for mark in marks if mark.name == "slip-key")
    delay_s, uncertainty_s = config.uncertainty.reaction_delay_s, config.uncertainty.reaction_time_s
    for span, void in marked_spans(marks) or [(Span(key_s, key_s), "") for key_s in keys_s]:
        pressed_s = next((key_s for key_s in keys_s if span.start_s <= key_s <= span.end_s), None)
        if void or pressed_s is None:
            yield VoidTrial(
                span.start_s, void or _cut_short(span) or Message("the slip was not marked with the key")
            )
        else:
            yield _read(force, pressed_s - delay_s, uncertainty_s, "key")


def angle_trials(
    force: Trace, angle: Trace, marks: Sequence[Mark], config: FrictionConfig
) -> Iterator[Slip | VoidTrial]:
    least_deg = config.series.slip_angle_deg
    turns = find_turns(angle, math.radians(least_deg))
    spans, backlash_rad = marked_spans(marks), math.radians(config.sensing.backlash_deg)
    if not spans:
        yield from _unmarked(force, angle, turns, backlash_rad, len(set(weights_kg(config))) > 1)
    for span, void in spans:
        slip = None if void else _marked(force, angle, turns, span, backlash_rad)
        if slip is not None:
            yield slip
        else:
            no_slip = Message(
                "the drum did not slip by {least_deg:g}° (slow creep does not count)", least_deg=least_deg
            )
            yield VoidTrial(span.start_s, void or angle.flaw_within(span) or _cut_short(span) or no_slip)


def _marked(
    force: Trace, angle: Trace, turns: list[Turn], span: Span, backlash_rad: float
) -> Slip | VoidTrial | None:
    def slackening(time_s: float) -> bool:
        return _has_fallen(force, span.start_s - MARKED_LATE_S, time_s)

    following = bisect_right(turns, span.start_s, key=lambda turn: turn.time_s)
    turn = turns[following] if following < len(turns) else None
    slip = None
    if turn is None or turn.time_s > span.end_s:  # jumps alone may have ended the trial
        turned = angle.outline.between(*span)[1]
        direction = 1 if len(turned) and turned[-1] > turned[0] else -1
        if jump := first_jump(angle, span, direction, slackening):
            slip = _read_at_onset(force, angle, jump, direction)
    if slip is None and turn and (onset := find_onset(angle, force, turn)).time_s <= span.end_s:
        slip = _first_slip(force, angle, turn, onset, span.start_s, slackening, backlash_rad)
    if slip is None:
        return None
    since_s = min(span.start_s, slip.time_s) - MARKED_LATE_S
    if isinstance(slip, Slip) and not _fell(force, since_s, slip.time_s, slip.reading.force_n):
        return VoidTrial(slip.time_s, ON_LOADING)
    return slip


def _first_slip(
    force: Trace,
    angle: Trace,
    turn: Turn,
    onset: SlipOnset,
    since_s: float,
    slackening: Callable[[float], bool],
    backlash_rad: float,
) -> Slip | VoidTrial:
    """`onset` is that of the turn, as the encoder saw it."""
    run_up = find_run_up(angle, turn)
    if jump := first_jump(angle, Span(since_s, turn.time_s), turn.direction, slackening):
        onset = jump
    elif backlash_rad and run_up:
        onset = before_backlash(onset, run_up, backlash_rad)
    slip = _read_at_onset(force, angle, onset, turn.direction)
    return slip._replace(run_up=run_up) if isinstance(slip, Slip) else slip


def _cut_short(span: Span) -> str | None:
    return Message("the recording ends before the slip") if span.end_s == math.inf else None


def marked_spans(marks: Sequence[Mark]) -> list[tuple[Span, str]]:
    """Each trial that a run marked, and why the run voided it, if it did."""
    spans: list[tuple[Span, str]] = []
    start_s = None
    for mark in marks:
        if mark.name == "trial":
            if start_s is not None:
                spans.append((Span(start_s, mark.time_s), ""))
            start_s = mark.time_s
        elif mark.name == "trial-end":
            if start_s is not None or mark.detail:
                spans.append((Span(mark.time_s if start_s is None else start_s, mark.time_s), mark.detail))
            start_s = None
    if start_s is not None:
        spans.append((Span(start_s, math.inf), ""))
    return spans


def _unmarked(
    force: Trace, angle: Trace, turns: list[Turn], backlash_rad: float, weights_differ: bool
) -> Iterator[Slip | VoidTrial]:
    """A trial is the first turn after the rod was tightened and then slackened.

    Where the weights differ, the rod may be tight enough for the next as it is when the lever is lifted.
    """
    least_n = NOISE_SIGMAS * noise_of(force.values[:NOISE_SAMPLES])
    tightening = _Tightening(force.outline, least_n)
    lever_down = 0  # which way the lever fell, until it is lifted back
    slip_n = math.nan
    for before, turn in zip([None, *turns], turns, strict=False):
        peak_n, now_n = tightening.until(turn.time_s)
        slackened_n = peak_n - max(least_n, LEAST_SLACKENING * peak_n)  # K is below this once slackened
        plainly = peak_n - now_n > max(least_n, LEAST_CHANGE * peak_n)
        as_before = plainly and slip_n / SAME_FORCE < now_n < slip_n * SAME_FORCE
        if turn.direction == -lever_down and not as_before:
            lever_down = 0
            tightening.left_n = now_n if weights_differ else 0.0
        elif peak_n <= least_n:
            if not lever_down and LIGHTEST * slip_n < now_n < (1 - LEAST_CHANGE) * slip_n:
                yield VoidTrial(turn.time_s, NOT_TIGHTENED)
                lever_down = turn.direction
        elif now_n < slackened_n or force.flaw_within(Span(turn.time_s - SOUND_BEFORE_S, turn.time_s)):
            if now_n <= max(least_n, SLACK * peak_n):
                yield VoidTrial(turn.time_s, Message("the drum turned only when the rod was slack"))
            else:
                since_s = max(tightening.peak_s, before.time_s if before else -math.inf)
                slackening = partial(_is_slackening, force, since_s, (1 - LEAST_CHANGE) * peak_n)
                onset = find_onset(angle, force, turn)
                slip = _first_slip(force, angle, turn, onset, since_s, slackening, backlash_rad)
                on_loading = isinstance(slip, Slip) and slip.reading.force_n >= slackened_n
                yield (
                    VoidTrial(slip.time_s, ON_LOADING) if on_loading else slip
                )  # K fell only as the drum moved
                lever_down, slip_n = turn.direction, now_n
            tightening.forget()
        else:
            yield VoidTrial(turn.time_s, ON_LOADING)
            lever_down, slip_n = turn.direction, math.nan


class _Tightening:
    """Follows K forwards, and keeps the most that it was tightened to since the last slip."""

    def __init__(self, outline: Trace, least_n: float) -> None:
        self._outline, self._least_n = outline, least_n
        self._next = 0
        self._peak_n = 0.0
        self.peak_s = -math.inf
        self.left_n = 0.0  # stands in for the peak, unless it is tightened
        self._lowest_n = 0.0  # a recording may begin with the rod already tight

    def until(self, time_s: float) -> tuple[float, float]:
        """That peak, or 0 if there is none; and K at `time_s`."""
        end = max(1, int(np.searchsorted(self._outline.time_s, time_s, "right")))
        values = self._outline.values[self._next : end]
        lowest = np.minimum(np.minimum.accumulate(values), self._lowest_n)
        risen = values - lowest > np.maximum(self._least_n, LEAST_CHANGE * values)
        if (peak_n := float(values.max(initial=self._peak_n, where=risen))) > self._peak_n:
            self._peak_n = peak_n
            self.peak_s = float(self._outline.time_s[self._next + int(np.argmax(risen & (values == peak_n)))])
        self._lowest_n, self._next = float(lowest.min(initial=self._lowest_n)), end
        return self._peak_n or self.left_n, float(self._outline.values[end - 1])

    def forget(self) -> None:
        self._peak_n, self.left_n, self._lowest_n = 0.0, 0.0, math.inf


def _read_at_onset(force: Trace, angle: Trace, onset: SlipOnset, direction: int) -> Slip | VoidTrial:
    start_s = onset.time_s - onset.uncertainty_s - SOUND_BEFORE_S
    if flaw := angle.flaw_within(Span(start_s, onset.moving_s)):
        return VoidTrial(onset.time_s, Message("{flaw} at the slip", flaw=flaw))
    if start_s < angle.time_s[0]:
        return VoidTrial(onset.time_s, Message("the drum was already turning when the recording began"))
    slip = _read(force, onset.time_s, onset.uncertainty_s, "angle")
    if isinstance(slip, VoidTrial):
        return slip
    return slip._replace(direction=direction, jumped=onset.jumped, unseen_s=onset.unseen_s)


def _read(force: Trace, time_s: float, uncertainty_s: float, source: FoundBy) -> Slip | VoidTrial:
    around = Span(time_s - uncertainty_s - SOUND_BEFORE_S, time_s + uncertainty_s + force.step_s)
    if flaw := force.flaw_within(around):
        return VoidTrial(time_s, Message("{flaw} at the slip", flaw=flaw))
    reading = read_force(force, time_s, DOUBT_SIGMAS * uncertainty_s + force.step_s)
    if reading is None or time_s > force.time_s[-1] + force.step_s:
        return VoidTrial(time_s, Message("the force channel has too few samples just before the slip"))
    if reading.force_n <= NOISE_SIGMAS * reading.uncertainty_n:
        return VoidTrial(
            time_s,
            Message("K was {force_n:.3g} N at the slip, so the rod was slack", force_n=reading.force_n),
        )
    steady = not _fell(force, time_s - STEADY_S, time_s, reading.force_n)
    return Slip(time_s, uncertainty_s, source, reading, steady)


def _is_slackening(force: Trace, since_s: float, below_n: float, time_s: float) -> bool:
    """With no mark to say so. A rod that only settles stays above `below_n`.

    One that was eased for a lighter weight has stopped falling by the time that is hung.
    """
    since_s = max(since_s, time_s - FALLING_S)
    then_n, before_n, now_n, after_n = (
        _outlined(force, at_s) for at_s in (since_s, time_s - AROUND_S, time_s, time_s + AROUND_S)
    )
    stopped = then_n - now_n > LEAST_CHANGE * now_n and abs(before_n - after_n) < STOPPED * (then_n - now_n)
    return now_n < below_n and not stopped and _has_fallen(force, since_s, time_s)


def _has_fallen(force: Trace, since_s: float, until_s: float) -> bool:
    return _fell(force, since_s, until_s, _outlined(force, until_s))


def _outlined(force: Trace, time_s: float) -> float:
    return float(np.interp(time_s, force.outline.time_s, force.outline.values))


def _fell(force: Trace, since_s: float, until_s: float, force_n: float) -> bool:
    """Whether K stood plainly above `force_n` in that time."""
    noise_n = noise_of(force.between(since_s, until_s)[1][-NOISE_SAMPLES:])
    peak_n = float(force.outline.between(since_s, until_s)[1].max(initial=-math.inf))
    return peak_n - force_n > max(FALL_SIGMAS * noise_n, LEAST_FALL * force_n)
