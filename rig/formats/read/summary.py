"""The channels of a recording, as `rig inspect` gives them."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from rig.formats.read.channel_roles import likely_role
from rig.formats.read.columns import FileChannel
from rig.formats.read.names import is_code
from rig.formats.read.occupants import known_position, position_of
from rig.model.recording import Channel


def describe_channels(channels: Sequence[Channel]) -> list[dict[str, Any]]:
    uses = Counter(channel.name for channel in channels)
    return [_described(channel, uses[channel.name] > 1) for channel in channels]


def of_one_occupant(source: str, channels: list[dict[str, Any]], occupant: str) -> list[dict[str, Any]]:
    """The described channels, without those of the other dummies."""
    position = known_position(source, occupant, {one["occupant"] for one in channels} - {None})
    return [one for one in channels if one["occupant"] in (None, position)]


def _described(channel: Channel, shares_name: bool) -> dict[str, Any]:
    missing = int(np.count_nonzero(np.isnan(channel.values)))
    has_values = missing < len(channel.values)
    from_file = channel if isinstance(channel, FileChannel) else None
    role = likely_role(channel)
    return {
        "name": from_file.label if from_file and from_file.group and shares_name else channel.name,
        "unit": channel.unit,
        "samples": len(channel.values),
        "rate_hz": _rate_hz(channel),
        "min": float(np.nanmin(channel.values)) if has_values else None,
        "max": float(np.nanmax(channel.values)) if has_values else None,
        "missing": missing,
        "role": role,
        "column": from_file.number if from_file else None,
        "code": from_file.label if from_file and is_code(from_file.label) else None,
        "occupant": position_of(from_file, role) if from_file else None,
    }


def _rate_hz(channel: Channel) -> float | None:
    rate_hz = channel.rate_hz
    # Differences of times carry rounding noise in their last digits.
    return float(f"{rate_hz:.9g}") if rate_hz and math.isfinite(rate_hz) else None
