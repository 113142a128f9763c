"""How a kind of rig lays its results out. What its figures declare is laid out here, for every kind."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, NamedTuple, TypeVar

from rig.document.blocks import (
    Bullets,
    Cell,
    Chapter,
    Column,
    Document,
    Noted,
    Pairs,
    Plotted,
    Ruling,
    Table,
    Tile,
    number,
)
from rig.document.released import in_plain_words
from rig.document.verdicts import banner, verdicts_chapter
from rig.model.assessment import Assessment
from rig.model.figure import Figure, Figures, FigureSection
from rig.model.kind import every_kind
from rig.model.message import PLAIN, Message, Voice, joined, key_in_words
from rig.model.units import unit_of_key

if TYPE_CHECKING:
    from rig.config.common import RigConfig
    from rig.document.charts import Chart
    from rig.run.result import Result
    from rig.storage.summary import RunSummary

ConfigT = TypeVar("ConfigT", bound="RigConfig")

NOT_STATED = Message("not stated")


class Presentation(ABC, Generic[ConfigT]):
    """Its module must be quick to import: stored results are shown with no recording, and without numpy."""

    title: ClassVar[str]  # of the report
    figures: ClassVar[Figures[Any]]
    subject_label: ClassVar[str] = ""
    caveat: ClassVar[str] = ""  # stands beside the rulings

    @abstractmethod
    def chapters(self, found: Assessment) -> list[Chapter]:
        """The figures. The first chapter is for the report's first page."""

    @abstractmethod
    def charts(self, result: "Result", config: ConfigT) -> "dict[str, Chart]":
        """By name. The report has those that a `Plotted` names, the console each graph that has a title."""

    @abstractmethod
    def particulars(self, result: "Result", config: ConfigT) -> list[tuple[str, Cell]]:
        """What the report says of the test, beside what people have said."""

    @abstractmethod
    def appendix(self, result: "Result", config: ConfigT, logs: Path | None) -> list[Chapter]:
        """What only the report has. With `logs`, it may draw on the lab's other runs."""

    def scope(self, result: "Result", config: ConfigT) -> str:
        """How far the verdict goes."""
        return self.caveat

    def rulings(self, found: Assessment, whole: bool) -> list[Ruling]:
        """For a rig that gives several answers in place of one."""
        return []

    def marks(self, found: Assessment) -> list[tuple[float, str]]:
        """Moments, each with its name, for the strip chart of a live run or a replay."""
        return []

    def progress(self, result: "Result") -> list[str]:
        """A line for each part of a live run that is done."""
        return []

    def subject(self, run: "Assessment | RunSummary") -> str:
        """What was tested, if the rig knows more of that than people say."""
        return ""

    def differences(self, found: Sequence[Assessment]) -> list[str]:
        """Between runs that are overlaid."""
        return []

    def findings(self, found: Assessment, whole: bool) -> list[Chapter]:
        """All that needs no recording. Unless the run is `whole`, nothing in it has passed."""
        missing = [[joined(labels, ", "), why] for why, labels in found.missing().items()]
        columns = [Column(Message("Figure"), 1), Column(Message("Reason"), 1.6)]
        return [
            verdicts_chapter(found, whole),
            *self.chapters(found),
            Chapter(Message("Not determined"), [Table(columns, missing)]),
        ]

    def document(self, result: "Result") -> Document:
        config: Any = result.config
        verdicts, first, *others = self.findings(result.assessment, result.whole)
        warnings = Chapter(
            Message("Warnings"), [Bullets(list(map(in_plain_words, result.warnings)))], "warnings"
        )
        tiles = [Tile(*shown) for shown in result.assessment.tiles()]
        top = banner(result, self.rulings(result.assessment, result.whole), self.scope(result, config))
        # Rulings sum the verdicts up, which are then too many for the first page.
        opening = [first, verdicts] if top.rulings else [verdicts, first]
        return Document(top, tiles, [*opening, warnings, *others])


class Brief(NamedTuple):
    """What a list of runs says of one, beside its particulars."""

    subject: str
    result: str


def in_brief(runs: Iterable["RunSummary"], voice: Voice = PLAIN) -> Iterator[Brief]:
    """Worded here, and each label only once: a message for every figure of ten years takes a second."""

    def form(figure: Figure[Any]) -> str:
        return "zg" if figure.places is None else f"z.{figure.places}f"

    presentations = {kind.name: kind.presentation for kind in every_kind()}
    labels = {
        name: {one: voice.say(one.in_run_list) for one in presentation.figures if one.in_run_list}
        for name, presentation in presentations.items()
    }
    for run in runs:
        results = (
            f"{label} {number(one.as_shown(run.figures[one.name]), form(one), one.shown_unit)}"
            for one, label in labels.get(run.kind, {}).items()
            if one.name in run.figures
        )
        known = presentations.get(run.kind)  # unless its log cannot be read
        yield Brief(known.subject(run) if known else "", ", ".join(results))


def listed(found: Assessment, section: FigureSection[Any]) -> Chapter:
    """Its figures, under the chart that is named by its key, if there is one."""
    pairs = [(shown.label, Noted(shown.text, shown.note)) for shown in found.lines(section)]
    return Chapter(section.label, [Plotted(section.key), Pairs(pairs)])


def setting_text(key: str, value: Any) -> str:
    if isinstance(value, bool):
        return Message("yes") if value else Message("no")
    if isinstance(value, int | float):
        return number(value, ".10g", unit_of_key(key))
    return Message("not set") if value in (None, "") else str(value)


def setting_pairs(settings: Mapping[str, Any]) -> list[tuple[str, Cell]]:
    return [(key_in_words(key).capitalize(), setting_text(key, value)) for key, value in settings.items()]
