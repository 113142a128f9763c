"""Runs a supervisor's two tables: one of conditions, one of the operator's actions."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from rig.model.assessment import Assessment
from rig.supervisor.events import Action, Command, Enter, Event
from rig.supervisor.facts import Facts, Start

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
    tone: Literal["plain", "urgent", "checking", "passing"] = "plain"  # passing: over before it can be read
    not_yet: str = ""  # why the answer is not taken, while it is not offered
    optional: bool = False  # the state also ends well with no answer, and an abort only cuts it short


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

    prompts: ClassVar[Mapping[str, Prompt]]
    simulated_steps: ClassVar[Mapping[str, tuple[str, ...]]]  # the simulator's names for each state's work
    facts_type: type[FactsT]
    start_type: ClassVar[type[Start]] = Start
    run_out_s: ClassVar[float] = 0.0  # how long an event may last, should the supervisor itself fail
    perishable: ClassVar[frozenset[str]] = frozenset()  # outputs that are switched on at once, or never

    def __init__(self, config: Any, start: Start) -> None:
        self.facts = self.facts_type(config, start)
        self.state = "connecting"
        self.reasons: list[str] = []  # why the run is refused or aborted

    @property
    def armed(self) -> bool:
        """It must not stay so with nobody watching."""
        return False

    @property
    def in_flight(self) -> bool:
        """Ending now would cut an event's recording short."""
        return False

    @property
    def idle(self) -> bool:
        """It may wait like this for hours."""
        return False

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

    def prompt(self) -> Prompt:
        return self.prompts[self.state]

    def manual_steps(self) -> tuple[str, ...]:
        """What a simulated operator must do in the present state."""
        return self.simulated_steps.get(self.state, ())

    def step_details(self) -> dict[str, dict[str, Any]]:
        """By step, what the simulator must be told with it."""
        return {}

    def alarm(self, step: Enter) -> str | None:
        """What the operator must hear of a step, however soon the next one follows."""
        return None

    def warnings_on(self, step: Enter) -> list[str]:
        return []

    def cautions(self, so_far: Assessment | None) -> dict[str, str]:
        """By cause, what the operator can still put right. They are shown while they hold, and not stored."""
        return {}

    def tripwire(self) -> tuple[str, float] | None:
        """A channel and a size, in SI: while armed, a reading beyond it must not wait for the next tick."""
        return None

    def testimony(self) -> dict[str, Any]:
        """What it has seen in this run that later runs must know."""
        return {}

    def view(self) -> dict[str, Any]:
        """What this rig adds to the live view."""
        return {}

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
