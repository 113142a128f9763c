"""What each format's reader hands on, and how a column that the user names is found."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np

from rig.formats.read.names import is_code
from rig.formats.read.options import Choice
from rig.formats.read.spelling import fold
from rig.model.errors import InputError
from rig.model.message import Message, joined
from rig.model.particulars import Particulars
from rig.model.recording import Channel, Floats, Recording
from rig.storage.reader import Damage


@dataclass(eq=False)
class FileColumn:
    number: int  # its place in the file, from 1
    name: str
    unit: str
    values: Floats
    label: str = ""  # the heading as written, the ISO-MME code, or TDMS's group/channel
    group: str = ""  # a time column serves its own group only
    stamps: bool = False  # clock or date stamps, already turned into seconds
    time_s: Floats | None = None  # where the format gives the time apart from the columns


@dataclass
class FileTable:
    columns: list[FileColumn] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what our own export wrote beside the samples
    particulars: Particulars = field(default_factory=Particulars)
    _axes: dict[tuple[float, float, int], Floats] = field(default_factory=dict)

    def even_times(self, start_s: float, step_s: float, count: int) -> Floats:
        """Columns with the same times share one array."""
        if (axis := (start_s, step_s, count)) not in self._axes:
            self._axes[axis] = start_s + step_s * np.arange(count)
        return self._axes[axis]


@dataclass(frozen=True, eq=False)
class FileChannel(Channel):
    number: int = 0
    label: str = ""
    group: str = ""
    untimed: InputError | None = None  # why its times are all NaN

    @property
    def code(self) -> str:
        """Its ISO-MME code, which a table may have for a heading."""
        return next(filter(is_code, (self.label, self.name)), "")


class RunEnding(NamedTuple):
    """How an exported run ended, so that its export never passes where it did not."""

    outcome: str = "completed"
    reasons: Sequence[str] = ()
    damage: Sequence[Damage] = ()


@dataclass(frozen=True, eq=False)
class FileRecording(Recording):
    channels: tuple[FileChannel, ...]
    # Only our own exports fill the rest in.
    kind: str | None = None
    config: dict[str, Any] = field(default_factory=dict)
    dropped: dict[int, str] = field(default_factory=dict)
    ending: RunEnding = field(default_factory=RunEnding)


Named = TypeVar("Named", FileColumn, FileChannel)


def listed(columns: Sequence[Named], most: int = 30) -> str:
    shown = [
        f"{column.number} {_title(column)[:80]!r}" + (f" [{column.unit[:20]}]" if column.unit else "")
        for column in columns[:most]
    ]
    if len(columns) > most:
        return Message("{columns} and {count} more", columns=shown, count=len(columns) - most)
    return joined(shown, ", ")


def _title(column: FileColumn | FileChannel) -> str:
    """A TDMS group or an ISO-MME code tells apart channels of one name."""
    return column.label if column.group or is_code(column.label) else column.name


def matching(columns: Sequence[Named], name: str) -> list[Named]:
    """By exact name, else in any letter case, else by number."""
    return (
        [column for column in columns if name in (column.name, column.label)]
        or [column for column in columns if fold(name) in (fold(column.name), fold(column.label))]
        or [column for column in columns if str(column.number) == name]
    )


def not_found(source: str, role: str, choice: Choice, columns: Sequence[Named]) -> InputError:
    name, _, unit = choice.name.rpartition(":")
    if name and matching(columns, name):
        return InputError(
            "[The Columns choice](option:columns) {role}={name}: the unit {unit!r} is not known.",
            "Use a usual symbol, such as s, ms, N, kN, bar, MPa, g, m/s2, mm, deg or rad.",
            role=role,
            name=choice.name,
            unit=unit,
        )
    return InputError(
        "[The Columns choice](option:columns) {role}={name}: {source} has no such column of numbers.",
        "Give the name or number of one of: {columns}.",
        role=role,
        name=choice.name,
        source=source,
        columns=listed(columns),
    )
