"""Finds and lists runs, and keeps what is added to a run's folder after its log is closed."""

import contextlib
import json
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.errors import InputError
from rig.storage.catalogue import catalogue, enter
from rig.storage.layout import DROPPED_TRIALS, RESULTS, SEGMENT, NewerFormatError, save_json, segments
from rig.storage.summary import RESULTS_VERSION, RunSummary, checksum_of, log_bytes, particulars

if TYPE_CHECKING:
    from rig.storage.entries import Header

DROPS_VERSION = 1


def is_run(name: str | Path, logs: Path) -> bool:
    return _locate(name, logs) is not None


def find_run(name: str | Path, logs: Path) -> Path:
    """The folder of a run that is given by its folder, its id or one of its log's files."""
    if folder := _locate(name, logs):
        return folder
    remedy = "Give a run's folder, or an id from `rig runs list`; --logs says where the runs are kept."
    if str(name) and Path(name).exists():
        raise InputError(f"{name} is not a run: it is no folder with a run log in it.", remedy)
    raise InputError(f"There is no run {str(name)!r} in {logs}.", remedy)


def _locate(name: str | Path, logs: Path) -> Path | None:
    path = Path(name)
    for folder in (path.parent if SEGMENT.fullmatch(path.name) else path, logs / path):
        with contextlib.suppress(OSError, ValueError):  # a name that no file can have
            if segments(folder):
                return folder.resolve() if folder.name in ("", "..") else folder
    return None


def list_runs(logs: Path, search: str = "") -> list[RunSummary]:
    """Real and simulated runs, oldest first."""
    return [run for run in catalogue(logs) if not search or run.matches(search)]


def record_run(folder: Path, header: "Header", end_data: dict[str, Any]) -> bool:
    """Whether results.json could be written. The log holds the same, so a failure loses nothing."""
    try:
        stored = {"version": RESULTS_VERSION, **particulars(header, end_data), "log_bytes": log_bytes(folder)}
        stored = json.loads(json.dumps(stored))
        save_json(folder / RESULTS, {**stored, "checksum": checksum_of(stored)})
    except OSError:
        return False
    enter(folder)
    return True


def dropped_trials(folder: Path) -> dict[int, str]:
    """The reason for each trial that a person has dropped, by its number from 1."""
    return {drop["trial"]: drop["reason"] for drop in trial_drops(folder)}


def trial_drops(folder: Path) -> list[dict[str, Any]]:
    """Each drop's trial, reason, operator and time."""
    file = folder / DROPPED_TRIALS
    if not file.exists():
        return []
    try:
        stored = json.loads(file.read_text(encoding="utf-8"))
        if stored["version"] > DROPS_VERSION:
            raise NewerFormatError(file, stored["version"], DROPS_VERSION)
        if stored.pop("checksum") == checksum_of(stored):
            return list(stored["drops"])
    except (ValueError, KeyError, TypeError):
        pass
    raise InputError(
        f"{file} is damaged or was edited, so it is unknown which trials count.",
        "Restore it from a backup, or delete it and drop the trials again with `rig friction drop`.",
    )


def record_drop(folder: Path, trial: int, reason: str, operator: str) -> None:
    made = datetime.now().astimezone().isoformat("T", "seconds")
    drop = {"trial": trial, "reason": reason, "operator": operator, "made": made}
    stored = {"version": DROPS_VERSION, "drops": [*trial_drops(folder), drop]}
    save_json(folder / DROPPED_TRIALS, {**stored, "checksum": checksum_of(stored)})
