"""The Upkeep page: what is in doubt or due, the sled's brake, and the calibrations."""

from dataclasses import replace
from datetime import date
from typing import Any

from rig.config.loading import is_example
from rig.console.jobs.plots import as_bytes
from rig.console.limits import MOST_RUNS_LISTED
from rig.console.requests import Job
from rig.console.settings import ConsoleSettings, RigSettings
from rig.document.blocks import Chapter, Column, Table, as_data, moment
from rig.document.calibrations import status_table
from rig.hardware.calibrations import calibration_status, calibration_warnings
from rig.model.errors import InputError
from rig.model.message import Message
from rig.sled.config import SledConfig
from rig.sled.figures import CLEARANCE, PAD_MU, PLATEAU_PRESSURE, STOP_DISTANCE
from rig.sled.history.overview import brake_facts, jobs_table
from rig.sled.history.sled_history import SledHistory
from rig.sled.history.upkeep import record_job
from rig.sled.summary import JOBS
from rig.storage.history import History

_PLOTTED = (STOP_DISTANCE, PAD_MU, PLATEAU_PRESSURE, CLEARANCE)


def upkeep(settings: ConsoleSettings, job: Job | None) -> bytes:
    """Records `job` first."""
    history = History(settings.logs, settings.sim)
    if job and job.job not in JOBS:
        raise InputError("That job is not known.", "Choose one from the list.")
    if job:
        record_job(history, job.job, job.operator, job.note, job.on)
    shown: dict[str, Any] = {"job_names": JOBS, "doubts": [], "due": [], "notes": [], "calibrations": []}
    for rig in settings.rigs.values():
        try:
            _add_rig(shown, rig, history)
        except InputError as error:  # whatever is due on that rig cannot be seen
            shown["doubts"].append(str(error))
    return as_bytes(shown)


def _add_rig(shown: dict[str, Any], rig: RigSettings, history: History) -> None:
    config, today = rig.load(), date.today()
    if is_example(rig.file) and not history.simulated:
        note = Message(
            "There is no {file} of your lab's, so these are the example's figures.", file=rig.file.name
        )
        shown["notes"].append(note)
    rows = calibration_status(config, history, today)
    rows = [row for row in rows if config.channels[row["channel"]].needs_calibration or row["due"]]
    heading = Message("Calibrations: {rig}", rig=rig.kind.label)
    shown["calibrations"].append(as_data(Chapter(heading, [_wrapping(status_table(rows))])))
    shown["due"] += [
        Message(
            "The calibration of {channel} ran out on {due}. Renew it.", channel=row["channel"], due=row["due"]
        )
        for row in rows
        if row["overdue"]
    ]
    if (undated := [row["channel"] for row in rows if not row["due"]]) and not history.simulated:
        shown["due"].append(
            Message(
                "There is no calibration date for {channels} in {file}.", channels=undated, file=rig.file.name
            )
        )
    if isinstance(config, SledConfig):
        _add_brake(shown, SledHistory(config, history), today)
    shown["due"] += calibration_warnings(config, history, today)


def _add_brake(shown: dict[str, Any], past: SledHistory, today: date) -> None:
    status, due, notes = past.maintenance(today, MOST_RUNS_LISTED)
    shown["doubts"] += status["doubts"]
    shown["notes"] += [*status["cautions"], *notes]
    shown["due"] += [one.finding for one in due]
    facts, stops = brake_facts(status), status["trend"]
    known = [(Message("Stops on record"), status["stops"]), *(pair for pair in facts.pairs if pair[1])]
    shown["brake"] = {
        "jobs": as_data(Chapter(Message("Jobs"), [_wrapping(jobs_table(status))])),
        "facts": as_data(Chapter(Message("The brake"), [replace(facts, pairs=known)])),
        "stops": [_stop_in_words(stop) for stop in stops],
        "trends": [
            {"title": figure.label, "unit": figure.unit, "values": [stop[figure.name] for stop in stops]}
            for figure in _PLOTTED
            if stops
        ],
    }


def _stop_in_words(stop: dict[str, Any]) -> str:
    return Message(
        "{started}, {mass_kg} kg, {speed_km_h} km/h",
        started=moment(stop["started"]),
        mass_kg=stop["mass_kg"],
        speed_km_h=stop["speed_km_h"],
    )


def _wrapping(table: Table) -> Table:
    """Any of its cells may hold what somebody typed."""
    return replace(table, columns=[Column(one, 1) if isinstance(one, str) else one for one in table.columns])
