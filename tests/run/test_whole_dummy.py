"""A run with every channel that a dummy can have."""

import numpy as np
import pytest

from rig.sled.findings import FINDINGS
from tests.run.virtual import VirtualRun
from tests.run.whole_dummy import WHOLE_DUMMY
from tests.support import sled_config

G = 9.80665
QUICK = {"safety.warning_s": 0.2}


def test_its_figures_are_the_simulators_truth():
    virtual = VirtualRun(sled_config(QUICK | WHOLE_DUMMY | {"specimen.dummy": "h3-6y"}))
    run = virtual.run()
    assert (run.outcome, run.reasons, run.warnings) == ("completed", [], [])
    times_s = run.origin_s + np.arange(0, 1, 1e-4)

    def true(role):
        return virtual.rig.true_values(role, times_s)

    def resultant_g(part):
        return np.linalg.norm([true(f"{part}_{axis}") for axis in "xyz"], axis=0) / G

    # The six-year-old's constants are from 49 CFR 571.208 and 572.123, and BrIC's from Takhounts (2013).
    moment_nm, pressed_m = true("neck_my") - 0.01778 * true("neck_fx"), -true("chest_deflection")
    critical_rad_s = {"x": 66.25, "y": 56.45, "z": 42.87}
    expected = {
        "head_3ms_g": np.sort(resultant_g("head"))[-30],
        "pelvis_peak_g": resultant_g("pelvis").max(),
        "neck_tension_n": true("neck_fz").max(),
        "neck_flexion_nm": moment_nm.max(),
        "neck_extension_nm": -moment_nm.min(),
        "nij": (true("neck_fz") / 2800 + np.maximum(moment_nm / 93, -moment_nm / 37)).max(),
        "chest_deflection_mm": 1e3 * pressed_m.max(),
        "vc_m_s": (1.3 * np.gradient(pressed_m, 1e-4) * pressed_m / 0.143).max(),
        "femur_left_n": -true("femur_left").min(),
        "femur_right_n": -true("femur_right").min(),
        "abdomen_bar": true("abdomen_left").max() / 1e5,
        "bric": np.linalg.norm([np.abs(true(f"head_rate_{a}")).max() / c for a, c in critical_rad_s.items()]),
    }
    assert {key: run.results["specimen"][key] for key in expected} == pytest.approx(expected, rel=0.015)


def test_the_example_meets_fmvss_213_comfortably_once_its_findings_are_entered():
    settings = QUICK | {"specimen.dummy": "h3-3y"}
    filmed = VirtualRun(sled_config(settings))
    assert filmed.run().results["judgement"]["missing"] == [
        "head_excursion_mm",
        "knee_excursion_mm",
        "intact",
    ]
    findings = {f"findings.{name}": value for name, value in filmed.truth().items() if name in FINDINGS}
    results = VirtualRun(sled_config(settings | findings)).run().results
    assert results["judgement"] == {"test": "valid", "specimen": "passed", "rig": "sound", "missing": []}
    limited = [one for one in results["verdicts"] if one["about"] == "specimen" and one.get("most")]
    assert len(limited) == 4
    assert all(one["value"] < 0.75 * one["most"] for one in limited)
