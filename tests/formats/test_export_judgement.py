"""An export tells the three answers first, names its dummy, and reads back to the same judgement."""

import json
import shutil

import pandas as pd
import pytest
from nptdms import TdmsFile
from pyarrow import parquet
from python_calamine import CalamineWorkbook

from rig.formats.read.file import read_file
from rig.formats.write import tables
from rig.model.roles import ROLES
from rig.sources import analyse_file
from tests.formats.runs import aborted, assert_same_figures, friction_run, judged_run, sled_run
from tests.formats.samples import refused
from tests.formats.test_export import EXPORTS, export
from tests.support import ROOT

FIXTURES = ROOT / "tests/fixtures"
SCOPE = "This is the dynamic test alone, and no type approval."


@pytest.fixture(scope="module")
def passed():
    return judged_run()


def first_lines(path):
    """Five names with their values, from where a person starts to read."""
    if path.suffix == ".csv":
        return [json.loads(note) for note in pd.read_csv(path)["rig notes"][1:6]]
    if path.suffix == ".xlsx":
        return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()[1:6]
    if path.suffix == ".tdms":
        return list(TdmsFile.read(path).properties.items())[1:6]
    if path.suffix == ".parquet":
        return [(key.decode(), text.decode()) for key, text in parquet.read_schema(path).metadata.items()][:5]
    lines = (path / "run.mme").read_text(encoding="utf-8").splitlines()[1:6]
    return [line.removeprefix(f"{'Comments':28}:").split(": ") for line in lines]


@pytest.mark.parametrize("name", ["run.csv", "run.xlsx", "run.tdms", "run.parquet", "run"])
def test_the_answers_come_first(tmp_path, name):
    unjudged = judged_run({"findings.intact": None, "findings.head_height_mm": None})
    assert list(map(tuple, first_lines(export(unjudged, tmp_path, name)))) == [
        ("judgement.test", "valid"),
        ("judgement.specimen", "not judged"),
        ("judgement.rig", "not judged"),
        ("judgement.missing", "head_height_mm intact"),
        ("rules.scope", SCOPE),
    ]


def test_an_aborted_run_s_export_passes_nothing(passed, tmp_path):
    path = export(aborted(passed), tmp_path, "run.csv")
    assert [value for _, value in first_lines(path)[:2]] == ["undecided", "not judged"]
    assert analyse_file("sled", path, corridor="r129-front").judgement.specimen == "not judged"


def test_a_friction_series_has_no_answers(tmp_path):
    assert "judgement" not in export(friction_run(), tmp_path, "run.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", EXPORTS)
def test_a_whole_dummy_reads_back_to_the_same_judgement(passed, tmp_path, name):
    back = analyse_file("sled", export(passed, tmp_path, name), corridor="r129-front")
    assert back.judgement[:2] == ("valid", "passed")
    assert_same_figures(back.results, passed.results)
    assert back.warnings == passed.warnings


def test_the_restraint_and_a_failed_finding_read_back(tmp_path):
    run = judged_run({"specimen.restraint": "booster", "findings.intact": False})
    back = analyse_file("sled", export(run, tmp_path, "run.xlsx"), corridor="r129-front")
    assert (back.results["rules"]["restraint"], back.judgement.specimen) == ("booster", "failed")


def test_another_lab_knows_each_channel_by_its_code(rig, passed, tmp_path):
    path = export(passed, tmp_path, "run")
    (path / "rig-notes.txt").unlink()
    channels = rig("inspect", path, "--json")[1]["results"]["channels"]
    assert [one["role"] for one in channels[1:]] == [key for key, role in ROLES.items() if role.on_specimen]
    assert {"11NECKUP00Q3MOYP", "11ABDORI00Q3PR0P", "11HEAD0000Q3AVZP"} < {one["code"] for one in channels}
    assert f"{'Regulation':28}:UN R" in (path / "run.mme").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("settings", "typed", "code"),
    [
        ({"specimen.dummy": "q10"}, None, "QA"),
        ({"specimen.dummy": ""}, None, "H3"),
        ({"specimen.dummy": "", "pulse.corridor": "r16"}, None, "T1"),
        ({"specimen.dummy": "h2-6y"}, None, "00"),
        ({}, "H3-5F", "HF"),
        ({}, "p6", "P4"),
        ({}, "P6", "P6"),
        ({}, "hf", "HF"),
    ],
)
def test_the_dummy_in_the_codes(tmp_path, settings, typed, code):
    path = export(judged_run(settings), tmp_path, "run", dummy=typed)
    assert f"11HEAD0000{code}ACXP" in [channel.label for channel in read_file(path).channels]


def test_an_unknown_dummy_lists_the_known(passed, tmp_path):
    with refused("--dummy q33 is no ISO-MME dummy code.* h3-50m"):
        export(passed, tmp_path, "run", dummy="q33")


def test_every_note_fits_a_cell_with_room_to_spare(tmp_path, monkeypatch):
    assert pd.read_csv(export(sled_run(), tmp_path, "run.csv"))["rig notes"].str.len().max() < 8000
    monkeypatch.setattr(tables, "_CELL_CHARACTERS", 1000)
    with refused("longer than an Excel cell holds"):
        export(sled_run(), tmp_path, "run.xlsx")


def test_an_export_of_the_first_release_is_judged_by_today_s_rules():
    truth = json.loads((FIXTURES / "v1/truth.json").read_text(encoding="utf-8"))["sled"]
    back = analyse_file("sled", FIXTURES / "export-v1/sled.zip", corridor="fmvss213")
    assert back.judgement[:3] == ("valid", "not judged", "sound")
    assert back.results["pulse"]["delta_v_m_s"] == pytest.approx(truth["delta_v_m_s"], rel=0.005)


def test_the_answers_lead_a_table_of_released_runs_of_both_kinds(rig, tmp_path):
    shutil.copytree(FIXTURES / "v1/logs", tmp_path / "logs")
    assert rig("runs", "export", "--output", "all.csv")[0] == 0
    table = pd.read_csv(tmp_path / "all.csv", dtype=str, keep_default_na=False).set_index("kind")
    assert list(table.columns[:4]) == ["id", "judgement.test", "judgement.specimen", "judgement.rig"]
    assert table.iloc[:, 1:4].to_numpy().tolist() == [["", "", ""], ["valid", "not judged", "sound"]]
    assert table.loc["sled", "passed"] == ""
