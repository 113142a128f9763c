"""Puts a serial driver and its simulated device at the two ends of a line."""

import asyncio
from contextlib import asynccontextmanager, suppress
from importlib import import_module

import numpy as np

from drivers import Block, Gap
from drivers.registry import sensor_driver
from tests.support import eventually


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
    """All that a driver emitted."""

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
async def streaming(driver):
    """Yields what is heard, and a function that waits for a condition or for the stream to fail."""
    heard = Heard()
    task = asyncio.create_task(driver.stream(heard.append))

    async def until(condition):
        await eventually(lambda: task.done() or condition())
        if task.done():
            task.result()

    try:
        yield heard, until
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task


async def listen(driver, scans, gaps=0):
    async with streaming(driver) as (heard, until):
        await until(lambda: heard.scans >= scans and len(heard.gaps) >= gaps)
    assert (np.diff(heard.times_s) > 0).all()
    return heard
