"""Keeps a sensor streaming: after a failure it connects again, ever more slowly."""

import asyncio
from collections.abc import Callable, Mapping
from typing import NoReturn

from drivers.base import AnySensor, DeviceError, Emit, Identity
from drivers.blocks import now
from rig.config.common import ChannelConfig
from rig.hardware.scaling import require_matching_units
from rig.model.message import Message

FIRST_PAUSE_S = 0.25
LONGEST_PAUSE_S = 4.0


def problem_of(error: Exception) -> str:
    if isinstance(error, DeviceError):
        return str(error)
    return Message(
        "Its driver failed ({kind}: {error}). Report this to the driver's author.",
        kind=type(error).__name__,
        error=error,
    )


async def keep_streaming(
    sensor: AnySensor,
    channels: Mapping[str, ChannelConfig],
    emit: Emit,
    connected: Callable[[Identity], None],
    lost: Callable[[str], None],
) -> NoReturn:
    pause_s = FIRST_PAUSE_S
    while True:
        began_s = now()
        try:
            identity = await sensor.connect()
            require_matching_units(channels, identity)
            connected(identity)
            await sensor.stream(emit)
        except Exception as error:
            lost(problem_of(error))
        finally:
            await sensor.close()
        if now() - began_s > 2 * LONGEST_PAUSE_S:
            pause_s = FIRST_PAUSE_S
        await asyncio.sleep(pause_s)
        pause_s = min(2 * pause_s, LONGEST_PAUSE_S)
