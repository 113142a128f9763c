"""Any sensor on Modbus RTU or TCP, described by a register map. Its ports are the names in that map."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from drivers.base import Identity, check_ports
from drivers.links.modbus_rtu import ModbusSettings, modbus_link
from drivers.modbus.polling import PolledSensor
from drivers.modbus.registers import Register, plan_reads
from rig.model.message import Message

_MOST_HZ = 200  # each scan is a round trip that this computer must time


class ModbusSensorSettings(ModbusSettings):
    rate_hz: Annotated[float, Field(ge=0.1, le=_MOST_HZ)] = 20.0
    registers: Annotated[dict[str, Register], Field(min_length=1)]


class ModbusSensor(PolledSensor[ModbusSensorSettings]):
    settings_type = ModbusSensorSettings

    def __init__(self, settings: ModbusSensorSettings, ports: Sequence[str]) -> None:
        check_ports(ports, settings.registers, Message("The register map"))
        for name, register in settings.registers.items():
            register.check(f"registers.{name}")
        self._registers = {port: settings.registers[port] for port in ports}
        self._reads = plan_reads(self._registers.values())
        data_bytes = [2 * read.words for read in self._reads]
        link = modbus_link(settings, Message("The Modbus sensor"), settings.rate_hz, data_bytes)
        super().__init__(settings, ports, link, settings.rate_hz)

    async def _identify(self) -> Identity:
        scales = {port: register.port_scale for port, register in self._registers.items()}
        return Identity(f"Modbus {self.settings.transport.upper()} sensor", ports=scales)

    async def _scan(self) -> list[float]:
        image = {}
        for function, address, words in self._reads:
            for place, word in enumerate(await self._read(address, words, function), address):
                image[function, place] = word
        return [register.decode(image) for register in self._registers.values()]
