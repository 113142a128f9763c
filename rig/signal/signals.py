"""A recording's channels, made ready for analysis: sound samples only, with their flaws listed."""

from collections.abc import Iterable, Mapping
from copy import copy
from typing import Self

import numpy as np

from rig.model.message import Message
from rig.model.recording import Channel, Floats, Recording, Span
from rig.model.roles import ROLES
from rig.signal.cfc import cfc_filter, least_rate_hz
from rig.signal.flaws import Flaw, MissingError, flat_tops, no_channel

_NO_READING = 1e15  # loggers write such numbers for an overload, and no sensor here reads one
_POLLED_STEP_S = 0.004


def reach_s(cfc: float) -> float:
    """How far the filter spreads a sample: beyond this, its weight is below 0.5 %."""
    return 0.6 / cfc


def integral(values: Floats, time_s: Floats) -> Floats:
    return np.concatenate(([0.0], np.cumsum((values[1:] + values[:-1]) / 2 * np.diff(time_s))))


def crossing_s(time_s: Floats, values: Floats, before: int, level: float) -> float:
    """When the line from sample `before` to the next passes `level`."""
    share = (level - values[before]) / (values[before + 1] - values[before])
    return float(time_s[before] + share * (time_s[before + 1] - time_s[before]))


def readable(channel: Channel) -> tuple[Floats, Floats]:
    """The samples that have a time and a value."""
    time_s, values = np.asarray(channel.time_s, dtype=float), np.asarray(channel.values, dtype=float)
    known = (np.abs(time_s) < _NO_READING) & (np.abs(values) < _NO_READING)
    return time_s[known], values[known]


class Signal:
    """Times ascend, and values are finite and in SI."""

    def __init__(self, role: str, channel: Channel, cfc: int | None = None) -> None:
        self.role = role
        self.cfc = cfc or ROLES[role].cfc or 0  # the filter class that its figures are taken at
        time_s, values = readable(channel)
        ascending = np.diff(np.maximum.accumulate(time_s), prepend=-np.inf) > 1e-9
        self.out_of_order = int((~ascending).sum())
        self.time_s, self.values = time_s[ascending], values[ascending]
        if len(self.time_s) < 3:
            raise MissingError(Message("The {role} has hardly any readings.", role=ROLES[role].noun), "cut")
        self.span = Span(float(self.time_s[0]), float(self.time_s[-1]))

        steps_s = np.diff(self.time_s)
        low_s, usual_s, high_s = np.quantile(steps_s, [0.1, 0.5, 0.75], method="lower")
        # A polled sensor, or a time column with too few decimals, is uneven without losing anything.
        uneven = usual_s > _POLLED_STEP_S or high_s > 1.2 * low_s
        self._broken = steps_s > (3.0 if uneven else 1.5) * usual_s
        self.rate_hz = float(1 / steps_s[~self._broken].mean())
        self._filtered: dict[float, Floats] = {}

        holes = map(Span, self.time_s[:-1][self._broken].tolist(), self.time_s[1:][self._broken].tolist())
        # An overload leaves no reading, and that is no gap.
        overloads_s = np.sort([span.start_s for span in channel.clipped])
        gaps = [*channel.gaps, *(hole for hole in holes if not np.ptp(overloads_s.searchsorted(hole)))]
        clipped = [*channel.clipped, *(() if role == "position" else flat_tops(self.time_s, self.values))]
        self.flaws = [Flaw("gap", role, span) for span in gaps]
        self.flaws += [Flaw("clipped", role, span) for span in clipped]

    def scaled(self, factor: float) -> Self:
        other = copy(self)
        other.values = self.values * factor
        other._filtered = {cfc: values * factor for cfc, values in self._filtered.items()}
        return other

    def supports(self, cfc: float) -> bool:
        return self.rate_hz >= 0.999 * least_rate_hz(cfc)

    def too_slow(self, needed_hz: float, purpose: str) -> MissingError:
        return MissingError(
            Message(
                "The rate of the {role} is too low: {rate_hz:.4g} samples a second, where {purpose} needs "
                "{needed_hz:g}.",
                role=ROLES[self.role].noun,
                rate_hz=self.rate_hz,
                purpose=purpose,
                needed_hz=needed_hz,
            ),
            "rate",
        )

    def filtered(self, cfc: float) -> Floats:
        """Gaps are closed up for the filter, so a value within its reach of one is not to be trusted."""
        if not self.supports(cfc):
            raise self.too_slow(least_rate_hz(cfc), Message("CFC {cfc:g}", cfc=cfc))
        if cfc not in self._filtered:
            steps = np.where(self._broken, 1.0, np.diff(self.time_s) * self.rate_hz)
            places, even = np.concatenate(([0.0], np.cumsum(steps))), np.arange(len(self.values))
            if np.abs(places - even).max() < 0.01:
                self._filtered[cfc] = cfc_filter(self.values, self.rate_hz, cfc)
            else:
                smooth = cfc_filter(np.interp(even, places, self.values), self.rate_hz, cfc)
                self._filtered[cfc] = np.interp(places, even, smooth)
        return self._filtered[cfc]

    def between(self, start_s: float, end_s: float) -> slice:
        return slice(int(self.time_s.searchsorted(start_s)), int(self.time_s.searchsorted(end_s, "right")))

    def require_unflawed(self, start_s: float, end_s: float, margin_s: float = 0.0) -> None:
        wanted = Span(start_s - margin_s, end_s + margin_s)
        for flaw in self.flaws:
            if flaw.span.overlaps(wanted):
                raise flaw.as_error()

    def require(self, start_s: float, end_s: float, margin_s: float = 0.0) -> None:
        """Raises unless that time is recorded, with no flaw within `margin_s` of it."""
        self.require_unflawed(start_s, end_s, margin_s)
        if start_s < self.span.start_s:
            raise self.starts_late()
        if end_s > self.span.end_s:
            raise self.ends_early()

    def require_no_long_gap(self, within: Span, longest_s: float) -> None:
        for flaw in self.flaws:
            if flaw.span.end_s - flaw.span.start_s > longest_s and flaw.span.overlaps(within):
                raise flaw.as_error()

    def starts_late(self) -> MissingError:
        return MissingError(
            Message("The recording starts too late, at {start_s:.3f} s.", start_s=self.span.start_s), "cut"
        )

    def ends_early(self) -> MissingError:
        return MissingError(
            Message("The recording is cut short at {end_s:.3f} s.", end_s=self.span.end_s), "cut"
        )


class Signals:
    """By role. Asking for one that is not there raises MissingError."""

    def __init__(self, recording: Recording, roles: Iterable[str], classes: Mapping[str, int] = {}) -> None:
        """`classes` are the filter classes that are not a role's usual one."""
        self.fired_s = next((mark.time_s for mark in recording.marks if mark.name == "fire"), None)
        self.present: dict[str, Signal] = {}
        self._empty: dict[str, MissingError] = {}
        for role in roles:
            if channel := recording.by_role(role):
                try:
                    self.present[role] = Signal(role, channel, classes.get(role))
                except MissingError as error:
                    self._empty[role] = error

    def scaled(self, role: str, factor: float) -> Self:
        """As they would be if that one sensor read so much more."""
        other = copy(self)
        other.present = self.present | {role: self[role].scaled(factor)}
        return other

    @property
    def flaws(self) -> list[Flaw]:
        return [flaw for signal in self.present.values() for flaw in signal.flaws]

    def __contains__(self, role: str) -> bool:
        return role in self.present or role in self._empty

    def __getitem__(self, role: str) -> Signal:
        if role in self.present:
            return self.present[role]
        raise self._empty.get(role) or no_channel(role)
