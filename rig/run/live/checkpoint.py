"""Keeps what a run has shown so far where a restart finds it, in case the run never ends. It blocks."""

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rig.config.common import RigConfig
from rig.run.result import Result
from rig.sled.config import SledConfig
from rig.sled.history.logbook import Logbook
from rig.storage.entries import Header
from rig.storage.evidence import RUN, Evidence, shown_by
from rig.storage.runs import record_so_far
from rig.storage.summary import INTERRUPTED, particulars


class Checkpoint:
    def __init__(self, config: RigConfig, logbook: Logbook, header: Header, folder: Path) -> None:
        self._lockout_s = config.safety.lockout_s if isinstance(config, SledConfig) else None
        self._logbook = logbook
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
        run = particulars(header, {"outcome": INTERRUPTED, "reasons": reasons, "results": results})
        shown = shown_by(run)
        try:
            if header.kind == "sled" and (shown or memory):
                evidence = Evidence(RUN, run["order_s"], header.started, self._folder.name, shown)
                self._logbook.store(memory, [evidence] if shown else [], self._lockout_s)
        finally:
            if shown:
                record_so_far(self._folder, run)
