import json
from statistics import fmean

import pytest
from pypdf import PdfReader

from rig.friction.history import lining_series
from rig.storage.history import History
from rig.storage.reader import RunLog
from tests.lab.lab import copy_of_version_1


@pytest.fixture
def series(tmp_path):
    """Of three trials, with the second dropped."""
    return copy_of_version_1(tmp_path)[1]


def remembered_mu(series):
    (found,) = lining_series(History(series.parent, simulated=True))
    return found.mu


def test_the_results_and_the_history_follow_a_drop_and_its_undoing(rig, series):
    checksum = RunLog(series).checksum()
    mus = [trial["mu"] for trial in RunLog(series).end()["results"]["trials"]]
    for words, counted in [([2, "--undo"], mus), ([1], mus[1:]), ([3], mus[1:2])]:
        code, answer = rig("friction", "drop", series.name, *words, "--reason", "a draught", "--json")
        stored = json.loads((series / "results.json").read_text())["results"]
        assert code == 0
        assert answer["results"]["mu"] == stored["mu"] == remembered_mu(series)
        assert stored["mu"] == pytest.approx(fmean(counted), rel=1e-4)
    assert RunLog(series).checksum() == checksum
    for file in (series / "results.json", series.parent / "history-sim.sqlite"):
        file.unlink()
    assert remembered_mu(series) == stored["mu"]
    decisions = rig("runs", "show", series.name, "--json")[1]["results"]["about"]["trial_decisions"]
    assert [(one["trial"], one["dropped"]) for one in decisions] == [
        (2, True),
        (2, False),
        (1, True),
        (3, True),
    ]


@pytest.mark.soak
def test_the_runs_report_is_made_again(rig, series):
    (series / "report.pdf").touch()
    assert rig("friction", "drop", series.name, 1, "--reason", "oil")[0] == 0
    assert "oil" in " ".join(page.extract_text() for page in PdfReader(series / "report.pdf").pages).split()


def test_a_mistake_changes_nothing(rig, series):
    assert rig("friction", "drop", series.name, 1, "--reason", "a draught")[0] == 0
    before = (series / "dropped-trials.json").read_bytes()
    for words, said in [
        ([4, "--reason", "why"], "has 3"),
        ([2, "--reason", "why"], "already dropped"),
        ([3, "--reason", "why"], "only one left"),
        ([3, "--reason", "why", "--undo"], "not dropped"),
        ([3, "--reason", " "], "reason is empty"),
        ([3], "--reason"),
    ]:
        code, text = rig("friction", "drop", series.name, *words)
        assert code == 2
        assert said in text
    assert (series / "dropped-trials.json").read_bytes() == before


def test_an_edited_decision_is_found(rig, series):
    file = series / "dropped-trials.json"
    file.write_text(file.read_text().replace('"trial": 2', '"trial": 3'))
    for command in ("verify", "show"):
        code, text = rig("runs", command, series.name)
        assert code == 1
        assert "was edited" in text
