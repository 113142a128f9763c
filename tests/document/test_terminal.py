"""Blocks on a narrow terminal."""

import io

from rich.console import Console

from rig.cli.printing import print_blocks
from rig.document.blocks import Chapter, Remark, Table


def test_every_wide_column_wraps_and_no_word_is_lost():
    names, reason = "Stop distance, " * 13, "The recording is cut short at 0.129 s. " * 4
    console = Console(file=io.StringIO(), force_terminal=True, color_system=None, width=80)
    print_blocks(
        console, Chapter("Missing", [Table(["Figure", "Reason"], [[names, reason]]), Remark(reason)])
    )
    printed = console.file.getvalue()
    assert max(map(len, printed.splitlines())) <= 80
    assert sorted(printed.split()) == sorted(f"Missing Figure Reason {names} {reason} {reason}".split())
