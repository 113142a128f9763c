"""Zeroes an imported crash recording on the rest at its start."""

from dataclasses import replace

import numpy as np

from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Channel, Floats, Recording
from rig.model.roles import ROLES
from rig.model.units import STANDARD_GRAVITY

_LEAST_REST_S = 0.01
_MOST_DRIFT = 0.02  # of the channel's range
_NOISE_SIGMAS = 4
# A smaller drift does no harm, however quiet the channel is. In SI units.
_HARMLESS = {"acceleration": 0.5 * STANDARD_GRAVITY, "force": 50.0, "pressure": 1e5, "length": 2e-3}


def zeroed(recording: Recording) -> Recording:
    """Each channel of the test, less its mean over the rest."""
    tested = [c for c in recording.channels if c.role in ROLES and ROLES[c.role].quantity in _HARMLESS]
    rests = {channel: _rest_end_s(channel) for channel in tested}
    channels = tuple(
        _zeroed(recording.source, channel.in_si(), rests[channel]) if channel in rests else channel
        for channel in recording.channels
    )
    warning = Message("Each channel is zeroed on its mean up to {end_s:.6g} s.", end_s=max(rests.values()))
    return replace(recording, channels=channels, warnings=(*recording.warnings, warning))


def _rest_end_s(channel: Channel) -> float:
    """Half of the time before 0, since a trigger may come late."""
    start_s = float(channel.time_s[0]) if len(channel.time_s) else 0.0
    return max(start_s / 2, start_s + _LEAST_REST_S) if start_s < 0 else start_s + _LEAST_REST_S


def _zeroed(source: str, channel: Channel, end_s: float) -> Channel:
    rest = channel.values[(channel.time_s <= end_s) & np.isfinite(channel.values)]
    if len(rest) < 2 or _drifts(channel, rest):
        raise InputError(
            "{source}: {name!r} shows no rest up to {end_s:.6g} s, so it cannot be zeroed.",
            "Leave [the Zero choice](option:zero) out, or save the file with more from before the pulse.",
            source=source,
            name=channel.name,
            end_s=end_s,
        )
    return replace(channel, values=channel.values - rest.mean())


def _drifts(channel: Channel, rest: Floats) -> bool:
    early, late = np.array_split(rest, 2)
    extent = np.nanmax(channel.values) - np.nanmin(channel.values)
    noise = np.diff(rest).std() / np.sqrt(len(late))
    harmless = _HARMLESS[ROLES[str(channel.role)].quantity]
    return bool(abs(late.mean() - early.mean()) > max(_MOST_DRIFT * extent, _NOISE_SIGMAS * noise, harmless))
