"""Ends a run: analyses it, closes its log, and saves it elsewhere if the disk has failed. It blocks."""

import contextlib
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from rig.hardware.rig import Rig
from rig.model.errors import RigError, explained
from rig.model.message import Message
from rig.model.recording import Recording
from rig.run import notes
from rig.run.capture import Capture
from rig.run.live.checkpoint import Checkpoint
from rig.run.result import Result, as_captured, conclude, unanalysed
from rig.storage.entries import END, Note
from rig.storage.runs import record_run
from rig.storage.writer import RunWriter

CLOSING_S = 10.0
RESCUE_FOLDER = "rig-rescued-runs"


class Ending:
    def __init__(self, rig: Rig, writer: RunWriter, capture: Capture, checkpoint: Checkpoint) -> None:
        self.unsaved = False  # the run is in memory alone, until `save_to` succeeds
        self._rig = rig
        self._writer = writer
        self._capture = capture
        self._checkpoint = checkpoint

    def analyse(self, capture: Capture) -> Result:
        """A fault in the analysis must not cost the recording."""
        folder = self._writer.folder
        try:
            return conclude(capture, folder)
        except Exception as error:
            run = as_captured(capture, folder, Recording(folder.name, ()), unanalysed(capture))
            reason = Message(
                "The analysis failed. {cause} The recording is kept: try [its replay](task:replay {name}).",
                cause=str(explained(error)),
                name=folder.name,
            )
            return replace(run, ended_because=[*run.ended_because, reason])

    def close(self, clock: Callable[[], float]) -> Result:
        run = self.analyse(self._capture)
        advice = self._keep_and_advise(run)
        for text in advice:
            self._writer.append(Note(clock(), notes.WARNING, {"text": text}))
        run = replace(run, run_warnings=[*run.run_warnings, *advice])
        self._writer.append(Note(clock(), END, _end_data(run)))
        if self._writer.close(CLOSING_S):
            record_run(self._writer.folder, self._capture.header, _end_data(run))
            return run
        trouble = self._writer.trouble or Message("The log could not be closed in time.")
        if not any(trouble in reason for reason in run.ended_because):
            run = replace(run, ended_because=[*run.ended_because, trouble])
        self.unsaved = self._capture.has_event
        for place in (Path.home, lambda: Path(tempfile.gettempdir())):
            with contextlib.suppress(RigError, OSError, RuntimeError):
                if self.unsaved:
                    return self.save_to(place() / RESCUE_FOLDER, run)
        return run

    def _keep_and_advise(self, run: Result) -> list[str]:
        """Neither may cost the recording. A doubt that cannot be lifted stays."""
        past, advice = self._rig.past, []
        try:
            self._checkpoint.keep_the_end(run)
            with past.history.at_one_look():
                advice = past.due(run.results)
                if self._capture.has_event:
                    advice += past.doubts()
        except RigError as error:
            advice.append(
                Message("What is due before the next test is unknown; this run is kept. {error}", error=error)
            )
        return [text for text in advice if text not in run.reasons]

    def save_to(self, other_logs: Path, run: Result) -> Result:
        """Raises RigError if that place fails too; another can then be tried."""
        folder = self._writer.rescue(other_logs)
        record_run(folder, self._capture.header, _end_data(run))
        self.unsaved = False
        saved = Message(
            "The run was held in memory, and is saved in {folder}. Move it to the logs when there is room.",
            folder=folder,
        )
        return replace(run, folder=folder, run_warnings=[*run.run_warnings, saved])


def _end_data(run: Result) -> dict[str, Any]:
    return {"outcome": run.outcome, "reasons": run.reasons, "warnings": run.warnings, "results": run.results}
