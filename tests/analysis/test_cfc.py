import math
import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import filtfilt

from rig.model.errors import InputError
from rig.signal.cfc import cfc_filter


def by_scipy(values, rate_hz, cfc):
    w = math.tan(math.pi * cfc * 2.0775 / rate_hz)
    d = 1 + math.sqrt(2) * w + w**2
    b = np.array([w**2, 2 * w**2, w**2]) / d
    a = [1, 2 * (w**2 - 1) / d, (1 - math.sqrt(2) * w + w**2) / d]
    return filtfilt(b, a, values, padlen=min(max(round(0.01 * rate_hz), 100), len(values) - 1))


@pytest.mark.parametrize(
    ("cfc", "rate_hz"), [(60, 600), (60, 10_000), (60, 200_000), (180, 12_500), (600, 20_000), (1000, 10_000)]
)
@pytest.mark.parametrize("count", [1, 2, 50, 727, 10_000])
def test_it_equals_the_published_recursion_run_by_scipy(cfc, rate_hz, count):
    values = 100 + np.random.default_rng(count).normal(0, 10, count).cumsum()
    assert cfc_filter(values, rate_hz, cfc) == pytest.approx(by_scipy(values, rate_hz, cfc), abs=1e-7)


def test_a_sine_at_the_design_frequency_is_halved_and_not_delayed():
    wave = np.sin(2 * np.pi * 2.0775 * 60 * np.arange(5000) / 1e4)
    assert cfc_filter(wave, 1e4, 60)[1000:-1000] == pytest.approx(wave[1000:-1000] / 2, abs=1e-9)


def test_a_constant_stays_constant_to_its_ends():
    assert cfc_filter(np.full(1000, 7.5), 1e4, 60) == pytest.approx(7.5, abs=1e-12)


@pytest.mark.parametrize("rate_hz", [4000, 9900, 0, math.nan])
def test_too_low_a_rate_is_refused(rate_hz):
    with pytest.raises(InputError, match="CFC 1000 needs 10000"):
        cfc_filter(np.ones(1000), rate_hz, 1000)


def test_integers_are_not_truncated():
    counts = np.tile(np.array([0, 1], dtype=np.int16), 500)
    assert cfc_filter(counts, 1e4, 60)[400:600] == pytest.approx(0.5, abs=1e-6)


def test_one_nan_spoils_only_itself():
    values = np.linspace(0, 1, 4000)
    values[2000] = np.nan
    assert cfc_filter(values, 1e4, 60) == pytest.approx(values, abs=1e-4, nan_ok=True)


def test_the_analysis_imports_no_scipy():
    probe = "import sys, rig.sled.analysis.traces; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe], check=False).returncode == 0
