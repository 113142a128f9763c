"""rig sled run, rig friction run"""

from functools import partial
from typing import TYPE_CHECKING, Annotated, NoReturn

from typer import Option

from rig.cli import options
from rig.cli.answer import finish
from rig.cli.groups import friction, sled

if TYPE_CHECKING:
    from rig.cli.live_run import Request

Specimen = Annotated[
    str, Option("--specimen", metavar="TEXT", help="What is tested; it goes into the report.")
]


@sled.command("run")
def run_sled(
    specimen: Specimen = "",
    corridor: Annotated[
        str | None, Option(metavar="NAME", help="Default: the config's pulse.corridor.")
    ] = None,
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
    """One whole cycle, from the checks to the reset."""
    from rig.cli.live_run import Request
    from rig.config.loading import parse_overrides

    overrides = parse_overrides(settings) | ({} if corridor is None else {"pulse.corridor": corridor})
    _run(
        Request("sled", logs, config_file, overrides, operator, specimen, sim, yes, seed, faults or ()),
        as_json,
    )


@friction.command("run")
def run_friction(
    trials: Annotated[
        int | None, Option(min=1, metavar="N", help="Default: the config's series.trials.")
    ] = None,
    lining: Annotated[str | None, Option(metavar="NAME", help="Default: the config's lining.name.")] = None,
    condition: Annotated[
        str | None, Option(metavar="WORD", help="The surface: dry, wet, dusty, oily, or your own word.")
    ] = None,
    specimen: Specimen = "",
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
    """A series of trials on one lining."""
    from rig.cli.live_run import Request
    from rig.config.loading import parse_overrides

    chosen = {"series.trials": trials, "lining.name": lining, "lining.condition": condition}
    overrides = parse_overrides(settings) | {key: value for key, value in chosen.items() if value is not None}
    _run(
        Request("friction", logs, config_file, overrides, operator, specimen, sim, yes, seed, faults or ()),
        as_json,
    )


def _run(request: "Request", as_json: bool) -> NoReturn:
    from rig.cli.live_run import add_report, conduct, in_terminal
    from rig.cli.showing import show_assessment

    result, answer = in_terminal(partial(conduct, request), as_json=as_json)
    add_report(result, answer, request.logs)
    show = partial(show_assessment, kind=request.kind, assessment=result.assessment, whole=result.whole)
    finish(answer, as_json, show)
