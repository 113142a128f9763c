"""One run on a rig, real or simulated."""

import asyncio
import contextlib
import gc
import itertools
import math
import sys
from collections.abc import Callable, Coroutine
from pathlib import Path
from typing import Any

from drivers.base import AnySensor
from rig.hardware.rig import Rig
from rig.model.errors import RigError, explained
from rig.model.message import Message
from rig.model.particulars import Particulars
from rig.run import notes
from rig.run.dispatcher import Dispatcher
from rig.run.live.acquisition import Acquisition
from rig.run.live.checkpoint import Checkpoint
from rig.run.live.ending import Ending
from rig.run.live.header import header_for
from rig.run.live.io_loop import IoLoop
from rig.run.live.view import LiveView
from rig.run.protocol import View
from rig.run.result import Result, capture_for, start_of
from rig.storage.entries import Entry, Note
from rig.storage.segments import Disk
from rig.storage.writer import RunWriter
from rig.supervisor import events

TICK_S = 0.02
AFTER_THE_BEAT_S = 0.001  # drivers that read in batches do so on the beat
WAITING_BEATS = 2  # to a tick, while the supervisor is idle
LOG_HEALTH_TICKS = 10
IDENTITY_TICKS = 100
STORING_S = 5.0
LONGEST_TURN_S = 0.0005  # that another thread may keep the supervisor waiting; Python's own is 5 ms


class LiveRun:
    """Creating one starts its log; `execute` must follow. Every call belongs on the event loop.

    `patience_s` is how long a check may fail before the rig refuses.
    """

    def __init__(
        self,
        rig: Rig,
        particulars: Particulars,
        patience_s: float = 3.0,
        disk: Disk | None = None,
    ) -> None:
        self.rig = rig
        self.header = header_for(rig, particulars, patience_s)
        self.entered: list[events.Enter] = []
        self.result: Result | None = None  # so far: after the stop, or after each trial
        self.finished: Result | None = None  # once the log is closed
        self._dispatcher = Dispatcher(rig.config, start_of(self.header))
        self.supervisor = self._dispatcher.supervisor
        self._capture = capture_for(rig.config, self.header, live=True)
        self._writer = RunWriter.create(rig.logs, self.header, disk)
        self._checkpoint = Checkpoint(rig, self.header, self.folder)
        self.ending = Ending(rig, self._writer, self._capture, self._checkpoint)
        self.live_view = LiveView(self.folder.name, self.header, self.supervisor)
        self._acquisition = acquisition = Acquisition(rig.config, self._record, self.supervisor.tripwire())
        self._io_loop = rig.wiring.io and IoLoop(
            rig.config, rig.wiring.io, self.supervisor.perishable, acquisition, self._note
        )
        self._to_store: asyncio.Queue[str | None] = asyncio.Queue()  # a memory, or None for evidence alone
        self._seen: dict[str, Any] = {}
        self._failure: str | None = None
        self._tick_due_s = math.inf
        self._stalled_s = 0.0  # the longest that a tick was late
        self._over = asyncio.Event()
        self._news = asyncio.Event()
        for warning in self.header.context["warnings"]:
            self._note(notes.WARNING, {"text": warning})

    @property
    def folder(self) -> Path:
        return self._writer.folder

    @property
    def view(self) -> View:
        """`step` counts the states entered, so that a request can say which one it answers."""
        news = {"step": len(self.entered), "warnings": list(self._capture.warnings)}
        return self.live_view.now(self._failure, self.result.assessment if self.result else None) | news

    def act(self, name: str, operator: str | None = None, reason: str = "") -> bool:
        """Logs an operator's action and offers it to the supervisor. False if it changed nothing."""
        if self._over.is_set():
            return False
        operator = self.header.particulars["operator"] if operator is None else operator
        if name == "abort" and not reason:
            reason = Message("Aborted by {operator}.", operator=operator or Message("the operator"))
        self._acquisition.tick()
        before = len(self.entered)
        self._note(notes.ACTION, {"name": name, "operator": operator, "reason": reason})
        return len(self.entered) != before

    def abort(self, operator: str | None, reason: str = "") -> bool:
        return self.act("abort", operator, reason)

    async def changed(self, timeout_s: float | None = None) -> None:
        """Waits for a new state or new results, or for the time-out. Once finished, it does not wait."""
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self._news.wait()

    async def execute(self, *beside: Coroutine[Any, Any, None]) -> Result:
        """However it ends, even if cancelled, the outputs are safe and the log is closed.

        The jobs `beside` it end with it, and it is aborted if one of them fails.
        """
        work = asyncio.create_task(self._execute())
        jobs = [self._start(job, self._abort_for) for job in beside]
        try:
            return await asyncio.shield(work)
        except asyncio.CancelledError:
            self.abort("", Message("The program was told to stop. Start again."))
            while not work.done():
                with contextlib.suppress(asyncio.CancelledError):
                    await asyncio.wait([work])
            raise
        finally:
            await asyncio.sleep(0)  # lets them see the end
            for job in jobs:
                job.cancel()
            await asyncio.gather(*jobs, return_exceptions=True)

    async def _execute(self) -> Result:
        gc.collect()
        gc.freeze()  # or a full collection would stall the supervisor for tens of ms
        sys.setswitchinterval(LONGEST_TURN_S)
        switching = [self._start(self._io_loop.run())] if self._io_loop else []
        streams = [self._stream(*named) for named in self.rig.wiring.sensors.items()]
        others = [self._start(job) for job in (self._tick(), self._store(), self._analyse(), *streams)]
        try:
            await self._over.wait()
            self._tick_late_s()  # a stall may end the run before the next tick sees it
        finally:
            if self._io_loop:
                self._io_loop.stop()
            await asyncio.gather(*switching, return_exceptions=True)
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._to_store.join(), STORING_S)
            for task in others:
                task.cancel()
            await asyncio.gather(*others, return_exceptions=True)
            gc.unfreeze()
        self._note_the_ending()
        self.finished = await asyncio.to_thread(self.ending.close, self._acquisition.clock)
        self.result = self.finished
        self._news.set()
        return self.finished

    def _start(
        self, job: Coroutine[Any, Any, None], failed: Callable[[BaseException], None] | None = None
    ) -> asyncio.Task[None]:
        def check(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and (error := task.exception()):
                (failed or self._break_down)(error)

        task = asyncio.create_task(job)
        task.add_done_callback(check)
        return task

    async def _stream(self, device: str, sensor: AnySensor) -> None:
        if self._io_loop:  # connecting to a sensor would end the stream of a program that has the rig
            await self._io_loop.in_control.wait()
        await self._acquisition.stream(device, sensor)

    def _note(self, topic: str, data: dict[str, Any]) -> None:
        self._record(Note(self._acquisition.clock(), topic, data))

    def _record(self, entry: Entry) -> None:
        """The log comes first, always."""
        self._writer.append(entry)
        try:
            self._capture.feed(entry)
            if self._failure is None:
                self._carry_out(entry.time_s, self._dispatcher.feed(entry))
                self._note_what_was_seen(entry.time_s)
                if isinstance(entry, Note) and entry.topic == notes.TICK:
                    self.live_view.ticks.append(self._dispatcher.last_tick)
                if self.supervisor.ended:
                    self._over.set()
        except Exception as error:
            self._break_down(error)

    def _carry_out(self, time_s: float, commands: list[events.Command]) -> None:
        for command in commands:
            self._note_aside(notes.decision_note(time_s, command))
            if isinstance(command, events.SetOutputs) and self._io_loop:
                self._io_loop.want(command.on)
            elif isinstance(command, events.Remember):
                self._to_store.put_nowait(str(command.memory))
            elif isinstance(command, events.Enter):
                self._follow(time_s, command)
        if commands:
            self._announce()  # last, so that the outputs are written before any front wakes

    def _follow(self, time_s: float, step: events.Enter) -> None:
        self.entered.append(step)
        self.live_view.alarms += filter(None, [self.supervisor.alarm(step)])
        if self._acquisition.guarding and not self.supervisor.armed:
            self._note_the_checks(time_s)
        self._acquisition.guarding = self.supervisor.armed
        for text in self.supervisor.warnings_on(step):
            self._note_aside(Note(time_s, notes.WARNING, {"text": text}))

    def _announce(self) -> None:
        self._news.set()
        self._news = asyncio.Event()

    def _abort_for(self, error: BaseException) -> None:
        self.abort("", str(explained(error)))

    def _break_down(self, error: BaseException) -> None:
        """The supervisor can no longer be trusted: outputs off, and record whatever is in flight."""
        if self._failure is not None:
            return
        self._failure = str(explained(error))
        self._acquisition.guarding = False
        if self._io_loop:
            self._io_loop.stop()
        self._note(notes.FAILURE, {"reason": self._failure})
        run_out_s = self.supervisor.run_out_s if self._capture.has_event else 0
        asyncio.get_running_loop().call_later(run_out_s, self._over.set)

    def _note_aside(self, note: Note) -> None:
        """One that the supervisor is not told."""
        self._writer.append(note)
        self._capture.feed(note)

    def _note_what_was_seen(self, time_s: float) -> None:
        if (seen := self.supervisor.testimony()) != self._seen:
            self._seen = seen
            self._note_aside(Note(time_s, notes.SEEN, seen))
            if self._to_store.empty():  # or else it goes with what waits there
                self._to_store.put_nowait(None)

    def _note_the_checks(self, time_s: float) -> None:
        checks = [check._asdict() for check in self.supervisor.checks()]
        self._note_aside(Note(time_s, notes.CHECKS, {"checks": checks}))

    def _note_the_ending(self) -> None:
        self._acquisition.tick()
        self._acquisition.repeat_identities()
        outcome, reasons = str(self.supervisor.state), self.supervisor.reasons
        if self._failure is None:
            self._note_the_checks(self._acquisition.clock())
        else:
            outcome, reasons = "aborted", [*reasons, self._failure]
        if outcome != "completed" and self._stalled_s > self.supervisor.facts.stale_s:
            stall = Message(
                "The program stood still for {stalled_s:.1f} s, which can make a sound device seem lost. "
                "Close other programs, and keep the computer from sleeping.",
                stalled_s=self._stalled_s,
            )
            self._note(notes.WARNING, {"text": stall})
        self._note(notes.ENDING, {"outcome": outcome, "reasons": reasons})

    async def _tick(self) -> None:
        loop, writer = asyncio.get_running_loop(), self._writer
        self._tick_due_s = (loop.time() // TICK_S) * TICK_S + AFTER_THE_BEAT_S
        for ticks in itertools.count():
            self._acquisition.tick()
            if self._io_loop and self._failure is None:
                self._io_loop.supervisor_progressed()
            if ticks % LOG_HEALTH_TICKS == 0:
                health = {"recording": writer.recording, "trouble": writer.trouble}
                self._note(notes.LOG, {**health, "free_disk_mb": round(writer.free_disk_mb)})
            if ticks % IDENTITY_TICKS == 0:
                self._acquisition.repeat_identities()
            waiting = self.supervisor.idle and self.supervisor.facts.stale_s >= 10 * TICK_S
            missed = self._tick_late_s() // TICK_S
            self._tick_due_s += TICK_S * (missed + (WAITING_BEATS if waiting else 1))
            await asyncio.sleep(self._tick_due_s - loop.time())

    def _tick_late_s(self) -> float:
        """Keeps the longest, too."""
        late_s = max(0.0, asyncio.get_running_loop().time() - self._tick_due_s)
        self._stalled_s = max(self._stalled_s, late_s)
        return late_s

    async def _store(self) -> None:
        while True:
            memory, problem = await self._to_store.get(), None
            try:
                await asyncio.to_thread(self._checkpoint.keep, memory, self._seen, self.result)
            except RigError as error:
                problem = str(error)
            if memory:
                self._acquisition.tick()
                self._note(notes.STORED, {"memory": memory, "problem": problem})
            elif problem:
                self._note(notes.WARNING, {"text": problem})
            self._to_store.task_done()

    async def _analyse(self) -> None:
        """Gives the results so far, after the stop or after each trial."""
        shown = 0
        while True:
            if shown == self._capture.parts_ended:
                await self.changed()
                continue
            shown = self._capture.parts_ended
            self.result = await asyncio.to_thread(self.ending.analyse, self._capture.copy())
            self._to_store.put_nowait(None)
            await self._to_store.join()
            if self._io_loop:
                self._note(notes.STOP_STORED, {})
            self._announce()
