"""Leads a person through manual work, step by step."""

import math
import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rig.hardware.simulator import Simulator
from rig.model.errors import InputError, RefusedError
from rig.model.message import Message
from rig.model.recording import Channel
from rig.model.units import UNITS, units_of

_QUANTITY = re.compile(r"([-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?)\s*(\S*)")
_THOUSANDS_OR_DECIMALS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass
class Finding:
    """How a guided measurement came out."""

    results: dict[str, Any]
    reasons: list[str] = field(default_factory=list)  # the verdicts that failed
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Guide:
    operator: str
    tell: Callable[[str], None]
    hear: Callable[[], Awaitable[str]] | None  # gives a typed line. None: the operator is simulated too
    hands: Simulator | None = None

    async def ask(self, question: str) -> str:
        """A simulated operator answers with nothing."""
        self.tell(question)
        return (await self.hear()).strip() if self.hear else ""

    async def step(self, instruction: str, *simulated_steps: str, **details: Any) -> None:
        await self.ask(
            Message("{instruction} Then press Enter.", instruction=instruction) if self.hear else instruction
        )
        for step in simulated_steps:
            await self.simulate(step, **details)

    async def simulate(self, step: str, **details: Any) -> bool:
        """Whether it had its effect. On a real rig the person has done it."""
        return await self.hands.do(step, **details) if self.hands else True

    async def quantity(self, question: str, unit: str) -> float | None:
        """Asks until the answer is a number, or nothing."""
        while answer := await self.ask(question):
            try:
                return parse_quantity(answer, unit)
            except InputError as error:
                self.tell(str(error))
        return None


def parse_quantity(text: str, unit: str) -> float:
    """In `unit`, although another of its kind may follow the number."""
    match = _QUANTITY.fullmatch(text.strip().replace("−", "-"))
    if not match or not math.isfinite(value := float(match[1].replace(",", "."))):
        raise InputError(
            "{text!r} is not a number.", "Write it like 12.5 or 12.5 {unit}.", text=text, unit=unit
        )
    if _THOUSANDS_OR_DECIMALS.fullmatch(match[1]):
        raise InputError(
            "{text!r} can be read in two ways.",
            "Write {whole} or {decimal}.",
            text=text,
            whole=match[1].replace(",", ""),
            decimal=match[1].replace(",", "."),
        )
    if match[2] in ("", unit):
        return value
    alike = units_of(UNITS[unit].quantity) if unit in UNITS else [unit]
    if match[2] not in alike:
        raise InputError("{unit!r} is no unit for this.", "Use one of: {known}.", unit=match[2], known=alike)
    return value * UNITS[match[2]].in_si / UNITS[unit].in_si


def sound(channels: dict[str, Channel], name: str) -> Channel:
    """The channel's valid samples, if it has enough and none was clipped."""
    channel = channels.get(name)
    if channel is not None and channel.clipped:
        raise RefusedError(
            "The reading of {name} is at the end of its range, so nothing is stored.",
            "Use a smaller load, or check the cable and the scale and range of "
            "[the channel](setting:channels.{name}).",
            name=name,
        )
    if channel is None or (valid := np.isfinite(channel.values)).sum() < 2:
        raise RefusedError(
            "There are too few valid readings of {name}.", "Check the sensor and its cable.", name=name
        )
    return Channel(name, channel.unit, channel.time_s[valid], channel.values[valid], channel.role)
