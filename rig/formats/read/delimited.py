"""Reads CSV, TSV and other text exports."""

import contextlib
import csv
import re
import statistics
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from rig.formats.notes import NOTES_HEADING
from rig.formats.read.cells import NumberReader, kind_of
from rig.formats.read.columns import FileTable
from rig.formats.read.decoding import encoding_doubts, line_blocks
from rig.formats.read.layout import HEAD_ROWS, ColumnHeading, check_cells, find_data, find_headings
from rig.formats.read.limits import check_shape
from rig.formats.read.options import ImportOptions
from rig.formats.read.rows import TableBuilder
from rig.model.errors import InputError
from rig.model.message import Message

_SPACES = " "
_ONE_COLUMN = "\x1f"
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)


def read_delimited(path: Path, encoding: str, options: ImportOptions) -> FileTable:
    lines = head_lines(path, encoding)
    separator = _find_separator(lines)
    rows = split_lines(lines, separator)
    if _declared(lines):
        rows[0] = []
    first, held = find_data(str(path), rows)
    if separator == _SPACES:
        rows[:first] = [_spaced_header(line, len(held)) for line in lines[:first]]
    headings = find_headings(rows[:first], held)
    check_cells(str(path), headings, rows[first:], first + 1)
    numbers = NumberReader(str(path), options.decimal)
    builder = TableBuilder(str(path), headings, numbers)
    _check_header(builder, path, separator, rows[first : first + 50], lines[:first])
    numbers.learn(row[index] for row in rows[first:] for index in builder.wanted if index < len(row))
    if numbers.undecided:
        _look_for_decimals(builder, line_blocks(path, encoding), separator, first)
    read_body(builder, line_blocks(path, encoding), separator, first)
    table = builder.table()
    table.warnings += encoding_doubts((heading.name for heading in headings), encoding, options.encoding)
    return table


def head_lines(path: Path, encoding: str) -> list[str]:
    lines: list[str] = []
    for count, block in enumerate(line_blocks(path, encoding)):
        lines += block.removesuffix("\n").split("\n")
        if len(lines) >= HEAD_ROWS or count > 2:
            break
    return _join_quoted(lines[:HEAD_ROWS])


def _join_quoted(lines: list[str]) -> list[str]:
    """Joins a quoted cell that runs over a few lines. Blank lines keep the numbering."""
    odd = [index for index, line in enumerate(lines) if line.count('"') % 2]
    for start, end in zip(odd[::2], odd[1::2], strict=False):
        if end - start < 6 and re.search(r'(^|[\t;|,])"[^"]*$', lines[start]):
            lines[start : end + 1] = [" ".join(lines[start : end + 1]), *[""] * (end - start)]
    return lines


def split_lines(lines: Iterable[str], separator: str) -> list[list[str]]:
    return [_split_quoted(line, separator) if '"' in line else _split(line, separator) for line in lines]


def _split(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        return [cell for cell in line.split(" ") if cell]
    return line.split(separator)


def _split_quoted(line: str, separator: str) -> list[str]:
    # Line by line, so that a stray quote cannot swallow the rest of the file.
    try:
        return next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _declared(lines: Sequence[str]) -> str | None:
    declared = re.match(r'(?i)"?sep=([^"\w.])', lines[0]) if lines else None
    return declared[1] if declared else None


def _find_separator(lines: Sequence[str]) -> str:
    if declared := _declared(lines):
        return declared
    filled = [line[:4000] for line in lines if line.strip()]
    sample = [line for line in filled if re.search(r"\d", line)][-40:]

    def score(separator: str) -> int:
        cells = [cell for row in split_lines(sample, separator) for cell in row]
        values = sum(kind_of(cell) in ("number", "stamp") for cell in cells)
        broken = sum(kind_of(cell) == "text" and not re.search(r"[^-+\d\s.,;|eE]", cell) for cell in cells)
        return values - broken

    best = max((*_SEPARATORS, _ONE_COLUMN), key=score)
    # Under a single heading, 0,5 and 1 234 are each one number.
    words = [line for line in filled if kind_of(line) == "text"]
    one_heading = words and all(
        "," not in line if best == "," else len(_spaced_header(line, 2)) != 2 or line.count("[") == 1
        for line in words
    )
    whole = sum(kind_of(line) in ("number", "stamp") for line in sample) >= len(sample) - len(words)
    if best in (",", _SPACES) and one_heading and whole and len(words) < len(filled):
        return _ONE_COLUMN
    return best


def _spaced_header(line: str, width: int) -> list[str]:
    """Names may hold spaces too, so take the way of parting them that gives one a column."""
    line = line.strip().lstrip("#% ")
    for gap in (r" {2,}(?![\[( ])", r"(?<=[\])]) +", r" +(?![\[( ])"):
        if len(cells := re.split(gap, line)) == width and '"' not in line:
            return cells
    cells = _split_quoted(line, _SPACES) if line else []
    return cells if len(cells) == width else [line]


def _check_header(
    builder: TableBuilder, path: Path, separator: str, rows: Sequence[Sequence[str]], above: Sequence[str]
) -> None:
    headings = builder.headings
    named = max((index + 1 for index, heading in enumerate(headings) if heading.label), default=0)
    beyond = [
        index
        for index in builder.wanted
        if index >= named and any(kind_of(row[index]) == "number" for row in rows if index < len(row))
    ]
    has_header = named or (separator == "," and any("," in line for line in above))
    if not beyond or not has_header:
        return
    if separator == "," and not any("." in cell for row in rows for cell in row):
        raise InputError(
            "{path} has more cells in its rows than in its header: commas seem to part both columns and "
            "decimals.",
            "Save it with semicolons between the columns, or with decimal points.",
            path=path,
        )
    builder.warnings.append(
        Message(
            "The header names {named} columns, and the rows have {found}. Check that the names fit.",
            named=named,
            found=beyond[-1] + 1,
        )
    )


def _look_for_decimals(builder: TableBuilder, blocks: Iterable[str], separator: str, skip: int) -> None:
    """Reads on until a cell shows the decimal mark."""
    numbers, points_are_usual = builder.numbers, separator != ";"
    for block in blocks:
        if "." in block or "," in block.replace(separator, "") or '"' in block:
            rows = split_lines(block.split("\n")[skip:], separator)
            columns = [[row[index] for row in rows if index < len(row)] for index in builder.wanted]
            numbers.learn(cell for column in columns for cell in column)
            points_are_usual &= separator == "," or not any(map(_may_have_thousands, columns))
        if not numbers.undecided:
            return
        skip = max(0, skip - block.count("\n"))
    if points_are_usual:
        numbers.learn(["0.5"])


def _may_have_thousands(cells: Sequence[str]) -> bool:
    return any("." in cell for cell in cells) and any(cell.strip(" +-").isdigit() for cell in cells)


def read_body(
    builder: TableBuilder,
    blocks: Iterable[str],
    separator: str,
    skip: int,
    sift: Callable[[list[str]], list[str]] | None = None,
) -> None:
    """Reads all but the first `skip` lines. `sift` may blank lines that are no data."""
    line = 1
    for block in blocks:
        *lines, last = block.split("\n")
        count = len(lines)
        if last.strip("\0\x1a \t") and _is_whole(builder, last, lines[skip:][-30:], separator, line + count):
            lines.append(last.rstrip("\x1a"))
        elif "\0" in last:
            builder.warnings.append(
                Message("The file ends in zero bytes: it was cut short while being written.")
            )
        lines = _join_quoted(lines) if '"' in block else lines
        lines = sift(lines[skip:]) if sift else lines[skip:]
        if lines and not _read_quickly(builder, lines, separator):
            check_shape(
                Message("A row"), max(text.count(separator) for text in lines) if separator != _SPACES else 0
            )
            shifts = separator == _SPACES
            builder.add_rows(split_lines(lines, separator), line + min(skip, count), cells_may_shift=shifts)
        line, skip = line + count, max(0, skip - count)


def _is_whole(builder: TableBuilder, last: str, before: Sequence[str], separator: str, line: int) -> bool:
    """Judges a last line with no line end by the lines before it."""
    *rows, row = split_lines([*filter(str.strip, before), last], separator)
    if not rows or (kind_of(row[0]) == "text" and len(row) == 1 and not re.search(r"^[-+\d]", last)):
        return True
    lengths = [len(other[len(row) - 1]) for other in rows if len(other) >= len(row)] or [0]
    is_number = len(row) - 1 in builder.wanted
    shortest = is_number and len(lengths) >= 10 and len(row[-1]) < min(lengths) - 1
    if len(row) < min(map(len, rows)) or shortest or "\0" in last:
        builder.warnings.append(Message("The last line ({line}) is cut short, and is left out.", line=line))
        return False
    if is_number and len(lengths) >= 10 and len(row[-1]) < statistics.median_low(lengths):
        builder.warnings.append(
            Message("The last line ({line}) has no line end, and may be cut short.", line=line)
        )
    return True


def _read_quickly(builder: TableBuilder, lines: list[str], separator: str) -> bool:
    """Reads a block of plain numbers at numpy's speed. False if any of it needs a closer look."""
    headings: Sequence[ColumnHeading] = builder.headings
    text = "\n".join(lines)
    if '"' in text or not text.strip() or any(heading.kind == "stamp" for heading in headings):
        return False
    if len(headings) == 1 and "" in lines:
        return False
    if separator == ",":
        plain = text if builder.numbers.decimal == "." or "." not in text else None
    else:
        plain = builder.numbers.with_points(text)
    if plain is None or (headings[-1].label == NOTES_HEADING and "[" in text):
        return False
    # loadtxt checks the length of each row only when it reads every column.
    cells = {line.count(separator) + 1 for line in lines if line}
    every = len(builder.wanted) == len(headings) and (separator == _SPACES or cells == {len(headings)})
    padded = cells == {len(headings) + 1} and text.count(separator + "\n") + 1 == len(lines)
    if not every and (separator == _SPACES or not (cells == {len(headings)} or padded)):
        return False
    with contextlib.suppress(ValueError):
        values = np.loadtxt(
            lines if plain is text else plain.split("\n"),
            delimiter=None if separator == _SPACES else separator,
            usecols=None if every else builder.wanted,
            comments=None,
            ndmin=2,
        )
        if values.shape[1] == len(builder.wanted):
            builder.add_values([np.ascontiguousarray(column) for column in values.T])
            return True
    return False
