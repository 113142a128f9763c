"""Applies the stand's tables, and words each state for the operator."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Any

from rig.friction.config import FrictionConfig
from rig.friction.supervisor import tables
from rig.friction.supervisor.conditions import READINESS, TARE
from rig.friction.supervisor.facts import FrictionFacts
from rig.friction.supervisor.start import FrictionStart
from rig.friction.supervisor.states import FrictionState
from rig.model.message import Message, joined
from rig.supervisor.events import Enter
from rig.supervisor.facts import Start
from rig.supervisor.machine import Check, Prompt, Supervisor, checklist

PROMPTS: dict[str, Prompt] = {
    FrictionState.CONNECTING: Prompt(Message("Connecting")),
    FrictionState.UNLOADING: Prompt(
        Message("Unload the stand"), Message("Take the weight off, and slacken the nut fully."), "continue"
    ),
    FrictionState.TARING: Prompt(Message("Taring"), Message("Do not touch the stand.")),
    FrictionState.TIGHTENING: Prompt(
        Message("Tighten the nut"),
        Message("Tighten it until the drum will hold the weight."),
        "continue",
        not_yet=Message("K is still near zero. Tighten the nut first."),
    ),
    FrictionState.LOADING: Prompt(
        Message("Hang the weight"), Message("Lower it gently, and let it come to rest."), "continue"
    ),
    FrictionState.SLACKENING: Prompt(
        Message("Slacken slowly"), Message("Slacken the nut until the drum starts to turn.")
    ),
    FrictionState.SLIPPING: Prompt(Message("Slip"), Message("Stop slackening.")),
    FrictionState.MEASURED: Prompt(Message("Trial recorded"), tone="passing"),
    FrictionState.VOID: Prompt(Message("Trial void")),
    FrictionState.LIFTING: Prompt(
        Message("Lift the weight"), Message("Take it off, and bring the lever back to level."), "continue"
    ),
    FrictionState.RECONNECTING: Prompt(Message("Reconnecting"), Message("Check the cables.")),
    FrictionState.COMPLETED: Prompt(Message("Completed"), Message("Take the weight off.")),
    FrictionState.REFUSED: Prompt(Message("Refused")),
    FrictionState.ABORTED: Prompt(Message("Aborted"), Message("Take the weight off.")),
}
SLACKENING_WITH_NO_ENCODER = Prompt(
    Message("Slacken slowly"), Message("Mark the slip the instant that the drum starts to turn."), "mark"
)


class FrictionSupervisor(Supervisor[FrictionFacts]):
    conditions = tables.CONDITIONS
    actions = tables.ACTIONS
    prompts = PROMPTS
    simulated_steps = MappingProxyType(
        {
            FrictionState.UNLOADING: ("lift-weight", "loosen"),
            FrictionState.TIGHTENING: ("tighten",),
            FrictionState.LOADING: ("hang-weight",),
            FrictionState.SLACKENING: ("slacken", "watch-slip"),
            FrictionState.SLIPPING: ("stop-slackening",),
            FrictionState.LIFTING: ("lift-weight",),
        }
    )
    facts_type = FrictionFacts
    start_type = FrictionStart

    def __init__(self, config: FrictionConfig, start: Start) -> None:
        super().__init__(config, start)
        self._last_checks: list[Check] = []

    def checks(self) -> list[Check]:
        if self.state in (FrictionState.CONNECTING, FrictionState.UNLOADING, FrictionState.RECONNECTING):
            return checklist(READINESS, self.facts)
        return (
            checklist([*READINESS, *TARE], self.facts)
            if self.state == FrictionState.TARING
            else self._last_checks
        )

    def prompt(self) -> Prompt:
        by_key = self.state == FrictionState.SLACKENING and self.facts.angle_channel is None
        return SLACKENING_WITH_NO_ENCODER if by_key else PROMPTS[self.state]

    def alarm(self, step: Enter) -> str | None:
        if step.state != FrictionState.VOID or not step.reasons:
            return None
        return joined([Message("Trial void."), *step.reasons])

    def view(self) -> dict[str, Any]:
        facts, series = self.facts, self.facts.config.series
        rate_pct_s = facts.slackening_pct_s
        shown: dict[str, Any] = {
            "lining": facts.config.lining.name,
            "series": {
                "trials": series.trials,
                "measured": facts.measured,
                "force_n": facts.force_n,
                "slackening_pct_s": rate_pct_s,
                "max_slackening_pct_s": series.max_slackening_pct_s,
                "last_void": facts.voids_in_a_row[-1] if facts.voids_in_a_row else None,
            },
        }
        if self.state in (FrictionState.TIGHTENING, FrictionState.LOADING, FrictionState.SLACKENING):
            shown["progress"] = Message("Trial {number} of {of}", number=facts.measured + 1, of=series.trials)
        if self.state == FrictionState.SLACKENING and rate_pct_s is not None:
            haste = Message("SLOW DOWN") if rate_pct_s > series.max_slackening_pct_s else None
            shown["pace"] = joined([Message("falling {pct:z.1f} %/s", pct=rate_pct_s), haste], ", ")
        return shown

    def _enter(self, state: str, reasons: Sequence[str]) -> Enter:
        self._last_checks = self.checks()
        if state in (FrictionState.ABORTED, FrictionState.REFUSED):
            self.reasons += reasons
        return super()._enter(state, reasons)
