"""Feeds a run's log through the supervisor and the analysis again, and says what comes out otherwise."""

import itertools
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from rig.config.limits import held
from rig.config.loading import Overrides
from rig.model.message import Message, joined
from rig.run import notes
from rig.run.dispatcher import Dispatcher
from rig.run.result import Result, as_amended, capture_for, conclude, start_of, stored_config
from rig.storage.amendments import read_amendments
from rig.storage.drops import revised_end
from rig.storage.entries import END, Note
from rig.storage.reader import RunLog
from rig.supervisor.facts import RULES

# Another computer's numpy may add in another order, which a numerical derivative magnifies to 1e-8.
_SAME_WITHIN = 1e-6
_MOST_TOLD = 8
_NOT_MADE = Message("not judged")
_VERDICTS = {True: Message("met"), False: Message("failed"), None: Message("undecided")}


class Difference(NamedTuple):
    key: str  # a result's dotted key, or "decisions"
    recorded: Any
    replayed: Any

    @property
    def change(self) -> str:
        return Message(
            "was {recorded}, now {replayed}",
            recorded=in_short(self.recorded),
            replayed=in_short(self.replayed),
        )

    @property
    def text(self) -> str:
        return Message("{key}: {change}", key=self.key, change=self.change)


def in_short(value: Any) -> str:
    if isinstance(value, float):
        return Message("{number:.6g}", number=value)
    return Message("none") if value is None else value if isinstance(value, str) else str(value)


class Replayed(NamedTuple):
    run: Result  # as it has been amended; what is compared is the run as it was recorded
    duration_s: float
    decisions: int
    differences: list[Difference]
    compared_results: bool  # not so for a run that never stored any
    altered: bool  # by an override or by a dropped trial, so that differences are to be expected
    by_new_rules: list[Difference]  # those of the differences that come of rules made since the run
    held_today: list[str]  # what today's rules would have changed in its config

    @property
    def rules_have_changed(self) -> str | None:
        """What to say, if today's rules would have decided this run otherwise."""
        if not self.by_new_rules and not self.held_today:
            return None
        return joined([told_of_new_rules(self.by_new_rules), *self.held_today])


def told_of_new_rules(differences: Sequence[Difference]) -> str:
    told = Message("The rules have changed since this run was recorded, and today's would decide otherwise.")
    found = [Message("{difference}.", difference=one.text) for one in differences[:_MOST_TOLD]]
    more = len(differences) - _MOST_TOLD
    return joined([told, *found, Message("And {count} more.", count=more) if more > 0 else None])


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
        differences += other_results(stored, run)
    dropped = run.kind.analysis.dropped_trials(run.assessment)
    altered = bool(overrides or dropped)
    as_recorded = not overrides and not log.damage
    older = as_recorded and start_of(log.header).rules < RULES
    by_new_rules = [one for one in differences if older and one.key == "decisions"]
    if as_recorded and dropped:  # what a drop changes comes of no new rule
        if revised := revised_end(folder):
            by_new_rules += of_new_rules(
                revised["results"], run, list(other_results(revised["results"], run))
            )
    elif as_recorded and stored is not None:
        by_new_rules += of_new_rules(stored, run, differences)
    held_today = held(config, log.header.simulated)[1] if older else []
    amendments = read_amendments(folder, log.header)
    if amendments.sound or amendments.fault:
        run = as_amended(log, amendments, overrides)
    return Replayed(
        run, time_s, len(recorded), differences, stored is not None, altered, by_new_rules, held_today
    )


def _first_other_decision(recorded: list[Note], replayed: list[Note]) -> list[Difference]:
    """What follows the first is only its consequence. The wording of a reason is no decision."""

    def gist(note: Note | None) -> object:
        return note and (note.time_s, note.topic, {**note.data, "reasons": None})

    def told(note: Note | None) -> str:
        if note is None:
            return Message("nothing more")
        return Message("at {time_s:.3f} s, {decision}", time_s=note.time_s, decision=notes.in_words(note))

    pairs = itertools.zip_longest(recorded, replayed)
    return [
        Difference("decisions", told(one), told(other)) for one, other in pairs if gist(one) != gist(other)
    ][:1]


def predates_judgement(stored: Mapping[str, Any], run: Result) -> bool:
    """Whether the first release stored these results, of a kind of test that it judged by other rules."""
    return run.judgement is not None and "judgement" not in stored


def of_new_rules(
    stored: Mapping[str, Any], run: Result, differences: Sequence[Difference]
) -> list[Difference]:
    """Where a kind's whole analysis has been corrected since, all results.

    Otherwise the verdicts, and the figures of the test and of the specimen: the rig's mean what they did.
    """
    if run.kind.summariser.predates_the_analysis(stored):
        return [one for one in differences if one.key != "decisions"]
    if not predates_judgement(stored, run):
        return []
    analysis = run.kind.analysis
    judged = [key for key, one in analysis.figures.sections.items() if one.about in ("test", "specimen")]
    of_the_rig = ("decisions", *(key for key, one in analysis.figures.sections.items() if one.about == "rig"))
    new = [one for one in differences if one.key.partition(".")[0] in ("verdicts", *judged)]
    # What is worked out from those changes with them, such as the measured speed.
    return [one for one in differences if one.key.partition(".")[0] not in of_the_rig] if new else []


def other_results(stored: Mapping[str, Any], run: Result) -> Iterator[Difference]:
    """Other wording is no difference. Nor is what a later release adds, unless it is a verdict that fails."""
    analysis, earlier = run.kind.analysis, predates_judgement(stored, run)
    if earlier and "verdicts" in stored:
        yield from other_verdicts(stored["verdicts"], run)
    compared = {key: value for key, value in stored.items() if not (earlier and key == "verdicts")}
    prose = {"text", "left_out", *analysis.prose_keys}
    for key, was, now in _differences("", compared, run.results):
        reworded = isinstance(was, str) and isinstance(now, str) and prose.intersection(key.split("."))
        if not (reworded or (earlier and key in analysis.redefined_keys)):
            yield Difference(key, was, now)


def other_verdicts(stored: Sequence[Mapping[str, Any]], run: Result) -> Iterator[Difference]:
    """By name, since the first release had fewer, and in another order."""
    was = {one["name"]: one["passed"] for one in stored}
    now = {one.name: one.passed for one in run.assessment.verdicts}
    for name in was | now:
        if name not in was:
            changed = now[name] is False
        else:
            changed = was[name] != now[name] if name in now else was[name] is False
        if changed:
            outcomes = (_VERDICTS[known[name]] if name in known else _NOT_MADE for known in (was, now))
            yield Difference(f"verdicts.{name}", *outcomes)


def _differences(key: str, stored: Any, fresh: Any) -> Iterator[Difference]:
    if isinstance(stored, dict) and isinstance(fresh, dict):
        for name, value in stored.items():
            yield from _differences(f"{key}.{name}".lstrip("."), value, fresh.get(name))
    elif isinstance(stored, list) and isinstance(fresh, list | tuple):
        if len(stored) != len(fresh):
            yield Difference(key, *(Message("{count} entries", count=len(one)) for one in (stored, fresh)))
        else:
            for number, pair in enumerate(zip(stored, fresh, strict=True), 1):
                yield from _differences(f"{key}.{number}", *pair)
    elif isinstance(stored, float) and isinstance(fresh, float | int):
        if not math.isclose(stored, fresh, rel_tol=_SAME_WITHIN, abs_tol=1e-12):
            yield Difference(key, stored, fresh)
    elif stored != fresh:
        yield Difference(key, stored, fresh)
