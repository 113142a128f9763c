"""How a test came out. Only a whole run with a sound log can pass."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from rig.document.blocks import Badge, Banner, Cell, Chapter, Column, Marked, Remark, Ruling, Table, Tone
from rig.document.released import in_plain_words
from rig.model.assessment import Assessment
from rig.model.figure import Verdict
from rig.model.judgement import PASSED, QUESTIONS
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
_WORST_FIRST: tuple[Tone, ...] = ("bad", "doubt", "plain", "good")
_BADGES = {
    True: Badge(Message("PASS"), "good"),
    False: Badge(Message("FAIL"), "bad"),
    None: Badge(_UNDECIDED, "doubt"),
}


def banner(result: "Result", rulings: Sequence[Ruling], scope: str) -> Banner:
    """`scope` says how far the verdict goes."""
    verdicts, reasons = result.assessment.verdicts, list(map(in_plain_words, result.reasons))
    if not result.whole:
        word, sentences = _DAMAGED if result.outcome == "completed" else _UNFINISHED[result.outcome]
        return Banner(word, "bad", joined(sentences), reasons, rulings)
    count = len(result.warnings)  # they may stand on a later page than the signatures
    pointer = (
        Message("Read the warning below.", "Read the {count} warnings below.", count=count) if count else ""
    )
    undecided = [verdict.text for verdict in verdicts if verdict.passed is None]
    if rulings:
        tone = min((one.tone for one in rulings), key=_WORST_FIRST.index)
        told = list(dict.fromkeys([*reasons, *undecided]))
        return Banner("", tone, joined([scope, _unverified(verdicts), pointer]), told, rulings)
    summary = joined([*_tally(verdicts), scope, pointer])
    if reasons:
        return Banner(Message("FAILED"), "bad", summary, reasons)
    if undecided:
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
    return [tally, _unverified(verdicts)]


def _unverified(verdicts: Sequence[Verdict]) -> str:
    if not (count := sum(verdict.unverified for verdict in verdicts)):
        return ""
    return Message(
        "{count} of the limits is unverified.", "{count} of the limits are unverified.", count=count
    )


def verdicts_chapter(found: Assessment, whole: bool) -> Chapter:
    """Nothing is green unless the specimen, if there is one, has passed."""
    badges = dict(_BADGES)
    if not whole:
        badges[True] = Badge(Message("INFO ONLY"), "plain")
    elif found.judgement and found.judgement.specimen != PASSED:
        badges[True] = Badge(Message("MET"), "plain")
    badged = [(badges[one.passed], one) for one in found.verdicts]
    badged += [(Badge(Message("NOT KNOWN"), "doubt"), one) for one in found.unmeasured]
    rows: list[list[Cell]] = []
    for about in (*QUESTIONS, None):
        own = [(badge, one) for badge, one in badged if one.about == about]
        for place, (badge, one) in enumerate(own):
            heading = QUESTIONS[about] if about and not place else ""
            text = Marked(one.text, Badge(Message("UNVERIFIED"), "doubt")) if one.unverified else one.text
            rows.append([*[heading] * bool(found.judgement), badge, one.label, text])
    remark = Remark(Message("An unverified limit has not been checked against the text of its standard."))
    blocks = [
        Table([*[Column()] * (3 if found.judgement else 2), Column(share=1)], rows),
        remark if any(one.unverified for _, one in badged) else None,
    ]
    return Chapter(Message("Verdicts"), blocks, "verdicts")
