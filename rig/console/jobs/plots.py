"""Charts as the page draws them: fine where they are looked at, and thinned by min and max elsewhere."""

import base64
import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import Any

import numpy as np

from rig.document.charts import Chart, Stroke, as_recorded, extent
from rig.model.message import Message
from rig.model.recording import Channel, Floats, Span
from rig.signal.thinning import thin

POINTS_IN_VIEW = 2000
POINTS_BESIDE = 300
RUN_LETTERS = ascii_uppercase

_LIMITS = ("limit", "least")


def on_screen(charts: Iterable[Chart], aligned: bool = False) -> Iterator[Chart]:
    """Each graph that has a title, as a chart of its own."""
    for chart in charts:
        for graph in chart.graphs:
            if graph.title:
                yield replace(chart, graphs=[graph]).placed(chart.aligned if aligned else None)


def overlaid(runs: Sequence[Iterable[Chart]]) -> list[Chart]:
    """Each measured line gets a chart, with that line of every run and their limits."""
    merged: dict[tuple[str, str], Chart] = {}  # lines on different axes never share a chart
    for run, charts in enumerate(runs):
        for own in on_screen(charts, aligned=True):
            (graph,) = own.graphs
            lines = {one.title: one for one in graph.strokes if one.title and one.look not in _LIMITS}
            for title, line in ({graph.last_as: graph.strokes[-1]} if graph.last_as else lines).items():
                shared = merged.get(key := (title, own.axis.label))
                strokes = list(shared.graphs[0].strokes) if shared else []
                known = {one.title for one in strokes}
                strokes.append(Stroke(RUN_LETTERS[run], line.x, line.y, run=run))
                strokes += [one for one in graph.strokes if one.look in _LIMITS and one.title not in known]
                ends = (*own.window, *(shared or own).window)
                graphs = [replace(graph, strokes=strokes, bands=[], title=title)]
                merged[key] = replace(shared or own, graphs=graphs, window=Span(min(ends), max(ends)))
    return list(merged.values())


def channel_chart(channel: Channel) -> Chart:
    graph = replace(as_recorded(channel), title=Message("{name}, unfiltered", name=channel.name))
    return Chart([graph], extent([channel]) or Span(0, 1))


def plot_json(name: str, chart: Chart, within: Span | None = None) -> dict[str, Any]:
    """Of a chart with one graph."""
    (graph,), within = chart.graphs, within or chart.window
    lines = [
        {
            "label": one.title or one.label,
            "look": one.look,
            "tags": one.tags,
            "run": one.run,
            "errors": None if one.errors is None else one.errors.tolist(),
            **packed(*detailed(one, within)),
        }
        for one in graph.strokes
    ]
    return {
        "name": name,
        "title": graph.title,
        "x_label": chart.axis.label,
        "counted": chart.axis.counted,
        "y_label": graph.y_label,
        "least_span": graph.least_span,
        "rows": graph.rows,
        "window": chart.window,
        "lines": lines,
        "bands": [band._asdict() for band in graph.bands_within(within)],
    }


def plots_json(charts: Iterable[Chart]) -> list[dict[str, Any]]:
    """Each is named by its place."""
    return [plot_json(str(place), chart) for place, chart in enumerate(charts)]


def detailed(line: Stroke, within: Span, beside: int = POINTS_BESIDE) -> tuple[Floats, Floats]:
    """Every sample of a span that is short enough, with one more at either end."""
    if len(line.x) <= beside:  # so also an outline, whose x is in no order
        return line.x, line.y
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
