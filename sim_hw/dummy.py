"""A child dummy in a forward-facing seat: chest and pelvis between a slack belt and the seat's back, and a
head that nods on its neck.

The sled drives it, and feels it only as part of the braked mass. Signs are SAE J211's, as in NHTSA's files:
x forward, y to the right, z down; neck tension and flexion positive; chest and femur compression negative.
"""

import math
from typing import NamedTuple

import numpy as np

from sim_hw.devices.base import Floats
from sim_hw.launch import Motion

_STEP_S = 2.5e-4
_SETTLING_S = 0.25
_LONGEST_S = 1.2
_MASS_KG, _HEAD_KG, _LEG_KG = 15.0, 2.7, 1.5
# Stiffness (1/s²) and damping (1/s), for each kilogram.
_BELT = 6400.0, 1200.0  # its damping grows with its stretch, so this one is in 1/(m·s)
_LAP_BELT = 9000.0, 1800.0
_SEAT_BACK = 1600.0, 70.0
_NECK = 16_000.0, 130.0
_NODDING = 1900.0, 30.0
_CUSHION_DAMPING = 12.0
_NECK_NM_RAD = 22.0
_RIBS_N_M = 150e3
_ANCHORAGE_N_M = 110e3
_ABDOMEN_M2 = 0.045
_BELT_TEARS_N = 3850.0  # at the shoulder: its stitching is then found torn, though it has held

# At rest, in metres forward of the bench's reference point, and above it.
_HIP, _KNEE_X_M = (0.2, 0.2), 0.5
_CHEST_M, _TORSO_M, _NECK_M, _HEAD_RADIUS_M = 0.24, 0.3, 0.13, 0.08
_RECLINED_RAD = math.radians(30)


class Findings(NamedTuple):
    """What a person reads off the film, and finds at the inspection."""

    head_excursion_mm: float
    head_height_mm: float
    knee_excursion_mm: float
    pelvis_displacement_mm: float
    chest_displacement_mm: float
    intact: bool


class Response(NamedTuple):
    times_s: Floats
    by_role: dict[str, Floats]  # each sensor, in SI
    findings: Findings


class _Body(NamedTuple):
    lag_m: Floats  # behind the sled's push
    belt_m_s2: Floats  # the belt's share of its acceleration
    m_s2: Floats


def respond(motion: Motion, slack_m: float) -> Response:
    times_s = np.arange(0, min(motion.times_s[-1] + _SETTLING_S, _LONGEST_S), _STEP_S)
    sled = np.interp(times_s, motion.times_s, motion.acceleration_m_s2)
    chest, pelvis = _belted(sled, slack_m, *_BELT), _belted(sled, slack_m, *_LAP_BELT)
    _, head = _sprung(chest.m_s2, *_NECK)
    nod_rad = _sprung(chest.m_s2, *_NODDING)[0] / (2 * _NECK_M)
    nod_rad_s = np.gradient(nod_rad, _STEP_S)
    shoulder_n, lap_n = 0.56 * _MASS_KG * chest.belt_m_s2, 0.44 * _MASS_KG * chest.belt_m_s2
    # The belt runs over one shoulder and pulls downwards, so each body also feels it sideways and along z.
    by_role = {
        "shoulder_belt": shoulder_n,
        "lap_belt": lap_n,
        "head_x": -0.75 * head,
        "head_y": 0.08 * head,
        "head_z": 0.65 * np.abs(head),
        "head_rate_x": 0.1 * nod_rad_s,
        "head_rate_y": -nod_rad_s,
        "head_rate_z": 0.2 * nod_rad_s,
        "neck_fx": -0.75 * _HEAD_KG * head,
        "neck_fz": 0.65 * _HEAD_KG * np.abs(head),
        "neck_my": _NECK_NM_RAD * nod_rad,
        "chest_x": -0.93 * chest.m_s2,
        "chest_y": 0.12 * chest.belt_m_s2,
        "chest_z": 0.35 * chest.belt_m_s2,
        "chest_deflection": -shoulder_n / _RIBS_N_M,
        "abdomen_left": lap_n / _ABDOMEN_M2,
        "abdomen_right": 0.85 * lap_n / _ABDOMEN_M2,
        "pelvis_x": -0.95 * pelvis.m_s2,
        "pelvis_y": 0.05 * pelvis.belt_m_s2,
        "pelvis_z": -0.3 * pelvis.belt_m_s2,
        "femur_left": -_LEG_KG * pelvis.belt_m_s2,  # the feet are braced
        "femur_right": -0.9 * _LEG_KG * pelvis.belt_m_s2,
    }
    fading = np.clip((times_s[-1] - times_s) / 0.1, 0, 1)
    return Response(
        times_s,
        {role: values * fading for role, values in by_role.items()},
        _findings(chest, pelvis, nod_rad, bool(shoulder_n.max() < _BELT_TEARS_N)),
    )


def _findings(chest: _Body, pelvis: _Body, nod_rad: Floats, intact: bool) -> Findings:
    seat_m = _MASS_KG * chest.belt_m_s2 / _ANCHORAGE_N_M
    pelvis_m, chest_m = seat_m + pelvis.lag_m, 2 * seat_m + chest.lag_m  # the seat tips as it gives
    lean_rad = (chest_m - pelvis_m) / _CHEST_M - _RECLINED_RAD
    neck_rad = lean_rad + _RECLINED_RAD + nod_rad
    ahead_m = _HIP[0] + pelvis_m + _TORSO_M * np.sin(lean_rad) + _NECK_M * np.sin(neck_rad)
    above_m = _HIP[1] + _TORSO_M * np.cos(lean_rad) + _NECK_M * np.cos(neck_rad)
    courses_m = ahead_m + _HEAD_RADIUS_M, above_m + _HEAD_RADIUS_M, _KNEE_X_M + pelvis_m, pelvis_m, chest_m
    return Findings._make([*(round(1e3 * float(course.max()), 1) for course in courses_m), intact])


def _belted(sled_m_s2: Floats, slack_m: float, stiffness: float, damping: float) -> _Body:
    lag_m = lag_m_s = 0.0
    steps = []
    for sled in sled_m_s2.tolist():
        belt = max(lag_m - slack_m, 0.0) * max(stiffness + damping * lag_m_s, 0.0)
        back = min(_SEAT_BACK[0] * lag_m + _SEAT_BACK[1] * lag_m_s, 0.0) if lag_m < 0 else 0.0
        body = belt + back + _CUSHION_DAMPING * lag_m_s
        lag_m_s += (sled - body) * _STEP_S
        lag_m += lag_m_s * _STEP_S
        steps.append((lag_m, belt, body))
    return _Body(*np.array(steps).T)


def _sprung(base_m_s2: Floats, stiffness: float, damping: float) -> Floats:
    """Two rows: the lag and the acceleration of a mass that a spring and a damper tie to the base."""
    lag_m = lag_m_s = 0.0
    steps = []
    for base in base_m_s2.tolist():
        mass = stiffness * lag_m + damping * lag_m_s
        lag_m_s += (base - mass) * _STEP_S
        lag_m += lag_m_s * _STEP_S
        steps.append((lag_m, mass))
    return np.array(steps).T
