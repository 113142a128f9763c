"""Brakes that relate an actuating force, a friction coefficient and a torque: any two give the third."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

from rig.model.errors import InputError
from rig.model.message import Message

HIGHEST_MU = 1.5  # no lining reaches it
NEAR_LOCKING = 0.7  # of the self-locking μ


def require_positive(**figures: float) -> None:
    for name, value in figures.items():
        if not 0 < value < math.inf:
            raise InputError("{name} is {value:g}.", "Give a number above 0.", name=name, value=value)


class Brake(ABC):
    """Force in N, torque in N·m. What cannot be raises InputError, and never gives NaN."""

    @property
    def self_locking_mu(self) -> float | None:
        """From this μ on, the brake holds with no force at all. None where it never does."""
        return None

    def torque(self, force_n: float, mu: float) -> float:
        require_positive(force_n=force_n)
        return force_n * self._checked_gain_m(mu)

    def force(self, torque_nm: float, mu: float) -> float:
        require_positive(torque_nm=torque_nm)
        return torque_nm / self._checked_gain_m(mu)

    def mu(self, force_n: float, torque_nm: float) -> float:
        require_positive(force_n=force_n, torque_nm=torque_nm)
        return self._mu_for(torque_nm / force_n)

    def _checked_gain_m(self, mu: float) -> float:
        require_positive(mu=mu)
        locking = self.self_locking_mu
        if locking is not None and mu >= locking * (1 - 1e-12):
            raise InputError(
                "This brake locks itself from μ = {locking:.4g} on, so at μ = {mu:.4g} its torque no "
                "longer depends on the force.",
                "Use a lining with a lower μ, or a geometry with less self-servo.",
                locking=locking,
                mu=mu,
            )
        return self._gain_m(mu)

    @abstractmethod
    def _gain_m(self, mu: float) -> float:
        """Torque for each newton of force."""

    @abstractmethod
    def _mu_for(self, gain_m: float) -> float:
        """The inverse of _gain_m."""


def self_locking_warning(brake: Brake, mu: float) -> str | None:
    locking = brake.self_locking_mu
    if locking is None or mu < NEAR_LOCKING * locking:
        return None
    return Message(
        "μ = {mu:.3f} is {mu_pct:.0f} % of the {locking:.3f} at which this brake locks itself: it may "
        "grab, and small errors in its geometry weigh heavily. Use a geometry with less self-servo.",
        mu=mu,
        mu_pct=100 * mu / locking,
        locking=locking,
    )


@dataclass(frozen=True)
class DoubleShoe(Brake):
    """Two outside shoes on pivoted arms, one leading and one trailing, drawn together by a rod."""

    shoe_arm_m: float  # a: from an arm's pivot to the line of the normal force
    shoe_offset_m: float  # b: from the pivot to the line of the friction force
    rod_arm_m: float  # l: from the pivot to the rod
    drum_diameter_m: float

    def __post_init__(self) -> None:
        require_positive(
            shoe_arm_m=self.shoe_arm_m, rod_arm_m=self.rod_arm_m, drum_diameter_m=self.drum_diameter_m
        )

    @property
    def self_locking_mu(self) -> float | None:
        return self.shoe_arm_m / abs(self.shoe_offset_m) if self.shoe_offset_m else None

    def _gain_m(self, mu: float) -> float:
        a, b = self.shoe_arm_m, self.shoe_offset_m
        return mu * self.rod_arm_m * self.drum_diameter_m * a / (a**2 - (mu * b) ** 2)

    def _mu_for(self, gain_m: float) -> float:
        # The root of the quadratic, in the form that stays sound as b goes to 0.
        plain_mu = gain_m * self.shoe_arm_m / (self.rod_arm_m * self.drum_diameter_m)
        return 2 * plain_mu / (1 + math.hypot(1, 2 * plain_mu * self.shoe_offset_m / self.shoe_arm_m))


@dataclass(frozen=True)
class PlainBrake(Brake):
    """Shoes or pads with no self-servo: each face presses with `leverage` times the force."""

    leverage: float
    radius_m: float
    faces: int

    def __post_init__(self) -> None:
        require_positive(leverage=self.leverage, radius_m=self.radius_m, faces=self.faces)

    def _gain_m(self, mu: float) -> float:
        return self.faces * self.leverage * mu * self.radius_m

    def _mu_for(self, gain_m: float) -> float:
        return gain_m / self._gain_m(1.0)


def s_cam_brake(
    adjuster_arm_m: float, cam_arm_m: float, shoe_arm_m: float, shoe_length_m: float, drum_diameter_m: float
) -> PlainBrake:
    """A drum whose two shoes are spread by a cam; the force acts on the slack adjuster."""
    require_positive(cam_arm_m=cam_arm_m, shoe_arm_m=shoe_arm_m)
    return PlainBrake(adjuster_arm_m * shoe_length_m / (cam_arm_m * shoe_arm_m), drum_diameter_m / 2, faces=2)


def lever_disc_brake(
    crank_long_arm_m: float,
    crank_short_arm_m: float,
    arm_length_m: float,
    shoe_height_m: float,
    friction_radius_m: float,
) -> PlainBrake:
    """A disc between two arms; the force is the spring's, on the bell crank's long arm."""
    require_positive(crank_short_arm_m=crank_short_arm_m, shoe_height_m=shoe_height_m)
    leverage = crank_long_arm_m * arm_length_m / (crank_short_arm_m * shoe_height_m)
    return PlainBrake(leverage, friction_radius_m, faces=2)


@dataclass(frozen=True)
class BandBrake(Brake):
    """A band whose ends hang on a lever.

    An end's arm is positive where its pull resists the force, negative where it helps (a differential
    brake), and 0 where the end is fixed to the frame (a simple brake).
    """

    rod_arm_m: float  # l: from the lever's pivot to the force
    slack_arm_m: float
    tight_arm_m: float
    wrap_angle_rad: float
    drum_diameter_m: float

    def __post_init__(self) -> None:
        require_positive(
            rod_arm_m=self.rod_arm_m, wrap_angle_rad=self.wrap_angle_rad, drum_diameter_m=self.drum_diameter_m
        )
        if not self.slack_arm_m + self.tight_arm_m > 0:
            raise InputError(
                "This band brake locks itself at any μ.",
                "Make the arm that resists the force longer than the one that helps it.",
            )

    @property
    def self_locking_mu(self) -> float | None:
        if self.tight_arm_m >= 0:
            return None
        return math.log(self.slack_arm_m / -self.tight_arm_m) / self.wrap_angle_rad

    @property
    def _moment_m2(self) -> float:
        return self.rod_arm_m * self.drum_diameter_m / 2

    def _gain_m(self, mu: float) -> float:
        growth = math.expm1(mu * self.wrap_angle_rad)
        return self._moment_m2 * growth / (self.slack_arm_m + self.tight_arm_m * (1 + growth))

    def _mu_for(self, gain_m: float) -> float:
        rest = self._moment_m2 - gain_m * self.tight_arm_m
        if rest <= 0:
            raise InputError(
                "No μ lets this band brake hold {gain_m:.4g} N·m for each newton of force: the most that "
                "it can is {most_m:.4g}.",
                "Check the force, the torque and the lever's arms.",
                gain_m=gain_m,
                most_m=self._moment_m2 / self.tight_arm_m,
            )
        return math.log1p(gain_m * (self.slack_arm_m + self.tight_arm_m) / rest) / self.wrap_angle_rad
