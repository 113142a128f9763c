"""Transitional: use rig.cli.printing and rig.document.blocks."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rig.cli.printing import print_blocks
from rig.document.blocks import Pairs, Table, moment
from rig.document.blocks import number as figure

__all__ = ["figure", "moment", "print_facts", "print_table"]


def print_table(console: Any, headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    print_blocks(console, Table(headings, list(rows)))


def print_facts(console: Any, facts: Mapping[str, Any]) -> None:
    print_blocks(console, Pairs(list(facts.items())))
