"""Runs a guided measurement at the terminal. Its prompts go to standard error, so that --json stays whole."""

import asyncio
import os
import sys
from collections.abc import Awaitable, Callable
from contextlib import AbstractAsyncContextManager
from functools import partial

from rig.cli.answer import CommandAnswer
from rig.cli.keyboard import Keyboard
from rig.cli.voice import VOICE
from rig.hardware.rig import Rig
from rig.model.errors import InputError
from rig.procedures.guide import Finding, Guide


def guided(
    taking: AbstractAsyncContextManager[Rig],
    work: Callable[[Rig, Guide], Awaitable[Finding]],
    operator: str,
    sim: bool,
    yes: bool,
) -> CommandAnswer:
    if yes and not sim:
        raise InputError("--yes is refused on real hardware.", "Add --sim, or answer the prompts yourself.")

    async def run() -> CommandAnswer:
        async with taking as rig:
            hear = None if yes else partial(_typed_line, Keyboard())
            found = await work(rig, Guide(operator, _tell, hear, rig.simulator))
            truth = await rig.simulator.truth() if rig.simulator else None
        return CommandAnswer("completed", found.results, found.reasons, found.warnings, None, sim, truth)

    return asyncio.run(run())


def _tell(text: str) -> None:
    print(VOICE.say(text), file=sys.stderr, flush=True)


async def _typed_line(keyboard: Keyboard) -> str:
    # A second press of Enter must not confirm a step that nobody has read. A script may type ahead.
    early = [keyboard.lines.get_nowait() for _ in range(keyboard.lines.qsize())] if os.isatty(0) else []
    if None in early or (line := await keyboard.lines.get()) is None:
        raise InputError(
            "The input ended before the work did.", "Answer at a terminal, or try it with --sim --yes."
        )
    return line
