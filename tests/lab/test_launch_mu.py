"""The μ that the launch interlock predicts with."""

import itertools
import shutil

import pytest

from rig.runtime.lab.lab_memory import governing_mu, lining_series
from rig.runtime.lab.upkeep import Upkeep
from rig.runtime.running.beginning import start_for
from rig.storage.history import History
from tests.lab.lab import add_series, add_stop, ago
from tests.support import run_rig, sled_config


def launch_mu(logs, simulated=False, **brake):
    config = sled_config({f"brake.{key}": value for key, value in brake.items()})
    return governing_mu(config, History(logs, simulated))


@pytest.mark.parametrize(("configured", "stand", "stops"), list(itertools.permutations([0.3, 0.35, 0.4])))
def test_the_lowest_of_the_three_decides_and_is_named(tmp_path, configured, stand, stops):
    series = add_series(tmp_path, 3, stand + 0.01)  # its uncertainty is 0.01
    stop = add_stop(tmp_path, 2, pad_mu=stops)
    add_stop(tmp_path, 1, pad_mu=0.5)
    mu, source = launch_mu(tmp_path, pad_mu=configured)
    assert mu == pytest.approx(0.3)
    named = ["brake.pad_mu" in source, series.name in source, stop.name in source]
    assert named == [configured == 0.3, stand == 0.3, stops == 0.3]


def test_only_the_last_completed_series_on_the_fitted_lining_in_its_condition_counts(tmp_path):
    add_series(tmp_path, 9, 0.2)
    add_series(tmp_path, 8, 0.36, lining="fag / m", condition="Dry")
    add_series(tmp_path, 7, 0.15, condition="wet")
    add_series(tmp_path, 6, 0.1, lining="another")
    add_series(tmp_path, 5, 0.1, outcome="aborted")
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
    assert (other.records(), lining_series(other), Upkeep(sled_config(), other).stops) == ([], [], [])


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


def test_a_launch_with_no_brake_refuses_the_next_until_it_is_mended(tmp_path):
    history = History(tmp_path, False)
    stop = add_stop(tmp_path, 2, plateau_pressure_mpa=None, pad_mu=None)
    assert stop.name in start_for(sled_config(), history).brake_unproven
    history.add("bleed", "Operator A", {"note": ""}, ago(1))
    assert start_for(sled_config(), history).brake_unproven is None
