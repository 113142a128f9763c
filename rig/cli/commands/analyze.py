"""`rig sled analyze` and `rig friction analyze`."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

from typer import Option

from rig.cli.answer import Answer, finish
from rig.cli.groups import friction, sled
from rig.cli.import_options import Columns, Decimal, Encoding, Rate, Sheet, Zero, import_options, run_folder
from rig.cli.options import DEFAULT_LOGS, ConfigFile, FileOrRun, Json, Logs, Set
from rig.model.errors import InputError

if TYPE_CHECKING:
    from rich.console import Console

    from rig.formats.read.options import ImportOptions
    from rig.run.result import Result

Report = Annotated[Path | None, Option("--report", metavar="FILE.pdf", help="Write a report too.")]


@sled.command("analyze")
def analyze_sled(
    source: FileOrRun,
    corridor: Annotated[
        str | None,
        Option("--corridor", metavar="NAME", help="Judge the pulse. Default: a run's own; none for a file."),
    ] = None,
    zero: Zero = False,
    columns: Columns = None,
    rate_hz: Rate = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    config_file: ConfigFile = None,
    settings: Set = None,
    report: Report = None,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """Analyse the pulse, the stop and the dummy in a file or a run."""
    options = import_options(columns, rate_hz, decimal, encoding, sheet, zero)
    result = _analyse("sled", source, options, config_file, settings, logs, corridor=corridor)
    _answer(result, report, logs, as_json)


@friction.command("analyze")
def analyze_friction(
    source: FileOrRun,
    slip_times_s: Annotated[
        list[float] | None,
        Option("--slip-time", metavar="S", help="When the drum slipped, in place of the angle; repeatable."),
    ] = None,
    columns: Columns = None,
    rate_hz: Rate = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    config_file: ConfigFile = None,
    settings: Set = None,
    report: Report = None,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """Find the slips and μ in a file or a run."""
    options = import_options(columns, rate_hz, decimal, encoding, sheet)
    result = _analyse(
        "friction", source, options, config_file, settings, logs, slip_times_s=slip_times_s or ()
    )
    _answer(result, report, logs, as_json)


def _analyse(
    kind: str,
    source: str,
    options: "ImportOptions",
    config_file: Path | None,
    settings: list[str] | None,
    logs: Path,
    corridor: str | None = None,
    slip_times_s: Sequence[float] = (),
) -> "Result":
    from rig.config.loading import parse_overrides
    from rig.run.result import load_run
    from rig.sources import analyse_file

    overrides = parse_overrides(settings)
    folder = run_folder(source, logs, options)
    if folder is None:
        return analyse_file(
            kind,
            source,
            config_file,
            options,
            overrides=overrides,
            corridor=corridor,
            slip_times_s=slip_times_s,
        )
    if config_file:
        raise InputError(
            "{source} is a run, which keeps the config that it was made with.",
            "Leave --config out, and change a key with --set.",
            source=source,
        )
    from rig.storage.summary import read_particulars

    if (its_kind := read_particulars(folder)["kind"]) != kind:
        raise InputError(
            "{source} is a {its_kind} run.", "Use `rig {its_kind} analyze`.", source=source, its_kind=its_kind
        )
    return load_run(folder, overrides, corridor=corridor, slip_times_s=slip_times_s)


def _answer(result: "Result", report: Path | None, logs: Path, as_json: bool) -> NoReturn:
    if report:
        from rig.document import write_report

        write_report(result, report, logs)

    def show(console: "Console") -> None:
        from rig.cli.showing import show_assessment

        show_assessment(console, result.config.kind, result.assessment, result.whole)
        if report:
            console.print(f"Report: {report}", soft_wrap=True)

    answer = Answer(
        result.outcome,
        result.results,
        result.reasons,
        result.warnings,
        result.folder,
        result.recording.simulated,
    )
    finish(answer, as_json, show)
