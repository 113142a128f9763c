"""What a document is made of. The terminal, the console and the PDF each render these, and add nothing.

A block with nothing in it is false, and is left out.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import TYPE_CHECKING, Any, Literal, Union

from rig.model.message import PLAIN

if TYPE_CHECKING:
    from rig.document.charts import Chart

Tone = Literal["good", "bad", "doubt", "plain"]
Prominence = Literal["warnings", "main", "verdicts", "detail"]  # a front may choose and order by it

LONGEST_TEXT = 2000
# Control characters, halves of surrogate pairs, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028-\u202e\u2066-\u2069\ufffe\uffff]")


@dataclass(frozen=True)
class Badge:
    """A word with a colour, so that it reads in black and white too."""

    text: str
    tone: Tone


@dataclass(frozen=True)
class Noted:
    text: str
    note: str  # in small print


@dataclass(frozen=True)
class Marked:
    text: str
    badge: Badge


@dataclass(frozen=True)
class Share:
    pct: int


@dataclass(frozen=True)
class Code:
    text: str


Cell = str | int | Badge | Noted | Marked | Share | Code | None


@dataclass(frozen=True)
class Paragraph:
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Remark:
    text: str  # in small print


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]

    def __bool__(self) -> bool:
        return bool(self.items)


@dataclass(frozen=True)
class Pairs:
    """Labelled values. On paper two share a line, but not long ones, nor those in `wide`."""

    pairs: Sequence[tuple[str, Cell]]
    wide: Sequence[tuple[str, Cell]] = ()

    def __bool__(self) -> bool:
        return bool(self.pairs or self.wide)


@dataclass(frozen=True)
class Column:
    heading: str = ""
    share: float = 0  # of the width that is left; 0: as wide as its cells, so never for a user's text
    right: bool = False


@dataclass(frozen=True)
class Droppable:
    """A row that a person may leave out of the result, or take back."""

    number: int
    dropped: bool


@dataclass(frozen=True)
class Confirmable:
    """A row with a moment that is only proposed, until a person confirms it."""

    time_s: float
    title: str  # of the graph that shows it closely


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column | str]
    rows: Sequence[Sequence[Cell]]
    total: bool = False  # the last row sums up
    droppable: Sequence[Droppable | None] = ()  # for each row
    confirmable: Sequence[Confirmable] = ()  # for each row

    def __bool__(self) -> bool:
        return bool(self.rows)


@dataclass(frozen=True)
class Plotted:
    """The place of one of the presentation's charts, which are made only for a front that draws."""

    name: str


@dataclass(frozen=True)
class Panel:
    title: str
    badge: Badge | None
    note: str
    chart: "Chart"


@dataclass(frozen=True)
class Panels:
    panels: Sequence[Panel]

    def __bool__(self) -> bool:
        return bool(self.panels)


@dataclass(frozen=True)
class Chapter:
    heading: str
    blocks: Sequence["Block | None"]
    prominence: Prominence = "detail"


Block = Union[Chapter, Paragraph, Remark, Bullets, Pairs, Table, Plotted, Panels, "Chart"]


@dataclass(frozen=True)
class Ruling:
    """One of a sled test's three answers."""

    question: str
    word: str
    tone: Tone
    why: Sequence[str]


@dataclass(frozen=True)
class Banner:
    """With `rulings`, it has a word of its own only if the run is not whole."""

    word: str
    tone: Tone
    summary: str
    reasons: Sequence[str] = ()
    rulings: Sequence[Ruling] = ()


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    unit: str
    note: str


@dataclass(frozen=True)
class Document:
    banner: Banner
    tiles: Sequence[Tile]  # the foremost first
    chapters: Sequence[Chapter]


def filled(chapters: Iterable[Chapter], charts: "Mapping[str, Chart]") -> list[Chapter]:
    """With these charts in their places, and without what is empty."""
    kept = []
    for chapter in chapters:
        placed = (charts.get(one.name) if isinstance(one, Plotted) else one for one in chapter.blocks)
        if blocks := list(filter(None, placed)):
            kept.append(replace(chapter, blocks=blocks))
    return kept


def number(value: float | None, form: str, unit: str = "") -> str:
    """Empty if it is not known."""
    return "" if value is None else f"{value:{form}} {unit}".rstrip()


def moment(iso_time: str | None) -> str:
    return (iso_time or "")[:16].replace("T", " ")


def plain(text: str, longest: int = LONGEST_TEXT) -> str:
    """In the plain voice, and on one line."""
    text = " ".join(_UNPRINTABLE.sub(" ", unicodedata.normalize("NFC", PLAIN.say(text))).split())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def as_data(part: Any, special: Mapping[type, Callable[[Any], Any]] = {}) -> Any:
    """As JSON values, for report.typ and blocks.js. Text reaches them only as data, never as markup."""
    if type(part) in special:
        return special[type(part)](part)
    if is_dataclass(part):
        content = {field.name: as_data(getattr(part, field.name), special) for field in fields(part)}
        return {"kind": type(part).__name__, **content}
    if isinstance(part, str):
        return plain(part)
    return [as_data(item, special) for item in part] if isinstance(part, Sequence) else part
