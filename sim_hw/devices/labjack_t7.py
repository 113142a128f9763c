"""A LabJack T7 on Ethernet: its registers, its own calibration, ±10 V inputs and a quadrature counter."""

import struct
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sim_hw.devices.base import Floats, SimulatedDevice, Terminals, now
from sim_hw.devices.labjack_t7_stream import Stream, StreamSetup
from sim_hw.devices.modbus_tcp import (
    BAD_VALUE,
    LOOPBACK,
    NO_SUCH_ADDRESS,
    ModbusDevice,
    ModbusTcpServer,
    Refusal,
    TcpServer,
)

_INPUTS = 14
_FIO_STATE, _COUNT, _CAPTURE, _TIMER = 2500, 3000, 4899, 61520
_RATE, _ENTRIES, _PACKET, _BUFFER, _TARGET, _START_STAMP = 4002, 4004, 4006, 4012, 4016, 4026
_SCAN_LIST, _ENABLE, _EF_ENABLE, _EF_INDEX = 4100, 4990, 44000, 44100
_LAST_ERROR, _FLASH_POINTER, _FLASH = 55000, 61810, 61812
_CALIBRATION_AT = 0x3C4000
_WRITABLE = (
    range(_RATE, 4030),
    range(_SCAN_LIST, _SCAN_LIST + 256),
    range(_ENABLE, _ENABLE + 2),
    range(40000, 40000 + 2 * _INPUTS),  # ranges
    range(41000, 41000 + _INPUTS),  # negative channels
    range(_EF_ENABLE, _EF_ENABLE + 4),
    range(_EF_INDEX, _EF_INDEX + 4),
    range(_FLASH_POINTER, _FLASH_POINTER + 2),
)
_STREAMABLE = {*range(0, 2 * _INPUTS, 2), _FIO_STATE, _COUNT, _CAPTURE, _TIMER}


class LabJackT7(SimulatedDevice, ModbusDevice):
    def __init__(self, settings: Mapping[str, Any], terminals: Terminals, seed: int) -> None:
        super().__init__(settings, terminals, seed)
        self.server = ModbusTcpServer(self, lambda: terminals.fault("link-lost"))
        self.stream_server = TcpServer()
        self.stream: Stream | None = None
        self._scan_list: tuple[int, ...] = ()
        self._count_zero: float | None = None  # while the counter is enabled
        self._powered_s = now() - self.random.uniform(0, 100)
        self._writable = {address for span in _WRITABLE for address in span}
        self._registers = dict.fromkeys(self._writable, 0)
        self.put(_LAST_ERROR, "H", 0)
        self.put(55100, "I", 0x00112233)
        self.put(60000, "3f", 7, 1.35, 1.0299)  # product, hardware, firmware
        self.put(60028, "I", 470_000_000 + int(self.random.integers(100_000)))
        # Off the nominal figures, so that a driver that ignores the flash reads wrongly.
        self._slope, self._slope_below = 0.00031580578 * self.random.uniform(0.995, 1.005, 2)
        self._centre = 33523 + self.random.uniform(-60, 60)
        ten_volts = np.array(
            [self._slope, -self._slope_below, self._centre, -self._centre * self._slope_below]
        )
        ranges = [ten_volts / [gain, gain, 1, gain] for gain in (1, 10, 100, 1000)]
        self.flash = np.concatenate([*ranges, *ranges, np.zeros(9)]).astype(">f4").tobytes()

    async def start(self) -> dict[str, Any]:
        port = await self.server.start()
        return {"address": f"{LOOPBACK}:{port}", "stream_port": await self.stream_server.start()}

    async def stop(self) -> None:
        await self.server.stop()
        if self.stream:
            self.stream.stop()
        await self.stream_server.stop()

    def put(self, address: int, layout: str, *values: float) -> None:
        data = struct.pack(f">{layout}", *values)
        self._registers.update(enumerate(struct.unpack(f">{len(data) // 2}H", data), address))

    def _get(self, address: int, layout: str = "I") -> Any:
        return struct.unpack(f">{layout}", struct.pack(">2H", *self._stored(address, 2)))[0]

    def _stored(self, address: int, count: int) -> list[int]:
        try:
            return [self._registers[at] for at in range(address, address + count)]
        except KeyError:
            raise Refusal(NO_SUCH_ADDRESS) from None

    def read_registers(self, function: int, address: int, count: int) -> Sequence[int]:
        moment = np.array([now()])
        if address == _FLASH:
            at = self._get(_FLASH_POINTER) - _CALIBRATION_AT
            data = self.flash[at : at + 2 * count] if at >= 0 else b""
            return struct.unpack(f">{count}H", data.ljust(2 * count, b"\xff"))
        if address < 2 * _INPUTS:
            if self.stream:
                raise self._error(2605)
            for number in range(address // 2, min((address + count + 1) // 2, _INPUTS)):
                self.put(
                    2 * number, "f", np.clip(self.terminals.read(f"AIN{number}", moment)[0], -10.6, 10.1)
                )
        elif address in (_COUNT, _TIMER):
            self.put(address, "I", int(self._wide(address, moment)[0]) % 2**32)
        return self._stored(address, count)

    def write_registers(self, function: int, address: int, values: Sequence[int]) -> None:
        written = dict(enumerate(values, address))
        if not written.keys() <= self._writable:
            raise Refusal(NO_SUCH_ADDRESS)
        if address == _ENABLE:
            self._switch_stream(any(values))
        elif self.stream and address < _ENABLE:
            raise self._error(2605)
        elif any(_EF_INDEX + at in written and self._get(_EF_ENABLE + at) for at in (0, 2)):
            raise Refusal(BAD_VALUE)
        self._registers.update(written)
        if _RATE in written:
            self.put(_RATE, "f", 1 / self._period_s())
        if _EF_ENABLE <= address < _EF_INDEX:
            self._switch_counter()

    def _error(self, code: int) -> Refusal:
        self.put(_LAST_ERROR, "H", code)
        return Refusal(BAD_VALUE)

    def _period_s(self) -> float:
        rate_hz = float(self._get(_RATE, "f"))
        if not 0.01 < rate_hz < 1e6:
            raise self._error(2608)
        return round(1e7 / rate_hz) / 1e7

    def _switch_counter(self) -> None:
        on = all(self._get(_EF_ENABLE + at) == 1 and self._get(_EF_INDEX + at) == 10 for at in (0, 2))
        self._count_zero = np.floor(self.terminals.read("encoder", np.array([now()]))[0]) if on else None

    def _switch_stream(self, on: bool) -> None:
        if on == (self.stream is not None):
            raise self._error(2605 if on else 2620)
        if self.stream:
            self.stream.stop()
            self.stream = None
        else:
            self.stream = Stream(self._checked_setup(), self._scan, self.stream_server, self.terminals)
            self.put(_START_STAMP, "I", int(self._wide(_TIMER, np.array([self.stream.start_s]))[0]) % 2**32)

    def _checked_setup(self) -> StreamSetup:
        setup = StreamSetup(self._period_s(), self._get(_ENTRIES), self._get(_PACKET))
        self._scan_list = tuple(self._get(_SCAN_LIST + 2 * entry) for entry in range(min(setup.entries, 128)))
        buffer_bytes = self._get(_BUFFER)
        for code, wrong in (
            (2607, not 1 <= setup.entries <= 128 or not set(self._scan_list) <= _STREAMABLE),
            (2608, setup.entries / setup.period_s > 100_500),
            (2612, self._get(_TARGET) != 1),
            (2615, buffer_bytes > 32768 or buffer_bytes.bit_count() > 1),
            (2618, not 1 <= setup.packet_samples <= 512),
        ):
            if wrong:
                raise self._error(code)
        return setup

    def _scan(self, times_s: Floats) -> NDArray[np.uint16]:
        """One row a scan. Unlike the real device, it samples a scan's entries at the same instant."""
        volts = np.zeros((len(self._scan_list), len(times_s)))
        for entry, address in enumerate(self._scan_list):
            if address < 2 * _INPUTS:
                volts[entry] = self.terminals.read(f"AIN{address // 2}", times_s)
        counts = volts / np.where(volts < 0, self._slope_below, self._slope) + (self._centre + 0.5)
        words: NDArray[np.uint16] = np.minimum(np.maximum(counts, 0), 0xFFFE).astype(np.uint16)
        wide = np.zeros(len(times_s), np.int64)
        for entry, address in enumerate(self._scan_list):
            if address == _CAPTURE:
                words[entry] = wide >> 16
            elif address >= 2 * _INPUTS:
                words[entry] = wide = self._wide(address, times_s)
        return words.T

    def _wide(self, address: int, times_s: Floats) -> NDArray[np.int64]:
        if address == _TIMER:
            return ((times_s - self._powered_s) * 40e6).astype(np.int64)
        if address == _COUNT and self._count_zero is not None:
            return (np.floor(self.terminals.read("encoder", times_s)) - self._count_zero).astype(np.int64)
        return np.zeros(len(times_s), np.int64)


DEVICE = LabJackT7
