"""A simulated ME-Systeme GSV-8 bridge amplifier."""

import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

from sim_hw.devices.base import Floats, Terminals, now
from sim_hw.devices.serial_line import SerialDevice

_OK, _UNKNOWN_COMMAND, _BAD_PARAMETER = 0x00, 0x40, 0x50
_CHANNELS = 8
_LIMIT_MV_V = 3.5 * 1.05
_STEP_MV_V = _LIMIT_MV_V / 2**23
_LEAST_TICK_S = 0.004


class Gsv8(SerialDevice):
    """It starts idle, with all eight channels in its frames and a rate of 10 Hz."""

    default_baud = 115200

    def __init__(self, settings: Mapping[str, Any], terminals: Terminals, seed: int) -> None:
        super().__init__(settings, terminals, seed)
        self.rate_hz = 10.0
        self.values = _CHANNELS
        self._next_s: float | None = None  # when the next frame is taken, while it streams
        self._unread = b""

    def port_opened(self) -> None:
        super().port_opened()
        if self.terminals.fault("left-streaming") or self.terminals.fault("mid-frame"):
            self.rate_hz = float(self.settings.get("rate_hz", 200))
            self._next_s = now() - 3 / self.rate_hz
            self.wake()

    def hear(self, data: bytes) -> None:
        self._unread += data
        while len(unread := self._unread) >= 4:
            size = 4 + (unread[1] & 0x0F)
            is_request = unread[0] == 0xAA and unread[1] >> 4 == 9
            if is_request and len(unread) < size:
                return
            if is_request and unread[size - 1] == 0x85:
                self._unread = unread[size:]
                self.reply(self._obey(unread[2], unread[3 : size - 1]))
                self.wake()
            else:
                self._unread = unread[1:]

    def tick(self) -> float | None:
        if self._next_s is None:
            return None
        wire_s = (4 + 4 * self.values) * 10 / self.baud
        count = int((now() - wire_s - self._next_s) * self.rate_hz + 1)
        if count > 0:
            self.send(self._frames(self._next_s + np.arange(count, dtype=np.float64) / self.rate_hz))
            self._next_s += count / self.rate_hz
        return self._next_s + wire_s if self.rate_hz * _LEAST_TICK_S <= 1 else now() + _LEAST_TICK_S

    def _obey(self, command: int, payload: bytes) -> bytes:
        match command, len(payload):
            case 0x23, 0:
                self._next_s = None
            case 0x24, 0:
                self._next_s = self._next_s or now() + 1 / self.rate_hz
            case 0x3B, 0:
                return self._frames(np.array([now()]))[0]
            case 0x8A, 0:
                return _response(_OK, struct.pack(">f", self.rate_hz))
            case 0x8B, 4 if 1 <= (rate_hz := struct.unpack(">f", payload)[0]) <= 12_000:
                self.rate_hz = rate_hz
            case 0x49, 1:
                return _response(_OK, struct.pack(">H", self.values))
            case 0x4A, 3 if 1 <= (values := int.from_bytes(payload[1:])) <= _CHANNELS:
                self.values = values
            case _:
                return _response(_BAD_PARAMETER if command in (0x8B, 0x4A) else _UNKNOWN_COMMAND)
        return _response(_OK)

    def _frames(self, times_s: Floats) -> list[bytes]:
        signals = np.zeros((len(times_s), self.values))
        for port in self.terminals.ports:
            if int(port) <= self.values:
                signals[:, int(port) - 1] = self.terminals.read(port, times_s)
        if self.terminals.fault("overload"):
            signals[:] = _LIMIT_MV_V
        saturated = np.abs(signals).max(axis=1) >= _LIMIT_MV_V
        values = np.round(signals.clip(-_LIMIT_MV_V, _LIMIT_MV_V) / _STEP_MV_V) * _STEP_MV_V
        status = 0xB2 if self.terminals.fault("invalid-reading") else 0xB0
        return [
            bytes([0xAA, 0x10 + self.values - 1, status + flag]) + row.tobytes() + b"\x85"
            for row, flag in zip(values.astype(">f4"), saturated.tolist(), strict=True)
        ]


def _response(code: int, payload: bytes = b"") -> bytes:
    return bytes([0xAA, 0x50 + len(payload), code]) + payload + b"\x85"


DEVICE = Gsv8
