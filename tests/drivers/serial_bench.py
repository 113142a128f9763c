"""Puts a serial driver and its simulated device at the two ends of a line."""

import asyncio
from contextlib import asynccontextmanager, suppress
from importlib import import_module
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import strategies

from drivers import Block, DeviceError, Gap
from drivers.registry import sensor_driver
from rig.cli.voice import TerminalVoice
from sim_hw.devices.serial_line import SerialDevice
from sim_hw.devices.serial_ports import has_terminals
from tests.support import eventually

needs_terminals = pytest.mark.skipif(not has_terminals(), reason="needs pseudo-terminals")
cuts = strategies.lists(strategies.integers(0, 400), max_size=30)


class Wires:
    """A device's terminals. Each signal is a number, or a function of time."""

    def __init__(self, signals, faults=()):
        self.signals = dict(signals)
        self.ports = tuple(signals)
        self.faults = set(faults)
        self.outputs = {}

    def read(self, port, times_s):
        signal = self.signals.get(port, 0.0)
        return signal(times_s) if callable(signal) else np.full(len(times_s), float(signal))

    def input(self, port):
        return bool(self.signals.get(port))

    def set_output(self, port, level):
        self.outputs[port] = level

    def fault(self, name):
        return name in self.faults


class Heard(list):
    """All that a driver emitted, and the failures after which it was connected again."""

    def __init__(self):
        super().__init__()
        self.errors = []
        self.identities = []

    @property
    def blocks(self):
        return [item for item in self if isinstance(item, Block)]

    @property
    def gaps(self):
        return [item for item in self if isinstance(item, Gap)]

    @property
    def scans(self):
        return sum(len(block.raw) for block in self.blocks)

    @property
    def times_s(self):
        return np.concatenate([block.times_s for block in self.blocks])

    def raw(self, port):
        return np.concatenate([block.raw[port] for block in self.blocks])


class Scripted(SerialDevice):
    """Answers what it hears with what `script` makes of it."""

    def __init__(self, script, faults=(), **settings):
        super().__init__(settings, Wires({}, faults), seed=1)
        self.script = script
        self.requests = []

    def hear(self, data):
        self.requests.append(data)
        if answer := self.script(data):
            self.reply(answer)

    async def __aenter__(self):
        self.address = (await self.start())["address"]
        return self

    async def __aexit__(self, *_):
        await self.stop()


def chunks(data, places):
    edges = [0, *sorted(place % (len(data) + 1) for place in places), len(data)]
    return [data[start:end] for start, end in pairwise(edges)]


def make(name, ports, **settings):
    kind = sensor_driver(name)
    return kind(kind.settings_type(**{"address": ""} | settings), ports)


@asynccontextmanager
async def simulated(name, wires, **settings):
    """Yields the device, and the settings that lead to it."""
    device = import_module(f"sim_hw.devices.{name.replace('-', '_')}").DEVICE(settings, wires, seed=1)
    leads = await device.start()
    try:
        yield device, settings | leads
    finally:
        await device.stop()


@asynccontextmanager
async def closing(driver):
    try:
        yield driver
    finally:
        await driver.close()


@asynccontextmanager
async def wired(name, wires, **settings):
    """Yields a driver that is not yet connected."""
    async with (
        simulated(name, wires, **settings) as (_, led),
        closing(make(name, wires.ports, **led)) as driver,
    ):
        yield driver


@asynccontextmanager
async def listening(driver):
    """Keeps the driver connected as the runtime does. Yields what is heard, and a way to wait for it."""
    heard = Heard()

    async def keep_connected():
        while True:
            try:
                heard.identities.append(await driver.connect())
                await driver.stream(heard.append)
            except DeviceError as error:
                heard.errors.append(str(error))
            await driver.close()
            await asyncio.sleep(0.05)

    async def until(condition):
        try:
            await eventually(lambda: task.done() or condition(), timeout_s=60)
        except AssertionError:
            pytest.fail(f"after {heard.scans} scans, {heard.gaps[-3:]} and {heard.errors[-3:]}")
        if task.done():
            task.result()

    task = asyncio.create_task(keep_connected())
    try:
        yield heard, until
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
        await driver.close()


async def listen(driver, scans=3):
    async with listening(driver) as (heard, until):
        await until(lambda: heard.scans >= scans)
    assert (np.diff(heard.times_s) > 0).all()
    return heard


async def read(name, signals, faults=(), **settings):
    """What the device said of itself, and each port's last value in the device's own unit."""
    async with wired(name, Wires(signals, faults), **settings) as driver:
        heard = await listen(driver)
    identity = heard.identities[-1]
    return identity, {port: identity.ports[port].convert(heard.raw(port))[-1] for port in signals}


async def refuses(driver, words):
    """A simulated device that is held up seems silent, so another reason earns another try."""
    for _ in range(4):
        async with closing(driver):
            with pytest.raises(DeviceError) as raised:
                await driver.connect()
        if words in (said := TerminalVoice().say(str(raised.value))):
            break
    assert words in said
