import pytest

from rig.cli.voice import TerminalVoice
from rig.model.errors import InputError
from tests.analysis.sled_recordings import CONFIG, analysed, drawn, mapped, verdict
from tests.support import sled_config

FRONT = [(20, 0), (50, 20), (65, 20), (100, 0)], [(0, 10), (50, 28), (80, 28), (120, 0)], (50, 52)
REAR = [(10, 0), (10, 7), (20, 14), (37, 14), (52, 7), (52, 0)], [(0, 21), (70, 21), (70, 0)], (32, 34)
R16 = [(10, 0), (10, 15), (15, 20), (25, 26), (45, 26), (55, 20), (60, 0)]
IN_THE_TEXTS = {
    "fmvss213": ([(4, 0), (13, 19), (46, 19), (75, 0)], [(0, 3), (10, 25), (52, 25), (90, 0)], (45, 48), []),
    "r44-front": (*FRONT, [(10, 5), (20, 9)]),
    "r129-front": (*FRONT, [(10, 5), (20, 9)]),
    "r44-rear": (*REAR, [(5, 5), (10, 10)]),
    "r129-rear": (*REAR, [(5, 5), (10, 10)]),
    "r16": (R16, [(0, 20), (18, 32), (60, 32), (80, 0)], (51, 53), [(5, 10), (10, 20)]),
    "fmvss208-sled": (
        [(5, 0), (55, 16), (70, 16), (120, 0)],
        [(0, 2), (40, 18.2), (85, 18.2), (130, 0)],
        (round(28 * 1.609344, 2), round(30 * 1.609344, 2)),
        [],
    ),
    "r17-luggage": (*FRONT[:2], (48, 50), []),
    "r80": ([(10, 0), (20, 8), (70, 8), (80, 0)], [(0, 12), (90, 12), (150, 0)], (30, 32), []),
    "r100-m1": (*FRONT[:2], None, []),
}
FITTING = {
    "fmvss213": [(0, 0), (10, 22), (49, 22), (81, 0)],
    "r44-front": [(0, 0), (10, 8), (50, 22), (68, 22), (104, 0)],
    "r44-rear": [(0, 0), (6, 14), (18, 18), (49, 18), (66, 0)],
    "r16": [(0, 0), (8, 23), (20, 29), (48, 29), (56, 22), (63, 0)],
}


def test_the_packaged_corridors_are_those_of_the_texts_and_no_lab_has_verified_them():
    found = {
        name: (one.lower_ms_g, one.upper_ms_g, one.delta_v_km_h, one.above_ms_g)
        for name, one in CONFIG.corridors.items()
    }
    assert found == IN_THE_TEXTS
    assert not any(one.verified for one in CONFIG.corridors.values())


@pytest.mark.parametrize("name", FITTING)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_pulse_passes_its_own_corridor_only(name, sign):
    pulse = mapped(drawn(FITTING[name], noise_g=0.1), lambda values: sign * values)
    passed = [other for other in FITTING if analysed(pulse, other).as_results()["pulse"]["corridor_pass"]]
    assert passed == [name]


@pytest.mark.parametrize(
    ("points", "margin_g", "between_ms", "side"),
    [
        ([(0, 0), (10, 22), (20, 22), (27, 27), (43, 27), (50, 22), (81, 0)], -2, (26, 44), "upper"),
        (
            [(0, 0), (10, 22), (16, 22), (24, 16), (38, 16), (45, 22), (50, 22), (81, 0)],
            -3,
            (23, 39),
            "lower",
        ),
    ],
)
def test_the_least_margin_says_how_far_and_when(points, margin_g, between_ms, side):
    assessment = analysed(drawn(points))
    pulse = assessment.as_results()["pulse"]
    assert pulse["least_margin_g"] == pytest.approx(margin_g, abs=0.1)
    assert between_ms[0] < pulse["least_margin_at_ms"] < between_ms[1]
    assert pulse["corridor_pass"] is False
    assert f"{side} limit" in verdict(assessment, "corridor").text


def test_too_slow_a_rise_fails_the_extra_line():
    slow = drawn([(0, 0), (2, 1.5), (15, 3), (20, 11), (50, 25), (70, 25), (105, 0)])
    pulse = analysed(slow, "r44-front").as_results()["pulse"]
    assert pulse["least_margin_g"] < -2
    assert 10 <= pulse["least_margin_at_ms"] <= 20


def test_the_right_shape_at_the_wrong_speed_fails():
    assessment = analysed(drawn([(0, 0), (10, 24), (51, 24), (86, 0)]))
    assert assessment.as_results()["pulse"]["delta_v_m_s"] == pytest.approx(24 * 9.80665 * 0.0635, rel=1e-3)
    assert (verdict(assessment, "corridor").passed, verdict(assessment, "delta_v").passed) == (True, False)
    assert assessment.as_results()["pulse"]["corridor_pass"] is False


def test_noise_does_not_decide_where_a_limit_runs_into_zero():
    ends_with_the_lower_limit = [(0, 0), (10, 22), (48, 22), (75, 0)]
    for seed in range(30):
        assert verdict(analysed(drawn(ends_with_the_lower_limit, noise_g=0.5, seed=seed)), "corridor").passed


def test_a_step_closes_the_rear_corridor():
    assessment = analysed(drawn([(0, 0), (6, 14), (18, 16), (52, 16), (80, 0)]), "r44-rear")
    pulse = assessment.as_results()["pulse"]
    assert (pulse["corridor_pass"], pulse["least_margin_at_ms"]) == (False, 70)
    assert pulse["least_margin_g"] == pytest.approx(0.5 - 16 * 10 / 28, abs=16 / 28)  # T0 to 1 ms


def test_a_real_tail_beyond_the_corridor_fails():
    assert not verdict(analysed(drawn([(0, 0), (10, 22), (49, 22), (78, 2), (99, 2)])), "corridor").passed


@pytest.mark.parametrize(
    ("plateau_g", "margin_g", "side"), [(24, 1, "upper"), (23, 2, "upper"), (20.5, 1.2, "lower")]
)
def test_inside_the_corridor_the_margin_says_how_close_the_pulse_came(plateau_g, margin_g, side):
    """The limits are 19 and 25 g. The corners are round, so the pulse is 0.3 g short at 13 ms."""
    points = [(0, 0), (9, 19), (13, plateau_g - 0.3), (20, plateau_g), (46, plateau_g), (52, 19), (81, 0)]
    assessment = analysed(drawn(points, noise_g=0.05))
    assert assessment.as_results()["pulse"]["least_margin_g"] == pytest.approx(margin_g, abs=0.3)
    assert f"{side} limit" in verdict(assessment, "corridor").text


def test_a_tail_that_comes_close_is_the_least_margin():
    """At 84 ms the upper line is at 25 × 6/38 = 3.95 g."""
    pulse = analysed(drawn([(0, 0), (10, 22), (49, 22), (78, 3.5), (84, 3.3), (88, 0)])).as_results()["pulse"]
    assert pulse["least_margin_g"] == pytest.approx(0.7, abs=0.4)
    assert pulse["least_margin_at_ms"] > 82


@pytest.mark.parametrize(("dip_ms", "passed"), [(3.5, True), (9, False)])
def test_r80_lets_the_pulse_out_for_less_than_3_ms(dip_ms, passed):
    dip = [(45 - dip_ms, 9), (45, 7.2), (45 + dip_ms, 9)]
    assessment = analysed(drawn([(0, 0), (10, 9), *dip, (95, 9), (110, 0)]), "r80")
    assert assessment.as_results()["pulse"]["least_margin_g"] < 0
    assert verdict(assessment, "corridor").passed is passed


@pytest.mark.parametrize("points", [FITTING["fmvss213"], FITTING["r16"], [(0, 0), (1, 0)]])
def test_every_verdict_carries_its_source_and_what_is_ours_is_marked_until_cleared(points):
    shape, speed = analysed(drawn(points)).verdicts
    assert (shape.unverified, speed.unverified) == (False, True)
    assert "1 October 2024, S6.1.1(b)(1), Figure 2A; read in the text)" in shape.text
    assert "no tolerance; this limit is ours; unverified)" in speed.text
    cleared = sled_config({"corridors.fmvss213.verified": True})
    verdicts = analysed(drawn(points), config=cleared).verdicts
    assert [(one.unverified, "verified by the lab" in one.text) for one in verdicts] == [(False, True)] * 2


def test_no_corridor_gives_no_verdict_and_an_unknown_one_lists_the_known():
    assessment = analysed(drawn(FITTING["r16"]), "")
    assert (assessment.verdicts, assessment.as_results()["pulse"]["corridor_pass"]) == ([], None)
    with pytest.raises(InputError, match=r"no corridor 'r99'.*r44-front"):
        analysed(drawn(FITTING["r16"]), "r99")


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("lower_ms_g", [[4, 0], [46, 19], [13, 19]], "goes back from 46 to 13"),
        ("lower_ms_g", [[4, 0]], "two or more points"),
        ("lower_ms_g", [[0.004, 0], [0.075, 1]], "less than 1 ms"),
        ("lower_ms_g", [[4, 0], [13, -19]], "negative"),
        ("lower_ms_g", [[4, 0], [13, 26], [75, 0]], "above upper_ms_g at 13 ms"),
        ("above_ms_g", [[60, 10], [95, 10]], "above upper_ms_g at 90 ms"),
        ("delta_v_km_h", [48, 45], "[least, most]"),
        ("room.humidity_pct", [70, 10], "[least, most]"),
        ("limits.hic", {"most": 1, "source": "ours"}, "hic36"),
    ],
)
def test_a_mistake_in_a_corridor_names_its_key(key, value, words):
    with pytest.raises(InputError) as caught:
        sled_config({f"corridors.fmvss213.{key}": value})
    told = TerminalVoice().say(str(caught.value))
    assert f"corridors.fmvss213.{key}" in told
    assert words in told
