"""A run in a few figures, for lists and trends."""

import contextlib
import json
import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from rig.model.errors import RigError
from rig.model.kind import KIND_NAMES, kind_named
from rig.model.particulars import Particulars
from rig.storage.drops import revised_end
from rig.storage.evidence import RUN
from rig.storage.layout import DROPPED_TRIALS, RESULTS, checked, is_recording, segments

if TYPE_CHECKING:
    from rig.storage.entries import Header

RESULTS_VERSION = 1
RUNNING, INTERRUPTED, UNREADABLE = "running", "interrupted", "unreadable"

Json = Mapping[str, Any]


class Summariser:
    """What the history keeps of one kind's runs. This one keeps nothing, as of a kind that is not known.

    Its `config` and `results` are as stored, and a `run` is a synopsis.
    """

    topic = RUN  # of its runs' evidence
    # The topics of the records that are evidence too: what people state, and what the rig's owner has seen.
    statements: tuple[str, ...] = ()
    tests: tuple[str, ...] = ()
    withdrawal = ""  # the statement by which a run counts no longer
    # The config's keys on which its results depend, each with its section.
    settings: ClassVar[Mapping[str, str]] = {}

    def lining(self, config: Json) -> tuple[str, str]:
        """Its name and its condition."""
        return "", ""

    def figures(self, config: Json, results: Json) -> dict[str, float | None]:
        """What the history compares between runs, beside the settings."""
        return {}

    def evidence(self, run: Json) -> dict[str, Any]:
        return {}

    def evidence_in_log(self, folder: Path) -> dict[str, Any]:
        """Of a run that was killed before it had stored any."""
        return {}

    def withdrawn(self, operator: str, made: str, reason: str) -> str:
        raise NotImplementedError

    def known_figures(self, config: Json, results: Json) -> dict[str, float]:
        settings = {key: config.get(section, {}).get(key) for key, section in self.settings.items()}
        figures = self.figures(config, results) | settings
        return {key: value for key, value in figures.items() if value is not None and math.isfinite(value)}


def summariser_of(kind: str) -> Summariser:
    return kind_named(kind).summariser if kind in KIND_NAMES else Summariser()


class RunSummary(NamedTuple):
    logs: Path
    id: str
    kind: str
    outcome: str
    simulated: bool
    particulars: Particulars
    started: str = ""
    lining: str = ""
    condition: str = ""
    failed: bool = False  # completed, but a verdict failed
    figures: Mapping[str, float] = {}  # those that the run has
    order_s: float | None = None  # as for Evidence; the first release stored none
    evidence: Mapping[str, Any] = {}

    @property
    def folder(self) -> Path:
        return self.logs / self.id

    @property
    def started_s(self) -> float:
        return datetime.fromisoformat(self.started).timestamp() if self.started else 0.0

    @property
    def in_order_s(self) -> float:
        return self.started_s if self.order_s is None else self.order_s

    def matches(self, search: str) -> bool:
        """Whether every word of `search` is somewhere in what is said of the run."""
        said = (self.id, self.started[:10], self.outcome, self.lining, self.condition)
        text = "\n".join((*said, *self.particulars.values())).casefold()
        return all(word in text for word in search.casefold().split())

    def as_json(self) -> dict[str, Any]:
        summary = self._asdict()
        del summary["logs"], summary["particulars"], summary["order_s"], summary["evidence"]
        return {**summary, **self.particulars.as_json(), "folder": str(self.folder.absolute())}


def synopsis(header: "Header", end: dict[str, Any]) -> dict[str, Any]:
    """What results.json holds of a run. `end` is the data of its last note."""
    summariser, results = summariser_of(header.kind), end.get("results") or {}
    lining, condition = summariser.lining(header.config)
    return {
        "kind": header.kind,
        "outcome": end["outcome"],
        "simulated": header.simulated,
        "started": header.started,
        "order_s": header.context.get("order_s"),
        "software": header.software,
        **header.particulars.as_stored(),
        "lining": lining,
        "condition": condition,
        "reasons": list(end.get("reasons", ())),
        "warnings": list(end.get("warnings", ())),
        "figures": summariser.known_figures(header.config, results),
        "results": results,
    }


def about_run(run: Json) -> dict[str, Any]:
    """What an answer says of a run beside its results, from its synopsis."""
    hidden = ("results", "figures", "order_s", "particulars")
    return {key: run[key] for key in run if key not in hidden} | Particulars.stored_in(run).as_json()


def source_bytes(folder: Path) -> int:
    """The size of the files that results.json is made from."""
    return sum(file.stat().st_size for file in (*segments(folder), *folder.glob(DROPPED_TRIALS)))


def _sound_results(folder: Path) -> dict[str, Any] | None:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        stored = checked(json.loads((folder / RESULTS).read_text(encoding="utf-8")))
        if stored.pop("version") == RESULTS_VERSION:
            return stored
    return None


def stored_synopsis(folder: Path) -> dict[str, Any] | None:
    """What results.json says, if it is sound and the log is still the one that it was written for."""
    stored = _sound_results(folder)
    return stored if stored and stored.pop("source_bytes") == source_bytes(folder) else None


def results_are_provisional(folder: Path) -> bool:
    stored = _sound_results(folder)
    return stored is not None and stored["source_bytes"] is None


def read_synopsis(folder: Path) -> dict[str, Any]:
    if stored := stored_synopsis(folder):
        return stored
    from rig.storage.reader import RunLog  # numpy is slow to import, and a list seldom gets here

    running = is_recording(folder)  # asked first, or a run that ends meanwhile would seem interrupted
    log = RunLog(folder)
    if ended := None if running else log.end():
        return synopsis(log.header, revised_end(folder) or ended)
    return synopsis(log.header, {"outcome": RUNNING if running else INTERRUPTED})


def summarise(folder: Path) -> RunSummary:
    try:
        run = read_synopsis(folder)
    except (RigError, OSError):
        words = folder.name.split("-")
        run = {
            "kind": next((kind for kind in KIND_NAMES if kind in words), ""),
            "outcome": RUNNING if is_recording(folder) else UNREADABLE,
            "simulated": "sim" in words,
        }
    # What was measured before a kill or damage still counts, or either could loosen the launch interlock.
    if run["outcome"] in (RUNNING, INTERRUPTED, UNREADABLE) and (earlier := _sound_results(folder)):
        run = earlier | {
            "outcome": run["outcome"],
            "evidence": summariser_of(earlier["kind"]).evidence(earlier),
        }
    elif run["outcome"] == INTERRUPTED:
        run["evidence"] = summariser_of(run["kind"]).evidence_in_log(folder)
    else:
        run["evidence"] = summariser_of(run["kind"]).evidence(run)
    run["failed"] = run["outcome"] == "completed" and bool(run["reasons"])
    run["particulars"] = Particulars.stored_in(run)
    return RunSummary(
        folder.parent, folder.name, **{key: run[key] for key in RunSummary._fields[2:] if key in run}
    )
