"""Which μ the launch interlock and the calculators take from a series, and what the next series is told."""

import pytest

from tests.lab.lab import add_series, launch_mu, past
from tests.support import friction_config, sled_config


def sliding(mu, mu_u95=0.02):
    return {"mu_sliding": mu, "mu_sliding_u95": mu_u95, "sliding_speed_m_s": 0.12}


@pytest.mark.parametrize(
    ("found", "bound", "which"),
    [
        ({}, 0.37, "static"),
        (sliding(0.34), 0.32, "sliding"),
        (sliding(0.385), 0.365, "sliding"),
        (sliding(0.4), 0.37, "static"),
    ],
)
def test_the_lower_of_the_two_bounds_is_taken_and_named(rig, tmp_path, found, bound, which):
    series = add_series(tmp_path / "logs", 1, 0.38, more=found)
    mu, source = launch_mu(tmp_path / "logs")
    assert (mu, f"the {which} μ" in source, "0.12 m/s" in source) == (
        pytest.approx(bound),
        True,
        which == "sliding",
    )
    answer = rig("calc", "sled-brake", "--lining=FAG/M", "--json")[1]
    assert (answer["results"]["pad_mu"], answer["results"]["lining"]["taken"]) == (
        pytest.approx(bound),
        which,
    )
    assert ("0.12 m/s" in answer["warnings"][-1]) == bool(found)
    assert f"{which} μ is used" in rig("calc", "sled-brake", "--lining=FAG/M")[1]
    compared = rig("friction", "compare", series, "--json")[1]["results"]["series"][0]
    assert compared["mu_sliding"] == found.get("mu_sliding")


def test_self_locking_is_still_judged_on_the_static_upper_bound(rig, tmp_path):
    add_series(tmp_path / "logs", 1, 0.6, more=sliding(0.3))
    answer = rig("calc", "brake", "--lining=FAG/M", "--set=fixture.kind=differential-band", "--json")[1]
    assert (answer["results"]["mu"], "at most 0.61," in answer["results"]["verdicts"][0]["text"]) == (
        pytest.approx(0.28),
        True,
    )


@pytest.mark.parametrize(
    ("low", "bound"),
    [
        ({}, 0.19),
        ({"bedding_in": True}, 0.32),
        ({"dropped": "oil"}, 0.32),
        (sliding(None, None) | {"mu": 0.38}, 0.32),
    ],
)
def test_one_low_sliding_trial_is_not_averaged_away(tmp_path, low, bound):
    trials = [{"mu": 0.38, "mu_u95": 0.01, **sliding(0.34)}] * 3 + [{"mu": 0.25, **sliding(0.2, 0.01), **low}]
    add_series(tmp_path, 1, 0.38, more=sliding(0.34) | {"trials": trials})
    assert launch_mu(tmp_path).mu == pytest.approx(bound)


@pytest.mark.parametrize("found", [{}, sliding(0.38) | {"trials": [{"mu": 0.39, **sliding(0.38)}] * 2}])
def test_a_sliding_bound_gives_way_only_to_a_full_series_of_its_kind(tmp_path, found):
    add_series(tmp_path, 4, 0.3, more=sliding(0.29))
    later = add_series(tmp_path, 3, 0.39, more=found)
    mu, source = launch_mu(tmp_path)
    assert (mu, later.name in source, "load.inertia_kg_m2" in source) == (pytest.approx(0.27), True, True)
    add_series(tmp_path, 2, 0.2)
    assert launch_mu(tmp_path).mu == pytest.approx(0.19)
    add_series(tmp_path, 1, 0.39, more=sliding(0.37))
    assert launch_mu(tmp_path).mu == pytest.approx(0.35)


@pytest.mark.parametrize("doubt", ["tare", "offset"])
def test_a_mu_that_may_be_too_high_can_only_lower_the_bound(rig, tmp_path, doubt):
    logs = tmp_path / "logs"
    add_series(logs, 4, 0.3)
    doubted = add_series(logs, 3, 0.39, more={"doubts": [doubt]})
    mu, source = launch_mu(logs)
    assert (mu, doubted.name in source) == (pytest.approx(0.29), True)
    assert "in doubt" in rig("calc", "brake", "--lining=FAG/M", "--json")[1]["warnings"][-1]
    add_series(logs, 2, 0.2, more={"doubts": [doubt]})
    assert launch_mu(logs).mu == pytest.approx(0.19)
    add_series(logs, 1, 0.39, more={"doubts": ["trend"]})
    assert launch_mu(logs).mu == pytest.approx(0.38)


@pytest.mark.parametrize(("doubt", "words"), [("jump", "jumped"), ("example-sizes", "made-up sizes")])
def test_the_sled_warns_of_a_questioned_series_until_another_replaces_it(tmp_path, doubt, words):
    def warned():
        return any(words in text for text in past(sled_config(), tmp_path).outlook().warnings)

    add_series(tmp_path, 4, 0.3)
    add_series(tmp_path, 3, 0.665, more={"doubts": [doubt]})
    assert warned()
    add_series(tmp_path, 2, 0.66)
    assert not warned()


def told(logs):
    return past(friction_config({"lining.name": "fag / m"}), logs).outlook().start


def test_a_series_is_told_of_the_last_one_that_counts(rig, tmp_path):
    assert told(tmp_path).earlier_mu is None
    add_series(tmp_path, 5, 0.38)
    add_series(tmp_path, 4, 0.3)
    add_series(tmp_path, 3, 0.2, condition="wet")
    add_series(tmp_path, 2, 0.2, outcome="aborted")
    rig("friction", "withdraw", add_series(tmp_path, 1, 0.2), "--reason=oil")
    assert (told(tmp_path).earlier_mu, told(tmp_path).earlier_mu_u95) == (0.3, 0.01)


def test_a_doubted_series_is_the_measure_only_if_there_is_no_other(tmp_path):
    add_series(tmp_path, 4, 0.44, more={"doubts": ["tare"]})
    assert (told(tmp_path).earlier_mu, told(tmp_path).earlier_doubted) == (0.44, True)
    sound, jumped = add_series(tmp_path, 3, 0.38), add_series(tmp_path, 2, 0.66, more={"doubts": ["jump"]})
    start = told(tmp_path)
    assert (start.earlier_run, start.earlier_doubted, start.questioned_run) == (
        sound.name,
        False,
        jumped.name,
    )


def test_a_mu_that_may_be_too_high_passes_no_comparison_with_its_makers(rig, tmp_path):
    add_series(tmp_path / "logs", 1, 0.44, more={"doubts": ["tare"]})
    assert "may be too high" in rig("friction", "compare")[1]
    status, text = rig("friction", "compare", "--stated-mu=0.4")
    assert (status, "undecided" in text) == (0, True)
