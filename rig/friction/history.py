"""The stand's series in the history: which there are, and which of them bound a lining's μ."""

from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from typing import NamedTuple

from rig.hardware.calibrations import require_reason
from rig.model.errors import InputError
from rig.model.message import Message
from rig.sled.history.logbook import WITHDRAWN, Logbook, runs_named
from rig.storage.evidence import SERIES, Evidence
from rig.storage.history import History
from rig.storage.summary import RunSummary

FULL_SERIES = 3  # trials
LOW_TRIAL = 0.95  # of its series' lower bound: a trial below that is not averaged away
_ALIKE = 0.75


class LiningSeries(NamedTuple):
    run: str  # its id
    started: str
    lining: str
    condition: str
    mu: float
    mu_u95: float | None
    stated_mu: float | None


def lining_series(
    history: History, name: str | None = None, condition: str | None = None
) -> list[LiningSeries]:
    """Those completed and not withdrawn, oldest first. Names match whatever their case and spacing."""
    withdrawn = runs_named(history, WITHDRAWN)
    return [
        _as_series(run)
        for run in history.runs("friction")
        if run.outcome == "completed"
        and run.id not in withdrawn
        and "mu" in run.figures
        and (name is None or plain_name(run.lining) == plain_name(name))
        and (condition is None or plain_name(run.condition) == plain_name(condition))
    ]


def measured_lining(history: History, name: str, condition: str = "dry") -> LiningSeries:
    """The latest series on this lining in this condition."""
    if series := lining_series(history, name, condition):
        return series[-1]
    known = sorted({f"{one.lining} ({one.condition})" for one in lining_series(history)})
    which = "simulated" if history.simulated else "real"
    remedy = (
        Message("Use one of: {known}.", known=known)
        if known
        else Message("Run `rig friction run`, or check --logs.")
    )
    raise InputError(
        Message(
            "{logs} has no {which} series on {name} ({condition}).",
            logs=history.logs,
            which=which,
            name=name,
            condition=condition,
        ),
        remedy,
    )


def valid_series(account: Sequence[Evidence]) -> list[Evidence]:
    """Every one with a valid trial, however it ended, unless it is withdrawn."""
    withdrawn = {one.data["run"] for one in account if one.topic == WITHDRAWN}
    return [one for one in account if one.topic == SERIES and one.run not in withdrawn]


def series_in_force(account: Sequence[Evidence], lining: str, condition: str) -> list[Evidence]:
    """The last full one, and all since: any series may lower μ, and only a full one may raise it."""
    in_force: list[Evidence] = []
    for one in valid_series(account):
        if _names(one) == (plain_name(lining), plain_name(condition)):
            full = one.data["completed"] and one.data["trials"] >= FULL_SERIES
            in_force = [one] if full else [*in_force, one]
    return in_force


def lower_bound(series: Evidence) -> float:
    data = series.data
    if data["lowest_trial_mu"] < LOW_TRIAL * data["mu"]:
        return float(data["lowest_trial_mu"] - data["lowest_trial_u95"])
    return float(data["mu"])


def nearly_named(account: Sequence[Evidence], lining: str, condition: str) -> list[Evidence]:
    """The last series under each name that may be a slip of the hand for this one."""
    wanted = plain_name(lining), plain_name(condition)
    latest = {_names(one): one for one in valid_series(account)}
    return [one for names, one in latest.items() if names != wanted and all(map(_alike, names, wanted))]


def spelled_otherwise(name: str, known: Iterable[str]) -> list[str]:
    """Those that differ from it by punctuation alone, each once."""
    others = {plain_name(one): one for one in known if plain_name(one) != plain_name(name)}
    return [one for one in others.values() if _letters(one) == _letters(name)]


def withdraw_series(history: History, run: str, reason: str, operator: str) -> Evidence:
    """A sled remembers a series from another folder, so its folder need not be here."""
    reason, logbook = require_reason(reason), Logbook(history)
    if run in runs_named(history, WITHDRAWN):
        raise InputError("{run} is already withdrawn.", "Nothing more is needed.", run=run)
    series = next((one for one in logbook.known() if (one.topic, one.run) == (SERIES, run)), None)
    if series is None:
        raise InputError(
            "{logs} has no friction series {run!r} with a μ.",
            "Give an id from `rig runs list`; --logs says where the runs are kept.",
            logs=history.logs,
            run=run,
        )
    logbook.record(WITHDRAWN, operator, {"run": run, "reason": reason})
    return series


def plain_name(name: str) -> str:
    return "".join(name.casefold().split())


def _names(series: Evidence) -> tuple[str, str]:
    return plain_name(series.data["lining"]), plain_name(series.data["condition"])


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _alike(one: str, other: str) -> bool:
    one, other = _letters(one), _letters(other)
    return sorted(one) == sorted(other) or SequenceMatcher(None, one, other).ratio() >= _ALIKE


def _as_series(run: RunSummary) -> LiningSeries:
    figures = run.figures
    return LiningSeries(
        run.id,
        run.started,
        run.lining,
        run.condition,
        figures["mu"],
        figures.get("mu_u95"),
        figures.get("stated_mu"),
    )
