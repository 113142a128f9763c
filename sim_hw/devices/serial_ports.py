"""The far end of a serial port: a pseudo-terminal, or a socket where the system has none."""

import asyncio
import os
import shutil
import socket
import struct
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from sim_hw.devices.modbus_tcp import LOOPBACK

if sys.platform != "win32":
    import fcntl
    import termios
    import tty


def has_terminals() -> bool:
    """Windows has none, and nor have some containers."""
    try:
        for end in os.openpty():
            os.close(end)
    except (AttributeError, OSError):
        return False
    return True


class FarEnd(Protocol):
    address: str

    def keep(self, plugged: bool, held: bool) -> None:
        """Whether the port exists, and whether another program holds it."""

    def runs_at(self, baud: int) -> bool:
        """Whether the host has set this baud rate, as far as can be told."""

    def write(self, data: bytes) -> None:
        """What the host has no room for is lost."""

    async def close(self) -> None: ...


class Terminal:
    """A link with a fixed name leads to it, so it is found again after it was unplugged."""

    def __init__(self, opened: Callable[[], None], heard: Callable[[bytes], None]) -> None:
        self._opened = opened
        self._heard = heard
        self._path = Path(tempfile.mkdtemp(prefix="rig-sim-")) / "tty"
        self.address = str(self._path)
        self._ends: tuple[int, int] | None = None  # ours, and the host's

    def keep(self, plugged: bool, held: bool) -> None:
        if plugged and not self._ends:
            self._plug_in()
        elif self._ends and not plugged:
            self._path.unlink()
            asyncio.get_running_loop().remove_reader(self._ends[0])
            for end in self._ends:
                os.close(end)
            self._ends = None
        if self._ends:
            with suppress(BlockingIOError):  # the host was there first
                fcntl.flock(self._ends[1], fcntl.LOCK_EX | fcntl.LOCK_NB if held else fcntl.LOCK_UN)

    def runs_at(self, baud: int) -> bool:
        code = getattr(termios, f"B{baud}", None)
        return code is None or self._ends is None or termios.tcgetattr(self._ends[1])[5] == code

    def write(self, data: bytes) -> None:
        if self._ends:
            with suppress(BlockingIOError):
                os.write(self._ends[0], data)

    async def close(self) -> None:
        self.keep(plugged=False, held=False)
        shutil.rmtree(self._path.parent, ignore_errors=True)

    def _plug_in(self) -> None:
        self._ends = ours, hosts = os.openpty()
        tty.setraw(hosts)
        os.set_blocking(ours, False)
        # Packet mode reports the flush with which a host opens a port.
        fcntl.ioctl(ours, termios.TIOCPKT, struct.pack("i", 1))
        self._path.symlink_to(os.ttyname(hosts))
        asyncio.get_running_loop().add_reader(ours, self._read, ours)

    def _read(self, ours: int) -> None:
        with suppress(BlockingIOError):
            packet = os.read(ours, 4096)
            if packet[0] & termios.TIOCPKT_FLUSHREAD:
                self._opened()
            elif packet[1:]:
                self._heard(packet[1:])


class SerialServer:
    """Serves the newest client only. While unplugged or held, it hangs up on every one."""

    def __init__(self, opened: Callable[[], None], heard: Callable[[bytes], None]) -> None:
        self._opened = opened
        self._heard = heard
        self._listener = socket.create_server((LOOPBACK, 0))
        self._listener.setblocking(False)
        self.address = f"socket://{LOOPBACK}:{self._listener.getsockname()[1]}"
        self._client: socket.socket | None = None
        self._welcoming = True
        self._tasks = {asyncio.create_task(self._accept())}

    def keep(self, plugged: bool, held: bool) -> None:
        self._welcoming = plugged and not held
        if not plugged:
            self._hang_up()

    def runs_at(self, baud: int) -> bool:
        return True

    def write(self, data: bytes) -> None:
        if self._client:
            with suppress(OSError):
                self._client.send(data)

    async def close(self) -> None:
        await asyncio.sleep(0)  # a task that has not begun would not close its socket
        for task in self._tasks:
            task.cancel()
        await asyncio.wait(self._tasks)
        self._listener.close()

    def _hang_up(self) -> None:
        client, self._client = self._client, None
        if client:
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)

    async def _accept(self) -> None:
        while True:
            client, _ = await asyncio.get_running_loop().sock_accept(self._listener)
            if not self._welcoming:
                client.close()
                continue
            self._hang_up()
            self._client = client
            self._tasks.add(task := asyncio.create_task(self._serve(client)))
            task.add_done_callback(self._tasks.discard)

    async def _serve(self, client: socket.socket) -> None:
        with client, suppress(OSError):
            client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._opened()
            while data := await asyncio.get_running_loop().sock_recv(client, 4096):
                self._heard(data)
