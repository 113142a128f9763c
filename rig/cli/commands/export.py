"""`rig export` and `rig runs export`."""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import app, runs
from rig.cli.import_options import decimal_mark
from rig.cli.options import DEFAULT_LOGS, Json, Logs, Run, Set
from rig.cli.voice import VOICE
from rig.model.message import Message

Output = Annotated[Path, Option("--output", metavar="PATH", help="Where to write it.")]
Decimal = Annotated[
    str,
    Option(
        "--decimal",
        metavar="point|comma",
        help="For csv. With comma, semicolons part the columns, as Czech and German Excel expect.",
    ),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is at PATH.")]
_FORMAT_HELP = "Default: what the ending of PATH shows."


@app.command()
def export(
    run: Run,
    output: Output,
    file_format: Annotated[
        str | None, Option("--format", metavar="csv|xlsx|isomme|tdms|parquet", help=_FORMAT_HELP)
    ] = None,
    decimal: Decimal = "point",
    dummy: Annotated[
        str | None,
        Option(
            "--dummy",
            metavar="CODE|NAME",
            help="For isomme: the dummy in the channel codes, as Q3 or h3-5f. Default: the run's, else H3.",
        ),
    ] = None,
    overwrite: Overwrite = False,
    settings: Set = None,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """Write a run's data for another program or lab.

    ISO-MME is a folder, or a zip if PATH ends in .zip.
    """
    from rig.config.loading import parse_overrides
    from rig.formats.write.export import export_run
    from rig.run.result import load_run
    from rig.storage.runs import find_run

    folder = find_run(run, logs)
    result = load_run(folder, parse_overrides(settings))
    mark = decimal_mark(decimal)
    written = export_run(result, file_format, output, decimal=mark, dummy=dummy, overwrite=overwrite)
    damage = [part.text for part in result.damage]
    results = {"output": str(written.absolute())}
    answer = CommandAnswer("completed", results, damage, [], folder, result.recording.simulated)
    line = Message("Export: {file}", file=written)
    finish(answer, as_json, lambda console: console.print(VOICE.say(line), soft_wrap=True))


@runs.command("export")
def export_runs(
    output: Output,
    names: Annotated[list[str] | None, Argument(metavar="[RUN]...", help="Default: every run.")] = None,
    file_format: Annotated[
        str | None, Option("--format", metavar="csv|xlsx|parquet", help=_FORMAT_HELP)
    ] = None,
    kind: Annotated[
        Literal["sled", "friction"] | None, Option("--kind", help="Only this rig's runs.")
    ] = None,
    search: Annotated[
        str, Option("--search", metavar="WORDS", help="Only the runs that have these words.")
    ] = "",
    decimal: Decimal = "point",
    overwrite: Overwrite = False,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """Write the results of many runs as one table."""
    from rig.formats.write.results_table import export_results
    from rig.storage.runs import find_run, list_runs
    from rig.storage.summary import summarise

    found = [summarise(find_run(name, logs)) for name in names] if names else list_runs(logs)
    chosen = [run for run in found if kind in (None, run.kind) and run.matches(search)]
    folders = [run.folder for run in chosen]
    unread = export_results(folders, file_format, output, decimal=decimal_mark(decimal), overwrite=overwrite)
    results = {"output": str(output.absolute()), "runs": len(chosen)}
    answer = CommandAnswer("completed", results, unread, simulated=all(run.simulated for run in chosen))
    line = Message("Runs in {file}: {count}", file=output, count=len(chosen))
    finish(answer, as_json, lambda console: console.print(VOICE.say(line), soft_wrap=True))
