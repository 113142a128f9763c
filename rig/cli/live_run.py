"""Carries out a run from the terminal: signals, the front, the simulated operator, the report."""

import asyncio
import contextlib
import signal
from collections.abc import Callable, Coroutine, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from rig.cli.answer import Answer
from rig.cli.keyboard import Keyboard, Screen
from rig.cli.options import operator_name
from rig.cli.terminal_front import TerminalFront
from rig.hardware.rig import take_rig
from rig.model.errors import InputError, RigError
from rig.model.message import Message
from rig.model.particulars import Particulars
from rig.run.live.loop import LiveRun
from rig.run.result import Result
from rig.run.simulated_operator import NAME, lend_hands
from rig.telemetry import publishing

T = TypeVar("T")

REPORT = "report.pdf"
_SIGNALS = {
    "SIGINT": Message("Ctrl-C was pressed"),
    "SIGTERM": Message("The program was told to stop"),
    "SIGHUP": Message("The terminal was closed"),
    "SIGBREAK": Message("The terminal was closed"),
    "SIGQUIT": Message("The program was told to stop"),
    "SIGTSTP": Message("Ctrl-Z was pressed"),  # a suspended program could not watch the interlocks
}


@dataclass(frozen=True)
class Request:
    kind: str
    logs: Path
    config_file: Path | None = None
    overrides: dict[str, Any] = field(default_factory=dict)
    operator: str | None = None
    specimen: str = ""
    sim: bool = False
    yes: bool = False
    seed: int | None = None
    faults: Sequence[str] = ()


class Interruptions:
    """Turns a signal into an abort of every run, even of one that has yet to start."""

    def __init__(self) -> None:
        self._listeners: list[Callable[[str], object]] = []
        self._reason: str | None = None

    @contextlib.contextmanager
    def caught(self, loop: asyncio.AbstractEventLoop) -> Iterator[None]:
        def catch(number: int, _: object) -> None:
            self._reason = Message(
                "{signals}, so the run was aborted.", signals=_SIGNALS[signal.Signals(number).name]
            )
            loop.call_soon_threadsafe(self._abort)

        numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
        before = {number: signal.signal(number, catch) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def guard(self, run: LiveRun) -> None:
        self.tell(lambda reason: run.act("abort", None, reason))

    def tell(self, listener: Callable[[str], object]) -> None:
        self._listeners.append(listener)
        self._abort()

    def _abort(self) -> None:
        for listener in self._listeners if self._reason else ():
            listener(self._reason or "")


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
    request: Request, screen: Screen, interruptions: Interruptions, label: str = ""
) -> tuple[Result, Answer]:
    if request.yes and not request.sim:
        raise InputError(
            "--yes is refused on real hardware: a person must give every answer.",
            "Add --sim, or leave it out.",
        )
    operator = operator_name(request.operator or (NAME if request.yes else None))
    async with (
        take_rig(
            request.kind,
            request.config_file,
            request.overrides,
            request.logs,
            request.sim,
            request.seed,
            request.faults,
        ) as rig,
        publishing(rig.config, rig.logs, request.sim) as telemetry,
    ):
        keyboard = None if request.yes else Keyboard()
        run = LiveRun(rig, Particulars.entered({"operator": operator, "specimen": request.specimen}))
        interruptions.guard(run)
        telemetry.follow(run)
        front = TerminalFront(run, screen, keyboard, label)
        beside = [front.attend()]
        if rig.simulator:
            beside.append(
                lend_hands(run, rig.simulator, answering=request.yes, say=lambda text: front.say(f"  {text}"))
            )
        result = await run.execute(*beside)
        truth = None
        with contextlib.suppress(RigError):  # it has died, as the run's reasons will say
            truth = await rig.simulator.truth() if rig.simulator else None
    if run.closing.unsaved:
        result = await _ask_where_to_save(run, result, screen, keyboard)
    answer = Answer(
        result.outcome,
        result.results,
        result.reasons,
        [*result.warnings, *telemetry.warnings],
        result.folder,
        request.sim,
        truth,
    )
    return result, answer


async def _ask_where_to_save(
    run: LiveRun, result: Result, screen: Screen, keyboard: Keyboard | None
) -> Result:
    screen.say(Message("The run is in memory only, and is lost if this program ends."), "bold red")
    while keyboard:
        screen.say(
            Message("Plug in a USB stick or free some space, then type a folder to save it in."), "cyan"
        )
        if (folder := await keyboard.lines.get()) is None:
            break
        try:
            return run.closing.save_to(Path(folder.strip('"')), result)
        except RigError as error:
            screen.say(str(error), "yellow")
    return result


def add_report(result: Result, answer: Answer, logs: Path) -> None:
    """A report that fails costs nothing: it can be made again from the log."""
    from rig.document import write_report

    if result.folder is None:
        return
    try:
        write_report(result, result.folder / REPORT, logs)
    except (Exception, KeyboardInterrupt) as error:
        cause = error.cause if isinstance(error, RigError) else f"{type(error).__name__}: {error}."
        answer.warnings.append(
            Message(
                "No report was written. {cause} Make it with `rig report {folder}`.",
                cause=cause,
                folder=result.folder,
            )
        )
