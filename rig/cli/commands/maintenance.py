"""`rig maintenance`."""

from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NoReturn

from typer import Argument, Context, Option

from rig.cli import options
from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import app, group
from rig.cli.voice import VOICE
from rig.model.message import Message, joined

if TYPE_CHECKING:
    from rich.console import Console

    from rig.sled.config import SledConfig
    from rig.storage.history import History

maintenance = group("The sled brake's upkeep. By itself: what is due, and the trend of the stops.")
app.add_typer(maintenance, name="maintenance")

SimHistory = Annotated[
    bool, Option("--sim", callback=options.carried, help="Use the simulated rig's history.")
]
Job = Annotated[
    Literal["bleed", "adjust", "pads", "inspect", "launcher"],
    Argument(metavar="bleed|adjust|pads|inspect|launcher", help="The job."),
]
Day = Annotated[
    datetime | None, Option("--on", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="Default: just now.")
]

_STOPS_SHOWN = 10


@maintenance.callback(invoke_without_command=True)
def status(
    context: Context,
    last: Annotated[int, Option("--last", min=1, metavar="N", help="How many stops to list.")] = _STOPS_SHOWN,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: SimHistory = False,
    as_json: options.Json = False,
) -> None:
    from rig.model.errors import InputError
    from rig.storage.history import History

    if context.invoked_subcommand is None:
        _answer_with_status(_config(config_file, settings), History(logs, sim), last, as_json)
    # Ignored, --sim here would put a trial's record into the real history.
    if config_file or settings or sim or as_json or (logs, last) != (options.DEFAULT_LOGS, _STOPS_SHOWN):
        raise InputError(
            "An option comes too early.", "Put it after `{command}`.", command=context.invoked_subcommand
        )


@maintenance.command()
def record(
    job: Job,
    note: Annotated[str, Option("--note", metavar="TEXT", help="Anything worth keeping.")] = "",
    on: Day = None,
    operator: options.Operator = None,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: SimHistory = False,
    as_json: options.Json = False,
) -> None:
    """Record a job.

    The brake was bled, its clearance adjusted, its pads changed; the rig was inspected after an overrun; or
    the launcher was reset after it went too fast.
    """
    from rig.sled.history.upkeep import record_job
    from rig.storage.history import History

    config, history = _config(config_file, settings), History(logs, sim)
    record_job(history, job, options.operator_name(operator), note, on.date() if on else None)
    _answer_with_status(config, history, _STOPS_SHOWN, as_json)


@maintenance.command("set-aside")
def set_stop_aside(
    run: options.Run,
    reason: options.Reason,
    operator: options.Operator = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: SimHistory = False,
    as_json: options.Json = False,
) -> None:
    """Leave one stop's pad μ out of the launch interlock, as when its mass was entered wrongly."""
    from rig.sled.history.upkeep import set_aside
    from rig.storage.evidence import SOUND
    from rig.storage.history import history_of

    history, name = history_of(run, logs, sim)
    stop = set_aside(history, name, reason, options.operator_name(operator)).data
    pad_mu = stop["pad_mu"]
    answer = CommandAnswer(results={"id": name, "pad_mu": pad_mu}, simulated=history.simulated)
    if stop["stop"] != SOUND:
        answer.warnings.append(
            Message(
                "That stop was not sound. Unless the {mass_kg:g} kg entered were wrong, the pads are as poor "
                "as it showed, and no standing test can tell.",
                mass_kg=stop["mass_kg"],
            )
        )
    told = Message("The pad μ of {run}, {mu:.3f}, is set aside.", run=name, mu=pad_mu)
    finish(answer, as_json, lambda console: console.print(VOICE.say(told)))


@maintenance.command("brake-test")
def brake_test(
    hold_s: Annotated[int, Option("--hold-s", min=1, max=120, metavar="S", help="Watch this long.")] = 10,
    operator: options.Operator = None,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: options.Sim = False,
    yes: options.Yes = False,
    faults: options.Faults = None,
    seed: options.Seed = None,
    as_json: options.Json = False,
) -> None:
    """Measure clearance and leak, with the sled standing off the bar. It never arms."""
    from rig.cli.procedure import guided
    from rig.config.loading import parse_overrides
    from rig.hardware.rig import take_rig
    from rig.sled import KIND
    from rig.sled.history.overview import found_by
    from rig.sled.procedures.brake_test import standing_brake_test

    answer = guided(
        take_rig(KIND, config_file, parse_overrides(settings), logs, sim, seed, faults or ()),
        lambda rig, guide: standing_brake_test(rig, hold_s, guide),
        options.operator_name(operator),
        sim,
        yes,
    )
    told = Message("Recorded: {found}.", found=found_by(answer.results))
    finish(answer, as_json, lambda console: console.print(VOICE.say(told)))


def _config(file: Path | None, settings: list[str] | None) -> "SledConfig":
    from rig.config.limits import held
    from rig.config.loading import find_config, load_config, parse_overrides
    from rig.sled.config import SledConfig

    return held(
        load_config(SledConfig, find_config(SledConfig.kind, file), parse_overrides(settings)), False
    )[0]


def _answer_with_status(config: "SledConfig", history: "History", last: int, as_json: bool) -> NoReturn:
    from rig.hardware.calibrations import calibration_warnings
    from rig.sled.history.sled_history import SledHistory

    today = date.today()
    results, due, notes = SledHistory(config, history).maintenance(today, last)
    warnings = [*results["doubts"], *(one.text for one in due), *calibration_warnings(config, history, today)]
    answer = CommandAnswer(results=results, warnings=warnings + notes, simulated=history.simulated)
    finish(answer, as_json, lambda console: _show(console, results))


def _show(console: "Console", status: dict[str, Any]) -> None:
    from rig.cli.printing import print_blocks
    from rig.document.blocks import Paragraph
    from rig.sled.history.overview import brake_facts, jobs_table, trend_table

    stops = Message("Stops on record: {stops}.", stops=status["stops"])
    print_blocks(
        console,
        jobs_table(status),
        brake_facts(status),
        trend_table(status),
        Paragraph(joined([stops, "" if status["due"] else Message("No job is due.")])),
        *(Paragraph(caution, "doubt") for caution in status["cautions"]),
    )
