"""What the tests of the network devices share."""

import asyncio
import contextlib
import re
import subprocess

import numpy as np

from sim_hw.devices.modbus_tcp import LOOPBACK, TcpServer
from tests.support import program


class Wires:
    """A device's terminals, with the signals, inputs and faults that a test chooses."""

    def __init__(self, **signals):
        self.signals = signals
        self.ports = tuple(signals)
        self.inputs_on = set()
        self.outputs_on = set()
        self.faults = set()

    def read(self, port, times_s):
        signal = self.signals.get(port, 0.0)
        return signal(times_s) if callable(signal) else np.full(len(times_s), signal)

    def input(self, port):
        return port in self.inputs_on

    def set_output(self, port, level):
        (self.outputs_on.add if level else self.outputs_on.discard)(port)

    def fault(self, name):
        return name in self.faults


class Scripted(TcpServer):
    """Answers each request with what `reply` makes of it; None is silence."""

    def __init__(self, reply):
        super().__init__()
        self.reply = reply
        self.requests = []

    def received(self, client, unread):
        self.requests.append(bytes(unread))
        unread.clear()
        if (answer := self.reply(self.requests[-1])) is not None:
            client.write(answer)

    async def __aenter__(self):
        self.address = f"{LOOPBACK}:{await self.start()}"
        return self

    async def __aexit__(self, *_):
        await self.stop()


@contextlib.asynccontextmanager
async def running(device):
    """Yields the settings that lead to a simulated device, which keeps its `requests` meanwhile."""
    device.requests = []
    answer = device.answer
    device.answer = lambda request: (device.requests.append(request), answer(request))[1]
    settings = await device.start()
    try:
        yield settings
    finally:
        await device.stop()


async def exchange(address, *pieces):
    """Sends bytes to a Modbus TCP server, and returns its reply."""
    reader, writer = await asyncio.open_connection(*address.split(":"))
    try:
        for piece in pieces:
            writer.write(piece)
            await asyncio.sleep(0)
        head = await reader.readexactly(6)
        return head + await reader.readexactly(head[5])
    finally:
        writer.close()
        await writer.wait_closed()


async def mbpoll(address, options, *values):
    """What libmodbus reads, by address. With values, it writes them."""
    host, port = address.split(":")
    words = ["-0", "-1", "-B", "-o", "10", "-p", port, *options.split(), host, *values]
    child = await asyncio.to_thread(_run, [program("mbpoll"), *words])
    assert child.returncode == 0, child.stdout + child.stderr
    return {int(at): float(value) for at, value in re.findall(r"^\[(\d+)\]:\s+(\S+)", child.stdout, re.M)}


def _run(command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60, check=False)
