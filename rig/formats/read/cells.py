"""Turns cells into numbers: decimal marks, thousands, and clock or date stamps."""

import contextlib
import math
import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rig.model.errors import InputError
from rig.model.recording import Floats

Cell = str | float  # a workbook's numbers are never text

_DAY_S = 86400
_MISSING = re.compile(r"(?i)|[-–—?.]+|[+-]?(nan|inf|infinity)|n/?a|null|none|novalue|#\S+[!?]|#n/a|#nv")
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<gap>[ '.,])\d{3}((?P=gap)\d{3})*(?!(?P=gap))([.,]\d*)?", re.ASCII
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TYPESET = str.maketrans("−–－\xa0\u202f\u2009’．０１２３４５６７８９", "---   '.0123456789", "\u200b\ufeff")
_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-./] ?\d{1,2}[-./] ?\d{1,4})(?:T|,? +|_))?"
    r"(?:(?P<h>\d{1,3}):)?(?P<m>\d{1,2}):(?P<s>\d{1,2}(?:[.,]\d+)?)"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<sign>[+-])(?P<zone_h>\d\d):?(?P<zone_m>\d\d))?",
    re.IGNORECASE | re.ASCII,
)


def tidy(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_TYPESET)).strip().removeprefix("'")


def kind_of(cell: Cell) -> str:
    """One of number, stamp, blank and text."""
    if not isinstance(cell, str):
        return "number"
    cell = tidy(cell)
    if _MISSING.fullmatch(cell):
        return "blank"
    if len(cell) > 64:
        return "text"
    if _PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell):
        return "number"
    return "stamp" if _STAMP.fullmatch(cell) else "text"


def header_number(text: str) -> float:
    """A number that a program wrote in its header, with either decimal mark; NaN if there is none."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan


def _marks_of(cell: str) -> tuple[str, str]:
    """The decimal mark and the thousands mark that a cell proves by itself."""
    if len(cell) > 64 or _EITHER.fullmatch(cell):
        return "", ""
    if _PLAIN.fullmatch(cell):
        return "," if "," in cell else "." if "." in cell else "", ""
    if grouped := _GROUPED.fullmatch(cell):
        gap = grouped["gap"]
        return {",": ".", ".": ","}.get(gap) or (grouped[3] or "")[:1], gap
    return "", ""


class NumberReader:
    """Reads a file's numbers. Only the likes of 1,234 depend on what the other cells show."""

    def __init__(self, source: str, chosen: str | None) -> None:
        self._source = source
        self._chosen = chosen
        self._decimals = {chosen} if chosen else set()
        self._thousands = {",", "."} - {chosen} if chosen else set()

    @property
    def decimal(self) -> str | None:
        """The one decimal mark seen so far."""
        return next(iter(self._decimals)) if len(self._decimals) == 1 else None

    @property
    def undecided(self) -> bool:
        return not self._decimals

    def learn(self, cells: Iterable[Cell]) -> None:
        if self._chosen:
            return
        for decimal, gap in {_marks_of(tidy(cell)) for cell in set(cells) if isinstance(cell, str)}:
            self._decimals.update(decimal)
            self._thousands.update(gap)

    def column(self, cells: Sequence[Cell], lines: Sequence[int]) -> Floats:
        """NaN where a cell is empty or no number."""
        kinds = set(map(type, cells))
        if str not in kinds:
            return np.array(cells, dtype=float)
        if kinds == {str}:
            plain = self.with_points("\n".join(map(str, cells)))
            with contextlib.suppress(ValueError):
                if plain is not None and plain.count("\n") == len(cells) - 1:
                    return np.array([cell or "nan" for cell in plain.split("\n")], dtype=float)
        self.learn(cells)
        return np.array([self._number(cell, line) for cell, line in zip(cells, lines, strict=True)])

    def with_points(self, text: str) -> str | None:
        """`text` with decimal points, or None if its cells need a closer look."""
        if "_" in text or any(mark in text and mark != self.decimal for mark in ".,"):
            return None
        return text.replace(",", ".")

    def _number(self, cell: Cell, line: int) -> float:
        if not isinstance(cell, str):
            return cell
        cell = tidy(cell)
        if _EITHER.fullmatch(cell):
            return self._either(cell, line)
        decimal, gap = _marks_of(cell)
        if self._chosen and decimal not in ("", self._chosen):
            raise InputError(
                "{source}, line {line}: {cell} does not have the decimal mark {chosen!r}.",
                "Correct the cell, or change [the decimal mark](option:decimal).",
                source=self._source,
                line=line,
                cell=cell,
                chosen=self._chosen,
            )
        if gap or (len(cell) <= 64 and _PLAIN.fullmatch(cell)):
            return float(cell.replace(gap, "").replace(",", "."))
        return math.nan

    def _either(self, cell: str, line: int) -> float:
        mark = cell[-4]
        whole, fraction = cell.replace(mark, ""), cell.replace(mark, ".")
        if (mark in self._decimals) != (mark in self._thousands):
            return float(fraction if mark in self._decimals else whole)
        raise InputError(
            "{source}, line {line}: {cell} is ambiguous, and may mean {fraction} or {whole}.",
            "Name the file's decimal mark with [the choice comma](option:decimal comma) "
            "or [the choice point](option:decimal point).",
            source=self._source,
            line=line,
            cell=cell,
            fraction=fraction,
            whole=whole,
        )


@lru_cache(maxsize=64)
def _day_number(text: str) -> int | None:
    """None where day and month could be either way round; midnight then shows in the clock alone."""
    first, month, last = re.findall(r"\d+", text)
    if len(first) < 4 and "." not in text:
        return None
    year, day = (first, last) if len(first) == 4 else (last, first)
    return date(int(year) + (2000 if len(year) < 3 else 0), int(month), int(day)).toordinal()


class StampReader:
    """Reads one column's stamps as seconds. They count from the first day, to keep their precision."""

    def __init__(self) -> None:
        self._first_day: int | None = None

    def column(self, cells: Sequence[Cell], _lines: Sequence[int]) -> Floats:
        return np.array([self._seconds(cell) for cell in cells], dtype=float)

    def _seconds(self, cell: Cell) -> float:
        text = tidy(str(cell))
        # A workbook gives midnight as a bare date.
        stamp = _STAMP.fullmatch(text) or _STAMP.fullmatch(f"{text}T00:00:00")
        if not stamp:
            return math.nan
        hours, minutes, seconds = int(stamp["h"] or 0), int(stamp["m"]), float(stamp["s"].replace(",", "."))
        if stamp["date"] and not stamp["h"]:
            hours, minutes, seconds = minutes, int(seconds), 0
        if stamp["half"]:
            hours = hours % 12 + 12 * (stamp["half"].upper() == "PM")
        if stamp["sign"]:
            minutes -= int(stamp["sign"] + "1") * (60 * int(stamp["zone_h"]) + int(stamp["zone_m"]))
        try:
            day = _day_number(stamp["date"]) if stamp["date"] else None
        except ValueError:
            return math.nan
        if day is not None:
            self._first_day = self._first_day or day
            hours += 24 * (day - self._first_day)
        return 3600 * hours + 60 * minutes + seconds


def stamp_seconds(stamps: NDArray[Any]) -> Floats:
    """Seconds from the first of numpy's dates, or in each of its durations."""
    known = stamps[~np.isnat(stamps)]
    elapsed = stamps - known[0] if stamps.dtype.kind == "M" and len(known) else stamps
    return np.asarray(elapsed / np.timedelta64(1, "s")) if len(known) else np.full(len(stamps), np.nan)


def since_first(stamps_s: Floats) -> Floats:
    """Seconds from the first stamp, across midnight."""
    known = np.isfinite(stamps_s)
    seconds = stamps_s[known]
    steps = np.diff(seconds, prepend=seconds[:1])
    midnights = np.cumsum((steps >= -_DAY_S) & (steps < -_DAY_S + 3600))
    elapsed = stamps_s.copy()
    elapsed[known] = np.round(seconds - seconds[:1] + _DAY_S * midnights, 9)
    return elapsed
