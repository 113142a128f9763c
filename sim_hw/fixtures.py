"""The brakes that the stand can carry, each as the torque that it holds."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from sim_hw.errors import require_known

Fixture = Mapping[str, Any]


def torque_per_newton_m(fixture: Fixture, mu: float) -> float:
    """For each newton of actuating force. It is infinite where the brake locks itself."""
    require_known("fixture", fixture["kind"], _LAWS)
    return _LAWS[fixture["kind"]](fixture, mu)


def _double_shoe(fixture: Fixture, mu: float) -> float:
    """Moments about each arm's pivot: friction presses the leading shoe on, and lifts the trailing one."""
    arm_m, servo_m = fixture["shoe_arm_m"], mu * fixture["shoe_offset_m"]
    if servo_m >= arm_m:
        return math.inf
    pressing = fixture["rod_arm_m"] / (arm_m - servo_m) + fixture["rod_arm_m"] / (arm_m + servo_m)
    return float(mu * pressing * fixture["drum_diameter_m"] / 2)


def _shoes(count: int, fixture: Fixture, mu: float) -> float:
    return float(count * fixture["lever_ratio"] * mu * fixture["drum_diameter_m"] / 2)


def _hydraulic_disc(fixture: Fixture, mu: float) -> float:
    return float(fixture["friction_faces"] * mu * fixture["friction_radius_m"])


def _band(second_end: int, fixture: Fixture, mu: float) -> float:
    """The second end pulls against the lever (1), with it (−1), or on its pivot (0)."""
    tight = math.exp(mu * math.radians(fixture["wrap_angle_deg"]))  # for each newton in the slack end
    first_n, second_n = (tight, 1.0) if fixture["band_reversed"] else (1.0, tight)
    lever_nm = first_n * fixture["band_arm_m"] + second_end * second_n * (fixture["second_band_arm_m"] or 0)
    if lever_nm <= 0:
        return math.inf
    return float((tight - 1) * fixture["drum_diameter_m"] / 2 * fixture["rod_arm_m"] / lever_nm)


def _s_cam(fixture: Fixture, mu: float) -> float:
    on_the_tips = fixture["adjuster_arm_m"] / fixture["cam_arm_m"]
    pressing = on_the_tips * fixture["shoe_length_m"] / fixture["shoe_arm_m"]
    return float(pressing * mu * fixture["drum_diameter_m"])


def _lever_disc(fixture: Fixture, mu: float) -> float:
    in_the_tie_rod = fixture["crank_long_arm_m"] / fixture["crank_short_arm_m"]
    pressing = in_the_tie_rod * fixture["arm_length_m"] / fixture["shoe_height_m"]
    return float(2 * pressing * mu * fixture["friction_radius_m"])


_LAWS: dict[str, Callable[[Fixture, float], float]] = {
    "double-shoe": _double_shoe,
    "single-shoe": partial(_shoes, 1),
    "two-shoe": partial(_shoes, 2),
    "hydraulic-disc": _hydraulic_disc,
    "simple-band": partial(_band, 0),
    "summing-band": partial(_band, 1),
    "differential-band": partial(_band, -1),
    "s-cam": _s_cam,
    "lever-disc": _lever_disc,
}
