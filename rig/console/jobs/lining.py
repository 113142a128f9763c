"""A lining's μ across conditions."""

from rig.console.jobs.plots import as_bytes, plot_json
from rig.console.settings import ConsoleSettings
from rig.friction.conditions import Estimate, conditions_chart
from rig.friction.history import lining_series
from rig.friction.linings import compare, latest_series
from rig.model.assessment import plus_minus
from rig.storage.history import History


def conditions(settings: ConsoleSettings, lining: str) -> bytes:
    """The latest series on this lining in each condition."""
    history = History(settings.logs, settings.sim)
    with history.at_one_look():
        folders = latest_series(history, lining) if lining_series(history, lining) else []
    compared = compare(folders)[0].results if folders else {"series": [], "differences": []}
    rows = sorted(compared["series"], key=lambda row: -row["mu"])
    series = [row | {"text": plus_minus(row["mu"], row["mu_u95"])} for row in rows]
    estimates = [Estimate(row["condition"], row["mu"], row["mu_u95"]) for row in rows]
    plot = plot_json("", conditions_chart(estimates)) if estimates else None
    differences = [one["text"] for one in compared["differences"]]
    return as_bytes({"series": series, "plot": plot, "differences": differences})
