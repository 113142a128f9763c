"""A front's hold on a run: it starts the rig's process, mirrors what that tells, and passes requests on."""

import asyncio
import contextlib
import itertools
import math
import os
import subprocess
import sys
import time
from collections import deque
from collections.abc import AsyncIterator, Coroutine
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Literal, cast

from rig.hardware.processes import APART
from rig.model.errors import RigError, explained
from rig.model.message import Message
from rig.run import protocol
from rig.run.protocol import LOST_S, SILENT_S, TRACE_TICKS, RunOrder, View

if TYPE_CHECKING:
    from rig.config.common import RigConfig
    from rig.run.result import Result
    from rig.supervisor.events import Enter

_LOOK_EVERY_S = 0.25
_STARTING_S = 90.0  # imports on a cold disk, and the wait for a run that is still finishing
_PARTING_S = 5.0
_NO_CONTROL: View = {"answer": "", "offered": [], "checks": [], "seconds_left": None, "asked_steps": ()}
_SILENT = {
    "headline": Message("No answer from the rig"),
    "instruction": Message("Keep clear of it: what it is doing is not known."),
    "tone": "urgent",
}
_DIED = RigError(
    "The rig's process ended unexpectedly, and any outputs were left to the watchdog.",
    "Make the rig safe before anyone goes near, and please report this.",
)


class RemoteSimulator:
    """The simulated hardware is the rig's, so that it outlives a front too."""

    def __init__(self, client: "RigClient", started: protocol.Started) -> None:
        self._client = client
        self.steps, self.faults = started.steps, started.faults

    async def do(self, step: str, /, **details: Any) -> bool:
        return bool(await self._client.call("do", step, details))

    async def inject(self, fault: str, on: bool = True) -> None:
        await self._client.call("inject", fault, on)


class RigClient:
    """Every request is sent at once. Awaiting it is optional, and leaves `view` up to date."""

    config: "RigConfig"
    folder: Path

    def __init__(self, order: RunOrder) -> None:
        self.order = order
        self.simulator: RemoteSimulator | None = None
        self.entered: list[Enter] = []
        self.result: Result | None = None  # so far: after the stop, or after each trial
        self.finished: Result | None = None  # once the log is closed and the rig is free
        self.unsaved = False  # the run is in the rig's memory alone, until `save_to` succeeds
        self.truth: dict[str, Any] | None = None  # the simulator's, at the end
        self._view: View = {}
        self._extremes: deque[protocol.Extremes] = deque(maxlen=TRACE_TICKS)
        self._numbers = itertools.count()
        self._replies: dict[int, asyncio.Future[Any]] = {}
        self._error: RigError | None = None
        self._heard_s = time.monotonic()
        self._unheard_looks = 0
        self._cut_off = False
        self._news = asyncio.Event()
        self._process = _start_process()
        streams = cast(tuple[IO[bytes], IO[bytes]], (self._process.stdout, self._process.stdin))
        self._pipe = protocol.Pipe(*streams, self._hear)
        self._pipe.send(order)

    @property
    def silent(self) -> bool:
        return not self.finished and time.monotonic() - self._heard_s > SILENT_S

    @property
    def view(self) -> View:
        """The run as it stands. An old one must not pass for the present."""
        view = self._view | {"finished": self.finished is not None, "silent": self.silent}
        if self.finished:
            return view | {
                "reasons": self.finished.reasons,
                "warnings": self.finished.warnings,
                "cautions": {},
            }
        return _without_data(view) | _SILENT if self.silent else view

    def traces(self, after_s: float = -math.inf) -> dict[str, Any]:
        """Each channel's least and greatest value in every tick after `after_s`, so that no peak vanishes."""
        ticks = list(itertools.takewhile(lambda tick: tick[0] > after_s, reversed(self._extremes)))[::-1]
        channels = {}
        for name in self._view["values"]:
            heard = [(time_s, *extremes[name]) for time_s, extremes in ticks if name in extremes]
            channels[name] = {
                key: [one[at] for one in heard] for at, key in enumerate(("time_s", "low", "high"))
            }
        return {"until_s": ticks[-1][0] if ticks else max(after_s, 0.0), "channels": channels}

    def act(
        self, name: str, operator: str | None = None, step: int | None = None
    ) -> "asyncio.Future[Literal['done', 'refused', 'stale'] | None]":
        """It counts only in the state that `step` stands for: by default, the one last seen."""
        return self.call("act", name, operator, self._view["step"] if step is None else step)

    def abort(
        self, operator: str | None, reason: str = "", if_armed: bool = False
    ) -> "asyncio.Future[bool | None]":
        """Gives whether that changed anything."""
        return self.call("abort", operator, reason, if_armed)

    def note(self, text: str, operator: str) -> None:
        """Puts what a person did into the log."""
        self.call("note", text, operator)

    async def save_to(self, other_logs: Path) -> "Result":
        """Raises RigError if that place fails too; another can then be tried."""
        if (saved := await self.call("save", other_logs)) is None:
            raise _DIED
        self.result = self.finished = cast("Result", saved)
        self.unsaved = False
        return self.finished

    def call(self, name: str, *arguments: Any) -> "asyncio.Future[Any]":
        """Gives None if the rig's process has ended."""
        number, reply = next(self._numbers), asyncio.get_running_loop().create_future()
        if self._cut_off:
            reply.set_result(None)
        else:
            self._replies[number] = reply
            self._pipe.send(protocol.Call(number, name, arguments))
        return reply

    async def changed(self, timeout_s: float | None = None) -> None:
        """Waits for a new state or new results, or for the time-out. Once finished, it does not wait."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self._news.wait()

    async def until_finished(self, *beside: Coroutine[Any, Any, None]) -> "Result":
        """The jobs `beside` the run end with it, and it is aborted if one of them fails."""

        def check(job: asyncio.Task[None]) -> None:
            if not job.cancelled() and (error := job.exception()):
                self.abort("", str(explained(error)))

        jobs = [asyncio.create_task(job) for job in beside]
        for job in jobs:
            job.add_done_callback(check)
        try:
            while not self.finished:
                await self._watch(LOST_S)
            await asyncio.sleep(0)  # lets them see the end
            return self.finished
        finally:
            for job in jobs:
                job.cancel()
            await asyncio.gather(*jobs, return_exceptions=True)

    async def _watch(self, patience_s: float) -> None:
        """Silence is counted in looks, not by the clock: this process may itself have been frozen."""
        if self._error:
            raise self._error
        if self._cut_off:
            await self._take_from_the_log()
            return
        self._unheard_looks += 1
        if self._unheard_looks * _LOOK_EVERY_S > patience_s:
            self._process.kill()
        await self.changed(_LOOK_EVERY_S)

    async def _take_from_the_log(self) -> None:
        """The rig's process has died, or has given up on this one."""
        from rig.run.result import load_run
        from rig.storage.summary import INTERRUPTED

        if not self._view:
            raise _DIED
        self._pipe.close()  # if it lives, it finishes safely first
        await asyncio.to_thread(self._process.wait)
        try:
            result = await asyncio.to_thread(load_run, self.folder)
        except RigError:
            raise _DIED from None
        if result.outcome == INTERRUPTED:
            result = replace(result, outcome="aborted", ended_because=[str(_DIED), *result.ended_because])
        prompt = self.order.kind.supervisor.prompts[result.outcome]
        self._view = _without_data(self._view) | prompt._asdict() | {"state": result.outcome, "armed": False}
        self._finish(result)

    def _hear(self, message: Any) -> None:
        self._heard_s, self._unheard_looks = time.monotonic() if message else -math.inf, 0
        match message:
            case protocol.Started():
                self.config, self.folder = message.config, message.folder
                self.simulator = RemoteSimulator(self, message) if self.order.sim else None
            case protocol.Update():
                self._follow(message)
            case protocol.Reply():
                if not (reply := self._replies.pop(message.number)).cancelled():
                    reply.set_exception(message.error) if message.error else reply.set_result(message.value)
            case protocol.Ended():
                self.unsaved, self.truth = message.unsaved, message.truth
                self._finish(message.result)
            case _:
                self._lose(message)

    def _follow(self, update: protocol.Update) -> None:
        self._pipe.send(protocol.Heartbeat())
        is_news = not self._view or update.entered or update.result
        self._view, self.result = self._view | update.view, update.result or self.result
        self.entered += update.entered
        self._extremes += update.extremes
        if is_news:
            self._announce()

    def _lose(self, error: RigError | None) -> None:
        if self.unsaved and self.finished:
            lost = Message(
                "The rig's process ended with the run in memory only, so what the disk lacks is lost."
            )
            self._finish(replace(self.finished, ended_because=[*self.finished.ended_because, lost]))
        self._error, self._cut_off, self.unsaved = self._error or error, True, False
        while self._replies:
            if not (reply := self._replies.popitem()[1]).cancelled():
                reply.set_result(None)
        self._announce()

    def _announce(self) -> None:
        self._news.set()
        if not self.finished:
            self._news = asyncio.Event()

    def _finish(self, result: "Result") -> None:
        self.result = self.finished = result
        self._announce()

    async def _part(self) -> None:
        if self._view and not self.finished:
            self.abort("", Message("The program was told to stop. Start again."))
            with contextlib.suppress(RigError):
                await self.until_finished()
        self._pipe.close()
        with contextlib.suppress(subprocess.TimeoutExpired):  # it is still starting, and will end by itself
            await asyncio.to_thread(self._process.wait, _PARTING_S)


@contextlib.asynccontextmanager
async def connect(order: RunOrder) -> AsyncIterator[RigClient]:
    """Raises RigError if the run cannot start. However it is left, the run has ended, and its process too."""
    client = RigClient(order)
    try:
        while not client._view:
            await client._watch(_STARTING_S)
        yield client
    finally:
        await asyncio.shield(client._part())


def _start_process() -> subprocess.Popen[bytes]:
    """-P keeps any file in the user's folder from passing for a module."""
    found_in = [os.environ.get("PYTHONPATH"), str(Path(__file__).parents[2])]
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "rig.run.live.process"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=None if os.environ.get("RIG_DEBUG") else subprocess.DEVNULL,  # a terminal can freeze
        env={
            **os.environ,
            "PYTHONPATH": os.pathsep.join(filter(None, found_in)),
            "OPENBLAS_NUM_THREADS": "1",
        },
        **APART,
    )


def _without_data(view: View) -> View:
    values = {name: shown | {"value": None} for name, shown in view["values"].items()}
    return view | _NO_CONTROL | {"values": values, "pace": "", "remarks": ()}
