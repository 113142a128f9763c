"""A belted child dummy: a mass between a slack belt and the seat's back, with a head on a sprung neck.

The sled drives it, and feels it only as part of the braked mass.
"""

import numpy as np

from sim_hw.devices.base import Floats
from sim_hw.launch import Motion

_STEP_S = 2.5e-4
_SETTLING_S = 0.25
_LONGEST_S = 1.2
_MASS_KG = 15.0
# Stiffness (1/s²) and damping (1/s), for each kilogram.
_BELT = 6400.0, 1200.0  # its damping grows with its stretch, so this one is in 1/(m·s)
_SEAT_BACK = 1600.0, 70.0
_NECK = 16_000.0, 130.0
_CUSHION_DAMPING = 12.0


def respond(motion: Motion, slack_m: float) -> tuple[Floats, dict[str, Floats]]:
    """The times, and each of the dummy's sensors by role, in SI."""
    times_s = np.arange(0, min(motion.times_s[-1] + _SETTLING_S, _LONGEST_S), _STEP_S)
    sled = np.interp(times_s, motion.times_s, motion.acceleration_m_s2)
    fading = np.clip((times_s[-1] - times_s) / 0.1, 0, 1)
    belt, chest, head = np.array(_integrate(sled.tolist(), slack_m)).T * fading
    # The belt runs over one shoulder and pulls downwards, so each body also feels it sideways and along z.
    return times_s, {
        "shoulder_belt": 0.56 * _MASS_KG * belt,
        "lap_belt": 0.44 * _MASS_KG * belt,
        "chest_x": -0.93 * chest,
        "chest_y": 0.12 * belt,
        "chest_z": 0.35 * belt,
        "head_x": -0.75 * head,
        "head_y": 0.08 * head,
        "head_z": 0.65 * np.abs(head),
    }


def _integrate(sled_m_s2: list[float], slack_m: float) -> list[tuple[float, float, float]]:
    """The belt's pull for each kilogram, and the accelerations of chest and head."""
    lag_m = lag_m_s = nod_m = nod_m_s = 0.0
    steps = []
    for sled in sled_m_s2:
        belt = max(lag_m - slack_m, 0.0) * max(_BELT[0] + _BELT[1] * lag_m_s, 0.0)
        back = min(_SEAT_BACK[0] * lag_m + _SEAT_BACK[1] * lag_m_s, 0.0) if lag_m < 0 else 0.0
        chest = belt + back + _CUSHION_DAMPING * lag_m_s
        head = _NECK[0] * nod_m + _NECK[1] * nod_m_s
        lag_m_s += (sled - chest) * _STEP_S
        lag_m += lag_m_s * _STEP_S
        nod_m_s += (chest - head) * _STEP_S
        nod_m += nod_m_s * _STEP_S
        steps.append((belt, chest, head))
    return steps
