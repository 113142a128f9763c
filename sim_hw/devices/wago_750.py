"""A WAGO 750-352 coupler with 256 digital inputs, 256 outputs and its standard watchdog."""

from collections.abc import Mapping, Sequence
from typing import Any

from sim_hw.devices.base import SimulatedDevice, Terminals
from sim_hw.devices.io_module import WatchedBits
from sim_hw.devices.modbus_tcp import (
    BAD_VALUE,
    DEVICE_FAILURE,
    LOOPBACK,
    NO_SUCH_ADDRESS,
    ModbusDevice,
    ModbusTcpServer,
    Refusal,
)

_PORTS = 256
_OUTPUT_IMAGE = 512
_TIME, _MASK, _TRIGGER, _STATE, _STOP, _HANG_UP, _MODE = (
    0x1000,
    0x1001,
    0x1003,
    0x1006,
    0x1008,
    0x1009,
    0x100A,
)
_CONSTANTS = {0x1024: _PORTS, 0x1025: _PORTS, 0x2010: 14, 0x2011: 750, 0x2012: 352}


class Wago750(SimulatedDevice, ModbusDevice):
    def __init__(self, settings: Mapping[str, Any], terminals: Terminals, seed: int) -> None:
        super().__init__(settings, terminals, seed)
        self.bits = WatchedBits(terminals, _PORTS)
        self.registers = {_TIME: 100, _MASK: 0xFFFF, _TRIGGER: 0, _STOP: 0, _HANG_UP: 0, _MODE: 0}
        self.server = ModbusTcpServer(self, lambda: terminals.fault("link-lost"))

    async def start(self) -> dict[str, Any]:
        return {"address": f"{LOOPBACK}:{await self.server.start()}"}

    async def stop(self) -> None:
        await self.server.stop()
        self.bits.stop()

    def answer(self, request: bytes) -> bytes:
        if self.bits.running and self.registers[_MASK] << 1 >> request[0] & 1:
            self._run_watchdog()
        return super().answer(request)

    def read_bits(self, function: int, address: int, count: int) -> Sequence[bool]:
        self._refuse_if_tripped()
        if address >= _OUTPUT_IMAGE:
            return self.bits.outputs(address - _OUTPUT_IMAGE, count)
        return self.bits.inputs(address, count)

    def write_bits(self, function: int, address: int, levels: Sequence[bool]) -> None:
        self._refuse_if_tripped()
        self.bits.set_outputs(address - _OUTPUT_IMAGE if address >= _OUTPUT_IMAGE else address, levels)

    def read_registers(self, function: int, address: int, count: int) -> Sequence[int]:
        values = {**self.registers, _STATE: 2 if self.bits.tripped else int(self.bits.running)}
        if address not in values:
            self._refuse_if_tripped()
            values = _CONSTANTS
        if address not in values or count != 1:
            raise Refusal(NO_SUCH_ADDRESS)
        return [values[address]]

    def write_registers(self, function: int, address: int, values: Sequence[int]) -> None:
        if address not in self.registers or len(values) != 1:
            self._refuse_if_tripped()
            raise Refusal(NO_SUCH_ADDRESS)
        if address in (_TIME, _MASK) and (self.bits.running or self.bits.tripped):
            raise Refusal(BAD_VALUE)
        changed = self.registers[address] != values[0]
        self.registers[address] = values[0]
        if address == _TRIGGER and values[0] and changed and self.registers[_TIME]:
            self._run_watchdog()
        elif address == _STOP and values[0] in (0xAA55, 0x55AA):
            self.bits.stop()

    def _run_watchdog(self) -> None:
        self.bits.run_for(self.registers[_TIME] / 10)

    def _refuse_if_tripped(self) -> None:
        if self.bits.tripped:
            raise Refusal(DEVICE_FAILURE)


DEVICE = Wago750
