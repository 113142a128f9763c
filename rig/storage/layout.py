"""A run's folder: its name, and the files in it. Listing needs only this, so it imports nothing heavy."""

import contextlib
import json
import os
import re
import threading
import zlib
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

from rig.model.errors import InputError
from rig.model.message import from_templates, with_templates

RESULTS = "results.json"
RESULTS_VERSION = 1
REPORT = "report.pdf"
DROPPED_TRIALS = "dropped-trials.json"
LOCK = "recording.lock"
SEGMENT = re.compile(r"log-(\d+)\.mcap")
AMENDMENT = re.compile(r"amendment-\d{4}\.json")


class NewerFormatError(InputError):
    def __init__(self, file: Path, found: int, known: int) -> None:
        super().__init__(
            "{file} has format version {found}, and this program reads up to version {known}.",
            "A newer version of the program wrote it: update this one.",
            file=file,
            found=found,
            known=known,
        )


def segment_name(number: int) -> str:
    return f"log-{number:04d}.mcap"


def amendment_name(number: int) -> str:
    return f"amendment-{number:04d}.json"


def superseded_report_name(amendment: int) -> str:
    return f"report-before-amendment-{amendment:04d}.pdf"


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
    return is_held(folder / LOCK)


def is_held(lock: Path) -> bool:
    """Whether its holder lives: the operating system frees a lock however its process dies."""
    if not lock.exists():
        return False
    from filelock import FileLock, Timeout

    try:
        with FileLock(lock, timeout=0):
            return False
    except Timeout:
        return True
    except OSError:  # nobody holds one in a folder that cannot be written
        return False


def _checksum_of(content: dict[str, Any]) -> int:
    return zlib.crc32(json.dumps(content, sort_keys=True).encode())


def checked(stored: dict[str, Any]) -> dict[str, Any]:
    """What `save_json` was given, from what it wrote. Raises KeyError or ValueError if that has changed."""
    if stored.pop("checksum") != _checksum_of(stored):
        raise ValueError("it fails its checksum")
    return from_templates(stored)


def sound_results(folder: Path) -> dict[str, Any] | None:
    """What results.json says, whether or not it still fits the log."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        stored = checked(json.loads((folder / RESULTS).read_text(encoding="utf-8")))
        if stored.pop("version") == RESULTS_VERSION:
            return stored
    return None


def save_json(file: Path, content: dict[str, Any], *, once: bool = False) -> None:
    """Adds the texts' templates and a checksum. Leaves the old file or the new one, never half of either.

    With `once`, a file that is there already stays, and FileExistsError is raised.
    """
    content = json.loads(json.dumps(with_templates(content)))  # as it will be read
    draft = file.with_name(f"{file.name}.{os.getpid()}-{threading.get_ident()}.part")
    try:
        with draft.open("w", encoding="utf-8") as stream:
            json.dump({**content, "checksum": _checksum_of(content)}, stream, indent=1)
            stream.flush()
            os.fsync(stream.fileno())
        _name_once(draft, file) if once else draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


def _name_once(draft: Path, file: Path) -> None:
    try:
        os.link(draft, file)
    except FileExistsError:
        raise
    except OSError:  # a USB stick has no links, so the name is claimed first
        file.touch(exist_ok=False)
        draft.replace(file)
