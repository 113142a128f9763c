"""What an analysis hands back."""

from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class Verdict:
    name: str
    passed: bool | None  # None: the data cannot decide it
    text: str  # stands alone: the figure, its limit and, on a failure, what to do
    unverified: bool = False  # the limit has not been checked against its standard


@dataclass
class Assessment:
    figures: dict[str, Any] = field(default_factory=dict)  # plain JSON values; a missing figure is None
    verdicts: list[Verdict] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)  # a figure's dotted key, and why it is missing

    @property
    def failures(self) -> list[str]:
        return [verdict.text for verdict in self.verdicts if verdict.passed is False]

    def as_results(self) -> dict[str, Any]:
        verdicts = [asdict(verdict) for verdict in self.verdicts]
        return {**self.figures, "verdicts": verdicts, "left_out": self.left_out}
