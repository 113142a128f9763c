"""Keeps what a run has shown so far where a restart finds it, in case the run never ends. It blocks."""

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rig.hardware.rig import Rig
from rig.run.result import Result
from rig.storage.entries import Header
from rig.storage.evidence import Evidence
from rig.storage.runs import record_so_far
from rig.storage.summary import INTERRUPTED, synopsis


class Checkpoint:
    def __init__(self, rig: Rig, header: Header, folder: Path) -> None:
        self._past = rig.past
        self._summariser = rig.kind.summariser
        self._header = header
        self._folder = folder
        self._turn = threading.Lock()
        self._ended = False

    def keep(self, memory: str | None, seen: Mapping[str, Any], so_far: Result | None) -> None:
        """A lock-out and the doubt about its launch are one write. Raises RefusedError if that fails."""
        results = so_far.results if so_far else {}
        results["launch"] = {**results.get("launch", {}), "seen": seen}
        with self._turn:
            if not self._ended:
                self._store(memory, results, so_far.reasons if so_far else [])

    def keep_the_end(self, run: Result) -> None:
        with self._turn:
            self._ended = True
            self._store(None, run.results, run.reasons)

    def _store(self, memory: str | None, results: dict[str, Any], reasons: list[str]) -> None:
        header = self._header
        run = synopsis(header, {"outcome": INTERRUPTED, "reasons": reasons, "results": results})
        shown = self._summariser.evidence(run)
        evidence = Evidence(self._summariser.topic, run["order_s"], header.started, self._folder.name, shown)
        try:
            self._past.keep(memory, [evidence] if shown else [])
        finally:
            if shown:
                record_so_far(self._folder, run)
