"""Reads Excel workbooks."""

import re
import zipfile
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum

from rig.formats.notes import DATA_SHEET, NOTES_HEADING
from rig.formats.read.cells import Cell, NumberReader
from rig.formats.read.columns import FileTable
from rig.formats.read.layout import HEAD_ROWS, ColumnHeading, check_cells, find_data, find_headings
from rig.formats.read.limits import MOST_SHEET_CELLS
from rig.formats.read.names import is_time, role_of
from rig.formats.read.options import ImportOptions
from rig.formats.read.rows import TableBuilder
from rig.formats.read.spelling import fold
from rig.model.errors import InputError
from rig.model.message import Message

_BLOCK_ROWS = 20_000
_BLOCK_BYTES = 1 << 22
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Za-z]{1,3})(\d{1,12})["'][^>]*(?<!/)>""")


class _SheetLayout(NamedTuple):
    first_row: int  # of the data, from 0
    headings: list[ColumnHeading]


def read_workbook(path: Path, archive: zipfile.ZipFile, options: ImportOptions) -> FileTable:
    for member in archive.namelist():
        if re.search(r"(?i)sheet[^/]*\.xml$", member):
            _check_extent(path, archive, member)
    try:
        with path.open("rb") as stream, CalamineWorkbook.from_filelike(stream) as book:
            names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
            ours = {DATA_SHEET, NOTES_HEADING} <= set(names)
            chosen = _named(path, names, options.sheet) if options.sheet else DATA_SHEET if ours else None
            table = _read_best(path, book, [chosen] if chosen else names, options)
            if ours and chosen == DATA_SHEET:
                rows = book.get_sheet_by_name(NOTES_HEADING).to_python()
                table.notes = [str(row[0]) for row in rows if row[0]]
    except CalamineError as error:
        raise InputError(
            "{path} is a damaged workbook ({error}).",
            "Save it again from Excel, or as CSV.",
            path=path,
            error=str(error)[:200],
        ) from None
    return table


def _check_extent(path: Path, archive: zipfile.ZipFile, member: str) -> None:
    """A sheet is held as one rectangle, so a stray cell in its far corner would fill the memory."""
    rows = columns = 0
    with archive.open(member) as stream:
        rest = b""
        while block := stream.read(_BLOCK_BYTES):
            if cells := _FILLED_CELL.findall(rest + block):
                letters, numbers = map(set, zip(*cells, strict=True))
                columns = max(columns, *map(_column_number, letters))
                rows = max(rows, *map(int, numbers))
            if rows * columns > MOST_SHEET_CELLS:
                raise InputError(
                    "{path} has a sheet that spans {rows} rows and {columns} columns or more, and the "
                    "limit is {most} cells.",
                    "Delete any stray cell far from the data, or save the sheet as CSV.",
                    path=path,
                    rows=rows,
                    columns=columns,
                    most=MOST_SHEET_CELLS,
                )
            rest = block[-1000:]


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters.upper())))


def _named(path: Path, names: list[str], wanted: str) -> str:
    by_name = [name for name in names if fold(name) == fold(wanted)]
    if found := by_name or [name for number, name in enumerate(names, 1) if str(number) == wanted]:
        return found[0]
    raise InputError(
        "{path} has no sheet {wanted!r}.",
        "Give [the Sheet choice](option:sheet) one of: {names}.",
        path=path,
        wanted=wanted,
        names=_listed(names),
    )


def _listed(names: list[str]) -> str:
    return ", ".join(map(repr, names[:30]))


def _read_best(path: Path, book: CalamineWorkbook, names: list[str], options: ImportOptions) -> FileTable:
    """Of several sheets, the one that has a time or a signal that is known by name."""
    tables = []
    problem = InputError("{path} has no sheet of data.", "Give a workbook with a table in it.", path=path)
    for name in names:
        sheet = book.get_sheet_by_name(name)
        try:
            tables.append((sheet, _layout(Message("{path} (sheet {name!r})", path=path, name=name), sheet)))
        except InputError as error:
            problem = error
    known = [
        (sheet, layout)
        for sheet, layout in tables
        if any(is_time(heading.name) or role_of(heading.name) for heading in layout.headings)
    ]
    if not tables:
        raise problem
    if len(known or tables) > 1:
        raise InputError(
            "{path} has data on several sheets: {names}.",
            "Choose one with [the Sheet choice](option:sheet NAME).",
            path=path,
            names=_listed([sheet.name for sheet, _ in known or tables]),
        )
    sheet, layout = (known or tables)[0]
    table = _read_sheet(str(path), sheet, layout, options)
    if len(tables) > 1:
        table.warnings.append(
            Message(
                "Sheet {name!r} is read. Give [the Sheet choice](option:sheet NAME) for another.",
                name=sheet.name,
            )
        )
    return table


def _layout(source: str, sheet: CalamineSheet) -> _SheetLayout:
    rows = _cells(islice(sheet.iter_rows(), HEAD_ROWS)) if sheet.start else []
    first, held = find_data(source, rows)
    headings = find_headings(rows[:first], held)
    check_cells(source, headings, rows[first:], first + 1)
    return _SheetLayout(first, headings)


def _read_sheet(source: str, sheet: CalamineSheet, layout: _SheetLayout, options: ImportOptions) -> FileTable:
    builder = TableBuilder(source, layout.headings, NumberReader(source, options.decimal))
    rows, line = islice(sheet.iter_rows(), layout.first_row, None), layout.first_row + 1
    while block := _cells(islice(rows, _BLOCK_ROWS)):
        if builder.numbers.undecided:
            builder.numbers.learn(
                row[at] for row in block for at in builder.wanted if isinstance(row[at], str)
            )
        builder.add_rows(block, line)
        line += len(block)
    table = builder.table()
    for column in table.columns:  # numbered as in Excel, empty columns on the left included
        column.number += sheet.start[1] if sheet.start else 0
    return table


def _cells(rows: Iterable[Iterable[object]]) -> list[list[Cell]]:
    return [[cell if type(cell) is float else _cell(cell) for cell in row] for row in rows]


def _cell(value: object) -> Cell:
    if isinstance(value, datetime | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    return float(value) if isinstance(value, int) else str(value)
