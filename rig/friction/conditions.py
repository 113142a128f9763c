"""A friction series beside the same lining's series on other surfaces."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from rig.document.blocks import Block, Cell, Column, Noted, Remark, Table
from rig.document.charts import Axis, Chart, Graph, points
from rig.friction.analysis.comparison import compare_series
from rig.friction.figures import CONDITION, LINING, MU, MU_U95, STATED_MU
from rig.friction.history import LiningSeries, lining_series, plain_name
from rig.friction.plots import stated_line
from rig.model.assessment import Assessment, plus_minus
from rig.model.errors import RigError
from rig.model.message import Message
from rig.model.recording import Span
from rig.run.result import Result
from rig.storage.history import History

MOST_COMPARED = 12
MARGIN = 0.1  # of the chart's width, at either side

_SIGNIFICANT = {True: Message("beyond the uncertainty"), False: Message("within the uncertainty")}


class Estimate(NamedTuple):
    condition: str
    mu: float
    mu_u95: float


def compared_conditions(result: Result, logs: Path) -> list[Block]:
    found = result.assessment
    mu, mu_u95, condition = found[MU], found[MU_U95] or 0.0, found[CONDITION] or ""
    if mu is None:
        return []
    try:
        others = _others(result, logs)
    except (RigError, OSError) as error:
        return [Remark(Message("The lab's other series cannot be read. {error}", error=error))]
    if not others:
        return [Remark(Message("The lab has no other series on this lining to compare with."))]
    rows: list[list[Cell]] = [[condition, Message("this series"), plus_minus(mu, mu_u95), ""]]
    estimates = [Estimate(other.condition, other.mu, other.mu_u95 or 0.0) for other in others]
    for other, (_, _, bar) in zip(others, estimates, strict=True):
        theirs = Assessment({MU: other.mu, MU_U95: bar, LINING: other.lining, CONDITION: other.condition})
        (difference,) = compare_series([found, theirs])
        change = Noted(f"{100 * difference.mu / mu:+.1f} %", _SIGNIFICANT[difference.significant])
        rows.append([other.condition, other.run, plus_minus(other.mu, bar), change])
    names = [Column(CONDITION.label, 1), Column(Message("Run"), 1.5)]
    table = Table(
        [*names, Column(Message("μ ± U"), right=True), Column(Message("Against this series"))], rows
    )
    return [table, conditions_chart(estimates, Estimate(condition, mu, mu_u95), found[STATED_MU])]


def conditions_chart(
    others: Sequence[Estimate], own: Estimate | None = None, stated_mu: float | None = None
) -> Chart:
    estimates = [own, *others] if own else others
    conditions, mus, bars = zip(*estimates, strict=True)
    rows, first = range(len(estimates)), len(estimates) - len(others)
    strokes = [
        points(Message("This series"), "dot", mus[:first], rows[:first], bars[:first]),
        points(Message("Other series") if own else "", "point", mus[first:], rows[first:], bars[first:]),
    ]
    graph = Graph("", strokes, stated_line(stated_mu, level=False), rows=conditions)
    ends = [stated_mu or mus[0], *(one.mu + sign * one.mu_u95 for one in estimates for sign in (-1, 1))]
    spare = MARGIN * (max(ends) - min(ends) or mus[0])
    caption = Message("The latest other series on this lining in each condition, with 95 % intervals.")
    window, axis = (
        Span(min(ends) - spare, max(ends) + spare),
        Axis(Message("{mu}, with its 95 % interval", mu=MU.label)),
    )
    return Chart([graph], window, axis, caption, graph_height_in=0.22 * len(estimates))


def _others(result: Result, logs: Path) -> list[LiningSeries]:
    """The latest in each condition. Real and simulated series never meet."""
    own = result.folder.name if result.folder else None
    series = lining_series(History(logs, result.recording.simulated), result.assessment[LINING])
    latest = {plain_name(one.condition): one for one in series if one.run != own}
    newest = sorted(latest.values(), key=series.index)[-MOST_COMPARED:]
    return sorted(newest, key=lambda one: -one.mu)
