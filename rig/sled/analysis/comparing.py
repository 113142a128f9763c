"""A value against its limits, by the lab's decision rule, and the verdict's words."""

from dataclasses import replace
from typing import Any, NamedTuple

from rig.model.figure import Compared, Criterion, Figure, Verdict
from rig.model.message import Message, joined
from rig.sled.regulations import Sourced


class Bounds(NamedTuple):
    least: float | None
    most: float | None

    def spare(self, value: float) -> float:
        """How far inside the nearer of them it lies; negative outside."""
        over_least = float("inf") if self.least is None else value - self.least
        return min(over_least, float("inf") if self.most is None else self.most - value)

    def worded(self, figure: Figure[Any]) -> str:
        least, most = (None if one is None else figure.as_shown(one) for one in self)
        if least is None:
            bounds = Message("at most {most:g}", most=most)
        elif most is None:
            bounds = Message("at least {least:g}", least=least)
        else:
            bounds = Message("{least:g} to {most:g}", least=least, most=most)
        return joined([bounds, figure.shown_unit])


def cited(
    criterion: Criterion, passed: bool | None, finding: str, source: Sourced, *more: str | None
) -> Verdict:
    """`finding` is a sentence without its full stop, and `more` are whole ones."""
    text = Message("{finding} ({source}).", finding=finding, source=source.citation)
    return criterion.verdict(passed, joined([text, *more]), unverified=source.unverified)


class Measurand(NamedTuple):
    """A figure's value, as it is stored, with its expanded uncertainty."""

    figure: Figure[Any]
    value: float
    u95: float | None
    guard_band: float
    label: str = ""  # in place of the figure's

    def passes(self, bounds: Bounds) -> bool | None:
        """None within the guard band."""
        if (spare := round(bounds.spare(self.value), 9)) < 0:
            return False
        return True if spare >= self.guard_band * (self.u95 or 0) else None

    def verdict(self, criterion: Criterion, bounds: Bounds, source: Sourced, finding: str = "") -> Verdict:
        passed, near = self.passes(bounds), abs(bounds.spare(self.value)) < (self.u95 or 0)
        doubt = Message("That is within its uncertainty of the limit.") if near else None
        if passed is None:
            doubt = Message("That is inside the guard band, so it is not accepted.")
        verdict = cited(criterion, passed, finding or self._finding(bounds), source, doubt)
        u95 = None if self.u95 is None else round(self.u95, 9)
        return replace(verdict, compared=Compared(round(self.value, 9), u95, *bounds, source.citation, near))

    def _finding(self, bounds: Bounds) -> str:
        told = {"label": self.label or self.figure.label, "value": self._worded(bounds)}
        within = self.passes(bounds) is not False
        if bounds.least is None:
            told["most"] = joined(
                [Message("{most:g}", most=self.figure.as_shown(bounds.most or 0)), self.figure.shown_unit]
            )
            if within:
                return Message("{label} is {value}, within the limit of {most}", **told)
            return Message("{label} is {value}, over the limit of {most}", **told)
        told["bounds"] = bounds.worded(self.figure)
        if bounds.most is None:
            return Message("{label} is {value}, where it must be {bounds}", **told)
        if within:
            return Message("{label} is {value}, within {bounds}", **told)
        return Message("{label} is {value}, outside {bounds}", **told)

    def _worded(self, bounds: Bounds) -> str:
        """With places enough to show two digits of its ±, and that it is not the limit itself."""
        shown = self.figure.as_shown
        value, u95, spare = shown(self.value), shown(self.u95 or 0), abs(shown(bounds.spare(self.value)))
        places = self.figure.places or 0
        while places < 4 and (0 < u95 < 10 ** (1 - places) or 0 < spare < 0.5 * 10**-places):
            places += 1
        if not u95:
            number = Message("{value:.{places}f}", value=value, places=places)
        else:
            number = Message("{value:.{places}f} ± {u95:.{places}f}", value=value, u95=u95, places=places)
        return joined([number, self.figure.shown_unit])
