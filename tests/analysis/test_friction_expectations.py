"""A result is held against what is known beside the recording: the sizes, the past and the maker."""

import tomllib
from dataclasses import replace

import numpy as np
import pytest

from rig.config.loading import EXAMPLES
from rig.friction.analysis.expectations import EXAMPLE_SIZES, example_sizes, jump
from rig.friction.analysis.series import analyse_friction
from rig.friction.supervisor.start import FrictionStart
from tests.analysis.stand_recordings import Session, TrueStand, changed, unmarked
from tests.support import friction_config
from tests.synthetic import friction_file

MU = 0.38


def questioned(weight_kg, settings=None, trials=3, **earlier):
    config, session = friction_config(settings), Session(stand=TrueStand(weight_kg=weight_kg))
    for _ in range(trials):
        session.trial(MU)
    found = analyse_friction(session.recording(), config)
    return " ".join(doubt.text for doubt in jump(found, config, FrictionStart("2026-12-24", **earlier)))


@pytest.mark.parametrize("weight_kg", [5, 8, 15])
def test_a_jump_from_the_linings_history_names_the_weight_that_would_explain_it(weight_kg):
    told = questioned(weight_kg, earlier_mu=MU, earlier_run="R1")
    assert "run R1" in told
    assert f"With {weight_kg:.1f} kg" in told


def test_a_series_that_agrees_with_the_past_or_confirms_a_jump_is_not_questioned():
    assert questioned(10, earlier_mu=0.37) == questioned(10, earlier_mu=0.2, questioned_mu=MU) == ""


@pytest.mark.parametrize("earlier_mu", [0.2, MU])  # with no sound series, the doubted one is the earlier
def test_a_quick_repeat_confirms_no_jump(earlier_mu):
    assert "run R2" in questioned(10, trials=2, earlier_mu=earlier_mu, questioned_mu=MU, questioned_run="R2")


def test_with_no_history_a_mu_far_above_the_makers_is_questioned():
    assert "With 5.0 kg" in questioned(5, {"lining.stated_mu": MU})
    assert questioned(10, {"lining.stated_mu": 0.3}) == ""


@pytest.mark.parametrize(
    ("settings", "warned"),
    [
        ({}, True),
        ({"load.weight_kg": 5, "lab.name": "Ours"}, True),
        ({"fixture.drum_diameter_m": 0.25}, True),
        ({"fixture.shoe_arm_m": 0.15, "fixture.shoe_offset_m": 0.06, "fixture.rod_arm_m": 0.4}, False),
        ({"fixture.measured": True}, False),
    ],
)
def test_the_examples_sizes_are_warned_of_until_the_lab_has_its_own(settings, warned):
    assert bool(list(example_sizes(friction_config(settings)))) is warned


def test_a_questioned_mu_does_not_pass_against_the_makers(rig, tmp_path):
    path = friction_file(tmp_path / "k.csv")  # with 10 kg
    _, answer = rig(
        "friction", "analyze", path, "--set=load.weight_kg=20", "--set=lining.stated_mu=0.38", "--json"
    )
    assert ("jump" in answer["results"]["doubts"], answer["results"]["verdicts"][0]["passed"]) == (True, None)


@pytest.mark.parametrize("size", ["fixture.drum_diameter_m=200", "fixture.rod_arm_m=36"])
def test_a_size_in_the_wrong_unit_is_named_and_rejects_no_lining(rig, tmp_path, size):
    path = friction_file(tmp_path / "k.csv")
    _, answer = rig("friction", "analyze", path, f"--set={size}", "--set=lining.stated_mu=0.38", "--json")
    assert ("unit" in answer["results"]["doubts"], answer["results"]["verdicts"][0]["passed"]) == (True, None)
    assert size.partition("=")[0] in " ".join(answer["warnings"])


def test_a_pass_says_what_it_takes_on_trust(rig, tmp_path):
    path = friction_file(tmp_path / "k.csv")
    _, answer = rig("friction", "analyze", path, "--set=lining.stated_mu=0.38", "--json")
    assert "example's sizes" in answer["results"]["verdicts"][0]["text"]
    session = Session().trial(MU, lift_back=False)
    tight = changed(
        unmarked(session.recording()),
        "force",
        lambda one: replace(one, values=np.where(one.time_s < 1.3, one.values.max(), one.values)),
    )
    for recording, trusted in ((tight, True), (session.recording(), False)):
        (verdict,) = analyse_friction(recording, friction_config({"lining.stated_mu": MU})).verdicts
        assert ("never shows the rod slack" in verdict.text) is trusted


def test_a_labs_copy_of_the_example_is_warned_of(rig, tmp_path):
    example = (EXAMPLES / "friction.toml").read_text(encoding="utf-8")
    assert tomllib.loads(example)["fixture"] == {"kind": "double-shoe", **EXAMPLE_SIZES}
    (tmp_path / "ours.toml").write_text(example, encoding="utf-8")
    _, answer = rig(
        "friction", "analyze", friction_file(tmp_path / "k.csv"), "--config", tmp_path / "ours.toml", "--json"
    )
    assert "example-sizes" in answer["results"]["doubts"]
    assert "made-up sizes" in " ".join(answer["warnings"])
