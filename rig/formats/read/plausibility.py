"""Catches a time in the wrong unit by what it would make of the test."""

import numpy as np

from rig.formats.read.options import TIME, Choice, ImportOptions
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Channel, Recording
from rig.model.roles import ROLES
from rig.model.units import STANDARD_GRAVITY

_LEAST_RISE = {"acceleration": 2 * STANDARD_GRAVITY, "force": 500.0}  # that counts as a pulse, in SI units
# The roles that show a pulse are filtered, and lie along the track. The smoothest shows its width best.
_PULSES = {
    key: least
    for quantity, least in _LEAST_RISE.items()
    for key, role in sorted(ROLES.items(), key=lambda item: item[1].cfc or 0)
    if role.quantity == quantity and role.cfc and role.axis in ("", "x")
}
_LONGEST_PULSE_S = 2.0  # a crash takes a tenth of a second
_SHORTEST_CRASH_FILE_S = 0.005
_HIGHEST_RATE_HZ = 2e6
_SHORTEST_SERIES_S = 0.2
_LONG_SERIES_S = 1500.0
_SLOW_SERIES_HZ = 1.01
_FEWEST_SAMPLES = 50  # with fewer, a file is short whatever its unit


def check_pulse_time(recording: Recording) -> None:
    for role, least in _PULSES.items():
        channel = recording.by_role(role)
        if channel is None or not (rate_hz := channel.rate_hz):
            continue
        _check_length(recording, channel, _SHORTEST_CRASH_FILE_S)
        if rate_hz > _HIGHEST_RATE_HZ:
            outcome = Message(
                "there would be {millions:.3g} million samples a second", millions=rate_hz / 1e6
            )
            raise _absurd(recording, outcome, "s")
        values = channel.values[np.isfinite(channel.values)]
        rise = np.abs(values - values[:1])
        if (peak := rise.max(initial=0)) > least:
            width_s = np.count_nonzero(rise > peak / 2) / rate_hz
            if width_s > _LONGEST_PULSE_S:
                outcome = Message(
                    "the pulse in {name!r} would last {width_s:.0f} s", name=channel.name, width_s=width_s
                )
                raise _absurd(recording, outcome, "ms" if width_s < 1e3 * _LONGEST_PULSE_S else "µs")
            return


def check_series_time(recording: Recording, options: ImportOptions) -> None:
    force = recording.by_role("force")
    if force is None or not (rate_hz := force.rate_hz):
        return
    _check_length(recording, force, _SHORTEST_SERIES_S)
    # A log that slow is possible, so the user's word settles it.
    settled = options.rate_hz or options.columns.get(TIME, Choice("")).unit
    if not settled and rate_hz < _SLOW_SERIES_HZ and len(force.time_s) / rate_hz > _LONG_SERIES_S:
        raise _absurd(
            recording, Message("K would be read only once in {step_s:.3g} s", step_s=1 / rate_hz), "ms"
        )


def _check_length(recording: Recording, channel: Channel, shortest_s: float) -> None:
    length_s = channel.time_s[-1] - channel.time_s[0]
    if length_s < shortest_s and len(channel.time_s) >= _FEWEST_SAMPLES:
        outcome = Message("the whole test would last {length_ms:.3g} ms", length_ms=1e3 * length_s)
        raise _absurd(recording, outcome, "s")


def _absurd(recording: Recording, outcome: str, likely: str) -> InputError:
    return InputError(
        "{source}: the time's unit seems wrong, since {outcome}.",
        "Give the true unit, as [the Columns choice](option:columns) time=NAME:{likely}, "
        "or the sample rate with [the Sample rate choice](option:rate_hz HZ).",
        source=recording.source,
        outcome=outcome,
        likely=likely,
    )
