"""A simulated device that prints lines: an MT-SICS balance, an Arduino, or what the config describes."""

import math
import re
from collections.abc import Mapping
from typing import Any

from sim_hw.devices.base import Terminals, now
from sim_hw.devices.serial_line import SerialDevice

_BOOT_S = 1.6
# The boot loader's noise, and a greeting that ends with a bare number, as many sketches print one.
_GREETING = [b"\xf0\x00\xfe", b"HX711 scale, version 2\r\n", b"Calibration factor:\r\n", b"420.50\r\n"]


class LineDevice(SerialDevice):
    def __init__(self, settings: Mapping[str, Any], terminals: Terminals, seed: int) -> None:
        super().__init__(settings, terminals, seed)
        self._is_balance = settings["preset"] == "mt-sics"
        self._request: bytes = settings.get("request", "").encode()
        self._period_s: float = 1 / settings.get("rate_hz", 10)
        self._streaming = not self._is_balance and not self._request
        self._next_s = now()
        self._booting = False
        self._unread = b""

    def port_opened(self) -> None:
        super().port_opened()
        if self._is_balance:
            self._streaming = self.terminals.fault("left-streaming") or self.terminals.fault("mid-frame")
            self._next_s = now()
        elif self.terminals.fault("reboot-on-open"):
            self._booting, self._next_s = True, now() + _BOOT_S
        self.wake()

    def tick(self) -> float | None:
        if now() >= self._next_s:
            if self._booting:
                self._booting = False
                self.send(_GREETING)
            elif self._streaming:
                self.send([self._reading()])
            self._next_s = max(self._next_s + self._period_s, now())
        return self._next_s if self._streaming or self._booting else None

    def hear(self, data: bytes) -> None:
        if self._is_balance:
            *commands, self._unread = (self._unread + data).split(b"\r\n")
            for command in commands:
                self.reply(self._obey(command), request_bytes=len(command) + 2)
            self.wake()
        elif self._request and not self._booting:
            *requests, self._unread = (self._unread + data).split(self._request)
            for _ in requests:
                self.reply(self._reading(), request_bytes=len(self._request))

    def _obey(self, command: bytes) -> bytes:
        if command in (b"S", b"SI", b"SIR"):
            self._streaming = command == b"SIR"
            return self._reading()
        return b'I4 A "1234567"\r\n' if command in (b"I4", b"@") else b"ES\r\n"

    def _reading(self) -> bytes:
        return (self._weight() if self._is_balance else self._numbers()).encode() + b"\r\n"

    def _weight(self) -> str:
        weight, unit = self._value("weight"), self.settings.get("unit") or "g"
        if math.isnan(weight):
            return "S I"
        field = f"{weight:10.{4 if unit == 'kg' else 2}f}"
        if math.isinf(weight) or len(field) > 10:
            return "S +" if weight > 0 else "S -"
        return f"S S {field} {unit}"

    def _numbers(self) -> str:
        def number(port: str) -> str:
            text = f"{self._value(port):.4f}"
            return text.replace(".", ",") if self.settings.get("decimal_comma") else text

        if template := self.settings.get("format"):
            text = re.sub(r"\{(\w*)\}", lambda field: number(field[1]), template)
        else:
            columns = max(map(int, self.terminals.ports), default=1)
            text = "\t".join(number(str(column + 1)) for column in range(columns))
        if not self.settings.get("checksum"):
            return text
        checksum = 0
        for byte in text.encode():
            checksum ^= byte
        return f"{text}*{checksum:02X}"

    def _value(self, port: str) -> float:
        if self.terminals.fault("invalid-reading"):
            return math.nan
        return math.inf if self.terminals.fault("overload") else self.signal(port)


DEVICE = LineDevice
