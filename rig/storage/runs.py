"""Finds and lists runs, and keeps what is added to a run's folder after its log is closed."""

import contextlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.model.errors import InputError
from rig.model.message import Message
from rig.storage.amendments import amendment_files, read_amendments
from rig.storage.catalogue import catalogue, enter
from rig.storage.layout import RESULTS, RESULTS_VERSION, SEGMENT, save_json, segments, sound_results
from rig.storage.summary import (
    INTERRUPTED,
    RunSummary,
    amended_synopsis,
    source_bytes,
    summariser_of,
    synopsis,
)

if TYPE_CHECKING:
    from rig.storage.entries import Header
    from rig.storage.reader import RunLog


def is_run(name: str | Path, logs: Path) -> bool:
    return _locate(name, logs) is not None


def find_run(name: str | Path, logs: Path) -> Path:
    """The folder of a run that is given by its folder, its id or one of its log's files."""
    if folder := _locate(name, logs):
        return folder
    remedy = Message(
        "Give a run's folder, or an id from [the list of runs](task:list-runs); "
        "[the logs folder](option:logs) says where the runs are kept."
    )
    if str(name) and Path(name).exists():
        raise InputError("{name} is not a run: it is no folder with a run log in it.", remedy, name=name)
    raise InputError("There is no run {name!r} in {logs}.", remedy, name=str(name), logs=logs)


def _locate(name: str | Path, logs: Path) -> Path | None:
    path = Path(name)
    for folder in (path.parent if SEGMENT.fullmatch(path.name) else path, logs / path):
        with contextlib.suppress(OSError, ValueError):  # a name that no file can have
            if segments(folder):
                return folder.resolve() if folder.name in ("", "..") else folder
    return None


def list_runs(logs: Path, search: str = "") -> list[RunSummary]:
    """Real and simulated runs, oldest first."""
    if logs.is_file():
        raise InputError(
            "{logs} is a file.", "Give [the program](option:logs) the folder that holds the runs.", logs=logs
        )
    return [run for run in catalogue(logs) if not search or run.matches(search)]


def runs_under(folder: Path) -> list[Path]:
    """The folders of the runs at any depth, by name. Unlike `list_runs`, it writes nothing."""
    return sorted({file.parent for file in folder.rglob("log-*.mcap") if SEGMENT.fullmatch(file.name)})


def record_run(folder: Path, header: "Header", end_data: dict[str, Any]) -> bool:
    """Whether results.json could be written. The log holds the same, so a failure loses nothing."""
    return _record(folder, header, synopsis(header, end_data), ended=True)


def record_amended(log: "RunLog") -> bool:
    """As `record_run`. A run that never ended keeps what it had stored so far."""
    folder, header = log.folder, log.header
    if end := log.end():
        return record_run(folder, header, end)
    so_far = sound_results(folder) or {
        **synopsis(header, {"outcome": INTERRUPTED}),
        "evidence": summariser_of(header.kind).evidence_in_log(folder),
    }
    return _record(folder, header, so_far, ended=False)


def _record(folder: Path, header: "Header", run: dict[str, Any], *, ended: bool) -> bool:
    try:
        while True:
            amendments = read_amendments(folder, header)
            if amendments.fault:  # results.json may be all that tells of it
                return False
            stored = {"version": RESULTS_VERSION, **amended_synopsis(run, folder, header, amendments)}
            save_json(folder / RESULTS, {**stored, "source_bytes": source_bytes(folder) if ended else None})
            if len(amendment_files(folder)) == len(amendments.sound):  # or one has come meanwhile
                break
    except OSError:
        return False
    enter(folder)
    return True


def record_so_far(folder: Path, so_far: dict[str, Any]) -> None:
    """A results.json that stands for no log, so that only a run that never ends is known by it."""
    with contextlib.suppress(OSError):  # the log's own failure is told
        save_json(folder / RESULTS, {"version": RESULTS_VERSION, **so_far, "source_bytes": None})
