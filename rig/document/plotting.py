"""The look that all plots share. Lines differ in pattern as well as in colour."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.ticker import MaxNLocator

from rig.document.blocks import plain
from rig.friction.analysis.slip_trace import GAP_S, GAP_STEPS
from rig.model.recording import Channel, Floats, Span, spans_where
from rig.signal.thinning import thin

INK, NAVY, ORANGE, GREEN, RED, GREY = "#1b2430", "#17406b", "#c2610a", "#1c6b3c", "#b3261e", "#78838f"
PAGE_WIDTH_IN = 6.85
NO_READING = 1e15  # loggers write such numbers for an overload
SHORTEST_S = 1e-6
LONGEST_LABEL = 22
LEAST_FLAW_SHARE = 0.004  # of the plot's width, so that one lost sample still shows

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


@contextmanager
def house_style() -> Iterator[None]:
    """Whatever a user's own matplotlib settings say."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def new_plot(
    height_in: float,
    rows: int = 1,
    width_in: float = PAGE_WIDTH_IN,
    left_in: float = 0.55,
    right_in: float = 0.1,
    top_in: float = 0.25,
) -> tuple[Figure, list[Axes]]:
    """Margins are fixed: it is quicker than fitting them, and plots on a page line up."""
    figure = Figure(figsize=(width_in, height_in))
    margins = {
        "left": left_in / width_in,
        "right": 1 - right_in / width_in,
        "bottom": 0.34 / height_in,
        "top": 1 - top_in / height_in,
        "hspace": 0.1,
    }
    plots = list(figure.subplots(rows, sharex=True, squeeze=False, gridspec_kw=margins)[:, 0])
    for axes in plots:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_label_coords(-(left_in - 0.13) / (width_in - left_in - right_in), 0.5)
    return figure, plots


def add_legend(figure: Figure, size: float = 7) -> None:
    """One line above the plots, each label once."""
    entries: dict[str, Artist] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        figure.legend(entries.values(), entries, loc="upper right", ncols=len(entries), fontsize=size)


def span_at_least(axes: Axes, least: float) -> None:
    """Or a channel that holds only noise would fill its plot."""
    low, high = axes.get_ylim()
    spare = max(0.0, least - (high - low)) / 2
    axes.set_ylim(low - spare, high + spare)


def as_svg(figure: Figure) -> bytes:
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", transparent=True, metadata={"Date": None})
    return stream.getvalue()


def drawable(text: str) -> str:
    """A user's text as a label: short, and with only such letters as the font has."""
    letters = get_font(findfont("DejaVu Sans")).get_charmap()
    return "".join(letter if ord(letter) in letters else "?" for letter in plain(text, LONGEST_LABEL))


def within(channel: Channel, window: Span) -> tuple[Floats, Floats]:
    inside = (channel.time_s >= window.start_s) & (channel.time_s <= window.end_s)
    return channel.time_s[inside].astype(float), channel.values[inside].astype(float)


def extent(channels: Iterable[Channel]) -> Span | None:
    """From the first sample to the last. None where that is no time at all."""
    times_s = [time_s for channel in channels if len(time_s := channel.time_s[np.isfinite(channel.time_s)])]
    if not times_s:
        return None
    whole = Span(min(float(one.min()) for one in times_s), max(float(one.max()) for one in times_s))
    return whole if whole.end_s - whole.start_s > SHORTEST_S else None


def draw_channel(axes: Axes, channel: Channel, window: Span, **style: Any) -> None:
    """As it was recorded. The line breaks at every gap."""
    time_s, values = within(channel, window)
    steps_s = np.diff(time_s)
    usual_s = np.median(steps_s[steps_s > 0]) if (steps_s > 0).any() else np.inf
    before = np.flatnonzero(steps_s > max(GAP_STEPS * usual_s, GAP_S))
    pauses = (*channel.gaps, *map(Span, time_s[before].tolist(), time_s[before + 1].tolist()))
    gaps = (*pauses, *spans_where(np.isnan(values), time_s))
    middles_s = np.sort([sum(pause) / 2 for pause in pauses if pause.overlaps(window)])
    places = time_s.searchsorted(middles_s)
    time_s, values = np.insert(time_s, places, middles_s), np.insert(values, places, np.nan)
    axes.plot(*thin(time_s, np.where(np.abs(values) < NO_READING, values, np.nan)), **style)
    hatch_flaws(axes, gaps, channel.clipped, window)
    axes.set_xlim(window)


def hatch_flaws(axes: Axes, gaps: Sequence[Span], clipped: Sequence[Span], window: Span) -> None:
    for spans, label, colour, hatch in ((gaps, "Gap", GREY, "//////"), (clipped, "Clipped", RED, "xxxx")):
        if len(edges := _merged(spans, window)):
            bands = PolyCollection(
                [[(start, 0), (start, 1), (end, 1), (end, 0)] for start, end in edges],
                transform=axes.get_xaxis_transform(),
                facecolor="none",
                edgecolor=colour,
                linewidth=0.4,
                hatch=hatch,
                label=label,
                zorder=1,
            )
            axes.add_collection(bands, autolim=False)


def _merged(spans: Sequence[Span], window: Span) -> Floats:
    """Those in the window, wide enough to see, and joined where they would touch."""
    seen = np.array(sorted(span for span in spans if span.overlaps(window)), dtype=float).reshape(-1, 2)
    if not len(seen):
        return seen
    margin_s = np.maximum(0, LEAST_FLAW_SHARE * (window.end_s - window.start_s) - np.diff(seen)[:, 0]) / 2
    starts_s, ends_s = seen[:, 0] - margin_s, np.maximum.accumulate(seen[:, 1] + margin_s)
    apart = starts_s[1:] > ends_s[:-1]
    edges: Floats = np.column_stack((starts_s[np.r_[True, apart]], ends_s[np.r_[apart, True]]))
    return edges.clip(*window)
