"""How a test came out, and what limits that. Only a whole run with a sound log can pass."""

from collections.abc import Mapping

from rig.document.blocks import Badge, Banner, Block, Bullets, Cell, Column, Marked, Remark, Table, section
from rig.model.assessment import Verdict
from rig.run.result import Result

_FOR_INFORMATION = "What was recorded is shown for information only."
_UNFINISHED = {
    "refused": "The rig refused to start, so no test took place.",
    "aborted": f"The run was stopped before its end. {_FOR_INFORMATION}",
    "interrupted": f"The log stops before the run's end. {_FOR_INFORMATION}",
}
_UNVERIFIED = "An unverified limit has not been checked against the text of its standard."


def banner(analysed: Result, unjudged: str = "") -> Banner:
    """`unjudged` says what has no verdict, and why."""
    verdicts, reasons = analysed.assessment.verdicts, analysed.reasons
    if analysed.outcome != "completed":
        return Banner(analysed.outcome.upper(), "bad", _UNFINISHED[analysed.outcome], reasons)
    if analysed.damage:
        return Banner("LOG DAMAGED", "bad", f"Part of this run's log is damaged. {_FOR_INFORMATION}", reasons)
    summary = " ".join([_tally(verdicts), unjudged, _pointer(len(analysed.warnings))])
    if reasons:
        return Banner("FAILED", "bad", summary, reasons)
    if undecided := [verdict.text for verdict in verdicts if verdict.passed is None]:
        return Banner("UNDECIDED", "doubt", f"The data cannot decide every criterion. {summary}", undecided)
    return Banner("PASSED", "good", summary, []) if verdicts else Banner("MEASURED", "plain", summary, [])


def _tally(verdicts: list[Verdict]) -> str:
    if len(verdicts) < 2:
        return "".join(verdict.text for verdict in verdicts if verdict.passed)
    met = sum(verdict.passed is True for verdict in verdicts)
    tally = f"{met} of {len(verdicts)} criteria {'is' if met == 1 else 'are'} met."
    if unverified := sum(verdict.unverified for verdict in verdicts):
        tally += f" {unverified} of the limits {'is' if unverified == 1 else 'are'} unverified."
    return tally


def _pointer(warnings: int) -> str:
    """They may stand on a later page than the signatures."""
    return {0: "", 1: "Read the warning below."}.get(warnings, f"Read the {warnings} warnings below.")


def verdict_table(analysed: Result, labels: Mapping[str, str]) -> list[Block]:
    verdicts = analysed.assessment.verdicts
    rows: list[list[Cell]] = [
        [
            _badge(verdict, analysed.whole),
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


def warnings_section(analysed: Result) -> list[Block]:
    return section("Warnings", Bullets(analysed.warnings) if analysed.warnings else None)
