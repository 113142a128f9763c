"""Applies the sled's tables."""

from collections.abc import Sequence
from types import MappingProxyType
from typing import Any

from rig.model.message import Message, joined
from rig.sled.config import RELEASE_OUTPUT, SledConfig
from rig.sled.supervisor import interlocks, tables
from rig.sled.supervisor.conditions import RUN_OUT_S
from rig.sled.supervisor.facts import SledFacts
from rig.sled.supervisor.prompts import PROMPTS, RELEASING_BY_OUTPUT, with_the_test
from rig.sled.supervisor.start import SledStart
from rig.sled.supervisor.states import BEFORE_ARMING, DURING_EVENT, ENDS_EARLY, WHILE_ARMED, SledState
from rig.sled.supervisor.switches import GUARD
from rig.supervisor.events import Command, Enter, Memory, Remember, SetOutputs
from rig.supervisor.machine import Check, Prompt, Supervisor, checklist

_CHECKED_STATES = (SledState.CONNECTING, *BEFORE_ARMING, *WHILE_ARMED)
_ALARMING = (SledState.MISFIRED, SledState.RUNAWAY, SledState.RUNNING_OUT)
_BEGIN_A_LOCKOUT = (SledState.COMMITTING, SledState.RUNAWAY)


class SledSupervisor(Supervisor[SledFacts]):
    conditions = tables.CONDITIONS
    actions = tables.ACTIONS
    prompts = PROMPTS
    simulated_steps = MappingProxyType(
        {
            SledState.RELEASING: ("screw-out",),
            SledState.RETURNING: ("push-home",),
            SledState.RESETTING: ("screw-in",),
        }
    )
    facts_type = SledFacts
    start_type = SledStart
    run_out_s = RUN_OUT_S
    perishable = frozenset({"fire"})

    def __init__(self, config: SledConfig, start: SledStart) -> None:
        super().__init__(config, start)
        self._memory = Memory(start.memory)
        self._memory_sent: Memory | None = None
        self._outputs_sent: frozenset[str] = frozenset()
        self._last_checks: list[Check] = []
        self._committed = False

    @property
    def armed(self) -> bool:
        return self.state in WHILE_ARMED

    @property
    def in_flight(self) -> bool:
        return self.state in (SledState.DISARMING, *DURING_EVENT)

    @property
    def idle(self) -> bool:
        return self.state == SledState.READY

    def checks(self) -> list[Check]:
        if self.state in _CHECKED_STATES:
            return checklist(interlocks.INTERLOCKS, self.facts)
        return self._last_checks

    def prompt(self) -> Prompt:
        if self.state in (SledState.READY, *WHILE_ARMED):
            return with_the_test(PROMPTS[self.state], self.facts.config)
        return RELEASING_BY_OUTPUT if RELEASE_OUTPUT in self.facts.outputs_on else PROMPTS[self.state]

    def manual_steps(self) -> tuple[str, ...]:
        return () if RELEASE_OUTPUT in self.facts.outputs_on else super().manual_steps()

    def alarm(self, step: Enter) -> str | None:
        return joined(step.reasons) if step.state in _ALARMING else None

    def tripwire(self) -> tuple[str, float]:
        config = self.facts.config
        return config.channel_for("pressure") or "", config.safety.residual_pressure_mpa * 1e6

    def view(self) -> dict[str, Any]:
        expected = self.facts.prediction
        outlook = expected.stop_m is not None and Message(
            "Predicted stop {stop_m:.2f} m, of {allowed_m:.2f} m allowed, with a pad μ of {mu:.3f} from "
            "{source}.",
            stop_m=expected.stop_m,
            allowed_m=expected.allowed_stop_m,
            mu=expected.brake.pad_mu,
            source=expected.pad_mu_source,
        )
        return {"launch": expected.as_json(), "outlook": outlook or ""}

    def seconds_left(self) -> float | None:
        facts, safety = self.facts, self.facts.config.safety
        ends_s: dict[str, float] = {
            SledState.LOCKED_OUT: facts.start.lockout_left_s,
            SledState.WARNING: facts.entered_s + safety.warning_s,
            SledState.ARMED: facts.entered_s + safety.arm_timeout_s,
            SledState.MISFIRED: facts.entered_s + safety.lockout_s,
        }
        return max(0.0, ends_s[self.state] - facts.now_s) if self.state in ends_s else None

    def warnings_on(self, step: Enter) -> list[str]:
        return self.unseen_switches() if step.state == SledState.READY else []

    def unseen_switches(self) -> list[str]:
        """Nothing else shows that the guard's is not bridged."""
        if not self.facts.is_unseen(GUARD):
            return []
        return [
            Message(
                "The guard was never seen to open between the last launch and this test, so its switch may "
                "be stuck or bridged. To be sure, open and close it before arming: the rig must then check "
                "again."
            )
        ]

    def testimony(self) -> dict[str, Any]:
        """docs/reference.md has the keys."""
        facts = self.facts
        return {
            "sled": self._what_the_sled_did(),
            "runaway_s": facts.runaway_s,
            "overran": facts.overran,
            "switches": dict(facts.switches.findings),
            "opened": sorted(facts.switches.opened),
        }

    def _what_the_sled_did(self) -> str | None:
        facts = self.facts
        if facts.went_unseen:
            return "went unseen"
        if facts.launched_s is not None:
            return "went"
        if not self._committed:
            return None
        return "stayed" if self.ended and (facts.fired_s is None or facts.seen_to_stay) else "unknown"

    def _enter(self, state: str, reasons: Sequence[str]) -> Enter:
        if state not in _CHECKED_STATES:
            self._last_checks = self.checks()
        if state == SledState.ABORTED:
            self._memory = self._memory_after_abort()
        self._memory = tables.MEMORY.get(state, self._memory)
        if state in _BEGIN_A_LOCKOUT:
            self._committed, self._memory_sent = True, None
        if state in ENDS_EARLY:
            self.reasons += reasons
        if state in (SledState.ABORTED, SledState.COMPLETED):
            self.reasons += [text for text in self._way_forward() if text not in self.reasons]
        on = frozenset(tables.OUTPUTS.get(state, set()) & self.facts.config.outputs.keys())
        if on != self.facts.outputs_on:
            self.facts.set_outputs(on)
        return super()._enter(state, reasons)

    def _memory_after_abort(self) -> Memory:
        facts = self.facts
        if facts.runaway_s is not None:
            return Memory.LOCKED_OUT
        if self._committed and facts.fired_s is None:
            return Memory.IDLE
        return Memory.UNFINISHED if facts.launched_s is not None else self._memory

    def _way_forward(self) -> list[str]:
        """From how this run leaves the rig."""
        facts = self.facts
        told = list(filter(None, [interlocks.switch_in_doubt(facts)]))
        if self._memory == Memory.LOCKED_OUT and self._committed:
            since = Message("the fire command") if facts.runaway_s is None else Message("the launch")
            told.append(
                Message(
                    "The rig is locked out for {lockout_s:g} s from {since}. After that, start "
                    "[a run](task:run sled) and acknowledge.",
                    lockout_s=facts.config.safety.lockout_s,
                    since=since,
                )
            )
        elif self.state in (SledState.RETURNING, SledState.RESETTING) and self._memory == Memory.UNFINISHED:
            told.append(
                Message(
                    "The sled is not reset: the next run leads through that. If the step was done and not "
                    "noticed, check its switch with [the guided check](task:guided-check)."
                )
            )
        return told

    def _commands(self) -> list[Command]:
        commands: list[Command] = []
        if self.facts.outputs_on != self._outputs_sent or self.ended:
            self._outputs_sent = self.facts.outputs_on
            commands.append(SetOutputs(self._outputs_sent))
        # An old lock-out is not stored again, which would start its wait anew.
        kept_lockout = self._memory == Memory.LOCKED_OUT and self.state not in _BEGIN_A_LOCKOUT
        if self._memory != self._memory_sent and not kept_lockout:
            self._memory_sent = self._memory
            commands.append(Remember(self._memory))
        return commands
