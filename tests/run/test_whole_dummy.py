"""A run with every channel that a dummy can have."""

import io

import numpy as np
import pytest
from rich.console import Console

from rig.cli.live_channels import channel_table
from rig.cli.live_specimen import specimen_lines
from rig.run.live.view import LiveView
from rig.sled.findings import FINDINGS
from rig.sled.supervisor.prompts import PROMPTS, with_the_test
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

    # The six-year-old's constants are from 49 CFR 571.208 and 572.123, and BrIC's are pyisomme's mean set.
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


@pytest.mark.parametrize(
    ("name", "load"), [("neck_fz", 0.3), ("chest_deflection", -5), ("abdomen_left", 0.2)]
)
def test_a_sensor_that_is_loaded_at_rest_refuses_the_launch(name, load):
    virtual = VirtualRun(sled_config(WHOLE_DUMMY))
    virtual.rig.do("apply-load", 0, channel=name, value=load)
    (reason,) = virtual.run().reasons
    assert f"The {name} sensor reads" in reason
    assert virtual.truth()["fire_commands"] == 0


@pytest.mark.parametrize(
    ("chosen", "told"),
    [
        ({}, "Restraint: forward-facing. No dummy is named"),
        (
            {"specimen.dummy": "h3-3y", "specimen.restraint": "booster"},
            "booster seat. Dummy: Hybrid III three",
        ),
        ({"specimen.dummy": "q3"}, "Dummy: Q3, for which the regulation has no limits."),
        ({"pulse.corridor": "r16"}, "Restraint: three-point belt. Dummy: R16 manikin."),
        ({"pulse.corridor": ""}, "no corridor. {}"),
    ],
)
def test_the_prompts_at_arm_and_fire_name_what_is_on_the_sled(chosen, told):
    for state in ("ready", "armed"):
        prompt = with_the_test(PROMPTS[state], sled_config(chosen))
        assert told.format(PROMPTS[state].instruction) in prompt.instruction


def live_values(config):
    virtual = VirtualRun(config)
    virtual.run(until="warning")  # zeroed
    virtual.rig.do("apply-load", virtual.rig_s, channel="neck_fz", value=-1.2)
    virtual.tick()
    return LiveView("run", virtual.capture.header, virtual.supervisor).now(None, None)["values"]


def test_the_terminal_shows_it_all_before_arming_in_seven_lines():
    values = live_values(sled_config(WHOLE_DUMMY))
    assert values["neck_fz"]["value"] == pytest.approx(-1200, abs=2)
    values["neck_fz"]["value"], values["head_y"]["value"], values["femur_left"]["value"] = -1200, None, None
    lines = specimen_lines(values.values(), 77)
    assert (len(lines), max(map(len, lines))) == (7, 77)
    text = " ".join(" ".join(lines).split())
    for words in ("Neck axial force -1200 N", "y ? z", "Left femur force no reading", "Head rotation x"):
        assert words in text
    assert all(
        shown["label"] in text for name, shown in values.items() if "belt" in name or "abdomen" in name
    )


def test_the_monitor_fits_it_on_a_screen_of_80_by_24():
    reading = {
        "unit": "deg/s",
        "status": "clipped",
        **dict.fromkeys(("value", "noise", "min", "max"), -1234.5),
    }
    config = sled_config(WHOLE_DUMMY)
    view = {"channels": [{"name": name, **reading} for name in config.channels]}
    console = Console(width=80, file=io.StringIO())
    console.print(channel_table(view | {"inputs": dict.fromkeys(config.inputs, True)}, 22))
    text = console.file.getvalue()
    assert len(text.splitlines()) <= 23
    assert {*config.channels, *config.inputs} <= set(text.split())
