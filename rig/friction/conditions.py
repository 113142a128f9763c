"""A friction series beside the same lining's series on other surfaces."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rig.document.blocks import Block, Cell, Column, Noted, Plot, Remark, Table, section
from rig.document.plotting import drawable
from rig.friction.analysis.comparison import compare_series
from rig.friction.figures import plus_minus
from rig.friction.history import LiningSeries, lining_series, plain_name
from rig.friction.plots import Estimate, plot_conditions
from rig.model.errors import RigError
from rig.model.message import Message
from rig.run.result import Result
from rig.storage.history import History

HEADING = Message("Surface conditions")
MOST_COMPARED = 12


def conditions_section(result: Result, figures: Mapping[str, Any], logs: Path | None) -> list[Block]:
    if figures.get("mu") is None or logs is None:
        return []
    try:
        others = _others(result, figures["lining"], logs)
    except (RigError, OSError) as error:
        return section(
            HEADING, Remark(Message("The lab's other series cannot be read. {error}", error=error))
        )
    if not others:
        return section(
            HEADING, Remark(Message("The lab has no other series on this lining to compare with."))
        )
    rows: list[list[Cell]] = [
        [figures["condition"], "this series", plus_minus(figures["mu"], figures["mu_u95"]), ""]
    ]
    estimates = [Estimate(drawable(figures["condition"]), figures["mu"], figures["mu_u95"], True)]
    for other in others:
        mu_u95 = other.mu_u95 or 0.0
        (difference,) = compare_series([figures, {**other._asdict(), "mu_u95": mu_u95}])
        change = Noted(
            f"{100 * difference.mu / figures['mu']:+.1f} %",
            Message("beyond the uncertainty")
            if difference.significant
            else Message("within the uncertainty"),
        )
        rows.append([other.condition, other.run, plus_minus(other.mu, mu_u95), change])
        estimates.append(Estimate(drawable(other.condition), other.mu, mu_u95, False))
    columns = [
        Column("Condition", 1),
        Column("Run", 1.5),
        Column("μ ± U", right=True),
        Column(Message("Against this series")),
    ]
    caption = Message("The latest other series on this lining in each condition, with 95 % intervals.")
    return section(
        HEADING, Table(columns, rows), Plot(plot_conditions(estimates, figures["stated_mu"]), caption)
    )


def _others(result: Result, lining: str, logs: Path) -> list[LiningSeries]:
    """The latest in each condition. Real and simulated series never meet."""
    own = result.folder.name if result.folder else None
    series = lining_series(History(logs, result.recording.simulated), lining)
    latest = {plain_name(one.condition): one for one in series if one.run != own}
    newest = sorted(latest.values(), key=series.index)[-MOST_COMPARED:]
    return sorted(newest, key=lambda one: -one.mu)
