"""Prints an assessment for a person."""

from typing import TYPE_CHECKING, Any

from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

    from rig.model.assessment import Assessment

_MARKS = {True: ("PASS", "bold green"), False: ("FAIL", "bold red"), None: ("OPEN", "bold yellow")}


def show_assessment(console: "Console", kind: str, assessment: "Assessment", whole: bool) -> None:
    """Unless the run is `whole`, nothing in it has passed."""
    from rich.table import Table
    from rich.text import Text

    def section(heading: str, rows: list[tuple[Any, str]]) -> None:
        if not rows:
            return
        table = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
        table.add_column(overflow="fold")
        table.add_column(overflow="fold")
        for label, text in rows:
            table.add_row(label, text)
        console.print(f"\n{heading}", style="bold")
        console.print(table)

    for heading, lines in result_lines(kind, assessment.figures):
        section(heading, list(lines))
    marks = _MARKS if whole else _MARKS | {True: ("INFO ONLY", "")}
    section("Verdicts", [(Text(*marks[verdict.passed]), verdict.text) for verdict in assessment.verdicts])
    missing: dict[str, list[str]] = {}
    for key, why in assessment.left_out.items():
        missing.setdefault(why, []).append(key.rpartition(".")[2])
    section(Message("Left out"), [("-", f"{', '.join(keys)}: {why}") for why, keys in missing.items()])
    console.print()


def result_lines(kind: str, figures: dict[str, Any]) -> list[tuple[str, list[tuple[str, str]]]]:
    """A run that never got as far as its event has none."""
    if kind == "sled":
        from rig.sled.figures import sled_lines

        return sled_lines(figures) if "pulse" in figures else []
    from rig.friction.figures import friction_lines

    return friction_lines(figures) if "lining" in figures else []
