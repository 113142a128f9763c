"""How a test came out, and what limits that. Only a whole run with a sound log can pass."""

from collections.abc import Mapping

from rig.analysis.assessment import Verdict
from rig.report.document import Badge, Banner, Block, Bullets, Cell, Column, Remark, Table, section
from rig.runtime.runs import Analysed

_FOR_INFORMATION = "What was recorded is shown for information only."
_UNFINISHED = {
    "refused": "The rig refused to start, so no test took place.",
    "aborted": f"The run was stopped before its end. {_FOR_INFORMATION}",
    "interrupted": f"The log stops before the run's end. {_FOR_INFORMATION}",
}
_UNVERIFIED = "An unverified limit has not been checked against the text of its standard."


def banner(analysed: Analysed, unjudged: str) -> Banner:
    """`unjudged` says why there is no verdict, should there be none."""
    verdicts, reasons = analysed.assessment.verdicts, analysed.reasons
    if analysed.outcome != "completed":
        return Banner(analysed.outcome.upper(), "bad", _UNFINISHED[analysed.outcome], reasons)
    if analysed.damage:
        return Banner("LOG DAMAGED", "bad", f"Part of this run's log is damaged. {_FOR_INFORMATION}", reasons)
    if reasons:
        return Banner("FAILED", "bad", _tally(verdicts) if verdicts else unjudged, reasons)
    if undecided := [verdict.text for verdict in verdicts if verdict.passed is None]:
        summary = f"The data cannot decide every criterion. {_tally(verdicts)}"
        return Banner("UNDECIDED", "doubt", summary, undecided)
    if not verdicts:
        return Banner("NOT JUDGED", "plain", unjudged, [])
    return Banner("PASSED", "good", verdicts[0].text if len(verdicts) == 1 else _tally(verdicts), [])


def _tally(verdicts: list[Verdict]) -> str:
    met = sum(verdict.passed is True for verdict in verdicts)
    unverified = sum(verdict.unverified for verdict in verdicts)
    doubt = f" Judged by an unverified limit: {unverified}." if unverified else ""
    return f"Criteria met: {met} of {len(verdicts)}.{doubt}"


def verdict_table(analysed: Analysed, labels: Mapping[str, str]) -> list[Block]:
    verdicts = analysed.assessment.verdicts
    if not verdicts:
        return []
    valid = analysed.outcome == "completed" and not analysed.damage
    columns = [Column(), Column(), Column(share=1)]
    rows: list[list[Cell]] = [
        [_badge(verdict, valid), labels.get(verdict.name, verdict.name), verdict.text] for verdict in verdicts
    ]
    if not any(verdict.unverified for verdict in verdicts):
        return [Table(columns, rows)]
    for row, verdict in zip(rows, verdicts, strict=True):
        row.append(Badge("UNVERIFIED", "doubt") if verdict.unverified else "")
    return [Table([*columns, Column()], rows), Remark(_UNVERIFIED)]


def _badge(verdict: Verdict, valid: bool) -> Badge:
    if verdict.passed is None:
        return Badge("UNDECIDED", "doubt")
    if not verdict.passed:
        return Badge("FAIL", "bad")
    return Badge("PASS", "good") if valid else Badge("INFO ONLY", "plain")


def warnings_section(analysed: Analysed) -> list[Block]:
    return section("Warnings", Bullets(analysed.warnings) if analysed.warnings else None)
