"""Finds every sound message in an MCAP file, however damaged the rest is.

The mcap library follows each record's length to the next, so one bad length hides all that comes after it.
Here chunks are found by their shape, and believed only for their checksum.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

_MAGIC = b"\x89MCAP0\r\n"
# An uncompressed chunk's opcode, length, two times, size, checksum, empty compression name, and size again.
_CHUNK = re.compile(rb"\x06.{4}\0{4}.{16}(.{4})\0{4}(.{4})\0{4}\1\0{4}", re.DOTALL)
_RECORD = struct.Struct("<BQ")
_MESSAGE = struct.Struct("<HIQQ")
_MESSAGE_OPCODE = 0x05
_DATA_END = struct.Struct("<BQI")
_DATA_END_OPCODE = 0x0F
_FOOTER = struct.Struct("<BQQQI8s")


class Found(NamedTuple):
    number: int
    log_time_ns: int
    payload: bytes


def sound_messages(data: bytes) -> Iterator[Found]:
    view, position = memoryview(data), 0
    while chunk := _CHUNK.search(data, position):
        start, end = chunk.end(), chunk.end() + int.from_bytes(chunk[1], "little")
        if start < end <= len(data) and zlib.crc32(view[start:end]) == int.from_bytes(chunk[2], "little"):
            yield from _messages(data, start, end)
            position = end
        else:
            position = chunk.start() + 1


def _messages(data: bytes, position: int, end: int) -> Iterator[Found]:
    while position + _RECORD.size + _MESSAGE.size <= end:
        opcode, length = _RECORD.unpack_from(data, position)
        start = position + _RECORD.size
        position = start + length
        if opcode == _MESSAGE_OPCODE and position <= end:
            _, number, log_time_ns, _ = _MESSAGE.unpack_from(data, start)
            yield Found(number, log_time_ns, data[start + _MESSAGE.size : position])


def is_whole(data: bytes) -> bool:
    """Whether the file was finished, and every byte of it is as it was written."""
    footer_at = len(data) - _FOOTER.size
    if footer_at < 0:
        return False
    _, _, summary_at, _, summary_crc, magic = _FOOTER.unpack_from(data, footer_at)
    if magic != _MAGIC or not _DATA_END.size <= summary_at <= footer_at:
        return False
    view, data_end_at = memoryview(data), summary_at - _DATA_END.size
    data_end = (_DATA_END_OPCODE, 4, zlib.crc32(view[:data_end_at]))
    summary = view[summary_at : -len(_MAGIC) - 4]
    return _DATA_END.unpack_from(data, data_end_at) == data_end and zlib.crc32(summary) == summary_crc
