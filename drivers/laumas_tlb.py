"""Laumas TLB weight transmitters, over Modbus RTU. They are only read: the rig does its own taring."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from drivers.base import DeviceError, Identity, check_ports
from drivers.blocks import PortScale
from drivers.links.modbus_rtu import ModbusRtu, RtuSettings
from drivers.links.shared_lines import Rate
from drivers.modbus.polling import PolledSensor
from rig.model.message import Message


class _Weight(NamedTuple):
    first: int  # its place among the registers that are read
    overload_bits: int
    negative_bit: int


_LABEL = Message("The Laumas transmitter")
_WEIGHTS = {"gross": _Weight(1, 0b011100, 1 << 7), "net": _Weight(3, 0b101100, 1 << 8)}
_STATUS, _REGISTERS = 6, 8
_FAULT_BITS = 0b11
_KG_PER_UNIT = {0: 1.0, 1: 1e-3, 2: 1e3}
_DECIMALS = (0,) * 7 + (1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4)  # by division index


class LaumasTlbSettings(RtuSettings):
    rate_hz: Rate = 20.0


def decode_weight(registers: Sequence[int], port: str) -> float | None:
    """In kg, whatever the display shows. None if its unit or its division is not known."""
    status, (unit, division) = registers[0], divmod(registers[7], 256)
    if unit not in _KG_PER_UNIT or division >= len(_DECIMALS):
        return None
    first, overload_bits, negative_bit = _WEIGHTS[port]
    sign = -1 if status & negative_bit else 1
    if status & _FAULT_BITS:
        return math.nan
    if status & overload_bits:
        return sign * math.inf
    magnitude = registers[first] << 16 | registers[first + 1]
    if magnitude > 999_999:  # beyond six digits with no flag: a model that sends two's complement
        return math.nan
    return sign * magnitude / 10.0 ** _DECIMALS[division] * _KG_PER_UNIT[unit]


class LaumasTlb(PolledSensor[LaumasTlbSettings]):
    settings_type = LaumasTlbSettings

    def __init__(self, settings: LaumasTlbSettings, ports: Sequence[str]) -> None:
        check_ports(ports, _WEIGHTS, _LABEL)
        link = ModbusRtu(settings, _LABEL, settings.rate_hz, [2 * _REGISTERS])
        super().__init__(settings, ports, link, settings.rate_hz)

    async def _identify(self) -> Identity:
        firmware, _, _, serial = await self._read(0, 4)
        scales = {port: PortScale("kg") for port in self.ports}
        return Identity("Laumas TLB", str(serial), str(firmware), ports=scales)

    async def _scan(self) -> list[float]:
        """One request, so that sign, weight and unit belong together."""
        registers = await self._read(_STATUS, _REGISTERS)
        weights = [kg for port in self.ports if (kg := decode_weight(registers, port)) is not None]
        if len(weights) < len(self.ports):
            raise DeviceError(
                "{name} is set to a unit or a division that is not known ({code:#06x}).",
                "Set its unit to kg, g or t, and check that the driver suits it.",
                name=self._link.name,
                code=registers[7],
            )
        return weights
