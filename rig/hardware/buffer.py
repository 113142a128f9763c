"""Keeps one device's raw samples, and turns them into channels."""

import copy
import itertools
from collections import deque
from collections.abc import Mapping
from typing import Self

import numpy as np

from drivers.base import Identity
from drivers.blocks import Block
from rig.config.common import ChannelConfig
from rig.hardware.scaling import Scaler, follows, joined, joined_raw
from rig.model.recording import Channel, Span, spans_where
from rig.model.units import UNITS, units_of

_BLOCKS_TO_JOIN = 250


class SampleBuffer:
    """`compact` suits a long recording of a slow device, whose blocks weigh far more than their samples."""

    def __init__(self, channels: Mapping[str, ChannelConfig], *, compact: bool = False) -> None:
        self._channels = channels
        self._compact = compact
        self._identity: Identity | None = None
        self._first_identity: Identity | None = None
        self._pieces: deque[tuple[Identity | None, Block]] = deque()
        self._loose = 0  # the last so many pieces follow one another, and can be joined
        self._gaps: deque[Span] = deque()
        self._broken = False

    def identify(self, identity: Identity) -> None:
        if identity != self._identity:
            self._identity, self._loose = identity, 0
            self._first_identity = self._first_identity or identity

    def interrupt(self) -> None:
        """Whatever comes next comes after a gap."""
        self._broken = True

    def add(self, block: Block) -> None:
        if self._pieces and (self._broken or not follows(self._pieces[-1][1], block)):
            self._gaps.append(Span(self._pieces[-1][1].end_s, block.start_s))
            self._loose = 0
        self._broken = False
        self._pieces.append((self._identity, block))
        self._loose += 1
        if self._compact and self._loose >= _BLOCKS_TO_JOIN:
            blocks = [self._pieces.pop()[1] for _ in range(self._loose)]
            self._pieces.append((self._identity, joined(blocks[::-1])))
            self._loose = 0

    def forget_before(self, time_s: float) -> None:
        """The last block stays, however old: a room's temperature comes seldom."""
        while len(self._pieces) > 1 and self._pieces[0][1].end_s < time_s:
            self._pieces.popleft()
        while self._gaps and self._gaps[0].end_s < time_s:
            self._gaps.popleft()
        self._loose = min(self._loose, len(self._pieces))

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin._pieces, twin._gaps = self._pieces.copy(), self._gaps.copy()
        return twin

    def channels(self) -> list[Channel]:
        """In SI and not zeroed. An overload is NaN, within a clipped span."""
        if not self._pieces or self._first_identity is None:
            return []
        rows, clipped = [], []
        for (identity, _), pieces in itertools.groupby(self._pieces, lambda one: (one[0], one[1].raw.dtype)):
            # Damage can cost a log the first of the notes that repeat a device's identity.
            scaler = Scaler(self._channels, identity or self._first_identity)
            rows.append(part := scaler.convert(joined_raw([block for _, block in pieces])))
            clipped.append((part <= np.c_[scaler.lowest]) | (part >= np.c_[scaler.highest]))
        values, at_limit = np.hstack(rows), np.hstack(clipped)
        values[np.isinf(values)] = np.nan
        time_s = np.concatenate([block.times_s for _, block in self._pieces])
        return [
            Channel(
                name,
                _si_unit(channel.unit),
                time_s,
                values[row],
                channel.role,
                tuple(self._gaps),
                spans_where(at_limit[row], time_s),
            )
            for row, (name, channel) in enumerate(self._channels.items())
        ]


def _si_unit(unit: str) -> str:
    return units_of(UNITS[unit].quantity)[0] if unit in UNITS else unit
