"""A simulated Keller Series 30 transmitter, with firmware 5.20-12.28 and only its Modbus protocol."""

import math
import struct
from collections.abc import Mapping, Sequence
from typing import Any

from sim_hw.devices.base import Terminals
from sim_hw.devices.modbus_rtu import ModbusUnit
from sim_hw.devices.modbus_tcp import BAD_VALUE, NO_SUCH_ADDRESS, NO_SUCH_FUNCTION, Refusal

_CHANNELS = {0: "CH0", 2: "P1", 4: "P2", 6: "T", 8: "TOB1", 10: "TOB2", 0x100: "P1", 0x102: "TOB1"}
_SERIAL_NUMBER = 330_117
_FACTS = {0x202: struct.pack(">I", _SERIAL_NUMBER), 0x20E: bytes([5, 20, 12, 28])}
_RANGE_BAR = 300.0
_HOUSING_C = 22.5


class Keller30(ModbusUnit):
    def __init__(self, settings: Mapping[str, Any], terminals: Terminals, seed: int) -> None:
        super().__init__(settings, terminals, seed)
        self.unit_ids.add(250)

    def read_registers(self, function: int, address: int, count: int) -> Sequence[int]:
        if function != 3:
            raise Refusal(NO_SUCH_FUNCTION)
        if count > 4:
            raise Refusal(BAD_VALUE)
        if count % 2:
            raise Refusal(NO_SUCH_ADDRESS)
        return struct.unpack(f">{count}H", b"".join(map(self._pair, range(address, address + count, 2))))

    def _pair(self, address: int) -> bytes:
        if address in _CHANNELS:
            return struct.pack(">f", self._value(_CHANNELS[address]))
        if address not in _FACTS:
            raise Refusal(NO_SUCH_ADDRESS)
        return _FACTS[address]

    def _value(self, channel: str) -> float:
        if self.terminals.fault("invalid-reading"):
            return math.nan
        if channel not in self.terminals.ports:
            return {"P1": 0.0, "TOB1": _HOUSING_C}.get(channel, math.nan)  # the rest are inactive
        value = math.inf if self.terminals.fault("overload") else self.signal(channel)
        return value if abs(value) <= 1.1 * _RANGE_BAR else math.copysign(math.inf, value)


DEVICE = Keller30
