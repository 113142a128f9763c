"""What K read with the rod slack, before and after the trials, and what that leaves in doubt at each."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rig.friction.analysis.slip_trace import Trace, noise_of
from rig.friction.analysis.trials import Slip
from rig.model.recording import Mark, Span

REST_S = 0.2
SLACK = 0.25  # of K at the slip: a rest above that is no zero
SLACK_BETWEEN = 0.08  # between trials the nut need not be run off
STEADY = 0.002  # of K at the slip
NOISE_SIGMAS = 5
BLOCK_S = 0.04  # whole periods of the mains
QUIET_S = 1.0
FEWEST_QUIET = 20  # samples
FEWEST_WINDOWS = 3
FILTERED = 0.5  # the correlation of neighbours: a lag of 0.03 s gives 0.35, and one of 0.3 s gives 0.65
GONE_BACK = 0.3  # of the tare
NEGLIGIBLE = 0.002  # of K at the slip


class Zero(NamedTuple):
    tare_n: float | None = None  # what K read at the start; a run has taken that off, and a file has not
    drift_n: float | None = None  # from then to the end
    drifted: Span | None = None  # from a run's last tare to its closing zero
    left_n: float = 0.0  # the furthest from 0 that a file's K rests
    stated_n: float = 0.0  # a file's zero, from which those are measured

    @property
    def tared_under_load(self) -> bool:
        """As it seems, since the closing zero has gone back to the cell's own."""
        if self.drifted is None or self.tare_n is None or self.drift_n is None:
            return False
        return abs(self.tare_n + self.drift_n) < GONE_BACK * self.tare_n

    def at(self, time_s: float) -> tuple[float, float | None]:
        """What to take off K, and its standard uncertainty if anything is known of that."""
        if self.drifted is None or self.drift_n is None or time_s < self.drifted.start_s:
            # A rest off 0 is the cell's zero or a pull on the rod, and the file cannot say which.
            return self.stated_n, abs(self.left_n) / math.sqrt(3) or None
        start_s, end_s = self.drifted
        share = 1.0 if self.tared_under_load else min(1.0, (time_s - start_s) / (end_s - start_s))
        # The zero may have moved at any time, so it lay anywhere between its two readings.
        return share * self.drift_n, abs(self.drift_n) * math.sqrt(1 / 12 + (share - 0.5) ** 2)


def find_zero(force: Trace, marks: Sequence[Mark], slips: Sequence[Slip], file_zero_n: float | None) -> Zero:
    if tares := _readings(marks, "tare"):
        tare_n, (tared_s, _) = max((reading_n for _, reading_n in tares), key=abs), tares[-1]
        for closed_s, drift_n in _readings(marks, "zero"):
            if closed_s > tared_s:
                return Zero(tare_n, drift_n, Span(tared_s, closed_s))
        return Zero(tare_n)
    stated_n = file_zero_n or 0.0
    if not slips:
        return Zero(stated_n=stated_n)
    force_n = min(slip.reading.force_n for slip in slips) - stated_n

    def rest_n(span: Span, most_share: float) -> float | None:
        lowest_n = _lowest_rest(force, span, force_n)
        return None if lowest_n is None or lowest_n - stated_n > most_share * force_n else lowest_n - stated_n

    opening_n, *between_n, closing_n = (
        rest_n(Span(start_s, end_s), SLACK if math.isinf(end_s - start_s) else SLACK_BETWEEN)
        for start_s, end_s in pairwise([-math.inf, *(slip.time_s for slip in slips), math.inf])
    )
    last_n = next((one for one in (closing_n, *reversed(between_n)) if one is not None), None)
    left_n = max(opening_n or 0.0, last_n or 0.0, key=abs)
    moved_n = None if last_n is None else last_n - (opening_n or 0.0)
    return Zero(opening_n, moved_n, None, left_n if abs(left_n) > NEGLIGIBLE * force_n else 0.0, stated_n)


def is_heavily_filtered(force: Trace, slip_n: float) -> bool:
    """Whether its noise, with the rod slack, hardly changes from one short block of samples to the next."""
    block = max(1, round(BLOCK_S / force.step_s))
    means = force.values[len(force.values) % block :].reshape(-1, block).mean(axis=1)
    count = round(QUIET_S / (block * force.step_s))
    if count < FEWEST_QUIET or len(means) < count:
        return False
    windows = sliding_window_view(means, count)[:: count // 4]
    windows = windows[(np.ptp(windows, axis=1) < STEADY * slip_n) & (windows[:, 0] < SLACK * slip_n)]
    # A coarse digit wanders too.
    windows = windows[np.count_nonzero(np.diff(np.sort(windows)), axis=1) > count / 2]
    if len(windows) < FEWEST_WINDOWS:
        return False
    line, _ = np.linalg.qr(np.vander(np.arange(count), 2))
    noise = windows - windows @ line @ line.T
    alike = np.sum(noise[:, 1:] * noise[:, :-1], axis=1) / np.maximum(np.sum(noise**2, axis=1), 1e-30)
    return bool(np.median(alike) > FILTERED)


def _readings(marks: Sequence[Mark], name: str) -> list[tuple[float, float]]:
    """A mark that an export has garbled counts as missing."""
    readings = []
    for mark in marks:
        try:
            if mark.name == name and math.isfinite(reading_n := float(mark.detail)):
                readings.append((mark.time_s, reading_n))
        except ValueError:
            continue
    return readings


def _lowest_rest(force: Trace, span: Span, slip_n: float) -> float | None:
    """The lowest, since a rod can only pull."""
    outline = force.outline
    values, count = outline.between(*span)[1], max(3, round(REST_S / outline.step_s))
    if len(values) < count:
        return None
    band_n = max(STEADY * slip_n, NOISE_SIGMAS * noise_of(values))
    windows = sliding_window_view(values, count)
    rests_n = windows.mean(axis=1)[np.ptp(windows, axis=1) <= band_n]
    if not len(rests_n):
        return None
    return float(np.median(rests_n[rests_n <= rests_n.min() + band_n]))
