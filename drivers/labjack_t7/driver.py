"""LabJack T7 over Ethernet, in stream mode: analog inputs at ±10 V, and a quadrature encoder."""

import asyncio
import contextlib
import math
import struct
from collections.abc import Sequence
from typing import Annotated, Any, NoReturn

from pydantic import Field

from drivers.base import DeviceError, Emit, Identity, Sensor, Settings, not_connected
from drivers.blocks import PortScale, now
from drivers.labjack_t7.scans import (
    BUFFER_BYTES,
    CORE_TIMER,
    CORE_TIMER_HZ,
    ENCODER,
    ScanDecoder,
    ScanList,
    ticks_between,
)
from drivers.labjack_t7.stream import StreamReceiver
from drivers.links.modbus_tcp import ExceptionReply, ModbusTcp, open_connection
from rig.model.message import Message, joined

# Registers, under LabJack's names.
_STREAM_SCANRATE_HZ = 4002
_STREAM_NUM_ADDRESSES = 4004
_STREAM_CLOCK_SOURCE = 4014
_STREAM_AUTO_TARGET = 4016
_STREAM_TRIGGER_INDEX = 4024
_STREAM_START_TIME_STAMP = 4026
_STREAM_AUTORECOVER_DISABLE = 4028
_STREAM_SCANLIST = 4100
_STREAM_ENABLE = 4990
_AIN_RANGE = 40000
_AIN_NEGATIVE_CH = 41000
_DIO_EF_ENABLE = 44000
_DIO_EF_INDEX = 44100
_LAST_ERR_DETAIL = 55000
_PRODUCT_ID = 60000
_FIRMWARE_VERSION = 60004
_SERIAL_NUMBER = 60028
_INTERNAL_FLASH_READ_POINTER = 61810
_INTERNAL_FLASH_READ = 61812

_CALIBRATION_IN_FLASH = 0x3C4000
_NOMINAL_SLOPE_V, _NOMINAL_CENTRE = 0.00031580578, 33523
_RANGE_V = 10.0
_SINGLE_ENDED, _QUADRATURE, _TO_STREAM_PORT = 199, 10, 1
_MAX_PACKET_SAMPLES = 512
_CLOCK_READINGS = 4
_STOP_TIMEOUT_S = 0.5
_ERRORS = {
    2605: Message("a stream is already running"),
    2607: Message("bad scan list"),
    2608: Message("the rate is too high"),
}
_RESTART = Message("Close any other program that uses it, then switch it off and on again.")


class T7Settings(Settings):
    rate_hz: Annotated[float, Field(ge=1)]
    stream_port: Annotated[int, Field(ge=1, le=65535)] = 702
    packet_ms: Annotated[float, Field(gt=0, le=100)] = 1.0


class LabJackT7(Sensor[T7Settings]):
    settings_type = T7Settings

    def __init__(self, settings: T7Settings, ports: Sequence[str]) -> None:
        super().__init__(settings, ports)
        self._link = ModbusTcp(settings.address, Message("The T7"))
        self._scans = ScanList(ports, settings.rate_hz)
        packet_scans = max(1, round(settings.rate_hz * settings.packet_ms / 1e3))
        self._packet_samples = min(packet_scans * len(self._scans.addresses), _MAX_PACKET_SAMPLES)
        self._period_s = 1 / settings.rate_hz
        self._receiver: StreamReceiver | None = None
        self._streaming = False

    @property
    def rate_hz(self) -> float:
        return self.settings.rate_hz

    async def connect(self) -> Identity:
        await self._link.connect()
        await self._require_t7()
        if await self._read(_STREAM_ENABLE, "I") != (0,):
            await self._write(_STREAM_ENABLE, "I", 0)
        ports = dict.fromkeys(self._scans.analog, await self._read_calibration())
        if self._scans.has_encoder:
            ports[ENCODER] = PortScale("counts")
        await self._set_up_inputs()
        rate_hz = await self._set_up_stream()
        self._period_s = 1 / rate_hz
        (firmware,) = await self._read(_FIRMWARE_VERSION, "f")
        (serial,) = await self._read(_SERIAL_NUMBER, "I")
        # Opened only now, so that no byte of an old stream can arrive on it.
        name = self._link.name
        packet_s = self._packet_samples / len(self._scans.addresses) / rate_hz
        self._receiver = await open_connection(
            lambda: StreamReceiver(name, packet_s, self.settings.packet_ms / 1e3),
            self._link.host,
            self.settings.stream_port,
            name,
        )
        return Identity("LabJack T7", str(serial), f"{firmware:.4f}", rate_hz, ports)

    async def stream(self, emit: Emit) -> NoReturn:
        receiver = self._receiver
        if receiver is None:
            raise not_connected(self._link.name)
        try:
            start_s = await self._start(receiver)
            decoder = ScanDecoder(
                self._link.name, self._scans, self._packet_samples, start_s, self._period_s, emit
            )
            receiver.deliver_to(decoder.feed)
            while True:
                await receiver.wait()
        finally:
            self._drop_receiver()

    async def close(self) -> None:
        self._drop_receiver()
        streaming, self._streaming = self._streaming, False
        try:
            if streaming:
                with contextlib.suppress(DeviceError, TimeoutError):
                    async with asyncio.timeout(_STOP_TIMEOUT_S):
                        await self._write(_STREAM_ENABLE, "I", 0)
        finally:
            await self._link.close()

    def _drop_receiver(self) -> None:
        if self._receiver:
            self._receiver.close()
        self._receiver = None

    async def _require_t7(self) -> None:
        product = None
        with contextlib.suppress(ExceptionReply):
            (product,) = await self._read(_PRODUCT_ID, "f")
        if product != 7:
            raise DeviceError(
                Message(
                    "{name} is in fact a T{product:g}, whose samples differ.",
                    name=self._link.name,
                    product=product,
                )
                if product in (4, 8)
                else Message("{name} is in fact another kind of device.", name=self._link.name),
                "Give the address of a LabJack T7.",
            )

    async def _read_calibration(self) -> PortScale:
        await self._write(_INTERNAL_FLASH_READ_POINTER, "I", _CALIBRATION_IN_FLASH)
        slope, negative_slope, centre = await self._read(_INTERNAL_FLASH_READ, "3f")
        found_and_nominal = (
            (slope, _NOMINAL_SLOPE_V),
            (-negative_slope, _NOMINAL_SLOPE_V),
            (centre, _NOMINAL_CENTRE),
        )
        if not all(math.isclose(found, nominal, rel_tol=0.05) for found, nominal in found_and_nominal):
            raise DeviceError(
                "{name} holds a calibration that cannot be right ({slope:.6g} and {negative_slope:.6g} V a "
                "count, about {centre:.6g}).",
                "Have its maker calibrate it.",
                name=self._link.name,
                slope=slope,
                negative_slope=negative_slope,
                centre=centre,
            )
        limits = (max(centre + _RANGE_V / negative_slope, 0), min(centre + _RANGE_V / slope, 0xFFFE))
        return PortScale("V", slope, centre, -negative_slope, limits, jitters=True)

    async def _set_up_inputs(self) -> None:
        for number in self._scans.analog.values():
            await self._set(_AIN_RANGE + 2 * number, "f", _RANGE_V)
            await self._set(_AIN_NEGATIVE_CH + number, "H", _SINGLE_ENDED)
        if self._scans.has_encoder:
            for register, value in ((_DIO_EF_ENABLE, 0), (_DIO_EF_INDEX, _QUADRATURE), (_DIO_EF_ENABLE, 1)):
                await self._set(register, "2I", value, value)  # DIO0 and DIO1

    async def _set_up_stream(self) -> float:
        """Returns the rate that the device will keep."""
        addresses = self._scans.addresses
        sizes = (len(addresses), self._packet_samples)
        # Automatic settling and the lowest resolution index: the only way to the full rate.
        await self._write(_STREAM_SCANRATE_HZ, "f2If2I", self.rate_hz, *sizes, 0, 0, BUFFER_BYTES)
        await self._write(_STREAM_AUTO_TARGET, "3I", _TO_STREAM_PORT, 0, 0)
        for register in (_STREAM_CLOCK_SOURCE, _STREAM_TRIGGER_INDEX, _STREAM_AUTORECOVER_DISABLE):
            await self._set(register, "I", 0)
        await self._set(_STREAM_SCANLIST, f"{len(addresses)}I", *addresses)
        await self._confirm(_STREAM_NUM_ADDRESSES, "2I", *sizes)
        await self._confirm(_STREAM_AUTO_TARGET, "I", _TO_STREAM_PORT)
        (rate_hz,) = await self._read(_STREAM_SCANRATE_HZ, "f")
        if not math.isclose(rate_hz, self.rate_hz, rel_tol=0.02):
            raise DeviceError(
                "{name} offers {offered_hz:g} Hz where {rate_hz:g} Hz was set.",
                _RESTART,
                name=self._link.name,
                offered_hz=rate_hz,
                rate_hz=self.rate_hz,
            )
        return float(rate_hz)

    async def _start(self, receiver: StreamReceiver) -> float:
        """Returns when the first scan was taken: one period after the device was enabled."""
        self._streaming = True
        earliest_s = now() + self._period_s
        await self._write(_STREAM_ENABLE, "I", 1)
        latest_s = now() + self._period_s
        await receiver.wait()
        # The command may have been held up on its way. The device's own clock shows by how much.
        (started,) = await self._read(_STREAM_START_TIME_STAMP, "I")
        for _ in range(_CLOCK_READINGS):
            asked_s = now()
            (timer,) = await self._read(CORE_TIMER, "I")
            earliest_s = max(earliest_s, asked_s - ticks_between(started, timer) / CORE_TIMER_HZ)
        return min(earliest_s, latest_s)

    async def _read(self, address: int, layout: str) -> tuple[Any, ...]:
        count = struct.calcsize(f">{layout}") // 2
        registers = await self._link.read_registers(address, count)
        return struct.unpack(f">{layout}", struct.pack(f">{count}H", *registers))

    async def _write(self, address: int, layout: str, *values: float) -> None:
        data = struct.pack(f">{layout}", *values)
        try:
            await self._link.write_registers(address, struct.unpack(f">{len(data) // 2}H", data))
        except ExceptionReply as error:
            (code,) = await self._read(_LAST_ERR_DETAIL, "H")
            raise DeviceError(
                "{name} refused a write to register {address} (LabJack error {why}).",
                _RESTART,
                name=self._link.name,
                address=address,
                why=joined([str(code), _ERRORS.get(code)], ": "),
            ) from error

    async def _set(self, address: int, layout: str, *values: float) -> None:
        await self._write(address, layout, *values)
        await self._confirm(address, layout, *values)

    async def _confirm(self, address: int, layout: str, *values: float) -> None:
        if await self._read(address, layout) != values:
            raise DeviceError(
                "{name} did not keep the setting in register {address}.",
                _RESTART,
                name=self._link.name,
                address=address,
            )
