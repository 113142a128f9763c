"""What may be chosen for a test."""

import pytest

from rig.config.loading import EXAMPLES, load_config
from rig.console.jobs.planning import fitted
from rig.model.errors import InputError
from rig.model.kind import kind_named
from rig.sled.config import SledConfig
from rig.sled.rules import Rules
from rig.sled.setup import SledSetup, choices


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
        ("friction", {"weights_kg": "7,5"}, {"load.weight_kg": 7.5, "series.weights_kg": None}),
        ("friction", {"weights_kg": "5, 7.25; 10 2,5;"}, {"series.weights_kg": [5, 7.25, 10, 2.5]}),
        ("friction", {"directions": "both"}, {"series.both_directions": True}),
        ("friction", {"directions": "one"}, {"series.both_directions": False}),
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
        ("friction", {"weights_kg": "5,10"}, "semicolons"),
        ("friction", {"weights_kg": "5 kg"}, "semicolons"),
        ("friction", {"weights_kg": "5; 0"}, "above 0"),
        ("friction", {"weights_kg": ";"}, "above 0"),
        ("friction", {"directions": "yes"}, "Reload"),
        ("friction", {"lining": " "}, "Fill it in"),
        ("friction", {"condition": "x" * 201}, "up to 200"),
    ],
)
def test_a_value_that_cannot_be_used_is_refused(kind, chosen, remedy):
    with pytest.raises(InputError, match=remedy):
        kind_named(kind).setup.overrides(chosen)


def example(overrides):
    return load_config(SledConfig, EXAMPLES / "sled.toml", overrides)


@pytest.mark.parametrize("corridor", ["", *example({}).corridors])
def test_what_is_left_over_from_another_regulation_is_replaced_and_said(corridor):
    chosen = {"pulse.corridor": corridor, "specimen.dummy": "h3-5f", "specimen.restraint": "isofix"}
    config, _, said = fitted(SledSetup(), example, chosen)
    rules, offered = Rules(config), choices(config)
    assert rules.restraint in offered["restraint"]
    assert rules.dummy_name in offered["dummy"]
    assert ("dummy" in said) == (rules.dummy_name != "h3-5f") == bool(rules.regulation.dummies)
    assert ("restraint" in said) == (corridor.startswith(("r129", "r16", "fmvss213")))


def test_a_labs_own_dummy_is_offered_where_it_is_judged():
    own = {"dummies.ours": {"label": "Our Q3", "judged_as": "q3"}}
    offered = [
        choices(example(own | {"pulse.corridor": name}))["dummy"] for name in ("r129-front", "r44-front")
    ]
    assert [one.get("ours") for one in offered] == ["Our Q3", None]
