"""`rig friction measure`: what it finds, what it refuses to store, and where the figure then counts."""

import numpy as np
import pytest

from rig.friction import KIND, measuring
from rig.friction.measurements import store
from rig.friction.measuring import measure
from rig.friction.step_response import mean_delay_s
from rig.hardware.rig import take_rig
from rig.model.errors import RefusedError
from rig.model.recording import Channel
from rig.storage.history import History
from tests.lab.lab import Person, applied, due_for, in_the_terminal
from tests.support import friction_config

TIMES_S = np.arange(0, 8, 0.005)
SINCE_S = np.maximum(TIMES_S - 2.001, 0)  # the release


def released(share, times_s=TIMES_S, held_n=350, noise_n=0.3):
    noise = np.random.default_rng(0).normal(1.5, noise_n, len(times_s))
    return Channel("force", "N", times_s, held_n * share + noise, "force")


def measured(rig, what, *settings):
    overrides = [word for setting in settings for word in ("--set", setting)]
    return rig("friction", "measure", what, "--sim", "--yes", "--trials", "3", "--json", *overrides)


@pytest.mark.parametrize(
    ("share", "delay_s", "within"),
    [
        (np.exp(-SINCE_S / 0.3), 0.3, 0.004),
        (np.exp(-SINCE_S / 0.3) * (1 - 0.02 * TIMES_S), 0.3, 0.005),  # the lining relaxes meanwhile
        (SINCE_S == 0, 0, 0.003),
        (np.maximum(1 - SINCE_S / 0.4, 0), 0.2, 0.008),  # a moving average
        ((1 + SINCE_S / 0.1) * np.exp(-SINCE_S / 0.1), 0.2, 0.02),  # two poles
    ],
)
def test_a_filters_mean_delay_is_found_from_its_step(share, delay_s, within):
    assert mean_delay_s(released(share)) == pytest.approx(delay_s, abs=within)


@pytest.mark.parametrize(
    ("force", "words"),
    [
        (released(np.ones_like(TIMES_S)), "did not fall"),
        (released(np.exp(-SINCE_S / 2)), "did not fall"),
        (released(np.exp(-SINCE_S / 0.3), held_n=20), "too little"),
        (released(np.exp(-np.maximum(TIMES_S - 0.2, 0) / 0.1)), "already falling"),
        (released(np.interp(TIMES_S, [1.7, 1.8, 2, 2.01], [1, 0.92, 0.92, 0])), "sagged"),
        (
            released(np.exp(-np.delete(SINCE_S, range(420, 480)) / 0.3), np.delete(TIMES_S, range(420, 480))),
            "lost",
        ),
    ],
)
def test_a_fall_that_is_no_clean_step_gives_no_lag(force, words):
    with pytest.raises(RefusedError, match=words):
        mean_delay_s(force)


def test_a_measured_level_counts_until_withdrawn_and_the_simulated_encoder_stays_put(rig, tmp_path):
    code, answer = measured(rig, "level", "sim.level_deg=359.99")
    level_deg = answer["results"]["level_deg"]
    assert (code, answer["warnings"]) == (0, [])
    assert min(level_deg, 360 - level_deg) == pytest.approx(0, abs=0.12)
    history = History(tmp_path / "logs", True)
    assert applied(friction_config(), history) == friction_config({"load.level_deg": level_deg})
    assert due_for(applied(friction_config(), history), history) == []
    assert measured(rig, "reaction")[1]["simulator"]["level_deg"] == pytest.approx(level_deg)
    withdrawal = "friction", "measure", "level", "--sim", "--withdraw", "the bubble was off"
    assert (rig(*withdrawal)[0], rig(*withdrawal)[0]) == (0, 2)
    assert applied(friction_config(), history).load.level_deg is None
    assert applied(friction_config(), history).uncertainty.reaction_delay_s != 0.25


@pytest.mark.soak
@pytest.mark.parametrize(
    ("what", "truth", "table", "key", "value", "within"),
    [
        ("backlash", "backlash_deg", "sensing", "backlash_deg", 2.0, 0.03),
        ("lag", "force_lag_s", "sensing", "force_lag_s", 0.2, 0.01),
        ("reaction", "reaction_s", "uncertainty", "reaction_delay_s", 0.6, 0.08),
    ],
)
def test_each_finds_the_simulators_truth(rig, tmp_path, what, truth, table, key, value, within):
    code, answer = measured(rig, what, f"sim.{truth}={value}")
    assert (code, answer["results"][key]) == (0, pytest.approx(value, abs=within))
    config = applied(friction_config(), History(tmp_path / "logs", True))
    assert getattr(getattr(config, table), key) == answer["results"][key]


def test_an_override_wins_and_an_uncertainty_only_grows(tmp_path):
    config, history = friction_config(), History(tmp_path, False)
    store("reaction", {"reaction_delay_s": 0.5, "uncertainty_s": 0.15}, config, history, "A")
    store("level", {"level_deg": 12.0, "uncertainty_deg": 0.01}, config, history, "A")
    store("lag", {"force_lag_s": 0.3}, config, history, "A")
    store("backlash", {"backlash_deg": 2.0}, config, history, "A")
    reaction = {"uncertainty.reaction_delay_s": 0.5, "uncertainty.reaction_time_s": 0.15}
    others = {"load.level_deg": 12.0, "sensing.force_lag_s": 0.3, "sensing.backlash_deg": 2.0}
    assert applied(config, history) == friction_config(reaction | others)
    assert applied(config, history, ["uncertainty.reaction_delay_s"]) == friction_config(others)
    assert applied(config, history, others) == friction_config(reaction)


@pytest.mark.parametrize(("key", "value"), [("serial", "R-002"), ("scale", -1), ("offset", 40)])
def test_a_level_is_set_aside_with_a_warning_once_the_encoder_changes(tmp_path, key, value):
    history, changed = History(tmp_path, False), friction_config({f"channels.angle.{key}": value})
    store("level", {"level_deg": 12.0, "uncertainty_deg": 0.01}, friction_config(), history, "A")
    assert applied(changed, history) == changed
    [warning] = due_for(changed, history)
    assert "`rig friction measure level`" in in_the_terminal(warning)


async def test_a_key_that_is_early_or_erratic_stores_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "CUE_AFTER_S", (0, 0))
    async with take_rig(KIND, None, {}, tmp_path, sim=True) as rig:

        async def pressing(*delays_s):
            clock_s = iter([at_s for delay_s in delays_s for at_s in (0, delay_s)])
            monkeypatch.setattr(measuring, "perf_counter", lambda: next(clock_s))
            return await measure("reaction", rig, 3, Person(*[""] * 4).guide(hands=None))

        assert "not between" in (await pressing(0.15, 0, 0.15)).reasons[0]
        assert "range from" in (await pressing(0.11, 0.9, 0.11)).reasons[0]
        assert rig.history.records() == []
        found = (await pressing(0.2, 0.3, 0.4)).results
        assert (found["reaction_delay_s"], found["uncertainty_s"]) == pytest.approx(
            (0.3, 0.1 * (4 / 3) ** 0.5)
        )


async def test_a_lever_that_the_encoder_does_not_follow_stores_nothing(tmp_path):
    async with take_rig(KIND, None, {}, tmp_path, sim=True) as rig:
        for what, words in (("level", "hardly followed"), ("backlash", "hardly followed"), ("lag", "only")):
            with pytest.raises(RefusedError, match=words):
                await measure(what, rig, 3, Person(*[""] * 9).guide(hands=None))
        assert rig.history.records() == []


def test_an_unknown_measurement_names_the_known_ones(rig):
    code, answer = measured(rig, "tilt")
    assert code == 2
    assert "level, backlash, lag, reaction" in answer["reasons"][0]
