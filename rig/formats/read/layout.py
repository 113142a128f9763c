"""Finds the header, the units and the first row of data among a table's first rows."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from rig.formats.read.cells import Cell, kind_of
from rig.formats.read.limits import check_shape
from rig.formats.read.names import is_time, role_of
from rig.formats.read.spelling import split_label, unit_symbol
from rig.model.errors import InputError
from rig.model.message import Message

Row = Sequence[Cell]

HEAD_ROWS = 600
_VALUES = ("number", "stamp")
_DRESSED = re.compile(r"\(\d[\d.,]*\)|\d[\d.,]*-|[-+]?\d[\d.,]*\s?(?P<unit>[^\d\s.,].*)")


class ColumnHeading(NamedTuple):
    label: str
    name: str
    unit: str
    kind: str  # what its cells hold: number, stamp or text


def find_data(source: str, rows: Sequence[Row]) -> tuple[int, list[str]]:
    """The first row of data, and what each column holds."""
    widest = max(map(_width, rows), default=0)
    check_shape(source, widest)
    kinds = [[kind_of(cell) for cell in row[:widest]] for row in rows]
    with_values = [row for row in kinds if any(kind in _VALUES for kind in row)]
    if not with_values:
        raise InputError(
            Message("{source} has no rows of numbers in its first {rows}.", source=source, rows=HEAD_ROWS)
            if len(rows) >= HEAD_ROWS
            else Message("{source} has no rows of numbers.", source=source),
            "Give a table with one sample a row and one channel a column, with no units in its cells.",
        )
    held = _held(with_values[-max(3, len(with_values) // 2) :])
    wanted = [index for index, kind in enumerate(held) if kind in _VALUES] or [0]
    seen = [[row[index] if index < len(row) else "blank" for index in wanted] for row in kinds]
    data = [index for index, row in enumerate(seen) if row[0] != "text" and set(row) & set(_VALUES)]
    # A title may hold a bare number or a date; the header that follows gives it away.
    headers = [index for index, row in enumerate(seen) if set(row) == {"text"}]
    first = data[0] if data else kinds.index(with_values[0])
    for header in headers:
        below = [index for index in data if index > header]
        above = [rows[index] for index in headers if index < first]
        if first < header <= first + 10 and below and not any(map(_known_names, above)):
            first = below[0] if _known_names(rows[header]) or seen[first].count("blank") else first
    # A first row with a spoilt cell is still data, so that it is reported.
    while headers and first > headers[0] + 1 and _is_spoilt_data(rows[first - 1], seen[first - 1]):
        first -= 1
    return first, held


def _is_spoilt_data(row: Row, kinds: Sequence[str]) -> bool:
    is_figure = re.fullmatch(r"(?i)[^\W\d]{0,8} ?[-+]?\d[\d.,:]*\D{0,8}", str(row[0])) if row else None
    return bool(is_figure) and set(kinds[1:]) == {"number"}


def check_cells(source: str, headings: Sequence[ColumnHeading], rows: Sequence[Row], first_line: int) -> None:
    """Refuses a signal that is written like 12 N, (12) or 12-, since too much of it would be missing."""
    for index, heading in enumerate(headings):
        if not (is_time(heading.name) or role_of(heading.name)):
            continue
        cells = [(line, row[index]) for line, row in enumerate(rows, first_line) if index < len(row)]
        dressed = [(line, cell) for line, cell in cells if isinstance(cell, str) and _is_dressed(cell)]
        if len(dressed) > 2:
            raise InputError(
                "{source}, line {line}: {cell!r} in {name!r} is no plain number.",
                "Save the cells as plain numbers, with a leading minus, and with the unit in the header.",
                source=source,
                line=dressed[0][0],
                cell=dressed[0][1],
                name=heading.name,
            )


def _is_dressed(cell: str) -> bool:
    dressed = _DRESSED.fullmatch(cell.strip()[:64])
    return bool(dressed and (dressed["unit"] is None or unit_symbol(dressed["unit"])))


def _width(row: Row) -> int:
    return next((index for index in range(len(row), 0, -1) if row[index - 1] != ""), 0)


def _held(kinds: Sequence[Sequence[str]]) -> list[str]:
    held = []
    for index in range(max(map(len, kinds))):
        counts = Counter(row[index] for row in kinds if index < len(row) and row[index] != "blank")
        held.append(max(counts, key=lambda kind: (counts[kind], kind != "text")) if counts else "blank")
    return held


def _label(cell: Cell) -> str:
    text = cell if isinstance(cell, str) else f"{cell:g}"
    return re.sub(r"^(#|//|% |')\s*", "", text.strip().strip("\ufeff\u200b"))


def _known_names(row: Row) -> int:
    names = [split_label(_label(cell))[0] for cell in row]
    return sum(is_time(name) or role_of(name) is not None for name in names)


def _bare_unit(cell: Cell) -> str:
    text = _label(cell)
    return text[1:-1].strip() if text[:1] + text[-1:] in ("[]", "()") else text


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if kind_of(cell) != "blank"]
    units = sum(_bare_unit(cell) != _label(cell) or unit_symbol(_label(cell)) is not None for cell in cells)
    return 2 * units >= len(cells) > 0


def find_headings(above: Sequence[Row], held: Sequence[str]) -> list[ColumnHeading]:
    """One heading a column, from the rows above the data."""
    wanted = [index for index, kind in enumerate(held) if kind in _VALUES]

    def named(row: Row) -> int:
        return sum(index < len(row) and kind_of(row[index]) in ("text", "number") for index in wanted)

    rows = [row for row in above if named(row)][-30:]
    full = [row for row in rows if 2 * named(row) > len(wanted) or row[0] == ""]
    names = max(
        reversed(full), key=lambda row: (_known_names(row), not _is_units(row), named(row)), default=()
    )
    others = [row for row in rows[max(rows.index(names) - 1, 0) :] if row is not names] if names else []
    units = next((row for row in reversed(others) if _is_units(row)), ())
    if (
        names
        and not units
        and not _known_names(names)
        and all(unit_symbol(_bare_unit(cell)) for cell in names)
    ):
        names, units = (), names
    headings = []
    for index in range(max(len(held), _width(names))):
        label = _label(names[index]) if index < len(names) else ""
        name, unit = split_label(label)
        if index < len(units) and kind_of(units[index]) != "blank":
            below = _bare_unit(units[index])
            if unit_symbol(unit) and unit_symbol(below) not in (None, unit_symbol(unit)):
                below = f"{unit} or {below}"  # no known unit, so that the user is asked
            unit = unit if unit_symbol(unit) and " or " not in below else below
        kind = held[index] if index < len(held) and held[index] != "blank" else "number"
        headings.append(ColumnHeading(label, name, unit, kind))
    return headings
