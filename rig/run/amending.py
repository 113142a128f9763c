"""Corrects what was said of a run, or adds what was found after it."""

import contextlib
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import Path

from rig.hardware.calibrations import require_reason
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.particulars import ASKED, Particulars
from rig.model.text import one_line
from rig.run.result import Result, as_amended
from rig.storage.amendments import Amendment, Change, add_amendment, read_amendments
from rig.storage.drops import decisions
from rig.storage.history import History
from rig.storage.layout import REPORT, is_recording, sound_results, superseded_report_name
from rig.storage.logbook import record_statement
from rig.storage.reader import RunLog
from rig.storage.runs import record_amended
from rig.storage.summary import INTERRUPTED, summarise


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
        earlier, decided = read_amendments(folder, log.header), len(decisions(folder))
        if earlier.fault:
            raise InputError(Message("The run {name} cannot be amended.", name=folder.name), earlier.fault)
        before = as_amended(log, earlier)
        changes, summariser = _changes(before, fields, findings), before.kind.summariser
        amendment = Amendment(datetime.now().astimezone().isoformat("T", "seconds"), by, reason, changes)
        run = as_amended(log, earlier._replace(sound=[*earlier.sound, amendment]))
        end = run.end if any(one.setting for one in changes) else None
        if end and summariser.correction:
            run = _as_corrected(folder, before, run)
        _put_the_report_aside(folder, len(run.amendments))
        with contextlib.suppress(FileExistsError):  # somebody else was quicker, so this one follows theirs
            add_amendment(folder, log.header, earlier, run.amendments[-1], end, decided)
            record_amended(log)
            if end and summariser.correction:
                _tell_the_history(folder, summariser.correction, by)
            return run


def _as_corrected(folder: Path, before: Result, after: Result) -> Result:
    """Checks that the last amendment may replace the result, and adds to it what it replaces."""
    summariser, config, (*earlier, last) = after.kind.summariser, after.config.as_stored(), after.amendments
    if before.outcome == INTERRUPTED:  # its log may well stop short
        stored = (sound_results(folder) or {}).get("results", {})
        holes = any(one.end_s is not None for one in before.damage)
        incomplete = holes or summariser.has_lost(stored, before.results)
    else:
        incomplete = bool(before.damage)
    if incomplete:
        raise InputError(
            "The log of {name} is damaged, so its result cannot be worked out anew.",
            "Restore the run from a backup, or have it count no longer with "
            "[a withdrawal](task:withdraw {name}).",
            name=folder.name,
        )
    changed = [one.key for one in last.changes if one.setting]
    summariser.check_correction(changed, config, before.results, after.results)
    old = summarise(folder).figures or summariser.known_figures(before.config.as_stored(), before.results)
    last = last._replace(old_figures=old, new_figures=summariser.known_figures(config, after.results))
    return replace(after, amendments=[*earlier, last])


def _tell_the_history(folder: Path, topic: str, by: str) -> None:
    """So that the correction is missed if the folder ever loses every trace of it."""
    with contextlib.suppress(InputError, OSError):  # the amendment stands without that
        run = summarise(folder)
        told = {"run": run.id, "evidence": dict(run.evidence)}
        record_statement(History(folder.parent, run.simulated), topic, by, told)


def _by_field(typed: Mapping[str, str], amendable: Mapping[str, str]) -> dict[str, str]:
    """One that is kept in the config may be given by its key there."""
    named, known = {setting: key for key, setting in amendable.items()}, [*ASKED, *amendable]
    fields: dict[str, str] = {}
    for given, text in typed.items():
        if (key := named.get(given, given)) not in known:
            raise InputError("There is no field {key!r}.", "Use one of: {known}.", key=key[:40], known=known)
        if fields.setdefault(key, text) != text:
            raise InputError("The field {key} is given two values.", "Give it once.", key=key)
    return fields


def _changes(run: Result, typed: Mapping[str, str], findings: Mapping[str, str]) -> list[Change]:
    summariser, config = run.kind.summariser, run.config.as_stored()
    fields = _by_field(typed, summariser.amendable)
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
