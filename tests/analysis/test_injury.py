import numpy as np
import pytest

from rig.model.errors import InputError
from rig.sled.analysis.injury import hic, level_exceeded, level_held


def by_every_window(levels, rate_hz, widest):
    return max(
        width / rate_hz * (np.trapezoid(levels[start : start + width + 1]) / width) ** 2.5
        for width in range(1, widest + 1)
        for start in range(len(levels) - width)
    )


@pytest.mark.parametrize("seed", range(12))
def test_hic_is_the_greatest_over_every_window(seed):
    levels = 30 * np.random.default_rng(seed).random(150) ** (1 + 4 * seed)
    assert hic(levels, 1000, 0.015).value == pytest.approx(by_every_window(levels, 1000, 15))


def test_hic_of_a_constant_takes_the_longest_window():
    value, start_s, end_s = hic(np.full(1000, 60), 1e4, 0.036)
    assert (value, end_s - start_s) == pytest.approx((0.036 * 60**2.5, 0.036))


def test_hic_of_a_short_pulse_takes_a_short_window():
    """For a triangle, the best window is 4/7 of its base, where the mean is 5/7 of its peak."""
    levels = np.interp(np.arange(2000), [900, 970, 1040], [0, 140, 0])
    assert hic(levels, 1e4, 0.036) == pytest.approx((0.008 * 100**2.5, 0.093, 0.101))


def test_hic_of_nothing_is_zero():
    assert hic(np.zeros(500), 1e4, 0.015).value == 0


def test_3_ms_in_all_counts_two_peaks_and_in_one_stretch_only_one():
    levels = np.interp(np.arange(1000), [100, 200, 300, 500, 600, 700], [0, 100, 0, 0, 100, 0])
    assert level_exceeded(levels, 1e4) == pytest.approx(92.5, abs=0.51)
    assert level_held(levels, 1e4) == pytest.approx(85)


@pytest.mark.parametrize("levels", [[], [1.0], [1.0] * 99 + [np.nan]])
def test_a_short_or_broken_signal_is_refused(levels):
    for criterion in (hic, level_exceeded, level_held):
        with pytest.raises(InputError, match="too short, or has samples missing"):
            criterion(levels, 1e4, 0.003)
