"""Applies the sled's tables."""

from collections.abc import Sequence

from rig.config.sled import SledConfig
from rig.supervisor.events import Command, Enter, Memory, Remember, SetOutputs
from rig.supervisor.facts import Start
from rig.supervisor.machine import Check, Prompt, Supervisor, checklist
from rig.supervisor.sled import interlocks, tables
from rig.supervisor.sled.facts import SledFacts
from rig.supervisor.sled.prompts import PROMPTS, RELEASING_BY_OUTPUT
from rig.supervisor.sled.states import BEFORE_ARMING, WHILE_ARMED, State

_CHECKED_STATES = (State.CONNECTING, *BEFORE_ARMING, *WHILE_ARMED)


class SledSupervisor(Supervisor[SledFacts]):
    conditions = tables.CONDITIONS
    actions = tables.ACTIONS

    def __init__(self, config: SledConfig, start: Start) -> None:
        super().__init__(SledFacts(config, start), State.CONNECTING)
        self._memory = Memory(start.memory)
        self._memory_sent: Memory | None = None
        self._outputs_sent: frozenset[str] = frozenset()
        self._last_checks: list[Check] = []

    def checks(self) -> list[Check]:
        if self.state in _CHECKED_STATES:
            return checklist(interlocks.INTERLOCKS, self.facts)
        return self._last_checks

    def prompt(self) -> Prompt:
        return RELEASING_BY_OUTPUT if "release" in self.facts.outputs_on else PROMPTS[self.state]

    def seconds_left(self) -> float | None:
        facts, safety = self.facts, self.facts.config.safety
        ends_s: dict[str, float] = {
            State.LOCKED_OUT: facts.start.lockout_left_s,
            State.WARNING: facts.entered_s + safety.warning_s,
            State.ARMED: facts.entered_s + safety.arm_timeout_s,
        }
        return max(0.0, ends_s[self.state] - facts.now_s) if self.state in ends_s else None

    def _enter(self, state: str, reasons: Sequence[str]) -> Enter:
        if state not in _CHECKED_STATES:
            self._last_checks = self.checks()
        if state == State.ABORTED:
            self._memory = self._memory_after_abort()
        self._memory = tables.MEMORY.get(state, self._memory)
        if state in (State.RUNNING_OUT, State.ABORTED, State.REFUSED):
            self.reasons += reasons
        if state == State.ABORTED and self._memory == Memory.LOCKED_OUT and self.facts.fired_s is not None:
            self.reasons.append(
                f"The rig is locked out for {self.facts.config.safety.lockout_s:g} s from the fire command. "
                "After that, start again and acknowledge."
            )
        on = frozenset(tables.OUTPUTS.get(state, set()) & self.facts.config.outputs.keys())
        if on != self.facts.outputs_on:
            self.facts.set_outputs(on)
        return super()._enter(state, reasons)

    def _memory_after_abort(self) -> Memory:
        if self.state == State.COMMITTING:  # nothing was fired
            return Memory.IDLE
        return Memory.UNFINISHED if self.facts.launched_s is not None else self._memory

    def _commands(self) -> list[Command]:
        commands: list[Command] = []
        if self.facts.outputs_on != self._outputs_sent or self.ended:
            self._outputs_sent = self.facts.outputs_on
            commands.append(SetOutputs(self._outputs_sent))
        # An old lock-out is not stored again, which would start its wait anew.
        kept_lockout = self._memory == Memory.LOCKED_OUT and self.state != State.COMMITTING
        if self._memory != self._memory_sent and not kept_lockout:
            self._memory_sent = self._memory
            commands.append(Remember(self._memory))
        return commands
