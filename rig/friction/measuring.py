"""Guided measurements of the stand's level, its encoder's backlash, the lag of K, and a person's reaction."""

import asyncio
import math
import random
from collections.abc import Awaitable, Callable
from statistics import fmean, stdev
from time import perf_counter
from typing import NamedTuple

import numpy as np

from rig.friction.config import FrictionConfig
from rig.friction.measurements import MEASURABLES, store
from rig.friction.step_response import STEADY_S, has_fallen, is_steady, mean_delay_s
from rig.hardware.rig import Rig
from rig.hardware.sampler import Sampler, sampling
from rig.model.errors import InputError, RefusedError
from rig.model.message import Message
from rig.model.recording import Channel
from rig.model.units import si_factor
from rig.procedures.guide import Finding, Guide, sound

CUE_AFTER_S = (1.0, 3.0)
_READING_S = 0.3
_STILL_DEG = 0.3
_LOWERED_DEG = 20.0  # to show that the encoder follows the lever; more than any backlash that is stored
_PATIENCE_S = 30.0


class _Stand(NamedTuple):
    """The sensors as they are read between a person's steps."""

    config: FrictionConfig
    sampler: Sampler
    guide: Guide

    async def angle_deg(self, instruction: str, simulated_step: str, **details: float) -> float:
        await self.guide.step(instruction, simulated_step, **details)
        angle = self.channel(await self.sampler.take(_READING_S), "angle")
        values_deg = np.unwrap(np.degrees(angle.values * si_factor(angle.unit)), period=360)
        if np.ptp(values_deg) > _STILL_DEG:
            raise RefusedError(
                "The encoder moved by {moved_deg:.2f}° while it was read, so nothing is stored.",
                "Start again, and hold it still for a second after Enter.",
                moved_deg=float(np.ptp(values_deg)),
            )
        return float(values_deg.mean())

    async def force_until(self, condition: Callable[[Channel], bool]) -> Channel:
        """Or until patience runs out."""

        def enough(channels: dict[str, Channel]) -> bool:
            force = self.channel(channels, "force")
            return condition(force) or force.time_s[-1] - force.time_s[0] > _PATIENCE_S

        return self.channel(await self.sampler.take(_READING_S, enough), "force")

    def channel(self, channels: dict[str, Channel], role: str) -> Channel:
        return sound(channels, str(self.config.channel_for(role)))

    async def open_shoes(self) -> None:
        await self.guide.step(Message("Take the weight off, and slacken the nut."), "lift-weight", "loosen")

    async def raise_to_level_deg(self, instruction: str) -> float:
        """From below, as before a trial. A stuck encoder would otherwise repeat perfectly."""
        lower = Message("Lower the lever by about {angle_deg:g}°, and hold it.", angle_deg=_LOWERED_DEG)
        lowered_deg = await self.angle_deg(lower, "set-lever", below_deg=_LOWERED_DEG)
        level_deg = await self.angle_deg(instruction, "set-lever", below_deg=0.0)
        if abs(math.remainder(level_deg - lowered_deg, 360)) < _LOWERED_DEG / 4:
            raise RefusedError(
                "The encoder hardly followed the lever, so nothing is stored.",
                "Start again, and move the lever as asked. If you did, tighten the encoder's coupling.",
            )
        return level_deg

    async def tighten(self, instruction: str) -> None:
        await self.guide.step(instruction, "tighten")
        force = self.channel(await self.sampler.take(_READING_S), "force")
        if force.values[-1] <= (self.config.channels[force.name].max_zero or 0.0):
            raise RefusedError(
                "The rod pulls with only {force:.3g} {unit}, so nothing is stored.",
                "Start again, and tighten the nut further.",
                force=float(force.values[-1]),
                unit=force.unit,
            )


async def _level_deg(stand: _Stand, trials: int) -> list[float]:
    await stand.open_shoes()
    raising = Message("Lay a spirit level on the lever, raise it until it is level, and hold it.")
    readings_deg = [await stand.raise_to_level_deg(raising) for _ in range(trials)]
    near_deg = [readings_deg[0] + math.remainder(one - readings_deg[0], 180) for one in readings_deg]
    turns = math.floor(fmean(near_deg) / 360)
    return [one - 360 * turns for one in near_deg]


async def _backlash_deg(stand: _Stand, trials: int) -> list[float]:
    await stand.open_shoes()
    await stand.raise_to_level_deg(Message("Raise the lever until it is about level, and hold it."))
    await stand.tighten(Message("Tighten the nut until the drum is held firmly."))
    one_way = Message("Turn the encoder's shaft gently until its play is taken up, and hold it.")
    back = Message("Turn it gently the other way as far as it goes, and hold it.")
    plays_deg = []
    for _ in range(trials):
        end_deg = await stand.angle_deg(one_way, "turn-encoder", way=1)
        plays_deg.append(
            abs(math.remainder(await stand.angle_deg(back, "turn-encoder", way=-1) - end_deg, 360))
        )
    await stand.guide.simulate("loosen")
    return plays_deg


async def _lag_s(stand: _Stand, trials: int) -> list[float]:
    await stand.open_shoes()
    stand.guide.tell(
        Message(
            "This finds how long the amplifier's filter takes to follow K. It cannot see a pure delay, "
            "which passes before the reading first moves."
        )
    )
    return [await _release_s(stand) for _ in range(trials)]


async def _release_s(stand: _Stand) -> float:
    await stand.tighten(Message("Put a wedge under the nut, and tighten the nut as for a trial."))
    if not is_steady(await stand.force_until(is_steady)):
        raise RefusedError(
            "K does not come to a steady reading, so nothing is stored.",
            "Check that the weight is off and the wedge holds, and start again.",
        )
    recording = asyncio.create_task(stand.force_until(has_fallen))
    try:
        await asyncio.wait([recording], timeout=2 * STEADY_S)
        stand.guide.tell(Message("Now knock the wedge out at one blow, with your fingers clear."))
        await stand.guide.simulate("release-rod")
        return mean_delay_s(await recording)
    finally:
        recording.cancel()


async def _reaction_s(guide: Guide, trials: int) -> list[float]:
    await guide.step(
        Message("Get ready to press Enter as soon as you see NOW, which comes {trials} times.", trials=trials)
    )
    delays_s = []
    for _ in range(trials):
        if guide.hear:
            await asyncio.sleep(random.uniform(*CUE_AFTER_S))
        cue_s = perf_counter()
        await guide.ask(Message("NOW"))
        if not guide.hear:
            await guide.simulate("answer-cue")
        delays_s.append(perf_counter() - cue_s)
    return delays_s


def _with_sensors(
    read: Callable[[_Stand, int], Awaitable[list[float]]],
) -> Callable[[Rig, Guide, int], Awaitable[list[float]]]:
    async def readings(rig: Rig, guide: Guide, trials: int) -> list[float]:
        assert isinstance(rig.config, FrictionConfig)
        async with sampling(rig) as sampler:
            return await read(_Stand(rig.config, sampler, guide), trials)

    return readings


class _Method(NamedTuple):
    readings: Callable[[Rig, Guide, int], Awaitable[list[float]]]
    plausible: tuple[float, float]  # for each reading
    most_scatter: float  # a standard deviation, in the unit
    most_scatter_share: float  # of the mean, if that allows more
    remedy: str


_METHODS = {
    "level": _Method(
        _with_sensors(_level_deg),
        (-math.inf, math.inf),
        0.5,
        0.0,
        Message("Check that the spirit level lies flat, and that neither lever nor encoder is loose."),
    ),
    "backlash": _Method(
        _with_sensors(_backlash_deg),
        (0.0, 10.0),
        0.1,
        0.15,
        Message("Check that the drum is held and the coupling is tight, and turn to both ends each time."),
    ),
    "lag": _Method(
        _with_sensors(_lag_s),
        (0.0, 2.0),
        0.03,
        0.15,
        Message("Release the rod at one blow each time, or set the amplifier to a faster filter."),
    ),
    "reaction": _Method(
        lambda rig, guide, trials: _reaction_s(guide, trials),
        (0.1, 1.5),
        0.0,
        0.4,
        Message("Wait for each cue, and then press Enter once, at once."),
    ),
}


async def measure(what: str, rig: Rig, trials: int, guide: Guide) -> Finding:
    """Stores the mean, unless a reading is implausible or they scatter."""
    config, measurable, method = rig.config, MEASURABLES[what], _METHODS[what]
    assert isinstance(config, FrictionConfig)
    if measurable.role == "angle" and not config.channel_for("angle"):
        raise InputError(
            "The stand has no encoder, so it has no {what} to measure.",
            "Add [its channel](setting:channels.angle), or measure [your reaction](task:measure reaction).",
            what=what,
        )
    readings = await method.readings(rig, guide, trials)
    finding = Finding(
        {
            measurable.name: fmean(readings),
            # A trial meets one such reading, so their scatter does not average away.
            f"uncertainty_{measurable.unit}": stdev(readings) * math.sqrt(1 + 1 / trials),
            f"readings_{measurable.unit}": readings,
        },
        _objections(readings, method, measurable.unit),
    )
    if not finding.reasons:
        store(what, finding.results, config, rig.history, guide.operator)
    if what == "reaction" and config.channel_for("angle"):
        finding.warnings.append(Message("This stand has an encoder, so its series do not depend on the key."))
    finding.results["stored"] = not finding.reasons
    return finding


def _objections(readings: list[float], method: _Method, unit: str) -> list[str]:
    least, most = method.plausible
    if odd := [one for one in readings if not least <= one <= most]:
        return [
            Message(
                "A reading of {odd:.3f} {unit} is not between {least:g} and {most:g} {unit}, so nothing is "
                "stored. {remedy}",
                odd=odd[0],
                least=least,
                most=most,
                unit=unit,
                remedy=method.remedy,
            )
        ]
    if stdev(readings) > max(method.most_scatter, method.most_scatter_share * fmean(readings)):
        return [
            Message(
                "The readings range from {least:.2f} to {most:.2f} {unit}, so nothing is stored. {remedy}",
                least=min(readings),
                most=max(readings),
                unit=unit,
                remedy=method.remedy,
            )
        ]
    return []
