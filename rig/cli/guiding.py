"""Runs a guided measurement at the terminal. Its prompts go to standard error, so that --json stays whole."""

import asyncio
import contextlib
import os
import sys
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future, InvalidStateError
from contextlib import AbstractAsyncContextManager

from rig.cli.answer import Answer
from rig.errors import InputError
from rig.runtime.bench import Bench
from rig.runtime.guide import Finding, Guide


def guided(
    rig: AbstractAsyncContextManager[Bench],
    work: Callable[[Bench, Guide], Awaitable[Finding]],
    operator: str,
    sim: bool,
    yes: bool,
) -> Answer:
    if yes and not sim:
        raise InputError("--yes is refused on real hardware.", "Add --sim, or answer the prompts yourself.")

    async def run() -> Answer:
        async with rig as bench:
            found = await work(bench, Guide(operator, _tell, None if yes else _typed_line, bench.simulator))
            truth = await bench.simulator.truth() if bench.simulator else None
        return Answer("completed", found.results, found.reasons, found.warnings, None, sim, truth)

    return asyncio.run(run())


def _tell(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


async def _typed_line() -> str:
    typed: Future[bytes] = Future()
    threading.Thread(target=_read_line, args=[typed], name="keyboard", daemon=True).start()
    if not (line := await asyncio.wrap_future(typed)):
        raise InputError(
            "The input ended before the work did.", "Answer at a terminal, or try it with --sim --yes."
        )
    return line.decode(os.device_encoding(0) or "utf-8", "replace")


def _read_line(typed: Future[bytes]) -> None:
    """Unbuffered, since a thread that waits inside sys.stdin can break the program's exit."""
    line = b""
    with contextlib.suppress(OSError):
        while not line.endswith(b"\n") and (byte := os.read(0, 1)):
            line += byte
    with contextlib.suppress(InvalidStateError):  # its caller was cancelled
        typed.set_result(line)
