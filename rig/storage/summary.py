"""A run in a few figures, for lists and trends."""

import contextlib
import json
import math
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from rig.model.errors import RigError
from rig.storage.drops import revised_end
from rig.storage.evidence import UNSEEN, shown_by
from rig.storage.layout import DROPPED_TRIALS, RESULTS, checksum_of, is_recording, segments

if TYPE_CHECKING:
    from rig.storage.entries import Header

RESULTS_VERSION = 1
RUNNING, INTERRUPTED, UNREADABLE = "running", "interrupted", "unreadable"

STOP_FIGURES = ("stop_distance_m", "plateau_pressure_mpa", "mfdd_m_s2", "pad_mu", "clearance_mm")


class Summariser:
    pass


class RunSummary(NamedTuple):
    logs: Path
    id: str
    kind: str
    outcome: str
    simulated: bool
    started: str = ""
    operator: str = ""
    specimen: str = ""
    lining: str = ""
    condition: str = ""
    failed: bool = False  # completed, but a verdict failed
    figures: Mapping[str, float] = {}  # those that the run has; see `run_figures`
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
        """Whether every word of `search` is somewhere in the run's particulars."""
        particulars = (self.id, self.started[:10], self.outcome, self.operator, self.specimen, self.lining)
        text = "\n".join((*particulars, self.condition)).casefold()
        return all(word in text for word in search.casefold().split())

    def as_json(self) -> dict[str, Any]:
        summary = self._asdict()
        del summary["logs"], summary["order_s"], summary["evidence"]
        return {**summary, "folder": str(self.folder.absolute())}


def run_figures(config: dict[str, Any], results: dict[str, Any]) -> dict[str, float]:
    """What the history compares between runs: the main results, and the settings that they depend on."""
    sled, brake = config.get("sled", {}), results.get("brake") or {}
    figures = {
        **{key: brake.get(key) for key in STOP_FIGURES},
        "leak_pct_s": brake.get("leak_pct_s"),
        "mass_kg": sled.get("mass_kg"),
        "speed_km_h": sled.get("speed_km_h"),
        "preload_mm": config.get("brake", {}).get("preload_mm"),
        "peak_g": (results.get("pulse") or {}).get("peak_g"),
        "delta_v_m_s": (results.get("pulse") or {}).get("delta_v_m_s"),
        "mu": results.get("mu"),
        "mu_u95": results.get("mu_u95"),
        "stated_mu": config.get("lining", {}).get("stated_mu"),
    }
    return {key: value for key, value in figures.items() if value is not None and math.isfinite(value)}


def particulars(header: "Header", end: dict[str, Any]) -> dict[str, Any]:
    """What results.json holds of a run. `end` is the data of its last note."""
    lining = header.config.get("lining") or header.config.get("brake") or {}
    results = end.get("results") or {}
    return {
        "kind": header.kind,
        "outcome": end["outcome"],
        "simulated": header.simulated,
        "started": header.started,
        "order_s": header.context.get("order_s"),
        "software": header.software,
        **header.particulars.as_stored(),
        "lining": lining.get("name", lining.get("lining", "")),
        "condition": lining.get("condition", ""),
        "reasons": list(end.get("reasons", ())),
        "warnings": list(end.get("warnings", ())),
        "figures": run_figures(header.config, results),
        "results": results,
    }


def source_bytes(folder: Path) -> int:
    """The size of the files that results.json is made from."""
    return sum(file.stat().st_size for file in (*segments(folder), *folder.glob(DROPPED_TRIALS)))


def _sound_results(folder: Path) -> dict[str, Any] | None:
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        stored: dict[str, Any] = json.loads((folder / RESULTS).read_text(encoding="utf-8"))
        if stored.pop("checksum") == checksum_of(stored) and stored.pop("version") == RESULTS_VERSION:
            return stored
    return None


def stored_particulars(folder: Path) -> dict[str, Any] | None:
    """What results.json says, if it is sound and the log is still the one that it was written for."""
    stored = _sound_results(folder)
    return stored if stored and stored.pop("source_bytes") == source_bytes(folder) else None


def results_are_provisional(folder: Path) -> bool:
    stored = _sound_results(folder)
    return stored is not None and stored["source_bytes"] is None


def read_particulars(folder: Path) -> dict[str, Any]:
    if stored := stored_particulars(folder):
        return stored
    from rig.storage.reader import RunLog  # numpy is slow to import, and a list seldom gets here

    running = is_recording(folder)  # asked first, or a run that ends meanwhile would seem interrupted
    log = RunLog(folder)
    if ended := None if running else log.end():
        return particulars(log.header, revised_end(folder) or ended)
    return particulars(log.header, {"outcome": RUNNING if running else INTERRUPTED})


def summarise(folder: Path) -> RunSummary:
    try:
        run = read_particulars(folder)
    except (RigError, OSError):
        words = folder.name.split("-")
        kind = next((kind for kind in ("sled", "friction") if kind in words), "")
        run = {
            "kind": kind,
            "outcome": RUNNING if is_recording(folder) else UNREADABLE,
            "simulated": "sim" in words,
        }
    # What was measured before a kill or damage still counts, or either could loosen the launch interlock.
    if run["outcome"] in (RUNNING, INTERRUPTED, UNREADABLE) and (earlier := _sound_results(folder)):
        run = earlier | {"outcome": run["outcome"], "evidence": shown_by(earlier)}
    elif run["outcome"] == INTERRUPTED and run["kind"] == "sled" and _was_fired(folder):
        run["evidence"] = {"stop": UNSEEN}
    else:
        run["evidence"] = shown_by(run)
    run["failed"] = run["outcome"] == "completed" and bool(run["reasons"])
    return RunSummary(
        folder.parent, folder.name, **{key: run[key] for key in RunSummary._fields[2:] if key in run}
    )


def _was_fired(folder: Path) -> bool:
    from rig.storage.entries import Note
    from rig.storage.reader import RunLog

    states = (
        one.data["state"]
        for one in RunLog(folder).entries()
        if isinstance(one, Note) and one.topic == "state"
    )
    return any(state in ("firing", "runaway") for state in states)
