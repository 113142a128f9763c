"""Analyses a folder of runs again, on every core, and finds the results that differ from the stored ones."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, NamedTuple

from rig.config.loading import Overrides
from rig.model.errors import InputError, RigError, explained
from rig.model.message import Message
from rig.run.replay import of_new_rules, other_results, told_of_new_rules
from rig.run.result import load_run, stored_config
from rig.storage.entries import Header
from rig.storage.layout import is_recording
from rig.storage.reader import RunLog, UnreadableLogError
from rig.storage.summary import read_synopsis

SAME, CHANGED, DAMAGED, FAILED, RUNNING = "same", "changed", "damaged", "failed", "running"


class Reanalysed(NamedTuple):
    folder: Path
    status: str
    problems: Sequence[str] = ()
    changes: Sequence[Mapping[str, Any]] = ()  # key, stored, now
    rules_changed: str | None = None  # what to say, if today's rules account for any of them

    def as_json(self) -> dict[str, Any]:
        worded = {"folder": str(self.folder.absolute()), "rules_changed": self.rules_changed is not None}
        return {"id": self.folder.name, **self._asdict(), **worded}


def reanalyse_all(folders: Sequence[Path], overrides: Overrides) -> Generator[Reanalysed, None, None]:
    """In the order in which they finish."""
    _check_overrides(folders, overrides)
    workers = min(len(folders), _cores())
    if workers <= 1:
        yield from (_reanalyse(folder, overrides) for folder in folders)
        return
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # each core already has its process
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _follow_the_parent)
    try:
        jobs = {pool.submit(_reanalyse, folder, overrides): folder for folder in folders}
        for job in as_completed(jobs):
            try:
                yield job.result()
            except BrokenProcessPool:
                problem = Message(
                    "A worker process died, perhaps for want of memory. Analyse this run by itself."
                )
                yield Reanalysed(jobs[job], FAILED, [problem])
    finally:
        pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else min(os.cpu_count() or 1, 61)


def _follow_the_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and does not outlive one that is killed."""

    def end_with_it() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_it, daemon=True).start()


def _check_overrides(folders: Sequence[Path], overrides: Overrides) -> None:
    """Tries each key on the newest run that it concerns, so that a mistake is named once, and at once."""
    untried = dict(overrides)
    for folder in reversed(folders):
        if not untried:
            return
        try:
            log = RunLog(folder)
        except RigError:
            continue
        own = _concerning(log.header, overrides)
        if own.keys() & untried.keys():
            stored_config(log, own)
            untried = {key: value for key, value in untried.items() if key not in own}
    if untried:
        raise InputError(
            "[The override of {key}](option:overrides {key}) is no config key of any of these runs.",
            "Check its spelling against sled.toml or friction.toml.",
            key=next(iter(untried)),
        )


def _concerning(header: Header, overrides: Overrides) -> Overrides:
    """The keys whose section, and whose channel or device, the run has."""

    def concerns(section: str, name: str = "", *_: str) -> bool:
        tables = header.config.get(section)
        return tables is not None and (section not in ("channels", "devices") or name in tables)

    return {key: value for key, value in overrides.items() if concerns(*key.split("."))}


def _reanalyse(folder: Path, overrides: Overrides) -> Reanalysed:
    if is_recording(folder):
        return Reanalysed(folder, RUNNING)
    try:
        stored = read_synopsis(folder)["results"]
        own = _concerning(RunLog(folder).header, overrides)
        run = load_run(folder, own)
        differences = list(other_results(stored, run))
    except UnreadableLogError as error:
        return Reanalysed(folder, DAMAGED, [str(error)])
    except Exception as error:  # one run must not cost the others their turn
        return Reanalysed(folder, FAILED, [str(explained(error))])
    damage = [part.text for part in run.damage]
    changes = [{"key": key, "stored": before, "now": now} for key, before, now in differences]
    by_new_rules = [] if damage or own else of_new_rules(stored, run, differences)
    status = DAMAGED if damage else CHANGED if changes else SAME
    return Reanalysed(
        folder, status, damage, changes, told_of_new_rules(by_new_rules) if by_new_rules else None
    )
