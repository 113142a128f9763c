"""Transitional: use rig.cli.printing.print_result."""

from typing import Any

from rig.cli.printing import print_findings
from rig.model.kind import kind_named


def show_assessment(console: Any, kind: str, assessment: Any, whole: bool) -> None:
    print_findings(console, kind_named(kind).presentation.findings(assessment, whole))
