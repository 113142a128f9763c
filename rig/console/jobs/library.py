"""The runs: their list, one of them opened, or several overlaid."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

from rig.console.jobs.plots import Plot, as_bytes, channel_plot
from rig.console.jobs.presenting import plots_of, present, tiles_of
from rig.console.jobs.sources import Source
from rig.console.limits import MOST_OVERLAID, MOST_RUNS_LISTED
from rig.document.verdicts import banner
from rig.friction.analysis.comparison import compare_series
from rig.model.errors import InputError
from rig.model.recording import Span
from rig.run.result import Result
from rig.storage.runs import list_runs

_CHANNEL = "channel:"
_plots_of = lru_cache(MOST_OVERLAID)(plots_of)


def listing(logs: Path, search: str, kind: str) -> bytes:
    """The newest first."""
    found = [run for run in list_runs(logs, search) if kind in ("", run.kind)][::-1]
    rows = [{**run._asdict(), "logs": None} for run in found[:MOST_RUNS_LISTED]]
    return as_bytes({"runs": rows, "found": len(found), "most_overlaid": MOST_OVERLAID})


def view(source: Source) -> bytes:
    return as_bytes(present(source.load()))


def plot(sources: Sequence[Source], name: str, within: Span | None) -> bytes:
    runs = _load(sources)
    if name.startswith(_CHANNEL):
        channels = runs[0].recording.channels
        plots = [
            channel_plot(name, one) for number, one in enumerate(channels) if name == f"{_CHANNEL}{number}"
        ]
    else:
        plots = _plots_of(runs[0]) if len(runs) == 1 else _overlaid(runs)
    for one in plots:
        if one.name == name:
            return as_bytes(one.as_json(within))
    raise InputError("There is no such plot.", "Open the run again.")


def _load(sources: Sequence[Source]) -> list[Result]:
    runs = [source.load() for source in sources]
    if len({run.config.kind for run in runs}) > 1:
        raise InputError("Sled runs and friction series cannot be overlaid.", "Choose runs of one rig.")
    return runs


def overlay(sources: Sequence[Source]) -> bytes:
    if len(runs := _load(sources)) < 2:
        raise InputError("One run is no overlay.", "Tick two or more in the list.")
    rows = [
        {
            "letter": _letter(number),
            "name": run.recording.source,
            "simulated": run.recording.simulated,
            "subject": _subject(run),
            "word": (verdict := banner(run)).word,
            "tone": verdict.tone,
            "tiles": tiles_of(run),
        }
        for number, run in enumerate(runs)
    ]
    differences = [one.text for one in compare_series([run.assessment.figures for run in runs])]
    return as_bytes(
        {"runs": rows, "differences": differences, "plots": [one.as_json() for one in _overlaid(runs)]}
    )


def _subject(run: Result) -> str:
    figures = run.assessment.figures
    named = (run.recording.particulars.get("specimen"), figures.get("lining"), figures.get("condition"))
    return ", ".join(filter(None, named))


def _letter(number: int) -> str:
    return chr(ord("A") + number)


def _overlaid(runs: Sequence[Result]) -> list[Plot]:
    """Each measured curve gets a plot, with a line for each run. Of a series, its last slip is shown."""
    merged: dict[str, Plot] = {}
    for number, run in enumerate(runs):
        for own in _plots_of(run):
            measured = [line for line in own.lines if line.style == "measured"]
            of_slips = own.name.endswith("-slips")
            for line in measured[-1:] if of_slips else measured:
                title = own.title.replace("each", "the last") if of_slips else line.label
                shared = merged.setdefault(title, replace(own, name=title, title=title, lines=[], marks=[]))
                shared.lines.append(line._replace(label=_letter(number), group=number))
                known = {one.label for one in shared.lines}
                shared.lines += [one for one in own.lines if one.style == "limit" and one.label not in known]
                if shared.focus and own.focus:
                    ends = (*shared.focus, *own.focus)
                    shared.focus = Span(min(ends), max(ends))
    return list(merged.values())
