"""Who tested what, when and with which instruments: the parts that only the report has."""

import contextlib
import hashlib
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import groupby, zip_longest
from pathlib import Path
from typing import Any

from rig import __version__
from rig.config.common import ChannelConfig
from rig.config.loading import validate
from rig.document.amendments import amendments_chapter
from rig.document.blocks import Badge, Cell, Chapter, Code, Column, Noted, Pairs, Remark, Table, number
from rig.document.presentation import NOT_STATED, setting_text
from rig.document.released import in_plain_words
from rig.model.errors import RigError
from rig.model.message import Message, joined, key_in_words
from rig.model.particulars import FIELDS, Particulars
from rig.model.roles import ROLES
from rig.run.result import Result
from rig.storage.amendments import amended_config
from rig.storage.reader import RunLog
from rig.supervisor.machine import Check

SOFTWARE = f"rig {__version__}"
MOST_CHANNELS = 60
MOST_MOMENTS = 300

_SCALING = Message("A value is (what the device reads − offset) × scale; u is its standard uncertainty.")
_NOT_USED = Message("not used")
_RATE = Column(Message("Rate, Hz"), right=True)


def particulars_of(result: Result) -> Particulars:
    """A file that names its lab was measured there, wherever it is analysed."""
    stated = Particulars(result.recording.particulars)
    stated["lab"] = stated["lab"] or result.config.lab.name
    if result.header:
        stated["date"] = _moment(datetime.fromisoformat(result.header.started))
    return stated


def reference_of(result: Result) -> str:
    return (result.folder or Path(result.recording.source)).name


def particulars_chapter(result: Result, own: Sequence[tuple[str, Cell]]) -> Chapter:
    header, stated, software = result.header, particulars_of(result), SOFTWARE
    if header and header.software.split()[-1:] != [__version__]:
        software = Message("{software}; recorded with {earlier}", software=software, earlier=header.software)
    pairs = [
        *((field.label, stated[key] or NOT_STATED) for key, field in FIELDS.items() if field.asked),
        *own,
        *((field.label, stated[key] or NOT_STATED) for key, field in FIELDS.items() if not field.asked),
        (Message("Date of report"), _moment(datetime.now().astimezone())),
        (Message("Software"), software),
    ]
    wide: list[tuple[str, Cell]] = [] if header else [(Message("Imported from"), reference_of(result))]
    if checksum := _checksum(result):
        wide.append((Message("Log SHA-256") if result.folder else Message("File SHA-256"), Code(checksum)))
    if result.amendments:
        amended = Message(
            "once, on {last}; see Amendments",
            "{count} times, last on {last}; see Amendments",
            count=len(result.amendments),
            last=_moment(datetime.fromisoformat(result.amendments[-1].made)),
        )
        wide.append((Message("Amended"), amended))
    # With today's defaults, or a key that a later release added would pass for a change.
    stored = header and amended_config(header.config, result.amendments)
    recorded = stored and validate(type(result.config), stored, reference_of(result)).as_stored()
    if recorded and (changes := joined(_changes(recorded, result.config.as_stored()), "; ")):
        wide.append((Message("Changed since the run"), changes))
    return Chapter(Message("Particulars"), [Pairs(pairs, wide)])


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
            now, was = setting_text(key, value), setting_text(key, before)
            yield Message(
                "{setting} = {now} (was {was})", setting=key_in_words(prefix + key), now=now, was=was
            )


def record_chapters(result: Result) -> list[Chapter]:
    if result.header is None:
        remark = Message(
            "The data come from a file, and are taken as they are: this program saw neither the sensors "
            "nor their calibration. The rig's settings are those of the config given to the analysis."
        )
        return [Chapter(Message("Channels"), [_channels(result), Remark(remark)])]
    tested = datetime.fromisoformat(result.header.started).date()
    return [
        amendments_chapter(result.amendments, result.kind.presentation.figures),
        Chapter(
            Message("Sensors and calibration"), [_sensors(result, tested), Remark(_SCALING), _devices(result)]
        ),
        Chapter(Message("Checks"), _checks(result.checks)),
        Chapter(Message("Timeline"), [_timeline(result.timeline)]),
    ]


def _channels(result: Result) -> Table:
    channels = sorted(result.recording.channels, key=lambda channel: channel.role not in ROLES)
    rows: list[list[Cell]] = [
        [
            one.name,
            ROLES[one.role].label if one.role in ROLES else _NOT_USED,
            one.unit,
            len(one.values),
            number(one.rate_hz, ".5g") or "–",
        ]
        for one in channels[:MOST_CHANNELS]
    ]
    if len(channels) > MOST_CHANNELS:
        rows.append([Message("{count} more", count=len(channels) - MOST_CHANNELS), _NOT_USED, "", "", ""])
    names = [
        Column(Message("Name in the file"), 3),
        Column(Message("Used as"), 2),
        Column(Message("Unit"), 1),
    ]
    return Table([*names, Column(Message("Samples"), right=True), _RATE], rows)


def _sensors(result: Result, tested: date) -> Table:
    rows: list[list[Cell]] = [
        [
            Noted(ROLES[one.role].label if one.role in ROLES else name, f"{one.device}, {one.port}"),
            Noted(one.sensor or NOT_STATED, one.serial and Message("serial {serial}", serial=one.serial)),
            Noted(number(one.scale, ".6g", one.unit), Message("offset {offset:.4g}", offset=one.offset)),
            number(one.uncertainty_pct, ".2g", "%") if one.needs_calibration else "–",
            _due(one, tested, result.recording.simulated),
        ]
        for name, one in result.config.channels.items()
    ]
    names = [Column(Message("Channel"), 1.2), Column(Message("Sensor"), 1.5), Column(Message("Scale"), 0.8)]
    return Table([*names, Column("u", right=True), Column(Message("Calibration due"))], rows)


def _due(channel: ChannelConfig, tested: date, simulated: bool) -> Cell:
    if (due := channel.calibration_due) is not None:
        return Badge(Message("OVERDUE {due}", due=due), "bad") if due < tested else due.isoformat()
    if not channel.needs_calibration:
        return Message("not needed")
    return Message("none: simulated") if simulated else Badge(Message("NONE ON RECORD"), "doubt")


def _devices(result: Result) -> Table:
    rows = [
        [name, one.model, one.serial or "–", one.firmware or "–", number(one.rate_hz or None, "g") or "–"]
        for name, one in result.devices.items()
    ]
    names = [Column(Message("Device"), 1), Column(Message("Model"), 1.5), Column(Message("Serial"), 1)]
    return Table([*names, Column(Message("Firmware"), 1), _RATE], rows)


def _checks(checks: Sequence[Check]) -> list[Table]:
    failed: list[list[Cell]] = [
        [Badge(Message("NOT MET"), "bad"), one.label, in_plain_words(one.text)]
        for one in checks
        if not one.passed
    ]
    met = [(Badge(Message("OK"), "plain"), one.label) for one in checks if one.passed]
    half = (len(met) + 1) // 2
    pairs = zip_longest(met[:half], met[half:], fillvalue=("", ""))
    return [
        Table([Column(), Column(share=1), Column(share=2)], failed),
        Table([Column(), Column(share=1)] * 2, [[*left, *right] for left, right in pairs]),
    ]


def _timeline(timeline: Sequence[tuple[float, str]]) -> Table:
    """What happened in one millisecond shares a line."""
    moments = groupby(timeline, key=lambda event: f"{event[0]:z.3f}")
    rows = [
        [moment, joined((in_plain_words(text) for _, text in events), " · ")] for moment, events in moments
    ]
    if len(rows) > MOST_MOMENTS:
        more = Message("{count} more are in the log", count=len(rows) - MOST_MOMENTS)
        rows[MOST_MOMENTS // 2 : -MOST_MOMENTS // 2] = [["…", more]]
    return Table([Column(Message("Time, s"), right=True), Column(Message("Event"), 1)], rows)
