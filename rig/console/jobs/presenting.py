"""One run or file as a page gets it: its document, and its plots."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from rig.console.jobs.plots import as_bytes, on_screen, plots_json
from rig.console.limits import MOST_OVERLAID
from rig.document.amendments import amendments_chapter
from rig.document.blocks import as_data, filled, moment
from rig.document.charts import Chart
from rig.model.particulars import ASKED
from rig.run.result import Result, load_run
from rig.storage.summary import INTERRUPTED


def charts_of(result: Result) -> list[Chart]:
    return list(result.kind.presentation.charts(result, result.config).values())


kept_charts_of = lru_cache(MOST_OVERLAID)(charts_of)  # every zoom asks again


def present(result: Result, charts: list[Chart]) -> dict[str, Any]:
    presentation, recording = result.kind.presentation, result.recording
    document, stated = presentation.document(result), recording.particulars
    chapters = [amendments_chapter(result.amendments, presentation.figures), *document.chapters]
    return {
        **as_data(replace(document, chapters=filled(chapters, {}))),
        "name": recording.source,
        "kind": result.kind.name,
        "simulated": recording.simulated,
        "about": list(filter(None, [moment(stated["date"]), *(stated[key] for key in ASKED)])),
        "valid": result.whole,
        "has_findings": result.judgement is not None and bool(document.tiles),
        "takes_corrections": bool(result.kind.summariser.correction) and result.outcome != "refused",
        "marks": presentation.marks(result.assessment),
        "plots": plots_json(on_screen(charts)),
        "channels": [channel.name for channel in recording.channels],
    }


def present_stored(folder: Path, logs: Path) -> tuple[bytes, dict[str, Any]]:
    """A run that has changed since it ended, with what that changes in its rig's state."""
    result = load_run(folder)
    state = {"reasons": result.reasons, "warnings": result.warnings}
    return present_live(result, logs, final=True), state


def present_live(result: Result, logs: Path, final: bool) -> bytes:
    """Until the run has ended, it is judged as if it would end well."""
    if result.outcome == INTERRUPTED and not final:
        result = replace(result, outcome="completed")
    in_logs = result.folder is not None and result.folder.parent == logs
    return as_bytes(present(result, charts_of(result)) | {"final": final, "can_open": final and in_logs})
