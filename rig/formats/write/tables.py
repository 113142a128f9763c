"""Writes CSV, xlsx and Parquet. Text is written so that it stays text."""

import csv
import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from rig.formats.notes import DATA_SHEET, NOTES_HEADING
from rig.formats.read.parquet import arrow
from rig.formats.write.contents import Contents, Value, flattened
from rig.model.errors import InputError
from rig.model.recording import Floats
from rig.model.text import printable

Rows = Iterable[Sequence[Value]]

SHEET_ROWS = 1_048_576
_CELL_CHARACTERS = 32_767
_BLOCK_ROWS = 20_000
# Also after the other dialect's separator, where a spreadsheet may part the cell.
_FORMULA_START = re.compile(r"^(?=\s*[=+\-@])|(?<=[;,])(?=\"?[=+\-@]|\s+=)")


def number_texts(values: Floats, missing: str = "") -> list[str]:
    """Fifteen digits: all that a spreadsheet keeps, and none of the binary rounding."""
    texts = list(map("{:.15g}".format, values.tolist()))
    for at in np.flatnonzero(~np.isfinite(values)):
        texts[at] = missing
    return texts


def _open_csv(path: Path, decimal: str) -> tuple[TextIO, Any]:
    # Excel takes a file for UTF-8 only if it starts with the mark.
    encoding, separator = ("utf-8-sig", ";") if decimal == "," else ("utf-8", ",")
    stream = path.open("w", encoding=encoding, errors="replace", newline="")
    return stream, csv.writer(stream, delimiter=separator)


def write_csv(contents: Contents, path: Path, decimal: str) -> None:
    columns = contents.columns()
    stream, writer = _open_csv(path, decimal)
    with stream:
        writer.writerow([*columns, NOTES_HEADING])
        for start in range(0, max(len(contents.notes), *map(len, columns.values())), _BLOCK_ROWS):
            block = slice(start, start + _BLOCK_ROWS)
            texts = [number_texts(values[block]) for values in columns.values()]
            if decimal != ".":
                texts = [[text.replace(".", decimal) for text in column] for column in texts]
            writer.writerows(zip_longest(*texts, contents.notes[block], fillvalue=""))


def write_csv_rows(rows: Rows, path: Path, decimal: str) -> None:
    def text_of(value: Value) -> str:
        if isinstance(value, str):
            return _FORMULA_START.sub("'", printable(value))
        if isinstance(value, float):
            return f"{value:.15g}".replace(".", decimal)
        return "" if value is None else str(value).lower()

    stream, writer = _open_csv(path, decimal)
    with stream:
        writer.writerows(map(text_of, row) for row in rows)


def write_xlsx(contents: Contents, path: Path) -> None:
    columns = contents.columns()
    if (count := max(map(len, columns.values()))) >= SHEET_ROWS:
        raise InputError(
            "The run has {count} samples a channel, and an Excel sheet holds {most}.",
            "Export it as tdms, parquet or csv.",
            count=count,
            most=SHEET_ROWS - 1,
        )
    if max(map(len, contents.notes)) > _CELL_CHARACTERS:
        raise InputError(
            "A part of the run's config is longer than an Excel cell holds.",
            "Export it as tdms, parquet or csv.",
        )
    figures = dict(flattened({key: part for key, part in contents.results.items() if key != "judgement"}))
    results = [("name", "value"), *(contents.answers | contents.facts | figures).items()]
    sheets = {
        "Results": (results, 40),
        DATA_SHEET: (_rows(columns, count), 20),
        NOTES_HEADING: ([(note,) for note in contents.notes], 120),
    }
    write_sheets(sheets, path)


def _rows(columns: Mapping[str, Floats], count: int) -> Iterator[Sequence[Value]]:
    yield list(columns)
    for start in range(0, count, _BLOCK_ROWS):
        yield from zip_longest(*(values[start : start + _BLOCK_ROWS].tolist() for values in columns.values()))


def write_sheets(sheets: Mapping[str, tuple[Rows, int]], path: Path) -> None:
    """Each sheet's rows, the first of them its header, and the width of its columns."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    try:
        with Workbook(path, {"constant_memory": True}) as book:
            bold, left = book.add_format({"bold": True}), book.add_format({"align": "left"})
            for name, (rows, width) in sheets.items():
                sheet = book.add_worksheet(name)
                sheet.freeze_panes(1, 0)
                sheet.set_column(0, 255, width, None if name == DATA_SHEET else left)
                for row, values in enumerate(rows):
                    for column, value in enumerate(values):
                        _write_cell(sheet, row, column, value, None if row else bold)
    except FileCreateError as error:
        raise error.args[0] from None


def _write_cell(sheet: Any, row: int, column: int, value: Value, style: Any) -> None:
    if isinstance(value, str):
        text = printable(value)
        # XlsxWriter takes <r>…</r> for its own rich text, and would write it unescaped.
        sheet.write_string(row, column, f"{text} " if text.endswith("</r>") else text, style)
    elif isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif value is not None and math.isfinite(value):
        sheet.write_number(row, column, value)


def write_parquet(contents: Contents, path: Path) -> None:
    pyarrow, columns = arrow(), contents.columns()
    count = max(map(len, columns.values()))
    padded = {
        heading: pyarrow.array(
            np.pad(values, (0, count - len(values)), constant_values=np.nan), from_pandas=True
        )
        for heading, values in columns.items()
    }
    write_parquet_columns(padded, path, {**contents.answers, NOTES_HEADING: "\n".join(contents.notes)})


def write_parquet_columns(columns: Mapping[str, Any], path: Path, metadata: Mapping[str, str]) -> None:
    pyarrow = arrow()
    with path.open("wb") as stream:
        pyarrow.parquet.write_table(
            pyarrow.table(columns, metadata=metadata), stream, write_page_checksum=True
        )
