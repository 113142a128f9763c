"""Reads National Instruments' TDMS."""

import io
import logging
import math
import struct
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from nptdms import TdmsFile
from nptdms.log import log_manager

from rig.formats.notes import NOTES_HEADING
from rig.formats.read.cells import stamp_seconds
from rig.formats.read.columns import FileColumn, FileTable
from rig.formats.read.limits import check_shape
from rig.formats.read.spelling import in_si, quantity_of, split_label, unit_symbol
from rig.model.errors import InputError
from rig.model.message import Message

_LEAD_IN_BYTES = 28
_BIG_ENDIAN = 1 << 6
_KNOWN_COMPLAINTS = ("Last segment", "Data size", "Cropping")  # of a file that is cut short


def read_tdms(path: Path) -> FileTable:
    table = FileTable()
    with path.open("rb") as stream, _complaints() as complaints:
        try:
            source, cut = _sound_part(stream, path.stat().st_size)
            channels = _channels(TdmsFile.read_metadata(source))
            check_shape(str(path), len(channels), sum(map(len, channels)))
            source.seek(0)
            file = TdmsFile.read(source)
            _add_columns(table, _channels(file))
        except (InputError, OSError):
            raise
        except Exception as error:  # npTDMS raises whatever a damaged byte leads to
            raise InputError(
                "{path} is a damaged TDMS file ({error}).",
                "Copy it again from its source, or save it as CSV.",
                path=path,
                error=str(error)[:200] or type(error).__name__,
            ) from None
    if cut:
        table.warnings.append(
            Message("The last TDMS segment is truncated. Only the samples that it holds are read.")
        )
        if not table.columns:
            raise InputError(
                "{path} is truncated before its first sample.", "Copy it again from its source.", path=path
            )
    table.warnings += [
        Message("The TDMS file is irregular: {complaint}.", complaint=complaint[:200])
        for complaint in complaints[:10]
        if not (cut and complaint.startswith(_KNOWN_COMPLAINTS))
    ]
    table.notes = str(file.properties.get(NOTES_HEADING, "")).splitlines()
    return table


def _sound_part(stream: BinaryIO, size: int) -> tuple[BinaryIO, bool]:
    """The file without any debris after its segments, and whether it is cut short."""
    position = 0
    while position < size:
        stream.seek(position)
        lead_in = stream.read(_LEAD_IN_BYTES)
        if len(lead_in) < _LEAD_IN_BYTES or not lead_in.startswith(b"TDSm"):
            stream.seek(0)
            return io.BytesIO(stream.read(position)), True
        (length,) = struct.unpack_from(">Q" if lead_in[4] & _BIG_ENDIAN else "<Q", lead_in, 12)
        position += _LEAD_IN_BYTES + length
    stream.seek(0)
    return stream, position > size


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """npTDMS tells of a file's defects only in its log."""
    complaints: list[str] = []
    thread = threading.get_ident()

    def divert(record: logging.LogRecord) -> bool:
        if record.thread == thread:
            complaints.append(record.getMessage())
        return record.thread != thread

    for logger in log_manager.loggers.values():
        logger.addFilter(divert)
    try:
        yield complaints
    finally:
        for logger in log_manager.loggers.values():
            logger.removeFilter(divert)


def _channels(file: Any) -> list[Any]:
    return [channel for group in file.groups() for channel in group.channels()]


def _add_columns(table: FileTable, channels: list[Any]) -> None:
    for number, channel in enumerate(channels, 1):
        data = channel[:] if len(channel) else np.empty(0)
        if not len(data) or data.dtype.kind not in "biufM":
            table.warnings.append(
                Message("Channel {number} {name!r} holds no numbers.", number=number, name=channel.name)
            )
            continue
        stamps = data.dtype.kind == "M"
        name, unit = split_label(channel.name)
        if stated := str(channel.properties.get("unit_string", "")).strip():
            name, unit = name if unit_symbol(unit) == (unit_symbol(stated) or "") else channel.name, stated
        with np.errstate(invalid="ignore"):
            values = stamp_seconds(data) if stamps else data.astype(float, copy=False)
        label = f"{channel.group_name}/{channel.name}"
        column = FileColumn(number, name, "s" if stamps else unit, values, label, channel.group_name, stamps)
        if waveform := _waveform(channel.properties, len(values)):
            column.time_s = table.even_times(*waveform)
        table.columns.append(column)


def _waveform(properties: dict[str, Any], count: int) -> tuple[float, float, int] | None:
    start, step = float(properties.get("wf_start_offset", 0)), float(properties.get("wf_increment", 0))
    unit = str(properties.get("wf_xunit_string") or "s")
    # LabVIEW gives a plain array a step of 1 and no start time.
    is_default = step == 1 and "wf_xunit_string" not in properties and not _has_start(properties)
    if is_default or not (step > 0 and math.isfinite(start + step)) or quantity_of(unit) != "time":
        return None
    return start * in_si(unit), step * in_si(unit), count


def _has_start(properties: dict[str, Any]) -> bool:
    start = properties.get("wf_start_time")
    return isinstance(start, np.datetime64) and bool(start > np.datetime64("1905"))
