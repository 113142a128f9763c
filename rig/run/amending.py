"""Corrects what was said of a run, or adds what was found after it."""

import contextlib
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path

from rig.hardware.calibrations import require_reason
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.particulars import ASKED, Particulars
from rig.model.text import one_line
from rig.run.result import Result, as_amended
from rig.storage.amendments import Amendment, Change, add_amendment, read_amendments
from rig.storage.layout import REPORT, is_recording, superseded_report_name
from rig.storage.reader import RunLog
from rig.storage.runs import record_amended


def amend(
    folder: Path, fields: Mapping[str, str], findings: Mapping[str, str], reason: str, by: str
) -> Result:
    """Takes texts as they were typed, and passes over those that change nothing.

    The run's report is put aside, for the caller to write anew.
    """
    reason, by = require_reason(one_line(reason)), Particulars.entered({"operator": by})["operator"]
    if is_recording(folder):
        raise InputError(
            "The run {name} is still being recorded.", "Amend it once it has ended.", name=folder.name
        )
    log = RunLog(folder)
    while True:
        earlier = read_amendments(folder, log.header)
        if earlier.fault:
            raise InputError(Message("The run {name} cannot be amended.", name=folder.name), earlier.fault)
        changes = _changes(as_amended(log, earlier), fields, findings)
        amendment = Amendment(datetime.now().astimezone().isoformat("T", "seconds"), by, reason, changes)
        run = as_amended(log, earlier._replace(sound=[*earlier.sound, amendment]))
        end = {"reasons": run.reasons, "warnings": run.warnings, "results": run.results}
        _put_the_report_aside(folder, len(run.amendments))
        with contextlib.suppress(FileExistsError):  # somebody else was quicker, so this one follows theirs
            add_amendment(
                folder, log.header, earlier, amendment, end if any(one.setting for one in changes) else None
            )
            record_amended(log)
            return run


def _changes(run: Result, fields: Mapping[str, str], findings: Mapping[str, str]) -> list[Change]:
    summariser, config = run.kind.summariser, run.config.as_stored()
    known = [*ASKED, *summariser.amendable]
    if unknown := [key for key in fields if key not in known]:
        raise InputError(
            "There is no field {key!r}.", "Use one of: {known}.", key=unknown[0][:40], known=known
        )
    stated = Particulars.entered({key: text for key, text in fields.items() if key in ASKED})
    changes = [Change(key, run.recording.particulars[key], stated[key]) for key in fields if key in ASKED]
    for setting, value in summariser.overrides(run.results, fields, findings).items():
        section, key = setting.split(".")
        changes.append(Change(key, config[section].get(key), value, setting))
    if changes := [change for change in changes if change.old != change.new]:
        return changes
    raise InputError("That would change nothing in the run.", "Give a field or a finding a new value.")


def _put_the_report_aside(folder: Path, number: int) -> None:
    """Before the amendment is stored, so that no failure can leave an outdated verdict under that name."""
    report, kept = folder / REPORT, folder / superseded_report_name(number)
    try:
        if kept.exists():  # from an attempt that failed, or that somebody else has won
            report.unlink()
        else:
            report.rename(kept)
    except FileNotFoundError:
        pass
    except OSError as error:
        raise InputError(
            "Nothing was amended, since the report {report} cannot be put aside: {why}.",
            "Close it if a viewer has it open, and check the folder's permissions.",
            report=report,
            why=error.strerror or error,
        ) from None
