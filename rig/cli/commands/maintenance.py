"""`rig maintenance`."""

from datetime import date, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, NoReturn

from typer import Argument, Context, Option

from rig.cli import options
from rig.cli.answer import Answer, finish
from rig.cli.groups import app, group
from rig.cli.listing import figure, moment, print_facts, print_table
from rig.model.message import Message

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
_TREND = {
    "mass_kg": (Message("Mass, kg"), "g"),
    "speed_km_h": (Message("Speed, km/h"), "g"),
    "stop_distance_m": ("Stop, m", ".3f"),
    "mfdd_m_s2": ("MFDD, m/s²", ".1f"),
    "plateau_pressure_mpa": ("Pressure, MPa", ".2f"),
    "pad_mu": ("Pad μ", ".3f"),
    "clearance_mm": (Message("Clearance, mm"), ".2f"),
}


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
        _answer_with_status(_config(config_file, settings), config_file, History(logs, sim), last, as_json)
    # Ignored, --sim here would put a trial's record into the real history.
    if config_file or settings or sim or as_json or (logs, last) != (options.DEFAULT_LOGS, _STOPS_SHOWN):
        raise InputError(
            "An option comes too early.",
            "Put it after `{invoked_subcommand}`.",
            invoked_subcommand=context.invoked_subcommand,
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
    _answer_with_status(config, config_file, history, _STOPS_SHOWN, as_json)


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
    answer = Answer(results={"id": name, "pad_mu": pad_mu}, simulated=history.simulated)
    if stop["stop"] != SOUND:
        answer.warnings.append(
            Message(
                "That stop was not sound. Unless the {mass_kg:g} kg entered were wrong, the pads are as poor "
                "as it showed, and no standing test can tell.",
                mass_kg=stop["mass_kg"],
            )
        )
    finish(
        answer,
        as_json,
        lambda console: console.print(
            Message("The pad μ of {name}, {pad_mu:.3f}, is set aside.", name=name, pad_mu=pad_mu)
        ),
    )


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
    from rig.sled.procedures.brake_test import standing_brake_test

    answer = guided(
        take_rig("sled", config_file, parse_overrides(settings), logs, sim, seed, faults or ()),
        lambda rig, guide: standing_brake_test(rig, hold_s, guide),
        options.operator_name(operator),
        sim,
        yes,
    )
    finish(
        answer,
        as_json,
        lambda console: console.print(
            Message("Recorded: {results}.", results=_test_in_words(answer.results))
        ),
    )


def _config(file: Path | None, settings: list[str] | None) -> "SledConfig":
    from rig.config.limits import held
    from rig.config.loading import find_config, load_config, parse_overrides
    from rig.sled.config import SledConfig

    return held(load_config(SledConfig, find_config("sled", file), parse_overrides(settings)), False)[0]


def _answer_with_status(
    config: "SledConfig", file: Path | None, history: "History", last: int, as_json: bool
) -> NoReturn:
    from rig.hardware.lab_memory import logbook_for, maintenance_status

    results, warnings = maintenance_status(config, logbook_for(config, history, file), date.today(), last)
    answer = Answer(results=results, warnings=warnings, simulated=history.simulated)
    finish(answer, as_json, lambda console: _show(console, results))


def _show(console: "Console", status: dict[str, Any]) -> None:
    from rig.sled.history.logbook import JOBS

    jobs = (
        (
            JOBS[name],
            moment(job["made"]) or Message("not on record"),
            job["stops_since"],
            job["operator"],
            job["note"],
        )
        for name, job in status["jobs"].items()
    )
    print_table(console, ("Job", Message("Last done"), Message("Stops since"), "Operator", "Note"), jobs)
    test = status["brake_test"]
    facts = {
        Message("Bleeding due"): status["bleed_due"],
        Message("Last standing test"): test and f"{moment(test['made'])}: {_test_in_words(test)}",
        Message("Clearance, last measured"): figure(status["clearance_mm"], ".2f", "mm"),
        Message("Wear of each pad"): figure(
            status["pad_wear_mm"], ".2g", Message("mm, from the energy of the stops")
        ),
        Message("Fade of the MFDD"): figure(
            status["mfdd_fade_pct"], ".1f", Message("% since these pads' first stop")
        ),
        Message("Fade of the pad μ"): figure(status["pad_mu_fade_pct"], ".1f", "%"),
        Message("μ for the next launch"): f"{status['launch_mu']:.3f}, from {status['launch_mu_source']}",
    }
    console.print()
    print_facts(console, facts)
    console.print()
    stops = ([row["id"], *(figure(row[key], _TREND[key][1]) for key in _TREND)] for row in status["trend"])
    print_table(console, ["Run", *(heading for heading, _ in _TREND.values())], stops)
    console.print(
        Message(
            "Stops on record: {stops}.{due}",
            stops=status["stops"],
            due="" if status["due"] else " No job is due.",
        )
    )
    for caution in status["cautions"]:
        console.print(caution, style="yellow", soft_wrap=True)


def _test_in_words(test: dict[str, Any]) -> str:
    if test["no_brake"]:
        return "no pressure"
    return Message(
        "{pressure_mpa:.2f} MPa, clearance {clearance_mm:.2f} mm, losing {value_pct:.2f} % a second",
        pressure_mpa=test["pressure_mpa"],
        clearance_mm=test["clearance_mm"],
        value_pct=max(0.0, test["leak_pct_s"]),
    )
