"""`rig friction bearing`, `measure`, `compare`, `drop` and `withdraw`."""

import contextlib
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rig.cli import options
from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import friction
from rig.cli.voice import VOICE
from rig.model.message import Message, joined

if TYPE_CHECKING:
    from rich.console import Console

Radius = Annotated[
    float | None, Option("--radius-m", metavar="M", help="Where the cord pulls. Default: on the drum.")
]
Step = Annotated[float, Option("--step-kg", metavar="KG", help="The mass that is added at a time.")]
Series = Annotated[
    list[str] | None, Argument(metavar="[RUN]...", help="Default: the last of each lining and condition.")
]
StatedMu = Annotated[
    float | None, Option("--stated-mu", metavar="MU", help="The maker's figure. Default: each series' own.")
]


@friction.command()
def bearing(
    trials: Annotated[int, Option("--trials", min=3, max=30, metavar="N", help="How many turns.")] = 5,
    radius_m: Radius = None,
    step_kg: Step = 0.02,
    withdraw: options.Withdraw = None,
    operator: options.Operator = None,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: options.Sim = False,
    yes: options.Yes = False,
    seed: options.Seed = None,
    as_json: options.Json = False,
) -> None:
    """Measure the torque that the bearings take. Later series use it."""
    from rig.cli.printing import print_blocks
    from rig.cli.procedure import guided
    from rig.config.loading import parse_overrides
    from rig.document.blocks import Pairs, number
    from rig.friction import KIND
    from rig.friction.bearing import measure_bearing, withdraw_bearing
    from rig.hardware.rig import take_rig
    from rig.storage.history import History

    name = options.operator_name(operator)
    if withdraw is not None:
        withdraw_bearing(History(logs, sim), withdraw, name)
        notice = Message("The measured bearing torque is withdrawn, so load.bearing_torque_nm counts again.")
        finish(CommandAnswer(warnings=[notice], simulated=sim), as_json)
    answer = guided(
        take_rig(KIND, config_file, parse_overrides(settings), logs, sim, seed),
        lambda rig, guide: measure_bearing(rig, radius_m, step_kg, trials, guide),
        name,
        sim,
        yes,
    )
    found = answer.results
    facts = [
        (Message("Masses"), f"{', '.join(f'{mass_kg:g}' for mass_kg in found['masses_kg'])} kg"),
        (Message("Bearing torque"), number(found["torque_nm"], ".3f", "N·m")),
        (Message("Standard uncertainty"), number(found["uncertainty_nm"], ".3f", "N·m")),
        (Message("Stored"), Message("yes; later series use it") if found["stored"] else Message("no")),
    ]
    finish(answer, as_json, lambda console: print_blocks(console, Pairs(facts)))


@friction.command()
def measure(
    what: Annotated[str, Argument(metavar="WHAT", help="level, backlash, lag or reaction.")],
    trials: Annotated[int, Option("--trials", min=3, max=30, metavar="N", help="How many readings.")] = 5,
    withdraw: options.Withdraw = None,
    operator: options.Operator = None,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: options.Sim = False,
    yes: options.Yes = False,
    seed: options.Seed = None,
    as_json: options.Json = False,
) -> None:
    """Measure the lever's level, the encoder's backlash, K's lag or your reaction. Later series use it."""
    from rig.cli.printing import print_blocks
    from rig.cli.procedure import guided
    from rig.config.loading import parse_overrides
    from rig.document.blocks import Pairs, number
    from rig.friction import KIND, measuring
    from rig.friction.measurements import measurable_named, withdraw_measurement
    from rig.hardware.rig import take_rig
    from rig.storage.history import History

    measurable, name = measurable_named(what), options.operator_name(operator)
    if withdraw is not None:
        withdraw_measurement(what, History(logs, sim), withdraw, name)
        notice = Message(
            "The measured {what} is withdrawn, so {key} counts again.", what=what, key=measurable.key
        )
        finish(CommandAnswer(warnings=[notice], simulated=sim), as_json)
    answer = guided(
        take_rig(KIND, config_file, parse_overrides(settings), logs, sim, seed),
        lambda rig, guide: measuring.measure(what, rig, trials, guide),
        name,
        sim,
        yes,
    )
    found, unit = answer.results, measurable.unit
    in_use = Message("yes; later series use it for {key}", key=measurable.key)
    facts = [
        (Message("Readings"), f"{', '.join(f'{one:.3f}' for one in found[f'readings_{unit}'])} {unit}"),
        (measurable.label, number(found[measurable.name], ".3f", unit)),
        (Message("Standard uncertainty"), number(found[f"uncertainty_{unit}"], ".3f", unit)),
        (Message("Stored"), in_use if found["stored"] else Message("no")),
    ]
    finish(answer, as_json, lambda console: print_blocks(console, Pairs(facts)))


@friction.command()
def compare(
    names: Series = None,
    lining: Annotated[str | None, Option("--lining", metavar="NAME", help="Only this lining.")] = None,
    stated_mu: StatedMu = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: Annotated[bool, Option("--sim", help="With no RUN: take the simulated series.")] = False,
    as_json: options.Json = False,
) -> None:
    """Compare series with one another, and with their maker's μ."""
    from rig.friction import linings
    from rig.model.errors import InputError
    from rig.storage.history import History
    from rig.storage.runs import find_run

    if names and lining:
        raise InputError("Both runs and --lining are given.", "Give one or the other.")
    folders = [find_run(name, logs) for name in names or ()] or linings.latest_series(
        History(logs, sim), lining
    )
    found, simulated = linings.compare(folders, stated_mu)
    answer = CommandAnswer("completed", found.results, found.reasons, found.warnings, simulated=simulated)
    finish(answer, as_json, lambda console: _show_comparison(console, found.results))


def _show_comparison(console: "Console", results: dict[str, Any]) -> None:
    from rig.cli.printing import print_blocks
    from rig.document.blocks import Chapter, Paragraph, Table
    from rig.model.assessment import plus_minus

    met = {True: Message("met"), False: Message("NOT MET"), None: Message("undecided")}
    headings = [
        Message("Run"),
        Message("Lining"),
        Message("Condition"),
        Message("Trials"),
        Message("μ, 95 %"),
        Message("Sliding μ"),
        Message("Maker's μ"),
    ]
    rows = [
        [
            *(one[key] for key in ("id", "lining", "condition", "trials_used")),
            plus_minus(one["mu"], one["mu_u95"]),
            one["mu_sliding"] and plus_minus(one["mu_sliding"], one["mu_sliding_u95"] or 0.0),
            one["verdict"] and joined([f"{one['stated_mu']:g}", met[one["verdict"]["passed"]]], ", "),
        ]
        for one in results["series"]
    ]
    differences = (
        Chapter(
            Message("{second} against {first}:", second=one["second"], first=one["first"]),
            [Paragraph(one["text"])],
        )
        for one in results["differences"]
    )
    print_blocks(console, Table(headings, rows), *differences)


@friction.command()
def drop(
    run: options.Run,
    trial: Annotated[int, Argument(metavar="TRIAL", help="Its number, as `rig runs show` gives it.")],
    reason: Annotated[str, Option("--reason", metavar="TEXT", help="Why; it is kept with the run.")],
    undo: Annotated[bool, Option("--undo", help="Take a dropped trial back.")] = False,
    operator: options.Operator = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    as_json: options.Json = False,
) -> None:
    """Leave a trial out of a series' mean. The log stays as it is."""
    from rig.cli.live_run import add_report
    from rig.cli.printing import print_result
    from rig.friction.linings import decide_on_trial
    from rig.storage.layout import REPORT
    from rig.storage.runs import find_run

    folder = find_run(run, logs)
    series = decide_on_trial(folder, trial, not undo, reason, options.operator_name(operator))
    answer = CommandAnswer(
        "completed", series.results, series.reasons, series.warnings, folder, series.recording.simulated
    )
    if (folder / REPORT).exists():  # it would go on showing the old μ
        with contextlib.suppress(OSError):
            (folder / REPORT).unlink()
        add_report(series, answer, folder.parent)
    finish(answer, as_json, lambda console: print_result(console, series))


@friction.command("withdraw")
def withdraw_a_series(
    run: options.Run,
    reason: options.Reason,
    operator: options.Operator = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: Annotated[bool, Option("--sim", help="Needed only if the run's folder is gone.")] = False,
    as_json: options.Json = False,
) -> None:
    """Have a series count no longer, for the launch interlock or for `rig calc`. The run stays as it is."""
    from rig.friction.history import withdraw_series
    from rig.storage.history import history_of

    history, name = history_of(run, logs, sim)
    series = withdraw_series(history, name, reason, options.operator_name(operator)).data
    results = {"id": name, "lining": series["lining"], "condition": series["condition"]}
    told = Message(
        "The series {name} on {lining} ({condition}) is withdrawn.",
        name=name,
        lining=series["lining"],
        condition=series["condition"],
    )
    finish(
        CommandAnswer(results=results, simulated=history.simulated),
        as_json,
        lambda console: console.print(VOICE.say(told)),
    )
