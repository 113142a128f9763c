"""Applies the stand's tables, and tells the fronts how the series stands."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Any

from rig.friction.config import FrictionConfig
from rig.friction.figures import DOUBTS, JUMP, MADE_UP, WRONG_UNIT
from rig.friction.plan import planned_count
from rig.friction.supervisor import conditions as when
from rig.friction.supervisor import prompts as words
from rig.friction.supervisor import tables
from rig.friction.supervisor.conditions import READINESS, TARE
from rig.friction.supervisor.facts import FrictionFacts
from rig.friction.supervisor.start import FrictionStart
from rig.friction.supervisor.states import FrictionState
from rig.model.assessment import Assessment
from rig.model.message import Message, joined
from rig.supervisor.events import Enter
from rig.supervisor.facts import Start
from rig.supervisor.machine import Check, Prompt, Supervisor, checklist

# The analysis' doubts that more trials will not lift. The others can wait for the series' end.
EARLY_DOUBTS = (JUMP, MADE_UP, WRONG_UNIT, "tare")
_STILL_TIME = Message("You can abort the series now, and start again.")


class FrictionSupervisor(Supervisor[FrictionFacts]):
    conditions = tables.CONDITIONS
    actions = tables.ACTIONS
    prompts = words.PROMPTS
    simulated_steps = MappingProxyType(
        {
            FrictionState.UNLOADING: ("lift-weight", "loosen"),
            FrictionState.TIGHTENING: ("tighten",),
            FrictionState.LOADING: ("hang-weight",),
            FrictionState.SLACKENING: ("slacken", "watch-slip"),
            FrictionState.SLIPPING: ("stop-slackening",),
            FrictionState.LIFTING: ("lift-weight",),
            FrictionState.CLOSING: ("lift-weight", "loosen"),
        }
    )
    facts_type = FrictionFacts
    start_type = FrictionStart

    def __init__(self, config: FrictionConfig, start: Start) -> None:
        super().__init__(config, start)
        self._last_checks: list[Check] = []
        self._outlook = Message("The plan: {plan}.", plan=words.plan_in_words(config))

    def checks(self) -> list[Check]:
        if self.state in (FrictionState.CONNECTING, FrictionState.UNLOADING, FrictionState.RECONNECTING):
            return checklist(READINESS, self.facts)
        return (
            checklist([*READINESS, *TARE], self.facts)
            if self.state == FrictionState.TARING
            else self._last_checks
        )

    def prompt(self) -> Prompt:
        return words.prompt(self.state, self.facts)

    def step_details(self) -> dict[str, dict[str, Any]]:
        trial = self.facts.trial
        load = {"mass_kg": trial.weight_kg, "reversed": trial.reversed}
        return {"tighten": load, "hang-weight": load}

    def alarm(self, step: Enter) -> str | None:
        if step.state != FrictionState.VOID or not step.reasons:
            return None
        return joined([Message("Trial void."), *step.reasons])

    def cautions(self, so_far: Assessment | None) -> dict[str, str]:
        if self.state == FrictionState.CLOSING:  # it is too late, and an abort would only cost the zero
            return {}
        doubts = zip(so_far[DOUBTS] or (), so_far.warnings, strict=False) if so_far else ()
        early = {cause: joined([text, _STILL_TIME]) for cause, text in doubts if cause in EARLY_DOUBTS}
        return early | words.cautions(self.state, self.facts)

    def seconds_left(self) -> float | None:
        if self.state == FrictionState.SETTLING and (left_s := when.dwell_left_s(self.facts)) > 0:
            return left_s
        return when.closing_left_s(self.facts) if self.state == FrictionState.CLOSING else None

    def view(self) -> dict[str, Any]:
        facts, series = self.facts, self.facts.config.series
        in_trial = self.state in (*words.PREPARING, FrictionState.SLACKENING)
        return {
            "lining": facts.config.lining.name,
            "outlook": self._outlook,
            "progress": words.progress(facts) if in_trial else "",
            "pace": words.pace(self.state, facts),
            "remarks": words.remarks(self.state, facts),
            "series": {
                "trials": planned_count(facts.config),
                "bedding_in": series.bedding_in,  # of those
                "measured": facts.measured,
                "force_n": facts.force_n,
                "tare_n": facts.tare_n,
                "tilt_deg": facts.tilt_deg,
                "slackening_pct_s": facts.slackening_pct_s,
                "max_slackening_pct_s": series.max_slackening_pct_s,
                "last_void": facts.voids_in_a_row[-1] if facts.voids_in_a_row else None,
            },
        }

    def _enter(self, state: str, reasons: Sequence[str]) -> Enter:
        self._last_checks = self.checks()
        if when.by_earlier_rules(self.facts):
            state = tables.PASSED_OVER_EARLIER.get(state, state)
        if state in (FrictionState.ABORTED, FrictionState.REFUSED):
            self.reasons += reasons
        return super()._enter(state, reasons)
