"""How a test came out, and what limits that. Only a whole run with a sound log can pass."""

from collections.abc import Mapping

from rig.document.blocks import Badge, Banner, Block, Bullets, Cell, Column, Marked, Remark, Table, section
from rig.model.assessment import Verdict
from rig.model.message import Message
from rig.run.result import Result

_FOR_INFORMATION = Message("What was recorded is shown for information only.")
_UNFINISHED = {
    "refused": Message("The rig refused to start, so no test took place."),
    "aborted": Message(
        "The run was stopped before its end. {for_information}", for_information=_FOR_INFORMATION
    ),
    "interrupted": Message(
        "The log stops before the run's end. {for_information}", for_information=_FOR_INFORMATION
    ),
}
_UNVERIFIED = Message("An unverified limit has not been checked against the text of its standard.")


def banner(result: Result, unjudged: str = "") -> Banner:
    """`unjudged` says what has no verdict, and why."""
    verdicts, reasons = result.assessment.verdicts, result.reasons
    if result.outcome != "completed":
        return Banner(result.outcome.upper(), "bad", _UNFINISHED[result.outcome], reasons)
    if result.damage:
        return Banner(
            "LOG DAMAGED",
            "bad",
            Message("Part of this run's log is damaged. {for_information}", for_information=_FOR_INFORMATION),
            reasons,
        )
    summary = " ".join([_tally(verdicts), unjudged, _pointer(len(result.warnings))])
    if reasons:
        return Banner("FAILED", "bad", summary, reasons)
    if undecided := [verdict.text for verdict in verdicts if verdict.passed is None]:
        return Banner(
            "UNDECIDED",
            "doubt",
            Message("The data cannot decide every criterion. {summary}", summary=summary),
            undecided,
        )
    return Banner("PASSED", "good", summary, []) if verdicts else Banner("MEASURED", "plain", summary, [])


def _tally(verdicts: list[Verdict]) -> str:
    if len(verdicts) < 2:
        return "".join(verdict.text for verdict in verdicts if verdict.passed)
    met = sum(verdict.passed is True for verdict in verdicts)
    tally = Message(
        "{met} of {count} criteria {met2} met.",
        met=met,
        count=len(verdicts),
        met2="is" if met == 1 else "are",
    )
    if unverified := sum(verdict.unverified for verdict in verdicts):
        tally += Message(
            " {unverified} of the limits {unverified2} unverified.",
            unverified=unverified,
            unverified2="is" if unverified == 1 else "are",
        )
    return tally


def _pointer(warnings: int) -> str:
    """They may stand on a later page than the signatures."""
    return {0: "", 1: Message("Read the warning below.")}.get(
        warnings, Message("Read the {warnings} warnings below.", warnings=warnings)
    )


def verdict_table(result: Result, labels: Mapping[str, str]) -> list[Block]:
    verdicts = result.assessment.verdicts
    rows: list[list[Cell]] = [
        [
            _badge(verdict, result.whole),
            labels.get(verdict.name, verdict.name),
            Marked(verdict.text, Badge("UNVERIFIED", "doubt")) if verdict.unverified else verdict.text,
        ]
        for verdict in verdicts
    ]
    blocks: list[Block] = [Table([Column(), Column(), Column(share=1)], rows)] if rows else []
    return [*blocks, Remark(_UNVERIFIED)] if any(verdict.unverified for verdict in verdicts) else blocks


def _badge(verdict: Verdict, valid: bool) -> Badge:
    if verdict.passed is None:
        return Badge("UNDECIDED", "doubt")
    if not verdict.passed:
        return Badge("FAIL", "bad")
    return Badge("PASS", "good") if valid else Badge("INFO ONLY", "plain")


def warnings_section(result: Result) -> list[Block]:
    return section("Warnings", Bullets(result.warnings) if result.warnings else None)
