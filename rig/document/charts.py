"""A chart as data. matplotlib draws it for the PDF, and plotly.js in the console."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from rig.model.message import Message, joined
from rig.model.recording import Channel, Floats, Span, spans_where
from rig.model.roles import ROLES
from rig.model.units import si_factor

# What a thing means. Each renderer has its own colours and patterns for them.
LineLook = Literal["measured", "second", "check", "x", "y", "z", "predicted", "limit", "least", "allowed"]
PointLook = Literal["point", "dot", "outlier", "dropped", "apart", "other", "proposed"]
BandLook = Literal["phase", "shade", "gap", "clipped", "moment", "void", "mean", "other-mean", "stated"]

NO_READING = 1e15  # loggers write such numbers for an overload
SHORTEST_S = 1e-6
PAUSE_STEPS, PAUSE_S = 5, 0.15  # samples that lie further apart than both have a gap between them
LEAST_FLAW_SHARE = 0.004  # of the chart's width, so that one lost sample still shows

_FLAWS: dict[BandLook, str] = {"gap": Message("Gap"), "clipped": Message("Clipped")}


class Stroke(NamedTuple):
    """A line, which a NaN breaks; the outline of what is `allowed`; or points."""

    label: str
    x: Floats
    y: Floats
    look: LineLook | PointLook = "measured"
    title: str = ""  # its full name, by which it is laid over the same line of other runs
    errors: Floats | None = None  # half the length of each point's bar
    tags: Sequence[str] = ()  # beside each point
    run: int | None = None  # in an overlay: the lines of one run look alike in every chart


class Band(NamedTuple):
    """A stretch of the x axis or, if `level`, of the y axis. With no width it is a line."""

    start: float
    end: float
    look: BandLook
    label: str = ""
    level: bool = False


@dataclass(frozen=True)
class Graph:
    """One frame of a chart."""

    y_label: str
    strokes: Sequence[Stroke]
    bands: Sequence[Band] = ()
    title: str = ""  # with none, it is for paper only
    least_span: float = 0  # or a channel that holds only noise would fill it
    y_range: tuple[float, float] | None = None
    rows: Sequence[str] = ()  # names for y = 0, 1, …; the points' bars then lie along x
    last_as: str = ""  # of its lines only the last is overlaid, under this title

    def bands_within(self, window: Span) -> list[Band]:
        """Flaws are made wide enough to see, and are joined where they would touch."""
        seen = [band for band in self.bands if band.level or window.overlaps(Span(band.start, band.end))]
        bands = [band for band in seen if band.look not in _FLAWS]
        least = LEAST_FLAW_SHARE * (window.end_s - window.start_s)
        for flaw in sorted(
            (band for band in seen if band.look in _FLAWS), key=lambda one: (one.look != "gap", one)
        ):
            margin = max(0.0, least - (flaw.end - flaw.start)) / 2
            start, end = flaw.start - margin, flaw.end + margin
            if bands and bands[-1].look == flaw.look and start <= bands[-1].end:
                earlier = bands.pop()
                start, end = earlier.start, max(end, earlier.end)
            bands.append(flaw._replace(start=start, end=end))
        return bands


class Axis(NamedTuple):
    label: str
    zero: float = 0.0
    factor: float = 1.0
    counted: bool = False  # it has whole numbers only

    def at(self, x: Any) -> Any:
        return (x - self.zero) * self.factor


IN_SECONDS = Axis(Message("Time, s"))


@dataclass(frozen=True)
class Chart:
    """Graphs over one x axis. Every x is the recording's own until the chart is `placed`."""

    graphs: Sequence[Graph]
    window: Span  # what is shown, unless a reader zooms
    axis: Axis = IN_SECONDS
    caption: str = ""
    aligned: Axis | None = None  # on which several runs lie over each other, if it is another
    size: Literal["wide", "narrow", "half"] = "wide"  # in half a page, two graphs share one frame
    graph_height_in: float = 0.85

    def placed(self, axis: Axis | None = None) -> "Chart":
        """With every x as it is read off `axis`, or else off its own."""
        axis = axis or self.axis
        graphs = [
            replace(
                graph,
                strokes=[one._replace(x=axis.at(one.x)) for one in graph.strokes],
                bands=[
                    one if one.level else one._replace(start=axis.at(one.start), end=axis.at(one.end))
                    for one in graph.bands
                ],
            )
            for graph in self.graphs
        ]
        window = Span(float(axis.at(self.window.start_s)), float(axis.at(self.window.end_s)))
        return replace(self, graphs=graphs, window=window, axis=axis._replace(zero=0.0, factor=1.0))


def points(
    label: str, look: PointLook, x: Iterable[float], y: Iterable[float], errors: Iterable[float] | None = None
) -> Stroke:
    bars = None if errors is None else np.fromiter(errors, float)
    return Stroke(label, np.fromiter(x, float), np.fromiter(y, float), look, errors=bars)


def flaw_bands(look: BandLook, spans: Iterable[Span]) -> list[Band]:
    return [Band(*span, look, _FLAWS[look]) for span in spans]


def with_unit(label: str, unit: str) -> str:
    return joined([label, unit], ", ")


def extent(channels: Iterable[Channel]) -> Span | None:
    """From the first sample to the last. None where that is no time at all."""
    times_s = [time_s for channel in channels if len(time_s := channel.time_s[np.isfinite(channel.time_s)])]
    if not times_s:
        return None
    whole = Span(min(float(one.min()) for one in times_s), max(float(one.max()) for one in times_s))
    return whole if whole.end_s - whole.start_s > SHORTEST_S else None


def as_recorded(channel: Channel, quantity: str = "") -> Graph:
    """One line of the samples as they are, in the unit that people read. It breaks at every gap."""
    order = np.argsort(channel.time_s, kind="stable")
    order = order[np.isfinite(channel.time_s[order])]
    role = ROLES.get(channel.role or "")
    time_s, values = (
        channel.time_s[order].astype(float),
        (channel.in_si() if role else channel).values[order].astype(float),
    )
    steps_s = np.diff(time_s)
    usual_s = np.median(steps_s[steps_s > 0]) if (steps_s > 0).any() else np.inf
    before = np.flatnonzero(steps_s > max(PAUSE_STEPS * usual_s, PAUSE_S))
    pauses = [*channel.gaps, *map(Span, time_s[before].tolist(), time_s[before + 1].tolist())]
    gaps = flaw_bands("gap", [*pauses, *spans_where(np.isnan(values), time_s)])
    known = np.abs(values) < NO_READING
    values[~known] = np.nan
    if role:
        if role.quantity == "angle" and known.any():  # a wrap at 360° makes no jump
            values[known] = np.unwrap(values[known]) - values[known][0]
        values /= si_factor(role.shown_in)
    middles_s = np.sort([sum(pause) / 2 for pause in pauses])
    places = time_s.searchsorted(middles_s)
    label = role.label if role else channel.name
    line = Stroke("", np.insert(time_s, places, middles_s), np.insert(values, places, np.nan), title=label)
    return Graph(
        with_unit(quantity, role.shown_in if role else channel.unit),
        [line],
        [*gaps, *flaw_bands("clipped", channel.clipped)],
        label,
    )
