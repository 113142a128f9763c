"""Any Modbus I/O module with a watchdog, on TCP or RTU, as a register map in the config describes it."""

import asyncio
import math
from collections.abc import Mapping, Sequence

from drivers.base import DeviceError, Identity, Levels, SettingError
from drivers.links.modbus_rtu import modbus_link
from drivers.links.modbus_tcp import ExceptionReply, ModbusLink
from drivers.modbus.coils import (
    OLD_TRIP,
    TRIP_MARGIN_S,
    BitMap,
    CoilIO,
    Watchdog,
    WatchdogTripped,
    watchdog_ticks,
)
from drivers.modbus.io_map import PORTS, Flag, ModbusIOSettings, WatchdogMap, WatchdogRequest
from rig.model.message import Message, joined

_LABEL = Message("The I/O module")
_LEAST_CYCLES_HZ = 10.0  # of a read and a feed: any slower, and the interlocks' inputs go stale
_TRIAL_S = 0.2
_CHECK_THE_MAP = Message("Check the keys of its [watchdog](setting:watchdog) table against its manual.")


class ModbusIO(CoilIO[ModbusIOSettings]):
    """A map can be wrong, so no output is switched on until the watchdog has once been seen to trip."""

    settings_type = ModbusIOSettings

    def __init__(self, settings: ModbusIOSettings, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        if settings.watchdog is None:
            raise SettingError(
                "watchdog",
                "No watchdog is described, so an output could stay on when this computer fails.",
                "Add the table from the module's manual. A module without a watchdog cannot fire a sled.",
            )
        self._map = settings.watchdog
        self._ticks = watchdog_ticks(settings.watchdog_s, self._map.timeout.unit_s)
        self._proven = False
        bits = BitMap(
            settings.input_function,
            settings.first_input,
            settings.first_output,
            settings.first_output if settings.first_read_back is None else settings.first_read_back,
            PORTS,
            self._map.trip_exception,
            settings.output_function,
            read_back_function=1 if settings.output_function == 15 else 3,
        )
        super().__init__(settings, inputs, outputs, _link(settings, self._map), bits)
        self.line_use = self._link.line_use
        self._require_watchdog_clear_of_outputs()

    @property
    def watchdog_s(self) -> float:
        return self.settings.watchdog_s

    async def connect(self) -> Identity:
        await self._link.connect()
        self._proven = False
        warnings = await self._warnings()
        if OLD_TRIP not in warnings:
            await self.read()
        return Identity("Modbus I/O module", warnings=(*self._link.warnings, *warnings))

    async def read(self) -> Levels:
        levels = await super().read()
        with self._latching_trips():
            if self._map.tripped.holds(await self._value(self._map.tripped)):
                raise WatchdogTripped(self._link.name)
        return levels

    async def write(self, levels: Mapping[str, bool]) -> None:
        if self._in_control and any(levels.values()):
            with self._latching_trips():  # some modules take writes again after a trip
                self._require_running(await self._watchdog())
        await super().write(levels)

    async def feed(self) -> None:
        with self._latching_trips():
            self._require_running(await self._watchdog())  # first, since a feed may clear a trip
            if self._map.feed:
                await self._send(self._map.feed)

    async def _watchdog(self) -> Watchdog:
        tripped, running = self._map.tripped, self._map.running
        try:
            found = await self._value(tripped)
            if tripped.holds(found):
                return Watchdog.TRIPPED
            if not _same_place(tripped, running):
                found = await self._value(running)
        except ExceptionReply as error:
            if error.code == self._map.trip_exception:
                return Watchdog.TRIPPED
            raise DeviceError(error.cause, _CHECK_THE_MAP) from error
        return Watchdog.RUNNING if running.holds(found) else Watchdog.STOPPED

    async def _running_timeout_s(self) -> float:
        return (await self._link.read_registers(self._map.timeout.address))[0] * self._map.timeout.unit_s

    async def _start_watchdog(self) -> None:
        if not self._proven:
            await self._prove_watchdog()
        await self._run_watchdog(self._ticks)

    async def _prove_watchdog(self) -> None:
        unit_s = self._map.timeout.unit_s
        ticks = min(self._ticks, math.ceil(_TRIAL_S / unit_s))
        await self._run_watchdog(ticks)
        await asyncio.sleep(ticks * unit_s * 1.1 + TRIP_MARGIN_S)
        tripped = await self._watchdog() is Watchdog.TRIPPED
        await self._stop_watchdog()
        await self.write({})
        if not tripped:
            raise DeviceError(
                "{name} was left unfed for longer than its time-out of {timeout_s:g} s, and its watchdog did "
                "not trip.",
                joined([_CHECK_THE_MAP, Message("See that no other program polls it.")]),
                name=self._link.name,
                timeout_s=ticks * unit_s,
            )
        self._proven = True

    async def _run_watchdog(self, ticks: int) -> None:
        timeout = self._map.timeout
        await self._send(WatchdogRequest(function=timeout.function, address=timeout.address, value=ticks))
        if await self._link.read_registers(timeout.address) != [ticks]:
            raise DeviceError(
                "{name} did not keep the watchdog's time-out in register {address}.",
                _CHECK_THE_MAP,
                name=self._link.name,
                address=timeout.address,
            )
        for request in self._map.start:
            await self._send(request)

    async def _stop_watchdog(self) -> None:
        for request in self._map.stop:
            await self._send(request)
        if (state := await self._watchdog()) is not Watchdog.STOPPED:
            raise DeviceError(
                Message("{name} reports its watchdog as running after a stop command.", name=self._link.name)
                if state is Watchdog.RUNNING
                else Message(
                    "{name} reports its watchdog as tripped after a stop command.", name=self._link.name
                ),
                _CHECK_THE_MAP,
            )

    async def _value(self, place: Flag | WatchdogRequest) -> int:
        if place.function <= 2:
            return int((await self._link.read_bits(place.address, 1, place.function))[0])
        return (await self._link.read_registers(place.address, 1, place.function))[0]

    async def _send(self, request: WatchdogRequest) -> None:
        if request.value is None:
            await self._value(request)
        elif request.function == 5:
            await self._link.write_bit(request.address, bool(request.value))
        elif request.function == 6:
            await self._link.write_register(request.address, request.value)
        elif request.function == 15:
            await self._link.write_bits(request.address, [bool(request.value)])
        else:
            await self._link.write_registers(request.address, [request.value])

    def _require_watchdog_clear_of_outputs(self) -> None:
        """A mistyped address must not turn a feed into a fire command."""
        in_coils = self._bits.output_function == 15
        span = self._output_span
        firsts = (self._bits.first_output, self._bits.first_read_back)
        taken = {first + (number if in_coils else number // 16) for first in firsts for number in span}
        timeout, feed = self._map.timeout, [self._map.feed] if self._map.feed else []
        places = [(each.function, each.address) for each in (*self._map.start, *self._map.stop, *feed)]
        for function, address in [*places, (timeout.function, timeout.address)]:
            if function in ((5, 15) if in_coils else (6, 16)) and address in taken:
                raise SettingError(
                    "watchdog",
                    Message("It would write to address {address}, which is an output's.", address=address),
                    _CHECK_THE_MAP,
                )


def _same_place(one: Flag, other: Flag) -> bool:
    return (one.function, one.address) == (other.function, other.address)


def _link(settings: ModbusIOSettings, watchdog: WatchdogMap) -> ModbusLink:
    # Inputs, outputs and the trip flag for a read; the flags and the feed itself for a feed.
    exchanges = 4 + (not _same_place(watchdog.tripped, watchdog.running)) + bool(watchdog.feed)
    try:
        return modbus_link(settings, _LABEL, _LEAST_CYCLES_HZ, [2] * exchanges)
    except SettingError as error:
        if error.key != "rate_hz":
            raise
        remedy = Message(
            "The interlocks need that many. Raise the baud rate, on the module and in the config."
        )
        raise SettingError("baud", error.cause, remedy) from None
