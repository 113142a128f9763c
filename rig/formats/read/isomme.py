"""Reads ISO-MME 1.6: a set, or one channel of it."""

import contextlib
import math
import re
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
from pydantic_core import from_json

from rig.formats.read.cells import NumberReader, header_number, kind_of
from rig.formats.read.columns import FileColumn, FileTable
from rig.formats.read.decoding import decode
from rig.formats.read.isomme_sets import IsoSet, Member, file_member
from rig.formats.read.limits import check_shape
from rig.formats.read.options import ImportOptions
from rig.formats.read.spelling import in_si, quantity_of
from rig.formats.read.timing import time_defects
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.particulars import FIELDS
from rig.model.recording import Floats

NO_VALUE = "NOVALUE"
_FIRST_VALUE = re.compile(r"(?im)^[ \t]*(?:[-+]?[.,]?\d[^:\n]*|novalue\s*|nan\s*)$")
_BLOCK_CHARACTERS = 1 << 20
_MOST_NAMED = 5

Header = dict[str, str]


class _ChannelFile(NamedTuple):
    file: str
    header: Header
    column: FileColumn


def read_channel(path: Path, options: ImportOptions) -> FileTable:
    """Its time may be a channel of its own, in a file beside it."""
    table = FileTable()
    channel = _read(file_member(path), options, table.warnings)
    wanted = channel.header.get("reference channel name", "")
    clocks = []
    if _is_explicit(channel.header) and wanted:
        for member in (file_member(file) for file in path.parent.iterdir() if file.stem == path.stem):
            if member.number and _header(decode(member.read()[:10_000])).get("channel code") == wanted:
                clocks.append(_read(member, options, table.warnings))
    _add_columns(table, [channel, *clocks[:1]])
    return table


def read_set(source: Path, files: IsoSet, options: ImportOptions) -> FileTable:
    table, channels, count = FileTable(), [], 0
    for member in files.channels:
        channels.append(_read(member, options, table.warnings))
        count += len(channels[-1].column.values)
        check_shape(str(source), len(channels), count)
    _add_columns(table, channels)
    if files.listing:
        table.warnings += _index_defects(_header(decode(files.listing.read(), options.encoding)), channels)
    if files.description:
        header = _header(decode(files.description.read(), options.encoding))
        for key, field in FIELDS.items():
            if field.iso_mme and field.iso_mme.lower() in header:
                table.particulars[key] = header[field.iso_mme.lower()]
    if files.notes:
        table.notes = decode(files.notes.read()).splitlines()
    uses = Counter(column.label for column in table.columns if column.label)
    if twice := [code for code, count in uses.items() if count > 1]:
        table.warnings.append(
            Message("Several channels have the same code: {codes}.", codes=twice[:_MOST_NAMED])
        )
    return table


def _header(text: str) -> Header:
    pairs = (line.partition(":") for line in text.splitlines())
    stated = {" ".join(key.lower().split()): value.strip() for key, _, value in pairs}
    return {key: value for key, value in stated.items() if value and value.upper() != NO_VALUE}


def _read(member: Member, options: ImportOptions, warnings: list[str]) -> _ChannelFile:
    file, text = member.path.name, decode(member.read(), options.encoding)
    if "\n" not in text:
        text = text.replace("\r", "\n")
    first = _FIRST_VALUE.search(text)
    start = first.start() if first else len(text)
    header = _header(text[:start])
    if not header.keys() & {"channel code", "sampling interval", "number of samples"}:
        raise InputError(
            "{path} is no ISO-MME channel: it has no header with a channel code.",
            "Copy it again from its source, or move it out of the set.",
            path=member.path,
        )
    values = _values(file, text, start, options, warnings)
    stated = header_number(header.get("number of samples", ""))
    if stated > len(values) > 0 and not text.endswith("\n"):
        warnings.append(Message("The last line of {file} is cut short, and is left out.", file=file))
        values = values[:-1]
    if stated != len(values) and not math.isnan(stated):
        warnings.append(
            Message(
                "The header of {file} gives a sample count of {stated:.0f}, and it holds {count}.",
                file=file,
                stated=stated,
                count=len(values),
            )
        )
    if (status := header.get("data status", "ok")).lower() != "ok":
        warnings.append(
            Message("The lab gives {file} the data status {status!r}.", file=file, status=status[:60])
        )
    code = header.get("channel code", "")
    name = header.get("name of the channel") or code or file
    return _ChannelFile(
        file, header, FileColumn(member.number or 1, name, header.get("unit", ""), values, code)
    )


def _values(file: str, text: str, start: int, options: ImportOptions, warnings: list[str]) -> Floats:
    numbers, blocks, words = NumberReader(file, options.decimal), [np.empty(0)], []
    stop, line = len(text.rstrip(" \t\r\n\x1a")), text.count("\n", 0, start) + 1
    while start < stop:
        end = text.find("\n", start + _BLOCK_CHARACTERS, stop)
        block = text[start : stop if end < 0 else end]
        values = _plain_values(block)
        if values is None:
            cells = [cell.strip() for cell in block.split("\n")]
            numbers.learn(["0,5" if "," in block else "0.5"])  # no program groups thousands here
            values = numbers.column(cells, range(line, line + len(cells)))
            words += [line + at for at in np.flatnonzero(np.isnan(values)) if kind_of(cells[at]) == "text"]
        blocks.append(values)
        start, line = start + len(block) + 1, line + len(values)
    if words:
        warnings.append(
            Message(
                "Lines of {file} that are no numbers count as missing: {count}, the first {line}.",
                file=file,
                count=len(words),
                line=words[0],
            )
        )
    return np.concatenate(blocks)


def _plain_values(block: str) -> Floats | None:
    """Pydantic's JSON parser reads numbers exactly, and three times as fast as numpy does."""
    data = block.encode()
    if data.translate(None, b"0123456789+-.eE \t\r\n"):
        return None
    listed = b"[%b]" % data.replace(b"\n", b",")
    try:
        values = from_json(listed)
    except ValueError:
        values = []
        if b"+-" not in listed:  # JSON has no leading plus
            with contextlib.suppress(ValueError):
                values = from_json(listed.replace(b",+", b",").replace(b"[+", b"["))
    with contextlib.suppress(OverflowError):
        return np.fromiter(values, float, len(values)) if values else None
    return None


def _is_explicit(header: Header) -> bool:
    return header.get("reference channel", "").lower() == "explicit"


def _add_columns(table: FileTable, channels: list[_ChannelFile]) -> None:
    references = {c.header.get("reference channel name") for c in channels if _is_explicit(c.header)}
    clocks = {
        column.label: column.values * in_si(column.unit)
        for _, _, column in channels
        if column.label in references and quantity_of(column.unit or "s") == "time"
    }
    for code, time_s in clocks.items():
        table.warnings += time_defects(code, time_s)
    for file, header, column in channels:
        if column.label in clocks or not len(column.values):
            table.warnings += [] if len(column.values) else [Message("{file} holds no numbers.", file=file)]
            continue
        count = len(column.values)
        start_s = header_number(header.get("time of first sample", ""))
        step_s = header_number(header.get("sampling interval", ""))
        if _is_explicit(header):
            clock = clocks.get(header.get("reference channel name", ""), np.empty(0))
            column.time_s = clock[:count] if len(clock) >= count and np.isfinite(clock).all() else None
        elif 0 < step_s < math.inf:
            if not math.isfinite(start_s):
                table.warnings.append(
                    Message("{file} gives no time for its first sample, which is taken as 0 s.", file=file)
                )
                start_s = 0.0
            column.time_s = table.even_times(start_s, step_s, count)
        table.columns.append(column)


def _index_defects(index: Header, channels: list[_ChannelFile]) -> list[str]:
    listed = {
        int(number[1]): text
        for key, text in index.items()
        if (number := re.fullmatch(r"name of channel (\d{1,4})", key))
    }
    stated = header_number(index.get("number of channels", ""))
    defects: list[str] = []
    if (count := len(listed) if math.isnan(stated) else stated) != len(channels):
        defects.append(
            Message(
                "The channel index lists {listed:.0f} channels, and the set holds {found}.",
                listed=count,
                found=len(channels),
            )
        )
    if other := [c.file for c in channels if not listed.get(c.column.number, "").startswith(c.column.label)]:
        defects.append(
            Message(
                "The channel index does not match the code in {files}. Each file's own header is used.",
                files=other[:_MOST_NAMED],
            )
        )
    return defects
