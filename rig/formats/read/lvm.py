"""Reads LabVIEW's text format, .lvm."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from rig.formats.read.cells import NumberReader, StampReader, header_number, since_first
from rig.formats.read.columns import FileColumn, FileTable
from rig.formats.read.decoding import encoding_doubts, line_blocks
from rig.formats.read.delimited import head_lines, read_body
from rig.formats.read.layout import ColumnHeading
from rig.formats.read.limits import check_shape
from rig.formats.read.options import ImportOptions
from rig.formats.read.rows import TableBuilder
from rig.formats.read.spelling import split_label
from rig.formats.read.timing import time_defects, without_padding
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Floats

SIGNATURE = "LabVIEW Measurement"
_NAMES = "X_Value"  # starts the row of names, the last of a segment's header
_HEADER_LINE = re.compile(r"\*\*\*|(?!NaN|Inf)[A-Z]")


@dataclass
class _Segment:
    """A header, whose cells stand above their columns, and the count of rows below it."""

    header: dict[str, list[str]] = field(default_factory=dict)
    rows: int = 0

    def text(self, key: str, index: int) -> str:
        cells = self.header.get(key, ())
        return cells[index].strip() if index < len(cells) else ""

    def number(self, key: str, index: int) -> float:
        return header_number(self.text(key, index))


class _Segments(list[_Segment]):
    def __init__(self, separator: str, width: int, first: _Segment) -> None:
        super().__init__([first])
        self._separator = separator
        self._width = width  # without the comment, which only some rows have

    def sift(self, lines: list[str]) -> list[str]:
        """Takes in the headers, and leaves blank lines in their place."""
        for at, line in enumerate(lines):
            if _HEADER_LINE.match(line):
                if self[-1].rows:
                    self.append(_Segment())
                cells = line.split(self._separator)
                self[-1].header[cells[0]], lines[at] = cells, ""
            elif line.strip(f" {self._separator}"):
                self[-1].rows += 1
                if line.count(self._separator) >= self._width:
                    lines[at] = self._separator.join(line.split(self._separator)[: self._width])
            else:
                lines[at] = ""
        return lines


def read_lvm(path: Path, encoding: str, options: ImportOptions) -> FileTable:
    lines = head_lines(path, encoding)
    separator = "," if any(re.match(r"Separator\WComma", line) for line in lines) else "\t"
    names_at = next((at for at, line in enumerate(lines) if line.split(separator)[0] == _NAMES), None)
    if names_at is None:
        raise InputError(
            "{path} is a LabVIEW file with no row of channel names ({keyword}).",
            "It may be cut short. Save it again, with a header.",
            path=path,
            keyword=_NAMES,
        )
    first = _Segment({cells[0]: cells for line in lines[: names_at + 1] if (cells := line.split(separator))})
    has_times = first.text("X_Columns", 1) != "No"
    headings = _headings(first, has_times)
    check_shape(str(path), len(headings))
    decimal = {".": ".", ",": ","}.get(first.text("Decimal_Separator", 1))
    builder = TableBuilder(str(path), headings, NumberReader(str(path), options.decimal or decimal))
    segments = _Segments(separator, len(headings), first)
    read_body(builder, line_blocks(path, encoding), separator, names_at + 1, segments.sift)
    _check_alike(path, segments)
    table = builder.table()
    signals = [column for column in table.columns if column.label != _NAMES]
    for column in signals:
        table.warnings += _count_defects(column, segments)
        if not has_times and first.text("X_Dimension", column.number - 1) in ("", "Time"):
            column.time_s = _times(column, segments, table.warnings)
    table.warnings += encoding_doubts((heading.name for heading in headings), encoding, options.encoding)
    if operator := first.text("Operator", 1):
        table.particulars["operator"] = operator
    return table


def _headings(first: _Segment, has_times: bool) -> list[ColumnHeading]:
    headings = []
    labels = [label.strip() for label in first.header[_NAMES]]
    while labels[-1] in ("Comment", ""):
        labels.pop()
    for index, label in enumerate(labels):
        name, unit = split_label(label)
        if label == _NAMES:
            dimension = first.text("X_Dimension", index + 1) or "Time"
            name, unit = (label, first.text("X_Unit_Label", index + 1) or "s")
            if dimension != "Time":
                name, unit = dimension, first.text("X_Unit_Label", index + 1)
            headings.append(ColumnHeading(label, name, unit, "number" if has_times else "text"))
        else:
            headings.append(ColumnHeading(label, name, first.text("Y_Unit_Label", index) or unit, "number"))
    return headings


def _check_alike(path: Path, segments: list[_Segment]) -> None:
    for number, segment in enumerate(segments, 1):
        for key in (_NAMES, "Y_Unit_Label"):
            if segment.rows and key in segment.header and segment.header[key] != segments[0].header.get(key):
                raise InputError(
                    "{path}: segment {number} has other channels or units than the first.",
                    "Save each test in a file of its own.",
                    path=path,
                    number=number,
                )


def _count_defects(column: FileColumn, segments: list[_Segment]) -> list[str]:
    stated = sum(segment.number("Samples", column.number - 1) for segment in segments)
    found = len(without_padding(column.values))
    # Under a single header, the count is that of each write.
    each_write = segments[0].text("Multi_Headings", 1) == "No"
    if not stated > 0 or stated == found or (each_write and found % stated == 0):
        return []
    return [
        Message(
            "The header gives {name!r} a sample count of {stated:.0f}, and the file holds {found}.",
            name=column.name,
            stated=stated,
            found=found,
        )
    ]


def _times(column: FileColumn, segments: list[_Segment], warnings: list[str]) -> Floats | None:
    index = column.number - 1
    segments = [segment for segment in segments if segment.rows]
    steps_s = np.array([segment.number("Delta_X", index) for segment in segments])
    starts_s = np.array([segment.number("X0", index) for segment in segments])
    if not (np.diff(starts_s) > 0).all():  # each segment then counts from its own stamp
        stamps = [f"{segment.text('Date', index)} {segment.text('Time', index)}" for segment in segments]
        starts_s += since_first(StampReader().column(stamps, ()))
    if not ((steps_s > 0).all() and np.isfinite(starts_s + steps_s).all()):
        return None
    written = segments[0].text("Delta_X", index)
    if re.fullmatch(r"0[.,]000\d{3}", written) and abs(1 / steps_s[0] - round(1 / steps_s[0])) > 1e-6:
        warnings.append(
            Message(
                "The time step is written as {written} s, which looks rounded. "
                "Give the rate with [the Sample rate choice](option:rate_hz HZ).",
                written=written,
            )
        )
    parts = zip(starts_s, steps_s, segments, strict=True)
    time_s = np.concatenate([start + step * np.arange(segment.rows) for start, step, segment in parts])
    warnings += time_defects(_NAMES, time_s)
    # A last line that is cut short has no values; a row lost elsewhere would shift every later time.
    return time_s[: len(column.values)] if 0 <= len(time_s) - len(column.values) <= 1 else None
