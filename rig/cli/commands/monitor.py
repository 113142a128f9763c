"""`rig monitor`."""

from typing import Annotated

from typer import Option

from rig.cli import options
from rig.cli.answer import finish
from rig.cli.groups import app

_SNAPSHOT_S = 1.0


@app.command()
def monitor(
    kind: options.Kind,
    seconds: Annotated[
        float | None,
        Option("--seconds", metavar="S", help="Stop after this long. Default: at Ctrl-C; with --json, 1."),
    ] = None,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    sim: options.Sim = False,
    faults: options.Faults = None,
    seed: options.Seed = None,
    as_json: options.Json = False,
) -> None:
    """Show the channels and the inputs live. Nothing is recorded, and no output is touched."""
    from rig.cli.live_channels import channel_table, watch
    from rig.config.loading import parse_overrides
    from rig.hardware.rig import take_rig
    from rig.model.errors import InputError
    from rig.model.kind import kind_named

    if seconds is not None and not seconds > 0:
        raise InputError(
            "--seconds is {seconds:g}.", "Give a time above 0, or leave it out.", seconds=seconds
        )
    rig = take_rig(kind_named(kind), config_file, parse_overrides(settings), logs, sim, seed, faults or ())
    answer = watch(rig, seconds or (_SNAPSHOT_S if as_json else None), quiet=as_json)
    finish(answer, as_json, lambda console: console.print(channel_table(answer.results)))
