import shutil

import pytest

from tests.lab.lab import copy_of_version_1
from tests.support import run_rig


@pytest.fixture
def runs(tmp_path):
    return copy_of_version_1(tmp_path)


def every_file(folder):
    return {
        file: (file.stat().st_mtime_ns, file.read_bytes()) for file in folder.rglob("*") if file.is_file()
    }


def test_it_carries_on_past_damage_finds_what_a_setting_changes_and_writes_nothing(tmp_path, runs):
    sled, series = runs
    for name, share in (("2025/cut", 0.5), ("2025/empty", 0)):
        (file,) = shutil.copytree(sled, tmp_path / "logs" / name).glob("*.mcap")
        file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    before = every_file(tmp_path)
    code, answer = run_rig("runs", "reanalyze", "--set", "sled.mass_kg=280", "--json", cwd=tmp_path)
    found = {run["id"]: run for run in answer["results"]["runs"]}
    assert (code, every_file(tmp_path)) == (1, before)
    assert [found[name]["status"] for name in (sled.name, "cut", "empty")] == [
        "changed",
        "damaged",
        "damaged",
    ]
    assert found[series.name]["problems"] == []
    (pad_mu,) = (change for change in found[sled.name]["changes"] if change["key"] == "brake.pad_mu")
    assert pad_mu["now"] == pytest.approx(pad_mu["stored"] / 2, rel=1e-3)  # f = m·a/(2·p·S)


def test_one_run_shows_its_progress_and_its_changes(rig, runs):
    code, text = rig("runs", "reanalyze", runs[1].name, "--set", "load.weight_kg=11")
    assert code == 0
    assert f"1/1 {runs[1].name}: changed" in text
    assert " mu " in text


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["elsewhere"], "no runs in elsewhere"),
        (["--set", "slde.mass_kg=1"], "no config key"),
        (["--set", "sled.mas_kg=1"], "mass_kg"),
        (["--set", "sled.mass_kg=-1"], "sled.mass_kg"),
        (["--set", "channels.forse.scale=1"], "forse"),
    ],
)
def test_a_mistake_is_named_once(rig, runs, words, said):
    code, text = rig("runs", "reanalyze", *words)
    assert code == 2
    assert said in text
