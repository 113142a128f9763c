import csv
import json
import subprocess
import zipfile

import numpy as np
import pandas as pd
import pytest
from nptdms import TdmsFile
from python_calamine import CalamineWorkbook

from rig.formats.read.file import read_file
from rig.formats.write import tables
from rig.formats.write.export import export_run
from rig.model.particulars import FIELDS, Field
from rig.sources import analyse_file
from tests.formats.runs import (
    DETAILS,
    FOLDER,
    aborted,
    assert_same_figures,
    friction_run,
    judged_run,
    sled_run,
)
from tests.formats.samples import refused, said
from tests.peers import PeerUnavailableError, peer_python

EXPORTS = {
    "run.csv": {},
    "czech.csv": {"decimal": ","},
    "run.xlsx": {},
    "run": {},
    "run.zip": {},
    "run.tdms": {},
    "run.parquet": {},
}
HOSTILE = '=HYPERLINK("x");@a,+1\r\nChannel code                :../../x'


@pytest.fixture(scope="module")
def sled():
    return sled_run()


@pytest.fixture(scope="module")
def series():
    return friction_run()


def export(run, folder, name, **options):
    return export_run(run, None if "." in name else "isomme", folder / name, **EXPORTS[name], **options)


def assert_same_results(back, run):
    assert_same_figures(back.results, run.results)
    assert (back.recording.marks, back.recording.particulars) == (
        run.recording.marks,
        run.recording.particulars,
    )
    assert back.recording.simulated == run.recording.simulated


@pytest.mark.parametrize("name", EXPORTS)
def test_a_sled_run_reads_back(sled, tmp_path, name):
    back = analyse_file("sled", export(sled, tmp_path, name), corridor="fmvss213")
    assert_same_results(back, sled)
    specimen = back.results["specimen"]
    assert specimen["shoulder_belt_peak_n"] == pytest.approx(5000, rel=1e-3)
    assert (specimen["lap_belt_peak_n"], specimen["chest_3ms_g"]) == (None, None)  # the gap, and the clipping
    assert (back.config.sled.mass_kg, back.results["room"]["temperature_c"]) == (432, 21.5)
    assert "daq.lab.example" not in json.dumps(back.config.as_stored())


@pytest.mark.parametrize("name", EXPORTS)
def test_a_friction_series_reads_back(series, tmp_path, name):
    back = analyse_file("friction", export(series, tmp_path, name))
    assert_same_results(back, series)
    assert [trial["slip_force_n"] for trial in back.results["trials"]] == pytest.approx([300] * 3, rel=0.002)
    assert [trial["dropped"] for trial in back.results["trials"]] == [None, None, "=oil on the drum"]
    assert [void["reason"][:12] for void in back.results["void_trials"]] == ["Bumped; redo", "the force ch"]
    assert back.warnings == series.warnings


@pytest.mark.parametrize("name", EXPORTS)
def test_a_new_field_reads_back(tmp_path, monkeypatch, name):
    monkeypatch.setitem(FIELDS, "customer", Field("Customer", "Customer name"))
    path = export(sled_run(DETAILS | {"customer": "Seats Ltd"}), tmp_path, name)
    if name == "run":  # as another lab's set would come
        (path / "rig-notes.txt").unlink()
    assert read_file(path).particulars["customer"] == "Seats Ltd"


def test_an_export_tells_of_an_abort_a_corridor_and_lost_rows(sled, tmp_path):
    path = export(aborted(sled), tmp_path, "run.csv")
    path.write_bytes(b"".join(path.read_bytes().splitlines(keepends=True)[:-100]))
    back = analyse_file("sled", path)
    assert (back.outcome, back.reasons[0]) == ("aborted", "The guard opened.")
    warnings = said(back)
    for words in ("--corridor fmvss213", "count of 2500, and the file holds 2400"):
        assert words in warnings
    with refused("rig sled analyze"):
        analyse_file("friction", path)


def test_other_programs_read_the_values(sled, tmp_path):
    truth = sled.recording.by_role("shoulder_belt").values
    workbook = CalamineWorkbook.from_path(export(sled, tmp_path, "run.xlsx"))
    header, *rows = workbook.get_sheet_by_name("Data").to_python()
    for values in (
        pd.read_csv(export(sled, tmp_path, "run.csv"))["left [N]"],
        pd.read_csv(export(sled, tmp_path, "czech.csv"), sep=";", decimal=",", encoding="utf-8-sig")[
            "left [N]"
        ],
        pd.read_parquet(export(sled, tmp_path, "run.parquet"))["left [N]"],
        TdmsFile.read(export(sled, tmp_path, "run.tdms"))["sled"]["left"][:],
        [row[header.index("left [N]")] for row in rows],
    ):
        np.testing.assert_allclose(values, truth, rtol=1e-9)
    results = dict(workbook.get_sheet_by_name("Results").to_python())
    assert (results["lab"], results["pulse.peak_g"]) == (DETAILS["lab"], pytest.approx(20, rel=1e-3))


def test_the_iso_mme_layout_and_codes(sled, tmp_path):
    folder = export(sled, tmp_path, "run", dummy="q3")
    assert (folder / "run.mme").read_bytes().startswith(b"Data format edition number  :1.6\r\n")
    index = (folder / "Channel/run.chn").read_text(encoding="utf-8")
    for code in ("S0SLED000000ACXP", "11SEBE0000B3FO0P", "11SEBE0000B6FO0P", "11CHST0000Q3ACZP"):
        assert f":{code}" in index
    assert b"Unit                        :m/(s*s)\r\n" in (folder / "Channel/run.001").read_bytes()


@pytest.mark.parametrize("name", EXPORTS)
def test_nothing_is_overwritten_unasked(sled, series, tmp_path, name):
    path = export(sled, tmp_path, name)
    with refused("--overwrite"):
        export(series, tmp_path, name)
    assert read_file(path).kind == "sled"
    recording = read_file(export(series, tmp_path, name, overwrite=True))
    assert ([channel.name for channel in recording.channels], said(recording)) == (
        ["cell", "encoder"],
        "A tare was lost.",
    )
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("file_format", "ending"), [("csv", ".csv"), ("isomme", "")])
def test_in_a_folder_of_other_files_it_is_named_after_the_run(series, tmp_path, file_format, ending):
    (tmp_path / "letter.txt").write_text("kept")
    assert export_run(series, file_format, tmp_path, overwrite=True) == tmp_path / f"{FOLDER.name}{ending}"
    assert (tmp_path / "letter.txt").read_text() == "kept"


def test_too_many_rows_for_excel_leave_no_file(series, tmp_path, monkeypatch):
    monkeypatch.setattr(tables, "SHEET_ROWS", 1000)
    with refused("Excel sheet holds"):
        export(series, tmp_path, "run.xlsx")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", EXPORTS)
def test_typed_text_stays_text(tmp_path, name):
    details = {"lab": "<r><t>x</t></r>", "operator": "{=1+1}", "specimen": HOSTILE}
    path = export(sled_run(details, auxiliary=HOSTILE, unit="=1;\n"), tmp_path, name)
    recording = read_file(path)
    assert (recording.particulars, len(recording.channels)) == (details, 8)
    assert "sample count" not in said(recording)
    assert list(tmp_path.iterdir()) == [path]
    if path.suffix == ".csv":
        lines = path.read_text(encoding="utf-8").splitlines()
        cells = [cell for mark in ",;" for row in csv.reader(lines, delimiter=mark) for cell in row]
        assert not [cell for cell in cells if cell.startswith(("=", "@", "+"))]
    elif path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as archive:
            assert b"<f" not in archive.read("xl/worksheets/sheet1.xml")
        results = dict(CalamineWorkbook.from_path(path).get_sheet_by_name("Results").to_python())
        assert (results["operator"], results["lab"].strip()) == (details["operator"], details["lab"])
    elif path.is_dir():
        assert "\nChannel code" not in (path / "run.mme").read_text(encoding="utf-8")


READ_WITH_PYISOMME = """
import json, sys
from pyisomme import Isomme
channels = Isomme().read(sys.argv[1]).channels
found = {c.code: [c.code.is_valid(), list(c.data.index), list(c.data.iloc[:, 0])] for c in channels}
print(json.dumps(found))
"""


@pytest.mark.soak
@pytest.mark.parametrize("name", ["run", "run.zip"])
def test_pyisomme_reads_our_iso_mme(sled, series, tmp_path, name):
    try:
        python = peer_python("pyisomme")
    except PeerUnavailableError as error:
        pytest.skip(str(error))
    sled_codes = {"S0SLED000000ACXP": "acceleration", "11SEBE0000B6FO0P": "lap_belt"}
    for run, roles in (
        (sled, sled_codes),
        (judged_run(), {"11NECKUP00Q3MOYP": "neck_my", "11ABDOLE00Q3PR0P": "abdomen_left"}),
        (series, {"T0SENS000000FO0P": "force", "T0SENS000000AN0P": "angle"}),
    ):
        path = export(run, tmp_path, name, overwrite=True)
        done = subprocess.run(
            [python, "-c", READ_WITH_PYISOMME, path], capture_output=True, text=True, check=False
        )
        complaints = [
            line for line in done.stderr.splitlines() if line.strip() and "Read Channel" not in line
        ]
        assert (done.returncode, complaints) == (0, [])
        channels = json.loads(done.stdout)
        assert all(valid for valid, _, _ in channels.values())
        for code, role in roles.items():
            ours = run.recording.by_role(role)
            np.testing.assert_allclose(channels[code][1:], [ours.time_s, ours.values], rtol=1e-12, atol=1e-12)
