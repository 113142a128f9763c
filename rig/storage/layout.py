"""A run's folder: its name, and the files in it. Listing needs only this, so it imports nothing heavy."""

import json
import os
import re
import zlib
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from rig.model.errors import InputError
from rig.model.message import Message

RESULTS = "results.json"
DROPPED_TRIALS = "dropped-trials.json"
LOCK = "recording.lock"
SEGMENT = re.compile(r"log-(\d+)\.mcap")


class NewerFormatError(InputError):
    def __init__(self, file: Path, found: int, known: int) -> None:
        super().__init__(
            Message(
                "{file} has format version {found}, and this program reads up to version {known}.",
                file=file,
                found=found,
                known=known,
            ),
            Message("A newer version of the program wrote it: update this one."),
        )


def segment_name(number: int) -> str:
    return f"log-{number:04d}.mcap"


def segments(folder: Path) -> list[Path]:
    """The log's files, in the order in which they were written."""
    if not folder.is_dir():
        return []
    numbered = [(int(match[1]), file) for file in folder.iterdir() if (match := SEGMENT.fullmatch(file.name))]
    return [file for _, file in sorted(numbered)]


def new_folder(logs: Path, started: str, kind: str, simulated: bool) -> Path:
    """Makes a folder that was not there before, even if another process tries at the same moment."""
    logs.mkdir(parents=True, exist_ok=True)
    name = f"{datetime.fromisoformat(started):%Y%m%d-%H%M%S}-{kind}{'-sim' if simulated else ''}"
    folder, attempts = logs / name, count(2)
    while True:
        try:
            folder.mkdir()
        except FileExistsError:
            folder = logs / f"{name}-{next(attempts):02d}"
        else:
            return folder


def is_recording(folder: Path) -> bool:
    """Whether the run's writer lives: the operating system frees its lock however it dies."""
    if not (folder / LOCK).exists():
        return False
    from filelock import FileLock, Timeout

    try:
        with FileLock(folder / LOCK, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # a folder that cannot be written is not being recorded into
        return False


def checksum_of(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content, sort_keys=True).encode())


def save_json(file: Path, content: dict[str, Any]) -> None:
    """Adds a checksum. Leaves the old file or the new one, never half of either."""
    content = json.loads(json.dumps(content))  # as it will be read
    draft = file.with_name(f"{file.name}.{os.getpid()}.part")
    try:
        with draft.open("w", encoding="utf-8") as stream:
            json.dump({**content, "checksum": checksum_of(content)}, stream, indent=1)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)
