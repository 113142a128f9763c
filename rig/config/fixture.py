"""The brake on the friction stand, its load, and how well both are known."""

from typing import Literal

from rig.config.common import NotNegative, Positive, Section


class Fixture(Section):
    kind: Literal["double-shoe"]
    shoe_arm_m: Positive
    shoe_offset_m: NotNegative
    rod_arm_m: Positive
    drum_diameter_m: Positive


class Load(Section):
    lever_arm_m: Positive
    lever_mass_kg: NotNegative
    weight_kg: Positive
    bearing_torque_nm: NotNegative


class Uncertainty(Section):
    """Standard uncertainties."""

    bearing_torque_nm: NotNegative = 0.2
