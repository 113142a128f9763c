import numpy as np
import pytest

from rig.model.errors import InputError
from rig.procedures.calibration_fit import Point, doubts, fit_line, remarks
from rig.procedures.guide import parse_quantity
from tests.support import friction_config

CELL = friction_config().channels["force"]  # 2500 N per mV/V, up to 5000 N
LOADS = np.array([0, 1000, 2000, 3000, 4000, 0.0])


def fitted(readings, loads=LOADS, reference_pct=0.0):
    return fit_line(list(map(Point, loads, readings)), reference_pct)


def test_a_fit_worked_by_hand():
    # The line is 1.1 + 1.1 x, and misses by -0.1, 0.8, -1.3 and 0.6: s² = 2.7 / 2, and Sxx = 5.
    fit = fitted(np.array([1, 3, 2, 5]) + 10 * np.arange(4), np.arange(4.0), reference_pct=3)
    assert (fit.scale, fit.offset) == pytest.approx((1 / 11.1, 1.1))
    assert [11.1 * point["residual"] for point in fit.points] == pytest.approx([-0.1, 0.8, -1.3, 0.6])
    assert fit.uncertainty_pct**2 == pytest.approx(3**2 + 1e4 * 1.35 / 11.1**2 * (1 / 5 + 1 / 3**2))


def test_the_uncertainty_is_the_scatter_of_a_later_reading_at_the_largest_load():
    random = np.random.default_rng(1)
    errors_pct, claimed_pct = [], []
    for _ in range(2000):
        fit = fitted(LOADS * random.normal(1, 0.001) / 2500 + random.normal(0, 0.002, 6), reference_pct=0.1)
        errors_pct.append(100 * ((4000 / 2500 + random.normal(0, 0.002)) * fit.scale / 4000 - 1))
        claimed_pct.append(fit.uncertainty_pct)
    assert np.std(errors_pct) == pytest.approx(np.sqrt(np.mean(np.square(claimed_pct))), rel=0.05)


@pytest.mark.parametrize(
    ("readings_n", "said"),
    [
        ([0, 1000, 2100, 3000, 4000, 0], "At 2000 N"),
        ([0, 1000, 2000, 3000, 4000, 60], "At 0 N"),
        (-LOADS, "direction"),
        (LOADS * 9.81, "loads are in N"),
    ],
)
def test_a_doubtful_fit_says_why(readings_n, said):
    (doubt,) = doubts(fitted(np.array(readings_n) / 2500), CELL, 0.5)
    assert said in doubt


def test_a_load_that_has_not_settled_is_doubtful():
    points = [Point(load, load / 2500, 0.02 * (load == 2000)) for load in LOADS]
    (doubt,) = doubts(fit_line(points, 0), CELL, 0.5)
    assert "1.25 %" in doubt


def test_small_loads_and_a_changed_scale_are_remarked_on():
    assert doubts(fitted(LOADS / 2500), CELL, 0.5) == remarks(fitted(LOADS / 2500), CELL) == []
    changed, small = remarks(fitted(LOADS / 26_000, LOADS / 10), CELL)
    assert "+4.0 %" in changed
    assert "only 400" in small


@pytest.mark.parametrize("readings", [[0.1] * 6, [0.1, 0.12, 0.09, 0.11, 0.1, 0.11]])
def test_a_sensor_that_ignores_the_loads_gives_no_scale(readings):
    with pytest.raises(InputError, match="do not follow"):
        fitted(readings)


@pytest.mark.parametrize(
    ("typed", "newtons"),
    [("12.5", 12.5), (" 12,5 ", 12.5), ("0,125", 0.125), ("−3", -3), ("2kN", 2000), ("10 kgf", 98.0665)],
)
def test_a_load_is_read_as_people_type_it(typed, newtons):
    assert parse_quantity(typed, "N") == pytest.approx(newtons)


@pytest.mark.parametrize("typed", ["1,250", "1 250", "1.250,5", "nan", "1e999", "ten", "5 bar", "5 kg", ""])
def test_a_load_that_could_be_misread_is_refused(typed):
    with pytest.raises(InputError):
        parse_quantity(typed, "N")
