"""Zeroes an imported crash recording on the rest at its start. A slow lead-in to the pulse is no rest."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Channel, Floats, Recording
from rig.model.roles import ROLES
from rig.model.units import KM_H, STANDARD_GRAVITY, si_factor
from rig.signal.signals import integral

_LEAST_REST_S = 0.01
_AMPLE_REST_S = 0.025  # the start of a lead-in can look level for less
_MOST_DRIFT = 0.02  # of the channel's range
_NOISE_SIGMAS = 4
# A smaller drift does no harm, however quiet the channel is. By the unit that its role is shown in.
_HARMLESS = {"g": 0.5, "N": 50.0, "Nm": 2.0, "MPa": 0.1, "bar": 0.05, "m": 2e-3, "mm": 1.0, "deg/s": 30.0}
_LEVEL, _LEVEL_IF_INTEGRATED = 0.2, 0.01  # of the harmless drift
_EVENT = 0.1  # of the channel's range
_SMOOTHING_S = 0.002
_BLOCKS = 6  # in each half of a stretch
_HIDDEN_LEAD_IN_M_S2 = 0.1 * STANDARD_GRAVITY  # what a sled may already have when a recording starts
_NOTABLE_M_S = 0.1 * KM_H
_PULSE_S = 0.2
_LEAST_TRAVEL_M = 0.05


class _Zero(NamedTuple):
    level: float
    doubt: float  # how far out the level may be
    end_s: float  # of the samples that gave it
    onset_s: float  # of the event
    brief: bool  # the rest is too short to be told from a lead-in


def zeroed(recording: Recording) -> Recording:
    """Each channel of the test, less what it reads at rest."""
    tested = [c for c in recording.channels if c.role in ROLES and ROLES[c.role].shown_in in _HARMLESS]
    if not tested:
        return recording
    zeros = {channel: _zero_of(recording.source, _known(channel)) for channel in tested}
    levels = {channel: zero.level for channel, zero in zeros.items()}
    end_s = max(zero.end_s for zero in zeros.values())
    warnings: list[str] = [
        Message("Each channel is zeroed on its rest, up to {end_s:.6g} s at most.", end_s=end_s)
    ]
    for channel, zero in zeros.items():
        if channel.role == "acceleration":
            levels[channel], warning = _sled_level(_known(channel), zero, recording.by_role("position"))
            warnings += [warning] if warning else []
    channels = tuple(
        replace(c.in_si(), values=c.in_si().values - levels[c]) if c in levels else c
        for c in recording.channels
    )
    return replace(recording, channels=channels, warnings=(*recording.warnings, *warnings))


def _known(channel: Channel) -> Channel:
    known = np.isfinite(channel.values)
    return replace(channel, time_s=channel.time_s[known], values=channel.values[known]).in_si()


def _zero_of(source: str, channel: Channel) -> _Zero:
    time_s, values, unit = channel.time_s, channel.values, ROLES[str(channel.role)].shown_in
    harmless = _HARMLESS[unit] * si_factor(unit)
    _require_rest(source, channel, harmless)
    onset = _onset(channel, harmless)
    # What follows time 0 counts only where too little comes before it.
    before = min(onset, int(time_s.searchsorted(0))) if time_s[0] <= -2 * _LEAST_REST_S else onset
    count = max(2, before)
    least = harmless * (_LEVEL_IF_INTEGRATED if channel.role == "acceleration" else _LEVEL)
    while count > 2 and not _is_level(values[:count], least):
        count = max(2, int(0.93 * count))
    # The second half may hold the foot of a lead-in, or of a pulse whose trigger came late.
    early, late = np.array_split(values[:count], 2)
    noise = np.diff(values[: max(2, before)]).std() / math.sqrt(2 * len(early))
    doubt = abs(late.mean() - early.mean()) + 2 * noise
    onset_s = float(time_s[min(onset, len(time_s) - 1)])
    rest_s, lead_in_s = time_s[count - 1] - time_s[0], onset_s - time_s[count - 1]
    brief = rest_s < min(_AMPLE_REST_S, max(_LEAST_REST_S, 2 * lead_in_s))
    return _Zero(float(early.mean()), float(doubt), float(time_s[len(early) - 1]), onset_s, bool(brief))


def _require_rest(source: str, channel: Channel, harmless: float) -> None:
    end_s = (channel.time_s[0] if len(channel.time_s) else 0.0) + _LEAST_REST_S
    start = channel.values[: max(2, channel.time_s.searchsorted(end_s, "right"))]
    if len(start) >= 2:
        early, late = np.array_split(start, 2)
        noise = np.diff(start).std() / np.sqrt(len(late))
        allowed = max(_MOST_DRIFT * np.ptp(channel.values), _NOISE_SIGMAS * noise, harmless)
        if abs(late.mean() - early.mean()) <= allowed:
            return
    raise InputError(
        "{source}: {name!r} shows no rest up to {end_s:.6g} s, so it cannot be zeroed.",
        "Leave [the Zero choice](option:zero) out, or save the file with more from before the pulse.",
        source=source,
        name=channel.name,
        end_s=end_s,
    )


def _onset(channel: Channel, harmless: float) -> int:
    """How many samples come before the event shows plainly."""
    width = max(1, min(round(_SMOOTHING_S * (channel.rate_hz or 0)), len(channel.values)))
    sums = np.cumsum(np.append(0, channel.values))
    smooth = (sums[width:] - sums[:-width]) / width
    moved = np.flatnonzero(np.abs(smooth - smooth[0]) > max(harmless, _EVENT * np.ptp(smooth)))
    return int(moved[0]) + width // 2 if len(moved) else len(channel.values)


def _is_level(values: Floats, least: float) -> bool:
    """Whether its halves differ by no more than the quieter one wanders. Hum and noise pass; no ramp does."""
    halves = np.array_split(values, 2)
    wander = min(np.median(np.abs(means - np.median(means))) for means in map(_block_means, halves))
    return bool(abs(halves[1].mean() - halves[0].mean()) <= max(2 * wander, least))


def _block_means(values: Floats) -> Floats:
    return np.array([block.mean() for block in np.array_split(values, min(_BLOCKS, len(values)))])


def _sled_level(sled: Channel, zero: _Zero, position: Channel | None) -> tuple[float, str | None]:
    """Δv gathers an error in this zero over the whole pulse, so a poor one is bettered, or told of."""
    rise = np.abs(sled.values - zero.level)[
        (sled.time_s >= zero.onset_s) & (sled.time_s < zero.onset_s + _PULSE_S)
    ]
    pulse_s = np.count_nonzero(rise > _EVENT * rise.max()) / (sled.rate_hz or math.inf)
    doubt = zero.doubt + _HIDDEN_LEAD_IN_M_S2 * zero.brief
    if doubt * pulse_s <= _NOTABLE_M_S:
        return zero.level, None
    if position and (offset := _offset_by_travel(sled, _known(position), zero, doubt)) is not None:
        return offset, Message(
            "The sled acceleration has too little rest before the pulse to be zeroed on. Its offset, "
            "{offset_g:.2f} g, is found from the sled position instead.",
            offset_g=round(offset / STANDARD_GRAVITY, 2) + 0.0,
        )
    facts = {"level_g": round(zero.level / STANDARD_GRAVITY, 2) + 0.0, "doubt_km_h": doubt * pulse_s / KM_H}
    if zero.brief and abs(zero.level) <= _HIDDEN_LEAD_IN_M_S2:
        return 0.0, Message(
            "The sled acceleration has too little rest before the pulse to be zeroed well, and is left as "
            "it is: the {level_g:.2f} g at its start may be motion. Δv may be out by {doubt_km_h:.1f} km/h. "
            "Save the file with more from before the pulse.",
            **facts,
        )
    return zero.level, Message(
        "The sled acceleration has too little rest before the pulse to be zeroed well. The {level_g:.2f} g "
        "at its start is taken off, and Δv may be out by {doubt_km_h:.1f} km/h. Save the file with more "
        "from before the pulse.",
        **facts,
    )


def _offset_by_travel(sled: Channel, position: Channel, zero: _Zero, doubt: float) -> float | None:
    """An offset adds a parabola to the acceleration's double integral, which the travel does not have.

    The travel's scale, sign and delay are fitted too. None unless this is surer than the rest, and near it.
    """
    start_s, end_s = zero.onset_s - _PULSE_S, zero.onset_s + _PULSE_S
    near = (sled.time_s >= start_s) & (sled.time_s <= end_s)
    time_s = sled.time_s[near]
    seen = (position.time_s >= time_s[0]) & (position.time_s <= time_s[-1])
    at_s, travel_m = position.time_s[seen], position.values[seen]
    if len(at_s) < 4 * _BLOCKS or np.ptp(travel_m) < _LEAST_TRAVEL_M:
        return None
    speed = integral(sled.values[near] - zero.level, time_s)
    since_s = at_s - zero.onset_s
    motion = [np.interp(at_s, time_s, curve) for curve in (integral(speed, time_s), speed)]
    terms = np.column_stack([since_s**2 / 2, *motion, since_s, np.ones(len(at_s))])
    solver = np.linalg.pinv(terms)
    parabola, scale, *_ = fitted = solver @ travel_m
    # The misfit is smooth, so it counts as a few samples only.
    error = np.linalg.norm(travel_m - terms @ fitted) * np.linalg.norm(solver[0]) / math.sqrt(2 * _BLOCKS)
    if 2 * error >= doubt * abs(scale) or abs(parabola) > 3 * doubt * abs(scale):
        return None
    return float(zero.level - parabola / scale)
