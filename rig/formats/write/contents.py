"""What goes into an export, whatever its format."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rig import __version__
from rig.formats.notes import write_notes
from rig.formats.read.columns import RunEnding
from rig.formats.read.names import is_time
from rig.model.judgement import Judgement
from rig.model.kind import RigKind
from rig.model.message import Message
from rig.model.recording import Channel, Floats, Recording
from rig.model.roles import ROLES
from rig.model.units import si_factor
from rig.run.result import Result

Value = str | float | int | bool | None

_EVEN = 1e-5  # of a step


@dataclass(frozen=True, eq=False)
class Group:
    """Channels that share a time axis."""

    time_s: Floats
    channels: list[Channel]

    @property
    def step_s(self) -> float | None:
        """None unless a start and a step give every time."""
        if len(self.time_s) < 2:
            return None
        step_s = float(f"{(self.time_s[-1] - self.time_s[0]) / (len(self.time_s) - 1):.12g}")
        errors_s = self.time_s - self.time_s[0] - step_s * np.arange(len(self.time_s))
        return step_s if np.abs(errors_s).max() < _EVEN * step_s else None


@dataclass(frozen=True)
class Contents:
    kind: RigKind
    simulated: bool
    groups: list[Group]
    notes: list[str]
    answers: dict[str, str]  # they come first; a friction series has none
    facts: dict[str, str]  # whose test it was, and how it ended
    results: dict[str, Any]

    @property
    def rules(self) -> Mapping[str, Any]:
        """What the test was judged by."""
        return self.results.get("rules") or {}

    def columns(self) -> dict[str, Floats]:
        """By heading, in the units that people use. Each time column serves those to its right."""
        columns = {}
        for number, group in enumerate(self.groups, 1):
            columns["time [s]" if number == 1 else f"time {number} [s]"] = group.time_s
            for channel in map(as_shown, group.channels):
                columns[f"{channel.name} [{channel.unit}]"] = channel.values
        return columns


def pack(result: Result) -> Contents:
    recording = _with_plain_names(result.recording)
    groups: list[Group] = []
    for channel in recording.channels:
        group = next((group for group in groups if np.array_equal(group.time_s, channel.time_s)), None)
        if group is None:
            groups.append(group := Group(channel.time_s, []))
        group.channels.append(channel)
    dropped = result.kind.analysis.dropped_trials(result.assessment)
    ending = RunEnding(result.outcome, result.ended_because, result.damage)
    config, results = _for_analysis(result.config.as_stored()), result.results
    answers = answers_of(result.kind, result.judgement)
    notes = write_notes(recording, result.kind.name, config, dropped, ending, answers)
    return Contents(result.kind, recording.simulated, groups, notes, answers, _facts(result), results)


def answers_of(kind: RigKind, judgement: Judgement | None) -> dict[str, str]:
    """Under their JSON keys, with what is missing and what they are worth."""
    if judgement is None:
        return {}
    answers = {**judgement._asdict(), "missing": " ".join(judgement.missing)}
    return {f"judgement.{key}": text for key, text in answers.items()} | {
        "rules.scope": kind.presentation.caveat
    }


def as_shown(channel: Channel) -> Channel:
    if channel.role not in ROLES:
        return channel
    unit = ROLES[channel.role].shown_in
    return replace(channel, unit=unit, values=channel.values / si_factor(unit))


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, Value]]:
    """Each figure under its dotted key. A list's items count from 1."""
    if isinstance(value, Mapping | list | tuple):
        for name, part in value.items() if isinstance(value, Mapping) else enumerate(value, 1):
            yield from flattened(part, f"{key}.{name}" if key else str(name))
    else:
        yield key, value


def _with_plain_names(recording: Recording) -> Recording:
    """Names and units that every format holds as they are, and that no spreadsheet takes for a formula."""
    channels: dict[str, Channel] = {}
    for channel in recording.channels:
        name = " ".join(re.sub(r"[^\w.-]+", " ", channel.name).split()).lstrip("-. ")[:100].strip()
        name = f"channel {name}".strip() if not name or name[0].isdigit() or is_time(name) else name
        while name in channels:
            name += "_"
        unit = re.sub(r"[^\w°%/*^().·-]+", "", channel.unit)
        channels[name] = replace(channel, name=name, unit=unit).in_si()
    empty = [
        name for name, channel in channels.items() if not np.isfinite(channel.values + channel.time_s).any()
    ]
    return replace(
        recording,
        channels=tuple(channel for name, channel in channels.items() if name not in empty),
        warnings=(
            *recording.warnings,
            *(Message("{name!r} had no readings to export.", name=name) for name in empty),
        ),
    )


def _for_analysis(config: dict[str, Any]) -> dict[str, Any]:
    """An export leaves the lab, so it says nothing of the lab's network."""
    devices = {name: {"driver": device["driver"]} for name, device in config["devices"].items()}
    return {key: part for key, part in config.items() if key not in ("mqtt", "recorder")} | {
        "devices": devices
    }


def _facts(result: Result) -> dict[str, str]:
    recording = result.recording
    return {
        "origin": "SIMULATED: no real hardware took part" if recording.simulated else "measured",
        "run": result.folder.name if result.folder else "",
        "kind": result.kind.name,
        **recording.particulars,
        "outcome": result.outcome,
        "exported by": f"rig {__version__}",
        **{f"reason {number}": text for number, text in enumerate(result.reasons, 1)},
        **{f"warning {number}": text for number, text in enumerate(result.warnings, 1)},
    }
