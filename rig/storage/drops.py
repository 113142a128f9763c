"""The trials that a person has dropped from a series, and the results that follow. The log is untouched."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from rig.model.errors import InputError
from rig.storage.layout import DROPPED_TRIALS, NewerFormatError, checked, save_json

DROPS_VERSION = 1


def decisions(folder: Path) -> list[dict[str, Any]]:
    """Oldest first: the trial, whether it was dropped or taken back, why, by whom and when."""
    return list(_stored(folder).get("decisions", ()))


def revised_end(folder: Path, amendment: str = "") -> dict[str, Any] | None:
    """What stands in for the data of the log's last note, if the `amendment` is the last that it allows for.

    That is a hash, or nothing for the run as it was recorded.
    """
    stored = _stored(folder)
    return stored.get("end") if stored.get("amendment", "") == amendment else None


def record_decisions(
    folder: Path, made: Sequence[Mapping[str, Any]], end: Mapping[str, Any] | None = None, amendment: str = ""
) -> None:
    """The decisions and their `end` are saved in one file, so that they cannot disagree."""
    stored = {"version": DROPS_VERSION, "decisions": list(made), "end": end, "amendment": amendment}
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
