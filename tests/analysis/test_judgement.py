"""The three answers. Every limit here is from the regulation's text, as config/regulations.toml cites it."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rig.model.errors import InputError
from rig.run.result import Result
from rig.storage.reader import Damage
from tests.analysis.dummies import CHILDREN, GENTLE, INSPECTED, judged, pulse, seat, with_dummy
from tests.analysis.sled_recordings import CONFIG, drawn, launch, mapped, verdict, without


def limits(assessment):
    """By name: (least, most), of the criteria on the specimen."""
    return {
        one.name: one.compared and (one.compared.least, one.compared.most)
        for one in assessment.verdicts
        if one.about == "specimen"
    }


def most(**given):
    return {name: (None, limit) for name, limit in given.items()} | {"intact": None}


def r129(head, **others):
    return most(
        **{"head_3ms_g": head, "chest_3ms_g": 55, "head_excursion_mm": 500, "head_height_mm": 800} | others
    )


R44 = {"chest_3ms_g": 55, "chest_z_3ms_g": 30, "head_excursion_mm": 550, "head_height_mm": 800}
FMVSS = {"chest_3ms_g": 60, "head_excursion_mm": 813, "knee_excursion_mm": 915}


@pytest.mark.parametrize(
    ("corridor", "dummy", "restraint", "expected"),
    [
        ("r129-front", "q0", None, r129(75)),
        ("r129-front", "q1", "rearward", r129(75, head_excursion_mm=700)),
        ("r129-front", "q1.5", None, r129(75, abdomen_bar=1.2)),
        ("r129-front", "q3", None, r129(80, abdomen_bar=1.0)),
        ("r129-front", "q6", "rearward", r129(80, abdomen_bar=1.0, head_excursion_mm=840)),
        ("r129-front", "q6", "booster", r129(80, abdomen_bar=1.0)),
        (
            "r129-front",
            "q10",
            "booster",
            r129(80, abdomen_bar=1.2, head_excursion_mm=550, head_height_mm=840),
        ),
        ("r129-front", "q1", "vehicle-contact", most(hic15=600, head_3ms_g=75, chest_3ms_g=55)),
        ("r44-front", "p3", None, most(**R44)),
        ("r44-front", "p3", "isofix", most(**R44 | {"head_excursion_mm": 500})),
        ("r44-rear", "p1.5", "rearward", most(**R44 | {"head_excursion_mm": 700})),
        ("r44-front", "p10", "booster", most(**R44 | {"head_height_mm": 840})),
        ("r44-front", "p0", "group-0", most(head_excursion_mm=600, head_height_mm=800)),
        ("fmvss213", "h3-3y", None, most(hic36=1000, **FMVSS)),
        ("fmvss213", "h3-6y", "tethered", most(hic36=1000, **FMVSS | {"head_excursion_mm": 720})),
        ("fmvss213", "h3-10y", "booster", most(**FMVSS)),
        ("fmvss213", "h3-6y-weighted", None, most()),
        ("fmvss213", "crabi-12m", "rearward", most(hic36=1000, chest_3ms_g=60)),
        (
            "r16",
            None,
            None,
            most() | {"pelvis_displacement_mm": (80, 200), "chest_displacement_mm": (100, 300)},
        ),
        (
            "r16",
            None,
            "harness",
            most() | {"pelvis_displacement_mm": (40, 200), "chest_displacement_mm": (50, 300)},
        ),
        ("r16", "r16-manikin", "lap-belt", most() | {"pelvis_displacement_mm": (80, 200)}),
    ],
)
def test_limits_go_by_dummy_and_restraint(corridor, dummy, restraint, expected):
    assessment = judged(seat(corridor), corridor, dummy, restraint)
    assert limits(assessment) == expected
    assert assessment.judgement == ("valid", "passed", "not judged", ())
    assert (assessment.failures, assessment.warnings) == ([], [])


@pytest.mark.parametrize(
    ("corridor", "levels", "findings", "failed"),
    [
        ("r129-front", {"head_x": 81}, {}, "head_3ms_g"),
        ("r129-front", {"chest_x": -56}, {}, "chest_3ms_g"),
        ("r129-front", {"abdomen_right": 1.05}, {}, "abdomen_bar"),
        ("r129-front", {}, {"head_excursion_mm": 501}, "head_excursion_mm"),
        ("r129-front", {}, {"intact": "no"}, "intact"),
        ("r44-front", {"chest_z": 31}, {}, "chest_z_3ms_g"),
        ("r44-front", {"chest_z": -31}, {}, "chest_z_3ms_g"),
        ("fmvss213", {"head_x": 62}, {}, "hic36"),  # 0.036 × 62.8^2.5 = 1125
        ("fmvss213", {}, {"knee_excursion_mm": 916}, "knee_excursion_mm"),
        ("r16", {}, {"pelvis_displacement_mm": 79}, "pelvis_displacement_mm"),
        ("r16", {}, {"chest_displacement_mm": 301}, "chest_displacement_mm"),
    ],
)
def test_one_criterion_fails_the_specimen_and_not_the_test(corridor, levels, findings, failed):
    assessment = judged(seat(corridor, **levels), corridor, CHILDREN.get(corridor), **findings)
    assert [one.name for one in assessment.verdicts if not one.passed] == [failed]
    assert assessment.judgement[:2] == ("valid", "failed")


def test_r129_does_not_judge_hic_and_a_limit_may_be_reached():
    assessment = judged(seat("r129-front", head_x=77), "r129-front", "q3", head_excursion_mm=500)
    assert assessment.as_results()["specimen"]["hic36"] > 1000
    assert assessment.judgement.specimen == "passed"


@pytest.mark.parametrize(("towards_head", "specimen"), [("+z", "passed"), ("-z", "failed"), ("", "failed")])
def test_the_vertical_chest_counts_towards_the_head_where_that_is_known(towards_head, specimen):
    settings = {"specimen.towards_head": towards_head}
    assert (
        judged(seat("r44-front", chest_z=-35), "r44-front", "p3", settings=settings).judgement.specimen
        == specimen
    )


@settings(max_examples=25)
@given(
    st.sets(
        st.sampled_from([*GENTLE, "head_excursion_mm", "head_height_mm", "intact"]), min_size=1, max_size=3
    )
)
def test_whatever_is_left_out_is_named_and_nothing_passes(absent):
    recording = seat("r129-front", **dict.fromkeys(absent & GENTLE.keys()))
    assessment = judged(recording, "r129-front", "q3", **dict.fromkeys(absent & INSPECTED.keys()))
    figures = {"head": "head_3ms_g", "chest": "chest_3ms_g", "abdomen": "abdomen_bar"}
    expected = {name if name in INSPECTED else figures[name.partition("_")[0]] for name in absent}
    assert assessment.judgement.specimen == "not judged"
    assert set(assessment.judgement.missing) == expected == {one.name for one in assessment.unmeasured}
    assert assessment.failures == []


@pytest.mark.parametrize("dummy", [None, "p3", "h3-50m"])
@pytest.mark.parametrize(
    ("head_g", "passed", "specimen"),
    [(70, True, "not judged"), (77, None, "not judged"), (81, False, "failed")],
)
def test_without_one_of_its_dummies_only_the_most_lenient_limit_fails(dummy, head_g, passed, specimen):
    assessment = judged(seat("r129-front", head_x=head_g, head_y=0, head_z=0), "r129-front", dummy)
    assert (verdict(assessment, "head_3ms_g").passed, assessment.judgement.specimen) == (passed, specimen)
    assert assessment.judgement.missing == ("dummy",)


def test_a_labs_own_dummy_may_be_judged_as_another():
    own = {"dummies.q3s": {"label": "Q3s", "judged_as": "q3"}}
    assert limits(judged(seat("r129-front"), "r129-front", "q3s", settings=own)) == r129(80, abdomen_bar=1.0)


def test_a_restraint_that_the_regulation_does_not_know_is_refused():
    with pytest.raises(InputError, match=r"UN R16.*'booster'.*forward, lap-belt"):
        judged(seat("r16"), "r16", restraint="booster")


@pytest.mark.parametrize(
    ("corridor", "test"), [("", "not judged"), ("r17-luggage", "valid"), ("r100-m1", "valid")]
)
@pytest.mark.parametrize("intact", ["yes", "no"])
def test_a_corridor_with_no_criteria_judges_no_specimen(corridor, test, intact):
    assessment = judged(seat("r44-front", 49.5), corridor, "q3", intact=intact)
    assert assessment.judgement == (test, "not judged", "not judged", ())


HARD = [(0, 0), (10, 8), (45, 19), (55, 31), (60, 31), (68, 19), (104, 0)]


@pytest.mark.parametrize(
    ("corridor", "recording"),
    [
        ("r44-front", pulse("r44-front", 53)),
        ("r129-front", pulse("r129-front", 54)),
        ("r44-front", drawn(HARD, until_s=0.45)),
        ("r16", pulse("r16", 54)),
    ],
    ids=["r44 fast", "r129 fast", "r44 hard", "r16 fast"],
)
@pytest.mark.parametrize(
    ("intact", "answers", "repeat"),
    [
        ("yes", ("valid", "passed"), False),
        (None, ("undecided", "not judged"), False),
        ("no", ("invalid", "failed"), True),
    ],
)
def test_too_severe_a_test_counts_if_the_specimen_passes(corridor, recording, intact, answers, repeat):
    assessment = judged(with_dummy(recording), corridor, CHILDREN.get(corridor), intact=intact)
    assert assessment.judgement[:2] == answers
    assert bool(assessment.failures) == (intact != "yes")  # which is exit status 1
    assert any("repeat" in one.text for one in assessment.verdicts) == repeat
    assert assessment.as_results()["pulse"]["corridor_pass"] is False


@pytest.mark.parametrize(
    ("corridor", "recording"),
    [
        ("r44-front", pulse("r44-front", 49.5)),
        ("fmvss213", pulse("fmvss213", 49)),
        (
            "r44-front",
            drawn(
                [(0, 0), (10, 8), (40, 22), (52, 16), (58, 16), (70, 31), (75, 31), (110, 0)], until_s=0.45
            ),
        ),
    ],
    ids=["too slow", "no such rule", "too hard and too soft"],
)
def test_any_other_invalid_test_passes_no_specimen(corridor, recording):
    assessment = judged(with_dummy(recording), corridor, CHILDREN[corridor])
    assert assessment.judgement == ("invalid", "not judged", "not judged", ())


def test_a_pulse_that_cannot_be_judged_passes_no_specimen():
    spoilt = without(seat("r129-front"), 0.03, 0.035, "acceleration")
    assert judged(spoilt, "r129-front", "q3").judgement == ("undecided", "not judged", "not judged", ())


def even_stop(km_h, rise_ms, level_g):
    """A symmetrical trapezoid, whose stopping distance is v·t/2. T0 costs the foot of its first flank."""
    whole_ms = km_h / 3.6 / (level_g * 9.80665e-3) + rise_ms
    stop_mm = km_h / 3.6 * (whole_ms / 2 - rise_ms * 0.5 / level_g)
    return drawn([(0, 0), (rise_ms, level_g), (whole_ms - rise_ms, level_g), (whole_ms, 0)]), stop_mm


DECELERATION = {"sled.type": "deceleration"}


@pytest.mark.parametrize(
    ("km_h", "rise_ms", "level_g", "test"),
    [(49, 36, 21.4, "valid"), (47.5, 38, 21, "invalid"), (49.8, 41, 22, "invalid")],
)
def test_a_deceleration_sled_has_its_own_speed_and_stopping_distance(km_h, rise_ms, level_g, test):
    recording, stop_mm = even_stop(km_h, rise_ms, level_g)
    assessment = judged(recording, "r44-front", settings=DECELERATION)
    assert assessment.as_results()["pulse"]["stopping_distance_mm"] == pytest.approx(stop_mm, rel=0.005)
    assert verdict(assessment, "stopping_distance_mm").passed is (600 <= stop_mm <= 700)
    assert assessment.judgement.test == test
    assert judged(recording, "r44-front").judgement.test == "invalid"


def test_a_rebound_is_taken_out_by_the_entered_impact_speed():
    recording, _ = even_stop(52, 35, 22)
    assert judged(recording, "r44-front", settings=DECELERATION).judgement.test == "undecided"
    assert (
        judged(recording, "r44-front", settings=DECELERATION, impact_speed_km_h=49).judgement.test == "valid"
    )


@pytest.mark.parametrize(("corridor", "passed"), [("r129-front", True), ("r44-front", False)])
def test_only_r129_lets_a_deceleration_sled_under_the_line_for_3_ms(corridor, passed):
    recording = drawn([(0, 0), (36, 22), (53, 22), (57, 18.9), (61, 22), (66, 22), (102, 0)])
    assessment = judged(recording, corridor, settings=DECELERATION)
    assert assessment.as_results()["pulse"]["least_margin_g"] < 0
    assert verdict(assessment, "corridor").passed is passed


@pytest.mark.parametrize(
    ("fault", "answers"),
    [
        ((), ("valid", "passed", "sound")),
        (("leak",), ("valid", "passed", "needs work")),
        (("encoder-stuck",), ("valid", "passed", "needs work")),
        (("stream-gap",), ("undecided", "not judged", None)),
    ],
)
def test_the_rigs_own_faults_do_not_fail_a_good_seat(fault, answers):
    judgement = judged(launch(faults=fault)[0], None, "h3-3y").judgement
    assert judgement[:3] == (*answers[:2], answers[2] or judgement.rig)


def test_a_speed_that_the_encoder_disputes_decides_nothing():
    recording = mapped(launch()[0], lambda values: 1.07 * values, "position")
    assert judged(recording, None, "h3-3y").judgement[:3] == ("undecided", "not judged", "needs work")


def test_a_trolley_that_is_too_light_spoils_the_test():
    assessment = judged(launch()[0], "r44-front", settings={"sled.mass_kg": 370})
    assert (verdict(assessment, "trolley_mass").passed, assessment.judgement.test) == (False, "invalid")


@pytest.mark.parametrize("how", [{"outcome": "aborted"}, {"damage": [Damage(1.0, 2.0, "Lost.")]}])
def test_nothing_is_good_in_a_run_that_is_not_whole(how):
    recording = launch()[0]
    result = Result(CONFIG, recording, judged(recording, None, "h3-3y"), **how)
    assert [result.results["judgement"][key] for key in ("test", "specimen", "rig")] == [
        "undecided",
        "not judged",
        "not judged",
    ]


ADULT = GENTLE | {"chest_x": 25, "neck_fx": 900, "neck_fz": 1500, "neck_my": 40, "chest_deflection": -30}
ADULT |= {"femur_left": -5000, "femur_right": -4000, "head_x": 35}


@pytest.mark.parametrize(
    ("corridor", "levels", "failed"),
    [
        ("fmvss208-sled", {}, []),
        ("fmvss208-sled", {"neck_my": -45}, ["neck_extension_nm"]),  # 45 + 900 × 0.01778 = 61 of 57
        ("fmvss208-sled", {"neck_fz": -4100, "femur_left": -10100}, ["femur_left_n", "neck_compression_n"]),
        ("r80", {}, []),
        ("r80", {"head_x": 40}, ["hic_any_window"]),  # HIC36 is 392
        ("r80", {"femur_right": -8200}, ["femur_20ms_n"]),
    ],
)
def test_the_adults_regulations(corridor, levels, failed):
    assessment = judged(with_dummy(pulse(corridor), ADULT | levels), corridor, "h3-50m")
    assert [one.name for one in assessment.verdicts if not one.passed] == failed
    assert assessment.judgement[:2] == ("valid", "failed" if failed else "passed")


def test_a_limit_on_the_brake_that_is_not_measured_does_not_hold_the_specimen_back():
    own = {"corridors.r129-front.limits.stop_distance_m.most": 2}
    judgement = judged(seat("r129-front"), "r129-front", "q3", settings=own).judgement
    assert judgement == ("valid", "passed", "not judged", ("stop_distance_m",))
