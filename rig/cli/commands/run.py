"""rig sled run, rig friction run"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

from typer import Option

from rig.cli import options
from rig.cli.answer import finish
from rig.cli.groups import friction, sled
from rig.cli.judging_options import Dummy, Findings, Restraint, WindowMs, judging_overrides, pairs
from rig.cli.voice import VOICE
from rig.model.kind import kind_named
from rig.model.message import Message
from rig.model.particulars import ASKED, Particulars

if TYPE_CHECKING:
    from rich.console import Console

    from rig.run.result import Result

Fields = Annotated[
    list[str] | None, Option("--field", metavar="KEY=TEXT", help=f"One of: {', '.join(ASKED)}; repeatable.")
]
Specimen = Annotated[
    str, Option("--specimen", metavar="TEXT", help="What is tested; it goes into the report.")
]


@sled.command("run")
def run_sled(
    specimen: Specimen = "",
    corridor: Annotated[
        str | None, Option(metavar="NAME", help="Default: the config's pulse.corridor.")
    ] = None,
    dummy: Dummy = None,
    restraint: Restraint = None,
    findings: Findings = None,
    window_ms: WindowMs = None,
    operator: options.Operator = None,
    fields: Fields = None,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: options.Sim = False,
    yes: options.Yes = False,
    faults: options.Faults = None,
    seed: options.Seed = None,
    as_json: options.Json = False,
) -> None:
    """One whole cycle, from the checks to the reset."""
    chosen = _given({"pulse.corridor": corridor, **judging_overrides(dummy, restraint, findings, window_ms)})
    named = {"operator": operator, "specimen": specimen}
    _run("sled", chosen, named, fields, config_file, settings, logs, sim, yes, faults, seed, as_json)


@friction.command("run")
def run_friction(
    trials: Annotated[
        int | None, Option(min=1, metavar="N", help="Default: the config's series.trials.")
    ] = None,
    lining: Annotated[str | None, Option(metavar="NAME", help="Default: the config's lining.name.")] = None,
    condition: Annotated[
        str | None, Option(metavar="WORD", help="The surface: dry, wet, dusty, oily, or your own word.")
    ] = None,
    weights_kg: Annotated[
        list[float] | None,
        Option("--weight-kg", metavar="KG", help="What is hung; repeat it for several weights, in turn."),
    ] = None,
    bedding_in: Annotated[
        int | None, Option(min=0, metavar="N", help="Trials before the others, which do not count.")
    ] = None,
    dwell_s: Annotated[
        float | None, Option(min=0, metavar="S", help="How long the weight hangs before the slackening.")
    ] = None,
    both_directions: Annotated[
        bool | None,
        Option("--both-directions/--one-direction", help="Whether the lever changes sides after each round."),
    ] = None,
    specimen: Specimen = "",
    operator: options.Operator = None,
    fields: Fields = None,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: options.Sim = False,
    yes: options.Yes = False,
    faults: options.Faults = None,
    seed: options.Seed = None,
    as_json: options.Json = False,
) -> None:
    """A series of trials on one lining."""
    from rig.friction.setup import weight_overrides

    chosen = _given(
        {
            "lining.name": lining,
            "lining.condition": condition,
            "series.trials": trials,
            "series.bedding_in": bedding_in,
            "series.dwell_s": dwell_s,
            "series.both_directions": both_directions,
        }
    )
    chosen |= weight_overrides(weights_kg) if weights_kg else {}
    named = {"operator": operator, "specimen": specimen}
    _run("friction", chosen, named, fields, config_file, settings, logs, sim, yes, faults, seed, as_json)


def _given(chosen: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in chosen.items() if value is not None}


def _run(
    kind: str,
    chosen: dict[str, Any],
    named: dict[str, str | None],
    fields: list[str] | None,
    config_file: Path | None,
    settings: list[str] | None,
    logs: Path,
    sim: bool,
    yes: bool,
    faults: list[str] | None,
    seed: int | None,
    as_json: bool,
) -> NoReturn:
    """`chosen` and `named` are the config keys and the particulars that have an option of their own."""
    from rig.cli.live_run import add_report, conduct, in_terminal
    from rig.cli.printing import print_result
    from rig.config.loading import parse_overrides
    from rig.run.protocol import RunOrder
    from rig.run.simulated_operator import NAME

    overrides = parse_overrides(settings) | chosen
    typed = pairs("--field", "specimen=S7", fields) | {key: text for key, text in named.items() if text}
    typed["operator"] = options.operator_name(typed.get("operator") or (NAME if yes else None))
    particulars = Particulars.entered(typed)
    order = RunOrder(kind_named(kind), logs, config_file, overrides, particulars, sim, seed, faults or ())
    result, answer = in_terminal(partial(conduct, order, yes), as_json=as_json)
    add_report(result, answer, logs)

    def show(console: "Console") -> None:
        print_result(console, result)
        if step := _next_step(result):
            console.print(VOICE.say(step), soft_wrap=True)

    finish(answer, as_json, show)


def _next_step(result: "Result") -> str | None:
    """The command that enters what the specimen still lacks."""
    figures = result.kind.presentation.figures.limitable
    words = []
    for name in (verdict.name for verdict in result.assessment.unmeasured):
        if name == "dummy":
            words.append("--dummy NAME")
        elif name in figures and figures[name].entered:
            words.append(f"--finding {name}={'N' if figures[name].numeric else 'yes|no'}")
    if not (words and result.whole and result.folder):
        return None
    return Message(
        'Next, inspect the specimen and fill this in: rig runs amend "{folder}" {words} --reason TEXT',
        folder=result.folder,
        words=" ".join(words),
    )
