"""The stand's part of the lab's history: its bearing torque and its series."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from rig.config.loading import is_among
from rig.friction.bounds import CORRECTED, WITHDRAWN, in_view_of, names_of, valid_series
from rig.friction.bounds import plain_name as plain_name
from rig.friction.config import FrictionConfig
from rig.friction.figures import JUMP, MAY_FLATTER
from rig.friction.measurements import measured_sections, set_aside, with_lasting_level
from rig.friction.supervisor.start import FrictionStart
from rig.hardware.calibrations import require_reason
from rig.hardware.rig_history import Outlook, RigHistory
from rig.model.errors import InputError
from rig.model.kind import KIND_NAMES
from rig.model.message import Message
from rig.storage.evidence import SERIES, Evidence
from rig.storage.history import History, Record
from rig.storage.logbook import all_known, record_statement, runs_named
from rig.storage.summary import RunSummary
from rig.supervisor import sensor_checks
from rig.supervisor.facts import Facts, Start

BEARING, BEARING_WITHDRAWAL = "bearing-torque", "bearing-torque-withdrawn"

_ALIKE = 0.75


class FrictionHistory(RigHistory[FrictionConfig]):
    def _measured(self, keep: Collection[str]) -> dict[str, Any]:
        return measured_sections(self.config, self.history, keep, self._with_bearing(keep))

    def simulated_config(self) -> FrictionConfig:
        return with_lasting_level(self.config, self.history)

    def _with_bearing(self, keep: Collection[str]) -> dict[str, Any]:
        config, bearing = self.config, measured_bearing(self.history)
        if bearing is None or is_among("load.bearing_torque_nm", keep):
            return {}
        # It is measured with no weight on the shaft, so the config's allowance for that stays.
        doubt_nm = max(config.uncertainty.bearing_torque_nm, bearing.data["uncertainty_nm"])
        return {
            "load": config.load.model_copy(update={"bearing_torque_nm": bearing.data["torque_nm"]}),
            "uncertainty": config.uncertainty.model_copy(update={"bearing_torque_nm": doubt_nm}),
        }

    def due(self, results: Mapping[str, Any] | None = None) -> list[str]:
        warnings, torque_nm = super().due(), self.config.load.bearing_torque_nm
        if (bearing := measured_bearing(self.history)) and torque_nm == bearing.data["torque_nm"]:
            warnings.append(
                Message(
                    "The bearing torque measured on {made}, {torque_nm:.3f} N·m, stands in for the config's "
                    "[bearing torque](setting:load.bearing_torque_nm).",
                    made=bearing.made[:10],
                    torque_nm=torque_nm,
                )
            )
        return warnings + set_aside(self.config, self.history)

    def outlook(self, patience_s: float = 3.0) -> Outlook:
        name = self.config.lining.name
        with self.history.at_one_look():
            known = [run.lining for kind in KIND_NAMES for run in self.history.runs(kind)]
            earlier = lining_series(self.history, name, self.config.lining.condition)
        near_names = [
            Message(
                "The lining {name} nearly matches {other}, and is kept apart from it. If they are one, "
                "abort, and start again with that name.",
                name=name,
                other=other,
            )
            for other in _spelled_otherwise(name, known)
        ]
        start = FrictionStart(date.today().isoformat(), self.history.simulated, patience_s)
        return Outlook(_after(earlier, start), [*self.due(), *near_names])

    def refusals(self, start: Start) -> list[str]:
        overdue = sensor_checks.calibration_overdue(Facts(self.config, start))
        return [overdue] if overdue else []

    def hindrances(self) -> list[str]:
        refusals = self.refusals(Start(date.today().isoformat(), self.history.simulated))
        return [Message("A series would be refused. {why}", why=why) for why in refusals]


def measured_bearing(history: History) -> Record | None:
    records = history.records(BEARING, BEARING_WITHDRAWAL)
    return records[-1] if records and records[-1].topic == BEARING else None


class LiningSeries(NamedTuple):
    run: str  # its id
    started: str
    lining: str
    condition: str
    mu: float
    mu_u95: float | None
    stated_mu: float | None
    mu_sliding: float | None = None
    mu_sliding_u95: float | None = None
    sliding_speed_m_s: float | None = None
    doubts: tuple[str, ...] = ()
    lost_a_correction: bool = False

    @property
    def static(self) -> tuple[float, float]:
        return self.mu, self.mu_u95 or 0.0

    @property
    def sliding(self) -> tuple[float, float]:
        """The static μ, if there is no other."""
        return self.static if self.mu_sliding is None else (self.mu_sliding, self.mu_sliding_u95 or 0.0)

    @property
    def slides_lower(self) -> bool:
        """By their lower bounds."""
        (static, static_u95), (sliding, sliding_u95) = self.static, self.sliding
        return sliding - sliding_u95 < static - static_u95

    @property
    def is_doubted(self) -> bool:
        return self.lost_a_correction or not {JUMP, *MAY_FLATTER}.isdisjoint(self.doubts)


def _after(series: Sequence[LiningSeries], start: FrictionStart) -> FrictionStart:
    """One wrong series must not make the next look wrong, so the last that is not doubted is the measure.

    A jump since then is told too, since a series that agrees with it confirms it.
    """
    if not series:
        return start
    last = series[-1]
    earlier = next((one for one in reversed(series) if not one.is_doubted), last)
    if JUMP in last.doubts and not last.lost_a_correction:
        mu, mu_u95 = last.static
        start = replace(start, questioned_mu=mu, questioned_mu_u95=mu_u95, questioned_run=last.run)
    return replace(
        start,
        earlier_mu=earlier.mu,
        earlier_mu_u95=earlier.mu_u95 or 0.0,
        earlier_made=earlier.started[:10],
        earlier_run=earlier.run,
        earlier_doubted=earlier.is_doubted,
    )


def lining_series(
    history: History, name: str | None = None, condition: str | None = None
) -> list[LiningSeries]:
    """Those completed and not withdrawn, oldest first. Names match whatever their case and spacing."""
    withdrawn = runs_named(history, WITHDRAWN)
    corrected = {record.data["run"]: record.data["evidence"] for record in history.records(CORRECTED)}
    return [
        _as_series(run, corrected.get(run.id, {}))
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
        if series[-1].lost_a_correction:
            raise correction_lost(series[-1].run)
        return series[-1]
    known = sorted({f"{one.lining} ({one.condition})" for one in lining_series(history)})
    remedy = (
        Message("Use one of: {known}.", known=known)
        if known
        else Message("Run [a series](task:run friction), or check [the logs folder](option:logs).")
    )
    values = {"logs": history.logs, "name": name, "condition": condition}
    if history.simulated:
        raise InputError("{logs} has no simulated series on {name} ({condition}).", remedy, **values)
    raise InputError("{logs} has no real series on {name} ({condition}).", remedy, **values)


def correction_lost(run: str) -> InputError:
    return InputError(
        "An amendment of {run} is damaged or was removed, so its μ is not known.",
        "Restore the run from a backup, or have it count no longer with [a withdrawal](task:withdraw {run}).",
        run=run,
    )


def nearly_named(account: Sequence[Evidence], lining: str, condition: str) -> list[Evidence]:
    """The last series under each name that may be a slip of the hand for this one."""
    wanted = plain_name(lining), plain_name(condition)
    latest = {names_of(one): one for one in valid_series(account)}
    return [one for names, one in latest.items() if names != wanted and all(map(_alike, names, wanted))]


def _spelled_otherwise(name: str, known: Iterable[str]) -> list[str]:
    """Those that differ from it by punctuation alone, each once."""
    others = {plain_name(one): one for one in known if plain_name(one) != plain_name(name)}
    return [one for one in others.values() if _letters(one) == _letters(name)]


def withdraw_series(history: History, run: str, reason: str, operator: str) -> Evidence:
    """A sled remembers a series from another folder, so its folder need not be here."""
    reason = require_reason(reason)
    if run in runs_named(history, WITHDRAWN):
        raise InputError("{run} is already withdrawn.", "Nothing more is needed.", run=run)
    series = next((one for one in all_known(history) if (one.topic, one.run) == (SERIES, run)), None)
    if series is None:
        raise InputError(
            "{logs} has no friction series {run!r} with a μ.",
            "Give an id from [the list of runs](task:list-runs); [the logs folder](option:logs) says where "
            "the runs are kept.",
            logs=history.logs,
            run=run,
        )
    record_statement(history, WITHDRAWN, operator, {"run": run, "reason": reason})
    return series


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.casefold()))


def _alike(one: str, other: str) -> bool:
    one, other = _letters(one), _letters(other)
    return sorted(one) == sorted(other) or SequenceMatcher(None, one, other).ratio() >= _ALIKE


def _as_series(run: RunSummary, corrected: Mapping[str, Any]) -> LiningSeries:
    figures, evidence = run.figures, in_view_of(run.evidence, corrected)
    return LiningSeries(
        run.id,
        run.started,
        run.lining,
        run.condition,
        figures["mu"],
        figures.get("mu_u95"),
        figures.get("stated_mu"),
        figures.get("mu_sliding"),
        figures.get("mu_sliding_u95"),
        figures.get("sliding_speed_m_s"),
        tuple(evidence.get("doubts", ())),
        evidence.get("lost", False),
    )
