"""Reads a run's log, as far as it can be trusted, and says what is lost."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rig.model.errors import InputError
from rig.model.message import Message
from rig.storage.encoding import CLOSING, HEADER_NUMBER, LOG_VERSION, decode, log_time_ns, start_ns
from rig.storage.entries import END, Entry, Header, Note
from rig.storage.layout import NewerFormatError, segments
from rig.storage.salvage import is_whole, sound_messages


class UnreadableLogError(InputError):
    """Not one copy of the log's header is left."""


class Damage(NamedTuple):
    """What arrived between two times is lost. Damage that cost no entry starts and ends at once."""

    start_s: float
    end_s: float | None  # None: the log stops here
    text: str


class RunLog:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files = segments(folder)
        if not self.files:
            raise InputError(
                "{folder} holds no run log.",
                "Give a folder or an id from [the list of runs](task:list-runs).",
                folder=folder,
            )
        self.header = self._find_header()
        self.damage: list[Damage] = []
        self._start_ns = start_ns(self.header)

    def entries(self) -> Iterator[Entry]:
        """In the order in which they were appended. Once it is exhausted, `damage` is complete."""
        return (entry for _, entry in self.numbered())

    def numbered(self) -> Iterator[tuple[int, Entry]]:
        self.damage.clear()
        tally = _Tally(self.damage)
        for file in self.files:
            data = _read(file)
            tally.open(file.name, is_whole(data))
            for number, entry in self._contents(data):
                if tally.take(number, entry) and entry is not None:
                    yield number, entry
        tally.finish()

    def end(self) -> dict[str, Any] | None:
        """The data of the run's last note, if it ended in order. Only the last file is read."""
        for _, entry in self._contents(_read(self.files[-1])):
            if isinstance(entry, Note) and entry.topic == END:
                return entry.data
        return None

    def checksum(self) -> str:
        """SHA-256 of the log's files, one after the other."""
        digest = hashlib.sha256()
        for file in self.files:
            digest.update(_read(file))
        return digest.hexdigest()

    def _contents(self, data: bytes) -> Iterator[tuple[int, Entry | None]]:
        """None stands for the mark that closes the log."""
        for number, time_ns, payload in sound_messages(data):
            if payload == CLOSING:
                if time_ns >= self._start_ns:
                    yield number, None
            elif number != HEADER_NUMBER:
                entry = decode(payload)
                # After a power cut a file can hold sound chunks of another run, which their times give away.
                if time_ns == log_time_ns(self._start_ns, entry.time_s):
                    yield number, entry

    def _find_header(self) -> Header:
        for file in self.files:
            for number, _, payload in sound_messages(_read(file)):
                if number == HEADER_NUMBER and payload.startswith(b'{"format":"rig-run-log"'):
                    stored = json.loads(payload)
                    if stored["version"] > LOG_VERSION:
                        raise NewerFormatError(file, stored["version"], LOG_VERSION)
                    return Header.from_stored(stored["header"])
        raise UnreadableLogError(
            "The log in {folder} is damaged or cut short at its very start, so the whole run is lost.",
            "Check that its files may be read, or restore the folder from a backup.",
            folder=self.folder,
        )


def _read(file: Path) -> bytes:
    """As much of the file as the disk gives. What is missing shows as damage."""
    parts = []
    try:
        with file.open("rb") as stream:
            while part := stream.read(1 << 20):
                parts.append(part)
    except OSError:
        pass
    return b"".join(parts)


class _Tally:
    """Follows the entries' numbers, and notes each break in them as damage."""

    def __init__(self, damage: list[Damage]) -> None:
        self._damage = damage
        self._number = 0
        self._time_s = 0.0
        self._closed = False
        self._ended = False
        self._since: list[str] = []  # the last entry's file, and those opened after it
        self._flawed: dict[str, float] = {}  # by file: when it begins
        self._blamed: set[str] = set()

    def open(self, name: str, whole: bool) -> None:
        self._since.append(name)
        if not whole:
            self._flawed[name] = self._time_s

    def take(self, number: int, entry: Entry | None) -> bool:
        """False for an entry that was already read."""
        if number <= self._number:
            self._flawed.setdefault(self._since[-1], self._time_s)
            return False
        if number > self._number + 1:
            self._lose(None if entry is None else entry.time_s)
        del self._since[:-1]
        self._number = number
        self._closed = entry is None
        if entry is not None:
            self._time_s = entry.time_s
            self._ended = isinstance(entry, Note) and entry.topic == END
        return True

    def finish(self) -> None:
        if not self._closed and not self._ended:
            self._lose(None)
        for name, time_s in self._flawed.items():
            if name not in self._blamed:
                text = Message(
                    "{name} is damaged, but only in parts that hold no samples or events: none is lost.",
                    name=name,
                )
                self._damage.append(Damage(time_s, time_s, text))

    def _lose(self, end_s: float | None) -> None:
        flawed = [name for name in self._since if name in self._flawed]
        self._blamed.update(flawed)
        if end_s is None:
            text = Message(
                "The log is cut short at {time_s:.3f} s: whatever came after that is lost.",
                time_s=self._time_s,
            )
        else:
            cause = (
                Message("{files} is damaged", "{files} are damaged", files=flawed, count=len(flawed))
                if flawed
                else Message("Part of the log is missing")
            )
            text = Message(
                "{cause}: what was recorded from {time_s:.3f} s to {end_s:.3f} s is lost.",
                cause=cause,
                time_s=self._time_s,
                end_s=end_s,
            )
        self._damage.append(Damage(self._time_s, end_s, text))
