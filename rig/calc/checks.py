"""What the calculators share: a μ with its bounds, and verdicts on a limit."""

from typing import NamedTuple

from rig.model.assessment import Verdict
from rig.model.message import Message

ROUNDING = 1e-9  # a figure that was solved for its limit must meet it


class Friction(NamedTuple):
    """A measured μ's bounds: the lowest decides what holds, and the highest whether it locks."""

    lowest: float
    highest: float


def at_most(name: str, what: str, value: float, limit: float, unit: str, remedy: str) -> Verdict:
    passed = value <= limit * (1 + ROUNDING)
    return _verdict(
        name,
        passed,
        Message("{what} is {value} is allowed.", what=what, value=_both(value, limit, unit, "at most")),
        remedy,
    )


def at_least(name: str, what: str, value: float, limit: float, unit: str, remedy: str) -> Verdict:
    passed = value >= limit * (1 - ROUNDING)
    return _verdict(
        name,
        passed,
        Message("{what} is {value} is needed.", what=what, value=_both(value, limit, unit, "at least")),
        remedy,
    )


def rounded(value: float, figures: int = 4) -> str:
    """To so many figures, but with every digit before the point."""
    return f"{value:.0f}" if 10 ** (figures - 1) <= abs(value) < 1e12 else f"{value:.{figures}g}"


def _both(value: float, limit: float, unit: str, bound: str) -> str:
    # A narrow miss gets the figures that it takes to show.
    figures = next((count for count in (4, 5, 6, 7) if rounded(value, count) != rounded(limit, count)), 4)
    return f"{rounded(value, figures)} {unit}; {bound} {rounded(limit, figures)} {unit}"


def _verdict(name: str, passed: bool, text: str, remedy: str) -> Verdict:
    return Verdict(name, passed, text if passed else f"{text} {remedy}")
