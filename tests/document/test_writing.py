import errno
import hashlib
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import matplotlib
import numpy as np
import pytest

from rig import __version__
from rig.document import write_report
from rig.document.charts import Chart, as_recorded
from rig.document.plotting import drawn
from rig.model.assessment import Assessment
from rig.model.errors import InputError
from rig.model.recording import Channel, Recording, Span
from rig.run.result import Result
from tests.document.reports import Pdf, as_run, printed, series, session
from tests.run.wired import simulated
from tests.support import friction_config, program, run_rig

A4_PT = (595.3, 841.9)
MARGIN_PT = 45


def refused(**overrides):
    """The quickest report there is."""
    return Result(friction_config(overrides), Recording("a run", ()), Assessment(), "refused", ["No."])


@pytest.mark.parametrize(
    "typed",
    [
        "Příliš žluťoučký kůň úpěl ďábelské ódy, ĚŠČŘŽ, μ, 5 µm",
        '#read("report.typ") *bold* _it_ $x^2$ @ref <label> `raw` // no /* comment',
        ']) \\u{41} \\ = one -- two ~ three ... "quoted" it\'s <b>&amp;',
    ],
)
def test_what_a_user_typed_stays_as_typed(tmp_path, typed):
    run = as_run(refused(**{"lab.name": typed, "lining.name": typed}), typed, typed, ended_because=[typed])
    pdf = printed(run, tmp_path)
    for label in ("Specimen", "Lining", "Operator", "Laboratory", "•"):
        assert f"{label} {typed}" in pdf


def test_unprintable_text_does_no_harm(tmp_path):
    pdf = printed(as_run(refused(), "one\x00\r\ntwo\u202e\udcff", "c\u030cs 試験 🙂"), tmp_path)
    assert "Operator one two" in pdf.text
    assert "Specimen čs" in pdf.text


@pytest.mark.parametrize("trials", [2, pytest.param(30, marks=pytest.mark.soak)])
def test_long_names_and_many_trials_stay_on_the_page(tmp_path, trials):
    word, words = "W" * 300, "a very long name " * 30
    names = {"lab.name": words, "lining.name": word, "lining.condition": words, "channels.force.serial": word}
    recording = replace(session(*[0.38] * trials).recording(), source=word, simulated=False)
    pdf = printed(as_run(series(recording, names, dropped={1: word}), word, words), tmp_path)
    assert f"Lining {word}" in pdf
    assert re.findall(r"Trial (\d+) (?:DROPPED )?Slip at", pdf.text) == [str(n + 1) for n in range(trials)]
    command = [program("pdftotext"), "-bbox", tmp_path / "report.pdf", "-"]
    layout = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    boxes = np.array(re.findall(r'xMin="(\S+)" yMin="(\S+)" xMax="(\S+)" yMax="(\S+)"', layout), dtype=float)
    assert boxes[:, 0].min() > MARGIN_PT
    assert boxes[:, 2].max() < A4_PT[0] - MARGIN_PT
    assert boxes[:, 3].max() < A4_PT[1] - MARGIN_PT / 2


def test_a_line_breaks_at_a_gap_and_keeps_a_single_spike():
    time_s = np.delete(np.arange(100_000) / 1e3, slice(50_000, 50_020))
    values = np.where(time_s == 70, 9.0, 1.0)
    graph = as_recorded(Channel("K", "N", time_s, values, gaps=(Span(50, 50.019),)))
    (axes,) = drawn(Chart([graph], Span(0, 100))).axes
    drawn_s, levels = axes.lines[0].get_data()
    assert drawn_s[np.isnan(levels)] == pytest.approx([50.01], abs=0.01)
    assert np.nanmax(levels) == 9
    assert [bands.get_label() for bands in axes.patches] == ["Gap"]


def test_neither_takes_nor_changes_a_notebooks_plot_settings(tmp_path):
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        pdf = printed(series(session(0.38).recording()), tmp_path)
        assert matplotlib.rcParams["text.usetex"]
    assert "Angle, °" in pdf


def test_a_full_disk_keeps_the_old_report_and_leaves_no_half_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "report.pdf").write_bytes(b"the old one")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"No space left on device.*free space"):
        write_report(refused(), tmp_path / "report.pdf", None)
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"report.pdf": b"the old one"}


@pytest.mark.parametrize("name", ["data.csv", "data.csv/report.pdf", "folder.pdf", "x" * 300 + ".pdf", "."])
def test_a_path_that_cannot_take_the_report_is_refused(tmp_path, name):
    (tmp_path / "data.csv").write_text("1,2")
    (tmp_path / "folder.pdf").mkdir()
    with pytest.raises(InputError, match="report"):
        write_report(refused(), tmp_path / name, None)
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["data.csv", "folder.pdf"]
    assert (tmp_path / "data.csv").read_text() == "1,2"


def test_importing_the_package_loads_nothing_heavy():
    code = "import sys, rig.document; print({'matplotlib', 'typst', 'numpy'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_command_reports_on_a_recorded_run(rig, tmp_path):
    _, made = run_rig(*simulated("friction", "--yes", "--json"), cwd=tmp_path)
    folder = Path(made["run"])
    (log,) = folder.glob("*.mcap")
    checksum = f"Log SHA-256 {hashlib.sha256(log.read_bytes()).hexdigest()}"
    assert checksum in Pdf(folder / "report.pdf")

    status, answer = rig(
        "report", folder.name, "--output", "new/a.pdf", "--set", "lining.stated_mu=0.6", "--json"
    )
    assert (status, answer["run"], answer["simulated"]) == (0, made["run"], True)
    pdf = Pdf(answer["results"]["output"])
    assert "FAILED" in pdf.verdict
    for words in (checksum, f"rig {__version__}", "lining, stated μ = 0.6 (was not set)", "Timeline"):
        assert words in pdf

    log.write_bytes(log.read_bytes()[: log.stat().st_size // 2])
    status, text = rig("report", folder, "--output", "cut.pdf")
    assert status == 1
    assert "cut short" in text
    assert re.search("INTERRUPTED.*cut short", Pdf(tmp_path / "cut.pdf").verdict)


def test_the_command_names_a_run_that_is_not_there(rig):
    status, answer = rig("report", "nothing", "--output", "a.pdf", "--json")
    assert status == 2
    assert "no run 'nothing'" in answer["reasons"][0]
