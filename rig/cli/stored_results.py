"""Shows results that were read back from a run's folder."""

from typing import Any

from rich.console import Console

from rig.cli.showing import show_assessment
from rig.model.assessment import Assessment, Verdict


def show_stored(console: Console, kind: str, results: dict[str, Any], whole: bool) -> None:
    figures = dict(results)
    verdicts = [Verdict(**verdict) for verdict in figures.pop("verdicts", ())]
    left_out = figures.pop("left_out", {})
    if figures:
        show_assessment(console, kind, Assessment(figures, verdicts, left_out=left_out), whole)
