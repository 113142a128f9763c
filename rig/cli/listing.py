"""Plain tables. Rich's would take seconds over ten years of runs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rig.cli.voice import VOICE
from rig.model.text import printable

if TYPE_CHECKING:
    from rich.console import Console


def print_table(console: "Console", headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A column in which no row has anything is left out."""
    lines = [headings, *([_cell(value) for value in row] for row in rows)]
    columns = [column for column in zip(*lines, strict=True) if any(column[1:])]
    widths = [max(map(len, column)) for column in columns]
    for line in zip(*columns, strict=True):
        print("  ".join(map(str.ljust, line, widths)).rstrip(), file=console.file)


def print_facts(console: "Console", facts: Mapping[str, object]) -> None:
    """A line for each that is known."""
    known = {label: text for label, value in facts.items() if (text := _cell(value))}
    width = max(map(len, known), default=0)
    for label, text in known.items():
        console.print(f"{label:{width}}  {text}", soft_wrap=True)


def figure(value: Any, form: str, unit: str = "") -> str:
    return "" if value is None else f"{value:{form}} {unit}".rstrip()


def moment(iso_time: str | None) -> str:
    return (iso_time or "")[:16].replace("T", " ")


def _cell(value: object) -> str:
    return "" if value is None else printable(VOICE.say(value) if isinstance(value, str) else str(value))
