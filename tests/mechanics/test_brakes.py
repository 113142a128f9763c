"""Every brake in every direction, against its printed formula."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rig.calc.config import CalcConfig
from rig.config.loading import EXAMPLES, load_config
from rig.friction.fixture import KEYS
from rig.mechanics.brakes import DoubleShoe
from tests.mechanics.published import assert_printed, failed, printed, settings

GRIP = math.exp(0.35 * math.radians(210))
# With 200 N and μ = 0.35, on the sizes of the example calc.toml.
TORQUES_NM = {
    "double-shoe": 0.35 * 200 * 0.36 * 0.2 * 0.16 / (0.16**2 - 0.35**2 * 0.075**2),
    "single-shoe": 200 * 2.25 * 0.35 * 0.1,
    "two-shoe": 2 * 200 * 2.25 * 0.35 * 0.1,
    "hydraulic-disc": 2 * 200 * 0.35 * 0.12,
    "simple-band": 200 * (0.36 / 0.1) * (GRIP - 1) * 0.1,
    "summing-band": 200 * 0.36 * (GRIP - 1) * 0.1 / (0.1 + 0.01 * GRIP),
    "differential-band": 200 * 0.36 * (GRIP - 1) * 0.1 / (0.1 - 0.01 * GRIP),
    "s-cam": 200 * 0.15 * 0.32 / (0.028 * 0.16) * 0.35 * 0.2,
    "lever-disc": 2 * (200 * 0.3 * 0.4 / (0.05 * 0.18)) * 0.35 * 0.12,
}


@pytest.fixture
def calc(rig):
    def run(*options, **fixture):
        keys = {f"fixture.{key}": value for key, value in fixture.items()}
        return rig("calc", "brake", "--json", *options, *settings(keys))

    return run


@pytest.mark.parametrize("kind", KEYS)
def test_any_two_give_the_third(calc, kind):
    known = {"force_n": ("--force", 200), "mu": ("--mu", 0.35), "torque_nm": ("--torque", TORQUES_NM[kind])}
    for sought, (_, expected) in known.items():
        options = [word for key, option in known.items() if key != sought for word in option]
        status, answer = calc(*options, kind=kind)
        assert (status, answer["results"]["solved_for"]) == (0, sought)
        assert answer["results"][sought] == pytest.approx(expected)


def test_the_example_stand(calc):
    assert_printed(calc()[1]["results"], force_n="300", torque_nm="52.4366", mu="0.376332")
    for force_n, mu in ((200, "0.544652"), (400, "0.286076"), (600, "0.192626")):
        assert calc("--force", force_n)[1]["results"]["mu"] == printed(mu)
    assert calc("--mu", 0.38)[1]["results"]["force_n"] == printed("296.92")


def test_the_stands_own_config_serves(calc):
    assert calc("--config", EXAMPLES / "friction.toml", "--force", 200)[1]["results"]["mu"] == printed(
        "0.544652"
    )
    status, answer = calc("--config", EXAMPLES / "friction.toml")
    assert (status, "It takes two" in answer["reasons"][0]) == (2, True)


def test_a_key_that_is_set_is_never_passed_over(calc):
    results = calc("--mu", 0.376332, "--set", "actuator.force_n=600")[1]["results"]
    assert results["torque_nm"] == pytest.approx(2 * 52.4366, rel=1e-5)
    results = calc("--mu", 0.4, "--force", 300, "--set", "load.bearing_torque_nm=0")[1]["results"]
    assert results["torque_needed_nm"] == printed("53.9366")
    assert "double-shoe ignores fixture.lever_ratio" in calc(lever_ratio=3)[1]["warnings"][0]


@given(st.floats(50, 5000), st.floats(0.01, 0.3))
def test_the_stands_formula_is_the_printed_one(force_n, b):
    x = 52.4366 / (force_n * 0.36 * 0.2 * 0.16)
    as_printed = (-1 + math.sqrt(1 + 4 * x**2 * 0.16**2 * b**2)) / (2 * x * b**2)
    assert DoubleShoe(0.16, b, 0.36, 0.2).mu(force_n, 52.4366) == pytest.approx(as_printed)


@pytest.mark.parametrize("b", [0, 1e-12])
def test_it_stays_sound_with_no_offset(b):
    assert DoubleShoe(0.16, b, 0.36, 0.2).mu(300, 54) == pytest.approx(54 * 0.16 / (300 * 0.36 * 0.2))


@pytest.mark.parametrize("kind", KEYS)
@pytest.mark.parametrize("reversed_band", [False, True])
def test_mu_survives_the_round_trip(kind, reversed_band):
    overrides = {"fixture.kind": kind, "fixture.band_reversed": reversed_band}
    brake = load_config(CalcConfig, EXAMPLES / "calc.toml", overrides).fixture.model()
    mus = [1e-4, 0.05, 0.3, 0.62]
    assert [brake.mu(123, brake.torque(123, mu)) for mu in mus] == pytest.approx(mus)


def test_a_pressure_acts_on_the_piston(calc):
    _, answer = calc("--pressure", 5, "--mu", 0.4, kind="hydraulic-disc", friction_faces=1)
    assert answer["results"]["torque_nm"] == pytest.approx(5e6 * 1810e-6 * 0.4 * 0.12)
    assert answer["results"]["pressure_mpa"] == pytest.approx(5)


def test_with_all_three_it_says_whether_the_brake_holds(calc):
    assert calc("--force", 300, "--mu", 0.38, "--torque", 52.4366)[0] == 0
    status, answer = calc("--force", 290, "--mu", 0.38, "--torque", 52.4366)
    assert (status, failed(answer), answer["results"]["force_needed_n"]) == (1, ["torque"], printed("296.92"))


@pytest.mark.parametrize(
    ("fixture", "locking_mu"),
    [
        ({"shoe_offset_m": 0.32}, 0.16 / 0.32),
        ({"kind": "differential-band"}, math.log(10) / math.radians(210)),
    ],
)
def test_self_locking(calc, fixture, locking_mu):
    status, answer = calc("--force", 100, "--mu", 0.9 * locking_mu, **fixture)
    assert (status, answer["results"]["self_locking_mu"]) == (0, pytest.approx(locking_mu))
    assert "it may grab" in answer["warnings"][0]
    for mu in (locking_mu, 1.2 * locking_mu):
        for option in ("--force", "--torque"):
            status, answer = calc(option, 100, "--mu", mu, **fixture)
            assert (status, "locks itself" in answer["reasons"][0]) == (2, True)


def test_a_mu_that_no_lining_has_fails(calc):
    status, answer = calc("--force", 10, kind="two-shoe")
    assert (status, failed(answer)) == (1, ["mu"])


@pytest.mark.parametrize(
    ("options", "fixture", "words"),
    [
        (("--force", 1), {"kind": "summing-band"}, "No μ lets this band brake hold"),
        ((), {"kind": "differential-band", "second_band_arm_m": 0.1}, "locks itself at any μ"),
        (("--force", 0), {}, "above 0"),
        (("--force", "nan"), {}, "above 0"),
        (("--mu", -0.4), {}, "above 0"),
        (("--mu", 38), {}, "No lining has"),
        (("--force", 1e308, "--mu", 1), {"kind": "s-cam"}, "far too large"),
        (("--pressure", 5), {}, "hydraulic-disc"),
        (("--pressure", 5, "--force", 5), {"kind": "hydraulic-disc"}, "Leave one"),
        (("--force", 5, "--set", "actuator.force_n=6"), {}, "Leave one"),
        ((), {"kind": "drum"}, "double-shoe"),
    ],
)
def test_what_cannot_be_is_explained(calc, options, fixture, words):
    status, answer = calc(*options, **fixture)
    assert status == 2
    assert words in answer["reasons"][0]
