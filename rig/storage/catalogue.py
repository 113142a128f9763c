"""The list of runs. The folders are the truth; the history only saves reading each of them again."""

import contextlib
import json
import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rig.model.errors import InputError
from rig.model.judgement import Judgement
from rig.model.message import from_templates, with_templates
from rig.model.particulars import Particulars
from rig.storage.database import history_file, reading, writing
from rig.storage.layout import AMENDMENT, DROPPED_TRIALS, RESULTS, SEGMENT
from rig.storage.summary import RUNNING, UNREADABLE, RunSummary, summarise

_BESIDE_THE_LOG = re.compile("|".join([re.escape(RESULTS), re.escape(DROPPED_TRIALS), AMENDMENT.pattern]))
# A row that was made in another way fails its checksum, and is made again from its run.
# Raise the number when `summarise` gives other figures or evidence.
_METHOD = zlib.crc32(repr((5, *RunSummary._fields)).encode())

_WAIT_S = 0.5  # for a locked history, since the folders can do without it


class _Row(NamedTuple):
    id: str  # the folder's name in JSON, since a name need not be valid text
    summary: str
    checksum: int  # of the summary and of its files' sizes and times: it fails if either has changed


def catalogue(logs: Path) -> list[RunSummary]:
    """Every run, real or simulated, oldest first. It does without a history that cannot be used."""
    known = {simulated: _rows(history_file(logs, simulated)) for simulated in (False, True)}
    stale = {simulated: set(rows) for simulated, rows in known.items()}
    fresh: dict[bool, list[_Row]] = {False: [], True: []}
    runs, cached = [], {}
    for name, state in _run_folders(logs):
        key = json.dumps(name).encode()
        for simulated, rows in known.items():
            summary, checksum = rows.get(key, (b"", None))
            if checksum == zlib.crc32(summary, state):
                cached[name] = summary
                stale[simulated].discard(key)
                break
        else:
            runs.append(run := summarise(logs / name))
            if run.outcome not in (RUNNING, UNREADABLE):  # these change while their files do not
                fresh[run.simulated].append(_row(run, state))
    for simulated in known:
        _save(history_file(logs, simulated), stale[simulated], fresh[simulated])
    return sorted([*runs, *_from_rows(logs, cached)], key=lambda run: (run.in_order_s, run.id))


def enter(folder: Path) -> None:
    if (state := folder_state(folder)) is not None:
        run = summarise(folder)
        if run.outcome not in (RUNNING, UNREADABLE):
            _save(history_file(folder.parent, run.simulated), set(), [_row(run, state)])


def _row(run: RunSummary, state: int) -> _Row:
    fields = {key: value for key, value in run._asdict().items() if key not in ("logs", "id")}
    summary = json.dumps(with_templates(fields))
    return _Row(json.dumps(run.id), summary, zlib.crc32(summary.encode(), state))


def _from_rows(logs: Path, summaries: dict[str, bytes]) -> Iterator[RunSummary]:
    # All at once, which takes half the time.
    for name, stored in zip(summaries, json.loads(b"[%b]" % b",".join(summaries.values())), strict=True):
        fields = from_templates(stored)
        fields["particulars"] = Particulars(fields["particulars"])
        if fields["judgement"]:
            test, specimen, rig, missing = fields["judgement"]
            fields["judgement"] = Judgement(test, specimen, rig, tuple(missing))
        yield RunSummary(logs, name, **fields)


def _rows(file: Path) -> dict[bytes, tuple[bytes, int]]:
    try:
        with reading(file, _WAIT_S) as database:
            rows = database.execute("SELECT id, summary, checksum FROM runs")
            return {key: (summary, checksum) for key, summary, checksum in rows if isinstance(summary, bytes)}
    except InputError:
        return {}


def _save(file: Path, stale: set[bytes], fresh: list[_Row]) -> None:
    if stale or fresh:
        with contextlib.suppress(InputError, OSError), writing(file, _WAIT_S) as database:
            database.executemany("DELETE FROM runs WHERE id = CAST(? AS TEXT)", [(key,) for key in stale])
            database.executemany("INSERT OR REPLACE INTO runs VALUES (?, ?, ?)", fresh)


def _run_folders(logs: Path) -> Iterator[tuple[str, int]]:
    if logs.is_dir():
        with os.scandir(logs) as found:
            for folder in found:
                if folder.is_dir() and (state := folder_state(folder.path)) is not None:
                    yield folder.name, state


def folder_state(folder: Path | str) -> int | None:
    """A number that changes with the run's files. None for a folder that holds no log."""
    logs, stamps = [], []
    with contextlib.suppress(OSError):  # pathlib would take twice as long over ten years of runs
        names = os.listdir(folder)  # noqa: PTH208
        logs = sorted(filter(SEGMENT.fullmatch, names))
        for name in logs + sorted(filter(_BESIDE_THE_LOG.fullmatch, names)):
            status = os.stat(f"{folder}/{name}")  # noqa: PTH116
            stamps.append(f"{name} {status.st_size} {status.st_mtime_ns}")
    return zlib.crc32(" ".join(stamps).encode(), _METHOD) if logs else None
