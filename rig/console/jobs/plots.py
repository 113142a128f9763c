"""A plot as the page draws it: fine where it is looked at, and thinned by min and max elsewhere."""

import base64
import json
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from rig.model.recording import Channel, Floats, Span
from rig.model.roles import ROLES
from rig.model.units import si_factor
from rig.signal.thinning import thin

POINTS_IN_VIEW = 2000
POINTS_BESIDE = 300


class Line(NamedTuple):
    label: str
    x: Floats
    y: Floats  # a NaN breaks the line
    style: str = "measured"  # or limit, predicted
    group: int | None = None  # lines of one group look alike in every plot


@dataclass
class Plot:
    name: str
    title: str
    x_title: str
    unit: str
    lines: list[Line]
    focus: Span | None = None  # what it opens on; None: all of it
    marks: list[tuple[float, str]] = field(default_factory=list)

    def as_json(self, within: Span | None = None) -> dict[str, Any]:
        lines = [line._asdict() | packed(*detailed(line, within or self.focus)) for line in self.lines]
        return {**vars(self), "lines": lines}


def detailed(line: Line, within: Span | None, beside: int = POINTS_BESIDE) -> tuple[Floats, Floats]:
    """Every sample of a span that is short enough, with one more at either end."""
    if within is None:
        return thin(line.x, line.y, POINTS_IN_VIEW)
    first, last = line.x.searchsorted(within)
    first, last = max(0, first - 1), last + 1
    parts = (slice(first), slice(first, last), slice(last, None))
    thinned = [
        thin(line.x[part], line.y[part], most)
        for part, most in zip(parts, (beside, POINTS_IN_VIEW, beside), strict=True)
    ]
    return np.concatenate([x for x, _ in thinned]), np.concatenate([y for _, y in thinned])


def packed(x: Floats, y: Floats) -> dict[str, str]:
    """As bytes, which keep NaN and cost next to nothing to write."""
    return {
        axis: base64.b64encode(values.astype("<f8").tobytes()).decode()
        for axis, values in (("x", x), ("y", y))
    }


def as_bytes(content: object) -> bytes:
    return json.dumps(content, allow_nan=False).encode()


def as_shown(channel: Channel) -> tuple[Line, str]:
    """The samples as they are, in the unit that people read, and broken at each gap."""
    label, unit, values = channel.name, channel.unit, channel.values
    if role := ROLES.get(channel.role or ""):
        values = channel.in_si().values
        if channel.role == "angle" and (known := np.isfinite(values)).any():
            values = values.copy()
            values[known] = np.unwrap(values[known]) - values[known][0]
        label, unit, values = role.label, role.shown_in, values / si_factor(role.shown_in)
    middles_s = np.sort([sum(gap) / 2 for gap in channel.gaps])
    places = channel.time_s.searchsorted(middles_s)
    return Line(label, np.insert(channel.time_s, places, middles_s), np.insert(values, places, np.nan)), unit


def channel_plot(name: str, channel: Channel) -> Plot:
    line, unit = as_shown(channel)
    return Plot(name, f"{channel.name}, unfiltered", "Time, s", unit, [line])
