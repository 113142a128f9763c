"""Puts the console together, and takes it apart again with the rigs safe."""

import asyncio
import contextlib
import os
import socket
import tempfile
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any

import uvicorn

from rig.console.access import Access, Gate
from rig.console.assets import Assets
from rig.console.hub import Hub
from rig.console.limits import LONGEST_MESSAGE_BYTES
from rig.console.routes import Routes
from rig.console.settings import ConsoleSettings
from rig.console.station import Station
from rig.console.workers import Worker
from rig.model.errors import InputError
from rig.model.kind import every_kind
from rig.model.message import Message, Voice

_PARTING_S = 1


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Generator[None]:
        yield  # they are the caller's: the runs must end before the server does


async def serve(
    settings: ConsoleSettings,
    host: str,
    port: int,
    stop: asyncio.Future[str],
    listening: Callable[[str], None],
    say: Callable[[str], None],
    voice: Voice,
) -> bool:
    """Serves until `stop` gives a reason. Says whether that aborted a run. `listening` gets the address."""
    access = Access.for_host(host)
    with contextlib.ExitStack() as owned:
        listener = owned.enter_context(_listen(host, port))
        scratch = owned.enter_context(tempfile.TemporaryDirectory(prefix="rig-", ignore_cleanup_errors=True))
        reader = owned.enter_context(contextlib.closing(Worker("rig.console.jobs.library")))
        writer = owned.enter_context(contextlib.closing(Worker()))
        hub = Hub({kind.name: Station(kind, settings, reader, writer, say, voice) for kind in every_kind()})
        routes = Routes(settings, hub, reader, writer, Path(scratch), voice)
        server = _Server(_server_config(Gate(routes.app(Assets()), access)))
        serving = asyncio.create_task(server.serve([listener]))
        broadcasting = asyncio.create_task(hub.broadcast())
        listening(_address(host, listener, access))
        try:
            ends: list[asyncio.Future[Any]] = [stop, serving, broadcasting]
            await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
        finally:
            aborted = await hub.close(
                stop.result() if stop.done() else Message("The console failed. Start it again.")
            )
            await routes.finish()
            server.should_exit = True
            broadcasting.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await serving
                await broadcasting
    return aborted


def _server_config(app: Gate) -> uvicorn.Config:
    return uvicorn.Config(
        app,
        ws="websockets-sansio",
        ws_max_size=LONGEST_MESSAGE_BYTES,
        ws_per_message_deflate=False,
        lifespan="off",
        proxy_headers=False,
        server_header=False,
        # Writing to a frozen terminal would stop the loop, and a logged address could hold the token.
        log_config=None,
        log_level="error" if os.environ.get("RIG_DEBUG") else "critical",
        access_log=False,
        timeout_graceful_shutdown=_PARTING_S,
    )


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0  # below 0 for a name that cannot be looked up
        raise InputError(
            "The console cannot listen on port {port} of {host}: {why}.",
            "If another console is open, use that one; else give another "
            "[port](option:port) or [host](option:host).",
            port=port,
            host=host,
            why=os.strerror(number) if number > 0 else getattr(error, "strerror", error),
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)  # its connections inherit this
    return listener


def _address(host: str, listener: socket.socket, access: Access) -> str:
    name = socket.gethostname() if host in ("", "0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{name}:{listener.getsockname()[1]}/{f'?token={access.token}' if access.token else ''}"
