"""A simulated T7's stream: scans taken on time, packed and sent."""

import asyncio
import struct
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sim_hw.devices.base import Floats, Terminals, now
from sim_hw.devices.modbus_tcp import TcpServer

_OVERFLOWING, _RECOVERED = 2940, 2941
_LONGEST_OVERFLOW_S = 0.25  # a fault that holds for longer makes one overflow after another
_UNSENT_BYTES = 8_000_000  # more than this for a client that does not read is an overflow too
_HEADER = struct.Struct(">HHHBBBxHHH")


class StreamSetup(NamedTuple):
    period_s: float
    entries: int
    packet_samples: int


class Stream:
    """Starts at once. However late it is woken, it sends every scan that has fallen due."""

    def __init__(
        self,
        setup: StreamSetup,
        scan: Callable[[Floats], NDArray[np.uint16]],
        server: TcpServer,
        terminals: Terminals,
    ) -> None:
        self.start_s = now() + setup.period_s
        self._setup = setup
        self._scan = scan
        self._server = server
        self._terminals = terminals
        self._scans = 0  # taken or skipped
        self._packets = 0
        self._buffer = bytearray()
        self._skipped: int | None = None  # during an overflow
        self._status = (0, 0)  # for the next packet
        self._wake_for_next_packet()

    def stop(self) -> None:
        self._timer.cancel()

    def _wake_for_next_packet(self) -> None:
        missing = -((len(self._buffer) // 2 - self._setup.packet_samples) // self._setup.entries)
        due_s = self.start_s + (self._scans + missing - 1) * self._setup.period_s
        self._timer = asyncio.get_running_loop().call_later(due_s - now(), self._run)

    def _run(self) -> None:
        due = int((now() - self.start_s) // self._setup.period_s) + 1 - self._scans
        if due > 0:
            if self._skipped is None:
                self._take(due)
            else:
                self._skip(due, self._skipped)
            self._scans += due
            self._send()
        self._wake_for_next_packet()

    def _take(self, count: int) -> None:
        self._keep(self._scans, count)
        if self._status == (0, 0) and self._is_held_up():
            self._skipped = 0
            self._status = (_OVERFLOWING, 0)

    def _skip(self, count: int, skipped: int) -> None:
        longest = max(1, round(_LONGEST_OVERFLOW_S / self._setup.period_s))
        lost = min(count, longest - skipped)
        self._skipped = skipped + lost
        if self._skipped == longest or not self._is_held_up():
            self._buffer += b"\xff\xff" * self._setup.entries
            self._status = (_RECOVERED, self._skipped)
            self._skipped = None
            if count > lost:
                self._keep(self._scans + lost, count - lost)

    def _keep(self, first: int, count: int) -> None:
        times_s = self.start_s + np.arange(first, first + count, dtype=np.float64) * self._setup.period_s
        self._buffer += self._scan(times_s).astype(">u2").tobytes()

    def _is_held_up(self) -> bool:
        return self._terminals.fault("stream-gap") or any(
            client.get_write_buffer_size() > _UNSENT_BYTES for client in self._server.clients
        )

    def _send(self) -> None:
        size = 2 * self._setup.packet_samples
        whole = len(self._buffer) // size * size
        losing = self._terminals.fault("packet-loss")
        packets = bytearray()
        for at in range(0, whole, size):
            backlog = min(len(self._buffer) - at - size, 32768)
            # Every other packet is lost, so that the loss shows while the fault holds.
            if not (losing and self._packets % 2):
                packets += _HEADER.pack(
                    self._packets % 65536, 0, 10 + size, 1, 76, 16, backlog, *self._status
                )
                packets += self._buffer[at : at + size]
            self._packets += 1
            self._status = (0, 0)
        del self._buffer[:whole]
        if packets and not self._terminals.fault("link-lost"):
            for client in self._server.clients:
                if not client.is_closing():
                    client.write(packets)
