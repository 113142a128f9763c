"""`rig serve`."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from rig.cli import options
from rig.cli.answer import CommandAnswer
from rig.cli.groups import app
from rig.cli.voice import VOICE
from rig.model.message import Message

if TYPE_CHECKING:
    from rig.cli.keyboard import Screen
    from rig.hardware.processes import Interruptions

Port = Annotated[int, Option("--port", min=0, max=65535, metavar="N", help="0 takes any that is free.")]
Host = Annotated[
    str, Option("--host", metavar="ADDRESS", help="Any but loopback asks for a token, which is printed.")
]


@app.command()
def serve(
    sim: options.Sim = False,
    port: Port = 8400,
    host: Host = "127.0.0.1",
    config_file: options.ConfigFile = None,
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    faults: options.Faults = None,
    seed: options.Seed = None,
    as_json: options.Json = False,
) -> None:
    """Serve the operator console to a browser, until interrupted."""
    import asyncio

    from rig.cli.live_run import in_terminal
    from rig.config.loading import parse_overrides
    from rig.console import serving
    from rig.console.settings import settle

    async def until_interrupted(screen: "Screen", interruptions: "Interruptions") -> bool:
        stop: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        interruptions.tell(lambda reason: None if stop.done() else stop.set_result(reason))

        def listening(address: str) -> None:
            if as_json:
                print(CommandAnswer(results={"address": address}, simulated=sim).as_json(), flush=True)
            simulated = Message("The SIMULATED console is at {address}", address=address)
            screen.say(simulated if sim else Message("The console is at {address}", address=address), "bold")
            screen.say(Message("Open that in a browser. Ctrl-C ends it, and aborts any run."))

        settled = await settle(config_file, parse_overrides(settings), logs, sim, seed, faults or ())
        return await serving.serve(settled, host, port, stop, listening, screen.say, VOICE)

    aborted = in_terminal(until_interrupted, as_json=as_json)
    raise SystemExit(CommandAnswer("aborted" if aborted else "completed").exit_status)
