"""The linkage by which an electro-hydraulic thruster opens a lever disc brake."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rig.model.errors import InputError
from rig.model.message import Message


class Opening(NamedTuple):
    clearance_m: float  # of each shoe
    stroke_m: float
    tilt_rad: float  # of the thruster, from upright


@dataclass(frozen=True)
class ThrusterLinkage:
    """Two upright arms, with a bell crank on the right one and a tie rod to the left one.

    The origin is the left arm's pivot.
    """

    pivot_spacing_m: float  # g
    arm_length_m: float  # e
    shoe_height_m: float  # f
    crank_short_arm_m: float  # d
    crank_riser_m: float  # c
    crank_long_arm_m: float  # b
    tie_rod_m: float  # h
    foot_m: float  # p: how far right of the origin the thruster stands
    closed_length_m: float  # a

    def opened_by(self, angle_rad: float) -> Opening:
        lean_m = self.arm_length_m * math.sin(angle_rad)
        tops_m, short_m = self.pivot_spacing_m + 2 * lean_m, self.crank_short_arm_m
        cosine = (tops_m**2 + short_m**2 - self.tie_rod_m**2) / (2 * tops_m * short_m)
        opened = Message("With the arms opened by {degrees:g}°", degrees=math.degrees(angle_rad))
        if abs(cosine) >= 1:
            raise InputError(
                "{opened}, a tie rod of {tie_rod_m:.4g} m cannot join the left arm to the bell crank.",
                "Open them less, or make it from {shortest_m:.4g} to {longest_m:.4g} m.",
                opened=opened,
                tie_rod_m=self.tie_rod_m,
                shortest_m=abs(tops_m - short_m),
                longest_m=tops_m + short_m,
            )
        sine = math.sqrt(1 - cosine**2)
        riser_m, long_m = self.crank_riser_m, self.crank_long_arm_m
        head_x_m = self.pivot_spacing_m + lean_m + riser_m * cosine - long_m * sine
        head_y_m = self.arm_length_m * math.cos(angle_rad) + riser_m * sine + long_m * cosine
        if head_y_m <= 0:
            raise InputError(
                "{opened}, the bell crank's long arm ends below the thruster's foot.",
                "Shorten the tie rod or the long arm.",
                opened=opened,
            )
        aside_m = self.foot_m - head_x_m
        return Opening(
            clearance_m=self.shoe_height_m * math.sin(angle_rad),
            stroke_m=math.hypot(aside_m, head_y_m) - self.closed_length_m,
            tilt_rad=math.atan2(aside_m, head_y_m),
        )
