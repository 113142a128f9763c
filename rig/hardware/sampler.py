"""Reads a rig's sensors outside a run. No output is touched."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

from drivers.base import AnyDigitalIO, DeviceError, Identity
from drivers.blocks import Block, Gap, now
from drivers.modbus.coils import IN_USE, TRIP_MARGIN_S
from rig.config.limits import LONGEST_WATCHDOG_S
from rig.hardware.buffer import SampleBuffer
from rig.hardware.rig import Rig
from rig.hardware.streaming import keep_streaming
from rig.hardware.wiring import channels_on
from rig.model.errors import RefusedError
from rig.model.message import joined
from rig.model.recording import Channel
from rig.model.units import si_factor
from rig.supervisor.sensor_checks import of_device

_LOOK_EVERY_S = 0.02
_LATEST_S = 3.0  # samples that are later than this are not waited for


class Sampler:
    def __init__(self, rig: Rig) -> None:
        self._config = config = rig.config
        self.identities: dict[str, Identity] = {}
        self.problems: dict[str, str] = {}  # by device, while they last
        self._needed = {channel.device for channel in config.channels.values() if channel.watched}
        self._heard_s: dict[str, float] = {}
        self._buffers: dict[str, SampleBuffer] = {}
        self._since_s = 0.0

    async def take(
        self, seconds: float, enough: Callable[[dict[str, Channel]], bool] = lambda _: True
    ) -> dict[str, Channel]:
        """The next so many seconds, by channel: calibrated, not zeroed, and in the configured unit.

        As many again are added, with no break, until they are `enough`.
        """
        self._since_s = until_s = now()
        self._buffers = {name: SampleBuffer(channels_on(self._config, name)) for name in self._config.devices}
        try:
            while True:
                until_s += seconds
                await self._hear_all(until_s)
                heard = (channel for buffer in self._buffers.values() for channel in buffer.channels())
                if enough(channels := {channel.name: self._as_configured(channel) for channel in heard}):
                    return channels
        finally:
            self._buffers = {}

    def _as_configured(self, channel: Channel) -> Channel:
        unit = self._config.channels[channel.name].unit
        return replace(channel, unit=unit, values=channel.values / si_factor(unit))

    async def _hear_all(self, until_s: float, patience_s: float = _LATEST_S) -> None:
        while behind := sorted(name for name in self._needed if self._heard_s.get(name, 0.0) < until_s):
            if failed := sorted(self._needed & self.problems.keys()):
                cause = joined(of_device(name, self.problems[name]) for name in failed)
                raise RefusedError(
                    cause, "[A check of the devices](task:doctor {kind}) helps.", kind=self._config.kind
                )
            if now() > until_s + patience_s:
                raise RefusedError(
                    "No samples come from {devices}.",
                    "Run [a check of the devices](task:doctor {kind}).",
                    devices=behind,
                    kind=self._config.kind,
                )
            await asyncio.sleep(_LOOK_EVERY_S)

    def _connected(self, device: str, identity: Identity) -> None:
        self.identities[device] = identity
        self.problems.pop(device, None)

    def _receive(self, device: str, item: Block | Gap) -> None:
        buffer = self._buffers.get(device)
        if isinstance(item, Gap):
            if buffer:
                buffer.interrupt()
            return
        self._heard_s[device] = item.end_s
        if buffer and item.start_s >= self._since_s:
            buffer.identify(self.identities[device])
            buffer.add(item)


async def require_no_other_driver(rig: Rig) -> None:
    """The rig's lock does not reach a program on another computer or account. Its watchdog shows it."""
    if rig.wiring.io and await _watchdog_runs(rig.wiring.io):
        await asyncio.sleep(LONGEST_WATCHDOG_S + TRIP_MARGIN_S)  # its program may just have died
        if await _watchdog_runs(rig.wiring.io):
            raise RefusedError(
                "The I/O module's watchdog is running, so another program is driving the rig.",
                "End it first: this one would take the sensors away from it.",
            )


async def _watchdog_runs(io: AnyDigitalIO) -> bool:
    try:
        return IN_USE in (await io.connect()).warnings
    except DeviceError:  # sensors can be calibrated while it is off
        return False
    finally:
        await io.close()


@asynccontextmanager
async def sampling(rig: Rig) -> AsyncIterator[Sampler]:
    """Raises RefusedError, here or in `take`, if a device that a test depends on fails."""
    await require_no_other_driver(rig)
    sampler = Sampler(rig)
    async with streaming(rig, sampler._receive, sampler._connected, sampler.problems):
        await sampler._hear_all(now(), patience_s=20.0)
        yield sampler


@asynccontextmanager
async def streaming(
    rig: Rig,
    receive: Callable[[str, Block | Gap], None],
    connected: Callable[[str, Identity], None],
    problems: dict[str, str],
    *beside: Coroutine[Any, Any, NoReturn],
) -> AsyncIterator[None]:
    """Keeps every sensor streaming meanwhile. Calls and problems go by the device's name."""
    jobs = list(beside)
    for name, sensor in rig.wiring.sensors.items():
        calls = (partial(one, name) for one in (receive, connected, problems.__setitem__))
        jobs.append(keep_streaming(sensor, channels_on(rig.config, name), *calls))
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        yield
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
