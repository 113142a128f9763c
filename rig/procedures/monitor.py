"""Keeps every channel's latest values and extremes, through any loss of a device. No output is touched."""

import asyncio
import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from drivers.base import AnyDigitalIO, DeviceError, Identity
from drivers.blocks import Block, Gap, now
from rig.hardware.rig import Rig
from rig.hardware.sampler import require_no_other_driver, streaming
from rig.hardware.scaling import Scaler
from rig.hardware.wiring import channels_on, named_levels
from rig.model.recording import Floats
from rig.model.units import si_factor

_FIRST_SAMPLE_S = 5.0
_SILENT_S = 1.0
_READ_EVERY_S = 0.05
_RETRY_S = 1.0


@dataclass
class _Readout:
    """In SI. The value and the noise are of the samples between the last two looks."""

    value: float = math.nan
    noise: float = math.nan
    low: float = math.nan
    high: float = math.nan
    samples: int = 0
    status: str = "no data"

    def update(self, values: Floats, lowest: float, highest: float) -> None:
        valid = values[np.isfinite(values)]
        self.samples += len(valid)
        self.value, self.noise = (float(valid.mean()), float(valid.std())) if len(valid) else (math.nan,) * 2
        self.low = float(np.fmin.reduce(valid, initial=self.low))
        self.high = float(np.fmax.reduce(valid, initial=self.high))
        clipped = ((values <= lowest) | (values >= highest)).any()
        self.status = "clipped" if clipped else "live" if len(valid) == len(values) else "invalid"


class Monitor:
    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self.problems: dict[str, str] = {}  # by device, while they last
        self.gaps: dict[str, int] = {}  # by device
        self._readouts = {name: _Readout() for name in rig.config.channels}
        self._scalers: dict[str, Scaler] = {}
        self._unseen: dict[str, list[Floats]] = {}
        self._heard_s: dict[str, float] = {}
        self._inputs: dict[str, bool] = {}

    def look(self) -> dict[str, Any]:
        """Calibrated, not zeroed, and in the configured units. What is not fresh has no value."""
        for device, parts in self._unseen.items():
            scaler = self._scalers[device]
            for row, (name, values) in enumerate(zip(scaler.names, np.hstack(parts), strict=True)):
                self._readouts[name].update(values, scaler.lowest[row], scaler.highest[row])
        self._unseen = {}
        return {"channels": [self._describe(name) for name in self._readouts], "inputs": dict(self._inputs)}

    def _describe(self, name: str) -> dict[str, Any]:
        settings, readout = self._rig.config.channels[name], self._readouts[name]
        patience_s = _SILENT_S + 2 / self._rig.wiring.sensors[settings.device].rate_hz
        heard_s = self._heard_s.get(settings.device, -math.inf)
        fresh = settings.device not in self.problems and now() - heard_s < patience_s
        latest = (readout.value, readout.noise) if fresh else (math.nan, math.nan)
        figures = zip(("value", "noise", "min", "max"), (*latest, readout.low, readout.high), strict=True)
        return {
            "name": name,
            "unit": settings.unit,
            **{key: None if math.isnan(si) else si / si_factor(settings.unit) for key, si in figures},
            "samples": readout.samples,
            "status": readout.status if fresh else "no data",
        }

    def _connected(self, device: str, identity: Identity) -> None:
        self._scalers[device] = Scaler(channels_on(self._rig.config, device), identity)

    def _receive(self, device: str, item: Block | Gap) -> None:
        if isinstance(item, Gap):
            self.gaps[device] = self.gaps.get(device, 0) + 1
            return
        self.problems.pop(device, None)
        self._heard_s[device] = now()
        self._unseen.setdefault(device, []).append(self._scalers[device].convert(item.raw))

    async def _keep_reading(self, io: AnyDigitalIO, device: str) -> NoReturn:
        while True:
            try:
                await io.connect()
                while True:
                    self._inputs = named_levels(self._rig.config, await io.read())
                    self._heard_s[device] = now()
                    self.problems.pop(device, None)
                    await asyncio.sleep(_READ_EVERY_S)
            except DeviceError as error:
                self._inputs, self.problems[device] = {}, str(error)
            finally:
                await io.close()
            await asyncio.sleep(_RETRY_S)


@asynccontextmanager
async def monitoring(rig: Rig) -> AsyncIterator[Monitor]:
    """Yields once every device that a test depends on has answered, or has failed."""
    config, io, monitor = rig.config, rig.wiring.io, Monitor(rig)
    await require_no_other_driver(rig)
    reading = [monitor._keep_reading(io, config.io_device)] if io and config.io_device else []
    async with streaming(rig, monitor._receive, monitor._connected, monitor.problems, *reading):
        awaited, given_up_s = config.essential_devices, now() + _FIRST_SAMPLE_S
        while awaited - monitor._heard_s.keys() - monitor.problems.keys() and now() < given_up_s:  # noqa: ASYNC110
            await asyncio.sleep(_READ_EVERY_S)
        yield monitor
