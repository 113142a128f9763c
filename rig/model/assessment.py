"""What an analysis hands back: how it is read, shown, and stored as JSON."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from string import Formatter
from typing import Any, NamedTuple, Self, TypeVar

from rig.model.figure import Figure, Figures, FigureSection, Note, Verdict
from rig.model.judgement import Judgement
from rig.model.message import Message, joined

__all__ = ["Assessment", "Shown", "Verdict", "plus_minus"]

T = TypeVar("T")


class Shown(NamedTuple):
    """A figure as people read it."""

    label: str
    value: str
    unit: str
    note: str

    @property
    def text(self) -> str:
        return joined([self.value, self.unit])

    @property
    def with_note(self) -> str:
        return Message("{text} ({note})", text=self.text, note=self.note) if self.note else self.text


@dataclass
class Assessment:
    values: dict[Figure[Any], Any] = field(default_factory=dict)  # one that was sought in vain is None
    verdicts: list[Verdict] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    left_out: dict[Figure[Any] | FigureSection[Any], str] = field(default_factory=dict)  # and why
    judgement: Judgement | None = None  # only a sled test has one
    unmeasured: list[Verdict] = field(default_factory=list)  # the criteria that nothing was recorded for

    def __getitem__(self, figure: Figure[T]) -> T | None:
        return self.values.get(figure)

    def __setitem__(self, figure: Figure[T], value: T | None) -> None:
        self.values[figure] = value

    def __contains__(self, part: Figure[Any] | FigureSection[Any]) -> bool:
        """Whether the analysis got as far as that, with a value or without."""
        return any(part is figure or part is figure.section for figure in self.values)

    def rows(self, table: Figure[list[T]]) -> list[T]:
        return self[table] or []

    @property
    def failures(self) -> list[str]:
        return [verdict.text for verdict in self.verdicts if verdict.passed is False or verdict.pending]

    def shown(self, figure: Figure[Any]) -> Shown | None:
        if (value := self[figure]) is None:
            return None
        spread = self[figure.section.figures[figure.uncertainty]] if figure.uncertainty else None
        text = figure.worded(value) if spread is None else plus_minus(*map(figure.as_shown, (value, spread)))
        note = joined((self._note(figure.section, note) for note in figure.notes), ", ")
        return Shown(figure.label, text, figure.shown_unit, note)

    def lines(self, section: FigureSection[Any]) -> list[Shown]:
        """Its listed figures that are known, but for the tables."""
        listed = (
            figure for figure in self.values if figure.section is section and figure.listed and not figure.row
        )
        return list(filter(None, map(self.shown, listed)))

    def tiles(self) -> list[Shown]:
        """The headline figures that are known, the foremost first."""
        headlines = sorted((figure for figure in self.values if figure.tile), key=lambda figure: figure.tile)
        return list(filter(None, map(self.shown, headlines)))

    def missing(self) -> dict[str, list[str]]:
        """The labels of what a reader would miss, by the reason."""
        labels: dict[str, list[str]] = {}
        for part, why in self.left_out.items():
            if isinstance(part, FigureSection) or self._is_missed(part):
                labels.setdefault(why, []).append(part.label)
        return labels

    def _is_missed(self, figure: Figure[Any]) -> bool:
        """Few dummies have every sensor, so of one that gave nothing only a headline figure is."""
        if figure.occasional or not figure.listed:
            return False
        answered = {role for one, value in self.values.items() if value is not None for role in one.needs}
        return bool(figure.tile or not figure.needs or answered.intersection(figure.needs))

    def _note(self, section: FigureSection[Any], note: Note) -> str | None:
        if callable(note):
            return note(self)
        values = {}
        for _, name, form, _ in Formatter().parse(note.template):
            if name:
                if (value := self[figure := section.figures[name]]) is None:
                    return None
                values[name] = value if form else figure.text(value)
        return Message(note.template, **values)

    def as_results(self) -> dict[str, Any]:
        """As JSON values. The warnings are not among them."""
        results: dict[str, Any] = {"judgement": self.judgement.as_json()} if self.judgement else {}
        for figure, value in self.values.items():
            within = results.setdefault(figure.section.key, {}) if figure.section.key else results
            within[figure.name] = [row._asdict() for row in value] if figure.row and value else value
        results["verdicts"] = [verdict.as_json() for verdict in self.verdicts]
        if self.judgement:
            results["unmeasured"] = [verdict.as_json() for verdict in self.unmeasured]
        return results | {"left_out": {part.key: why for part, why in self.left_out.items()}}

    @classmethod
    def from_results(cls, figures: Figures[Any], results: Mapping[str, Any]) -> Self:
        """Undoes `as_results`, whichever release stored them. What is not declared is passed over."""
        assessment, declared = cls(), figures.by_key
        for figure in figures:
            within = (results.get(figure.section.key) or {}) if figure.section.key else results
            if figure.name in within:
                value, row = within[figure.name], figure.row
                assessment[figure] = [_read_row(row, one) for one in value] if row and value else value
        assessment.judgement = Judgement.stored_in(results)
        assessment.verdicts, assessment.unmeasured = (
            [figures.criterion_named(one["name"]).from_json(one) for one in results.get(key, ())]
            for key in ("verdicts", "unmeasured")
        )
        left_out = results.get("left_out", {})
        assessment.left_out = {declared[key]: why for key, why in left_out.items() if key in declared}
        return assessment


def _read_row(row: type[Any], stored: Mapping[str, Any]) -> Any:
    return row(**{name: stored[name] for name in row._fields if name in stored})


def plus_minus(value: float, uncertainty: float) -> str:
    """The uncertainty to two figures, and the value to the same place."""
    places = min(5, max(2, 1 - math.floor(math.log10(uncertainty)))) if uncertainty > 0 else 4
    return Message(
        "{value:.{places}f} ± {uncertainty:.{places}f}", value=value, uncertainty=uncertainty, places=places
    )
