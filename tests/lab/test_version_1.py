"""What the first release stored must open for ever."""

from datetime import date
from statistics import fmean

import pytest

from rig.config.loading import load_config
from rig.friction.config import FrictionConfig
from rig.hardware.calibrations import withdraw_calibration
from rig.run.result import load_run
from rig.sled.config import SledConfig
from rig.storage.history import History
from tests.lab.lab import TRUTH, VERSION_1, applied, copy_of_version_1, past

TRUE_MUS = [slip["mu"] for slip in TRUTH["friction"]["slips"]]


@pytest.fixture
def runs(tmp_path):
    return copy_of_version_1(tmp_path)


def test_both_runs_are_whole_and_listed(rig, runs):
    for run in runs:
        code, answer = rig("runs", "verify", run.name, "--json")
        assert (code, answer["warnings"], answer["simulated"]) == (0, [], True)
    listed = rig("runs", "list", "--json")[1]["results"]["runs"]
    assert [(run["kind"], run["outcome"]) for run in listed] == [
        ("friction", "completed"),
        ("sled", "completed"),
    ]
    assert [
        "Stop" in rig("runs", "show", runs[0].name)[1],
        "dropped by" in rig("runs", "show", runs[1])[1],
    ] == [True] * 2


def test_the_sled_run_gives_the_truth_as_stored_and_afresh(rig, runs):
    truth, run = TRUTH["sled"], load_run(runs[0], whole=True)
    assert (run.outcome, run.damage) == ("completed", [])
    assert {channel.name for channel in run.recording.channels} == set(run.config.channels)
    assert not any(channel.gaps for channel in run.recording.channels)
    for results in (run.results, rig("runs", "show", runs[0].name, "--json")[1]["results"]):
        assert results["pulse"]["delta_v_m_s"] == pytest.approx(truth["delta_v_m_s"], rel=0.01)
        for key in ("stop_distance_m", "plateau_pressure_mpa", "pad_mu", "clearance_mm"):
            assert results["brake"][key] == pytest.approx(truth[key], rel=0.01)


def test_the_series_gives_the_truth_and_keeps_its_calibration(tmp_path, runs):
    config = load_config(FrictionConfig, tmp_path / "friction.toml")
    made_with_it = withdraw_calibration(
        config, History(tmp_path / "logs", True), "force", "why", "Operator B"
    )
    assert made_with_it == [runs[1].name]
    results = load_run(runs[1]).results
    # Without its calibration, each would be 2 % off.
    assert [trial["mu"] for trial in results["trials"]] == pytest.approx(TRUE_MUS, rel=0.005)
    assert [trial["dropped"] for trial in results["trials"]] == [None, "the lever was touched", None]
    assert results["mu"] == pytest.approx(fmean(TRUE_MUS[::2]), rel=0.005)


def test_the_history_and_the_configs_give_the_truth(tmp_path, runs):
    history = History(tmp_path / "logs", simulated=True)
    stand = applied(load_config(FrictionConfig, tmp_path / "friction.toml"), history)
    assert stand.channels["force"].scale == pytest.approx(2500 / 1.02, rel=1e-3)
    assert 0 < abs(stand.load.bearing_torque_nm - 1.5) < 0.01
    sled = load_config(SledConfig, tmp_path / "sled.toml")
    status = past(sled, history.logs, True).maintenance(date.today(), 10).results
    assert (status["jobs"]["bleed"]["note"], status["stops"]) == ("new fluid", 1)
    assert status["brake_test"]["clearance_mm"] == pytest.approx(TRUTH["sled"]["clearance_mm"], abs=0.01)
    launch = past(sled, history.logs, True).readiness().governing_mu()
    assert 0.38 < launch.mu < TRUTH["friction"]["lining_mu"]
    assert runs[1].name in launch.source
    assert load_run(runs[0]).results["launch"]["pad_mu"] == launch.mu


def test_a_run_that_was_cut_short_is_shown_as_far_as_it_goes(rig, runs):
    (file,) = runs[1].glob("*.mcap")
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    code, answer = rig("runs", "show", runs[1].name, "--json")
    assert (code, answer["results"]["about"]["outcome"]) == (1, "interrupted")
    assert "cut short at" in answer["reasons"][0]
    assert answer["results"]["mu"] == pytest.approx(TRUE_MUS[0], rel=0.005)


def test_both_runs_replay_as_they_were(rig, runs):
    status, answer = rig("replay", runs[0], "--json")
    assert (status, answer["replay"]["identical"], answer["replay"]["rules_changed"]) == (0, True, False)
    assert rig("runs", "reanalyze", "--json")[1]["results"]["counts"]["same"] == 2


def test_a_run_that_todays_rules_would_decide_otherwise_replays_and_says_so(rig):
    status, answer = rig("replay", VERSION_1.with_name("misfire-v1"), "--json")
    assert (status, answer["replay"]["identical"], answer["replay"]["rules_changed"]) == (4, False, True)
    assert "The rules have changed" in answer["warnings"][-1]
    assert "differs" not in " ".join(answer["reasons"])


def test_so_does_one_whose_speed_was_not_judged(rig, runs, monkeypatch):
    monkeypatch.setattr("rig.sled.analysis.launch_speed.MOST_OVER_LIMIT", -0.1)
    status, answer = rig("replay", runs[0], "--json")
    assert [one["key"] for one in answer["replay"]["differences"]] == ["verdicts.speed"]
    assert (status, len(answer["reasons"]), "rules have changed" in answer["warnings"][-1]) == (1, 1, True)


def test_replay_shows_a_changed_word_and_passes_over_other_wording(rig, runs, monkeypatch):
    monkeypatch.setattr("rig.sled.analysis.braking.Braking.source", "accelerometer")
    monkeypatch.setattr(
        "rig.sled.analysis.brake_verdicts._judge_stresses", lambda _: (True, "In other words.")
    )
    status, answer = rig("replay", runs[0], "--json")
    assert (status, answer["replay"]["rules_changed"]) == (1, False)
    assert [one["key"] for one in answer["replay"]["differences"]] == ["brake.distances_from"]
