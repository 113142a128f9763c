"""Reads a rig's sensors outside a run. No output is touched."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import replace
from functools import partial

from drivers.base import AnyDigitalIO, DeviceError, Identity
from drivers.blocks import Block, Gap, now
from drivers.modbus_coils import IN_USE, TRIP_MARGIN_S
from rig.config.limits import LONGEST_WATCHDOG_S
from rig.errors import RefusedError
from rig.recording import Channel
from rig.runtime.rigs.bench import Bench
from rig.runtime.rigs.streaming import keep_streaming
from rig.runtime.rigs.tracks import Track
from rig.runtime.rigs.wiring import channels_on
from rig.units import si_factor

_LOOK_EVERY_S = 0.02
_LATEST_S = 3.0  # samples that are later than this are not waited for


class Listener:
    def __init__(self, bench: Bench) -> None:
        self._config = config = bench.config
        self.identities: dict[str, Identity] = {}
        self.problems: dict[str, str] = {}  # by device, while they last
        self._needed = {channel.device for channel in config.channels.values() if channel.watched}
        self._heard_s: dict[str, float] = {}
        self._tracks: dict[str, Track] = {}
        self._since_s = 0.0

    async def take(self, seconds: float) -> dict[str, Channel]:
        """The next so many seconds, by channel: calibrated, not zeroed, and in the configured unit."""
        self._since_s = now()
        self._tracks = {name: Track(channels_on(self._config, name)) for name in self._config.devices}
        try:
            await self._hear_all(self._since_s + seconds)
            channels = [channel for track in self._tracks.values() for channel in track.channels()]
        finally:
            self._tracks = {}
        return {channel.name: self._as_configured(channel) for channel in channels}

    def _as_configured(self, channel: Channel) -> Channel:
        unit = self._config.channels[channel.name].unit
        return replace(channel, unit=unit, values=channel.values / si_factor(unit))

    async def _hear_all(self, until_s: float, patience_s: float = _LATEST_S) -> None:
        while behind := sorted(name for name in self._needed if self._heard_s.get(name, 0.0) < until_s):
            if failed := sorted(self._needed & self.problems.keys()):
                cause = " ".join(f"Device {name}: {self.problems[name]}" for name in failed)
                raise RefusedError(cause, f"`rig doctor {self._config.kind}` helps.")
            if now() > until_s + patience_s:
                raise RefusedError(
                    f"No samples come from {', '.join(behind)}.", f"Run `rig doctor {self._config.kind}`."
                )
            await asyncio.sleep(_LOOK_EVERY_S)

    def _connected(self, device: str, identity: Identity) -> None:
        self.identities[device] = identity
        self.problems.pop(device, None)

    def _receive(self, device: str, item: Block | Gap) -> None:
        track = self._tracks.get(device)
        if isinstance(item, Gap):
            if track:
                track.interrupt()
            return
        self._heard_s[device] = item.end_s
        if track and item.start_s >= self._since_s:
            track.identify(self.identities[device])
            track.add(item)


async def require_no_other_driver(bench: Bench) -> None:
    """The rig's lock does not reach a program on another computer or account. Its watchdog shows it."""
    if bench.wiring.io and await _watchdog_runs(bench.wiring.io):
        await asyncio.sleep(LONGEST_WATCHDOG_S + TRIP_MARGIN_S)  # its program may just have died
        if await _watchdog_runs(bench.wiring.io):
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
async def listening(bench: Bench) -> AsyncIterator[Listener]:
    """Raises RefusedError, here or in `take`, if a device that a test depends on fails."""
    await require_no_other_driver(bench)
    listener = Listener(bench)
    streams = [
        asyncio.create_task(
            keep_streaming(
                sensor,
                channels_on(bench.config, name),
                partial(listener._receive, name),
                partial(listener._connected, name),
                partial(listener.problems.__setitem__, name),
            )
        )
        for name, sensor in bench.wiring.sensors.items()
    ]
    try:
        await listener._hear_all(now(), patience_s=20.0)
        yield listener
    finally:
        for stream in streams:
            stream.cancel()
        await asyncio.gather(*streams, return_exceptions=True)
