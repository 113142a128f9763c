"""`rig runs reanalyze`."""

import contextlib
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from rig.cli.answer import Answer, finish, terminal
from rig.cli.groups import runs
from rig.cli.options import DEFAULT_LOGS, Json, Logs, Set
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

    from rig.run.reanalysis import Reanalysed

_CHANGES_SHOWN = 5  # of each run; --json has them all


@runs.command()
def reanalyze(
    folder: Annotated[
        Path | None, Argument(metavar="[FOLDER]", help="A folder of runs, or one run. Default: the logs.")
    ] = None,
    settings: Set = None,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """Analyse every run again, and say which results differ from the stored ones.

    It uses every core, and changes no file.
    """
    from rig.config.loading import parse_overrides
    from rig.model.errors import InputError
    from rig.run.reanalysis import STATUSES
    from rig.storage.runs import find_run, is_run, runs_under

    folders = [find_run(folder, logs)] if folder and is_run(folder, logs) else runs_under(folder or logs)
    if not folders:
        raise InputError(
            "There are no runs in {folder}.", "Name the folder that holds them.", folder=folder or logs
        )
    done = sorted(_with_progress(folders, parse_overrides(settings)))
    counts = Counter(run.status for run in done)
    results = {"runs": [run.as_json() for run in done], "counts": {key: counts[key] for key in STATUSES}}
    reasons = [f"{run.folder.name}: {problem}" for run in done for problem in run.problems]
    finish(Answer("completed", results, reasons), as_json, lambda console: _show(console, done, counts))


def _with_progress(folders: list[Path], overrides: dict[str, Any]) -> list["Reanalysed"]:
    from rich.progress import track

    from rig.run.reanalysis import reanalyse_all

    with contextlib.closing(reanalyse_all(folders, overrides)) as finishing:
        if sys.stderr.isatty():
            return list(track(finishing, "Analysing", len(folders), console=terminal(stderr=True)))
        done = []
        for run in finishing:
            done.append(run)
            print(f"{len(done)}/{len(folders)} {run.folder.name}: {run.status}", file=sys.stderr, flush=True)
        return done


def _show(console: "Console", done: list["Reanalysed"], counts: Counter[str]) -> None:
    from rig.cli.listing import print_table

    rows: list[tuple[object, ...]] = []
    for run in done:
        rows += [
            (run.folder.name, change["key"], _value(change["stored"]), _value(change["now"]))
            for change in run.changes[:_CHANGES_SHOWN]
        ]
        if (more := len(run.changes) - _CHANGES_SHOWN) > 0:
            rows.append((run.folder.name, Message("and {more} more, which --json lists", more=more), "", ""))
    print_table(console, ("Run", "Result", "Stored", "Now"), rows)
    tally = ", ".join(f"{count} {status}" for status, count in counts.items())
    console.print(
        Message(
            "{count} run{count2}: {tally}. No file was changed.",
            count=len(done),
            count2="s" * (len(done) != 1),
            tally=tally,
        )
    )


def _value(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str("none" if value is None else value)[:60]
