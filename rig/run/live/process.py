"""The rig's own process: it takes the rig, carries out one run for its front, and ends."""

import asyncio
import contextlib
import os
import sys
from pathlib import Path
from typing import IO, Any

from drivers.blocks import now
from rig.hardware.processes import Interruptions, set_priority
from rig.hardware.rig import take_rig
from rig.model.errors import InputError, RefusedError, RigError, explained
from rig.model.message import Message
from rig.run import protocol
from rig.run.live.loop import LiveRun
from rig.run.protocol import LOST_S, SILENT_S, UPDATES_HZ, Call, RunOrder
from rig.run.result import Result

_GONE = Message(
    "The terminal or console that started the run has ended, so the run was aborted. Start again."
)
_FROZEN = Message("The terminal or console stopped answering, so the run was aborted. Start again.")


class RigServer:
    """It never waits for its front. One that is frozen or gone is handled like a lost browser."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._pipe = protocol.Pipe(incoming, outgoing, self._hear)
        self._order: asyncio.Future[RunOrder | None] = asyncio.get_running_loop().create_future()
        self._run: LiveRun | None = None
        self._heard_s = now()
        self._gone = asyncio.Event()
        self._finishing = False
        self._seen = True  # the last update
        self._view_told: protocol.View = {}
        self._steps_told = 0
        self._traced_s = 0.0
        self._result_told: Result | None = None
        self._calls: set[asyncio.Task[None]] = set()

    async def serve(self, interruptions: Interruptions) -> None:
        try:
            if order := await self._order:
                self._pipe.send(await self._carry_out(order, interruptions))
        except Exception as error:
            if os.environ.get("RIG_DEBUG") and not isinstance(error, RigError):
                raise
            self._pipe.send(_portable(error))
        # The front ends this process by closing the pipe. A run in memory alone is worth any wait.
        unsaved = self._run is not None and self._run.ending.unsaved
        with contextlib.suppress(TimeoutError):
            await asyncio.wait_for(self._gone.wait(), None if unsaved else self._heard_s + LOST_S - now())

    async def _carry_out(self, order: RunOrder, interruptions: Interruptions) -> protocol.Ended:
        async with take_rig(
            order.kind,
            order.config_file,
            order.overrides,
            order.logs,
            order.sim,
            order.seed,
            order.faults,
        ) as rig:
            run = self._run = LiveRun(rig, order.particulars, order.patience_s)
            simulated = (rig.simulator.steps, rig.simulator.faults) if rig.simulator else ({}, {})
            self._pipe.send(protocol.Started(rig.config, run.folder, *simulated))
            self._heard_s = now()
            interruptions.tell(lambda reason: run.abort("", reason))
            result, truth = await run.execute(self._keep_front_told(run, order)), None
            with contextlib.suppress(RigError):  # it has died, as the run's reasons will say
                truth = await rig.simulator.truth() if rig.simulator else None
        self._update(run)
        return protocol.Ended(result, run.ending.unsaved, truth)

    async def _keep_front_told(self, run: LiveRun, order: RunOrder) -> None:
        mqtt = run.rig.config.mqtt
        least_hz = 2 * mqtt.live_rate_hz if mqtt.host else 0.0  # so that each message has new samples
        while not run.finished:
            self._watch_front(run)
            if self._seen and not run.finished:
                self._update(run)
            await run.changed(1 / max(least_hz, order.idle_updates_hz if run.supervisor.idle else UPDATES_HZ))

    def _update(self, run: LiveRun) -> None:
        entered, extremes = run.entered[self._steps_told :], run.live_view.extremes(self._traced_s)
        result = None if run.finished or run.result is self._result_told else run.result
        self._steps_told, self._result_told, self._seen = len(run.entered), run.result, False
        self._traced_s = extremes[-1][0] if extremes else self._traced_s
        before, self._view_told = self._view_told, run.view
        news = {key: one for key, one in self._view_told.items() if key not in before or one != before[key]}
        self._pipe.send(protocol.Update(news, entered, extremes, result))

    def _watch_front(self, run: LiveRun) -> None:
        silent_s, gone = now() - self._heard_s, self._gone.is_set()
        if gone and not self._finishing and not run.finished:
            self._finishing = True
            run.rig.state.finishing()
        if run.supervisor.in_flight or run.supervisor.ended:
            return
        if gone or silent_s > (max(SILENT_S, run.rig.config.stale_s) if run.supervisor.armed else LOST_S):
            run.abort("", _GONE if gone else _FROZEN)

    def _hear(self, message: RunOrder | Call | protocol.Heartbeat | None) -> None:
        if message is None:
            self._gone.set()
        if self._run:
            self._watch_front(self._run)  # before this message ends a silence
        self._heard_s = now()
        if not self._order.done():
            self._order.set_result(message if isinstance(message, RunOrder) else None)
        elif self._run and isinstance(message, Call):
            self._calls.add(task := asyncio.create_task(self._answer(self._run, message)))
            task.add_done_callback(self._calls.discard)
        elif self._run and message:
            self._seen = True
            if self._steps_told < len(self._run.entered) and not self._run.finished:
                self._update(self._run)

    async def _answer(self, run: LiveRun, call: Call) -> None:
        try:
            reply = protocol.Reply(call.number, await _obey(run, call.name, call.arguments))
        except Exception as error:
            reply = protocol.Reply(call.number, None, _portable(error))
        await asyncio.sleep(0)  # the outputs come first
        if not run.finished:
            self._update(run)
        self._pipe.send(reply)


async def _obey(run: LiveRun, name: str, arguments: tuple[Any, ...]) -> Any:
    simulator = run.rig.simulator
    match name, arguments:
        case "act", (action, operator, step):
            if step == len(run.entered):
                return "done" if run.act(action, operator) else "refused"
            run.act(Message("{action} ignored (stale or repeated)", action=action), operator)
            return "stale"
        case "note", (text, operator):
            return run.act(text, operator)
        case "abort", (operator, reason, only_if_armed):
            return (run.supervisor.armed or not only_if_armed) and run.abort(operator, reason)
        case "save", (folder,) if run.finished:
            return await asyncio.to_thread(run.ending.save_to, Path(folder), run.finished)
        case "do", (step, details) if simulator:
            return await simulator.do(step, **details)
        case "inject", (fault, on) if simulator:
            return await simulator.inject(fault, on)
    raise RefusedError("The rig cannot do that just now.", "Nothing was done.")


def _portable(error: Exception) -> RigError:
    """A subclass may take other arguments, and would not unpickle."""
    known = explained(error)
    plain = next((one for one in (InputError, RefusedError) if isinstance(known, one)), RigError)
    return plain(known.cause, known.remedy)


async def _main(incoming: IO[bytes], outgoing: IO[bytes]) -> None:
    interruptions = Interruptions()
    with interruptions.caught(asyncio.get_running_loop()):
        await RigServer(incoming, outgoing).serve(interruptions)


if __name__ == "__main__":
    # The pipe takes other descriptors, so that a driver that prints or reads cannot disturb it.
    pipe = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(nowhere := os.open(os.devnull, os.O_RDWR), 0)
    os.dup2(nowhere, 1)
    set_priority(raised=True)
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:  # aiomqtt needs it on Windows
        runner.run(_main(*pipe))
    sys.stderr.flush()
    os._exit(0)  # a thread may still be writing to a frozen front
