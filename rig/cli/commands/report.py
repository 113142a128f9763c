"""`rig report`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import app
from rig.cli.options import DEFAULT_LOGS, Json, Logs, Run, Set
from rig.cli.printing import print_blocks
from rig.document.blocks import Paragraph
from rig.model.errors import InputError
from rig.model.message import Message


@app.command()
def report(
    run: Run,
    output: Annotated[Path, Option("--output", metavar="FILE.pdf", help="Where to write the report.")],
    settings: Set = None,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """Write a run's report as PDF."""
    from rig.config.loading import parse_overrides
    from rig.document import write_report
    from rig.run.result import load_run
    from rig.storage.layout import is_recording
    from rig.storage.runs import find_run

    folder = find_run(run, logs)
    if is_recording(folder):
        raise InputError(
            "The run {name} is still being recorded.", "Write its report once it has ended.", name=folder.name
        )
    result = load_run(folder, parse_overrides(settings))
    write_report(result, output, folder.parent if logs == DEFAULT_LOGS else logs)
    results = {"output": str(output.absolute()), "run_outcome": result.outcome}
    damage = [part.text for part in result.damage]
    answer = CommandAnswer("completed", results, damage, [], folder, result.recording.simulated)
    finish(
        answer,
        as_json,
        lambda console: print_blocks(console, Paragraph(Message("Report: {output}", output=output))),
    )
