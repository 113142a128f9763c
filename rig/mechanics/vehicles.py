"""What a towed machine's axle must hold, and how a freight wagon stops."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rig.model.errors import InputError
from rig.model.units import KM_H

GRAVITY = 9.81  # as both published designs round it
RATED_SPEED_M_S = 200 * KM_H  # the only speed at which brake_percentage holds


class Slope(NamedTuple):
    along_n: float
    normal_n: float


def weight_on_slope(mass_kg: float, gradient: float) -> Slope:
    """The gradient is rise over run: 0.18 is 10.2°."""
    angle_rad = math.atan(gradient)
    return Slope(mass_kg * GRAVITY * math.sin(angle_rad), mass_kg * GRAVITY * math.cos(angle_rad))


def brake_percentage(stopping_distance_m: float) -> float:
    return 287_620 / stopping_distance_m - 11.6


class WagonStop(NamedTuple):
    fast_force_n: float  # while the track brakes work
    slow_force_n: float
    time_s: float
    braking_distance_m: float
    stopping_distance_m: float  # with the build-up


@dataclass(frozen=True)
class Wagon:
    """Disc brakes, and magnetic track brakes that cut out at a low speed. Each force is held constant."""

    mass_kg: float
    rotating_mass_factor: float
    speed_m_s: float
    discs: int
    disc_force_n: float  # of one, at the wheel's tread
    adhesion: float
    worn_share: float  # a worn wheel's diameter over a new one's
    magnet_force_n: float  # all the track brakes' pull on the rails
    cut_out_m_s: float
    build_up_s: float

    def __post_init__(self) -> None:
        if self.adhesion_cap_n <= 0:
            raise InputError(
                "The running resistance alone uses up the wagon's adhesion.", "Check its speed and adhesion."
            )

    @property
    def resistance_n(self) -> float:
        """The running resistance, averaged over the stop."""
        speed_km_h = self.speed_m_s / KM_H
        per_mille = 1.803 + 2 / 3 * 0.0005 * speed_km_h + 0.000233 / 2 * speed_km_h**2
        return per_mille / 1000 * self.mass_kg * GRAVITY

    @property
    def adhesion_cap_n(self) -> float:
        """The most that the discs may give. Worn wheels turn the same torque into more force."""
        return (self.adhesion * self.mass_kg * GRAVITY - self.resistance_n) * self.worn_share

    @property
    def discs_force_n(self) -> float:
        return min(self.discs * self.disc_force_n, self.adhesion_cap_n)

    @property
    def track_brake_force_n(self) -> float:
        if self.speed_m_s <= self.cut_out_m_s:
            return 0.0
        return self.magnet_force_n * 0.361 * math.pow(self.speed_m_s / KM_H, -0.265)

    def stop(self) -> WagonStop:
        slow_n = self.discs_force_n + self.resistance_n
        fast_n = slow_n + self.track_brake_force_n
        inertia_kg = self.mass_kg * self.rotating_mass_factor
        start, change = self.speed_m_s, min(self.speed_m_s, self.cut_out_m_s)
        time_s = inertia_kg * ((start - change) / fast_n + change / slow_n)
        distance_m = inertia_kg / 2 * ((start**2 - change**2) / fast_n + change**2 / slow_n)
        lost_s = self.build_up_s / 2
        return WagonStop(fast_n, slow_n, time_s + lost_s, distance_m, distance_m + start * lost_s)
