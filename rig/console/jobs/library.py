"""The runs: their list, one of them opened, or several overlaid."""

from collections.abc import Sequence
from pathlib import Path

from rig.console.jobs.plots import (
    RUN_LETTERS,
    as_bytes,
    channel_chart,
    on_screen,
    overlaid,
    plot_json,
    plots_json,
)
from rig.console.jobs.presenting import kept_charts_of, present
from rig.console.jobs.sources import Source
from rig.console.limits import MOST_OVERLAID, MOST_RUNS_LISTED
from rig.document.blocks import as_data
from rig.document.presentation import in_brief
from rig.model.errors import InputError
from rig.model.judgement import QUESTIONS, WORDS, Judgement
from rig.model.message import joined
from rig.model.recording import Span
from rig.run.result import Result
from rig.storage.runs import list_runs


def listing(logs: Path, search: str, kind: str) -> bytes:
    """The newest first."""
    found = [run for run in list_runs(logs, search) if kind in ("", run.kind)][::-1]
    shown = found[:MOST_RUNS_LISTED]
    rows = [
        run.as_json() | brief._asdict() | {"folder": None, "rulings": _rulings(run.judgement)}
        for run, brief in zip(shown, in_brief(shown), strict=True)
    ]
    return as_bytes({"runs": rows, "found": len(found), "most_overlaid": MOST_OVERLAID})


def _rulings(judgement: Judgement | None) -> list[dict[str, str]]:
    return (
        [
            {"question": QUESTIONS[about], "word": WORDS[answer], "tone": judgement.tone(about)}
            for about, answer in judgement.answers.items()
        ]
        if judgement
        else []
    )


def view(source: Source) -> bytes:
    result = source.load()
    return as_bytes(present(result, kept_charts_of(result)))


def plot(sources: Sequence[Source], name: str, within: Span | None) -> bytes:
    first, *others = runs = _load(sources)
    for place, channel in enumerate(first.recording.channels):
        if name == f"channel:{place}":
            return as_bytes(plot_json(name, channel_chart(channel), within))
    charts = overlaid(list(map(kept_charts_of, runs))) if others else on_screen(kept_charts_of(first))
    for place, chart in enumerate(charts):
        if name == str(place):
            return as_bytes(plot_json(name, chart, within))
    raise InputError("There is no such plot.", "Open the run again.")


def _load(sources: Sequence[Source]) -> list[Result]:
    runs = [source.load() for source in sources]
    if len({run.kind for run in runs}) > 1:
        raise InputError("Runs of different rigs cannot be overlaid.", "Choose runs of one rig.")
    return runs


def overlay(sources: Sequence[Source]) -> bytes:
    if len(runs := _load(sources)) < 2:
        raise InputError("One run is no overlay.", "Tick two or more in the list.")
    presentation = runs[0].kind.presentation
    rows = [
        {
            "letter": letter,
            "name": run.recording.source,
            "simulated": run.recording.simulated,
            "subject": joined(
                [run.recording.particulars["specimen"], presentation.subject(run.assessment)], ", "
            ),
            "banner": as_data((document := presentation.document(run)).banner),
            "tiles": as_data(document.tiles),
        }
        for letter, run in zip(RUN_LETTERS, runs, strict=False)
    ]
    differences = presentation.differences([run.assessment for run in runs])
    plots = plots_json(overlaid(list(map(kept_charts_of, runs))))
    return as_bytes({"runs": rows, "differences": differences, "plots": plots})
