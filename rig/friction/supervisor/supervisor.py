"""Applies the stand's tables, and words each state for the operator."""

from collections.abc import Sequence

from rig.friction.config import FrictionConfig
from rig.friction.supervisor import tables
from rig.friction.supervisor.conditions import READINESS, TARE
from rig.friction.supervisor.facts import FrictionFacts
from rig.friction.supervisor.states import State
from rig.model.message import Message
from rig.supervisor.events import Enter
from rig.supervisor.facts import Start
from rig.supervisor.machine import Check, Prompt, Supervisor, checklist

PROMPTS: dict[str, Prompt] = {
    State.CONNECTING: Prompt(Message("Connecting")),
    State.UNLOADING: Prompt(
        Message("Unload the stand"), Message("Take the weight off, and slacken the nut fully."), "continue"
    ),
    State.TARING: Prompt(Message("Taring"), Message("Do not touch the stand.")),
    State.TIGHTENING: Prompt(
        Message("Tighten the nut"), Message("Tighten it until the drum will hold the weight."), "continue"
    ),
    State.LOADING: Prompt(
        Message("Hang the weight"), Message("Lower it gently, and let it come to rest."), "continue"
    ),
    State.SLACKENING: Prompt(
        Message("Slacken slowly"), Message("Slacken the nut until the drum starts to turn.")
    ),
    State.SLIPPING: Prompt(Message("Slip"), Message("Stop slackening.")),
    State.MEASURED: Prompt(Message("Trial recorded")),
    State.VOID: Prompt(Message("Trial void")),
    State.LIFTING: Prompt(
        Message("Lift the weight"), Message("Take it off, and bring the lever back to level."), "continue"
    ),
    State.RECONNECTING: Prompt(Message("Reconnecting"), Message("Check the cables.")),
    State.COMPLETED: Prompt(Message("Completed"), Message("Take the weight off.")),
    State.REFUSED: Prompt(Message("Refused")),
    State.ABORTED: Prompt(Message("Aborted"), Message("Take the weight off.")),
}
SLACKENING_WITH_NO_ENCODER = Prompt(
    Message("Slacken slowly"), Message("Mark the slip the instant that the drum starts to turn."), "mark"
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
