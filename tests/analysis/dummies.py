"""Pulses and dummies that are drawn here, so that each figure's truth is known."""

from dataclasses import replace

import numpy as np

from rig.model.recording import Channel
from rig.model.roles import ROLES
from rig.sled.analysis.launch import analyse_sled
from rig.sled.findings import judging_overrides
from tests.analysis.sled_recordings import drawn
from tests.support import sled_config

KM_H_PER_G_MS = 9.80665e-3 * 3.6
# Each is inside its corridor.
SHAPES = {
    "r44-front": ([(0, 0), (10, 8), (50, 22), (68, 22), (104, 0)], 51),
    "r129-front": ([(0, 0), (10, 8), (50, 22), (68, 22), (104, 0)], 51),
    "r44-rear": ([(0, 0), (6, 14), (18, 18), (49, 18), (66, 0)], 33),
    "r16": ([(0, 0), (8, 23), (20, 29), (48, 29), (56, 22), (63, 0)], 52),
    "fmvss213": ([(0, 0), (10, 22), (49, 22), (81, 0)], 46.5),
    "fmvss208-sled": ([(0, 0), (43, 17), (76, 17), (124, 0)], 46.7),
    "r80": ([(0, 0), (10, 9.3), (90, 9.3), (110, 0)], 31),
}
CHILDREN = {"r129-front": "q3", "r44-front": "p3", "fmvss213": "h3-3y"}
GENTLE = {
    "head_x": 40,
    "head_y": 4,
    "head_z": 9,
    "chest_x": 35,
    "chest_y": 3,
    "chest_z": 12,
    "abdomen_left": 0.5,
    "abdomen_right": 0.4,
}
INSPECTED = {
    "head_excursion_mm": 450,
    "head_height_mm": 700,
    "knee_excursion_mm": 700,
    "pelvis_displacement_mm": 140,
    "chest_displacement_mm": 200,
    "intact": "yes",
}


def pulse(corridor, km_h=None):
    """Its area is that speed, by default the middle of the corridor's window."""
    points, usual_km_h = SHAPES[corridor]
    time_ms, levels_g = np.transpose(points)
    factor = (km_h or usual_km_h) / (KM_H_PER_G_MS * np.trapezoid(levels_g, time_ms))
    return drawn(np.transpose([time_ms, factor * levels_g]), until_s=0.45)


def plateau(time_s, at_s=0.08):
    """Level for 40 ms, between flanks that are gentle enough for every filter."""
    return np.sin(np.pi / 2 * np.interp(np.abs(time_s - at_s), [0.02, 0.05], [1, 0])) ** 2


def with_dummy(recording, levels=GENTLE, shape=plateau, **changed):
    """Each level is in the unit that its role is shown in. None leaves that channel out."""
    time_s = recording.channels[0].time_s
    added = [
        Channel(
            role, ROLES[role].shown_in, time_s, level * shape(time_s) if np.isscalar(level) else level, role
        )
        for role, level in (levels | changed).items()
        if level is not None
    ]
    return replace(recording, channels=(*recording.channels, *added))


def seat(corridor, km_h=None, **levels):
    return with_dummy(pulse(corridor, km_h), **levels)


def judged(recording, corridor, dummy=None, restraint=None, settings=None, findings=INSPECTED, **changed):
    typed = {name: str(value) for name, value in (findings | changed).items() if value is not None}
    config = sled_config(judging_overrides(dummy, restraint, typed) | (settings or {}))
    return analyse_sled(recording, config, corridor)
