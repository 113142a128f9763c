"""Proposes moments of slip from K alone: for each slackening a step or, failing that, a knee.

K does not prove that the drum moved, so nothing here enters a result until a person gives its time.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rig.friction.analysis.slip_trace import Trace, digit_of, noise_of
from rig.friction.figures import ProposedSlip
from rig.model.recording import Floats, Span

# Sizes without a unit are shares of K.
BIN_S = 0.02
NOISE_SIGMAS = 6
RETIGHTENED = 0.1  # a greater rise ends a slackening
SLACK = 0.1  # of the K that the rod was tightened to
LEAST_FALL, LEAST_FALL_S = 0.02, 0.5  # before a slip: what K does sooner is the loading's doing
SOUND_S = 0.2  # on either side of a proposal

LEAST_STEP = 0.0065
STEP_TAKES_S = (0.02, 0.04, 0.08, 0.16, 0.26)
STEP_SIDES_S = (0.12, 0.4)  # a short line follows the hand, and a long one averages the noise
STEP_LASTS_S = 0.5
BRISK = 0.12  # each second: what any hand may do
JERKS = 3  # so many like steps that make up the fall are the hand's

LEAST_BEND = 0.002
FASTER, SLOWER = 1.8, 0.4  # than the hand's pace
LEAST_FASTER_FALL = 0.03
STOPPED_S = 0.5
KNEE_SIDES_S = (0.45, 1.5)  # the least and the most that is fitted


class _Slackening(NamedTuple):
    """From K's peak until the rod is slack or is tightened again, and a little beyond."""

    time_s: Floats
    force_n: Floats
    length: int  # without what lies beyond
    noise_n: float


class _Lines(NamedTuple):
    """One fitted beside each of many bins."""

    level_n: Floats  # at that bin
    slope_n: Floats  # from one bin to the next
    bend_n: Floats  # how far K strays from it, beyond the noise


class _Step(NamedTuple):
    last: int  # the bin before it
    first: int  # the bin after it
    size_n: float
    before_n: float
    slope_n_s: float  # before it
    clarity: float  # how many times the least that would count


def propose_slips(force: Trace) -> list[ProposedSlip]:
    """At most one for each slackening. A step's time is a whole hundredth of a second, just before it."""
    proposals: list[ProposedSlip] = []
    with np.errstate(all="ignore"):  # a logger's mark for an overload may be any number
        for slackening in _slackenings(*_binned(force)):
            # K may only have been thrown up by the last slip.
            thrown = bool(proposals) and slackening.time_s[0] - proposals[-1].time_s < 2 * STEP_LASTS_S
            if step := _first_step(slackening):
                found: ProposedSlip | None = _at_onset(force, slackening, step)
            else:
                found = None if thrown else _knee(slackening)
            if found is None or not math.isfinite(found.time_s + found.force_n):
                continue
            if thrown and found.force_n > (1 + RETIGHTENED) * proposals[-1].force_n:
                continue
            if not force.flaw_within(Span(found.time_s - SOUND_S, found.time_s + SOUND_S)):
                proposals.append(found)
    return proposals


def _proposal(time_s: float, force_n: float, shape: Literal["step", "knee"]) -> ProposedSlip:
    return ProposedSlip(float(np.floor(100 * time_s)) / 100, float(force_n), shape)


def _medians(values: Floats, width: int) -> Floats:
    padded = np.pad(values, width // 2, mode="edge")
    return np.asarray(np.median(sliding_window_view(padded, width), axis=1))


def _binned(force: Trace) -> tuple[Floats, Floats, float]:
    """Times and K without spikes, at no more than some 50 a second; and the noise of one bin."""
    size = max(1, round(min(BIN_S / force.step_s, len(force.values))))
    whole = len(force.values) // size * size
    time_s = force.time_s[:whole].reshape(-1, size).mean(axis=1)
    force_n = np.median(force.values[:whole].reshape(-1, size), axis=1)
    # Neighbours may share their noise, through a filter or a coarse last digit.
    noise_n = max(noise_of(force_n), noise_of(force_n[::3]) if size * force.step_s < 2 * BIN_S else 0.0)
    noise_n = max(noise_n, min(digit_of(force.values), LEAST_FALL * float(force_n.max())) / 4)
    medians_n = _medians(force_n, 5)
    change_n = _medians(np.abs(np.diff(force_n, prepend=force_n[0])), 9)
    spiked = np.abs(force_n - medians_n) > np.maximum(4 * noise_n, 3 * change_n)
    return time_s, np.where(spiked, medians_n, force_n), noise_n


def _slackenings(time_s: Floats, force_n: Floats, noise_n: float) -> Iterator[_Slackening]:
    tight_n = max(5 * NOISE_SIGMAS * noise_n, SLACK / 2 * float(np.percentile(force_n, 99)), 0.0)
    for peak, end in _falls(force_n.tolist(), NOISE_SIGMAS * noise_n):
        if force_n[peak] > tight_n and end - peak > 8 and time_s[end - 1] - time_s[peak] > 2 * LEAST_FALL_S:
            beyond = max(end + 8, int(time_s.searchsorted(time_s[end - 1] + 2 * STEP_LASTS_S)))
            yield _Slackening(time_s[peak:beyond], force_n[peak:beyond], end - peak, noise_n)


def _falls(force_n: list[float], least_n: float) -> Iterator[tuple[int, int]]:
    """Where each begins and ends."""
    peak, lowest_n, falling, slack = 0, math.inf, False, False
    for place, now_n in enumerate(force_n):
        if not falling:
            if now_n >= force_n[peak]:
                peak = place
            falling, lowest_n = force_n[peak] - now_n > max(least_n, LEAST_FALL * force_n[peak]), now_n
            continue
        lowest_n = min(lowest_n, now_n)
        tightened = now_n > force_n[peak] or now_n - lowest_n > max(least_n, RETIGHTENED * abs(lowest_n))
        if not slack and (tightened or now_n < SLACK * force_n[peak]):
            slack = True
            yield peak, place
        if tightened:
            peak, falling, slack = place, False, False
    if falling and not slack:
        yield peak, len(force_n)


def _fallen(one: _Slackening) -> int:
    """The first bin at which a slip is credible."""
    fallen = one.force_n < (1 - LEAST_FALL) * one.force_n[0]
    return max(int(np.argmax(fallen)), int(one.time_s.searchsorted(one.time_s[0] + LEAST_FALL_S)))


def _first_step(one: _Slackening) -> _Step | None:
    """A drum may jump several times before it runs, and the first counts."""
    steps: list[_Step] = []
    for step in sorted(_steps(one), key=lambda step: -step.clarity):
        if all(step.last > other.first + 2 or step.first < other.last - 2 for other in steps):
            steps.append(step)
    if not steps:
        return None
    steps.sort()
    drops_n = [-step.size_n for step in steps if step.size_n < 0]
    fall_n = one.force_n[0] - one.force_n[steps[-1].first]
    if len(drops_n) >= JERKS and sum(drops_n) > fall_n / 2:
        steps = [step for step in steps if not 0 < -step.size_n < JERKS * np.median(drops_n)]
    greatest_n = max((abs(step.size_n) for step in steps), default=0.0)
    clear = min(2.0, 0.7 * max((step.clarity for step in steps), default=0.0))
    return next((step for step in steps if abs(step.size_n) > greatest_n / 4 and step.clarity > clear), None)


def _steps(one: _Slackening) -> Iterator[_Step]:
    """Wherever the lines before and after a short stretch lie further apart than a hand can take them."""
    force_n, fallen = one.force_n, _fallen(one)
    bin_s = max(float(np.median(np.diff(one.time_s))), BIN_S / 2)
    lasting = max(3, round(STEP_LASTS_S / bin_s))
    pace_n = _pace(force_n[: one.length], max(2, lasting // 2))
    for side in {max(3, round(side_s / bin_s)) for side_s in STEP_SIDES_S}:
        for width in {max(1, round(takes_s / bin_s)) for takes_s in STEP_TAKES_S}:
            lasts = np.arange(max(side, fallen), min(one.length, len(force_n) - side - width + 1))
            if not len(lasts):
                continue
            before = _lines(force_n, lasts, np.arange(1 - side, 1), one.noise_n)
            after = _lines(force_n, lasts + width, np.arange(side), one.noise_n)
            sizes_n = after.level_n - before.level_n
            least_n = np.maximum(
                LEAST_STEP * before.level_n, NOISE_SIGMAS * one.noise_n * math.sqrt(6 / side)
            )
            brisk_n = np.maximum(1.5 * pace_n, BRISK * bin_s * before.level_n)
            carried_n = np.maximum(np.sign(sizes_n) * before.slope_n, np.sign(sizes_n) * after.slope_n)
            hand_n = brisk_n * (width - 0.6 - 0.4 * BIN_S / bin_s) + pace_n * side / 10
            hand_n += 3 * (before.bend_n + after.bend_n)
            clarity = (np.abs(sizes_n) - carried_n) / np.maximum(least_n, hand_n + 0.8 * least_n)
            # While the nut is tightened or run off, K is steep on one side at least.
            steepest_n = np.maximum(np.abs(before.slope_n), np.abs(after.slope_n))
            calm = steepest_n < 2 * pace_n + np.abs(sizes_n) / (3 * max(side, width))
            seen = (force_n[lasts + width] - force_n[lasts]) / sizes_n > 0.5
            clarity[~(calm & seen & (before.level_n > 2 * SLACK * force_n[0]))] = 0
            around = np.pad(clarity, 1)
            for at in np.flatnonzero((clarity > 1) & (clarity >= around[:-2]) & (clarity > around[2:])):
                last, size_n = int(lasts[at]), float(sizes_n[at])
                earlier_n = np.median(force_n[max(0, last - lasting) : last + 1])
                later_n = np.median(force_n[last + width :][: lasting + 1])
                kept_n = later_n - earlier_n + (size_n > 0) * pace_n * (lasting + width)
                if kept_n / size_n > 0.5 and later_n > 3 * SLACK * earlier_n:
                    line = float(before.level_n[at]), float(before.slope_n[at]) / bin_s
                    yield _Step(last, last + width, size_n, *line, float(clarity[at]))


def _lines(force_n: Floats, places: NDArray[np.int_], offsets: NDArray[np.int_], noise_n: float) -> _Lines:
    windows_n, centred = force_n[places[:, None] + offsets], offsets - offsets.mean()
    slope_n = windows_n @ centred / (centred @ centred)
    variance = (windows_n - slope_n[:, None] * centred).var(axis=1)
    bend_n = np.sqrt(np.maximum(variance - noise_n**2, 0))
    return _Lines(windows_n.mean(axis=1) - slope_n * offsets.mean(), slope_n, bend_n)


def _pace(force_n: Floats, bins: int) -> float:
    """By how much K falls in a bin while the hand turns briskly, before the nut is run off."""
    falls_n = (force_n[:-bins] - force_n[bins:])[force_n[bins:] > force_n[0] / 2]
    return max(0.0, float(np.percentile(falls_n, 75))) / bins if len(falls_n) else 0.0


def _at_onset(force: Trace, one: _Slackening, step: _Step) -> ProposedSlip:
    """Back from the step's middle to the last sample on the line that led up to it."""
    last_s = float(one.time_s[step.last])
    near = slice(step.last - 1, step.first + 3)
    time_s, force_n = one.time_s[near], one.force_n[near]
    if force.step_s < BIN_S * 0.75:  # the samples are finer than the bins
        time_s, force_n = force.between(time_s[0], time_s[-1])
        force_n = _medians(force_n, 5)
    line_n = step.before_n + step.slope_n_s * (time_s - last_s)
    risen = (force_n - line_n) / step.size_n
    middle = max(1, int(np.argmin(np.cumsum(risen - 0.5))) + 1)
    scatter = max(2 * one.noise_n, LEAST_BEND * step.before_n) / abs(step.size_n)
    on_line = risen[:middle] < min(scatter, 0.2)
    last = int(np.flatnonzero(on_line).max(initial=0))
    onset_s = float(time_s[last : last + 2].mean())
    return _proposal(onset_s, step.before_n + step.slope_n_s * (onset_s - last_s), "step")


def _knee(one: _Slackening) -> ProposedSlip | None:
    """Where the hand's pace ends for good: K falls away faster, or all but stops falling."""
    time_s, force_n = one.time_s[: one.length], _medians(one.force_n, 5)[: one.length]
    corners = _corners(time_s, force_n, max(3.5 * one.noise_n, LEAST_BEND * force_n[0]))
    falls_n, takes_s = -np.diff(force_n[corners]), np.diff(time_s[corners])
    rates, fallen = falls_n / takes_s, _fallen(one)
    least_n = LEAST_FALL * force_n[0]
    for place, corner in enumerate(corners[:-1]):
        if corner < fallen or force_n[corner] < 2 * SLACK * force_n[0]:
            continue
        turning = (falls_n[:place] > 0) & (takes_s[:place] > SOUND_S)
        if takes_s[:place][turning].sum() < 2 * LEAST_FALL_S or falls_n[:place][turning].sum() < least_n:
            continue
        # The pace at which most of the fall so far was made.
        order = np.argsort(rates[:place][turning])
        made_n = np.cumsum(falls_n[:place][turning][order])
        pace = rates[:place][turning][order][made_n.searchsorted(made_n[-1] / 2)]
        paused = (rates[:place] < SLOWER * pace) & (force_n[corners[:place]] < force_n[0] - least_n)
        pause_s = takes_s[:place].max(initial=0.0, where=paused)
        later = rates[place:] / pace, falls_n[place:] / force_n[corner], takes_s[place:]
        briskest = rates[:place].max(initial=pace, where=takes_s[:place] > STOPPED_S) / pace
        if _falls_away(*later, briskest) or _stops(*later, pause_s, ends=one.length == len(one.time_s)):
            before_s, after_s = np.clip(takes_s[place - 1 : place + 1], *KNEE_SIDES_S)
            near = (time_s >= time_s[corner] - before_s) & (time_s <= time_s[corner] + after_s)
            if knee := _hinge(time_s[near], force_n[near]):
                return knee
    return None


def _leading(holds: NDArray[np.bool_]) -> int:
    return int(np.argmin(np.append(holds, False)))


def _falls_away(paces: Floats, falls: Floats, takes_s: Floats, briskest: float) -> bool:
    """Of the straight pieces that follow. A brisk turn, after which the hand goes on, is no knee."""
    count = _leading(paces > (1 + FASTER) / 2)
    if (fall := falls[:count].sum()) < LEAST_FASTER_FALL:
        return False
    pace = paces[:count] @ takes_s[:count] / takes_s[:count].sum()
    resumed = (paces > SLOWER) & (paces < 2 * pace)
    return bool(pace > FASTER * briskest and falls[count:][resumed[count:]].sum() < fall / 4)


def _stops(paces: Floats, falls: Floats, takes_s: Floats, pause_s: float, ends: bool) -> bool:
    """For good: only the running-off or a new trial follows. At the end of a file, that takes longer."""
    count = _leading(paces < SLOWER)
    stopped_s = takes_s[:count].sum()
    if count < len(paces):
        by_hand = (falls < 2 * BRISK * takes_s) & (paces < 2 * FASTER) & (takes_s > STOPPED_S / 2)
        resumed = (by_hand & (paces > SLOWER))[count:].any()
        return bool(stopped_s > STOPPED_S and not resumed and falls[count:].sum() > 0.5)
    if ends:
        return bool(stopped_s > max(2 * STOPPED_S, 1.5 * pause_s))
    return bool(takes_s[: _leading(np.abs(paces) < SLOWER)].sum() > STOPPED_S)


def _corners(time_s: Floats, force_n: Floats, within_n: float) -> list[int]:
    """Of straight pieces that follow K that closely, by Ramer, Douglas and Peucker's method."""
    corners, ends = [0], [len(time_s) - 1]
    while ends:
        piece = slice(corners[-1], ends[-1] + 1)
        both = [corners[-1], ends[-1]]
        off_n = np.abs(force_n[piece] - np.interp(time_s[piece], time_s[both], force_n[both]))[1:-1]
        if len(off_n) and off_n.max() > within_n:
            ends.append(corners[-1] + 1 + int(np.argmax(off_n)))
        else:
            corners.append(ends.pop())
    return corners


def _hinge(time_s: Floats, force_n: Floats) -> ProposedSlip | None:
    """Where the two joined lines that fit best meet. None if K only curves gently."""
    if len(time_s) < 5:
        return None
    apart_s = time_s - time_s[1:-1, None]
    terms = np.stack([np.ones_like(apart_s), np.minimum(apart_s, 0), np.maximum(apart_s, 0)], axis=-1)
    fits = np.linalg.pinv(terms) @ force_n
    best = int(np.argmin((((terms @ fits[..., None])[..., 0] - force_n) ** 2).sum(axis=1)))
    knee_n, before, after = fits[best]
    return _proposal(time_s[1 + best], knee_n, "knee") if abs(after - before) > SLOWER * abs(before) else None
