"""`rig sled analyze` and `rig friction analyze` on files."""

import subprocess
import sys

import numpy as np
import pytest

from rig.config.loading import EXAMPLES
from rig.sources import analyse_file
from tests.formats.samples import G, columns_text, half_sine, save

SLED_HEADER = ("time [s]", "acceleration [g]")
SLIP_N = 296.92  # gives μ = 0.380 on the example stand


@pytest.fixture
def pulse_file(tmp_path):
    return save(tmp_path, columns_text(SLED_HEADER, *half_sine()[:2]))


def stand_file(folder, slips=True, seconds=1.0, unit="s"):
    """K falls by 10 N a second, and passes SLIP_N at 10 s."""
    time_s = np.arange(1200) / 100
    force_n = np.minimum(200 * time_s, SLIP_N - 10 * (time_s - 10))
    angle_deg = np.clip(200 * np.maximum(time_s - 10, 0) ** 2, 0, 20) * slips
    header = (f"time [{unit}]", "force [N]", "angle [deg]")
    return save(folder, columns_text(header, time_s / seconds, force_n, angle_deg))


def test_a_file_is_judged_only_when_asked(rig, pulse_file):
    status, answer = rig("sled", "analyze", pulse_file, "--json")
    assert (status, answer["results"]["pulse"]["corridor_pass"], answer["run"]) == (0, None, None)
    for asking in (("--corridor", "r16"), ("--set", "pulse.corridor=r16")):  # 20 g is below its 26 g
        status, answer = rig("sled", "analyze", pulse_file, *asking, "--json")
        assert (status, answer["outcome"], answer["results"]["pulse"]["corridor_pass"]) == (
            1,
            "completed",
            False,
        )


def test_an_unknown_corridor_lists_the_known(rig, pulse_file):
    status, text = rig("sled", "analyze", pulse_file, "--corridor", "r99")
    assert status == 2
    assert "fmvss213" in text


def test_results_are_shown_to_a_person(rig, pulse_file):
    status, text = rig("sled", "analyze", pulse_file)
    assert status == 0
    assert "20.0" in text


def test_a_file_is_zeroed_only_when_asked(rig, tmp_path):
    time_s, values, delta_v_m_s = half_sine(offset_g=0.4)
    path = save(tmp_path, columns_text(SLED_HEADER, time_s, values))
    assert rig("sled", "analyze", path, "--json")[1]["results"]["pulse"]["peak_g"] == pytest.approx(
        20.4, abs=0.02
    )
    pulse = rig("sled", "analyze", path, "--zero", "--json")[1]["results"]["pulse"]
    assert (pulse["peak_g"], pulse["delta_v_m_s"]) == pytest.approx((20, delta_v_m_s), rel=1e-3)


def test_a_file_that_starts_within_the_pulse_is_not_zeroed(rig, tmp_path):
    path = save(tmp_path, columns_text(SLED_HEADER, *(part[500:] for part in half_sine()[:2])))
    status, text = rig("sled", "analyze", path, "--zero")
    assert status == 2
    assert "no rest" in text


@pytest.mark.parametrize(
    ("unit", "pascals"), [("bar", 1e5), ("MPa", 1e6), ("psi", 0.45359237 * G / 0.0254**2)]
)
def test_units_of_the_sled(tmp_path, unit, pascals):
    time_s, pulse_g, _ = half_sine()
    header = ("Zeit [ms]", "Beschleunigung [m/s²]", f"Bremsdruck [{unit}]", "Weg [mm]")
    columns = (1e3 * time_s, G * pulse_g, np.full(len(time_s), 2e6 / pascals), np.full(len(time_s), 250))
    analysed = analyse_file("sled", save(tmp_path, columns_text(header, *columns)))
    assert analysed.results["pulse"]["peak_g"] == pytest.approx(20, rel=1e-3)
    assert [analysed.recording.by_role(role).values[0] for role in ("pressure", "position")] == pytest.approx(
        [2e6, 0.25]
    )


@pytest.mark.parametrize(
    ("heading", "seconds", "unit"), [("time", 1e-3, "ms"), ("time [s]", 1e-6, "µs"), ("time [ms]", 1, "s")]
)
def test_a_time_unit_that_makes_the_pulse_absurd(rig, tmp_path, heading, seconds, unit):
    time_s, pulse_g, delta_v_m_s = half_sine()
    path = save(tmp_path, columns_text((heading, SLED_HEADER[1]), time_s / seconds, pulse_g))
    status, text = rig("sled", "analyze", path)
    assert status == 2
    assert f"--column time=NAME:{unit}" in text
    _, answer = rig("sled", "analyze", path, "--column", f"time=time:{unit}", "--json")
    assert answer["results"]["pulse"]["delta_v_m_s"] == pytest.approx(delta_v_m_s, rel=1e-3)


@pytest.mark.parametrize(("seconds", "unit"), [(1e-3, "s"), (1, "ms")])
def test_a_time_unit_that_makes_the_series_absurd(rig, tmp_path, seconds, unit):
    status, text = rig("friction", "analyze", stand_file(tmp_path, seconds=seconds, unit=unit))
    assert status == 2
    assert "--column time=" in text


def test_no_slip_gives_no_mu(rig, tmp_path):
    path = stand_file(tmp_path, slips=False)
    status, answer = rig("friction", "analyze", path, "--json")
    assert (status, answer["results"]["mu"]) == (1, None)
    assert "No slip" in answer["reasons"][0]
    status, answer = rig("friction", "analyze", path, "--slip-time", 10, "--json")
    assert (status, answer["results"]["mu"]) == (0, pytest.approx(0.380, abs=5e-4))


def test_a_lining_below_its_stated_mu_fails(rig, tmp_path):
    status, answer = rig(
        "friction", "analyze", stand_file(tmp_path), "--set", "lining.stated_mu=0.5", "--json"
    )
    assert (status, answer["results"]["mu"]) == (1, pytest.approx(0.380, abs=5e-4))


def test_the_example_config_is_named_and_one_from_notepad_loads(rig, tmp_path):
    path = stand_file(tmp_path)
    assert "example config" in rig("friction", "analyze", path, "--json")[1]["warnings"][0]
    text = (EXAMPLES / "friction.toml").read_text(encoding="utf-8").replace('"example"', '"Tkanina č. 2"')
    config = save(tmp_path, text.replace("\n", "\r\n"), "own.toml", "utf-16")
    _, answer = rig("friction", "analyze", path, "--config", config, "--json")
    assert answer["results"]["lining"] == "Tkanina č. 2"
    assert "example config" not in " ".join(answer["warnings"])


def test_the_wrong_rigs_file_and_a_missing_one_are_named(rig, pulse_file):
    status, text = rig("friction", "analyze", pulse_file)
    assert (status, "known as force or angle" in text) == (2, True)
    status, text = rig("sled", "analyze", "nowhere.csv")
    assert (status, "no file 'nowhere.csv'" in text) == (2, True)


def test_a_report_of_a_file(rig, pulse_file, tmp_path):
    assert rig("sled", "analyze", pulse_file, "--report", "pulse.pdf", "--json")[0] == 0
    assert (tmp_path / "pulse.pdf").read_bytes().startswith(b"%PDF")


def test_a_sled_analysis_loads_no_slow_library(pulse_file):
    command = [sys.executable, "-X", "importtime", "-m", "rig", "sled", "analyze", pulse_file, "--json"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert [name for name in ("numpy", "pandas", "scipy", "matplotlib") if f" {name}" in imports] == ["numpy"]
