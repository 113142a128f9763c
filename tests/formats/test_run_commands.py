"""The commands on runs that the simulator made."""

import csv
import shutil
from pathlib import Path

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from tests.formats.runs import assert_same_figures
from tests.run.wired import PATIENT, set_options
from tests.support import run_rig

pytestmark = pytest.mark.xdist_group("launch")

SPECIMEN = "=2+5; Dětská sedačka"
TRUE_PAD_MU = 0.43


def simulated(tmp_path_factory, *arguments):
    folder = tmp_path_factory.mktemp("lab")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RIG_STATE_DIR", str(folder / "state"))
        return run_rig(
            *arguments, "--sim", "--yes", "--json", *set_options(PATIENT[arguments[0]]), cwd=folder
        )[1]


@pytest.fixture(scope="module")
def launch(tmp_path_factory):
    settings = ("--set", f"sim.pad_mu={TRUE_PAD_MU}")
    answer = simulated(tmp_path_factory, "sled", "run", "--specimen", SPECIMEN, *settings)
    assert answer["outcome"] == "completed", answer
    return answer


def test_a_run_is_inspected_and_analysed(rig, launch, monkeypatch):
    monkeypatch.chdir(Path(launch["run"]).parents[1])  # given by its folder, a remedy would name the logs
    status, answer = rig("sled", "analyze", Path(launch["run"]).name, "--json")
    assert (status, answer["simulated"], answer["results"]) == (0, True, launch["results"])
    assert rig("sled", "analyze", launch["run"], "--corridor", "r16", "--json")[0] == 1
    channels = rig("inspect", launch["run"], "--json")[1]["results"]["channels"]
    assert [channel["rate_hz"] for channel in channels] == pytest.approx([10_000] * 13)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (("friction", "analyze"), "rig sled analyze"),
        (("sled", "analyze", "--zero"), "Leave them out"),
        (("sled", "analyze", "--config", "own.toml"), "--set"),
        (("export", "--format", "doc", "--output", "a"), "csv, xlsx, isomme"),
        (("export", "--format", "csv", "--output", "a.xlsx"), "Make the two agree"),
    ],
)
def test_what_does_not_suit_a_run_is_refused(rig, launch, arguments, remedy):
    status, text = rig(*arguments, launch["run"])
    assert (status, remedy in text) == (2, True)


def test_an_export_gives_the_simulators_truth(rig, launch):
    assert rig("export", launch["run"], "--format", "isomme", "--output", "out/T12")[0] == 0
    status, answer = rig("sled", "analyze", "out/T12", "--corridor", "fmvss213", "--json")
    assert (status, answer["simulated"]) == (0, True)
    assert_same_figures(answer["results"], launch["results"])
    assert answer["results"]["brake"]["pad_mu"] == pytest.approx(TRUE_PAD_MU, rel=0.02)


def test_an_export_never_replaces_the_log(rig, launch):
    log = f"{launch['run']}/log-0001.mcap"
    status, text = rig("export", launch["run"], "--format", "csv", "--output", log, "--overwrite")
    assert (status, "own record" in text) == (2, True)


def test_many_runs_as_one_table(rig, launch, tmp_path):
    for name in ("a", "b"):
        shutil.copytree(launch["run"], tmp_path / "logs" / name)
    assert rig("runs", "export", "--output", "all.csv", "--decimal", "comma")[0] == 0
    with (tmp_path / "all.csv").open(encoding="utf-8-sig") as stream:
        rows = list(csv.DictReader(stream, delimiter=";"))
    assert [(row["id"], row["simulated"], row["passed"]) for row in rows] == [
        (name, "true", "") for name in "ab"
    ]
    assert list(rows[0].items())[1:4] == [
        ("judgement.test", "valid"),
        ("judgement.specimen", "not judged"),
        ("judgement.rig", "sound"),
    ]
    assert "dummy" in rows[0]["judgement.missing"].split()
    assert "no type approval" in rows[0]["rules.scope"]
    assert rows[0]["specimen"] == f"'{SPECIMEN}"
    assert float(rows[0]["brake.pad_mu"].replace(",", ".")) == pytest.approx(TRUE_PAD_MU, rel=0.02)

    assert rig("runs", "export", "b", "--output", "one.xlsx")[0] == 0
    header, row = CalamineWorkbook.from_path(tmp_path / "one.xlsx").get_sheet_by_index(0).to_python()
    assert row[header.index("specimen")] == SPECIMEN
    assert rig("runs", "export", "--kind", "friction", "--output", "none.csv")[0] == 2

    (tmp_path / "logs/b/log-0001.mcap").write_bytes(b"spoilt")
    status, answer = rig("runs", "export", "--output", "all.parquet", "--json")
    assert (status, "Run b cannot be read" in answer["reasons"][0]) == (1, True)
    assert sorted(pd.read_parquet(tmp_path / "all.parquet")["outcome"]) == ["completed", "unreadable"]


@pytest.mark.soak
@pytest.mark.parametrize(
    "command", [("sled", "run", "--fault", "stream-gap"), ("friction", "run", "--trials", "2")], ids=" ".join
)
def test_every_export_of_a_simulated_run_reads_back(rig, tmp_path_factory, command):
    run = simulated(tmp_path_factory, *command)
    judging = ("--corridor", "fmvss213") if command[0] == "sled" else ()
    for name in ("a.csv", "a.xlsx", "a.zip", "a.tdms", "a.parquet"):
        assert rig("export", run["run"], "--output", name)[0] == 0
        back = rig(command[0], "analyze", name, *judging, "--json")[1]["results"]
        assert_same_figures(back, run["results"])
