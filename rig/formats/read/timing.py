"""Gives each column its time axis, and reports what is wrong with either."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rig.formats.read.columns import FileChannel, FileColumn, FileTable, listed, matching, not_found
from rig.formats.read.names import is_time
from rig.formats.read.options import NO_COLUMN, TIME, Choice, ImportOptions
from rig.formats.read.spelling import in_si, quantity_of, spellings_of
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Floats

_UNEVEN = 0.1  # of the usual step
_OVERLOAD = 1e30  # instruments write 9.9E37, or their largest number, for no reading


class _Axis(NamedTuple):
    time_s: Floats
    rows: NDArray[np.bool_] | slice  # those that have a time
    length: int


def timed_channels(source: str, table: FileTable, options: ImportOptions) -> list[FileChannel]:
    """The table's channels, time columns left out. Adds to its warnings."""
    choice = options.columns.get(TIME)
    chosen = matching(table.columns, choice.name) if choice else []
    if choice and not chosen and choice.name != NO_COLUMN:
        raise not_found(source, TIME, choice, table.columns)
    taken = [
        c
        for role, other in options.columns.items()
        if role != TIME
        for c in matching(table.columns, other.name)
    ]
    channels = []
    for _, members in groupby(table.columns, lambda column: column.group):
        columns = list(members)
        likely = [column for column in columns if _is_time_column(column) and column not in taken]
        clocks = [column for column in columns if column in chosen] or ([] if choice else likely)
        signals = [column for column in columns if column not in clocks and column not in likely]
        for candidates, served in _served(clocks, signals):
            channels += _on_axis(source, candidates, served, options, table.warnings)
    table.warnings += _missing_values(channels)
    return channels


def _is_time_column(column: FileColumn) -> bool:
    quantity = quantity_of(column.unit)
    if column.stamps or (quantity == TIME and column.number == 1):
        return True
    if column.name in ("T", "t") and quantity != TIME:  # as often a temperature or a torque
        return not column.unit and column.number == 1
    return is_time(column.name) and quantity in (TIME, None)


def _served(
    clocks: list[FileColumn], signals: list[FileColumn]
) -> list[tuple[list[FileColumn], list[FileColumn]]]:
    """Where time columns and signals alternate, each time column serves the signals to its right."""
    ordered = sorted(clocks + signals, key=lambda column: column.number)
    runs = [list(run) for _, run in groupby(ordered, clocks.__contains__)]
    if len(runs) > 2 and len(runs) % 2 == 0 and runs[0][0] in clocks:
        return list(zip(runs[::2], runs[1::2], strict=True))
    return [(clocks, signals)]


def _on_axis(
    source: str,
    clocks: list[FileColumn],
    signals: list[FileColumn],
    options: ImportOptions,
    warnings: list[str],
) -> list[FileChannel]:
    axis, untimed = None, None
    try:
        if clocks and signals:
            clock = _best_clock(source, clocks)
            axis = _axis(source, clock, options, warnings)
    except InputError as error:
        untimed = error
    own = [column.time_s for column in signals if column.time_s is not None]
    if options.rate_hz and (axis or own):
        warnings.append(
            Message(
                "The file's own times are set aside for [{rate_hz:g} Hz](option:rate_hz {rate_hz:g}).",
                rate_hz=options.rate_hz,
            )
        )
    if not clocks and len(own) < len(signals):
        untimed = InputError(
            "{source} has no time column that is known by its name; it has {signals}.",
            "Name it with [the Columns choice](option:columns) time=NAME:UNIT, "
            "or give the sample rate with [the Sample rate choice](option:rate_hz HZ).",
            source=source,
            signals=listed(signals),
        )
    channels = []
    for column in signals:
        values, time_s, problem = column.values, column.time_s, None
        if options.rate_hz:
            known = axis.time_s if axis else time_s
            values = without_padding(values) if axis else values
            start_s = known[0] if known is not None and len(known) else 0.0
            time_s = start_s + np.arange(len(values)) / options.rate_hz
        elif axis:
            time_s, values = _against(axis, column, warnings)
        elif time_s is None or clocks:
            values = without_padding(values)
            time_s, problem = np.broadcast_to(np.nan, len(values)), untimed
        if (unread := (values > _OVERLOAD) | (values < -_OVERLOAD)).any():
            values = np.where(unread, np.nan, values)
        channels.append(
            FileChannel(
                column.name,
                column.unit,
                time_s,
                values,
                number=column.number,
                label=column.label,
                group=column.group,
                untimed=problem,
            )
        )
    return channels


def without_padding(values: Floats) -> Floats:
    return values[: len(values) - int(np.argmax(~np.isnan(values[::-1])))] if len(values) else values


def _best_clock(source: str, clocks: list[FileColumn]) -> FileColumn:
    """Elapsed time with a unit is finer than stamps, and either is surer than bare numbers."""
    best = (
        [clock for clock in clocks if not clock.stamps and quantity_of(clock.unit) == TIME]
        or [clock for clock in clocks if clock.stamps]
        or clocks
    )
    first, *others = (clock.values * in_si(clock.unit) for clock in best)
    if any(len(other) != len(first) or not np.allclose(other, first, equal_nan=True) for other in others):
        raise InputError(
            "{source} has several time columns: {columns}.",
            "Choose one with [the Columns choice](option:columns) time=NUMBER.",
            source=source,
            columns=listed(best),
        )
    return best[0]


def _axis(source: str, clock: FileColumn, options: ImportOptions, warnings: list[str]) -> _Axis:
    unit = "s" if clock.stamps else options.columns.get(TIME, Choice("")).unit or clock.unit
    if unit and quantity_of(unit) != TIME:
        raise InputError(
            "{source}: the time column {name!r} has the unit {unit!r}, which is not known.",
            "Give [the Columns choice](option:columns) time={number}:UNIT, with one of: {units}.",
            source=source,
            name=clock.name,
            unit=unit,
            number=clock.number,
            units=spellings_of(TIME),
        )
    if not unit and not options.rate_hz:
        warnings.append(
            Message(
                "The time column {name!r} has no unit, and is read as seconds. "
                "Settle it with [the Columns choice](option:columns) time={number}:s, or :ms.",
                name=clock.name,
                number=clock.number,
            )
        )
    known = np.isfinite(clock.values)
    rows = slice(None) if known.all() else known
    factor = in_si(unit)
    time_s = clock.values[rows] if factor == 1 else clock.values[rows] * factor
    if not options.rate_hz:
        warnings += time_defects(clock.name, time_s)
    return _Axis(time_s, rows, len(known))


def _against(axis: _Axis, column: FileColumn, warnings: list[str]) -> tuple[Floats, Floats]:
    values = column.values
    if len(values) != axis.length:
        warnings.append(
            Message(
                "{name!r} has {count} samples, and its time channel has {length}.",
                name=column.name,
                count=len(values),
                length=axis.length,
            )
        )
        values = np.concatenate([values[: axis.length], np.full(max(0, axis.length - len(values)), np.nan)])
    if not isinstance(axis.rows, slice) and (lost := np.count_nonzero(~np.isnan(values[~axis.rows]))):
        warnings.append(
            Message(
                "Samples of {name!r} whose time is missing are left out: {lost}.", name=column.name, lost=lost
            )
        )
    return axis.time_s, values[axis.rows]


def is_about_spacing(warning: str) -> bool:
    return isinstance(warning, Message) and "usual_step_s" in warning.values


def time_defects(name: str, time_s: Floats) -> list[str]:
    steps = np.diff(time_s)
    forward = steps[steps > 0]
    usual = float(np.median(forward, overwrite_input=True)) if len(forward) else 0.0
    del forward
    gaps = steps > 1.5 * usual
    uneven = (steps > 0) & ~gaps & ((steps < (1 - _UNEVEN) * usual) | (steps > (1 + _UNEVEN) * usual))
    defects: list[str] = []

    def places(where: NDArray[np.bool_]) -> str:
        return Message(
            "at {count} of {steps} steps, first after {time_s:.10g} s",
            count=np.count_nonzero(where),
            steps=len(steps),
            time_s=time_s[np.argmax(where)],
        )

    if (backward := steps < 0).any():
        defects.append(Message("The time in {name!r} goes backward {at}.", name=name, at=places(backward)))
    if (repeated := steps == 0).any():
        defects.append(Message("The time in {name!r} is repeated {at}.", name=name, at=places(repeated)))
    if gaps.any():
        defects.append(
            Message(
                "The time in {name!r} has a gap (its usual step is {usual_step_s:.6g} s) {at}.",
                name=name,
                usual_step_s=usual,
                at=places(gaps),
            )
        )
    if uneven.any():
        defects.append(
            Message(
                "The time in {name!r} is uneven (its usual step is {usual_step_s:.6g} s) {at}.",
                name=name,
                usual_step_s=usual,
                at=places(uneven),
            )
        )
    return defects


def _missing_values(channels: Sequence[FileChannel]) -> list[str]:
    warnings: list[str] = []
    for channel in channels:
        missing = np.isnan(channel.values)
        if count := np.count_nonzero(missing):
            first = int(np.argmax(missing))
            where = (
                Message("sample {number}", number=first + 1)
                if channel.untimed
                else Message("{time_s:.10g} s", time_s=channel.time_s[first])
            )
            warnings.append(
                Message(
                    "{name!r} has empty or missing values: {count} of {samples}, the first at {where}. "
                    "They are not filled in.",
                    name=channel.name,
                    count=count,
                    samples=len(missing),
                    where=where,
                )
            )
    return warnings
