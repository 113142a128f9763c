"""Sums one device's samples up for the supervisor, a tick at a time."""

from collections.abc import Iterator, Mapping

import numpy as np

from drivers.base import Identity
from drivers.blocks import Block
from rig.config.common import ChannelConfig
from rig.hardware.scaling import Scaler, joined_raw
from rig.model.roles import AUXILIARY
from rig.supervisor.events import Reading

GREATEST_DRIFT = 2e-4  # between a device's clock and the computer's


class TickSummary:
    def __init__(self, channels: Mapping[str, ChannelConfig], identity: Identity) -> None:
        self.identity = identity
        self._scaler = Scaler(
            {name: one for name, one in channels.items() if one.role != AUXILIARY}, identity
        )
        self._blocks: list[Block] = []
        self._drift_s = 0.0
        self._arrived_s: float | None = None

    def add(self, arrived_s: float, block: Block) -> None:
        # Samples must not seem stale after hours of drift, nor fresh after a second's backlog.
        if self._arrived_s is not None:
            self._drift_s += GREATEST_DRIFT * min(arrived_s - self._arrived_s, 1.0)
        self._drift_s, self._arrived_s = min(self._drift_s, arrived_s - block.end_s), arrived_s
        if self._blocks and self._blocks[0].raw.dtype != block.raw.dtype:
            self._blocks.clear()
        self._blocks.append(block)

    def take(self) -> Iterator[tuple[str, Reading]]:
        blocks, self._blocks, scaler = self._blocks, [], self._scaler
        if not blocks or not scaler.names:
            return
        taken_s = blocks[-1].end_s + self._drift_s
        with np.errstate(invalid="ignore", over="ignore"):  # an overload is infinite
            rows = scaler.convert(joined_raw(blocks))
            count, lasts = rows.shape[1], rows[:, -1].tolist()
            lows, highs = np.fmin.reduce(rows, 1).tolist(), np.fmax.reduce(rows, 1).tolist()
            means = np.add.reduce(rows, 1) / count
            rows -= means[:, None]
            rows *= rows
            variances = (np.add.reduce(rows, 1) / count).tolist()
        for row, (name, mean) in enumerate(zip(scaler.names, means.tolist(), strict=True)):
            low, high = lows[row], highs[row]
            clipped = low <= scaler.lowest[row] or high >= scaler.highest[row]
            yield (
                name,
                Reading(
                    taken_s, count, mean, variances[row], low, high, lasts[row], clipped, scaler.jitters[row]
                ),
            )
