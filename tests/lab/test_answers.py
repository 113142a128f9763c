"""The three answers in the list of runs, and on a stored run's page."""

import pytest

from rig.storage.reader import RunLog
from rig.storage.runs import record_run
from tests.lab.lab import copy_of_version_1
from tests.lab.launches import answers, launch
from tests.storage.logs import finished_run

BRAKE = dict.fromkeys(("brake_onset", "stop", "stress", "pressure_held"), True)
MET = {"corridor": True, "delta_v": True, "chest_3ms_g": True, **BRAKE}


def released_run(logs, verdicts, corridor="fmvss213", outcome="completed"):
    stored = [
        {"name": name, "passed": met, "text": name, "unverified": False} for name, met in verdicts.items()
    ]
    reasons = [name for name, met in verdicts.items() if met is False]
    return finished_run(logs, {"pulse": {"corridor": corridor}, "verdicts": stored}, outcome, reasons)


def listed(rig, *words):
    return rig("runs", "list", *words, "--json")[1]["results"]["runs"]


@pytest.mark.parametrize(
    ("verdicts", "stated", "expected"),
    [
        (MET, {}, ("valid", "not judged", "sound")),
        (MET | {"pressure_held": False}, {}, ("valid", "not judged", "needs work")),
        (MET | {"chest_3ms_g": False}, {}, ("valid", "failed", "sound")),
        (MET | {"delta_v": False}, {}, ("invalid", "not judged", "sound")),
        (BRAKE, {"corridor": None}, ("not judged", "not judged", "sound")),
        (MET, {"outcome": "aborted"}, ("undecided", "not judged", "not judged")),
    ],
)
def test_the_list_derives_a_released_runs_answers_and_keeps_them(rig, tmp_path, verdicts, stated, expected):
    released_run(tmp_path / "logs", verdicts, **stated)
    assert [answers(listed(rig)[0]) for _ in ("made", "cached")] == [expected] * 2


def test_a_leak_fails_no_specimen_and_valid_does_not_find_the_invalid(rig, tmp_path):
    leaking = released_run(tmp_path / "logs", MET | {"pressure_held": False})
    released_run(tmp_path / "logs", MET | {"delta_v": False})
    finished_run(tmp_path / "logs", kind="friction")
    for words in ("valid", "needs work"):
        assert [(run["id"], run["failed"]) for run in listed(rig, "--search", words)] == [
            (leaking.name, True)
        ]
    assert [run["judgement"] for run in listed(rig, "--search", "friction")] == [None]
    text = rig("runs", "list")[1]
    assert text.split()[:5] == ["Run", "Test", "Specimen", "Rig", "Outcome"]
    assert "failed" not in text


def test_a_released_run_is_shown_with_what_it_lacks(rig, tmp_path):
    run = copy_of_version_1(tmp_path)[0]
    status, answer = rig("runs", "show", run, "--json")
    results = answer["results"]
    assert (status, answer["warnings"], answers(results)) == (0, [], ("valid", "not judged", "sound"))
    assert {"dummy", "intact"} <= {one["name"] for one in results["unmeasured"]}
    assert [one["about"] for one in results["verdicts"]][:4] == ["test", "test", "specimen", "rig"]
    assert results["pulse"]["least_margin_g"] == pytest.approx(0.5, abs=0.01)  # as that release had it
    assert "Specimen: not judged" in rig("runs", "show", run)[1].splitlines()[2]


def test_one_that_todays_rules_fail_says_so_and_blames_no_log(rig, tmp_path, monkeypatch):
    monkeypatch.setattr("rig.sled.analysis.specimen.Specimen.level_3ms_g", lambda *_, **__: 61.0)
    run = copy_of_version_1(tmp_path)[0]
    told = "verdicts.chest_3ms_g: was met, now failed"
    for command in (["replay"], ["runs", "reanalyze"], ["runs", "show"]):
        answer = rig(*command, run, "--json")[1]
        assert all(words in answer["warnings"][-1] for words in ("rules have changed", told))
        assert "differs" not in " ".join(answer["reasons"])
    assert answer["results"]["judgement"]["specimen"] == "failed"
    assert [one["name"] for one in answer["results"]["verdicts"] if not one["passed"]] == ["chest_3ms_g"]


def test_one_that_was_too_fast_for_r44_is_no_longer_to_be_repeated(rig, tmp_path):
    run = launch(tmp_path / "logs", {"pulse.corridor": "r44-rear", "sled.speed_km_h": 35})
    repeat = "Set the speed, and repeat the test."
    too_fast = {"name": "delta_v", "passed": False, "text": repeat, "unverified": True}
    end = {"outcome": "completed", "reasons": [repeat], "results": {"verdicts": [too_fast]}}
    record_run(run, RunLog(run).header, end)
    text = rig("runs", "show", run)[1]
    assert ("Test: undecided" in text, "was failed, now undecided" in text) == (True, True)
    assert repeat not in text


def test_a_damaged_log_shows_nothing_good(rig, tmp_path):
    findings = {"findings.head_excursion_mm": 510, "findings.knee_excursion_mm": 640, "findings.intact": True}
    run = launch(tmp_path / "logs", {"specimen.dummy": "h3-3y", **findings})
    assert answers(rig("runs", "show", run, "--json")[1]["results"]) == ("valid", "passed", "sound")
    data = bytearray((run / "log-0001.mcap").read_bytes())
    data[len(data) // 2] ^= 1
    (run / "log-0001.mcap").write_bytes(data)
    status, answer = rig("runs", "show", run, "--json")
    assert (status, answers(answer["results"])) == (1, ("undecided", "not judged", "not judged"))
