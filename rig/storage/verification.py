"""Reads a whole run, to say whether all of it is there."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from rig.model.errors import InputError
from rig.model.message import Message
from rig.storage.amendments import Amendment, read_amendments
from rig.storage.drops import decisions
from rig.storage.entries import END, Header, Samples
from rig.storage.layout import RESULTS, NewerFormatError, is_recording
from rig.storage.reader import Damage, RunLog, UnreadableLogError
from rig.storage.summary import results_are_provisional, stored_synopsis


@dataclass
class Verification:
    header: Header | None = None
    duration_s: float = 0.0
    scans: dict[str, int] = field(default_factory=dict)  # by device
    trial_decisions: list[dict[str, Any]] = field(default_factory=list)
    amendments: Sequence[Amendment] = ()
    sha256: str | None = None
    damage: list[Damage] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)  # the damage in words, and whatever else is wrong
    warnings: list[str] = field(default_factory=list)


def verify_run(folder: Path) -> Verification:
    running = is_recording(folder)
    try:
        log = RunLog(folder)
    except UnreadableLogError as error:
        return Verification(damage=[Damage(0.0, None, str(error))], faults=[str(error)])
    found = Verification(log.header, sha256=log.checksum())
    ended = False
    for entry in log.entries():
        found.duration_s = max(found.duration_s, entry.time_s)
        if isinstance(entry, Samples):
            found.scans[entry.device] = found.scans.get(entry.device, 0) + len(entry.block.raw)
        else:
            ended = ended or entry.topic == END
    if running:
        found.faults = [Message("The run is still being recorded. Verify it once it has ended.")]
        return found
    found.damage = log.damage
    if not ended and all(damage.end_s is not None for damage in log.damage):
        text = Message(
            "The run was interrupted at {duration_s:.3f} s, and has no outcome.", duration_s=found.duration_s
        )
        found.damage.append(Damage(found.duration_s, None, text))
    found.faults = [damage.text for damage in found.damage]
    _check_the_other_files(log, found)
    return found


def _check_the_other_files(log: RunLog, found: Verification) -> None:
    folder = log.folder
    try:
        found.trial_decisions = decisions(folder)
    except NewerFormatError:
        raise
    except InputError as error:
        found.faults.append(str(error))
    amendments = read_amendments(folder, log.header)
    found.amendments = amendments.sound
    if amendments.fault:
        found.faults.append(amendments.fault)
    elif (
        (folder / RESULTS).exists()
        and stored_synopsis(folder) is None
        and not results_are_provisional(folder)
    ):
        found.warnings.append(
            Message(
                "{file} was changed or no longer fits the log, so only the log is believed.", file=RESULTS
            )
        )
