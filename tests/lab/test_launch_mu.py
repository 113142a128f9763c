"""The μ that the launch interlock predicts with."""

import itertools
import json
import shutil
import sqlite3
import zlib
from contextlib import closing

import pytest

from rig.friction.history import lining_series
from rig.sled.history.upkeep import Upkeep
from rig.storage.history import History
from tests.lab.lab import add_series, add_stop, ago, launch_mu, past
from tests.life.lab import Lab
from tests.storage.logs import finished_run
from tests.support import friction_config, run_rig, sled_config


@pytest.mark.parametrize(("configured", "stand", "stops"), list(itertools.permutations([0.3, 0.35, 0.4])))
def test_the_lowest_of_the_three_decides_and_is_named(tmp_path, configured, stand, stops):
    series = add_series(tmp_path, 3, stand + 0.01)  # its uncertainty is 0.01
    stop = add_stop(tmp_path, 2, pad_mu=stops)
    add_stop(tmp_path, 1, pad_mu=0.5)
    mu, source = launch_mu(tmp_path, pad_mu=configured)
    assert mu == pytest.approx(0.3)
    named = ["brake.pad_mu" in source, series.name in source, stop.name in source]
    assert named == [configured == 0.3, stand == 0.3, stops == 0.3]


def test_only_the_last_full_series_on_the_fitted_lining_in_its_condition_counts(tmp_path):
    add_series(tmp_path, 9, 0.2)
    add_series(tmp_path, 8, 0.36, lining="fag / m", condition="Dry")
    add_series(tmp_path, 7, 0.15, condition="wet")
    add_series(tmp_path, 6, 0.1, lining="another")
    assert launch_mu(tmp_path).mu == pytest.approx(0.35)
    assert launch_mu(tmp_path, condition="wet").mu == pytest.approx(0.14)
    assert launch_mu(tmp_path, condition="oily").mu == 0.4


def test_a_poor_stop_counts_until_five_better_ones_or_new_pads(tmp_path):
    add_stop(tmp_path, 20, pad_mu=0.25)
    for days in (19, 18, 17, 16):
        add_stop(tmp_path, days)
    assert launch_mu(tmp_path).mu == 0.25
    add_stop(tmp_path, 15)
    assert launch_mu(tmp_path).mu == 0.4
    add_stop(tmp_path, 14, pad_mu=0.2)
    History(tmp_path, False).add("bleed", "Operator A", {"note": ""}, ago(13))
    assert launch_mu(tmp_path).mu == 0.2
    History(tmp_path, False).add("pads", "Operator A", {"note": ""}, ago(12))
    assert launch_mu(tmp_path).mu == 0.4


@pytest.mark.parametrize("simulated", [True, False])
def test_simulated_and_real_work_never_meet(tmp_path, simulated):
    stop = add_stop(tmp_path, 2, simulated, pad_mu=0.2)
    add_series(tmp_path, 1, 0.11, simulated=simulated)
    History(tmp_path, simulated).add("bleed", "Operator A", {"note": ""})
    # What the log says counts, and not the folder's name.
    shutil.copytree(stop, tmp_path / ("20260101-000000-sled" + "-sim" * (not simulated)))
    other = History(tmp_path, not simulated)
    assert launch_mu(tmp_path, simulated).mu == pytest.approx(0.1)
    assert launch_mu(tmp_path, not simulated) == (0.4, "the configured brake.pad_mu")
    assert (other.records(), lining_series(other), Upkeep(sled_config(), other).stops) == (
        [],
        [],
        [],
    )


def test_the_history_of_runs_is_rebuilt_from_the_logs_alone(tmp_path):
    add_stop(tmp_path, 2, pad_mu=0.25)
    for file in [*tmp_path.glob("*.sqlite"), *tmp_path.glob("*/results.json")]:
        file.unlink()
    assert launch_mu(tmp_path).mu == 0.25


@pytest.mark.parametrize("share_left", [0.5, 0])
def test_damage_to_a_log_does_not_loosen_the_interlock(tmp_path, share_left):
    for run in (add_stop(tmp_path, 2, pad_mu=0.3), add_series(tmp_path, 1, 0.21)):
        (file,) = run.glob("*.mcap")
        file.write_bytes(file.read_bytes()[: int(share_left * file.stat().st_size)])
    assert (launch_mu(tmp_path).mu, launch_mu(tmp_path, lining="").mu) == pytest.approx((0.2, 0.3))
    assert lining_series(History(tmp_path, False)) == []


def test_a_poor_series_refuses_a_launch_which_stays_out_of_the_real_history(tmp_path):
    logs = tmp_path / "logs"
    series = add_series(logs, 1, 0.21, simulated=True)
    code, answer = run_rig("sled", "run", "--sim", "--yes", "--json", cwd=tmp_path)
    assert (code, answer["simulator"]["launches"]) == (3, 0)
    assert answer["results"]["launch"]["pad_mu"] == pytest.approx(0.2)
    assert any(series.name in reason for reason in answer["reasons"])
    assert [len(History(logs, simulated).runs("sled")) for simulated in (True, False)] == [1, 0]
    assert not (logs / "history.sqlite").exists()


@pytest.mark.parametrize(
    "later", [{"trials": 1}, {"trials": 2}, {"outcome": "aborted"}], ids=["one trial", "two", "aborted"]
)
def test_any_series_may_lower_mu_and_only_a_full_one_may_raise_it(tmp_path, later):
    add_series(tmp_path, 5, 0.22, trials=3)
    add_series(tmp_path, 4, 0.44, **later)
    assert launch_mu(tmp_path).mu == pytest.approx(0.21)
    add_series(tmp_path, 3, 0.2, **later)
    assert launch_mu(tmp_path).mu == pytest.approx(0.19)
    add_series(tmp_path, 2, 0.38, trials=3)
    assert launch_mu(tmp_path).mu == pytest.approx(0.37)


@pytest.mark.parametrize(
    ("trial_mu", "dropped", "bound"), [(0.2, None, 0.195), (0.2, "touched", 0.37), (0.36, None, 0.37)]
)
def test_one_low_trial_is_not_averaged_away(tmp_path, trial_mu, dropped, bound):
    trials = [{"mu": mu, "mu_u95": 0.005, "dropped": why} for mu, why in ((0.39, None), (trial_mu, dropped))]
    results = {"mu": 0.38, "mu_u95": 0.01, "trials_used": 20, "trials": trials}
    config = friction_config({"lining.name": "FAG/M"}).as_stored()
    finished_run(tmp_path, results, kind="friction", config=config, simulated=False)
    assert launch_mu(tmp_path).mu == pytest.approx(bound)


def test_a_withdrawn_series_counts_no_longer_and_the_one_before_it_counts_again(rig, tmp_path):
    logs = tmp_path / "logs"
    low, wrong = add_series(logs, 2, 0.22), add_series(logs, 1, 0.44)
    assert rig("friction", "withdraw", wrong.name, "--reason", " ")[0] == 2
    assert rig("friction", "withdraw", wrong, "--reason", "5 kg hung")[0] == 0
    assert launch_mu(logs).mu == pytest.approx(0.21)
    assert "5 kg hung" in rig("runs", "show", wrong, "--json")[1]["warnings"][-1]
    assert low.name in rig("calc", "sled-brake", "--lining", "FAG/M")[1]
    assert f"rig friction withdraw {low.name} --reason" in launch_mu(logs).source
    assert rig("friction", "withdraw", low.name, "--reason", "oil on the drum")[0] == 0
    assert (launch_mu(logs).mu, rig("calc", "sled-brake", "--lining", "FAG/M")[0]) == (0.4, 2)
    for name, said in (
        (low.name, "already"),
        ("none", "no friction series"),
        (add_stop(logs, 1), "no friction"),
    ):
        status, text = rig("friction", "withdraw", name, "--reason", "why")
        assert (status, said in text) == (2, True)


def test_a_low_series_follows_the_rig_to_another_folder_and_can_be_withdrawn_there(tmp_path):
    lab = Lab(tmp_path)
    series = add_series(tmp_path / "logs", 1, 0.2)
    assert series.name in lab.obstacles()
    assert lab.follow_the_messages(logs="other") == [f"friction withdraw {series.name} --reason TEXT"]


@pytest.mark.parametrize(
    ("series", "days", "said"),
    [
        ({"lining": "FAG-M"}, 1, "nearly matches"),
        ({"lining": "FGA/M"}, 1, "nearly matches"),
        ({"lining": "FAG/M2"}, 1, "nearly matches"),
        ({"condition": "dyr"}, 1, "nearly matches"),
        ({}, 181, "181 days old"),
        ({}, 180, None),
        ({"condition": "wet"}, 200, None),
        ({"lining": "Jurid 421"}, 1, None),
    ],
)
def test_a_near_name_and_an_old_series_are_warned_of(tmp_path, series, days, said):
    run = add_series(tmp_path, days, 0.39, simulated=True, **series)
    warnings = past(sled_config(), tmp_path, simulated=True).outlook().warnings
    assert [said in text and run.name in text for text in warnings] == [True] * bool(said)


def test_the_stand_warns_of_a_name_that_differs_from_the_sleds_by_punctuation(tmp_path):
    add_stop(tmp_path, 1)
    told = [
        past(friction_config({"lining.name": name}), tmp_path).outlook().warnings
        for name in ("FAG-M", "fag/m", "FAG/N")
    ]
    assert ["nearly matches FAG/M" in " ".join(texts) for texts in told] == [True, False, False]


def test_a_summary_that_was_cached_in_another_shape_is_made_again(tmp_path):
    stop = add_stop(tmp_path, 1, pad_mu=0.387)
    with closing(sqlite3.connect(tmp_path / "history.sqlite")) as database, database:
        (summary,) = database.execute("SELECT summary FROM runs").fetchone()
        assert json.loads(summary)["figures"]["pad_mu"] == 0.387
        # As the first release wrote it, with a sound checksum.
        files = sorted((one.name, one.stat().st_size, one.stat().st_mtime_ns) for one in stop.iterdir())
        by_position = json.dumps(["sled", "completed", False, "", "", "", "", "", False, {}])
        checksum = zlib.crc32(by_position.encode(), zlib.crc32(repr(files).encode()))
        database.execute("UPDATE runs SET summary = ?, checksum = ?", (by_position, checksum))
    assert launch_mu(tmp_path).mu == 0.387
