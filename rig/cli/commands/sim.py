"""rig sim"""

from typing import Annotated

from typer import Option

from rig.cli import options
from rig.cli.groups import app
from rig.model.kind import kind_named


@app.command()
def sim(
    kind: options.Kind,
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    seed: Annotated[int, Option("--seed", min=0, metavar="N", help="Seed the noise.")] = 0,
    faults: Annotated[
        list[str] | None, Option("--fault", metavar="NAME", help="Simulate this fault.")
    ] = None,
    yes: Annotated[bool, Option("--yes", help="An operator resets the sled after each stop.")] = False,
    as_json: options.Json = False,
) -> None:
    """Run the simulated devices alone, until interrupted.

    Prints one line of JSON with their addresses. Then type a manual step, or `help` for the list.
    """
    import asyncio

    from rig.cli.standalone_simulator import serve
    from rig.config.loading import find_config, load_config, parse_overrides

    config = load_config(kind_named(kind).config, find_config(kind, config_file), parse_overrides(settings))
    asyncio.run(serve(config, seed, faults or [], with_operator=yes, guide=not as_json))
