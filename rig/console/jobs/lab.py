"""The lab's history: upkeep, calibrations, and a lining's μ across conditions."""

from datetime import date
from typing import Any

from rig.config.loading import is_example
from rig.console.jobs.plots import as_bytes, plot_json
from rig.console.limits import MOST_RUNS_LISTED
from rig.console.requests import Job
from rig.console.settings import ConsoleSettings, RigSettings
from rig.console.wording import for_the_console
from rig.friction.conditions import Estimate, conditions_chart
from rig.friction.figures import plus_minus
from rig.friction.history import lining_series
from rig.friction.linings import compare, latest_series
from rig.hardware.calibrations import calibration_status, calibration_warnings
from rig.hardware.lab_memory import logbook_for, maintenance_status
from rig.model.errors import InputError
from rig.model.message import Message
from rig.sled.config import SledConfig
from rig.sled.history.logbook import JOBS
from rig.sled.history.upkeep import record_job
from rig.storage.history import History


def upkeep(settings: ConsoleSettings, job: Job | None) -> bytes:
    """Records `job` first."""
    history = History(settings.logs, settings.sim)
    if job:
        record_job(history, job.job, job.operator, job.note, job.on)
    shown: dict[str, Any] = {
        "job_names": JOBS,
        "doubts": [],
        "due": [],
        "notes": [],
        "calibrations": {},
        "brake": None,
    }
    for rig in settings.rigs.values():
        try:
            _add_rig(shown, rig, history)
        except InputError as error:
            shown["notes"].append(str(error))
    return as_bytes(shown)


def _add_rig(shown: dict[str, Any], rig: RigSettings, history: History) -> None:
    config, today = rig.load(), date.today()
    if is_example(rig.file) and not history.simulated:
        shown["notes"].append(
            Message(
                "There is no {kind}.toml of your lab's, so these are the example's figures.", kind=rig.kind
            )
        )
    rows = calibration_status(config, history, today)
    rows = [row for row in rows if config.channels[row["channel"]].needs_calibration or row["due"]]
    shown["calibrations"][rig.kind] = rows
    due = [
        Message(
            "The calibration of {channel} ran out on {due}. Renew it with `rig calibrate {kind} {channel}`.",
            channel=row["channel"],
            due=row["due"],
            kind=rig.kind,
        )
        for row in rows
        if row["overdue"]
    ]
    if (undated := [row["channel"] for row in rows if not row["due"]]) and not history.simulated:
        due.append(
            Message(
                "There is no calibration date for {undated} in {name}.", undated=undated, name=rig.file.name
            )
        )
    if isinstance(config, SledConfig):
        logbook = logbook_for(config, history, rig.config_file)
        brake, warnings = maintenance_status(config, logbook, today, MOST_RUNS_LISTED)
        shown["doubts"] += map(for_the_console, brake["doubts"])
        warnings = [text for text in warnings if text not in brake["doubts"]]
        shown["notes"] += map(for_the_console, brake["cautions"])
        shown["brake"] = brake | {"launch_mu_source": for_the_console(brake["launch_mu_source"])}
    else:
        warnings = calibration_warnings(config, history, today)
    shown["due"] += [*due, *(for_the_console(text.partition(" Record it with")[0]) for text in warnings)]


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
