"""How a pulse lies in its corridor."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rig.model.recording import Floats
from rig.signal.signals import reach_s
from rig.sled.analysis.pulse import T0_G, Pulse
from rig.sled.corridors import Corridor, Polyline

NOISE_BAND_G = T0_G  # what counts as no acceleration
_CLOSING_MS = 0.1


class Margin(NamedTuple):
    g: float  # negative outside the corridor
    at_ms: float  # from T0
    side: str
    pulse_g: float


class CorridorFit(NamedTuple):
    margin: Margin  # where it is furthest outside, or else where it comes closest
    too_hard: bool
    too_soft: bool
    outside_ms: float  # in all

    @property
    def met(self) -> bool:
        return not (self.too_hard or self.too_soft)


class _Stretch(NamedTuple):
    """One straight piece of a line."""

    side: str
    at_ms: Floats
    limit_g: Floats
    pulse_g: Floats

    @property
    def margin_g(self) -> Floats:
        """Where a limit runs into 0 g, the upper stops at the noise band and the lower is not judged."""
        if self.side == "upper":
            return np.maximum(self.limit_g, NOISE_BAND_G) - self.pulse_g
        return self.pulse_g - np.where(self.limit_g < NOISE_BAND_G, -np.inf, self.limit_g)

    @property
    def outside_ms(self) -> float:
        return float(np.trapezoid((self.margin_g < 0).astype(float), self.at_ms))

    def least(self, approached: bool) -> Margin:
        """Every pulse is near the upper line where that comes down to nothing. With `approached`, the line
        counts only while the pulse is on, and nearer to it than to zero."""
        margin_g = self.margin_g
        if approached and self.side == "upper":
            margin_g = np.where(self.pulse_g > np.maximum(self.limit_g / 2, NOISE_BAND_G), margin_g, np.inf)
        at = int(margin_g.argmin())
        return Margin(float(margin_g[at]), float(self.at_ms[at]), self.side, float(self.pulse_g[at]))


def pulse_fit(pulse: Pulse, corridor: Corridor, decelerates: bool) -> CorridorFit:
    lines = [("upper", corridor.upper_ms_g), ("lower", corridor.lower_ms_g)]
    if not decelerates:
        lines.append(("lower", corridor.above_ms_g))
    last_ms = max(line[-1][0] for _, line in lines if line)
    pulse.signal.require(pulse.t0_s, pulse.t0_s + last_ms / 1e3, reach_s(60))
    time_ms = 1e3 * (pulse.signal.time_s - pulse.t0_s)
    stretches = [one for side, line in lines for one in _stretches(side, line, time_ms, pulse.trace_g)]
    margin = min(one.least(approached=True) for one in stretches)
    if not np.isfinite(margin.g):
        margin = min(one.least(approached=False) for one in stretches)
    over_ms, under_ms = (
        sum(one.outside_ms for one in stretches if one.side == side) for side in ("upper", "lower")
    )
    if over_ms + under_ms < corridor.outside_ms:
        return CorridorFit(margin, False, False, over_ms + under_ms)
    allowed_ms = corridor.deceleration.under_ms if decelerates and corridor.deceleration else 0.0
    return CorridorFit(margin, over_ms > 0, under_ms > allowed_ms, over_ms + under_ms)


def _stretches(side: str, line: Polyline, time_ms: Floats, trace_g: Floats) -> Iterator[_Stretch]:
    if side == "upper" and len(line) > 1 and line[-1][0] == line[-2][0]:  # the step closes the corridor
        line = [*line, (line[-1][0] + _CLOSING_MS, line[-1][1])]
    for (start_ms, start_g), (end_ms, end_g) in pairwise(line):
        if start_ms < end_ms:
            inside = slice(*time_ms.searchsorted([start_ms, end_ms]))
            at_ms = np.concatenate(([start_ms], time_ms[inside], [end_ms]))
            limit_g = np.interp(at_ms, [start_ms, end_ms], [start_g, end_g])
            yield _Stretch(side, at_ms, limit_g, np.interp(at_ms, time_ms, trace_g))
