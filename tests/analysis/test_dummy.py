"""The whole dummy's figures."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from rig.sled.analysis.launch import analyse_sled
from tests.analysis.dummies import judged, pulse, with_dummy
from tests.analysis.sled_recordings import every, only, reference
from tests.peers import peer_python
from tests.support import sled_config

# HIC, chest 3 ms and the femurs are the test labs' own. The rest was computed with scipy, and with pyisomme.
REAL = {
    "nhtsa-7292-driver-full.csv": {
        **{"hic36": 1114, "chest_3ms_g": 59.3, "femur_left_n": 1789, "femur_right_n": 5790},
        **{"head_3ms_g": 98.09, "chest_z_3ms_g": 7.29, "nij": 0.361, "pelvis_peak_g": 43.5},
        **{
            "neck_tension_n": 2232,
            "neck_compression_n": 78,
            "neck_flexion_nm": 46.7,
            "neck_extension_nm": 19.7,
        },
        **{"chest_deflection_mm": 18.8, "vc_m_s": 0.055},
    },
    "nhtsa-10146-driver.csv": {
        **{"hic15": 140, "chest_3ms_g": 41.0, "femur_left_n": 1923, "femur_right_n": 2345},
        **{"head_3ms_g": 41.77, "chest_z_3ms_g": 13.32, "nij": 0.196, "pelvis_peak_g": 54.9, "bric": 0.736},
        **{
            "neck_tension_n": 1167,
            "neck_compression_n": 56,
            "neck_flexion_nm": 34.7,
            "neck_extension_nm": 15.1,
        },
        **{"chest_deflection_mm": 23.2, "vc_m_s": 0.082},
    },
    "nhtsa-7292-rear.csv": {
        "hic36": 471,
        "nij": 0.617,
        "chest_deflection_mm": 24.1,
        "vc_m_s": 0.092,
        "pelvis_peak_g": 33.1,
    },
}
SMALL_FEMALE = {"specimen.dummy": "h3-5f", "specimen.window_ms": 300}


def specimen_of(recording, settings, corridor=""):
    return analyse_sled(recording, sled_config(settings), corridor).as_results()["specimen"]


def real(name):
    return specimen_of(reference(name), SMALL_FEMALE if "rear" in name else {"specimen.dummy": "h3-50m"})


@pytest.mark.parametrize("name", REAL)
def test_real_dummies_give_their_right_values(name):
    found = real(name)
    # VC is given to three places only.
    assert {key: found[key] for key in REAL[name]} == pytest.approx(REAL[name], rel=0.005, abs=0.0005)


@pytest.mark.parametrize(("towards_head", "level_g"), [("+z", 7.29), ("-z", 5.60)])
def test_a_real_chest_in_each_direction(towards_head, level_g):
    found = specimen_of(reference("nhtsa-7292-driver-full.csv"), {"specimen.towards_head": towards_head})
    assert found["chest_z_3ms_g"] == pytest.approx(level_g, rel=0.005)


def test_a_second_strike_at_the_end_voids_the_head_and_its_remedy_is_a_window():
    results = analyse_sled(reference("nhtsa-7292-rear.csv"), sled_config(), "").as_results()
    assert results["specimen"]["hic36"] is None
    assert "second impact, leave it out with a window" in results["left_out"]["specimen.hic36"]


@pytest.mark.parametrize(
    ("axial_n", "moment_nm", "expected"),
    [
        (2000, 100, 2000 / 4287 + 100 / 155),
        (2000, -30, 2000 / 4287 + 30 / 67),
        (-1000, -30, 1000 / 3880 + 30 / 67),
    ],
)
def test_nij_takes_each_intercept_by_its_loads_sign(axial_n, moment_nm, expected):
    levels = {"neck_fx": 1000, "neck_fz": axial_n, "neck_my": moment_nm + 17.78}
    found = specimen_of(with_dummy(pulse("r16"), levels), SMALL_FEMALE)
    assert found["nij"] == pytest.approx(expected, rel=1e-3)
    assert found["neck_flexion_nm" if moment_nm > 0 else "neck_extension_nm"] == pytest.approx(
        abs(moment_nm), rel=1e-3
    )
    assert found["neck_tension_n" if axial_n > 0 else "neck_compression_n"] == pytest.approx(
        abs(axial_n), rel=1e-3
    )


def raised_cosine(time_s):
    return np.sin(np.pi * np.clip(time_s / 0.1, 0, 1)) ** 2


def test_vc_of_a_raised_cosine():
    """D·D′ = 2D₀²·(π/T)·sin³·cos, which is greatest at 60°."""
    recording = with_dummy(pulse("r16"), {"chest_deflection": -40}, raised_cosine)
    expected = 1.3 * 2 * 0.04**2 * np.pi / 0.1 * (3 * np.sqrt(3) / 16) / 0.187
    assert specimen_of(recording, SMALL_FEMALE)["vc_m_s"] == pytest.approx(expected, rel=1e-3)
    assert specimen_of(every(recording, 2), SMALL_FEMALE)["vc_m_s"] is None  # it needs 8 kHz


def test_bric_takes_each_axis_at_its_own_peak():
    rates = {"head_rate_x": np.degrees(66.25 * 0.2), "head_rate_y": np.degrees(-56.45 * 0.3)}
    recording = with_dummy(pulse("r16"), rates)
    recording = with_dummy(
        recording, {"head_rate_z": np.degrees(42.87 * 0.6)}, lambda time_s: raised_cosine(time_s - 0.15)
    )
    assert specimen_of(recording, {})["bric"] == pytest.approx(0.7, rel=1e-3)


@pytest.mark.parametrize(
    ("dummy", "unknown", "words"),
    [
        (None, {"nij", "neck_flexion_nm", "vc_m_s"}, "Name the dummy"),
        ("h3-3y", {"nij", "neck_flexion_nm"}, "condyle"),
        ("q3", {"nij", "vc_m_s"}, "dummies.toml"),
        ("h3-6y", set(), ""),
    ],
)
def test_no_figure_rests_on_a_guess_about_the_dummy(dummy, unknown, words):
    levels = {"neck_fx": 500, "neck_fz": 900, "neck_my": 30, "chest_deflection": -20}
    results = judged(with_dummy(pulse("r16"), levels), "", dummy).as_results()
    assert {
        key
        for key in ("nij", "neck_flexion_nm", "vc_m_s", "neck_tension_n")
        if results["specimen"][key] is None
    } == unknown
    assert all(words in results["left_out"][f"specimen.{key}"] for key in unknown)


def test_a_chest_deflection_of_the_wrong_sign_is_no_small_one():
    assessment = judged(with_dummy(pulse("r16"), {"chest_deflection": 80}), "", "h3-50m")
    assert assessment.as_results()["specimen"]["chest_deflection_mm"] is None
    assert ["Reverse its sign" in one for one in assessment.warnings] == [True]


@pytest.mark.parametrize(
    ("corridor", "role", "key", "classes"),
    [
        ("r129-front", "chest_deflection", "chest_deflection_mm", (180, 600)),
        ("r80", "head_x", "head_peak_g", (1000, 600)),
    ],
)
def test_the_filter_class_follows_the_regulation(corridor, role, key, classes):
    """The filter passes a sine of frequency f by 1/(1 + (tan πfT / tan 2.0775π·CFC·T)⁴)."""

    def burst(time_s):
        return -raised_cosine(time_s) * np.cos(2 * np.pi * 1000 * time_s)

    recording = with_dummy(pulse("r16"), {"head_y": 0, "head_z": 0, role: 50}, burst)
    found = [specimen_of(recording, {}, name)[key] for name in ("", corridor)]
    gains = [1 / (1 + (np.tan(np.pi * 0.1) / np.tan(np.pi * 2.0775e-4 * cfc)) ** 4) for cfc in classes]
    assert found == pytest.approx([50 * gain for gain in gains], rel=0.01)


def test_without_a_pulse_the_window_counts_from_time_0_or_a_much_later_start():
    recording = only(with_dummy(pulse("r16"), {"femur_left": -3000}), "femur_left")
    late = replace(
        recording, channels=tuple(replace(one, time_s=one.time_s + 5) for one in recording.channels)
    )
    assert specimen_of(recording, {"specimen.window_ms": 45})["femur_left_n"] == pytest.approx(1500, rel=0.02)
    assert specimen_of(late, {"specimen.window_ms": 145})["femur_left_n"] == pytest.approx(1500, rel=0.02)


WITNESS = """
import json, sys
import numpy as np, pandas as pd
from pyisomme import Channel, calculate

data = np.load(sys.argv[1])

def channel(role, code, unit, cfc=None):
    raw = Channel(code, pd.DataFrame(data[role], index=data["time_s"]), unit)
    return raw.cfc(cfc) if cfc else raw

shear = channel("neck_fx", "11NECKUP00H3FOX0", "N", "B")
axial = channel("neck_fz", "11NECKUP00H3FOZ0", "N", "B")
moment = calculate.calculate_neck_MOCy(channel("neck_my", "11NECKUP00H3MOY0", "Nm", "B"), shear)[0]
rates = [channel(f"head_rate_{axis}", f"11HEAD0000H3AV{axis.upper()}0", "rad/s", "D") for axis in "xyz"]
found = {
    "nij": calculate.calculate_neck_nij(axial, moment, oop=False)[0],
    "vc_m_s": calculate.calculate_vc(channel("chest_deflection", "11CHST0000H3DSX0", "m", "C"))[0],
    "bric": calculate.calculate_bric(*rates, method="Average of CSDM and MPS"),
    "olc_g": calculate.calculate_olc(channel("speed", "10VEHC000000VEX0", "m/s"))[0],
}
print(json.dumps({key: float(np.abs(one.get_data()).max()) for key, one in found.items()}))
"""


@pytest.mark.soak
def test_pyisomme_agrees_on_nij_vc_bric_and_olc(tmp_path):
    """It is no witness for HIC, where it tries only the longest window."""
    levels = {"neck_fx": 700, "neck_fz": 1800, "neck_my": -25, "chest_deflection": -35}
    levels |= {"head_rate_x": 400, "head_rate_y": -1900, "head_rate_z": 650}
    recording = with_dummy(pulse("r44-front"), levels, raised_cosine)
    columns = {one.role: one.in_si().values for one in recording.channels}
    speed_m_s = 15 - np.cumsum(columns["acceleration"]) * 1e-4
    np.savez(tmp_path / "dummy.npz", time_s=recording.channels[0].time_s, speed=speed_m_s, **columns)
    command = [peer_python("pyisomme"), "-c", WITNESS, tmp_path / "dummy.npz"]
    theirs = json.loads(subprocess.run(command, capture_output=True, text=True, check=True).stdout)
    results = judged(recording, "", "h3-50m").as_results()
    assert {key: (results["specimen"] | results["pulse"])[key] for key in theirs} == pytest.approx(
        theirs, rel=0.005
    )
