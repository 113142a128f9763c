"""Turns rows of cells into columns of numbers, and keeps count of what is wrong with them."""

from collections.abc import Sequence

import numpy as np

from rig.formats.notes import NOTES_HEADING
from rig.formats.read.cells import Cell, NumberReader, StampReader, kind_of, since_first
from rig.formats.read.columns import FileColumn, FileTable
from rig.formats.read.layout import ColumnHeading, Row
from rig.formats.read.limits import check_shape
from rig.formats.read.names import is_time, role_of
from rig.model.message import Message
from rig.model.recording import Floats

_DEFECTS = {
    "long": Message("Rows with more cells than the header are left out"),
    "short": Message("Rows with too few cells are left out"),
    "words": Message("Rows of text among the data are left out"),
    "text": Message("Cells that are no numbers count as missing"),
}


class TableBuilder:
    def __init__(self, source: str, headings: Sequence[ColumnHeading], numbers: NumberReader) -> None:
        self.numbers = numbers
        self.headings = headings
        # A column that is named for a signal is read even if it starts with text such as "overload".
        self.wanted = [
            index
            for index, heading in enumerate(headings)
            if heading.label != NOTES_HEADING and (heading.kind != "text" or role_of(heading.name))
        ]
        self.warnings: list[str] = []
        self._source = source
        self._readers = [
            StampReader() if headings[index].kind == "stamp" else numbers for index in self.wanted
        ]
        self._blocks: list[list[Floats]] = [[] for _ in self.wanted]
        self._values = 0
        self._notes: list[str] = []
        self._notes_at = next(
            (i for i, heading in enumerate(headings) if heading.label == NOTES_HEADING), None
        )
        self._defects: dict[str, tuple[int, int, str]] = {}

    def add_values(self, columns: Sequence[Floats]) -> None:
        self._values += sum(map(len, columns))
        check_shape(self._source, len(columns), self._values)
        for blocks, values in zip(self._blocks, columns, strict=True):
            blocks.append(values)

    def add_rows(self, rows: Sequence[Row], first_line: int, *, cells_may_shift: bool = False) -> None:
        width = len(self.headings)
        numbered = [
            (line, row if len(row) == width else self._fitted(row, line, cells_may_shift))
            for line, row in enumerate(rows, first_line)
            if row.count("") < len(row) or width == 1
        ]
        if not numbered:
            return
        lines, kept = zip(*numbered, strict=True)
        cells = list(zip(*kept, strict=True))
        if self._notes_at is not None:
            self._notes += [str(cell) for cell in cells[self._notes_at] if cell]
        columns = [
            read.column(cells[index], lines) for read, index in zip(self._readers, self.wanted, strict=True)
        ]
        is_data = np.ones(len(lines), dtype=bool)
        for at in np.flatnonzero(np.isnan(columns).any(axis=0)) if columns else ():
            is_data[at] = self._is_data([kept[at][index] for index in self.wanted], lines[at])
        self.add_values([values[is_data] for values in columns])

    def _fitted(self, row: Row, line: int, cells_may_shift: bool) -> Row:
        width = len(self.headings)
        has_values = any(kind_of(cell) in ("number", "stamp") for cell in row)
        if has_values and any(kind_of(cell) == "number" for cell in row[width:]):
            self._note("long", line, "")
            return ["nan"] * width
        if has_values and cells_may_shift and len(row) <= max(self.wanted, default=0):
            self._note("short", line, "")
            return ["nan"] * width
        return [*row[:width], *[""] * (width - len(row))]

    def _is_data(self, cells: Sequence[Cell], line: int) -> bool:
        kinds = [kind_of(cell) for cell in cells]
        if "text" not in kinds:
            return True
        # A row of totals starts with a word where the time should be.
        words = len(cells) > 1 and (
            not {"number", "stamp"} & set(kinds) or (kinds[0] == "text" and is_time(self.headings[0].name))
        )
        self._note("words" if words else "text", line, str(cells[kinds.index("text")]))
        return not words

    def _note(self, defect: str, line: int, example: str) -> None:
        count, line, example = self._defects.get(defect, (0, line, example))
        self._defects[defect] = (count + 1, line, example)

    def table(self) -> FileTable:
        table = FileTable(warnings=list(self.warnings), notes=self._notes)
        for defect, (count, line, example) in self._defects.items():
            shown = f" ({example[:40]!r})" if example else ""
            table.warnings.append(
                Message(
                    "{defect}: {count}, the first in line {line}{shown}.",
                    defect=_DEFECTS[defect],
                    count=count,
                    line=line,
                    shown=shown,
                )
            )
        for index, blocks in zip(self.wanted, self._blocks, strict=True):
            label, name, unit, kind = self.headings[index]
            values = np.concatenate(blocks) if blocks else np.empty(0)
            blocks.clear()
            if np.isnan(values).all():
                if name:
                    table.warnings.append(
                        Message("Column {number} {name!r} holds no numbers.", number=index + 1, name=name)
                    )
                continue
            if kind == "stamp":
                values, unit = since_first(values), "s"
            column = FileColumn(
                index + 1, name or f"column {index + 1}", unit, values, label, stamps=kind == "stamp"
            )
            table.columns.append(column)
        return table
