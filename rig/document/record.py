"""Who tested what, when and with which instruments: the parts that both reports share."""

import contextlib
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any

from rig import __version__
from rig.config.common import ChannelConfig
from rig.document.blocks import Badge, Block, Cell, Code, Column, Facts, Noted, Remark, Table, section
from rig.model.errors import RigError
from rig.model.message import Message
from rig.model.roles import ROLES
from rig.run.result import Result
from rig.storage.reader import RunLog
from rig.supervisor.machine import Check

SOFTWARE = f"rig {__version__}"
NOT_STATED = "not stated"
MOST_CHANNELS = 60
MOST_MOMENTS = 300

_SCALING = Message("A value is (what the device reads − offset) × scale; u is its standard uncertainty.")
# A config key ends in its unit. Longer endings come first.
_KEY_UNITS = {
    "_km_h": "km/h",
    "_n_mm": "N/mm",
    "_mm2": "mm²",
    "_mpa": "MPa",
    "_deg": "°",
    "_kg": "kg",
    "_nm": "N·m",
    "_mm": "mm",
    "_ms": "ms",
    "_m": "m",
}


def lab_of(result: Result) -> str:
    """A file that names its lab was measured there, wherever it is result."""
    return result.recording.particulars.get("lab") or result.config.lab.name


def operator_of(result: Result) -> str:
    return result.recording.particulars["operator"]


def reference_of(result: Result) -> str:
    return (result.folder or Path(result.recording.source)).name


def particulars(result: Result, own: Sequence[tuple[str, Cell]]) -> Facts:
    header, details = result.header, result.recording.particulars
    software = SOFTWARE
    if header and header.software.split()[-1:] != [__version__]:
        software += Message("; recorded with {software}", software=header.software)
    pairs = [
        ("Specimen", details["specimen"] or NOT_STATED),
        *own,
        ("Operator", operator_of(result) or NOT_STATED),
        ("Laboratory", lab_of(result) or NOT_STATED),
        (
            Message("Date of test"),
            _moment(datetime.fromisoformat(header.started)) if header else details.get("date") or NOT_STATED,
        ),
        (Message("Date of report"), _moment(datetime.now().astimezone())),
        ("Software", software),
    ]
    wide: list[tuple[str, Cell]] = [] if header else [(Message("Imported from"), reference_of(result))]
    if checksum := _checksum(result):
        wide.append((f"{'Log' if result.folder else 'File'} SHA-256", Code(checksum)))
    if header and (changes := list(_changes(header.config, result.config.as_stored()))):
        wide.append((Message("Changed since the run"), "; ".join(changes)))
    return Facts(pairs, wide)


def _moment(moment: datetime) -> str:
    offset = f"{moment:%z}"
    return f"{moment:%Y-%m-%d %H:%M} UTC" + (f"{offset[:3]}:{offset[3:5]}" if moment.utcoffset() else "")


def _checksum(result: Result) -> str | None:
    with contextlib.suppress(RigError, OSError, ValueError):
        if result.folder:
            return RunLog(result.folder).checksum()
        if (file := Path(result.recording.source)).is_file():
            with file.open("rb") as stream:
                return hashlib.file_digest(stream, "sha256").hexdigest()
    return None


def _changes(recorded: Mapping[str, Any], used: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Where the analysis was given other settings than the run had."""
    for key, value in used.items():
        before = recorded.get(key)
        if isinstance(value, dict):
            yield from _changes(before if isinstance(before, dict) else {}, value, f"{prefix}{key}.")
        elif value != before:
            yield f"{prefix}{key} = {value} (was {'not set' if before in (None, '') else before})"


def setting_pairs(settings: Mapping[str, Any]) -> list[tuple[str, Cell]]:
    pairs: list[tuple[str, Cell]] = []
    for key, value in settings.items():
        ending = next((ending for ending in _KEY_UNITS if key.endswith(ending)), "")
        label = key.removesuffix(ending).replace("_", " ").capitalize().replace(" mu", " μ")
        text = ("no", "yes")[value] if isinstance(value, bool) else f"{value:g} {_KEY_UNITS.get(ending, '')}"
        pairs.append((label, text))
    return pairs


def record_sections(result: Result) -> list[Block]:
    if result.header is None:
        remark = Message(
            "The data come from a file, and are taken as they are: this program saw neither the sensors "
            "nor their calibration. The rig's settings are those of the config given to the analysis."
        )
        return section("Channels", _channels(result), Remark(remark))
    tested = datetime.fromisoformat(result.header.started).date()
    return [
        *section(
            Message("Sensors and calibration"),
            _sensors(result, tested),
            Remark(_SCALING),
            _devices(result),
        ),
        *section("Checks", *_checks(result.checks)),
        *section("Timeline", _timeline(result.timeline)),
    ]


def _role(role: str | None) -> str:
    return ROLES[role].label if role in ROLES else "not used"


def _channels(result: Result) -> Table:
    channels = sorted(result.recording.channels, key=lambda channel: channel.role not in ROLES)
    rows = [
        [
            one.name,
            _role(one.role),
            one.unit,
            str(len(one.values)),
            f"{one.rate_hz:.5g}" if one.rate_hz else "–",
        ]
        for one in channels[:MOST_CHANNELS]
    ]
    if len(channels) > MOST_CHANNELS:
        rows.append([f"{len(channels) - MOST_CHANNELS} more", "not used", "", "", ""])
    numbers = [Column("Samples", right=True), Column(Message("Rate, Hz"), right=True)]
    return Table(
        [Column(Message("Name in the file"), 3), Column(Message("Used as"), 2), Column("Unit", 1), *numbers],
        rows,
    )


def _sensors(result: Result, tested: date) -> Table:
    rows: list[list[Cell]] = [
        [
            Noted(ROLES[one.role].label if one.role in ROLES else name, f"{one.device}, {one.port}"),
            Noted(one.sensor or NOT_STATED, f"serial {one.serial}" if one.serial else ""),
            Noted(f"{one.scale:.6g} {one.unit}", f"offset {one.offset:.4g}"),
            f"{one.uncertainty_pct:.2g} %" if one.needs_calibration else "–",
            _due(one, tested, result.recording.simulated),
        ]
        for name, one in result.config.channels.items()
    ]
    columns = [Column("Channel", 1.2), Column("Sensor", 1.5), Column("Scale", 0.8), Column("u", right=True)]
    return Table([*columns, Column(Message("Calibration due"))], rows)


def _due(channel: ChannelConfig, tested: date, simulated: bool) -> Cell:
    if channel.calibration_due is None:
        if not channel.needs_calibration:
            return "not needed"
        return "none: simulated" if simulated else Badge("NONE ON RECORD", "doubt")
    due = channel.calibration_due.isoformat()
    return Badge(f"OVERDUE {due}", "bad") if channel.calibration_due < tested else due


def _devices(result: Result) -> Table | None:
    rows = [
        [name, one.model, one.serial or "–", one.firmware or "–", f"{one.rate_hz:g}" if one.rate_hz else "–"]
        for name, one in result.devices.items()
    ]
    columns = [Column("Device", 1), Column("Model", 1.5), Column("Serial", 1), Column("Firmware", 1)]
    return Table([*columns, Column(Message("Rate, Hz"), right=True)], rows) if rows else None


def _checks(checks: Sequence[Check]) -> Iterator[Table]:
    if failed := [check for check in checks if not check.passed]:
        rows: list[list[Cell]] = [[Badge("NOT MET", "bad"), check.label, check.text] for check in failed]
        yield Table([Column(), Column(share=1), Column(share=2)], rows)
    if met := [(Badge("OK", "good"), check.label) for check in checks if check.passed]:
        half = (len(met) + 1) // 2
        pairs = zip_longest(met[:half], met[half:], fillvalue=("", ""))
        yield Table([Column(), Column(share=1)] * 2, [[*left, *right] for left, right in pairs])


def _timeline(timeline: Sequence[tuple[float, str]]) -> Table | None:
    """What happened in one millisecond shares a line."""
    moments = groupby(timeline, key=lambda event: f"{event[0]:z.3f}")
    rows = [[moment, " · ".join(text for _, text in events)] for moment, events in moments]
    if len(rows) > MOST_MOMENTS:
        rows[MOST_MOMENTS // 2 : -MOST_MOMENTS // 2] = [
            ["…", Message("{count} more are in the log", count=len(rows) - MOST_MOMENTS)]
        ]
    return Table([Column("Time, s", right=True), Column("Event", 1)], rows) if rows else None
