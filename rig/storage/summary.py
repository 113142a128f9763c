"""A run in a few figures, for lists and trends."""

import contextlib
import math
from collections.abc import Collection, Mapping
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from rig.model.errors import InputError, RigError
from rig.model.judgement import Judgement
from rig.model.kind import KIND_NAMES, kind_named
from rig.model.particulars import Particulars
from rig.storage.amendments import (
    Amendments,
    amended_config,
    amended_particulars,
    amendment_files,
    hash_of,
    read_amendments,
)
from rig.storage.drops import decisions, revised_end
from rig.storage.evidence import RUN
from rig.storage.layout import DROPPED_TRIALS, amendment_name, is_recording, segments, sound_results

if TYPE_CHECKING:
    from rig.storage.entries import Header

RUNNING, INTERRUPTED, UNREADABLE = "running", "interrupted", "unreadable"
CORRECTED_BY = "corrected_by"  # in evidence: the number of the last amendment that it allows for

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
    # The statement by which an amendment replaces a run's figures and evidence. With none, they stay.
    correction = ""

    @property
    def amendable(self) -> Mapping[str, str]:
        """The fields of an amendment that are kept in the config, each with its key there."""
        return {}

    def correctable(self, config: Json) -> list[str]:
        """Those that can replace the result of a run with this config."""
        return []

    def overrides(self, results: Json, fields: Mapping[str, str], findings: Mapping[str, str]) -> Json:
        """What an amendment's texts change in the config of a run with these results."""
        if findings:
            raise InputError("This kind of run has no findings.", "Amend only its fields.")
        return {}

    def check_correction(self, changed: Collection[str], config: Json, before: Json, after: Json) -> None:
        """Raises InputError unless changing these fields, to this config, may replace the results."""

    def has_lost(self, stored: Json, fresh: Json) -> bool:
        """Whether the results from a log that stops early lack evidence that was stored."""
        return False

    def worse_evidence(self, run: Json, last_stored: Json | None) -> dict[str, Any]:
        """Of a run that may have lost a correction. None, if it is unknown what that had shown."""
        raise NotImplementedError

    def end_anew(self, folder: Path, amendments: Amendments) -> Json:
        """The reasons, warnings and results, where none that are stored allow for every change."""
        raise NotImplementedError

    def predates_the_analysis(self, results: Json) -> bool:
        """Whether they were worked out by rules that have since been corrected throughout."""
        return False

    def judgement(self, results: Json) -> Judgement | None:
        return None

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
    judgement: Judgement | None = None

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
        # An answer only as a whole word, or "valid" would find the invalid.
        answers = " ".join(self.judgement.answers.values()).split() if self.judgement else ()
        return all(word in text or word in answers for word in search.casefold().split())

    def as_json(self) -> dict[str, Any]:
        summary = {"judgement": None, **self._asdict()}
        summary["judgement"] = self.judgement and self.judgement.as_json()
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


def amended_synopsis(run: Json, folder: Path, header: "Header", amendments: Amendments) -> dict[str, Any]:
    """With all that people have changed since the run.

    Only in a kind that takes corrections does that bear on its figures, and on the next launch.
    """
    summariser = summariser_of(run["kind"])
    end = _standing_end(summariser, folder, amendments) or {}
    amended = {**run, **{key: end[key] for key in ("reasons", "warnings", "results") if key in end}}
    if summariser.correction and end:
        config = amended_config(header.config, amendments.sound)
        amended["figures"] = summariser.known_figures(config, end["results"])
    if not (amendments.sound or amendments.fault):
        return amended
    amended |= {
        "particulars": {},
        **amended_particulars(Particulars.stored_in(run), amendments.sound).as_stored(),
        "evidence": _evidence(amended if summariser.correction else run),
        "amendments": list(amendments.hashes),
    }
    if summariser.correction:
        amended |= _corrected_evidence(summariser, amended, folder, amendments)
    if amendments.fault:
        amended["reasons"] = [*amended["reasons"], amendments.fault]
        if judgement := judgement_of(amended):
            amended["results"] = {**amended["results"], "judgement": judgement.doubted().as_json()}
    return amended


def _standing_end(summariser: Summariser, folder: Path, amendments: Amendments) -> Json | None:
    """Drops and amendments each store one, which holds only until the next of either. None: the log's."""
    if end := revised_end(folder, amendments.end_hash):
        return end
    if amendments.decisions == len(decisions(folder)):
        return amendments.end
    return summariser.end_anew(folder, amendments)


def _corrected_evidence(summariser: Summariser, run: Json, folder: Path, amendments: Amendments) -> Json:
    corrected: Json = {}
    if amendments.end:
        shown = summariser.evidence(run)
        corrected = {"corrected": True, "evidence": shown and shown | {CORRECTED_BY: amendments.end_number}}
    if amendments.fault:
        last = _last_evidence(folder)
        if last is None or last.get(CORRECTED_BY, 0) > amendments.end_number:
            return {"corrected": True, "evidence": summariser.worse_evidence({**run, **corrected}, last)}
    return corrected


def _last_evidence(folder: Path) -> Json | None:
    """What results.json has, unless an amendment came after it."""
    stored = sound_results(folder)
    noted = amendment_name(len((stored or {}).get("amendments", ())))
    complete = all(file.name <= noted for file in amendment_files(folder))
    return _evidence(stored) if stored and complete else None


def judgement_of(run: Json) -> Judgement | None:
    """The three answers, from a synopsis. None for a kind that gives none."""
    judgement = summariser_of(run["kind"]).judgement(run.get("results") or {})
    return judgement.doubted() if judgement and run["outcome"] != "completed" else judgement


def _evidence(run: Json) -> dict[str, Any]:
    return dict(run["evidence"]) if "evidence" in run else summariser_of(run["kind"]).evidence(run)


def about_run(run: Json) -> dict[str, Any]:
    """What an answer says of a run beside its results, from its synopsis."""
    hidden = ("results", "figures", "order_s", "particulars", "evidence", "amendments", "corrected")
    return {key: run[key] for key in run if key not in hidden} | Particulars.stored_in(run).as_json()


def source_bytes(folder: Path) -> int:
    """The size of the files that results.json is made from."""
    files = (*segments(folder), *folder.glob(DROPPED_TRIALS), *amendment_files(folder))
    return sum(file.stat().st_size for file in files)


def stored_synopsis(folder: Path) -> dict[str, Any] | None:
    """What results.json says, if it is sound and the files are still those that it was written for."""
    stored = sound_results(folder)
    with contextlib.suppress(OSError):
        if stored and stored.pop("source_bytes") == source_bytes(folder):
            hashes = [hash_of(file.read_bytes()) for file in amendment_files(folder)]
            return stored if stored.get("amendments", []) == hashes else None
    return None


def results_are_provisional(folder: Path) -> bool:
    stored = sound_results(folder)
    return stored is not None and stored["source_bytes"] is None


def read_synopsis(folder: Path) -> dict[str, Any]:
    if stored := stored_synopsis(folder):
        return stored
    from rig.storage.reader import RunLog  # numpy is slow to import, and a list seldom gets here

    running = is_recording(folder)  # asked first, or a run that ends meanwhile would seem interrupted
    log = RunLog(folder)
    end = {"outcome": RUNNING} if running else log.end() or {"outcome": INTERRUPTED}
    return amended_synopsis(
        synopsis(log.header, end), folder, log.header, read_amendments(folder, log.header)
    )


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
    unended = run["outcome"] in (RUNNING, INTERRUPTED, UNREADABLE) and not run.get("corrected")
    if unended and (earlier := sound_results(folder)):
        run = earlier | {"outcome": run["outcome"], "evidence": _evidence(earlier)}
    elif unended and run["outcome"] == INTERRUPTED:
        run["evidence"] = summariser_of(run["kind"]).evidence_in_log(folder)
    else:
        run["evidence"] = _evidence(run)
    run["judgement"] = judgement_of(run)
    run["failed"] = run["outcome"] == "completed" and bool(run["reasons"])
    run["particulars"] = Particulars.stored_in(run)
    return RunSummary(
        folder.parent, folder.name, **{key: run[key] for key in RunSummary._fields[2:] if key in run}
    )
