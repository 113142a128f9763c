"""Runs to export, made up here so that each holds all that a run can."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from rig.formats.write.contents import flattened
from rig.friction.analysis.series import analyse_friction
from rig.model.particulars import Particulars
from rig.model.recording import Channel, Mark, Recording, Span
from rig.model.roles import ROLES
from rig.run.result import Result
from rig.sled.analysis.launch import analyse_sled
from rig.sled.analysis.launch_speed import judge_speed
from tests.analysis.dummies import pulse, with_dummy
from tests.formats.samples import G, half_sine
from tests.support import friction_config, sled_config

FOLDER = Path("20240301-100000-run")
DETAILS = {"lab": "Zkušebna Řež", "operator": "Operator A", "specimen": "Seat 7", "date": "2024-03-01T10:00"}


def sled_run(details=DETAILS, auxiliary="strain", unit="µm/m"):
    """A 20 g pulse, a clipped chest channel, a belt with a gap, and a slow thermometer."""
    time_s, pulse_g, _ = half_sine()
    noise = np.random.default_rng(1).normal(0, 0.01, len(time_s))
    kept = (time_s < 0.04) | (time_s > 0.06)
    channels = (
        Channel("sled", "m/s²", time_s, G * pulse_g + noise, "acceleration"),
        Channel("left", "N", time_s, 250 * pulse_g + noise, "shoulder_belt"),
        Channel("right", "N", time_s[kept], 200 * pulse_g[kept], "lap_belt", gaps=(Span(0.04, 0.06),)),
        Channel("cx", "m/s²", time_s, 2 * G * pulse_g, "chest_x", clipped=(Span(0.049, 0.051),)),
        *(Channel(f"c{axis}", "m/s²", time_s, noise, f"chest_{axis}") for axis in "yz"),
        Channel("room", "°C", np.array([-0.01]), np.array([21.5]), "temperature"),
        Channel(auxiliary, unit, time_s, np.where(kept, noise, np.nan), "auxiliary"),
    )
    recording = Recording(FOLDER.name, channels, (Mark(0.0, "fire"),), (), False, Particulars(details))
    config = sled_config({"sled.mass_kg": 432, "devices.daq.address": "daq.lab.example"})
    assessment = analyse_sled(recording, config)
    judge_speed(assessment, config.sled)
    return Result(config, recording, assessment, folder=FOLDER)


def judged_run(settings=None):
    """A pulse within the R129 front corridor, a whole Q3 dummy well within its limits, and the findings."""
    peaks = {"g": 20, "N": 900, "Nm": 12, "mm": -15, "bar": 0.5, "deg/s": 600}
    levels = {
        name: peaks[role.shown_in] * (1 + place / 100) * (-1 if "femur" in name else 1)
        for place, (name, role) in enumerate(ROLES.items())
        if role.on_specimen
    }
    channels = with_dummy(pulse("r129-front"), levels).channels
    named = tuple(replace(channel, name=f"cell {place}") for place, channel in enumerate(channels))
    recording = Recording(FOLDER.name, named, (Mark(0.0, "fire"),), (), False, Particulars(DETAILS))
    findings = {"findings.head_excursion_mm": 480.5, "findings.head_height_mm": 700, "findings.intact": True}
    judging = {"pulse.corridor": "r129-front", "specimen.dummy": "q3", "specimen.window_ms": 350}
    config = sled_config({"sled.speed_km_h": 50} | judging | findings | (settings or {}))
    assessment = analyse_sled(recording, config)
    judge_speed(assessment, config.sled)
    return Result(config, recording, assessment, folder=FOLDER)


def friction_run():
    """Five trials of 6 s: the second void, the third with a gap at its slip, the last dropped."""
    random = np.random.default_rng(2)
    force_s, angle_s = np.arange(6000) / 200, np.cumsum(random.uniform(0.008, 0.012, 2990))
    force_s = force_s[np.abs(force_s - 17) > 0.03]
    force_n = np.minimum(400 * (force_s % 6), 300 - 10 * (force_s % 6 - 5)) + random.normal(
        0, 0.3, len(force_s)
    )
    angle_rad = np.radians(355 + np.clip(200 * np.maximum(angle_s % 6 - 5, 0) ** 2, 0, 20)) % (2 * np.pi)
    channels = (
        Channel("cell", "N", force_s, force_n, "force", gaps=(Span(16.97, 17.03),)),
        Channel("encoder", "rad", angle_s, angle_rad, "angle"),
    )
    marks = [
        mark
        for trial in range(5)
        for mark in (
            Mark(6 * trial + 2.0, "trial"),
            Mark(6 * trial + 5.8, "trial-end", "Bumped; redo" * (trial == 1)),
        )
    ]
    recording = Recording(
        FOLDER.name, channels, tuple(marks), ("A tare was lost.",), True, Particulars(DETAILS)
    )
    config = friction_config({"load.weight_kg": 12})
    assessment = analyse_friction(recording, config, dropped={3: "=oil on the drum"})
    return Result(config, recording, assessment, folder=FOLDER)


def aborted(run):
    return replace(run, outcome="aborted", ended_because=["The guard opened."])


def assert_same_figures(results, expected):
    """To the rounding of a unit's conversion. The prediction and the alignment are no part of an export."""
    wanted = {key: value for key, value in flattened(expected) if not key.startswith(("launch.", "sync."))}
    assert dict(flattened(results)) == {
        key: pytest.approx(value, rel=1e-6, abs=1e-8) if isinstance(value, float) else value
        for key, value in wanted.items()
    }
