"""What people have corrected or added since a run: a file each, chained by hashes. The log is untouched."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rig.model.message import Message
from rig.model.particulars import Particulars
from rig.storage.layout import AMENDMENT, NewerFormatError, amendment_name, checked, save_json, sound_results

if TYPE_CHECKING:
    from rig.storage.entries import Header

AMENDMENT_VERSION = 1


class Change(NamedTuple):
    key: str  # as people type it
    old: Any
    new: Any
    setting: str = ""  # its key in the config; a particular has none


class Amendment(NamedTuple):
    made: str  # ISO 8601, with the UTC offset
    by: str
    reason: str
    changes: Sequence[Change]
    # Where it replaces a result: the figures of that one, and of the new one.
    old_figures: Mapping[str, float] = {}
    new_figures: Mapping[str, float] = {}


class Amendments(NamedTuple):
    """A run's amendments, oldest first, up to the first that cannot be trusted."""

    sound: Sequence[Amendment] = ()
    hashes: Sequence[str] = ()  # of their files
    end: Mapping[str, Any] | None = None  # the reasons, warnings and results that follow from them
    end_number: int = 0  # of the one that gave the end
    decisions: int = 0  # how many decisions on trials that end allows for
    fault: str | None = None

    @property
    def end_hash(self) -> str:
        return self.hashes[self.end_number - 1] if self.end_number else ""


def as_rows(amendments: Iterable[Amendment]) -> list[dict[str, Any]]:
    return [
        {"key": key, "old": old, "new": new, "reason": one.reason, "by": one.by, "made": one.made}
        | _figures(one)
        for one in amendments
        for key, old, new, _ in one.changes
    ]


def _figures(amendment: Amendment) -> dict[str, dict[str, float]]:
    old, new = dict(amendment.old_figures), dict(amendment.new_figures)
    return {"old_figures": old, "new_figures": new} if old or new else {}


def amended_config(recorded: Mapping[str, Any], amendments: Iterable[Amendment]) -> dict[str, Any]:
    tables = dict(recorded)
    for change in (change for one in amendments for change in one.changes if change.setting):
        section, key = change.setting.split(".")
        tables[section] = {**tables.get(section, {}), key: change.new}
    return tables


def amended_particulars(recorded: Particulars, amendments: Iterable[Amendment]) -> Particulars:
    fields = {change.key: change.new for one in amendments for change in one.changes if not change.setting}
    return Particulars({key: text for key, text in (recorded | fields).items() if text})


def amendment_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.iterdir() if AMENDMENT.fullmatch(file.name))


def hash_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def read_amendments(folder: Path, header: "Header") -> Amendments:
    """Each file vouches for the one before it, and results.json for them all, the last one included."""
    # In this order, since a writer notes an amendment only once it is there.
    noted = (sound_results(folder) or {}).get("amendments", [])
    count = max(len(noted), len(amendment_files(folder)))
    found = Amendments()
    for number in range(1, count + 1):
        file = folder / amendment_name(number)
        try:
            content = file.read_bytes()
            stored = _parsed(file, content)
            changed = number <= len(noted) and noted[number - 1] != hash_of(content)
            if changed or stored["follows"] != _last_link(header, found):
                raise ValueError
            changes = [Change(**change) for change in stored["changes"]]
            figures = (stored.get(key, {}) for key in ("old_figures", "new_figures"))
            amendment = Amendment(stored["made"], stored["by"], stored["reason"], changes, *figures)
            found = found._replace(sound=[*found.sound, amendment], hashes=[*found.hashes, hash_of(content)])
            if end := stored["end"]:
                found = found._replace(end=end, end_number=number, decisions=stored.get("decisions", 0))
        except FileNotFoundError:
            return found._replace(fault=_fault(Message("{name} was removed", name=file.name)))
        except (OSError, ValueError, KeyError, TypeError):
            return found._replace(fault=_fault(Message("{name} is damaged or was changed", name=file.name)))
    return found


def add_amendment(
    folder: Path,
    header: "Header",
    earlier: Amendments,
    amendment: Amendment,
    end: Mapping[str, Any] | None,
    decisions: int,
) -> None:
    """Raises FileExistsError if another has been added since the `earlier` ones were read."""
    stored = {
        "version": AMENDMENT_VERSION,
        "follows": _last_link(header, earlier),
        **amendment._asdict(),
        "changes": [change._asdict() for change in amendment.changes],
        "end": end,
        "decisions": decisions,
    }
    save_json(folder / amendment_name(len(earlier.sound) + 1), stored, once=True)


def _parsed(file: Path, content: bytes) -> dict[str, Any]:
    stored = json.loads(content)
    if stored["version"] > AMENDMENT_VERSION:
        raise NewerFormatError(file, stored["version"], AMENDMENT_VERSION)
    return checked(stored)


def _last_link(header: "Header", found: Amendments) -> str:
    """The chain starts from the run itself, so that another run's amendment does not fit it."""
    run = json.dumps([header.kind, header.started, header.context.get("order_s")])
    return found.hashes[-1] if found.hashes else hash_of(run.encode())


def _fault(what: str) -> str:
    return Message(
        "{what}, so the run is shown as it stood before that amendment, and nothing in it can pass. "
        "Restore the file from a backup.",
        what=what,
    )
