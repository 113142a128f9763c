"""A simulated Modbus sensor, which has just the registers that the config's map describes."""

import math
import struct
from collections.abc import Mapping, Sequence
from typing import Any

from sim_hw.devices.modbus_rtu import ModbusUnit
from sim_hw.devices.modbus_tcp import DEVICE_FAILURE, NO_SUCH_ADDRESS, Refusal

_CODES = {"int16": "h", "uint16": "H", "int32": "i", "uint32": "I", "float32": "f", "float64": "d"}


class ModbusSensor(ModbusUnit):
    """It reports a fault by a status bit if it has one, or else by its value, or else by an exception."""

    def read_registers(self, function: int, address: int, count: int) -> Sequence[int]:
        image: dict[tuple[int, int], int] = {}
        for port, register in self.settings["registers"].items():
            own_function = register.get("function", 3)
            words, flags = self._measure(port, register)
            image |= {(own_function, place): word for place, word in enumerate(words, register["address"])}
            if status := register.get("status"):
                place = status.get("function", own_function), status["address"]
                image[place] = image.get(place, 0) | sum(1 << bit for bit in flags)
        try:
            return [image[function, place] for place in range(address, address + count)]
        except KeyError:
            raise Refusal(NO_SUCH_ADDRESS) from None

    def _measure(self, port: str, register: Mapping[str, Any]) -> tuple[Sequence[int], set[int]]:
        status, code = register.get("status", {}), _CODES[register["type"]]
        value, flags = self.signal(port) / register.get("scale", 1), set(status.get("valid_bits", ()))
        if self.terminals.fault("invalid-reading"):
            if flags or status.get("invalid_bits"):
                flags = set(status.get("invalid_bits", ()))
            elif register.get("invalid_values") or code in "fd":
                value = (register.get("invalid_values") or [math.nan])[0]
            else:
                raise Refusal(DEVICE_FAILURE)
        elif self.terminals.fault("overload"):
            flags.update(status.get("overload_bits", ()))
            value = value if status.get("overload_bits") else math.inf
        size = struct.calcsize(f">{code}")
        if code not in "fd":
            least = -(256**size) // 2 if code.islower() else 0
            value = round(min(max(value, least), least + 256**size - 1))
        words = struct.unpack(f">{size // 2}H", struct.pack(f">{code}", value))
        return words[::-1] if register.get("word_order") == "low-first" else words, flags


DEVICE = ModbusSensor
