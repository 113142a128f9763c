"""Keller's Series 30 pressure transmitters, over Modbus RTU."""

import math
import struct
from collections.abc import Sequence

from drivers.base import Identity, check_ports
from drivers.blocks import PortScale
from drivers.links.modbus_rtu import ModbusRtu, RtuSettings
from drivers.links.modbus_tcp import ExceptionReply
from drivers.links.shared_lines import Rate
from drivers.modbus.polling import PolledSensor
from rig.model.message import Message

_LABEL = Message("The Keller transmitter")
_PORTS = {"P1": (2, "bar"), "P2": (4, "bar"), "T": (6, "°C"), "TOB1": (8, "°C"), "TOB2": (10, "°C")}
_SERIAL_NUMBER, _VERSION = 0x0202, 0x020E
_EVERY_UNIT = 250
_INACTIVE, _OUT_OF_RANGE = 2, 3  # the exceptions that old firmware sends in place of NaN and infinity


class Keller30Settings(RtuSettings):
    rate_hz: Rate = 20.0


class Keller30(PolledSensor[Keller30Settings]):
    """Reads two registers at a time, which is all that old firmware allows."""

    settings_type = Keller30Settings

    def __init__(self, settings: Keller30Settings, ports: Sequence[str]) -> None:
        check_ports(ports, _PORTS, _LABEL)
        link = ModbusRtu(settings, _LABEL, settings.rate_hz, [4] * len(ports))
        super().__init__(settings, ports, link, settings.rate_hz)
        if settings.unit_id == _EVERY_UNIT:
            self.line_use = link.line_use._replace(bus="")

    async def _identify(self) -> Identity:
        serial, version = await self._fact(_SERIAL_NUMBER), await self._fact(_VERSION)
        return Identity(
            "Keller Series 30",
            serial=str(int.from_bytes(serial)) if serial else "",
            firmware="{}.{:02}-{}.{:02}".format(*version) if version else "",
            ports={port: PortScale(_PORTS[port][1]) for port in self.ports},
        )

    async def _scan(self) -> list[float]:
        return [await self._value(_PORTS[port][0]) for port in self.ports]

    async def _fact(self, address: int) -> bytes:
        try:
            return struct.pack(">2H", *await self._read(address, 2))
        except ExceptionReply:
            return b""  # old firmware does not tell

    async def _value(self, address: int) -> float:
        try:
            return float(struct.unpack(">f", struct.pack(">2H", *await self._read(address, 2)))[0])
        except ExceptionReply as reply:
            if reply.code in (_INACTIVE, _OUT_OF_RANGE):
                return math.nan
            raise
