"""Work on recorded friction series: comparing them, and dropping a trial."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Any

from rig.friction.analysis.comparison import compare_series, judge_stated
from rig.friction.bounds import plain_name
from rig.friction.config import FrictionConfig
from rig.friction.drops import timed_decisions
from rig.friction.figures import FIGURES, MAY_FLATTER, TRIALS, Trial
from rig.friction.history import correction_lost, lining_series
from rig.hardware.calibrations import require_reason
from rig.mechanics.brakes import HIGHEST_MU
from rig.model.assessment import Assessment
from rig.model.errors import InputError
from rig.model.message import Message, joined
from rig.procedures.guide import Finding
from rig.run.result import Result, as_amended
from rig.storage.amendments import read_amendments
from rig.storage.drops import decisions, record_decisions
from rig.storage.history import History
from rig.storage.reader import RunLog
from rig.storage.runs import record_amended
from rig.storage.summary import read_synopsis

_SERIES_KEYS = ("lining", "condition", "mu", "mu_u95", "trials_used", "stated_mu")
_SLIDING_KEYS = ("mu_sliding", "mu_sliding_u95", "sliding_speed_m_s")  # the first release stored none


def latest_series(history: History, lining: str | None) -> list[Path]:
    """The last on each lining in each condition."""
    series = lining_series(history, lining)
    latest = {(plain_name(one.lining), plain_name(one.condition)): one.run for one in series}
    if not latest:
        which = Message("simulated friction series") if history.simulated else Message("real friction series")
        raise InputError(
            "{logs} has no {wanted}.",
            "[The list of runs](task:list-runs) shows what there is; check [the logs folder](option:logs), "
            "and [the simulator's history](option:simulated) for simulated ones.",
            logs=history.logs,
            wanted=Message("{series} on {lining}", series=which, lining=lining) if lining else which,
        )
    return [history.logs / run for run in latest.values()]


def compare(folders: Sequence[Path], stated_mu: float | None = None) -> tuple[Finding, bool]:
    """Also whether any is simulated. `stated_mu` stands in for the maker's figure that each series has."""
    if stated_mu is not None and not 0 < stated_mu <= HIGHEST_MU:
        raise InputError(
            "[The maker's μ](option:stated_mu) is {stated_mu:g}.",
            "Give a figure above 0 and up to {highest_mu:g}.",
            stated_mu=stated_mu,
            highest_mu=HIGHEST_MU,
        )
    folders = list({folder.resolve(): folder for folder in folders}.values())
    runs = [_measured_series(folder) for folder in folders]
    figures = [run["results"] | ({} if stated_mu is None else {"stated_mu": stated_mu}) for run in runs]
    finding = Finding({"series": [], "differences": []})
    for folder, run, own in zip(folders, runs, figures, strict=True):
        doubts = own.get("doubts") or ()
        verdict = (
            judge_stated(own["mu"], own["mu_u95"], own["stated_mu"], doubts) if own["stated_mu"] else None
        )
        row = {"id": folder.name, "started": run["started"], **{key: own[key] for key in _SERIES_KEYS}}
        row |= {key: own.get(key) for key in _SLIDING_KEYS}
        finding.results["series"].append(row | {"verdict": verdict.as_json() if verdict else None})
        if verdict and not verdict.passed:
            told = finding.warnings if verdict.passed is None else finding.reasons
            told.append(joined([f"{own['lining']} ({own['condition']})", verdict.text], ": "))
        elif any(doubt in MAY_FLATTER for doubt in doubts):
            finding.warnings.append(
                Message(
                    "The μ of {name} may be too high: [its page](task:show-run {name}) says why.",
                    name=folder.name,
                )
            )
    finding.results["differences"] = [
        one._asdict() | {"first": folders[one.first].name, "second": folders[one.second].name}
        for one in compare_series([Assessment.from_results(FIGURES, own) for own in figures])
    ]
    if len({run["simulated"] for run in runs}) > 1:
        finding.warnings.append(Message("Real and simulated series are mixed here."))
    if len(runs) == 1 and not figures[0]["stated_mu"]:
        finding.warnings.append(
            Message(
                "There is nothing to compare it with. Name more runs, or give "
                "[the maker's μ](option:stated_mu)."
            )
        )
    return finding, any(run["simulated"] for run in runs)


def _measured_series(folder: Path) -> dict[str, Any]:
    run = _series(folder)
    if run["outcome"] != "completed" or run["results"].get("mu") is None:
        raise InputError(
            "{name} has no μ on record (it is {outcome}).",
            "Leave it out; [the run's page](task:show-run {name}) says why.",
            name=folder.name,
            outcome=run["outcome"],
        )
    if run.get("evidence", {}).get("lost"):
        raise correction_lost(folder.name)
    return run


def _series(folder: Path) -> dict[str, Any]:
    run = read_synopsis(folder)
    if run["kind"] != FrictionConfig.kind:
        raise InputError(
            "{name} is a {kind} run.", "Name a friction series.", name=folder.name, kind=run["kind"]
        )
    return run


def decide_on_trial(folder: Path, trial: int, drop: bool, reason: str, operator: str) -> Result:
    """Drops a trial, or takes it back. Returns the series with its new results."""
    reason = require_reason(reason)
    if _series(folder)["outcome"] != "completed":
        raise InputError(
            "{name} is no completed series.", "Only those have trials to drop.", name=folder.name
        )
    log = RunLog(folder)
    amendments = read_amendments(folder, log.header)
    if amendments.fault:
        raise InputError(Message("No trial of {name} can be decided on.", name=folder.name), amendments.fault)
    before = as_amended(log, amendments)
    if before.damage:
        raise InputError(
            "The log of {name} is damaged, so its trials may no longer have their numbers.",
            "Restore the run from a backup; [verifying it](task:verify-run) says what is lost.",
            name=folder.name,
        )
    decision = {
        "trial": trial,
        "slip_time_s": _trial_to_decide(before.assessment.rows(TRIALS), trial, drop).slip_time_s,
        "dropped": drop,
        "reason": reason,
        "operator": operator,
        "made": datetime.now().astimezone().isoformat("T", "seconds"),
    }
    # The analysis finds them in the folder. Until their end is there too, a reader works it out.
    record_decisions(folder, made := [*timed_decisions(folder), decision])
    run = as_amended(RunLog(folder), amendments)
    if decisions(folder) == made:  # or somebody else has decided meanwhile
        record_decisions(folder, made, {"outcome": run.outcome, **run.end}, amendments.end_hash)
    record_amended(log)
    return run


def _trial_to_decide(trials: Sequence[Trial], number: int, drop: bool) -> Trial:
    if not 1 <= number <= len(trials):
        raise InputError(
            "There is no trial {trial}: the series has {trials}.",
            "[The run's page](task:show-run) lists them.",
            trial=number,
            trials=len(trials),
        )
    trial = trials[number - 1]
    if drop and trial.dropped is not None:
        raise InputError(
            "Trial {trial} is already dropped: {reason}.",
            "[Undoing that](option:undo) takes it back.",
            trial=number,
            reason=trial.dropped,
        )
    if not drop and trial.dropped is None:
        raise InputError(
            "Trial {trial} is not dropped.", "[The run's page](task:show-run) says which are.", trial=number
        )
    if drop and trial.bedding_in:
        raise InputError(
            "Trial {trial} was for bedding in, so it is left out already.",
            "Nothing more is needed.",
            trial=number,
        )
    if drop and sum(one.counts for one in trials) == 1:
        raise InputError("Trial {trial} is the only one left.", "Repeat the series instead.", trial=number)
    return trial
