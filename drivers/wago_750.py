"""WAGO 750-352 coupler: digital inputs and outputs over Modbus TCP, under its latching watchdog."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from drivers.base import DeviceError, Identity, Settings
from drivers.links.modbus_tcp import ExceptionReply, ModbusTcp
from drivers.modbus.coils import MAX_WATCHDOG_S, OLD_TRIP, BitMap, CoilIO, Watchdog, watchdog_ticks
from rig.model.message import Message

_WATCHDOG_TIME = 0x1000
_WATCHDOG_FUNCTIONS = 0x1001
_WATCHDOG_TRIGGER = 0x1003
_WATCHDOG_STATE = 0x1006
_WATCHDOG_STOP = 0x1008
_WATCHDOG_HANGS_UP = 0x1009
_WATCHDOG_MODE = 0x100A
_OUTPUT_BITS, _INPUT_BITS = 0x1024, 0x1025
_FIRMWARE, _SERIES, _ITEM = 0x2010, 0x2011, 0x2012

_BITS = BitMap(
    input_function=2, first_input=0, first_output=0, first_read_back=512, ports=512, trip_exception=4
)
_TICK_S = 0.1
_STOP_KEY = 0xAA55
# Only `feed` uses this function. The trigger register would feed it too, but that also clears a trip.
_FEEDING_FUNCTION = 4


class WagoSettings(Settings):
    watchdog_s: Annotated[float, Field(ge=_TICK_S, le=MAX_WATCHDOG_S)] = 0.5


class Wago750(CoilIO[WagoSettings]):
    settings_type = WagoSettings

    def __init__(self, settings: WagoSettings, inputs: Sequence[str], outputs: Sequence[str]) -> None:
        super().__init__(
            settings, inputs, outputs, ModbusTcp(settings.address, Message("The WAGO coupler")), _BITS
        )
        self._ticks = watchdog_ticks(settings.watchdog_s, _TICK_S)

    @property
    def watchdog_s(self) -> float:
        return self.settings.watchdog_s

    async def connect(self) -> Identity:
        await self._link.connect()
        warnings = await self._warnings()
        if await self._register(_WATCHDOG_MODE):
            raise DeviceError(
                "{name} has its watchdog in the alternative mode, where a trip does not latch.",
                "Choose the standard watchdog on the coupler's web page, and restart it.",
                name=self._link.name,
            )
        if OLD_TRIP in warnings:  # only the watchdog's registers answer now
            return Identity("WAGO 750", warnings=warnings)
        await self._require_ports()
        try:
            firmware, series, item = [
                await self._register(address) for address in (_FIRMWARE, _SERIES, _ITEM)
            ]
        except ExceptionReply:
            return Identity("WAGO 750", warnings=warnings)
        if (series, item) != (750, 352):
            warnings += (
                Message("The driver is written for the 750-352. Prove the watchdog with the guided check."),
            )
        return Identity(f"WAGO {series}-{item}", firmware=str(firmware), warnings=warnings)

    async def feed(self) -> None:
        with self._latching_trips():
            self._require_running(await self._watchdog(_FEEDING_FUNCTION))

    async def _watchdog(self, function: int = 3) -> Watchdog:
        try:
            return Watchdog(await self._register(_WATCHDOG_STATE, function))
        except (ExceptionReply, ValueError) as error:
            if isinstance(error, ExceptionReply) and error.code == _BITS.trip_exception:
                return Watchdog.TRIPPED
            raise DeviceError(
                "{name} does not have the watchdog of a WAGO 750-352.",
                "Check its address. For another make of module, use the modbus driver.",
                name=self._link.name,
            ) from error

    async def _running_timeout_s(self) -> float:
        return await self._register(_WATCHDOG_TIME) * _TICK_S

    async def _start_watchdog(self) -> None:
        await self._require_ports()
        for address, value in (
            (_WATCHDOG_HANGS_UP, 0),
            (_WATCHDOG_TIME, self._ticks),
            (_WATCHDOG_FUNCTIONS, 1 << (_FEEDING_FUNCTION - 1)),
        ):
            await self._link.write_register(address, value)
            if await self._register(address) != value:
                raise DeviceError(
                    "{name} did not keep the watchdog's setting in register {address:#06x}.",
                    "Switch it off and on again.",
                    name=self._link.name,
                    address=address,
                )
        # Only a value that differs from the last one counts.
        await self._link.write_register(
            _WATCHDOG_TRIGGER, await self._register(_WATCHDOG_TRIGGER) % 0xFFFF + 1
        )

    async def _stop_watchdog(self) -> None:
        await self._link.write_register(_WATCHDOG_STOP, _STOP_KEY)

    async def _require_ports(self) -> None:
        for span, address in ((self._input_span, _INPUT_BITS), (self._output_span, _OUTPUT_BITS)):
            if span.stop > (fitted := await self._register(address)):
                raise DeviceError(
                    Message(
                        "{name} has {fitted} digital inputs, and the config uses input {port}.",
                        name=self._link.name,
                        fitted=fitted,
                        port=span[-1],
                    )
                    if address == _INPUT_BITS
                    else Message(
                        "{name} has {fitted} digital outputs, and the config uses output {port}.",
                        name=self._link.name,
                        fitted=fitted,
                        port=span[-1],
                    ),
                    "Check that its modules are seated, and count the ports from 0.",
                )

    async def _register(self, address: int, function: int = 3) -> int:
        return (await self._link.read_registers(address, 1, function))[0]
