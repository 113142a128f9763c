"""What an export keeps beside its samples, so that it reads back to the same results.

Each note is one line, a JSON list whose first item says what it is. Every format has a place for such lines.
"""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from rig.formats.read.columns import FileChannel, FileRecording, RunEnding
from rig.formats.read.timing import is_about_spacing
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.particulars import Particulars
from rig.model.recording import Mark, Recording, Span
from rig.model.roles import AUXILIARY
from rig.storage.reader import Damage

NOTES_HEADING = "rig notes"
DATA_SHEET = "Data"
NOTES_VERSION = 1
_LONGEST_TEXT = 2000  # escaped, it still fits a spreadsheet's cell


def write_notes(
    recording: Recording,
    kind: str,
    config: Mapping[str, Any],
    dropped: Mapping[int, str],
    ending: RunEnding,
    answers: Mapping[str, str],
) -> list[str]:
    """The `answers` are for a person: they are worked out afresh when the export is read."""
    notes: list[list[Any]] = [[key, text] for key, text in answers.items()]
    notes += [*_notes(recording, config, dropped), ["outcome", ending.outcome]]
    notes += [["reason", text[:_LONGEST_TEXT]] for text in ending.reasons]
    notes += [["damage", *part] for part in ending.damage]
    first = ["version", NOTES_VERSION, kind, "SIMULATED" if recording.simulated else "measured", len(notes)]
    return [re.sub(r'"(?:\\.|[^"\\])*"', _defused, json.dumps(note)) for note in [first, *notes]]


def _notes(
    recording: Recording, config: Mapping[str, Any], dropped: Mapping[int, str]
) -> Iterator[list[Any]]:
    yield from (["detail", key, text[:_LONGEST_TEXT]] for key, text in recording.particulars.items())
    for channel in recording.channels:
        yield ["channel", channel.name, channel.role or AUXILIARY, len(channel.values)]
        yield from (["gap", channel.name, *span] for span in channel.gaps)
        yield from (["clipped", channel.name, *span] for span in channel.clipped)
    yield from (["mark", mark.time_s, mark.name, mark.detail[:_LONGEST_TEXT]] for mark in recording.marks)
    yield from (["dropped", trial, reason[:_LONGEST_TEXT]] for trial, reason in dropped.items())
    yield from (["warning", text[:_LONGEST_TEXT]] for text in recording.warnings)
    for section, keys in config.items():
        has_tables = isinstance(keys, dict) and any(isinstance(part, dict) for part in keys.values())
        parts = [{name: part} for name, part in keys.items()] if has_tables else [keys]
        yield from (["config", section, part] for part in parts)


def _defused(text: re.Match[str]) -> str:
    """A spreadsheet that parts the line at the wrong separator must not find a formula in it."""
    return re.sub(r"[=,;|]", lambda sign: f"\\u{ord(sign[0]):04x}", text[0])


def apply_notes(recording: FileRecording, lines: Sequence[str]) -> FileRecording:
    try:
        (name, version, *_), *_ = notes = [json.loads(line) for line in lines]
        if name == "version" and version > NOTES_VERSION:
            raise InputError(
                "{source} was exported in version {version}, and this program reads up to {latest}.",
                "Update the program.",
                source=recording.source,
                version=version,
                latest=NOTES_VERSION,
            )
        return _applied(recording, notes)
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError(
            "The {heading} in {source} are damaged or incomplete.",
            "Export the run again, or delete them all to read the samples alone.",
            heading=NOTES_HEADING,
            source=recording.source,
        ) from None


def _applied(recording: FileRecording, notes: list[Any]) -> FileRecording:
    (_, _, kind, origin, count), *rest = notes
    if len(rest) != count:
        raise ValueError(count)

    def of(wanted: str) -> list[Any]:
        return [items for name, *items in rest if name == wanted]

    def spans(wanted: str, channel: FileChannel) -> tuple[Span, ...]:
        return tuple(
            Span(float(start), float(end)) for name, start, end in of(wanted) if name == channel.name
        )

    roles = {str(name): str(role) for name, role, _ in of("channel")}
    lengths = {channel.name: len(channel.values) for channel in recording.channels}
    changed = [
        Message(
            "{name!r} was exported with a sample count of {samples}, and the file holds {found}.",
            name=name,
            samples=samples,
            found=lengths.get(name, 0),
        )
        for name, _, samples in of("channel")
        if lengths.get(name, 0) != samples
    ]
    # A polled sensor's times are uneven by nature, and the notes say where the real gaps are.
    defects = [text for text in recording.warnings if changed or not is_about_spacing(text)]
    ((outcome,),) = of("outcome")
    if outcome not in ("completed", "refused", "aborted", "interrupted"):
        raise ValueError(outcome)
    damage = [Damage(float(start), end and float(end), str(text)) for start, end, text in of("damage")]
    config: dict[str, Any] = {}
    for section, part in of("config"):
        config[section] = config.get(section, {}) | part if isinstance(part, dict) else part
    return replace(
        recording,
        channels=tuple(
            replace(
                channel,
                role=roles.get(channel.name),
                gaps=spans("gap", channel),
                clipped=spans("clipped", channel),
            )
            for channel in recording.channels
        ),
        marks=tuple(Mark(float(time_s), str(name), str(detail)) for time_s, name, detail in of("mark")),
        warnings=(*defects, *changed, *(str(text) for (text,) in of("warning"))),
        simulated=origin != "measured",
        particulars=Particulars({str(key): str(text) for key, text in of("detail")}),
        kind=str(kind),
        config=config,
        dropped={int(trial): str(reason) for trial, reason in of("dropped")},
        ending=RunEnding(outcome, [str(text) for (text,) in of("reason")], damage),
    )
