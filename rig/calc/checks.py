"""What the calculators share: a μ with its bounds, and verdicts on a limit."""

from typing import NamedTuple

from rig.calc.figures import FIGURES, rounded
from rig.model.assessment import Verdict
from rig.model.message import Message, joined

ROUNDING = 1e-9  # a figure that was solved for its limit must meet it


class Friction(NamedTuple):
    """A measured μ's bounds: the lowest decides what holds, and the highest whether it locks."""

    lowest: float
    highest: float


def verdict(name: str, passed: bool | None, text: str) -> Verdict:
    return FIGURES.criterion_named(name).verdict(passed, text)


def at_most(name: str, what: str, value: float, limit: float, unit: str, remedy: str) -> Verdict:
    passed, told = value <= limit * (1 + ROUNDING), _told(value, limit)
    text = Message(
        "{what} is {value} {unit}; at most {limit} {unit} is allowed.", what=what, unit=unit, **told
    )
    return verdict(name, passed, text if passed else joined([text, remedy]))


def at_least(name: str, what: str, value: float, limit: float, unit: str, remedy: str) -> Verdict:
    passed, told = value >= limit * (1 - ROUNDING), _told(value, limit)
    text = Message(
        "{what} is {value} {unit}; at least {limit} {unit} is needed.", what=what, unit=unit, **told
    )
    return verdict(name, passed, text if passed else joined([text, remedy]))


def _told(value: float, limit: float) -> dict[str, str]:
    """A narrow miss gets the digits that it takes to show."""
    digits = next((count for count in (4, 5, 6, 7) if rounded(value, count) != rounded(limit, count)), 4)
    return {"value": rounded(value, digits), "limit": rounded(limit, digits)}
