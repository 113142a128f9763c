"""What both accounts of the sled mean for its next launch, in words that say how to go on."""

from datetime import date, datetime
from typing import Any, NamedTuple

from rig.friction.bounds import Bound, bounds_in_force, lower_bound, may_be_too_high
from rig.friction.figures import FULL_SERIES, JUMP, MADE_UP
from rig.friction.history import nearly_named
from rig.model.message import Message, joined
from rig.sled.config import CLEARANCE_UNCERTAINTY_MM, SledConfig
from rig.sled.history.logbook import Logbook
from rig.sled.history.trust import weigh
from rig.sled.summary import BRAKE_TEST, RELEASED_OVERRUN
from rig.sled.supervisor.prediction import RATED
from rig.sled.supervisor.start import SledStart
from rig.sled.supervisor.switches import doubt_in_words
from rig.storage.evidence import FAILED, LOST, Evidence

LEAST_MU = 0.001  # a lower bound can be negative, and no brake model takes that
OLD_SERIES_DAYS = 180
ODD_MASS = 0.5  # of the usual one


class GoverningMu(NamedTuple):
    mu: float
    source: str  # a phrase: what decided and, for a measurement, how to clear it


def wiring_of(config: SledConfig) -> dict[str, Any]:
    """What a guided check holds for."""
    stored = config.as_stored()
    return {
        "device": stored["devices"][config.io_device],
        **{key: stored[key] for key in ("inputs", "outputs")},
    }


class Readiness:
    """One look at the logbook."""

    def __init__(self, config: SledConfig, logbook: Logbook) -> None:
        self._config = config
        self._logbook = logbook
        self._accounts = logbook.accounts()
        self._trusts = [weigh(account, config) for account in self._accounts]

    @property
    def doubts_of_the_history(self) -> list[Evidence]:
        return self._trusts[0].doubts

    def start(self, patience_s: float = 3.0) -> SledStart:
        """With the evidence, but not yet with the lock-out."""
        launch = self.governing_mu()
        measured = launch.mu < self._config.brake.pad_mu
        speed_factor, speed_source = self._speed_excess()
        return SledStart(
            date.today().isoformat(),
            self._logbook.history.simulated,
            patience_s,
            pad_mu=launch.mu if measured else None,
            pad_mu_source=launch.source if measured else "",
            clearance_mm=self._wide_clearance_mm(),
            speed_factor=speed_factor,
            speed_source=speed_source,
            brake_unproven=self._brake_unproven(),
            wiring_unproven=self._wiring_unproven(),
            doubted_switches=self._doubted_switches(),
            unopened=sorted({name for trust in self._trusts for name in trust.unopened}),
        )

    # What refuses a launch

    def refusals(self) -> list[str]:
        switches = doubt_in_words(self._doubted_switches())
        return list(filter(None, [self._brake_unproven(), self._wiring_unproven(), switches]))

    def _brake_unproven(self) -> str | None:
        untested = next((trust.untested for trust in self._trusts if trust.untested), None)
        uninspected = next((trust.uninspected for trust in self._trusts if trust.uninspected), None)
        told = [_what_happened(one) for one in (untested, uninspected) if one]
        if uninspected:
            told.append(
                Message(
                    "Inspect the pads, the rail and the end stop before the next launch, and record that "
                    "with [the upkeep form](task:record inspect)."
                )
            )
        if untested:
            told.append(
                Message(
                    "No launch is allowed until [the standing test](task:brake-test) has passed; mend what "
                    "it finds."
                )
            )
        own = self._trusts[-1]
        if told and own.proven and not (own.untested or own.uninspected):
            told.append(
                Message(
                    "What was recorded outside {logs} does not count there.", logs=self._logbook.history.logs
                )
            )
        return joined(dict.fromkeys(told)) or None

    def _wiring_unproven(self) -> str | None:
        failed = next((trust.failed_check for trust in self._trusts if trust.failed_check), None)
        if failed is None:
            return None
        return Message(
            "The guided check of {made} failed, so an interlock may not work. No launch is allowed until "
            "[the guided check](task:guided-check) has passed; mend what it finds.",
            made=failed.made[:10],
        )

    def _doubted_switches(self) -> list[str]:
        return sorted({name for trust in self._trusts for name in trust.switches})

    # What the stop is predicted with

    def governing_mu(self) -> GoverningMu:
        """A measurement can lower it, and never raise it."""
        candidates = [
            GoverningMu(self._config.brake.pad_mu, RATED),
            *map(self._from_the_stand, self._bounds()),
            *(self._from_a_stop(trust.poorest_stop) for trust in self._trusts if trust.poorest_stop),
        ]
        return min(candidates, key=lambda candidate: candidate.mu)

    def _bounds(self) -> list[Bound]:
        brake = self._config.brake
        return [
            one for told in self._accounts for one in bounds_in_force(told, brake.lining, brake.condition)
        ]

    def _from_the_stand(self, bound: Bound) -> GoverningMu:
        series = bound.series
        return GoverningMu(
            max(LEAST_MU, bound.mu),
            Message(
                "the friction stand's lower bound for {lining}, {condition}, in run {run}, of {which} "
                "({remedy}; if it was measured wrongly, use [the terminal to withdraw it](task:withdraw "
                "{run}))",
                lining=series.data["lining"],
                condition=series.data["condition"],
                run=series.run,
                which=_which_mu(bound),
                remedy=_what_replaces(bound),
            ),
        )

    def _from_a_stop(self, stop: Evidence) -> GoverningMu:
        return GoverningMu(
            max(LEAST_MU, stop.data["pad_mu"]),
            Message(
                "the lowest of the recent stops, in run {run}, with {mass_kg:g} kg entered (new pads clear "
                "it, once recorded with [the upkeep form](task:record pads); if that mass was wrong, use "
                "[the terminal to set it aside](task:set-aside {run}))",
                run=stop.run,
                mass_kg=stop.data["mass_kg"],
            ),
        )

    def _speed_excess(self) -> tuple[float, str]:
        found = [(1.0, "")]
        for launch in (trust.too_fast for trust in self._trusts if trust.too_fast):
            measured_km_h, entered_km_h = launch.data["measured_km_h"], launch.data["speed_km_h"]
            source = Message(
                "In run {run} the sled went at {measured_km_h:.1f} km/h, with {entered_km_h:g} km/h "
                "entered. The stop is predicted with that excess until a launch agrees again, or a reset "
                "of the launcher is recorded with [the upkeep form](task:record launcher).",
                run=launch.run,
                measured_km_h=measured_km_h,
                entered_km_h=entered_km_h,
            )
            found.append((measured_km_h / entered_km_h, source))
        return max(found)

    def _wide_clearance_mm(self) -> float | None:
        widest_mm = max(trust.clearance_mm or 0.0 for trust in self._trusts)
        return widest_mm if widest_mm > self._config.brake.clearance_mm + CLEARANCE_UNCERTAINTY_MM else None

    # What only warns

    def cautions(self, today: date) -> list[str]:
        told = [
            self._brake_unseen(),
            *self.never_checked(),
            self._speed_excess()[1],
            self._clearance_stands_in(),
            self._odd_mass(),
            self._old_series(today),
            self._questioned_series(),
            *self._near_names(),
        ]
        return list(dict.fromkeys(filter(None, told)))

    def _brake_unseen(self) -> str | None:
        if any(trust.untested for trust in self._trusts):
            return None
        if any(trust.worked_on for trust in self._trusts):
            return Message(
                "The brake has not been tested since it was worked on. Prove it with "
                "[the standing test](task:brake-test)."
            )
        if self._logbook.history.simulated or any(trust.proven for trust in self._trusts):
            return None
        return Message(
            "There is no record that this brake works: no stop, and no standing test. Run "
            "[the standing test](task:brake-test)."
        )

    def never_checked(self) -> list[str]:
        passed = [trust.passed_check.data["wiring"] for trust in self._trusts if trust.passed_check]
        if self._logbook.history.simulated or wiring_of(self._config) in passed or self._wiring_unproven():
            return []
        return [
            Message(
                "The interlocks and the watchdog are not proven as now wired. Run "
                "[the guided check](task:guided-check)."
            )
        ]

    def _clearance_stands_in(self) -> str | None:
        if (clearance_mm := self._wide_clearance_mm()) is None:
            return None
        return Message(
            "The stop is predicted with the clearance that the last stop showed, {clearance_mm:.2f} mm. "
            "Once it is set anew, record that with [the upkeep form](task:record adjust).",
            clearance_mm=clearance_mm,
        )

    def _odd_mass(self) -> str | None:
        """A stop's μ tells whether its own mass was right."""
        sled, least_mu = self._config.sled, ODD_MASS * self._config.brake.pad_mu
        stops = [stop for trust in self._trusts for stop in trust.stops if stop.data["pad_mu"] >= least_mu]
        usual_kg = min([sled.max_mass_kg, *(stop.data["mass_kg"] for stop in stops)])
        if sled.mass_kg >= ODD_MASS * usual_kg:
            return None
        return Message(
            "The mass of {mass_kg:g} kg is under half of the usual {usual_kg:g} kg. Check it before "
            "arming: it is all that is braked, the sled too. A wrong mass makes the predicted stop wrong.",
            mass_kg=sled.mass_kg,
            usual_kg=usual_kg,
        )

    def _newest_series(self) -> Evidence | None:
        return max((one.series for one in self._bounds()), key=lambda one: one.order_s, default=None)

    def _old_series(self, today: date) -> str | None:
        newest = self._newest_series()
        days = (today - datetime.fromisoformat(newest.made).date()).days if newest else 0
        if newest is None or days <= OLD_SERIES_DAYS:
            return None
        return Message(
            "The last series on {lining}, run {run}, is {days} days old. Measure the lining again on the "
            "friction stand.",
            lining=newest.data["lining"],
            run=newest.run,
            days=days,
        )

    def _questioned_series(self) -> str | None:
        """A full series replaces those before it, even one with a wrong weight or with made-up sizes."""
        if (newest := self._newest_series()) is None:
            return None
        told, doubts = {"lining": newest.data["lining"], "run": newest.run}, newest.data.get("doubts", ())
        if MADE_UP in doubts:
            return Message(
                "The last series on {lining}, run {run}, rests on the example's made-up sizes, and the "
                "predicted stop relies on it. Before arming, correct its sizes or [withdraw "
                "it](task:withdraw {run}).",
                **told,
            )
        if JUMP in doubts:
            return Message(
                "The last series on {lining}, run {run}, jumped from what was known of that lining, and the "
                "predicted stop relies on it. Check it before arming: confirm it with another series, or "
                "correct it, or [withdraw it](task:withdraw {run}).",
                **told,
            )
        return None

    def _near_names(self) -> list[str]:
        brake = self._config.brake
        return [
            Message(
                "Run {run} measured {lining} ({condition}), with a lower bound of {mu:.3f}. That name "
                "nearly matches this brake's {brake_lining} ({brake_condition}), and does not count for it. "
                "If they are one lining, measure it again under the brake's name; "
                "[withdrawing the run](task:withdraw {run}) ends this warning.",
                run=one.run,
                lining=one.data["lining"],
                condition=one.data["condition"],
                mu=lower_bound(one),
                brake_lining=brake.lining,
                brake_condition=brake.condition,
            )
            for one in nearly_named(self._accounts[-1], brake.lining, brake.condition)
        ]


def _which_mu(bound: Bound) -> str:
    if not bound.sliding:
        return Message("the static μ")
    if (speed_m_s := bound.shown["speed_m_s"]) is None:
        return Message("the sliding μ, measured at a speed far below the sled's")
    return Message("the sliding μ, measured at a low speed of {speed_m_s:.2g} m/s", speed_m_s=speed_m_s)


def _what_replaces(bound: Bound) -> str:
    if bound.sliding:
        newer = Message(
            "a newer series replaces it if {full_series} trials or more give a sliding μ, which takes "
            "[the stand's inertia](setting:load.inertia_kg_m2)",
            full_series=FULL_SERIES,
        )
    else:
        newer = Message("a newer series of {full_series} trials or more replaces it", full_series=FULL_SERIES)
    why = None
    if bound.series.data.get("lost"):
        why = Message(
            "an amendment of that run is damaged or missing, so the worst is assumed until the run is "
            "restored"
        )
    elif (later := bound.passed_over) and may_be_too_high(later.data):
        why = Message(
            "run {run} does not count as newer, since a doubt about K's zero may put its μ too high",
            run=later.run,
        )
    elif later and bound.sliding:
        why = Message("run {run} shows too little of a sliding μ to take its place", run=later.run)
    return joined([why, newer], "; ")


def _what_happened(doubt: Evidence) -> str:
    run = Message("run {run}", run=doubt.run) if doubt.run else Message("the last launch")
    if doubt.topic == LOST:
        return Message("The rig's own record was damaged, so nothing is known of its brake.")
    if doubt.topic == BRAKE_TEST:
        return Message("The standing test of {made} failed.", made=doubt.made[:10])
    fault = doubt.data["fault"] if doubt.data["stop"] == FAILED else ""
    if fault and not fault.endswith("."):  # as the first release stored it
        fault = Message("{fault}.", fault=fault)
    if doubt.data.get("overran"):
        overrun = Message("There was an overrun in {run}.", run=run)
        return joined([overrun, "" if fault.startswith(RELEASED_OVERRUN) else fault])
    if fault:
        return Message("The brake failed in {run}. {fault}", run=run, fault=fault)
    return Message(
        "The brake is unproven: the stop of {run} was not recorded well enough to show that it was sound.",
        run=run,
    )
