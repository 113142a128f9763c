import math

import pytest

from tests.lab.lab import add_series, add_stop


@pytest.fixture
def logs(tmp_path):
    return tmp_path / "logs"


def test_the_last_series_of_each_lining_and_condition_are_compared(rig, logs):
    add_series(logs, 9, 0.9)
    dry, wet = add_series(logs, 8, 0.40), add_series(logs, 7, 0.30, condition="wet")
    other = add_series(logs, 6, 0.41, lining="another")
    add_series(logs, 5, 0.1, simulated=True)
    code, answer = rig("friction", "compare", "--json")
    assert (code, answer["simulated"]) == (0, False)
    differences = {(one["first"], one["second"]): one for one in answer["results"]["differences"]}
    assert {pair: one["significant"] for pair, one in differences.items()} == {
        (dry.name, wet.name): True,
        (dry.name, other.name): False,
        (wet.name, other.name): True,
    }
    wetting = differences[dry.name, wet.name]
    assert (wetting["mu"], wetting["mu_u95"]) == pytest.approx((-0.1, 0.01 * math.sqrt(2)))
    code, text = rig("friction", "compare", "--lining", "fag/m")
    assert "FAG/M (wet) is 25.0 % below FAG/M (dry)" in text
    assert "another" not in text


def test_only_a_series_wholly_below_the_makers_figure_fails(rig, logs):
    series = add_series(logs, 1, 0.395, stated_mu=0.4)
    assert rig("friction", "compare", series.name)[0] == 0
    code, text = rig("friction", "compare", series, "--stated-mu", 0.41)
    assert code == 1
    assert "below the maker's 0.41" in text


def test_what_cannot_be_compared_is_named(rig, logs):
    aborted, stop = add_series(logs, 2, None, outcome="aborted"), add_stop(logs, 1)
    for words, said in [
        ([], "no real friction series"),
        ([aborted.name], "no μ"),
        ([stop.name], "a sled run"),
        ([aborted.name, "--stated-mu", 0], "above 0"),
    ]:
        code, text = rig("friction", "compare", *words)
        assert code == 2
        assert said in text
