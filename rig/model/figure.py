"""A figure of a result, declared once: its JSON key, its formula, and how people read it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from importlib import import_module
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, TypedDict, TypeVar, Unpack, cast

from rig.model.judgement import About
from rig.model.message import Message, joined
from rig.model.units import converted

if TYPE_CHECKING:
    from rig.model.assessment import Assessment

T = TypeVar("T")
SubjectT = TypeVar("SubjectT")  # what the formulas are given

# What stands beside a figure. In a template, a field names a figure of the same section: it is that figure's
# text or, with a format, its stored number. A note on a figure that is missing is left out.
Note = Message | Callable[["Assessment"], str | None]


class Showing(TypedDict, total=False):
    """Those fields of a Figure that a declaration may give by name."""

    shown_in: str
    notes: tuple[Note, ...]
    uncertainty: str
    word: Callable[[Any], str]
    listed: bool
    tile: int
    in_run_list: str
    required: bool
    needs: tuple[str, ...]
    entered: bool
    occasional: bool


@dataclass(frozen=True, eq=False, repr=False)
class Figure(Generic[T]):
    section: "FigureSection[Any]"
    name: str  # its key within the section
    label: str
    unit: str = ""  # of the stored value
    places: int | None = None  # decimal places; None: as many as it has
    formula: Callable[[Any], T | None] | None = None  # None: whoever makes the assessment fills it in
    numeric: bool = False
    row: type[Any] | None = None  # if it is a table: the NamedTuple of its rows
    shown_in: str = ""  # the unit that people read, if it is another
    notes: tuple[Note, ...] = ()
    uncertainty: str = ""  # the name of the figure that follows its ±
    word: Callable[[T], str] | None = None  # takes the place of `places`
    listed: bool = True  # otherwise it is for JSON and for notes
    tile: int = 0  # its place among the headline tiles, from 1
    in_run_list: str = ""  # its short label in a list of runs
    required: bool = False  # a completed test fails without it
    needs: tuple[str, ...] = ()  # the roles that it is worked out from
    entered: bool = False  # it is a finding: a person enters it, since no channel measures it
    occasional: bool = False  # only some tests have it, so a reader does not miss it

    @property
    def key(self) -> str:
        return f"{self.section.key}.{self.name}".lstrip(".")

    @property
    def shown_unit(self) -> str:
        return self.shown_in or self.unit

    def as_shown(self, value: float) -> float:
        return converted(value, self.unit, self.shown_unit)

    def worded(self, value: T) -> str:
        """Without its unit."""
        if self.word:
            return self.word(value)
        if not self.numeric:
            return cast(str, value)
        number = self.as_shown(cast(float, value))
        if self.places is None:
            return Message("{number:zg}", number=number)
        return Message("{number:z.{places}f}", number=number, places=self.places)

    def text(self, value: T) -> str:
        return joined([self.worded(value), self.shown_unit])

    def __repr__(self) -> str:
        return f"Figure({self.key!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return _declared, (self.section.package, self.key)


@dataclass(frozen=True, eq=False)
class FigureSection(Generic[SubjectT]):
    """Figures under one heading, and under one JSON key unless that is empty."""

    package: str
    key: str
    label: str
    about: About | None = None  # what a limit on one of its figures judges
    figures: dict[str, Figure[Any]] = field(default_factory=dict, repr=False)  # by name

    def number(
        self,
        name: str,
        label: str,
        unit: str = "",
        places: int | None = None,
        formula: Callable[[SubjectT], float | None] | None = None,
        **showing: Unpack[Showing],
    ) -> Figure[float]:
        return self._add(Figure(self, name, label, unit, places, formula, numeric=True, **showing))

    def value(
        self,
        name: str,
        label: str,
        formula: Callable[[SubjectT], T | None] | None = None,
        **showing: Unpack[Showing],
    ) -> Figure[T]:
        """A text, or any other JSON value. One that is no text needs a `word` to be shown."""
        return self._add(Figure(self, name, label, formula=formula, **showing))

    def table(
        self,
        name: str,
        label: str,
        row: type[T],
        formula: Callable[[SubjectT], list[T]] | None = None,
        **showing: Unpack[Showing],
    ) -> Figure[list[T]]:
        return self._add(Figure(self, name, label, formula=formula, row=row, **showing))

    def _add(self, figure: Figure[T]) -> Figure[T]:
        if self.figures.setdefault(figure.name, figure) is not figure:
            raise ValueError(f"{figure.key} is declared twice")
        return figure

    def __reduce__(self) -> tuple[Any, ...]:
        return _declared, (self.package, self.key)


class Compared(NamedTuple):
    """A value beside its limit, in the unit that its figure is stored in."""

    value: float | None
    u95: float | None  # its expanded uncertainty
    least: float | None
    most: float | None
    source: str
    near_limit: bool  # within that uncertainty of a limit, on either side


@dataclass(frozen=True)
class Verdict:
    name: str
    passed: bool | None  # None: the data cannot decide it
    text: str  # stands alone: the figure, its limit and, on a failure, what to do
    unverified: bool = False  # the limit has not been checked against its standard
    label: str = ""
    about: About | None = None  # only a rig that gives three answers has it
    compared: Compared | None = None
    pending: bool = False  # a limit is broken, and whether that is excused is not yet known

    def as_json(self) -> dict[str, Any]:
        stored = {"name": self.name, "passed": self.passed, "text": self.text, "unverified": self.unverified}
        if self.about:
            stored |= {"about": self.about, "pending": self.pending}
        return stored | (self.compared._asdict() if self.compared else {})


@dataclass(frozen=True)
class Criterion:
    """Something that gets a verdict."""

    name: str
    label: str
    about: About | None = None

    def verdict(
        self, passed: bool | None, text: str, *, unverified: bool = False, compared: Compared | None = None
    ) -> Verdict:
        return Verdict(self.name, passed, text, unverified, self.label, self.about, compared)

    def from_json(self, stored: Mapping[str, Any]) -> Verdict:
        compared = Compared(*(stored[key] for key in Compared._fields)) if "u95" in stored else None
        verdict = self.verdict(
            stored["passed"], stored["text"], unverified=stored["unverified"], compared=compared
        )
        return replace(verdict, about=stored.get("about", self.about), pending=stored.get("pending", False))


class Figures(Generic[SubjectT]):
    """All that the module rig.PACKAGE.figures declares. It holds this as FIGURES."""

    def __init__(self, package: str) -> None:
        self._package = package
        self.sections: dict[str, FigureSection[SubjectT]] = {}  # by key
        self._criteria: dict[str, Criterion] = {}

    def section(self, key: str, label: str, about: About | None = None) -> FigureSection[SubjectT]:
        return self.sections.setdefault(key, FigureSection(self._package, key, label, about))

    def criterion(self, name: str, label: str, about: About | None = None) -> Criterion:
        return self._criteria.setdefault(name, Criterion(name, label, about))

    def __iter__(self) -> Iterator[Figure[Any]]:
        return (figure for section in self.sections.values() for figure in section.figures.values())

    @property
    def by_key(self) -> "dict[str, Figure[Any] | FigureSection[Any]]":
        return {**self.sections, **{figure.key: figure for figure in self}}

    @property
    def limitable(self) -> dict[str, Figure[Any]]:
        """By name, which is also that of the limit's verdict."""
        return {one.name: one for one in self if one.section.about and (one.numeric or one.entered)}

    def criterion_named(self, name: str) -> Criterion:
        """A declared one, or the limit on a figure. One that a later release stored has only its name."""
        if name in self._criteria:
            return self._criteria[name]
        figure = self.limitable.get(name)
        return Criterion(name, figure.label, figure.section.about) if figure else Criterion(name, name)


def figures_of(package: str) -> Figures[Any]:
    """Those of a kind of rig, by its name. They are quick to import, unlike its analysis."""
    return cast(Figures[Any], import_module(f"rig.{package}.figures").FIGURES)


def _declared(package: str, key: str) -> Figure[Any] | FigureSection[Any]:
    return figures_of(package).by_key[key]
