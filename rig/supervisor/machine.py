"""Runs a supervisor's two tables: one of conditions, one of the operator's actions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from rig.supervisor.events import Action, Command, Enter, Event
from rig.supervisor.facts import Facts

FactsT = TypeVar("FactsT", bound=Facts[Any])

ENDS = ("completed", "refused", "aborted")

# A condition holds when it returns True, or the reasons to give the operator.
# Its name is its label in the state diagram.
Condition = Callable[[FactsT], bool | list[str]]


def always(facts: Facts[Any]) -> bool:
    return True


class Prompt(NamedTuple):
    headline: str
    instruction: str = ""
    answer: str = ""  # the action that the instruction asks for


class Check(NamedTuple):
    name: str
    label: str
    passed: bool
    text: str  # what is wrong and what to do; empty when passed


class Interlock(NamedTuple, Generic[FactsT]):
    name: str
    label: str
    problem: Callable[[FactsT], str | None]


def problems(interlocks: Sequence[Interlock[FactsT]], facts: FactsT) -> list[str]:
    found = (interlock.problem(facts) for interlock in interlocks)
    return list(dict.fromkeys(problem for problem in found if problem))


def checklist(interlocks: Sequence[Interlock[FactsT]], facts: FactsT) -> list[Check]:
    found = ((interlock, interlock.problem(facts)) for interlock in interlocks)
    return [
        Check(interlock.name, interlock.label, not problem, problem or "") for interlock, problem in found
    ]


class Supervisor(ABC, Generic[FactsT]):
    """In both tables, the first row of the present state that applies is taken."""

    conditions: Sequence[tuple[Sequence[str], Condition[FactsT], str]]  # in these states, if this, go there
    actions: Sequence[tuple[Sequence[str], str, Condition[FactsT], str]]  # … on this action, if this …

    def __init__(self, facts: FactsT, state: str) -> None:
        self.facts = facts
        self.state = state
        self.reasons: list[str] = []  # why the run is refused or aborted

    @property
    def ended(self) -> bool:
        return self.state in ENDS

    @property
    def offered(self) -> list[str]:
        """The actions that would do something just now."""
        rows = (row for row in self.actions if self.state in row[0] and row[2](self.facts))
        return list(dict.fromkeys(action for _, action, _, _ in rows))

    def handle(self, event: Event) -> list[Command]:
        if self.ended:
            return []
        self.facts.observe(event)
        # Conditions come first, so that an action never acts on a state that time has overtaken.
        entered = self._settle()
        if isinstance(event, Action) and (step := self._act(event)):
            entered += [step, *self._settle()]
        return [*entered, *self._commands()] if entered else []

    @abstractmethod
    def prompt(self) -> Prompt: ...

    @abstractmethod
    def checks(self) -> list[Check]:
        """The interlocks as they stand, or as they stood when they last counted."""

    def seconds_left(self) -> float | None:
        """Until the present state's wait is over, if it has one."""
        return None

    def _commands(self) -> list[Command]:
        """What the state that was just reached asks of the rig."""
        return []

    def _settle(self) -> list[Enter]:
        entered = []
        while step := self._follow_condition():
            entered.append(step)
        return entered

    def _follow_condition(self) -> Enter | None:
        for states, condition, target in self.conditions:
            if self.state in states and (held := condition(self.facts)):
                return self._enter(target, held if isinstance(held, list) else [])
        return None

    def _act(self, action: Action) -> Enter | None:
        for states, name, condition, target in self.actions:
            if self.state in states and name == action.name and (held := condition(self.facts)):
                given = [action.reason] if action.reason else []
                return self._enter(target, held if isinstance(held, list) else given)
        return None

    def _enter(self, state: str, reasons: Sequence[str]) -> Enter:
        self.state = state
        self.facts.on_enter(state, tuple(reasons))
        return Enter(str(state), tuple(reasons))
