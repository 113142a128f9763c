"""From a device's raw numbers to its channels' values, in SI."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from drivers.base import DeviceError, Identity
from drivers.blocks import Block, PortScale
from rig.config.common import ChannelConfig
from rig.model.recording import Floats
from rig.model.units import UNITS, si_factor

CLIPS_AT = 0.995  # of the range: a sensor seldom saturates at exactly its figure
_SAME_TIME_S = 1e-7


def _column(values: Sequence[float]) -> Floats:
    return np.array(values, np.float64).reshape(-1, 1)


class Scaler:
    """Converts several channels of one device at once: a row for each."""

    def __init__(self, channels: Mapping[str, ChannelConfig], identity: Identity) -> None:
        self.names = list(channels)
        self._ports = [channel.port for channel in channels.values()]
        scales = [identity.ports.get(port, PortScale("")) for port in self._ports]
        self.jitters = [scale.jitters for scale in scales]
        self._centre = _column([scale.centre for scale in scales])
        self._slope = _column([scale.slope for scale in scales])
        self._slope_below = _column([s.slope if s.slope_below is None else s.slope_below for s in scales])
        self._offset = _column([channel.offset for channel in channels.values()])
        self._scale = _column([channel.si_scale for channel in channels.values()])
        ends = [scale.raw_limits or (-math.inf, math.inf) for scale in scales]
        limits = np.sort(self._in_si(np.array(ends, np.float64).reshape(-1, 2)))
        reach = np.array([_reach(channel) for channel in channels.values()])
        # A value at or beyond either is clipped.
        self.lowest: list[float] = np.maximum(limits[:, 0], -reach).tolist()
        self.highest: list[float] = np.minimum(limits[:, 1], reach).tolist()

    def convert(self, raw: NDArray[np.void]) -> Floats:
        rows = np.empty((len(self._ports), len(raw)))
        for row, port in enumerate(self._ports):
            rows[row] = raw[port]
        return self._in_si(rows)

    def _in_si(self, rows: Floats) -> Floats:
        rows -= self._centre
        rows *= np.where(rows < 0, self._slope_below, self._slope)
        rows -= self._offset
        rows *= self._scale
        return rows


def _reach(channel: ChannelConfig) -> float:
    if channel.range is None or channel.role == "angle":  # an angle wraps, and never clips
        return math.inf
    return CLIPS_AT * channel.range * si_factor(channel.unit)


def require_matching_units(channels: Mapping[str, ChannelConfig], identity: Identity) -> None:
    """Catches bar taken for MPa, where a device gives its own unit and the scale was left out."""
    for name, channel in channels.items():
        unit = identity.ports.get(channel.port, PortScale("")).unit
        comparable = unit in UNITS and channel.unit in UNITS
        alike = comparable and UNITS[unit].quantity == UNITS[channel.unit].quantity
        if alike and unit != channel.unit and abs(channel.scale) == 1:
            raise DeviceError(
                "It reads in {unit}, and [{name}](setting:channels.{name}) takes that for {channel_unit} "
                "with a scale of 1.",
                'Set [its unit](setting:channels.{name}.unit) to "{unit}", with its range and limits in '
                "{unit} too.",
                unit=unit,
                name=name,
                channel_unit=channel.unit,
            )


def follows(earlier: Block, later: Block) -> bool:
    """Whether no scan is missing between the two."""
    return later.index == earlier.index + len(earlier.raw) and later.raw.dtype == earlier.raw.dtype


def joined_raw(blocks: Sequence[Block]) -> NDArray[np.void]:
    if len(blocks) == 1:
        return blocks[0].raw
    # As bytes, since numpy is slow to join structured arrays.
    return np.frombuffer(b"".join([block.raw.tobytes() for block in blocks]), blocks[0].raw.dtype)


def joined(blocks: Sequence[Block], origin_s: float = 0.0) -> Block:
    """Blocks that follow one another as one, with its times counted from `origin_s`."""
    first = blocks[0]
    raw, start_s = joined_raw(blocks), first.start_s - origin_s
    if first.period_s and all(_keeps_time(first, block) for block in blocks):
        return Block(first.index, start_s, raw, first.period_s)
    times_s = np.concatenate([block.times_s for block in blocks])
    return Block(first.index, start_s, raw, first.period_s, times_s - first.start_s)


def _keeps_time(first: Block, block: Block) -> bool:
    expected_s = first.start_s + (block.index - first.index) * first.period_s
    evenly = block.offsets_s is None and block.period_s == first.period_s
    return evenly and abs(block.start_s - expected_s) < _SAME_TIME_S
