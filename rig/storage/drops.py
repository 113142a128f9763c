"""The trials that a person has dropped from a series, and the results that follow. The log is untouched."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

from rig.model.errors import InputError
from rig.storage.layout import DROPPED_TRIALS, NewerFormatError, checked, save_json

DROPS_VERSION = 1


def decisions(folder: Path) -> list[dict[str, Any]]:
    """Oldest first: the trial, whether it was dropped or taken back, why, by whom and when."""
    return list(_stored(folder).get("decisions", ()))


def revised_end(folder: Path) -> dict[str, Any] | None:
    """What stands in for the data of the log's last note."""
    return _stored(folder).get("end")


def record_decision(
    folder: Path, trial: int, dropped: bool, reason: str, operator: str, end: dict[str, Any]
) -> None:
    """The decision and its `end` are saved in one file, so that they cannot disagree."""
    made = datetime.now().astimezone().isoformat("T", "seconds")
    decision = {"trial": trial, "dropped": dropped, "reason": reason, "operator": operator, "made": made}
    stored = {"version": DROPS_VERSION, "decisions": [*decisions(folder), decision], "end": end}
    save_json(folder / DROPPED_TRIALS, stored)


def _stored(folder: Path) -> dict[str, Any]:
    file = folder / DROPPED_TRIALS
    if not file.exists():
        return {}
    try:
        stored: dict[str, Any] = json.loads(file.read_text(encoding="utf-8"))
        if stored["version"] > DROPS_VERSION:
            raise NewerFormatError(file, stored["version"], DROPS_VERSION)
        return checked(stored)
    except (ValueError, KeyError, TypeError):
        raise InputError(
            "{file} is damaged or was edited, so it is unknown which trials count.",
            "Restore it from a backup, or delete it and drop the trials again with "
            "[the option to drop one](task:drop).",
            file=file,
        ) from None
