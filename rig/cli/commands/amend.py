"""`rig runs amend`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from rig.cli import options
from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import runs
from rig.cli.judging_options import Dummy, Findings, Restraint, pairs
from rig.cli.printing import print_blocks, print_result
from rig.cli.voice import VOICE
from rig.document.blocks import Paragraph
from rig.model.errors import RigError
from rig.model.message import Message
from rig.model.particulars import ASKED

if TYPE_CHECKING:
    from rich.console import Console

    from rig.run.result import Result

Fields = Annotated[
    list[str] | None,
    Option(
        "--field",
        metavar="KEY=TEXT",
        help=f"One of: {', '.join(ASKED)}, dummy, restraint; or what a friction series rests on, such as "
        "weight_kg=5. Repeatable.",
    ),
]


@runs.command()
def amend(
    run: options.Run,
    reason: Annotated[str, Option("--reason", metavar="TEXT", help="Why; it is kept with the run.")],
    fields: Fields = None,
    findings: Findings = None,
    dummy: Dummy = None,
    restraint: Restraint = None,
    operator: Annotated[
        str | None, Option("--operator", metavar="NAME", help="Who amends it. Default: the login name.")
    ] = None,
    config_file: options.ConfigFile = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    as_json: options.Json = False,
) -> None:
    """Enter a run's findings, or correct what was said of it. The log stays as it is.

    A corrected friction series has its result replaced, for the launch interlock too.
    An empty value withdraws a finding. The config only says where the new result is published.
    """
    from rig.cli.live_run import add_report
    from rig.run.amending import amend as amend_run
    from rig.storage.amendments import as_rows
    from rig.storage.runs import find_run

    named = [
        f"{key}={text}" for key, text in (("dummy", dummy), ("restraint", restraint)) if text is not None
    ]
    result = amend_run(
        folder := find_run(run, logs),
        pairs("--field", "specimen=S7", [*(fields or ()), *named]),
        pairs("--finding", "intact=yes", findings),
        reason,
        options.operator_name(operator),
    )
    results = result.results | {"amendments": as_rows(result.amendments)}
    answer = CommandAnswer(
        "completed", results, result.reasons, result.warnings, folder, result.recording.simulated
    )
    if result.outcome != "completed":  # nothing of this command was refused or aborted
        answer.reasons = list(
            dict.fromkeys([*result.assessment.failures, *(one.text for one in result.damage)])
        )
        answer.warnings += result.ended_because
    add_report(result, answer, folder.parent)
    answer.warnings += _publish(result, config_file)
    finish(answer, as_json, lambda console: _show(console, result))


def _publish(result: "Result", config_file: Path | None) -> list[str]:
    from rig.config.loading import find_config, load_config
    from rig.telemetry import publish_amended

    try:
        config = load_config(result.kind.config, find_config(result.kind.name, config_file))
    except RigError as error:
        return [Message("The amendment is stored, but is not sent to MQTT. {error}", error=error)]
    return publish_amended(result, config, VOICE)


def _show(console: "Console", result: "Result") -> None:
    from rig.document.amendments import amendments_chapter

    print_result(console, result)
    stored = Message("The amendment is stored, as number {number}.", number=len(result.amendments))
    chapter = amendments_chapter(result.amendments, result.kind.presentation.figures)
    print_blocks(console, chapter, Paragraph(stored))
