"""`rig sled analyze` and `rig friction analyze`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

from typer import Option

from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import friction, sled
from rig.cli.import_options import Columns, Decimal, Encoding, Occupant, Rate, Sheet, Zero, import_options
from rig.cli.judging_options import Dummy, Findings, Restraint, WindowMs, judging_overrides
from rig.cli.options import DEFAULT_LOGS, ConfigFile, FileOrRun, Json, Logs, Set
from rig.cli.voice import VOICE
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

    from rig.formats.read.options import ImportOptions

Report = Annotated[Path | None, Option("--report", metavar="FILE.pdf", help="Write a report too.")]


@sled.command("analyze")
def analyze_sled(
    source: FileOrRun,
    corridor: Annotated[
        str | None,
        Option("--corridor", metavar="NAME", help="Judge by it. Default: a run's own; none for a file."),
    ] = None,
    dummy: Dummy = None,
    restraint: Restraint = None,
    findings: Findings = None,
    window_ms: WindowMs = None,
    occupant: Occupant = None,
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
    options = import_options(columns, rate_hz, decimal, encoding, sheet, zero, occupant)
    chosen = judging_overrides(dummy, restraint, findings, window_ms)
    _analyse("sled", source, options, config_file, settings, report, logs, as_json, chosen, corridor=corridor)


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
    times_s = slip_times_s or ()
    _analyse(
        "friction", source, options, config_file, settings, report, logs, as_json, {}, slip_times_s=times_s
    )


def _analyse(
    kind: str,
    source: str,
    options: "ImportOptions",
    config_file: Path | None,
    settings: list[str] | None,
    report: Path | None,
    logs: Path,
    as_json: bool,
    chosen: dict[str, Any],
    **choices: Any,
) -> NoReturn:
    """`chosen` are the config keys that have an option of their own."""
    from rig.config.loading import parse_overrides
    from rig.sources import analyse

    result = analyse(kind, source, logs, config_file, options, parse_overrides(settings) | chosen, **choices)
    if report:
        from rig.document import write_report

        write_report(result, report, logs)

    def show(console: "Console") -> None:
        from rig.cli.printing import print_result

        print_result(console, result)
        if report:
            console.print(VOICE.say(Message("Report: {file}", file=report)), soft_wrap=True)

    simulated = result.recording.simulated
    answer = CommandAnswer(
        result.outcome, result.results, result.reasons, result.warnings, result.folder, simulated
    )
    if result.folder and any(key.startswith("findings.") for key in chosen):
        answer.warnings.append(
            Message("These findings are not stored. To keep them, use [an amendment](task:amend RUN).")
        )
    finish(answer, as_json, show)
