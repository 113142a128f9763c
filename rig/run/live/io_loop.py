"""The one task that talks to the I/O module: it sets outputs, reads inputs and feeds the watchdog."""

import asyncio
import contextlib
import math
from collections.abc import Callable
from typing import Any

from drivers.base import AnyDigitalIO
from rig.config.common import RigConfig
from rig.hardware.streaming import problem_of
from rig.model.message import Message
from rig.run import notes
from rig.run.live.acquisition import Acquisition

READ_EVERY_S = 0.02
IDLE_READS_PER_STALE_TIME = 4  # with every output off, nothing waits on an input
FEEDS_PER_TIMEOUT = 8
TRIP_MARGIN = 1.2


class IoLoop:
    """After a failure it never connects again, and never repeats a write: the watchdog does the rest."""

    def __init__(
        self,
        config: RigConfig,
        io: AnyDigitalIO,
        perishable: frozenset[str],
        acquisition: Acquisition,
        note: Callable[[str, dict[str, Any]], None],
    ) -> None:
        self._config = config
        self._io = io
        self._clock = acquisition.clock
        self._perishable = perishable
        self._note = note
        self._identified = acquisition.identified
        self._wanted: frozenset[str] = frozenset()
        self._wanted_s = 0.0
        self._written: frozenset[str] = frozenset()
        self._progressed = False
        self._fed_s = -math.inf
        self._stopping = False
        self._wake = asyncio.Event()
        self.in_control = asyncio.Event()  # set once no other program can be driving the rig

    def want(self, on: frozenset[str]) -> None:
        self._wanted, self._wanted_s = on, self._clock()
        self._wake.set()

    def supervisor_progressed(self) -> None:
        """Earns the watchdog one feed."""
        self._progressed = True

    def stop(self) -> None:
        self._stopping = True
        self.want(frozenset())

    async def run(self) -> None:
        """Returns with every output off, or once the watchdog has had its time to drop them."""
        device = self._config.io_device or ""
        try:
            self._identified(device, await self._io.connect())
            await self._io.take_control()
            self._fed_s = self._clock()
            self.in_control.set()
            while not self._stopping:
                await self._exchange()
            await self._io.give_up_control()
        except Exception as error:
            self._note(notes.LINK, {"device": device, "problem": problem_of(error)})
            if self.in_control.is_set():
                await self._leave_it_to_the_watchdog()
        finally:
            await self._io.close()

    async def _exchange(self) -> None:
        self._wake.clear()
        await self._write()
        asked_s = self._clock()
        levels = await self._io.read()
        inputs = {
            name: levels.inputs[one.port] != one.inverted for name, one in self._config.io_inputs.items()
        }
        on = sorted(name for name, one in self._config.io_outputs.items() if levels.outputs[one.port])
        self._note(notes.INPUTS, {"asked_s": asked_s, "inputs": inputs, "outputs_on": on})
        due = self._clock() - self._fed_s >= self._io.watchdog_s / FEEDS_PER_TIMEOUT
        if self._progressed and due and not self._wake.is_set():
            self._progressed, self._fed_s = False, self._clock()
            await self._io.feed()
        idle_s = min(self._config.stale_s, self._io.watchdog_s) / IDLE_READS_PER_STALE_TIME
        pause_s = READ_EVERY_S if self._written else max(idle_s, READ_EVERY_S)
        timer = asyncio.get_running_loop().call_later(pause_s, self._wake.set)
        await self._wake.wait()
        timer.cancel()

    async def _write(self) -> None:
        wanted = self._wanted
        late = self._clock() - self._wanted_s > self._config.stale_s
        if late and self._perishable & (
            wanted - self._written
        ):  # the interlocks that allowed it are stale by now
            wanted = self._wanted = frozenset()
        if wanted != self._written:
            await self._io.write({one.port: name in wanted for name, one in self._config.io_outputs.items()})
            self._written = wanted

    async def _leave_it_to_the_watchdog(self) -> None:
        with contextlib.suppress(Exception):
            await self._io.write({})
            return
        await asyncio.sleep(self._io.watchdog_s * TRIP_MARGIN)
        text = Message(
            "The outputs could not be seen to go off; the I/O module's watchdog has had time to drop them. "
            "Isolate the launcher before anyone goes near the track."
        )
        self._note(notes.WARNING, {"text": text})
