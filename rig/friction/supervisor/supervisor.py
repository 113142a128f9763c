"""Applies the stand's tables, and words each state for the operator."""

from collections.abc import Sequence

from rig.friction.config import FrictionConfig
from rig.friction.supervisor import tables
from rig.friction.supervisor.conditions import READINESS, TARE
from rig.friction.supervisor.facts import FrictionFacts
from rig.friction.supervisor.states import State
from rig.supervisor.events import Enter
from rig.supervisor.facts import Start
from rig.supervisor.machine import Check, Prompt, Supervisor, checklist

PROMPTS: dict[str, Prompt] = {
    State.CONNECTING: Prompt("Connecting"),
    State.UNLOADING: Prompt(
        "Unload the stand", "Take the weight off, and slacken the nut fully.", "continue"
    ),
    State.TARING: Prompt("Taring", "Do not touch the stand."),
    State.TIGHTENING: Prompt(
        "Tighten the nut", "Tighten it until the drum will hold the weight.", "continue"
    ),
    State.LOADING: Prompt("Hang the weight", "Lower it gently, and let it come to rest.", "continue"),
    State.SLACKENING: Prompt("Slacken slowly", "Slacken the nut until the drum starts to turn."),
    State.SLIPPING: Prompt("Slip", "Stop slackening."),
    State.MEASURED: Prompt("Trial recorded"),
    State.VOID: Prompt("Trial void"),
    State.LIFTING: Prompt("Lift the weight", "Take it off, and bring the lever back to level.", "continue"),
    State.RECONNECTING: Prompt("Reconnecting", "Check the cables."),
    State.COMPLETED: Prompt("Completed", "Take the weight off."),
    State.REFUSED: Prompt("Refused"),
    State.ABORTED: Prompt("Aborted", "Take the weight off."),
}
SLACKENING_WITH_NO_ENCODER = Prompt(
    "Slacken slowly", "Mark the slip the instant that the drum starts to turn.", "mark"
)


class FrictionSupervisor(Supervisor[FrictionFacts]):
    conditions = tables.CONDITIONS
    actions = tables.ACTIONS

    def __init__(self, config: FrictionConfig, start: Start) -> None:
        super().__init__(FrictionFacts(config, start), State.CONNECTING)
        self._last_checks: list[Check] = []

    def checks(self) -> list[Check]:
        if self.state in (State.CONNECTING, State.UNLOADING, State.RECONNECTING):
            return checklist(READINESS, self.facts)
        return checklist([*READINESS, *TARE], self.facts) if self.state == State.TARING else self._last_checks

    def prompt(self) -> Prompt:
        by_key = self.state == State.SLACKENING and self.facts.angle_channel is None
        return SLACKENING_WITH_NO_ENCODER if by_key else PROMPTS[self.state]

    def _enter(self, state: str, reasons: Sequence[str]) -> Enter:
        self._last_checks = self.checks()
        if state in (State.ABORTED, State.REFUSED):
            self.reasons += reasons
        return super()._enter(state, reasons)
