"""How a test came out. Only a whole run with a sound log can pass."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rig.document.blocks import Badge, Banner, Cell, Chapter, Column, Marked, Remark, Table
from rig.document.released import in_plain_words
from rig.model.figure import Verdict
from rig.model.message import Message, joined

if TYPE_CHECKING:
    from rig.run.result import Result

_FOR_INFORMATION = Message("What was recorded is shown for information only.")
_UNFINISHED = {
    "refused": (Message("REFUSED"), [Message("The rig refused to start, so no test took place.")]),
    "aborted": (Message("ABORTED"), [Message("The run was stopped before its end."), _FOR_INFORMATION]),
    "interrupted": (
        Message("INTERRUPTED"),
        [Message("The log stops before the run's end."), _FOR_INFORMATION],
    ),
}
_DAMAGED = (Message("LOG DAMAGED"), [Message("Part of this run's log is damaged."), _FOR_INFORMATION])
_UNDECIDED = Message("UNDECIDED")
_BADGES = {
    True: Badge(Message("PASS"), "good"),
    False: Badge(Message("FAIL"), "bad"),
    None: Badge(_UNDECIDED, "doubt"),
}


def banner(result: "Result", unjudged: str) -> Banner:
    """`unjudged` says what has no verdict, and why."""
    verdicts, reasons = result.assessment.verdicts, list(map(in_plain_words, result.reasons))
    if not result.whole:
        word, sentences = _DAMAGED if result.outcome == "completed" else _UNFINISHED[result.outcome]
        return Banner(word, "bad", joined(sentences), reasons)
    count = len(result.warnings)  # they may stand on a later page than the signatures
    pointer = Message("Read the warning below.", "Read the {count} warnings below.", count=count)
    summary = joined([*_tally(verdicts), unjudged, pointer if count else ""])
    if reasons:
        return Banner(Message("FAILED"), "bad", summary, reasons)
    if undecided := [verdict.text for verdict in verdicts if verdict.passed is None]:
        summary = joined([Message("The data cannot decide every criterion."), summary])
        return Banner(_UNDECIDED, "doubt", summary, undecided)
    return (
        Banner(Message("PASSED"), "good", summary)
        if verdicts
        else Banner(Message("MEASURED"), "plain", summary)
    )


def _tally(verdicts: Sequence[Verdict]) -> list[str]:
    met = [verdict.text for verdict in verdicts if verdict.passed]
    if len(verdicts) < 2:
        return met
    tally = Message(
        "{count} of {total} criteria is met.",
        "{count} of {total} criteria are met.",
        count=len(met),
        total=len(verdicts),
    )
    count = sum(verdict.unverified for verdict in verdicts)
    doubt = Message(
        "{count} of the limits is unverified.", "{count} of the limits are unverified.", count=count
    )
    return [tally, doubt] if count else [tally]


def verdicts_chapter(verdicts: Sequence[Verdict], whole: bool) -> Chapter:
    badges = _BADGES if whole else _BADGES | {True: Badge(Message("INFO ONLY"), "plain")}
    unverified = Badge(Message("UNVERIFIED"), "doubt")
    rows: list[list[Cell]] = [
        [badges[one.passed], one.label, Marked(one.text, unverified) if one.unverified else one.text]
        for one in verdicts
    ]
    remark = Remark(Message("An unverified limit has not been checked against the text of its standard."))
    blocks = [
        Table([Column(), Column(), Column(share=1)], rows),
        remark if any(one.unverified for one in verdicts) else None,
    ]
    return Chapter(Message("Verdicts"), blocks, "verdicts")
