"""The sled brake's upkeep: what was done, what is due, and how the stops have changed."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta
from statistics import median
from typing import Any, NamedTuple

from rig.hardware.calibrations import require_reason
from rig.model.errors import InputError
from rig.model.figure import FigureSection
from rig.model.message import Message
from rig.model.units import KM_H
from rig.sled.brake_parts import pad_wear_mm
from rig.sled.config import CLEARANCE_UNCERTAINTY_MM, SledConfig
from rig.sled.history.trust import RECENT_STOPS
from rig.sled.summary import BRAKE_JOBS, BRAKE_TEST, JOBS, SET_ASIDE, STOP_FIGURES, SledSummariser
from rig.storage.evidence import Evidence
from rig.storage.history import History, Record
from rig.storage.logbook import all_known, record_evidence, record_statement, runs_named
from rig.storage.summary import RunSummary

CHANGED_STOP_PCT = 5.0  # about what 0.15 mm more clearance does to the published brake
_INTERNAL = ("order_s", "switches", "opened")
_EARLIEST_JOB = date(2000, 1, 1)

_ENTERED: FigureSection[None] = FigureSection("sled", "", "")
TREND = (
    _ENTERED.number("mass_kg", Message("Mass"), "kg"),
    _ENTERED.number("speed_km_h", Message("Speed"), "km/h"),
    *STOP_FIGURES,
)

Stop = Mapping[str, float]  # a run's figures


class Due(NamedTuple):
    job: str
    finding: str

    @property
    def text(self) -> str:
        return Message(
            "{finding} Record it with [the upkeep form](task:record {job}).",
            finding=self.finding,
            job=self.job,
        )


class Upkeep:
    """One look at the history."""

    def __init__(self, config: SledConfig, history: History) -> None:
        self._brake = config.brake
        self._set_aside = runs_named(history, SET_ASIDE)
        self._records = history.records(*JOBS, BRAKE_TEST)
        # A run that was copied or rescued is there twice, and was still one stop.
        launches = {
            (run.started, tuple(run.figures.items())): run
            for run in history.runs("sled")
            if run.figures.keys() & {"delta_v_m_s", "stop_distance_m", "pad_mu"}
        }
        self.stops = list(launches.values())

    def last(self, *topics: str) -> Record | None:
        return _latest([record for record in self._records if record.topic in topics])

    def stops_since(self, *jobs: str) -> list[RunSummary]:
        done = self.last(*jobs)
        return [stop for stop in self.stops if not done or stop.in_order_s > record_evidence(done).order_s]

    def bleed_due(self) -> date | None:
        """With no bleeding on record, the time counts from the first stop."""
        done = self.last("bleed")
        since = done.made if done else self.stops[0].started if self.stops else None
        interval = timedelta(days=self._brake.bleed_every_days)
        return datetime.fromisoformat(since).date() + interval if since else None

    def due(self, today: date, new_stop: Stop | None = None) -> list[Due]:
        """`new_stop` is a stop that the history may not have yet."""
        stops = [stop.figures for stop in self.stops_since(*BRAKE_JOBS)]
        if new_stop is not None and stops[-1:] != [new_stop]:
            stops.append(new_stop)
        findings = (
            ("bleed", self._bleeding_is_old(today)),
            ("bleed", self._stop_changed(stops)),
            ("bleed", self._leak_found() or self._last_launch_leaked()),
            ("adjust", self._adjustment_follows() or self._clearance_is_wide()),
        )
        return [Due(job, finding) for job, finding in findings if finding]

    def _bleeding_is_old(self, today: date) -> str | None:
        due, done = self.bleed_due(), self.last("bleed")
        if done and done.made_at.date() > today + timedelta(days=1):
            return Message(
                "The last bleeding is dated {made}, by a wrong clock, so the next may be due.",
                made=done.made[:10],
            )
        if due is None or today < due:
            return None
        return Message(
            "Bleeding the brake has been due since {due} (every {days} days).",
            due=due,
            days=self._brake.bleed_every_days,
        )

    def _stop_changed(self, stops: Sequence[Stop]) -> str | None:
        measured = [stop for stop in stops if stop.get("stop_distance_m", 0) > 0]
        if not measured:
            return None
        *earlier, stop = measured
        alike = [other for other in earlier if _same_conditions(other, stop)][-RECENT_STOPS:]
        if not alike:
            return None
        usual_m = median(_distance_at_speed_of(other, stop) for other in alike)
        change_pct = 100 * (stop["stop_distance_m"] / usual_m - 1)
        if abs(change_pct) <= CHANGED_STOP_PCT:
            return None
        return Message(
            "The last stop took {stop_m:.2f} m, {change} than the usual {usual_m:.2f} m under unchanged "
            "conditions: check for a leak, then bleed.",
            stop_m=stop["stop_distance_m"],
            change=Message("{pct:.0f} % more", pct=change_pct)
            if change_pct > 0
            else Message("{pct:.0f} % less", pct=-change_pct),
            usual_m=usual_m,
        )

    def _leak_found(self) -> str | None:
        test = self.last("bleed", BRAKE_TEST)
        if test is None or not (test.data.get("leaks") or test.data.get("no_brake")):
            return None
        made = test.made[:10]
        if test.data["no_brake"]:
            return Message("The standing test of {made} found no pressure: mend it, then bleed.", made=made)
        return Message("The standing test of {made} found a leak: mend it, then bleed.", made=made)

    def _last_launch_leaked(self) -> str | None:
        stops = self.stops_since("bleed", BRAKE_TEST)
        if stops and stops[-1].figures.get("leak_pct_s", 0) > self._brake.max_leak_pct_s:
            return Message("The brake leaked in run {run}: mend it, then bleed.", run=stops[-1].id)
        return None

    def _adjustment_follows(self) -> str | None:
        done = self.last(*BRAKE_JOBS)
        if done is None or done.topic == "adjust":
            return None
        made = done.made[:10]
        if done.topic == "pads":
            return Message("Setting the pad clearance is due after the pad change of {made}.", made=made)
        return Message("Setting the pad clearance is due after the bleeding of {made}.", made=made)

    def _clearance_is_wide(self) -> str | None:
        clearance_mm, limit_mm = self.clearance_mm(), self._brake.max_clearance_mm
        if clearance_mm is None or clearance_mm <= limit_mm + CLEARANCE_UNCERTAINTY_MM:
            return None
        return Message(
            "The pad clearance last measured {clearance_mm:.2f} mm, over its limit of {limit_mm:g} mm. Set "
            "it; if the feeler gauge shows less, there is air in the fluid.",
            clearance_mm=clearance_mm,
            limit_mm=limit_mm,
        )

    def clearance_mm(self) -> float | None:
        """From the latest stop or standing test that measured it, since the brake was last worked on."""
        latest = self.last(*BRAKE_JOBS, BRAKE_TEST)
        figures: list[Mapping[str, Any]] = [latest.data] if latest and not latest.data.get("no_brake") else []
        figures += [stop.figures for stop in self.stops_since(*BRAKE_JOBS, BRAKE_TEST)]
        return next(
            (one["clearance_mm"] for one in figures[::-1] if one.get("clearance_mm") is not None), None
        )

    def wear_mm(self, job: str) -> float:
        """What each pad has lost since the job, from the energy of the stops."""
        energy_j = sum(_energy_j(stop.figures) for stop in self.stops_since(job))
        return pad_wear_mm(energy_j, self._brake.wear_mm3_kwh, self._brake.pad_area_mm2)

    def fade_pct(self, key: str) -> float | None:
        """How far the last stop's figure is below that of these pads' first in the same conditions."""
        counted = (stop.figures for stop in self.stops_since("pads") if stop.id not in self._set_aside)
        stops = [stop for stop in counted if stop.get(key, 0) > 0]
        first = next((stop for stop in stops[:-1] if _same_conditions(stop, stops[-1])), None)
        return 100 * (1 - stops[-1][key] / first[key]) if first else None

    def status(self) -> dict[str, Any]:
        bleed_due, test = self.bleed_due(), self.last(BRAKE_TEST)
        found = {key: value for key, value in test.data.items() if key not in _INTERNAL} if test else {}
        return {
            "jobs": {job: self._job_status(job) for job in JOBS},
            "bleed_due": bleed_due.isoformat() if bleed_due else None,
            "stops": len(self.stops),
            "clearance_mm": self.clearance_mm(),
            "pad_wear_mm": self.wear_mm("pads"),
            "clearance_growth_mm": 2 * self.wear_mm("adjust"),
            "mfdd_fade_pct": self.fade_pct("mfdd_m_s2"),
            "pad_mu_fade_pct": self.fade_pct("pad_mu"),
            "brake_test": {"made": test.made, "operator": test.operator, **found} if test else None,
        }

    def _job_status(self, job: str) -> dict[str, Any]:
        done = self.last(job)
        return {
            "made": done.made if done else None,
            "operator": done.operator if done else None,
            "note": done.data["note"] if done else None,
            "stops_since": len(self.stops_since(job)),
        }

    def trend(self, last: int | None = None) -> list[dict[str, Any]]:
        """A row for each stop, oldest first."""
        keys = (*SledSummariser.settings, *(figure.name for figure in STOP_FIGURES))
        return [
            {"id": stop.id, "started": stop.started, **{key: stop.figures.get(key) for key in keys}}
            for stop in self.stops[-last if last else 0 :]
        ]


def record_job(history: History, job: str, operator: str, note: str = "", on: date | None = None) -> Record:
    """A job of an earlier day counts from that day's start, so that none of its stops is forgotten."""
    today = date.today()
    if on is not None and not _EARLIEST_JOB <= on <= today:
        raise InputError(
            "No job can have been done on {on}.",
            "Give [the job](option:on) a day up to today, {today}.",
            on=on,
            today=today,
        )
    made = datetime.combine(on, time.min).astimezone() if on and on < today else None
    return record_statement(history, job, operator, {"note": note}, made)


def set_aside(history: History, run: str, reason: str, operator: str) -> Evidence:
    """Only the stop's μ: a doubt that it raised stays. The rig may remember it from another folder."""
    reason = require_reason(reason)
    if run in runs_named(history, SET_ASIDE):
        raise InputError("The μ of {run} is already set aside.", "Nothing more is needed.", run=run)
    for stop in all_known(history):
        if stop.run == run and stop.data.get("pad_mu") is not None:
            record_statement(history, SET_ASIDE, operator, {"run": run, "reason": reason})
            return stop
    raise InputError(
        "{logs} has no stop {run!r} with a pad μ.",
        "Give an id that [the Upkeep page](task:upkeep) lists; [the logs folder](option:logs) says where "
        "the runs are kept.",
        logs=history.logs,
        run=run,
    )


def standing_test(history: History) -> Record | None:
    """The last one, unless the brake has been worked on since, or it found no pressure to judge by."""
    latest = _latest(history.records(*BRAKE_JOBS, BRAKE_TEST))
    return latest if latest and latest.topic == BRAKE_TEST and not latest.data["no_brake"] else None


def _latest(records: list[Record]) -> Record | None:
    """By their order, which no step of the clock upsets. Of two in one place, the one added later."""
    return max(reversed(records), key=lambda record: record_evidence(record).order_s, default=None)


def _same_conditions(one: Stop, other: Stop) -> bool:
    return all(one.get(key) == other.get(key) for key in SledSummariser.settings)


def _distance_at_speed_of(stop: Stop, other: Stop) -> float:
    """No launcher gives the same speed twice, and that is not the brake's doing."""
    speeds = [one.get("delta_v_m_s", 0) for one in (stop, other)]
    return stop["stop_distance_m"] * ((speeds[1] / speeds[0]) ** 2 if min(speeds) > 0 else 1)


def _energy_j(stop: Stop) -> float:
    speed_m_s = stop.get("delta_v_m_s", stop.get("speed_km_h", 0) * KM_H)
    return stop.get("mass_kg", 0) * speed_m_s**2 / 2
