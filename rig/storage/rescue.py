"""Saves a run whose disk failed: what that disk still gives, and then what was held in memory."""

import contextlib
import queue
import shutil
import threading
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path

from rig.model.errors import InputError, RigError
from rig.storage.encoding import Encoded, encode
from rig.storage.entries import Header
from rig.storage.layout import new_folder
from rig.storage.reader import RunLog
from rig.storage.segments import Disk, Limits, Segments

PATIENCE_S = 10.0  # with an old disk that does not answer


def save_elsewhere(old: Path, logs: Path, header: Header, held: Sequence[Encoded], entries: int) -> Path:
    """The entries keep their numbers, so that whatever is in neither place shows as damage."""
    folder = None
    try:
        folder = new_folder(logs, header.started, header.kind, header.simulated)
        with contextlib.closing(Segments(folder, header, Disk(), Limits())) as files:
            files.begin()
            files.write(chain(_from_old_disk(old, held[0].number if held else entries + 1), held))
            files.finish(entries)
            files.sync()
    except OSError as error:
        if folder is not None:
            shutil.rmtree(folder, ignore_errors=True)
        raise InputError(
            "The run cannot be saved in {logs}: {why}.",
            "It is still in memory, so keep the program open and name a folder on another disk.",
            logs=logs,
            why=error.strerror or error,
        ) from None
    return folder


def _from_old_disk(folder: Path, before: int) -> Iterator[Encoded]:
    """Reads in a thread, since a stalled disk may never answer."""
    if before <= 1:
        return
    messages: queue.Queue[Encoded | None] = queue.Queue(maxsize=256)
    abandoned = threading.Event()

    def read() -> None:
        for message in chain(_written(folder, before), [None]):
            if abandoned.is_set():
                return
            messages.put(message)

    threading.Thread(target=read, name="run log rescue", daemon=True).start()
    with contextlib.suppress(queue.Empty):
        try:
            while message := messages.get(timeout=PATIENCE_S):
                yield message
        finally:
            abandoned.set()
            messages.get_nowait()  # frees a reader that waits for room


def _written(folder: Path, before: int) -> Iterator[Encoded]:
    with contextlib.suppress(OSError, RigError):
        for number, entry in RunLog(folder).numbered():
            if number >= before:
                return
            yield encode(number, entry)
