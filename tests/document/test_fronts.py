"""The terminal, the console and the PDF show one document."""

import io
import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from unittest import mock

import pytest
from rich.console import Console

from rig.cli.printing import print_blocks, print_result
from rig.cli.voice import VOICE
from rig.console.jobs.presenting import present_live
from rig.document.blocks import Pairs, Table
from rig.model.figure import figures_of
from rig.model.message import PLAIN, Message
from rig.model.particulars import FIELDS, Field, Particulars
from rig.sled.figures import DELTA_V, SPECIMEN
from tests.document.reports import as_run, printed, series, session, sled_test


def in_terminal(show, *shown, **terminal):
    console = Console(file=io.StringIO(), **terminal)
    show(console, *shown)
    return console.file.getvalue()


def in_console(result):
    return json.loads(present_live(result, Path(), final=True))


def pairs_of(page):
    blocks = [block for chapter in page["chapters"] for block in chapter["blocks"]]
    return {label: cell["text"] for one in blocks if one["kind"] == "Pairs" for label, cell in one["pairs"]}


def rows_of(page):
    def text(cell):
        if not isinstance(cell, dict):
            return str(cell)
        return cell["text"] if "text" in cell else f"{cell['pct']} %"

    blocks = [block for chapter in page["chapters"] for block in chapter["blocks"]]
    return [" ".join(" ".join(map(text, row)).split()) for one in blocks for row in one.get("rows", ())]


def assert_shown_everywhere(result, folder, figures):
    """Returns the console's page."""
    page, pdf = in_console(result), printed(result, folder)
    with mock.patch.object(VOICE, "link", PLAIN.link):  # only links are worded otherwise there
        terminal = in_terminal(print_result, result)
    assert pairs_of(page).items() >= figures.items()
    for label, value in pairs_of(page).items():
        assert re.search(rf"^  {re.escape(label)}  +{re.escape(value)}( \(|$)", terminal, re.MULTILINE)
        assert f"{label} {value}" in pdf
    for tile in page["tiles"]:
        assert f"{tile['value']} {tile['unit']}".strip() == pairs_of(page)[tile["label"]]
    for row in rows_of(page):
        assert row in " ".join(terminal.split())
        assert row in pdf
    return page


@pytest.mark.parametrize(
    "measure",
    [
        sled_test,
        lambda: series(session(0.38, 0.39, 0.38).recording(), {"lining.stated_mu": 0.4}, dropped={2: "oil"}),
    ],
    ids=["sled", "friction"],
)
def test_every_figure_has_the_same_label_and_value_in_every_front(tmp_path, measure):
    result = as_run(measure())
    page = assert_shown_everywhere(result, tmp_path, {})
    declared = [one for one in figures_of(result.kind.name) if one.listed and not one.row]
    assert set(pairs_of(page)) == {one.label for one in declared if result.assessment[one] is not None}
    assert page["tiles"]
    assert len(rows_of(page)) > 10


def test_a_figure_is_shown_in_its_declared_unit(tmp_path):
    result = sled_test()
    result.assessment[DELTA_V] = 12.5
    assert_shown_everywhere(result, tmp_path, {"Δv": "45.0 km/h"})


def test_a_new_figure_needs_only_its_declaration(tmp_path):
    result = sled_test()
    try:
        neck = SPECIMEN.number("neck_n", Message("Neck tension"), "N", 2, shown_in="kN", tile=1)
        result.assessment[neck] = 1234.0
        page = assert_shown_everywhere(result, tmp_path, {"Neck tension": "1.23 kN"})
    finally:
        del SPECIMEN.figures["neck_n"]
    assert "Neck tension" in [tile["label"] for tile in page["tiles"]]


def test_a_new_field_needs_only_its_declaration(tmp_path, monkeypatch):
    monkeypatch.setitem(FIELDS, "customer", Field(Message("Customer")))
    result = series()
    recording = replace(result.recording, particulars=Particulars(customer="Seats Ltd"))
    assert "Customer Seats Ltd" in printed(replace(result, recording=recording), tmp_path)


def test_neither_the_console_nor_the_report_names_a_command(tmp_path):
    of_today = Message("Do [the standing test](task:brake-test) first.")
    of_the_release = "Make the launcher safe, then start `rig sled run --sim` and acknowledge."
    warning = "It stands in for the config's load.bearing_torque_nm."
    result = as_run(
        series(), outcome="aborted", ended_because=[of_today, of_the_release], run_warnings=[warning]
    )
    for shown in (json.dumps(in_console(result), ensure_ascii=False), printed(result, tmp_path)):
        assert "Do the standing test first." in shown
        assert "then start the checks and acknowledge." in shown
        assert "the config's “load, bearing torque”." in shown
        assert "`" not in shown


def test_the_terminal_names_the_command_and_leaves_out_what_is_empty():
    table = Table(["A", "B", "C"], [[1, None, Message("[the standing test](task:upkeep)")], [22, "", "x"]])
    shown = in_terminal(print_blocks, table, Table(["D"], []), Pairs([("Known", "yes"), ("Unknown", None)]))
    assert shown == "A   C\n1   `rig maintenance`\n22  x\n\nKnown  yes\n"


def test_a_narrow_terminal_wraps_the_last_column_under_itself():
    pairs = Pairs([("Why", "word " * 9 + "end")])
    shown = in_terminal(print_blocks, pairs, force_terminal=True, width=40)
    assert shown == "Why  word word word word word word word\n     word word end\n"


def test_stored_results_are_laid_out_without_anything_heavy():
    code = """
import sys
from rig.model.assessment import Assessment
from rig.model.kind import every_kind
for kind in every_kind():
    kind.presentation.findings(Assessment(), True)
print({"matplotlib", "typst", "numpy", "pydantic"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
