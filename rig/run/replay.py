"""Feeds a run's log through the supervisor and the analysis again, and says what comes out otherwise."""

import itertools
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from rig.config.limits import held
from rig.config.loading import Overrides
from rig.model.message import Message
from rig.run import notes
from rig.run.dispatcher import Dispatcher
from rig.run.result import Result, capture_for, conclude, start_of, stored_config
from rig.storage.entries import END, Note
from rig.storage.reader import RunLog
from rig.storage.runs import dropped_trials
from rig.supervisor.facts import RULES

# Another computer's numpy may add in another order, which a numerical derivative magnifies to 1e-8.
_SAME_WITHIN = 1e-6
_PROSE = frozenset({"text", "reason", "left_out", "label", "origin", "pad_mu_source"})  # keys of the results
_LATER_VERDICTS = frozenset({"speed"})  # than the first release
_NOT_MADE = "not judged"


class Difference(NamedTuple):
    key: str  # a result's dotted key, or "decisions"
    recorded: Any
    replayed: Any


class Replayed(NamedTuple):
    run: Result
    duration_s: float
    decisions: int
    differences: list[Difference]
    compared_results: bool  # not so for a run that never stored any
    altered: bool  # by --set or by a dropped trial, so that differences are to be expected
    by_new_rules: list[Difference]  # those of the differences that come of rules made since the run
    held_today: list[str]  # what today's rules would have changed in its config

    @property
    def rules_have_changed(self) -> str | None:
        """What to say, if today's rules would have decided this run otherwise."""
        found = [
            Message(
                "{key}: was {recorded}, now {replayed}.",
                key=one.key,
                recorded=one.recorded,
                replayed=one.replayed,
            )
            for one in self.by_new_rules
        ]
        if not found and not self.held_today:
            return None
        told = Message(
            "The rules have changed since this run was recorded, and today's would decide otherwise."
        )
        return " ".join([told, *found, *self.held_today])


def replay(
    folder: Path,
    overrides: Overrides | None = None,
    speed: float = math.inf,
    show: Callable[[float, str], None] | None = None,
) -> Replayed:
    """`show` is given each line of the timeline as it comes. The folder is only read."""
    log = RunLog(folder)
    config = stored_config(log, overrides)
    capture, dispatcher = capture_for(config, log.header), Dispatcher(config, start_of(log.header))
    recorded: list[Note] = []
    replayed: list[Note] = []
    stored, failed, time_s, began_s = None, False, 0.0, time.monotonic()
    for entry in log.entries():
        time_s = entry.time_s
        if speed < math.inf:
            time.sleep(max(0.0, began_s + time_s / speed - time.monotonic()))
        capture.feed(entry)
        if isinstance(entry, Note):
            failed |= entry.topic == notes.FAILURE
            stored = entry.data["results"] if entry.topic == END else stored
            recorded += [entry] * (entry.topic in notes.DECISIONS)
            if show and (text := notes.in_words(entry)):
                show(time_s, text)
        if not failed:
            replayed += [notes.decision_note(time_s, command) for command in dispatcher.feed(entry)]
    run = conclude(capture, folder, log.damage)
    if stored is None or failed:  # the last entry may have been logged, and what came of it not
        del replayed[max(len(recorded), sum(note.time_s < time_s for note in replayed) * (not failed)) :]
    differences = _first_other_decision(recorded, replayed)
    if stored is not None:
        differences += other_results("", stored, run.results)
    altered = bool(overrides or dropped_trials(folder))
    older = start_of(log.header).rules < RULES and not overrides and not log.damage
    by_new_rules = [
        one for one in differences if older and (one.key == "decisions" or one.recorded == _NOT_MADE)
    ]
    held_today = held(config, log.header.simulated)[1] if older else []
    return Replayed(
        run, time_s, len(recorded), differences, stored is not None, altered, by_new_rules, held_today
    )


def _first_other_decision(recorded: list[Note], replayed: list[Note]) -> list[Difference]:
    """What follows the first is only its consequence. The wording of a reason is no decision."""

    def gist(note: Note | None) -> object:
        return note and (note.time_s, note.topic, {**note.data, "reasons": None})

    def told(note: Note | None) -> str:
        return f"at {note.time_s:.3f} s, {notes.in_words(note)}" if note else "nothing more"

    pairs = itertools.zip_longest(recorded, replayed)
    return [
        Difference("decisions", told(one), told(other)) for one, other in pairs if gist(one) != gist(other)
    ][:1]


def other_results(key: str, stored: Any, fresh: Any) -> Iterator[Difference]:
    """Other wording is no difference. Nor is what a later release adds, unless it is a verdict that fails."""
    if key == "verdicts" and isinstance(stored, list) and isinstance(fresh, list):
        made = {verdict["name"] for verdict in stored}
        added = [verdict for verdict in fresh if verdict["name"] in _LATER_VERDICTS - made]
        yield from (
            Difference(f"{key}.{one['name']}", _NOT_MADE, "failed") for one in added if one["passed"] is False
        )
        fresh = [verdict for verdict in fresh if verdict not in added]
    if isinstance(stored, dict) and isinstance(fresh, dict):
        for name, value in stored.items():
            yield from other_results(f"{key}.{name}".lstrip("."), value, fresh.get(name))
    elif isinstance(stored, list) and isinstance(fresh, list | tuple):
        if len(stored) != len(fresh):
            yield Difference(key, f"{len(stored)} entries", f"{len(fresh)} entries")
        else:
            for number, pair in enumerate(zip(stored, fresh, strict=True), 1):
                yield from other_results(f"{key}.{number}", *pair)
    elif isinstance(stored, float) and isinstance(fresh, float | int):
        if not math.isclose(stored, fresh, rel_tol=_SAME_WITHIN, abs_tol=1e-12):
            yield Difference(key, stored, fresh)
    elif stored != fresh and not _is_reworded(key, stored, fresh):
        yield Difference(key, stored, fresh)


def _is_reworded(key: str, stored: Any, fresh: Any) -> bool:
    return isinstance(stored, str) and isinstance(fresh, str) and not _PROSE.isdisjoint(key.split("."))
