"""Which trials a person has dropped. A correction may number them anew, so each is known by its time."""

from bisect import bisect_left
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from rig.friction.figures import TRIALS
from rig.model.assessment import Assessment
from rig.model.recording import Recording
from rig.storage.drops import decisions, revised_end


def timed_decisions(folder: Path) -> list[dict[str, Any]]:
    """The first release stored a trial's time only in the results that followed."""
    made = decisions(folder)
    if all("slip_time_s" in one for one in made):
        return made
    trials = (revised_end(folder) or {})["results"]["trials"]
    return [{"slip_time_s": trials[one["trial"] - 1]["slip_time_s"]} | one for one in made]


def with_drops(
    folder: Path, recording: Recording, analyse: Callable[[Mapping[int, str]], Assessment]
) -> Assessment:
    """`analyse` is given the reason for each dropped trial, by its number."""
    ends_s = sorted(mark.time_s for mark in recording.marks if mark.name == "trial-end")
    # A slip may be timed otherwise today, but never outside the attempt that the run marked.
    latest = {bisect_left(ends_s, one["slip_time_s"]): one for one in timed_decisions(folder)}
    dropped = {attempt: one for attempt, one in latest.items() if one["dropped"]}
    as_numbered = {one["trial"]: one["reason"] for one in dropped.values()}
    found = analyse(as_numbered)
    attempts = {trial.number: bisect_left(ends_s, trial.slip_time_s) for trial in found.rows(TRIALS)}
    meant = {number: dropped[one]["reason"] for number, one in attempts.items() if one in dropped}
    return found if meant == as_numbered else analyse(meant)
