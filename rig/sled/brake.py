"""The sled's rail brake: a preloaded spring pulls a trigger cylinder, whose fluid closes a caliper."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class SledBrake:
    pad_mu: float
    clearance_m: float  # both pads together
    preload_m: float
    spring_rate_n_m: float
    caliper_area_m2: float
    trigger_area_m2: float
    trigger_stroke_m: float
    build_up_s: float

    @property
    def stroke_used_m(self) -> float:
        """How far the trigger cylinder travels to take up the clearance."""
        return self.clearance_m * self.caliper_area_m2 / self.trigger_area_m2

    @property
    def bottoms_out(self) -> bool:
        return self.stroke_used_m >= self.trigger_stroke_m

    @property
    def pressure_pa(self) -> float:
        if self.bottoms_out:
            return 0.0
        return max(0.0, self.spring_rate_n_m * (self.preload_m - self.stroke_used_m)) / self.trigger_area_m2

    @property
    def force_n(self) -> float:
        return 2 * self.pad_mu * self.pressure_pa * self.caliper_area_m2

    def stop_distance_m(self, mass_kg: float, speed_m_s: float) -> float | None:
        """From leaving the bar to standstill, as pressure rises evenly. None where there is no brake."""
        if self.force_n <= 0:
            return None
        deceleration, rise_s = self.force_n / mass_kg, self.build_up_s
        if speed_m_s < deceleration * rise_s / 2:  # it stops before the pressure is up
            return 2 / 3 * speed_m_s * float((2 * speed_m_s * rise_s / deceleration) ** 0.5)
        return speed_m_s**2 / (2 * deceleration) + speed_m_s * rise_s / 2 - deceleration * rise_s**2 / 24

    def force_for(self, mass_kg: float, speed_m_s: float, stop_m: float) -> float:
        """The brake force that gives this stop: the inverse of stop_distance_m."""
        rising_m = speed_m_s * self.build_up_s
        if stop_m < 2 / 3 * rising_m:
            return mass_kg * 8 * speed_m_s**2 * rising_m / (9 * stop_m**2)
        rest_m = stop_m - rising_m / 2
        return mass_kg * speed_m_s**2 / (rest_m + math.hypot(rest_m, rising_m / math.sqrt(12)))

    def pressure_for(self, force_n: float) -> float:
        return force_n / (2 * self.pad_mu * self.caliper_area_m2)

    def preload_for(self, pressure_pa: float) -> float:
        """The preload that gives this pressure, at the present clearance."""
        return self.stroke_used_m + pressure_pa * self.trigger_area_m2 / self.spring_rate_n_m

    def clearance_from(self, pressure_pa: float) -> float:
        """The clearance that a plateau pressure implies. Air in the fluid reads as clearance too."""
        stroke_m = self.preload_m - pressure_pa * self.trigger_area_m2 / self.spring_rate_n_m
        return stroke_m * self.trigger_area_m2 / self.caliper_area_m2

    def pad_mu_from(self, force_n: float, pressure_pa: float) -> float:
        return force_n / (2 * pressure_pa * self.caliper_area_m2)
