"""The keys of calc.toml. Each calculation needs only its own tables."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rig.config.common import Count, Mu, NotNegative, Number, Positive, Section, WrongKey
from rig.friction.fixture import Fixture, Load
from rig.mechanics.brakes import PlainBrake, lever_disc_brake, s_cam_brake
from rig.mechanics.thruster import ThrusterLinkage
from rig.mechanics.vehicles import Wagon
from rig.model.units import KM_H

Share = Annotated[float, Field(strict=True, gt=0, le=1)]
Percent = Annotated[float, Field(strict=True, gt=0, le=100)]


class Actuator(Section):
    force_n: Positive


class Thruster(Section):
    opening_deg: Annotated[float, Field(strict=True, ge=0, le=30)]
    pivot_spacing_m: Positive
    arm_length_m: Positive
    shoe_height_m: Positive
    crank_short_arm_m: Positive
    crank_riser_m: NotNegative
    crank_long_arm_m: Positive
    tie_rod_m: Positive | None = None  # None: the short arm stands upright when the brake is closed
    foot_m: Number
    closed_length_m: Positive
    max_stroke_mm: Positive
    min_clearance_mm: NotNegative
    spring_force_n: Positive
    friction_radius_m: Positive
    lining_mu: Mu
    torque_needed_nm: NotNegative

    def linkage(self) -> ThrusterLinkage:
        return ThrusterLinkage(
            pivot_spacing_m=self.pivot_spacing_m,
            arm_length_m=self.arm_length_m,
            shoe_height_m=self.shoe_height_m,
            crank_short_arm_m=self.crank_short_arm_m,
            crank_riser_m=self.crank_riser_m,
            crank_long_arm_m=self.crank_long_arm_m,
            tie_rod_m=self.tie_rod_m or math.hypot(self.pivot_spacing_m, self.crank_short_arm_m),
            foot_m=self.foot_m,
            closed_length_m=self.closed_length_m,
        )

    def brake(self) -> PlainBrake:
        return lever_disc_brake(
            self.crank_long_arm_m,
            self.crank_short_arm_m,
            self.arm_length_m,
            self.shoe_height_m,
            self.friction_radius_m,
        )

    @model_validator(mode="after")
    def _shoes_sit_on_the_arms(self) -> Self:
        if self.shoe_height_m > self.arm_length_m:
            raise WrongKey(
                "shoe_height_m",
                "{key} is more than [the arm's length](setting:thruster.arm_length_m).",
                "Measure both again.",
            )
        return self


class Trailer(Section):
    mass_kg: Positive
    axle_load_kg: Positive
    lining_mu: Mu
    brakes: Count
    rolling_radius_m: Positive
    standing_radius_m: Positive
    adhesion: Mu
    service_braking_pct: Percent
    slope_pct: Percent
    slope_axle_load_pct: Percent
    adjuster_arm_m: Positive
    cam_arm_m: Positive
    shoe_arm_m: Positive
    shoe_length_m: Positive
    drum_diameter_m: Positive
    max_cam_torque_nm: Positive
    chamber_force_n: Positive
    parking_spring_n: Positive
    chamber_air_l: Positive
    applications: Count
    reservoir_l: Positive

    def brake(self) -> PlainBrake:
        return s_cam_brake(
            self.adjuster_arm_m, self.cam_arm_m, self.shoe_arm_m, self.shoe_length_m, self.drum_diameter_m
        )

    @model_validator(mode="after")
    def _axle_bears_part_of_it(self) -> Self:
        if self.axle_load_kg > self.mass_kg:
            raise WrongKey(
                "axle_load_kg",
                "{key} is more than [the mass](setting:trailer.mass_kg), the whole machine's.",
                "Change both together.",
            )
        return self


class WagonKeys(Section):
    mass_kg: Positive
    rotating_mass_factor: Annotated[float, Field(strict=True, ge=1, le=2)]
    speed_km_h: Positive
    axles: Count
    discs_per_axle: Count
    wheel_diameter_mm: Positive
    new_wheel_diameter_mm: Positive
    worn_wheel_diameter_mm: Positive
    pad_mu: Mu
    adhesion: Share
    cylinder_pressure_kpa: Positive
    piston_area_m2: Positive
    return_spring_n: NotNegative
    rigging_efficiency: Share
    lever_ratio: Positive
    friction_radius_mm: Positive
    track_brakes: Annotated[int, Field(strict=True, ge=0)]
    track_brake_pull_n: Positive
    track_brake_cut_out_km_h: NotNegative
    build_up_s: NotNegative
    min_brake_percentage: Positive

    @property
    def piston_force_n(self) -> float:
        return self.cylinder_pressure_kpa * 1e3 * self.piston_area_m2 - self.return_spring_n

    def model(self) -> Wagon:
        disc = PlainBrake(self.rigging_efficiency * self.lever_ratio, self.friction_radius_mm / 1e3, faces=2)
        return Wagon(
            mass_kg=self.mass_kg,
            rotating_mass_factor=self.rotating_mass_factor,
            speed_m_s=self.speed_km_h * KM_H,
            discs=self.axles * self.discs_per_axle,
            disc_force_n=disc.torque(self.piston_force_n, self.pad_mu) / (self.wheel_diameter_mm / 2e3),
            adhesion=self.adhesion,
            worn_share=self.worn_wheel_diameter_mm / self.new_wheel_diameter_mm,
            magnet_force_n=self.track_brakes * self.track_brake_pull_n,
            cut_out_m_s=self.track_brake_cut_out_km_h * KM_H,
            build_up_s=self.build_up_s,
        )

    @model_validator(mode="after")
    def _can_be_built(self) -> Self:
        if self.piston_force_n <= 0:
            raise WrongKey(
                "cylinder_pressure_kpa",
                "{key} does not overcome [the return spring](setting:wagon.return_spring_n), so the pads "
                "never touch.",
                "Check both.",
            )
        if self.worn_wheel_diameter_mm > self.new_wheel_diameter_mm:
            raise WrongKey(
                "worn_wheel_diameter_mm",
                "{key} is more than [a new wheel's](setting:wagon.new_wheel_diameter_mm).",
                "Check both.",
            )
        if 2 * self.friction_radius_mm >= self.wheel_diameter_mm:
            raise WrongKey(
                "wheel_diameter_mm",
                "{key} is too small for [the friction radius](setting:wagon.friction_radius_mm): the disc "
                "would reach the rail.",
                "Check both.",
            )
        return self


class CalcConfig(Section):
    version: Literal[1]
    fixture: Fixture | None = None
    load: Load | None = None
    actuator: Actuator | None = None
    thruster: Thruster | None = None
    trailer: Trailer | None = None
    wagon: WagonKeys | None = None
