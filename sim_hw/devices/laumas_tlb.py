"""A simulated Laumas TLB weight transmitter, set to kg with a division of 0.01. It takes no commands."""

from collections.abc import Sequence

from sim_hw.devices.modbus_rtu import ModbusUnit
from sim_hw.devices.modbus_tcp import BAD_VALUE, NO_SUCH_ADDRESS, NO_SUCH_FUNCTION, Refusal

_IDENTITY = (10_203, 104, 2024, 4711, 0)  # firmware, type, year, serial number, program
_KG_IN_HUNDREDTHS = 12
_CELL_FAULT, _OVER_FULL_SCALE, _BEYOND_SIX_DIGITS, _NEGATIVE = 0x0001, 0x000C, 0x0030, 0x0180


class LaumasTlb(ModbusUnit):
    def read_registers(self, function: int, address: int, count: int) -> Sequence[int]:
        if function != 3:
            raise Refusal(NO_SUCH_FUNCTION)
        if count > 32:
            raise Refusal(BAD_VALUE)
        registers = [*_IDENTITY, 0, *self._weighing(), _KG_IN_HUNDREDTHS]
        if address + count > len(registers):
            raise Refusal(NO_SUCH_ADDRESS)
        return registers[address : address + count]

    def _weighing(self) -> list[int]:
        """Status, gross, net and peak. A flag leaves the figures looking ordinary."""
        hundredths = round(100 * self.signal("net" if "net" in self.terminals.ports else "gross"))
        status = (
            _CELL_FAULT * self.terminals.fault("invalid-reading")
            | _OVER_FULL_SCALE * self.terminals.fault("overload")
            | _BEYOND_SIX_DIGITS * (abs(hundredths) > 999_999)
            | _NEGATIVE * (hundredths < 0)
        )
        weight = divmod(min(abs(hundredths), 999_999), 0x10000)
        return [status, *weight, *weight, 0, 0]


DEVICE = LaumasTlb
