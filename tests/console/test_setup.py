"""What may be chosen for a test."""

import pytest

from rig.model.errors import InputError
from rig.model.kind import kind_named


@pytest.mark.parametrize(
    ("kind", "chosen", "overrides"),
    [
        ("sled", {}, {}),
        ("sled", {"mass_kg": 500.0, "corridor": ""}, {"sled.mass_kg": 500, "pulse.corridor": ""}),
        (
            "friction",
            {"lining": " FAG/M\n", "stated_mu": None},
            {"lining.name": "FAG/M", "lining.stated_mu": None},
        ),
    ],
)
def test_only_what_is_chosen_is_laid_over_the_config(kind, chosen, overrides):
    assert kind_named(kind).setup.overrides(chosen) == overrides


@pytest.mark.parametrize(
    ("kind", "chosen", "remedy"),
    [
        ("sled", {"mass_kg": 0}, "from 0.1 to 1000000"),
        ("sled", {"mass_kg": None}, "Give a number"),
        ("sled", {"speed_km_h": "50"}, "Give a number"),
        ("sled", {"speed_km_h": float("nan")}, "Give a number"),
        ("sled", {"corridor": None}, "Fill it in"),
        ("sled", {"trials": 3}, "Reload"),
        ("friction", {"trials": 2.5}, "whole number"),
        ("friction", {"trials": 101}, "from 1 to 100"),
        ("friction", {"lining": " "}, "Fill it in"),
        ("friction", {"condition": "x" * 201}, "up to 200"),
    ],
)
def test_a_value_that_cannot_be_used_is_refused(kind, chosen, remedy):
    with pytest.raises(InputError, match=remedy):
        kind_named(kind).setup.overrides(chosen)
