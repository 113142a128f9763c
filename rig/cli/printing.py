"""Prints blocks in the terminal. Tables are laid out here: rich's take seconds over ten years of runs."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from textwrap import wrap
from typing import TYPE_CHECKING, Any

from rig.cli.voice import VOICE
from rig.document.blocks import (
    Badge,
    Block,
    Cell,
    Chapter,
    Code,
    Column,
    Marked,
    Noted,
    Pairs,
    Paragraph,
    Remark,
    Share,
    Table,
    filled,
)
from rig.model.message import Message, joined
from rig.model.text import printable

if TYPE_CHECKING:
    from rich.console import Console

    from rig.document.presentation import Presentation
    from rig.model.assessment import Assessment
    from rig.run.result import Result

_STYLES = {"good": "bold green", "bad": "bold red", "doubt": "bold yellow", "plain": ""}
_ORDER = ("detail", "main", "verdicts", "warnings")
_GAP = "  "

_Line = list[tuple[str, str]]  # pieces of text, each with its style


def print_blocks(console: "Console", *blocks: Block | None) -> None:
    """With an empty line between them. What is unknown or empty is left out, down to a table's column."""
    width = console.width if console.is_terminal else None
    printed = [lines for block in blocks if (lines := list(_lines(block, width)))]
    for line in [line for lines in printed for line in ([], *lines)][1:]:
        if console.is_terminal and any(style for _, style in line):
            from rich.text import Text

            console.print(Text.assemble(*line), soft_wrap=True)
        else:
            print("".join(text for text, _ in line).rstrip(), file=console.file)


def print_result(console: "Console", result: "Result") -> None:
    print_findings(console, result.kind.presentation, result.assessment, result.whole)


def print_findings(
    console: "Console", presentation: "Presentation[Any]", found: "Assessment", whole: bool, *first: Block
) -> None:
    """The answers head it all. They come once more at the end, where the eye is when the printing stops."""
    rulings = presentation.rulings(found, whole)
    answers = [Message("{question}: {word}", question=one.question, word=one.word) for one in rulings]
    chapters = sorted(
        filled(presentation.findings(found, whole), {}), key=lambda one: _ORDER.index(one.prominence)
    )
    rows: list[list[Cell]] = [[one.question, Badge(one.word, one.tone), joined(one.why)] for one in rulings]
    heading = Paragraph(joined(answers, "   ")) if rulings else None
    ending = (
        Chapter(Message("Judgement"), [Table(["", "", ""], rows), Remark(presentation.caveat)])
        if rows
        else None
    )
    if heading or first or chapters:
        console.print()
        print_blocks(console, heading, *first, *chapters, ending)
        console.print()


def _lines(block: Block | None, width: int | None) -> Iterator[_Line]:
    match block:
        case Chapter(heading, blocks):
            body = [line for one in blocks for line in _lines(one, width and width - len(_GAP))]
            if body:
                yield [(_text(heading), "bold")]
                yield from ([(_GAP, ""), *line] for line in body)
        case Paragraph(text, tone):
            yield [(_text(text), _STYLES[tone])]
        case Remark(text):
            yield from ([(line, "dim")] for line in _wrapped(_text(text), width))
        case Pairs(pairs, wide):
            yield from _aligned(("", ""), [pair for pair in (*pairs, *wide) if _text(pair[1])], width)
        case Table(columns, rows):
            yield from _aligned(columns, rows, width)


def _aligned(
    columns: Sequence[Column | str], rows: Sequence[Sequence[Cell]], width: int | None
) -> Iterator[_Line]:
    """Cells wrap, if there is a `width` to keep within."""
    heads = [Column(one) if isinstance(one, str) else one for one in columns]
    headings: list[Sequence[Cell]] = [[one.heading for one in heads]] * any(one.heading for one in heads)
    cells = [[(_text(cell), _style(cell)) for cell in row] for row in (*headings, *rows)]
    used = [at for at in range(len(heads)) if any(row[at][0] for row in cells[len(headings) :])]
    if not used:
        return
    texts = [[row[at][0] for row in cells] for at in used]
    # Numbers stand to the right.
    whole = [
        max(map(len, own[len(headings) :])) * heads[at].right for at, own in zip(used, texts, strict=True)
    ]
    widths = dict(zip(used, _widths(texts, whole, width), strict=True))
    for row in cells:
        for pieces in zip_longest(*(_wrapped(row[at][0], widths[at]) for at in used), fillvalue=""):
            line: _Line = []
            for at, text in zip(used, pieces, strict=True):
                spare, right = " " * (widths[at] - len(text)), heads[at].right
                line += [(spare * right, ""), (text, row[at][1]), (spare * (not right) + _GAP, "")]
            yield line[:-1]


def _widths(columns: list[list[str]], whole: list[int], most: int | None) -> list[int]:
    """The widest give way first, to less than `whole` only at the last, and never by breaking a word."""
    widths = [max(map(len, texts)) for texts in columns]
    excess = sum(widths) + len(_GAP) * (len(widths) - 1) - most if most else 0
    if excess > 0:
        words = [max(len(word) for text in texts for word in text.split()) for texts in columns]
        for least in (list(map(max, words, whole)), words):
            while excess and (yielding := [at for at, width in enumerate(widths) if width > least[at]]):
                widths[max(yielding, key=widths.__getitem__)] -= 1
                excess -= 1
    return widths


def _wrapped(text: str, width: int | None) -> list[str]:
    if width is None or len(text) <= width:
        return [text]
    return wrap(text, width, break_long_words=False, break_on_hyphens=False)


def _style(cell: Cell) -> str:
    return _STYLES[cell.tone] if isinstance(cell, Badge) else ""


def _text(cell: Cell) -> str:
    match cell:
        case str():
            return printable(VOICE.say(cell))
        case Badge(text) | Code(text):
            return _text(text)
        case Noted(text, note):
            return f"{_text(text)} ({_text(note)})" if note else _text(text)
        case Marked(text, badge):
            return f"{_text(text)} {_text(badge)}"
        case Share(pct):
            return f"{pct:3} %"
    return "" if cell is None else str(cell)
