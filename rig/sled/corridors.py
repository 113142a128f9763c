"""Pulse corridors, as corridors.toml holds them."""

from itertools import pairwise
from typing import Self

from pydantic import StrictBool, model_validator

from rig.config.common import NotNegative, Number, Positive, WrongKey
from rig.sled.regulations import Limit, Sourced, require_figure

Polyline = list[tuple[Number, Number]]


class Room(Sourced):
    temperature_c: tuple[Number, Number] | None = None
    humidity_pct: tuple[Number, Number] | None = None

    @model_validator(mode="after")
    def _windows_are_open(self) -> Self:
        _check_window("temperature_c", self.temperature_c)
        _check_window("humidity_pct", self.humidity_pct)
        return self


class Deceleration(Sourced):
    """What a deceleration sled must do, in place of the Δv."""

    impact_km_h: tuple[Positive, Positive]
    stop_mm: tuple[Positive, Positive] | None = None
    under_ms: NotNegative = 0.0  # the pulse may be under the lower line this long in all

    @model_validator(mode="after")
    def _windows_are_open(self) -> Self:
        _check_window("impact_km_h", self.impact_km_h)
        _check_window("stop_mm", self.stop_mm)
        return self


class Corridor(Sourced):
    label: str = ""  # what an operator chooses it by
    regulation: str = ""
    lower_ms_g: Polyline
    upper_ms_g: Polyline
    above_ms_g: Polyline = []
    outside_ms: NotNegative = 0.0  # the pulse may be outside its lines for less than this in all
    delta_v_km_h: tuple[Positive, Positive] | None = None
    delta_v: Sourced | None = None  # where that window comes from, if not from where the lines do
    deceleration: Deceleration | None = None
    limits: dict[str, Limit] = {}  # the lab's own, in place of the regulation's
    room: Room | None = None
    filled_in: StrictBool = False  # it was written for the first release, and the packaged one completes it

    @property
    def delta_v_source(self) -> Sourced:
        """A lab that verifies the corridor verifies its speed."""
        if self.delta_v is None:
            return self
        return self.delta_v.model_copy(update={"verified": self.delta_v.verified or self.verified})

    @model_validator(mode="after")
    def _limits_are_on_figures(self) -> Self:
        for name in self.limits:
            require_figure(f"limits.{name}", name)
        return self

    @model_validator(mode="after")
    def _a_pulse_can_fit(self) -> Self:
        _check_window("delta_v_km_h", self.delta_v_km_h)
        if not (self.lower_ms_g or self.upper_ms_g):
            raise WrongKey(
                "upper_ms_g",
                "{key} is empty, and so is [the lower line](setting:lower_ms_g).",
                "Give at least one of them.",
            )
        for key in ("upper_ms_g", "lower_ms_g", "above_ms_g"):
            _check_line(key, getattr(self, key))
        for key in ("lower_ms_g", "above_ms_g"):
            if (at_ms := _crossing_ms(getattr(self, key), self.upper_ms_g)) is not None:
                raise WrongKey(
                    key,
                    "{key} is above [the upper line](setting:upper_ms_g) at {at_ms:g} ms, so no pulse can "
                    "fit.",
                    "Check both lines.",
                    at_ms=at_ms,
                )
        return self


def _check_window(key: str, window: tuple[float, float] | None) -> None:
    if window and window[0] >= window[1]:
        raise WrongKey(
            key,
            "{key} runs from {least:g} to {most:g}.",
            "Write it as [least, most].",
            least=window[0],
            most=window[1],
        )


def _check_line(key: str, line: Polyline) -> None:
    if not line:
        return
    if any(min(point) < 0 for point in line):
        raise WrongKey(
            key, "{key} has a negative number.", "Write times from T0, and accelerations as magnitudes."
        )
    for (before_ms, _), (after_ms, _) in pairwise(line):
        if after_ms < before_ms:
            raise WrongKey(
                key,
                "{key} goes back from {before_ms:g} to {after_ms:g} ms.",
                "Write [ms, g] in order of time.",
                before_ms=before_ms,
                after_ms=after_ms,
            )
    if line[-1][0] - line[0][0] < 1:
        raise WrongKey(key, "{key} spans less than 1 ms.", "Give two or more points as [ms, g].")


def _crossing_ms(lower: Polyline, upper: Polyline) -> float | None:
    """Two straight stretches can only cross if they have at one end of the time that they share."""
    for low in pairwise(lower):
        for high in pairwise(upper):
            shared = max(low[0][0], high[0][0]), min(low[1][0], high[1][0])
            for at_ms in shared if shared[0] < shared[1] else ():
                if _level_g(*low, at_ms) > _level_g(*high, at_ms) + 1e-9:
                    return at_ms
    return None


def _level_g(start: tuple[float, float], end: tuple[float, float], at_ms: float) -> float:
    return start[1] + (end[1] - start[1]) * (at_ms - start[0]) / (end[0] - start[0])
