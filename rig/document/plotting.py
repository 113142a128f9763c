"""Draws a chart for paper. Lines differ in pattern as well as in colour."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.ticker import MaxNLocator

from rig.document.blocks import plain
from rig.document.charts import Band, Chart, Graph, Stroke
from rig.model.recording import Span
from rig.signal.thinning import thin

INK, NAVY, ORANGE, GREEN, RED, GREY = "#1b2430", "#17406b", "#c2610a", "#1c6b3c", "#b3261e", "#78838f"
PURPLE = "#7a3fa0"
WIDTHS_IN = {"wide": 6.85, "narrow": 5.14, "half": 3.35}
LONGEST_LABEL = 22
ROOMY_LEGEND = 6  # more entries move closer together
NARROW_PHASE = 0.08  # of the chart's width: too short for its name, which then stands above its neighbours'

_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 7,
    "text.parse_math": False,
    "text.color": INK,
    "svg.fonttype": "none",  # text stays text, and can be searched for
    "svg.hashsalt": "rig",
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e1e5ea",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "hatch.linewidth": 0.5,
    "legend.frameon": False,
    "legend.borderaxespad": 0,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.handlelength": 2,
    "xtick.major.size": 0,
    "ytick.major.size": 0,
}
_LINES: dict[str, dict[str, Any]] = {
    "measured": {"color": NAVY, "zorder": 3},
    "second": {"color": ORANGE, "ls": (0, (5, 1.3)), "zorder": 3},
    "check": {"color": GREEN, "ls": ":", "lw": 1.5, "zorder": 4},
    "x": {"color": ORANGE, "ls": "--", "lw": 0.7},
    "y": {"color": GREEN, "ls": "-.", "lw": 0.7},
    "z": {"color": GREY, "ls": ":", "lw": 0.7},
    "predicted": {"color": ORANGE, "ls": "--", "zorder": 5},
    "limit": {"color": GREY, "ls": "--", "lw": 1},
    "least": {"color": GREY, "ls": "-.", "lw": 1},
}
_POINTS: dict[str, dict[str, Any]] = {
    "point": {"marker": "o", "color": INK, "mfc": "white"},
    "dot": {"marker": "o", "color": INK, "zorder": 7},
    "outlier": {"marker": "D", "color": RED, "mfc": "white"},
    "dropped": {"marker": "x", "color": GREY},
    "apart": {"marker": "s", "color": GREY, "mfc": "white"},
    "other": {"marker": "v", "color": PURPLE},
    "proposed": {"marker": "^", "color": ORANGE, "mfc": "none", "ms": 6.5},
}
_RULES: dict[str, dict[str, Any]] = {
    "moment": {"color": INK, "ls": ":", "lw": 0.8},
    "void": {"color": RED, "ls": ":", "lw": 0.9},
    "mean": {"color": NAVY, "lw": 0.9},
    "other-mean": {"color": PURPLE, "ls": "-.", "lw": 0.9},
    "stated": {"color": ORANGE, "ls": "--"},
}
_SPANS: dict[str, dict[str, Any]] = {
    "shade": {"color": NAVY, "alpha": 0.11, "lw": 0},
    "gap": {"fc": "none", "ec": GREY, "lw": 0.4, "hatch": "//////"},
    "clipped": {"fc": "none", "ec": RED, "lw": 0.4, "hatch": "xxxx"},
}
_LEADER = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "shrinkA": 0, "shrinkB": 0}
_ROUND_STEPS = [1, 2, 5, 10]


def as_svg(chart: Chart) -> str:
    stream = io.StringIO()
    with matplotlib.style.context(["default", _STYLE]):  # whatever a user's own settings say
        drawn(chart).savefig(stream, format="svg", transparent=True, metadata={"Date": None})
    return stream.getvalue()


def drawn(chart: Chart) -> Figure:
    chart = chart.placed()
    figure, frames = _frames(chart)
    for graph, axes in zip(chart.graphs, frames, strict=True):
        for stroke in graph.strokes:
            _draw_stroke(axes, stroke, chart.window, across=bool(graph.rows))
        bands = graph.bands_within(chart.window)
        for band in bands:
            _draw_band(axes, band)
        _draw_phases(axes, [one for one in bands if one.look == "phase"], chart.window, axes is frames[0])
        _scale(axes, graph)
    foot = frames[0 if chart.size == "half" else -1]
    foot.set(xlim=chart.window, xlabel=plain(chart.axis.label))
    if chart.axis.counted:
        foot.xaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
        foot.grid(False, axis="x")
    entries: dict[str, Artist] = {}  # one line above the graphs, each label once
    for axes in frames:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        size = 6 if chart.size == "half" else 7
        close = {"columnspacing": 0.8, "handlelength": 1.3} if len(entries) > ROOMY_LEGEND else {}
        figure.legend(
            entries.values(), entries, loc="upper right", ncols=len(entries), fontsize=size, **close
        )
    return figure


def _frames(chart: Chart) -> tuple[Figure, list[Axes]]:
    """Margins are fixed: it is quicker than fitting them, and charts on a page line up."""
    first, half = chart.graphs[0], chart.size == "half"
    count = 1 if half else len(chart.graphs)
    left_in, right_in = 1.5 if first.rows else 0.55, 0.4 if half else 0.1
    top_in = 0.52 if any(band.look == "phase" for band in first.bands) else 0.25
    width_in, height_in = WIDTHS_IN[chart.size], top_in + 0.4 + count * chart.graph_height_in
    figure = Figure(figsize=(width_in, height_in))
    margins = {
        "left": left_in / width_in,
        "right": 1 - right_in / width_in,
        "bottom": 0.34 / height_in,
        "top": 1 - top_in / height_in,
        "hspace": 0.1,
    }
    frames = list(figure.subplots(count, sharex=True, squeeze=False, gridspec_kw=margins)[:, 0])
    for axes in frames:
        axes.yaxis.set_major_locator(
            MaxNLocator(max(5, round(4 * chart.graph_height_in)), steps=_ROUND_STEPS)
        )
        axes.yaxis.set_label_coords(-(left_in - 0.13) / (width_in - left_in - right_in), 0.5)
    if half:
        frames[0].xaxis.set_major_locator(MaxNLocator(6, steps=_ROUND_STEPS))
        for _ in chart.graphs[1:]:
            frames.append(frames[0].twinx())
            frames[-1].grid(False)
    return figure, frames


def _draw_stroke(axes: Axes, stroke: Stroke, window: Span, across: bool) -> None:
    x, y, label = stroke.x, stroke.y, plain(stroke.label)
    if stroke.look == "allowed":
        axes.fill(x, y, color=GREY, alpha=0.12, lw=0)
    elif stroke.look in _LINES:
        part = slice(x.searchsorted(window.start_s), x.searchsorted(window.end_s, "right"))
        axes.plot(*thin(x[part], y[part]), label=label, **_LINES[stroke.look])
    else:
        style = _POINTS[stroke.look]
        if stroke.errors is not None:
            bars: dict[str, Any] = {"xerr" if across else "yerr": stroke.errors}
            axes.errorbar(x, y, **bars, fmt="none", ecolor=style["color"], lw=0.7, capsize=2, capthick=0.7)
            axes.margins(y=0.2)
        axes.plot(x, y, ls="", label=label, **{"ms": 4.2, "zorder": 6, **style})
        for tag, *at in zip(stroke.tags, x, y, strict=False):
            axes.annotate(tag, (at[0], at[1]), (-2, -9), textcoords="offset points", ha="right", size=6)


def _draw_band(axes: Axes, band: Band) -> None:
    if band.look in _RULES:
        (axes.axhline if band.level else axes.axvline)(
            band.start, label=plain(band.label), **_RULES[band.look]
        )
    elif band.look in _SPANS:
        shade = axes.axhspan if band.level else axes.axvspan
        shade(band.start, band.end, label=plain(band.label), **_SPANS[band.look])


def _draw_phases(axes: Axes, phases: Sequence[Band], window: Span, named: bool) -> None:
    spans = [(max(window.start_s, one.start), min(window.end_s, one.end)) for one in phases]
    for place, (phase, (start, end)) in enumerate(zip(phases, spans, strict=True)):
        axes.grid(False, axis="x")
        axes.axvspan(start, end, color=NAVY, alpha=0.025 if place % 2 else 0.07, lw=0)
        axes.axvline(start, color=GREY, lw=0.5)
        raised = end - start <= min(
            NARROW_PHASE * (window.end_s - window.start_s), *(b - a for a, b in spans)
        )
        if named:
            axes.annotate(
                plain(phase.label),
                ((start + end) / 2, 1),
                (0, 12 if raised else 3),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                ha="center",
                arrowprops=_LEADER if raised else None,
            )


def _scale(axes: Axes, graph: Graph) -> None:
    low, high = graph.y_range or axes.get_ylim()
    spare = max(0.0, graph.least_span - (high - low)) / 2
    axes.set(ylim=(low - spare, high + spare), ylabel=plain(graph.y_label))
    if graph.rows:
        axes.set_yticks(range(len(graph.rows)), list(map(_drawable, graph.rows)))
        axes.set_ylim(len(graph.rows) - 0.4, -0.6)


def _drawable(text: str) -> str:
    """A user's text as a label: short, and with only such letters as the font has."""
    letters = get_font(findfont("DejaVu Sans")).get_charmap()
    return "".join(letter if ord(letter) in letters else "?" for letter in plain(text, LONGEST_LABEL))
