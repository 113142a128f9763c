"""Carries out a run from the terminal: signals, the front, the simulated operator, the report."""

import asyncio
from collections.abc import Callable, Coroutine
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from rig.cli.answer import CommandAnswer
from rig.cli.keyboard import Keyboard, Screen
from rig.cli.voice import VOICE
from rig.hardware.processes import Interruptions
from rig.model.errors import InputError, RigError, explained
from rig.model.message import Message
from rig.run.client import RigClient, connect
from rig.run.protocol import RunOrder

if TYPE_CHECKING:
    from rig.run.result import Result

T = TypeVar("T")

IDLE_UPDATES_HZ = 3.0


def in_terminal(job: Callable[[Screen, Interruptions], Coroutine[Any, Any, T]], *, as_json: bool) -> T:
    screen, interruptions = Screen(stderr=as_json), Interruptions()
    try:
        # The selector loop, since aiomqtt cannot use Windows' default one.
        runner = asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)
        with runner, interruptions.caught(runner.get_loop()):
            return runner.run(job(screen, interruptions))
    finally:
        screen.close()


async def conduct(
    order: RunOrder, yes: bool, screen: Screen, interruptions: Interruptions, label: str = ""
) -> "tuple[Result, CommandAnswer]":
    """With `yes`, a simulated operator gives the answers."""
    if yes and not order.sim:
        raise InputError(
            "--yes is refused on real hardware: a person must give every answer.",
            "Add --sim, or leave it out.",
        )
    async with connect(replace(order, idle_updates_hz=IDLE_UPDATES_HZ)) as run:
        interruptions.tell(lambda reason: run.abort(None, reason))
        from rig.cli.terminal_front import TerminalFront  # only now, so that the rig's process starts first
        from rig.run.simulated_operator import simulate_operator
        from rig.telemetry import publishing

        keyboard = None if yes else Keyboard()
        front = TerminalFront(run, screen, keyboard, label)
        beside = [front.attend()]
        if run.simulator:
            say = partial(front.say, indent="  ")
            beside.append(simulate_operator(run, run.simulator, answering=yes, say=say))
        async with publishing(run.config, order.logs, order.sim, VOICE) as telemetry:
            telemetry.follow(run)
            result = await run.until_finished(*beside)
        if run.unsaved:
            await _ask_where_to_save(run, screen, keyboard)
            result = run.finished or result
    warnings = [*result.warnings, *telemetry.warnings]
    return result, CommandAnswer(
        result.outcome, result.results, result.reasons, warnings, result.folder, order.sim, run.truth
    )


async def _ask_where_to_save(run: RigClient, screen: Screen, keyboard: Keyboard | None) -> None:
    screen.say(Message("The run is in memory only, and is lost if this program ends."), "bold red")
    while keyboard and run.unsaved:
        screen.say(
            Message("Plug in a USB stick or free some space, then type a folder to save it in."), "cyan"
        )
        if (folder := await keyboard.lines.get()) is None:
            break
        try:
            await run.save_to(Path(folder.strip('"')))
        except RigError as error:
            screen.say(str(error), "yellow")


def add_report(result: "Result", answer: CommandAnswer, logs: Path) -> None:
    """A report that fails costs nothing: it can be made again from the log."""
    from rig.document.run_report import keep_report

    if result.folder is None:
        return
    try:
        keep_report(result, logs)
    except (Exception, KeyboardInterrupt) as error:
        cause = explained(error).cause if isinstance(error, Exception) else Message("It was interrupted.")
        answer.warnings.append(
            Message(
                "No report was written. {cause} Make it with `rig report {folder}`.",
                cause=cause,
                folder=result.folder,
            )
        )
