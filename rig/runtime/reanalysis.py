"""Analyses a folder of runs again, on every core, and finds the results that differ from the stored ones."""

import math
import multiprocessing
import os
import signal
from collections.abc import Generator, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, NamedTuple

from rig.config.loading import CONFIGS, Overrides
from rig.errors import InputError, RigError
from rig.storage.layout import is_recording
from rig.storage.summary import read_particulars

STATUSES = SAME, CHANGED, DAMAGED, FAILED, RUNNING = "same", "changed", "damaged", "failed", "running"
_ROUNDING = 1e-9  # another build of numpy may sum in another order


class Reanalysed(NamedTuple):
    folder: Path
    status: str
    problems: Sequence[str] = ()
    changes: Sequence[Mapping[str, Any]] = ()  # key, stored, now

    def as_json(self) -> dict[str, Any]:
        return {"id": self.folder.name, **self._asdict(), "folder": str(self.folder.absolute())}


def reanalyse_all(folders: Sequence[Path], overrides: Overrides) -> Generator[Reanalysed, None, None]:
    """In the order in which they finish."""
    by_kind = _split(overrides)
    workers = min(len(folders), _cores())
    if workers <= 1:
        yield from (_reanalyse(folder, by_kind) for folder in folders)
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each core already has its process
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _leave_ctrl_c_to_the_parent)
    try:
        jobs = {pool.submit(_reanalyse, folder, by_kind): folder for folder in folders}
        for job in as_completed(jobs):
            try:
                yield job.result()
            except BrokenProcessPool:
                problem = "A worker process died, perhaps for want of memory. Analyse this run by itself."
                yield Reanalysed(jobs[job], FAILED, [problem])
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else min(os.cpu_count() or 1, 61)


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _split(overrides: Overrides) -> dict[str, Overrides]:
    """Each key goes to the kinds of rig that have its section."""
    by_kind: dict[str, Overrides] = {
        kind: {key: value for key, value in overrides.items() if key.split(".")[0] in model.model_fields}
        for kind, model in CONFIGS.items()
    }
    for key in overrides:
        if not any(key in own for own in by_kind.values()):
            sections = sorted({section for model in CONFIGS.values() for section in model.model_fields})
            raise InputError(
                f"--set {key} is no config key.", f"Begin it with one of: {', '.join(sections)}."
            )
    return by_kind


def _reanalyse(folder: Path, by_kind: Mapping[str, Overrides]) -> Reanalysed:
    from rig.runtime.runs import load_run
    from rig.storage.reader import RunLog, UnreadableLogError

    if is_recording(folder):
        return Reanalysed(folder, RUNNING)
    try:
        header = RunLog(folder).header
        own = {key: value for key, value in by_kind[header.kind].items() if _concerns(key, header.config)}
        stored = read_particulars(folder)["results"]
        run = load_run(folder, own)
        changes = differences(stored, run.results) if stored else []
    except UnreadableLogError as error:
        return Reanalysed(folder, DAMAGED, [str(error)])
    except (RigError, OSError) as error:
        return Reanalysed(folder, FAILED, [str(error)])
    except Exception as error:  # one run must not cost the others their turn
        return Reanalysed(folder, FAILED, [f"Its analysis broke down ({type(error).__name__}: {error})."])
    damage = [part.text for part in run.damage]
    return Reanalysed(folder, DAMAGED if damage else CHANGED if changes else SAME, damage, changes)


def _concerns(key: str, config: Mapping[str, Any]) -> bool:
    """A key for a channel or a device concerns only the runs that have it."""
    section, _, rest = key.partition(".")
    return section not in ("channels", "devices") or not rest or rest.split(".")[0] in config[section]


def differences(stored: Mapping[str, Any], now: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The figures and verdicts that differ, by dotted key. Wording is not compared."""
    before, after = dict(_figures(stored, "")), dict(_figures(now, ""))
    return [
        {"key": key, "stored": before.get(key), "now": after.get(key)}
        for key in {**before, **after}
        if not _agree(before.get(key), after.get(key))
    ]


def _figures(value: Any, key: str) -> Iterator[tuple[str, float]]:
    if isinstance(value, list | tuple):
        value = {_name(item, number): item for number, item in enumerate(value, 1)}
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from _figures(item, f"{key}.{name}" if key else name)
    elif isinstance(value, int | float):
        yield key, value


def _name(item: Any, number: int) -> str:
    return str(item.get("name", number) if isinstance(item, Mapping) else number)


def _agree(one: float | None, other: float | None) -> bool:
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=_ROUNDING, abs_tol=1e-12)
