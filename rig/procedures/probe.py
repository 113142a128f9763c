"""Contacts one device, once, and measures how it does. No output is touched."""

import asyncio
import contextlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import median
from typing import NamedTuple

from drivers.base import AnyDigitalIO, AnySensor, Identity, Levels
from drivers.blocks import Block, Gap, now
from drivers.modbus.coils import IN_USE, OLD_TRIP
from rig.config.common import ChannelConfig
from rig.hardware.buffer import SampleBuffer
from rig.hardware.scaling import require_matching_units
from rig.hardware.streaming import problem_of
from rig.model.recording import Channel

_FIRST_SAMPLE_S = 5.0
_READS = 20
_LOOK_EVERY_S = 0.02


@dataclass
class Probe:
    identity: Identity | None = None
    problem: str | None = None
    rate_hz: float | None = None
    latency_s: float | None = None  # the median age of a sample as it arrives, or a read's round trip
    gaps: list[Gap] = field(default_factory=list)
    channels: list[Channel] = field(default_factory=list)  # in SI
    levels: Levels | None = None

    @property
    def driven_elsewhere(self) -> bool:
        return bool(self.identity and IN_USE in self.identity.warnings)


class Receipt(NamedTuple):
    latency_s: float
    time_s: float
    scans: int  # so far, this block's included


def real_rate_hz(receipts: list[Receipt]) -> float | None:
    """By this computer's clock, between the promptest blocks of the first and the last quarter."""
    quarter = max(len(receipts) // 4, 1)
    if len(receipts) < 2:
        return None
    first, last = min(receipts[:quarter]), min(receipts[-quarter:])
    return (last.scans - first.scans) / (last.time_s - first.time_s) if last.time_s > first.time_s else None


async def probe_sensor(sensor: AnySensor, channels: Mapping[str, ChannelConfig], seconds: float) -> Probe:
    probe, buffer = Probe(), SampleBuffer(channels)
    receipts: list[Receipt] = []

    def receive(item: Block | Gap) -> None:
        if isinstance(item, Gap):
            probe.gaps.append(item)
            return
        buffer.add(item)
        before = receipts[-1].scans if receipts else 0
        receipts.append(Receipt(now() - item.end_s, now(), before + len(item.raw)))

    try:
        probe.identity = await sensor.connect()
        require_matching_units(channels, probe.identity)
        buffer.identify(probe.identity)
        streaming = asyncio.create_task(sensor.stream(receive))
        try:
            given_up_s = now() + _FIRST_SAMPLE_S
            while not streaming.done() and now() < (receipts[0].time_s + seconds if receipts else given_up_s):
                await asyncio.wait([streaming], timeout=_LOOK_EVERY_S)
        finally:
            streaming.cancel()
            await asyncio.wait([streaming])
        with contextlib.suppress(asyncio.CancelledError):
            streaming.result()
    except Exception as error:
        probe.problem = problem_of(error)
    finally:
        await sensor.close()
    probe.channels = buffer.channels()
    probe.rate_hz = real_rate_hz(receipts)
    probe.latency_s = max(median(each.latency_s for each in receipts), 0.0) if receipts else None
    return probe


async def probe_io(io: AnyDigitalIO) -> Probe:
    probe = Probe()
    try:
        probe.identity = await io.connect()
        # Reads might feed the other program's watchdog, and a tripped module refuses them.
        if not probe.driven_elsewhere and OLD_TRIP not in probe.identity.warnings:
            round_trips_s = []
            for _ in range(_READS):
                asked_s = now()
                probe.levels = await io.read()
                round_trips_s.append(now() - asked_s)
            probe.latency_s = median(round_trips_s)
    except Exception as error:
        probe.problem = problem_of(error)
    finally:
        await io.close()
    return probe
