"""`rig runs reanalyze`."""

import contextlib
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from rig.cli.answer import CommandAnswer, finish, terminal
from rig.cli.groups import runs
from rig.cli.options import DEFAULT_LOGS, Json, Logs, Set
from rig.cli.printing import print_blocks
from rig.cli.voice import VOICE
from rig.document.blocks import Paragraph, Table
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

    from rig.run.reanalysis import Reanalysed

_CHANGES_SHOWN = 5  # of each run; --json has them all
_LONGEST_VALUE = 60
_STATUSES = {
    "same": Message("same"),
    "changed": Message("changed"),
    "damaged": Message("damaged"),
    "failed": Message("failed"),
    "running": Message("running"),
}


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
    from rig.storage.runs import find_run, is_run, runs_under

    folders = [find_run(folder, logs)] if folder and is_run(folder, logs) else runs_under(folder or logs)
    if not folders:
        raise InputError(
            "There are no runs in {folder}.", "Name the folder that holds them.", folder=folder or logs
        )
    done = sorted(_with_progress(folders, parse_overrides(settings)))
    counts = Counter(run.status for run in done)
    results = {"runs": [run.as_json() for run in done], "counts": {key: counts[key] for key in _STATUSES}}
    reasons: list[str] = [
        Message("{run}: {problem}", run=run.folder.name, problem=problem)
        for run in done
        for problem in run.problems
    ]
    warnings: list[str] = [
        Message("{run}: {told}", run=run.folder.name, told=run.rules_changed)
        for run in done
        if run.rules_changed
    ]
    finish(
        CommandAnswer("completed", results, reasons, warnings),
        as_json,
        lambda console: _show(console, done, counts),
    )


def _with_progress(folders: list[Path], overrides: dict[str, Any]) -> list["Reanalysed"]:
    from rich.progress import track

    from rig.run.reanalysis import reanalyse_all

    with contextlib.closing(reanalyse_all(folders, overrides)) as finishing:
        if sys.stderr.isatty():
            return list(
                track(finishing, VOICE.say(Message("Analysing")), len(folders), console=terminal(stderr=True))
            )
        done = []
        for run in finishing:
            done.append(run)
            status = VOICE.say(_STATUSES[run.status])
            print(f"{len(done)}/{len(folders)} {run.folder.name}: {status}", file=sys.stderr, flush=True)
        return done


def _show(console: "Console", done: list["Reanalysed"], counts: Counter[str]) -> None:
    from rig.run.replay import in_short

    rows = []
    for run in done:
        for change in run.changes[:_CHANGES_SHOWN]:
            values = (VOICE.say(in_short(change[when]))[:_LONGEST_VALUE] for when in ("stored", "now"))
            rows.append([run.folder.name, change["key"], *values])
        if (more := len(run.changes) - _CHANGES_SHOWN) > 0:
            rows.append(
                [run.folder.name, Message("and {count} more, which --json lists", count=more), "", ""]
            )
    tally = [
        Message("{count} {status}", count=count, status=_STATUSES[status]) for status, count in counts.items()
    ]
    summary = Message(
        "{count} run: {tally}. No file was changed.",
        "{count} runs: {tally}. No file was changed.",
        count=len(done),
        tally=tally,
    )
    print_blocks(
        console,
        Table([Message("Run"), Message("Result"), Message("Stored"), Message("Now")], rows),
        Paragraph(summary),
    )
