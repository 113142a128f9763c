"""What I/O modules on Modbus share: bits read, written and read back, under a watchdog."""

import asyncio
import contextlib
import math
import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from drivers.base import DeviceError, DigitalIO, Levels, SettingError, SettingsT
from drivers.links.modbus_tcp import ExceptionReply, ModbusLink
from rig.model.message import Message

MAX_WATCHDOG_S = 60.0
OLD_TRIP = Message(
    "Its watchdog has tripped, so the last program to drive it ended abruptly. The next run clears that."
)
IN_USE = Message("Its watchdog is running, so another program may be driving the rig.")

_READ_BACKS = 5
_READ_BACK_PAUSE_S = 0.005  # a module may show a write only after its next internal cycle
TRIP_MARGIN_S = 0.2


class Watchdog(Enum):
    STOPPED = 0
    RUNNING = 1
    TRIPPED = 2


class WatchdogTripped(DeviceError):
    def __init__(self, name: str) -> None:
        super().__init__(
            "{name} reports that its watchdog has tripped and dropped the outputs.",
            "Check the network and the load on this computer, then start again.",
            name=name,
        )


class BitMap(NamedTuple):
    """The addresses of port 0. The other ports follow it; in registers, 16 to each, the lowest bit first."""

    input_function: int
    first_input: int
    first_output: int
    first_read_back: int
    ports: int
    trip_exception: int | None  # the Modbus exception with which a tripped module refuses requests
    output_function: int = 15
    read_back_function: int = 1


class CoilIO(DigitalIO[SettingsT]):
    """One request writes the outputs, so any unused ones that lie between them are held off."""

    def __init__(
        self,
        settings: SettingsT,
        inputs: Sequence[str],
        outputs: Sequence[str],
        link: ModbusLink,
        bits: BitMap,
    ) -> None:
        super().__init__(settings, inputs, outputs)
        self._link = link
        self._bits = bits
        self._input_span = _span(inputs, bits.ports)
        self._output_span = _span(outputs, bits.ports)
        self._in_control = False
        self._tripped = False

    @abstractmethod
    async def _watchdog(self) -> Watchdog:
        """Its state, asked in a way that does not feed it."""

    @abstractmethod
    async def _running_timeout_s(self) -> float:
        """The time-out of a watchdog that was found running."""

    @abstractmethod
    async def _start_watchdog(self) -> None: ...

    @abstractmethod
    async def _stop_watchdog(self) -> None:
        """Also clears a trip."""

    async def close(self) -> None:
        self._in_control = self._tripped = False
        await self._link.close()

    async def read(self) -> Levels:
        with self._latching_trips():
            inputs = await self._read(
                self.inputs, self._input_span, self._bits.first_input, self._bits.input_function
            )
            return Levels(inputs, await self._read_back())

    async def take_control(self) -> None:
        self._in_control = False
        await self._require_no_other_driver()
        await self._stop_watchdog()
        self._tripped = False
        await self.write({})  # at once, in case clearing a trip brings the old levels back
        await self._start_watchdog()
        self._in_control = True
        await self.feed()

    async def write(self, levels: Mapping[str, bool]) -> None:
        wanted = {port: levels.get(port, False) for port in self.outputs}
        with self._latching_trips():
            if any(wanted.values()) and not self._in_control:
                raise DeviceError(
                    "{name} has no watchdog running, so no output may be switched on.",
                    "Take control of it first.",
                    name=self._link.name,
                )
            if self.outputs:
                await self._switch([int(port) for port, level in wanted.items() if level])
                await self._confirm(wanted)

    async def give_up_control(self) -> None:
        await self.write({})
        if self._in_control:
            self._in_control = False
            await self._stop_watchdog()

    async def _warnings(self) -> tuple[str, ...]:
        return {Watchdog.TRIPPED: (OLD_TRIP,), Watchdog.RUNNING: (IN_USE,)}.get(await self._watchdog(), ())

    async def _require_no_other_driver(self) -> None:
        if await self._watchdog() is not Watchdog.RUNNING:
            return
        # In silence, since another program's watchdog may be fed by any request.
        await asyncio.sleep(min(await self._running_timeout_s(), MAX_WATCHDOG_S) * 1.1 + TRIP_MARGIN_S)
        if await self._watchdog() is Watchdog.RUNNING:
            raise DeviceError(
                "{name} has its watchdog kept running, so another program is driving the rig.",
                "Find that program, on this computer or another, and end it.",
                name=self._link.name,
            )

    def _require_running(self, watchdog: Watchdog) -> None:
        if watchdog is Watchdog.TRIPPED:
            raise WatchdogTripped(self._link.name)
        if watchdog is Watchdog.STOPPED:
            self._in_control = False
            raise DeviceError(
                "{name} reports that its watchdog is not running.",
                "Check its power and its watchdog's settings, and that no other program uses it.",
                name=self._link.name,
            )

    async def _switch(self, on: Sequence[int]) -> None:
        span, first = self._output_span, self._bits.first_output
        if self._bits.output_function == 15:
            await self._link.write_bits(first + span.start, [number in on for number in span])
        else:
            words = _words(span)
            values = [sum(1 << number % 16 for number in on if number // 16 == word) for word in words]
            await self._link.write_registers(first + words.start, values)

    async def _confirm(self, wanted: Mapping[str, bool]) -> None:
        for _ in range(_READ_BACKS):
            if await self._read_back() == wanted:
                return
            await asyncio.sleep(_READ_BACK_PAUSE_S)
        raise DeviceError(
            "{name} accepted a write, but its outputs read back otherwise.",
            "Isolate the launcher. Check the module, the outputs' ports, and that no other program uses it.",
            name=self._link.name,
        )

    async def _read_back(self) -> dict[str, bool]:
        bits = self._bits
        return await self._read(
            self.outputs, self._output_span, bits.first_read_back, bits.read_back_function
        )

    async def _read(self, ports: Sequence[str], span: range, first: int, function: int) -> dict[str, bool]:
        if not span:
            return {}
        if function > 2:
            words = _words(span)
            values = await self._link.read_registers(first + words.start, len(words), function)
            return {port: bool(values[int(port) // 16 - words.start] >> int(port) % 16 & 1) for port in ports}
        bits = await self._link.read_bits(first + span.start, len(span), function)
        return {port: bits[int(port) - span.start] for port in ports}

    @contextlib.contextmanager
    def _latching_trips(self) -> Iterator[None]:
        """Remembers a trip, so that it holds even if something else clears it on the module."""
        if self._tripped:
            raise WatchdogTripped(self._link.name)
        try:
            yield
        except WatchdogTripped:
            self._tripped = True
            raise
        except ExceptionReply as error:
            if error.code != self._bits.trip_exception:
                raise
            self._tripped = True
            raise WatchdogTripped(self._link.name) from error


def watchdog_ticks(watchdog_s: float, tick_s: float) -> int:
    ticks = round(watchdog_s / tick_s)
    if not math.isclose(ticks * tick_s, watchdog_s):
        raise SettingError(
            "watchdog_s",
            "The module counts in steps of {tick_s:g} s, so it cannot keep {watchdog_s:g} s.",
            "Use {nearest_s:g}.",
            tick_s=tick_s,
            watchdog_s=watchdog_s,
            nearest_s=max(ticks, 1) * tick_s,
        )
    return ticks


def _words(span: range) -> range:
    return range(span.start // 16, span[-1] // 16 + 1)


def _span(ports: Sequence[str], limit: int) -> range:
    for port in ports:
        if not re.fullmatch(r"0|[1-9][0-9]{0,4}", port) or int(port) >= limit:
            raise SettingError(
                "port",
                "An I/O module has no port {port!r}.",
                "Use the bit's number, from 0 to {highest}.",
                port=port,
                highest=limit - 1,
            )
    numbers = [int(port) for port in ports]
    return range(min(numbers), max(numbers) + 1) if numbers else range(0)
