"""A simulated Modbus device on a serial line or, with transport = "tcp", on the network."""

from collections.abc import Mapping
from typing import Any

from sim_hw.devices.base import Terminals, now
from sim_hw.devices.modbus_tcp import LOOPBACK, ModbusDevice, ModbusTcpServer
from sim_hw.devices.serial_line import SerialDevice

_FORGETS_AFTER_S = 0.1  # the start of a request; far longer than on a real line, since we may be held up


def crc(data: bytes) -> bytes:
    value = 0xFFFF
    for byte in data:
        value ^= byte
        for _ in range(8):
            value = value >> 1 ^ (0xA001 if value & 1 else 0)
    return value.to_bytes(2, "little")


class ModbusUnit(SerialDevice, ModbusDevice):
    """A device overrides the accesses of ModbusDevice that it has."""

    def __init__(self, settings: Mapping[str, Any], terminals: Terminals, seed: int) -> None:
        super().__init__(settings, terminals, seed)
        self.unit_ids = {settings.get("unit_id", 1)}
        self.server = ModbusTcpServer(self, lambda: self.is_silent() or terminals.fault("unplug"))
        self._unread = b""
        self._heard_s = 0.0

    async def start(self) -> dict[str, Any]:
        if self.settings.get("transport") == "tcp":
            return {"address": f"{LOOPBACK}:{await self.server.start()}"}
        return await super().start()

    async def stop(self) -> None:
        await self.server.stop()
        await super().stop()

    def hear(self, data: bytes) -> None:
        """A damaged request gets no reply, and nor does another unit's."""
        unread = (self._unread if now() - self._heard_s < _FORGETS_AFTER_S else b"") + data
        while len(unread) >= (size := _request_bytes(unread)):
            if crc(unread[: size - 2]) != unread[size - 2 : size]:
                unread = unread[1:]
                continue
            if unread[0] in self.unit_ids:
                reply = unread[:1] + self.answer(unread[1 : size - 2])
                self.reply(reply + crc(reply), request_bytes=size)
            unread = unread[size:]
        self._unread, self._heard_s = unread, now()


def _request_bytes(data: bytes) -> int:
    if len(data) < 2 or data[1] <= 8:
        return 8
    if data[1] in (15, 16):
        return 9 + (data[6] if len(data) > 6 else 0)
    return max(len(data), 4)
