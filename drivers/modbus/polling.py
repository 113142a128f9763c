"""What sensors on Modbus share: they are asked for each scan, at a steady pace."""

import asyncio
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

from drivers.base import Emit, Identity, Sensor, SettingsT
from drivers.blocks import now
from drivers.links.modbus_rtu import ModbusRtu, NoReply
from drivers.links.modbus_tcp import ExceptionReply, ModbusLink
from drivers.links.readings import Pace, Readings
from drivers.links.serial_line import Items
from rig.model.message import Message

_BUSY = 6
_HOLD_UP_S = 0.2  # within a scan of several requests; with more, their values share no one time


class PolledSensor(Sensor[SettingsT]):
    def __init__(self, settings: SettingsT, ports: Sequence[str], link: ModbusLink, rate_hz: float) -> None:
        super().__init__(settings, ports)
        self.line_use = link.line_use
        self._link = link
        self._rate_hz = rate_hz
        self._asked_s: list[float] = []

    @abstractmethod
    async def _identify(self) -> Identity:
        """All but its rate and its warnings."""

    @abstractmethod
    async def _scan(self) -> Sequence[float]:
        """A raw value for each port, got with `_read`."""

    @property
    def rate_hz(self) -> float:
        return self._rate_hz

    async def connect(self) -> Identity:
        await self._link.connect()
        try:
            identity, values = await self._identify(), await self._scan()
        except NoReply:  # one damaged frame says nothing yet, and reading again does no harm
            identity, values = await self._identify(), await self._scan()
        warnings = self._link.warnings
        for port, value in zip(self.ports, values, strict=True):
            if math.isnan(value):
                warnings += (Message("{name} reports {port} as invalid.", name=self._link.name, port=port),)
            elif math.isinf(value):
                warnings += (
                    Message("{name} reports {port} as overloaded.", name=self._link.name, port=port),
                )
        return replace(identity, rate_hz=self.rate_hz, warnings=warnings)

    async def close(self) -> None:
        await self._link.close()

    async def stream(self, emit: Emit) -> NoReturn:
        readings, pace = Readings(self.ports, self.rate_hz), Pace(self.rate_hz)
        while True:
            await asyncio.sleep(pace.wait_s)
            pace.step()
            for item in await self._poll(readings):
                emit(item)

    async def _read(self, address: int, count: int, function: int = 3) -> list[int]:
        self._asked_s.append(now())
        registers = await self._link.read_registers(address, count, function)
        if isinstance(self._link, ModbusRtu):  # it may have had to wait for the line
            self._asked_s[-1] = self._link.asked_s
        return registers

    async def _poll(self, readings: Readings) -> Items:
        self._asked_s = []
        try:
            values = await self._scan()
        except (NoReply, ExceptionReply) as error:
            items = readings.miss(Message("a reply was damaged, late or missing"))
            if readings.failing or (isinstance(error, ExceptionReply) and error.code != _BUSY):
                raise
            return items
        first_s, last_s = self._asked_s[0], self._asked_s[-1]
        if last_s - first_s > _HOLD_UP_S + 1 / self.rate_hz:
            return readings.miss(Message("a scan was held up"))
        return readings.add((first_s + last_s) / 2, values)
