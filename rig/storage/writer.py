"""Records a run without ever holding it up, and keeps it in memory when the disk fails."""

import contextlib
import errno
import math
import shutil
import threading
import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import Self

from filelock import FileLock

from rig.model.errors import InputError, RefusedError
from rig.model.message import Message, joined
from rig.storage.encoding import Encoded, encode
from rig.storage.entries import END, Entry, Header, Note
from rig.storage.layout import LOCK, new_folder
from rig.storage.rescue import save_elsewhere
from rig.storage.segments import Disk, Limits, Segments

WRITE_EVERY_S = 0.025
SYNC_EVERY_S = 0.5
_OVERHEAD_BYTES = 250  # what Python needs to hold a message, beyond its payload


def _size(message: Encoded) -> int:
    return len(message.payload) + _OVERHEAD_BYTES


class _Stopwatch:
    """Times a call to the disk from another thread, while it is still going on."""

    def __init__(self) -> None:
        self._since = math.inf

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        self._since = time.monotonic()
        try:
            yield
        finally:
            self._since = math.inf

    @property
    def elapsed_s(self) -> float:
        return time.monotonic() - self._since


class RunWriter:
    """One thread hands entries to the operating system, and a second has it put them on the disk."""

    def __init__(self, folder: Path, header: Header, disk: Disk, limits: Limits) -> None:
        self.folder = folder
        self.free_disk_mb = shutil.disk_usage(folder).free / 1e6
        self._header = header
        self._limits = limits
        self._segments = Segments(folder, header, disk, limits)
        self._claim = FileLock(folder / LOCK, timeout=5, thread_local=False)
        self._memory = threading.Lock()  # guards the next five, and is never held across a call to the disk
        self._entries = 0
        self._waiting: deque[Encoded] = deque()
        self._waiting_bytes = 0
        self._recent: deque[Encoded] = deque()
        self._recent_bytes = 0
        self._written_s = self._synced_s = 0.0
        self._failure: str | None = None  # of the disk: nothing more is written to it
        self._loss: str | None = None
        self._writing, self._syncing = _Stopwatch(), _Stopwatch()
        self._begun, self._closing, self._written = threading.Event(), threading.Event(), threading.Event()
        self._writer = threading.Thread(target=self._keep_writing, name="run log writer", daemon=True)
        self._syncer = threading.Thread(target=self._keep_syncing, name="run log syncer", daemon=True)

    @classmethod
    def create(
        cls, logs: Path, header: Header, disk: Disk | None = None, limits: Limits | None = None
    ) -> Self:
        try:
            folder = new_folder(logs, header.started, header.kind, header.simulated)
            writer = cls(folder, header, disk or Disk(), limits or Limits())
            writer._claim.acquire()
        except OSError as error:
            raise (RefusedError if error.errno in (errno.ENOSPC, errno.EDQUOT) else InputError)(
                "No run can be recorded in {logs}: {why}.",
                "Check that [the logs' path](option:logs) names a folder that you may write to, and free "
                "some space on its disk.",
                logs=logs,
                why=error.strerror or error,
            ) from None
        writer._writer.start()
        writer._syncer.start()
        return writer

    @property
    def recording(self) -> bool:
        return self._begun.is_set()

    @property
    def trouble(self) -> str | None:
        """A sentence. A stall may pass, and the writer then catches up; a failure stays."""
        stalled = (
            self._writing.elapsed_s > self._limits.stall_s
            or self._syncing.elapsed_s > self._limits.sync_stall_s
        )
        stall = (
            Message("The disk of {logs} has stalled, and takes no data.", logs=self.folder.parent)
            if stalled
            else None
        )
        cause = self._failure or stall
        return joined([cause, self._loss]) if cause or self._loss else None

    def append(self, entry: Entry) -> None:
        with self._memory:
            if self._closing.is_set():
                return
            self._entries += 1
            # When memory is full the oldest stay, since the event is among them.
            if self._waiting_bytes >= self._limits.held_bytes and not _is_end(entry):
                self._loss = Message(
                    "The memory that holds unsaved data is full, so the newest data is lost."
                )
                return
            try:
                message = encode(self._entries, entry)
            except Exception as error:
                self._loss = Message("An entry could not be recorded ({error}).", error=error)
                return
            self._waiting.append(message)
            self._waiting_bytes += _size(message)

    def close(self, timeout_s: float) -> bool:
        """Whether all that was appended is on the disk. If not, `rescue` saves what there is."""
        with self._memory:
            self._closing.set()
        self._syncer.join(timeout_s)
        return not self._syncer.is_alive() and self.trouble is None

    def rescue(self, other_logs: Path) -> Path:
        """Saves the run so far in a new folder. After a failure it can be tried again."""
        with self._memory:
            held, entries = [*self._recent, *self._waiting], self._entries
        return save_elsewhere(self.folder, other_logs, self._header, held, entries)

    @contextlib.contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # whatever it is, the run must hear of it
            full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
            cause = Message("the disk is full") if full else getattr(error, "strerror", None) or error
            self._failure = self._failure or Message(
                "The log in {logs} cannot be written: {cause}.", logs=self.folder.parent, cause=cause
            )

    def _keep_writing(self) -> None:
        with self._noting_failure():
            with self._writing.running():
                self._segments.begin()
            self._begun.set()
            closing = False
            while not closing and self._failure is None:
                closing = self._closing.wait(WRITE_EVERY_S)
                self._write_waiting()
            if self._failure is None:
                with self._writing.running():
                    self._segments.finish(self._entries)
        self._written.set()

    def _write_waiting(self) -> None:
        with self._memory:
            batch = list(self._waiting)
        if not batch:
            return
        with self._writing.running():
            self._segments.write(batch)
        self._written_s = batch[-1].time_s
        size = sum(map(_size, batch))
        with self._memory:
            self._recent.extend(self._waiting.popleft() for _ in batch)
            self._waiting_bytes -= size
            self._recent_bytes += size
            self._forget_the_old()

    def _forget_the_old(self) -> None:
        before_s = self._synced_s - self._limits.recent_s
        while self._recent and (
            self._recent[0].time_s < before_s or self._recent_bytes > self._limits.recent_bytes
        ):
            self._recent_bytes -= _size(self._recent.popleft())

    def _keep_syncing(self) -> None:
        written = False
        while not written:
            written = self._written.wait(SYNC_EVERY_S)
            written_s = self._written_s
            with self._noting_failure(), self._syncing.running():
                self._segments.sync()
                self._synced_s = written_s
                self.free_disk_mb = shutil.disk_usage(self.folder).free / 1e6
        self._segments.close()
        self._closing.wait()  # a run whose disk has failed is still running
        with contextlib.suppress(OSError):
            self._claim.release()
            (self.folder / LOCK).unlink(missing_ok=True)


def _is_end(entry: Entry) -> bool:
    return isinstance(entry, Note) and entry.topic == END
