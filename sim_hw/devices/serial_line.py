"""A simulated serial line, and what every device on one shares."""

import asyncio
from abc import abstractmethod
from collections import deque
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from sim_hw.devices.base import SimulatedDevice, Terminals, now
from sim_hw.devices.line_faults import Piece, Spoiler
from sim_hw.devices.serial_ports import FarEnd, SerialServer, Terminal, has_terminals

_WATCH_S = 0.05
_TIMER_GRAIN_S = 0.001

_lines: dict[object, "_Line"] = {}


class _Line:
    """Every device hears all that the host sends. A fault of the port is in force if any device has it."""

    def __init__(self, first: "SerialDevice") -> None:
        self.devices = [first]
        on_network = first.settings.get("address", "").startswith("socket://") or not has_terminals()
        kind = SerialServer if on_network else Terminal
        self.port: FarEnd = kind(self._opened, self._heard)
        self._watch()

    async def close(self) -> None:
        self._timer.cancel()
        await self.port.close()

    def _fault(self, name: str) -> bool:
        return any(device.terminals.fault(name) for device in self.devices)

    def _watch(self) -> None:
        self.port.keep(plugged=not self._fault("unplug"), held=self._fault("port-held"))
        self._timer: asyncio.TimerHandle = asyncio.get_running_loop().call_later(_WATCH_S, self._watch)

    def _opened(self) -> None:
        for device in self.devices:
            device.port_opened()

    def _heard(self, data: bytes) -> None:
        if self._fault("echo"):
            self.port.write(data)
        for device in self.devices:
            if not device.is_silent() and self.port.runs_at(device.baud):
                device.hear(data)


class SerialDevice(SimulatedDevice):
    default_baud: ClassVar[int] = 9600

    def __init__(self, settings: Mapping[str, Any], terminals: Terminals, seed: int) -> None:
        super().__init__(settings, terminals, seed)
        self.baud = int(settings.get("baud", self.default_baud))
        self._line_key: object = settings.get("address") or self
        self._spoiler = Spoiler(terminals, self.random)
        self._outbox: deque[Piece] = deque()
        self._delivery: asyncio.TimerHandle | None = None
        self._ticker: asyncio.TimerHandle | None = None
        self._cut_next_frame = False

    @abstractmethod
    def hear(self, data: bytes) -> None: ...

    def tick(self) -> float | None:
        """Sends what is due unasked, and returns when to be called again. `wake` starts the calls."""
        return None

    def is_silent(self) -> bool:
        return self.terminals.fault("link-lost") or self.terminals.fault("half-open")

    def port_opened(self) -> None:
        self._cut_next_frame = self.terminals.fault("mid-frame")

    async def start(self) -> dict[str, Any]:
        if self._line_key in _lines:
            _lines[self._line_key].devices.append(self)
        else:
            _lines[self._line_key] = _Line(self)
        self._port = _lines[self._line_key].port
        self.wake()
        # A pseudo-terminal has no parity, and refuses to be given one.
        return {"address": self._port.address} | ({"parity": "none"} if "parity" in self.settings else {})

    async def stop(self) -> None:
        for timer in (self._delivery, self._ticker):
            if timer:
                timer.cancel()
        line = _lines.get(self._line_key)
        if line and self in line.devices:
            line.devices.remove(self)
            if not line.devices:
                await _lines.pop(self._line_key).close()

    def wake(self) -> None:
        if self._ticker:
            self._ticker.cancel()
        if (due_s := self.tick()) is not None:
            self._ticker = asyncio.get_running_loop().call_later(due_s - now(), self.wake)

    def signal(self, port: str) -> float:
        return float(self.terminals.read(port, np.array([now()]))[0])

    def reply(self, frame: bytes, request_bytes: int = 0) -> None:
        """It arrives when request and reply would have crossed a real line."""
        self._post([frame], now() + (request_bytes + len(frame)) * 10 / self.baud, is_reply=True)

    def send(self, frames: list[bytes]) -> None:
        """Frames that nobody asked for."""
        if self._cut_next_frame and frames:
            frames = [frames[0][len(frames[0]) // 3 :], *frames[1:]]
            self._cut_next_frame = False
        self._post(frames, now(), is_reply=False)

    def _post(self, frames: list[bytes], due_s: float, is_reply: bool) -> None:
        if self.is_silent():
            return
        if not self._port.runs_at(self.baud):
            frames = [self.random.bytes(len(frame)) for frame in frames]
        for frame in frames:
            self._outbox += self._spoiler.pieces(frame, due_s, is_reply)
        self._deliver()

    def _deliver(self) -> None:
        """In order: nothing overtakes a late reply."""
        if self._delivery:
            self._delivery.cancel()
        data = b""
        while self._outbox and self._outbox[0].due_s < now() + _TIMER_GRAIN_S:
            data += self._outbox.popleft().data
        if data:
            self._port.write(data)
        if self._outbox:
            wait_s = self._outbox[0].due_s - now()
            self._delivery = asyncio.get_running_loop().call_later(wait_s, self._deliver)
