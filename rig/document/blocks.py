"""What a document is made of. The terminal, the console and the PDF each render these, and add nothing."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal

Tone = Literal["good", "bad", "doubt", "plain"]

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
    note: str  # in small print beneath


@dataclass(frozen=True)
class Marked:
    text: str
    badge: Badge


@dataclass(frozen=True)
class Share:
    pct: float


@dataclass(frozen=True)
class Code:
    text: str


Cell = str | int | Badge | Noted | Marked | Share | Code | None


@dataclass(frozen=True)
class Banner:
    word: str
    tone: Tone
    summary: str
    reasons: Sequence[str]


@dataclass(frozen=True)
class Tile:
    label: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Tiles:
    tiles: Sequence[Tile]


@dataclass(frozen=True)
class Heading:
    text: str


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


@dataclass(frozen=True)
class Pairs:
    """Labelled values. On paper two share a line, but not long ones, nor those in `wide`."""

    pairs: Sequence[tuple[str, Cell]]
    wide: Sequence[tuple[str, Cell]] = ()


Facts = Pairs


@dataclass(frozen=True)
class Column:
    heading: str = ""
    share: float = 0  # of the width that is left; 0: as wide as its cells, so never for a user's text
    right: bool = False


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column | str]
    rows: Sequence[Sequence[Cell]]
    total: bool = False  # the last row sums up


@dataclass(frozen=True)
class Plot:
    svg: bytes
    caption: str
    beside: Sequence[tuple[str, str]] = ()  # labelled values, for which the plot is drawn narrower


@dataclass(frozen=True)
class Panel:
    title: str
    badge: Badge | None
    svg: bytes
    note: str


@dataclass(frozen=True)
class Panels:
    panels: Sequence[Panel]


@dataclass(frozen=True)
class Chapter:
    heading: str
    blocks: Sequence["Block"]


Block = Chapter | Banner | Tiles | Heading | Paragraph | Remark | Bullets | Pairs | Table | Plot | Panels


@dataclass(frozen=True)
class Document:
    title: str
    lab: str
    reference: str  # the run's id, or the file's name
    simulated: bool
    operator: str
    software: str
    blocks: Sequence[Block]


def section(heading: str, *blocks: Block | None) -> list[Block]:
    """Nothing at all where there is nothing to put under the heading."""
    present = [block for block in blocks if block is not None]
    return [Heading(heading), *present] if present else []


def number(value: float | None, form: str, unit: str = "") -> str:
    """Empty if it is not known."""
    return "" if value is None else f"{value:{form}} {unit}".rstrip()


def moment(iso_time: str | None) -> str:
    return (iso_time or "")[:16].replace("T", " ")


def plain(text: str, longest: int = LONGEST_TEXT) -> str:
    text = " ".join(_UNPRINTABLE.sub(" ", unicodedata.normalize("NFC", text)).split())
    return text if len(text) <= longest else f"{text[: longest - 1]}…"


def as_data(part: Any) -> Any:
    """As JSON values. Text reaches the template only as data, so none of it is ever read as markup."""
    if is_dataclass(part):
        content = {field.name: as_data(getattr(part, field.name)) for field in fields(part)}
        return {"kind": type(part).__name__, **content}
    if isinstance(part, bytes):
        return part.decode()
    if isinstance(part, str):
        return plain(part)
    return [as_data(item) for item in part] if isinstance(part, Sequence) else part
