"""Writes a log as a row of MCAP files, each short enough that its index stays small."""

import contextlib
import os
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from mcap.writer import CompressionType, Writer

from rig.storage.encoding import CLOSING, HEADER_NUMBER, Encoded, encode_header, log_time_ns, start_ns
from rig.storage.entries import Header
from rig.storage.layout import segment_name

CHUNK_BYTES = 64 * 1024  # a damaged byte costs its chunk


@dataclass(frozen=True)
class Limits:
    segment_bytes: int = 32_000_000
    segment_writes: int = 3000  # each adds a chunk to the index, which is in memory until the file ends
    held_bytes: int = 512_000_000  # waiting for a disk in trouble
    recent_s: float = 15.0  # kept in memory although written
    recent_bytes: int = 40_000_000
    stall_s: float = 2.0
    sync_stall_s: float = 20.0  # a busy disk can take seconds to sync, and nothing waits on it


class Disk:
    """All that the writer asks of the operating system."""

    def create(self, file: Path) -> IO[bytes]:
        return file.open("xb")

    def sync(self, stream: IO[bytes]) -> None:
        os.fsync(stream.fileno())


class Segments:
    """One thread writes. Another may sync meanwhile, so that a slow sync holds nothing up."""

    def __init__(self, folder: Path, header: Header, disk: Disk, limits: Limits) -> None:
        self._folder = folder
        self._disk = disk
        self._limits = limits
        self._start_ns = start_ns(header)
        self._header = encode_header(header)
        self._streams: deque[IO[bytes]] = deque()  # all but the last only wait to be synced
        self._files = 0
        self._files_listed = 0
        self._time_s = 0.0

    def begin(self) -> None:
        """Opens the next file. Its header is there twice, and once more at its end."""
        stream = self._disk.create(self._folder / segment_name(self._files + 1))
        self._files += 1
        self._streams.append(stream)
        # Any, since some of the library's methods have no annotations.
        self._mcap: Any = Writer(stream, CHUNK_BYTES, CompressionType.NONE, enable_data_crcs=True)
        self._channels: dict[str, int] = {}
        self._bytes = self._writes = 0
        self._mcap.start()
        self._write_header()
        self._write_header()

    def write(self, messages: Iterable[Encoded]) -> None:
        """Returns once the operating system has them."""
        for message in messages:
            if self._bytes >= self._limits.segment_bytes or self._writes >= self._limits.segment_writes:
                self._write_header()
                self._end()
                self.begin()
            self._add(message)
        self._mcap.flush()
        self._writes += 1

    def finish(self, entries: int) -> None:
        self._write_header()
        self._add(Encoded(entries + 1, self._time_s, "closed", CLOSING))
        self._end()

    def sync(self) -> None:
        while len(self._streams) > 1:
            self._disk.sync(self._streams[0])
            self._streams.popleft().close()
        if self._streams:
            self._disk.sync(self._streams[0])
        if self._files_listed < self._files:
            self._files_listed = self._files
            _sync_listing(self._folder)
            _sync_listing(self._folder.parent)

    def close(self) -> None:
        while self._streams:
            with contextlib.suppress(OSError):  # only after a failure that is already known
                self._streams.popleft().close()

    def _write_header(self) -> None:
        self._mcap.flush()
        self._add(Encoded(HEADER_NUMBER, self._time_s, "header", self._header))
        self._mcap.flush()

    def _add(self, message: Encoded) -> None:
        if message.topic not in self._channels:
            self._channels[message.topic] = self._mcap.register_channel(message.topic, message.encoding, 0)
        time_ns = log_time_ns(self._start_ns, message.time_s)
        self._mcap.add_message(
            self._channels[message.topic], time_ns, message.payload, time_ns, message.number
        )
        self._bytes += len(message.payload)
        self._time_s = message.time_s

    def _end(self) -> None:
        self._mcap.finish()
        self._streams[-1].flush()


def _sync_listing(folder: Path) -> None:
    """Makes a new file's name survive a power cut. Windows neither allows nor needs it."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
