"""`rig friction bearing`, `compare`, `drop` and `withdraw`."""

import contextlib
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from rig.cli import options
from rig.cli.answer import Answer, finish
from rig.cli.groups import friction
from rig.cli.listing import figure, print_facts, print_table
from rig.model.message import Message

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
    from rig.cli.procedure import guided
    from rig.config.loading import parse_overrides
    from rig.friction.bearing import measure_bearing, withdraw_bearing
    from rig.hardware.rig import take_rig
    from rig.storage.history import History

    name = options.operator_name(operator)
    if withdraw is not None:
        withdraw_bearing(History(logs, sim), withdraw, name)
        notice = Message("The measured bearing torque is withdrawn, so load.bearing_torque_nm counts again.")
        finish(Answer(warnings=[notice], simulated=sim), as_json)
    answer = guided(
        take_rig("friction", config_file, parse_overrides(settings), logs, sim, seed),
        lambda rig, guide: measure_bearing(rig, radius_m, step_kg, trials, guide),
        name,
        sim,
        yes,
    )
    facts = {
        "Masses": f"{', '.join(f'{mass_kg:g}' for mass_kg in answer.results['masses_kg'])} kg",
        Message("Bearing torque"): figure(answer.results["torque_nm"], ".3f", "N·m"),
        Message("Standard uncertainty"): figure(answer.results["uncertainty_nm"], ".3f", "N·m"),
        "Stored": Message("yes; later series use it") if answer.results["stored"] else "no",
    }
    finish(answer, as_json, lambda console: print_facts(console, facts))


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
    answer = Answer("completed", found.results, found.reasons, found.warnings, simulated=simulated)
    finish(answer, as_json, lambda console: _show_comparison(console, found.results))


def _show_comparison(console: "Console", results: dict[str, Any]) -> None:
    from rig.friction.figures import plus_minus

    rows = (
        (
            one["id"],
            one["lining"],
            one["condition"],
            one["trials_used"],
            plus_minus(one["mu"], one["mu_u95"]),
            one["verdict"] and f"{one['stated_mu']:g}, {'met' if one['verdict']['passed'] else 'NOT MET'}",
        )
        for one in results["series"]
    )
    print_table(console, ("Run", "Lining", "Condition", "Trials", "μ, 95 %", "Maker's μ"), rows)
    for difference in results["differences"]:
        console.print(f"\n{difference['second']} against {difference['first']}:", style="dim")
        console.print(difference["text"], soft_wrap=True)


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
    from rig.cli.live_run import REPORT, add_report
    from rig.cli.showing import show_assessment
    from rig.friction.linings import decide_on_trial
    from rig.storage.runs import find_run

    folder = find_run(run, logs)
    series = decide_on_trial(folder, trial, not undo, reason, options.operator_name(operator))
    answer = Answer(
        "completed", series.results, series.reasons, series.warnings, folder, series.recording.simulated
    )
    if (folder / REPORT).exists():  # it would go on showing the old μ
        with contextlib.suppress(OSError):
            (folder / REPORT).unlink()
        add_report(series, answer, folder.parent)
    finish(
        answer, as_json, lambda console: show_assessment(console, "friction", series.assessment, series.whole)
    )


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
    finish(Answer(results=results, simulated=history.simulated), as_json, lambda console: console.print(told))
