"""Regulations as data, a lab's released corridors.toml, and what is said before a launch."""

import shutil

import pytest

from rig.cli.voice import TerminalVoice
from rig.config.loading import EXAMPLES, load_config, validate
from rig.model.errors import InputError
from rig.sled.config import SledConfig
from rig.sled.findings import finding_overrides
from rig.sled.planning import notes_on_the_rules, planning_warnings, proposed_speed_km_h
from rig.sled.rules import Rules
from tests.released.surface import FIXTURES
from tests.support import sled_config


def lab(folder, file="corridors.toml", edits=(), source=FIXTURES / "v1", **specimen):
    """The config of a lab that has a copy of that file, and has edited it."""
    text = (source / file).read_text(encoding="utf-8")
    for old, new in edits:
        assert old in text
        text = text.replace(old, new, 1)
    (folder / file).write_text(text, encoding="utf-8")
    shutil.copy(FIXTURES / "v1/sled.toml", folder)
    return load_config(
        SledConfig, folder / "sled.toml", {f"specimen.{key}": one for key, one in specimen.items()}
    )


def clauses(config, corridor):
    return {name: one.lenient for name, one in Rules(config, corridor).requirements.items()}


def told(config):
    return TerminalVoice().say_all(planning_warnings(config))


def refusal(action):
    with pytest.raises(InputError) as caught:
        action()
    return TerminalVoice().say(str(caught.value))


def test_every_packaged_limit_cites_its_edition_its_section_and_its_basis():
    config = sled_config()
    for name, corridor in config.corridors.items():
        parts = [corridor, corridor.delta_v_source, corridor.deceleration, *clauses(config, name).values()]
        for part in filter(None, parts):
            assert " 20" in part.source and "," in part.source and part.basis, (name, part)  # noqa: PT018
    assert all(one.source and one.basis for each in config.regulations.values() for one in each.limits)


@pytest.mark.parametrize("dummy", ["", "q3", "p0", "h3-10y"])
def test_an_untouched_released_file_judges_as_the_packaged_one_and_says_so(tmp_path, dummy):
    released, packaged = lab(tmp_path, dummy=dummy), sled_config({"specimen.dummy": dummy})
    assert released.corridors.keys() == packaged.corridors.keys()
    for name, corridor in packaged.corridors.items():
        assert clauses(released, name) == clauses(packaged, name)
        assert released.corridors[name].model_copy(update={"filled_in": False}) == corridor
    assert any("fill in what it lacks" in one for one in told(released))
    assert validate(SledConfig, released.as_stored(), "a run").corridors == released.corridors


def test_what_the_lab_changed_wins_and_is_not_cited_as_the_regulations(tmp_path):
    edits = [
        ("most = 1000", "most = 900"),
        ("[45, 48]", "[46, 48]"),
        ("[20.6, 22.2]", "[18, 25]"),
        (
            "[corridors.r129-rear]",
            'limits.hic15 = { most = 700, source = "our customer" }\n[corridors.r129-rear]',
        ),
    ]
    config = lab(tmp_path, edits=edits, dummy="h3-3y")
    american, corridor = clauses(config, "fmvss213"), config.corridors["fmvss213"]
    assert (american["hic36"].most, american["hic36"].citation) == (900, "the lab's own; unverified")
    assert (american["temperature_c"].least, american["chest_3ms_g"].most) == (18, 60)
    assert (corridor.delta_v_km_h, corridor.basis) == ((46, 48), "read")
    assert "changed by the lab" in corridor.delta_v_source.citation
    european = clauses(config, "r129-front")
    assert (european["hic15"].most, european["hic15"].required, european["head_3ms_g"].most) == (
        700,
        True,
        80,
    )


def test_what_the_lab_verified_keeps_its_mark_and_still_goes_by_dummy(tmp_path):
    edits = [
        ('source = "UN Regulation 44, as recalled"\nverified = false', 'source = "our R44"\nverified = true'),
        (
            'source = "UN Regulation 44, as recalled", verified = false',
            'source = "our 7.1.4", verified = true',
        ),
    ]
    config = lab(tmp_path, edits=edits, dummy="p3")
    chest = clauses(config, "r44-front")["chest_3ms_g"]
    assert (chest.most, chest.source, chest.verified) == (55, "our 7.1.4", True)
    assert config.corridors["r44-front"].delta_v_source.citation == "our R44"
    assert "chest_3ms_g" not in clauses(lab(tmp_path, edits=edits, dummy="p0"), "r44-front")


@pytest.mark.parametrize(
    ("key", "value", "expected"),
    [("most", 500, (500, False)), ("verified", True, (1000, True))],
)
def test_a_released_override_of_a_limit_still_works(key, value, expected):
    hic = clauses(sled_config({f"corridors.fmvss213.limits.hic36.{key}": value}), "fmvss213")["hic36"]
    assert (hic.most, hic.verified) == expected


def test_an_edited_regulation_counts_and_is_marked(tmp_path):
    config = lab(
        tmp_path, "regulations.toml", [('"chest_3ms_g", most = 55', '"chest_3ms_g", most = 50')], EXAMPLES
    )
    found = clauses(config, "r129-front")
    assert (found["chest_3ms_g"].most, found["chest_3ms_g"].unverified) == (50, True)
    assert ["changed by the lab" in one.citation for one in found.values()].count(True) == 1


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('dummies = ["q3", "q6"]', 'dummies = ["q3", "Q6"]', "limits.6.dummies names 'Q6'"),
        ('restraints = ["isofix"]', 'restraints = ["isofx"]', "names 'isofx'"),
        ('figure = "hic36"', 'figure = "hic"', "is no figure"),
        ('"chest_3ms_g", most = 55,', '"chest_3ms_g",', "most is missing"),
        ("least = 80, most = 200", "least = 200, most = 80", "is not below the most"),
        ('dummies = ["r16-manikin"]', 'dummies = ["r16-manikin", "tno"]', "names 'tno'"),
    ],
)
def test_a_mistake_in_a_regulation_names_its_file_and_key(tmp_path, old, new, words):
    text = refusal(lambda: lab(tmp_path, "regulations.toml", [(old, new)], EXAMPLES))
    assert words in text
    assert "regulations.toml" in text


def test_a_finding_cannot_stand_in_the_rigs_config(tmp_path):
    (tmp_path / "sled.toml").write_text(
        (EXAMPLES / "sled.toml").read_text("utf-8") + "[findings]\nintact = true\n", "utf-8"
    )
    assert "belong to one test" in refusal(lambda: load_config(SledConfig, tmp_path / "sled.toml"))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("head_excursion_mm", "0.55", "in mm"),
        ("head_excursion_mm", "55", "in mm"),
        ("head_excursion_mm", "510,5", "decimal point"),
        ("head_excursion_mm", "nan", "from 100"),
        ("pelvis_displacement_mm", "-90", "from 0"),
        ("head_excursion_mm", "yes", "as a number"),
        ("intact", "1", "yes or no"),
        ("excursion", "500", "head_excursion_mm"),
        ("hic36", "500", "no finding"),
    ],
)
def test_a_finding_that_could_be_misread_is_refused(name, text, words):
    assert words in refusal(lambda: finding_overrides({name: text}))
    assert "findings." in refusal(lambda: sled_config({f"findings.{name}": text}))


@pytest.mark.parametrize(
    ("corridor", "set_km_h", "proposed", "words"),
    [
        ("r44-rear", 46.5, 33, ("too fast", "sled.speed_km_h to 33 km/h")),
        ("r129-front", 46.5, 50, ("too slow", "only touches", "to 50 km/h")),
        ("r44-front", 50, 50, ("marginal", "50 km/h only touches")),
        ("r16", 50, None, ("too slow", "50 km/h cannot reach")),
    ],
)
def test_a_regulation_proposes_its_speed(corridor, set_km_h, proposed, words):
    config = sled_config({"pulse.corridor": corridor, "sled.speed_km_h": set_km_h})
    assert proposed_speed_km_h(config) == proposed
    assert all(part in told(config)[0] for part in words)


@pytest.mark.parametrize("overrides", [{}, {"specimen.dummy": "h3-3y"}, {"pulse.corridor": "r100-m1"}])
def test_the_example_needs_no_warning(overrides):
    assert told(sled_config(overrides)) == []


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (
            {"pulse.corridor": "r129-rear", "specimen.dummy": "q3", "sled.speed_km_h": 33},
            "abdomen_left, abdomen_right",
        ),
        ({"channels.head_y.role": "auxiliary"}, "HIC36, and there is no channel for head_y"),
        ({"devices.daq2.rate_hz": 5000}, "head_x, head_y, head_z fast enough"),
        ({"specimen.dummy": "q3"}, "no limits for the dummy q3"),
        ({"findings.intact": True}, "entered before the launch"),
        ({"pulse.corridor": "r44-rear", "sled.speed_km_h": 33, "sled.mass_kg": 300}, "more than 380 kg"),
    ],
)
def test_what_would_waste_the_specimen_is_named_before_the_launch(overrides, words):
    assert [words in one for one in told(sled_config(overrides))] == [True]


def test_a_channel_that_this_dummy_does_not_need_is_not_missed():
    assert (
        told(sled_config({"pulse.corridor": "r129-rear", "specimen.dummy": "q1", "sled.speed_km_h": 33}))
        == []
    )


@pytest.mark.parametrize(
    ("file", "old", "new", "specimen", "named"),
    [
        (
            "regulations.toml",
            '"q6", "q10"]',
            '"q6", "q10", "p3"]',
            {"dummy": "p3"},
            "Head 3 ms, Abdominal pressure.",
        ),
        ("regulations.toml", '{ figure = "head_3ms_g", most = 80', '# "', {}, "Head 3 ms."),
        (
            "regulations.toml",
            "booster = ",
            'own = "ours"\nbooster = ',
            {"restraint": "own"},
            "Head excursion, Head height.",
        ),
        (
            "corridors.toml",
            'regulation = "r129"',
            'regulation = "r129"\nlimits.head_3ms_g.most = 81',
            {},
            "Head 3 ms.",
        ),
        (
            "corridors.toml",
            'regulation = "r129"',
            'regulation = "r129"\nlimits.head_3ms_g.most = 79',
            {},
            None,
        ),
    ],
)
def test_rules_that_ask_less_than_the_packaged_ones_are_told_of(tmp_path, file, old, new, specimen, named):
    config = lab(tmp_path, file, [(old, new)], EXAMPLES, **{"dummy": "q3", **specimen})
    notes = list(notes_on_the_rules(config, Rules(config, "r129-front")))
    assert [f"packaged: {named}" in one for one in notes] == [True] * bool(named)
