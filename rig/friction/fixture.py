"""The brake on the friction stand, its load, and how well both are known."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from rig.config.common import Count, NotNegative, Number, Positive, Section, WrongKey
from rig.mechanics.brakes import BandBrake, Brake, DoubleShoe, PlainBrake, lever_disc_brake, s_cam_brake
from rig.model.message import setting
from rig.model.units import STANDARD_GRAVITY

Kind = Literal[
    "double-shoe",
    "single-shoe",
    "two-shoe",
    "hydraulic-disc",
    "simple-band",
    "summing-band",
    "differential-band",
    "s-cam",
    "lever-disc",
]

_BAND = ("rod_arm_m", "band_arm_m", "wrap_angle_deg", "drum_diameter_m")
# The keys that each kind reads. It ignores the rest, so that one file can describe several fixtures.
KEYS: dict[Kind, tuple[str, ...]] = {
    "double-shoe": ("shoe_arm_m", "shoe_offset_m", "rod_arm_m", "drum_diameter_m"),
    "single-shoe": ("lever_ratio", "drum_diameter_m"),
    "two-shoe": ("lever_ratio", "drum_diameter_m"),
    "hydraulic-disc": ("friction_radius_m", "friction_faces"),
    "simple-band": _BAND,
    "summing-band": (*_BAND, "second_band_arm_m"),
    "differential-band": (*_BAND, "second_band_arm_m"),
    "s-cam": ("adjuster_arm_m", "cam_arm_m", "shoe_arm_m", "shoe_length_m", "drum_diameter_m"),
    "lever-disc": (
        "crank_long_arm_m",
        "crank_short_arm_m",
        "arm_length_m",
        "shoe_height_m",
        "friction_radius_m",
    ),
}


class Fixture(Section):
    kind: Kind
    drum_diameter_m: Positive | None = None
    shoe_arm_m: Positive | None = None
    shoe_offset_m: NotNegative | None = None
    rod_arm_m: Positive | None = None
    lever_ratio: Positive | None = None
    friction_radius_m: Positive | None = None
    friction_faces: Count = 2
    piston_area_mm2: Positive | None = None  # only to turn a pressure into a force
    band_arm_m: Positive | None = None
    second_band_arm_m: Positive | None = None
    wrap_angle_deg: Annotated[float, Field(strict=True, gt=0, le=1800)] | None = None
    band_reversed: StrictBool = False  # the drum turns the other way, so the tight and slack ends swap
    adjuster_arm_m: Positive | None = None
    cam_arm_m: Positive | None = None
    shoe_length_m: Positive | None = None
    crank_long_arm_m: Positive | None = None
    crank_short_arm_m: Positive | None = None
    arm_length_m: Positive | None = None
    shoe_height_m: Positive | None = None
    measured: StrictBool = False  # the sizes are the stand's own, even where they equal the example's

    @property
    def geometry(self) -> dict[str, float]:
        """The keys that this kind reads, with their values."""
        return {key: getattr(self, key) for key in KEYS[self.kind]}

    @property
    def radius_m(self) -> float:
        """At which the lining rubs."""
        sizes = self.geometry
        return sizes["drum_diameter_m"] / 2 if "drum_diameter_m" in sizes else sizes["friction_radius_m"]

    @property
    def is_band(self) -> bool:
        return "wrap_angle_deg" in KEYS[self.kind]

    def model(self) -> Brake:
        sizes = self.geometry
        match self.kind:
            case "double-shoe":
                return DoubleShoe(**sizes)
            case "single-shoe" | "two-shoe":
                shoes = 1 if self.kind == "single-shoe" else 2
                return PlainBrake(sizes["lever_ratio"], sizes["drum_diameter_m"] / 2, shoes)
            case "hydraulic-disc":
                return PlainBrake(1.0, sizes["friction_radius_m"], self.friction_faces)
            case "s-cam":
                return s_cam_brake(**sizes)
            case "lever-disc":
                return lever_disc_brake(**sizes)
            case _:
                return self._band(sizes)

    def _band(self, sizes: dict[str, float]) -> BandBrake:
        sign = -1 if self.kind == "differential-band" else 1
        slack, tight = sizes["band_arm_m"], sign * sizes.get("second_band_arm_m", 0.0)
        if self.band_reversed:
            slack, tight = tight, slack
        wrap = math.radians(sizes["wrap_angle_deg"])
        return BandBrake(sizes["rod_arm_m"], slack, tight, wrap, sizes["drum_diameter_m"])

    @model_validator(mode="after")
    def _describes_its_kind(self) -> Self:
        if missing := [key for key in KEYS[self.kind] if getattr(self, key) is None]:
            raise WrongKey(
                missing[0],
                "{key} is missing.",
                "For the kind {kind!r}, add: {keys}.",
                kind=self.kind,
                keys=[setting(f"fixture.{key}") for key in missing],
            )
        sizes = self.geometry
        if self.kind == "differential-band" and sizes["second_band_arm_m"] >= sizes["band_arm_m"]:
            raise WrongKey(
                "second_band_arm_m",
                "{key} is no shorter than [the band's arm](setting:fixture.band_arm_m), so the brake locks "
                "itself at any μ.",
                "Shorten it.",
            )
        return self


class Load(Section):
    lever_arm_m: Positive
    lever_mass_kg: NotNegative
    weight_kg: Positive
    bearing_torque_nm: NotNegative
    level_deg: Annotated[float, Field(strict=True, ge=-360, le=360)] | None = None  # the encoder's reading
    inertia_kg_m2: Annotated[float, Field(strict=True, gt=0, le=1000)] | None = None  # without the weight

    @property
    def hung_nm(self) -> float:
        """Of the weight and the lever's own, with the lever level."""
        return (self.weight_kg + self.lever_mass_kg / 2) * STANDARD_GRAVITY * self.lever_arm_m

    @property
    def torque_nm(self) -> float:
        """What the brake must hold then: the bearings take the rest."""
        return self.hung_nm - self.bearing_torque_nm

    @property
    def lever_kg_m2(self) -> float:
        """The lever's own inertia, as an even bar."""
        return self.lever_mass_kg * self.lever_arm_m**2 / 3

    @model_validator(mode="after")
    def _turns_the_drum(self) -> Self:
        if self.torque_nm <= 0:
            raise WrongKey(
                "bearing_torque_nm",
                "{key} is more than the weight and the lever exert, so the drum would never turn.",
                "Check it, or hang more weight.",
            )
        return self


class Part(Section):
    """A cylinder or a ring that turns with the shaft, on its axis."""

    diameter_m: Annotated[float, Field(strict=True, gt=0, le=3)]
    bore_m: NotNegative = 0.0
    length_m: Annotated[float, Field(strict=True, gt=0, le=5)]
    density_kg_m3: Annotated[float, Field(strict=True, ge=100, le=20_000)] = 7850.0

    @property
    def inertia_kg_m2(self) -> float:
        return math.pi / 32 * self.density_kg_m3 * self.length_m * (self.diameter_m**4 - self.bore_m**4)

    @model_validator(mode="after")
    def _has_a_wall(self) -> Self:
        if self.bore_m >= self.diameter_m:
            raise WrongKey(
                "bore_m", "{key} is no less than the part's diameter.", "Give the diameter of its hole, in m."
            )
        return self


class Sensing(Section):
    """How the readings differ from what happens."""

    force_lag_s: Annotated[float, Field(strict=True, ge=0, le=2)] = 0.0  # of the amplifier's filter
    backlash_deg: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.0  # between drum and encoder
    file_zero_n: Number | None = None  # what K reads in a file with the rod slack; a run has its tare


class Uncertainty(Section):
    """Standard uncertainties."""

    length_mm: NotNegative = 0.3  # each length of the fixture
    lever_ratio_pct: NotNegative = 0.5
    wrap_angle_deg: NotNegative = 1.0
    lever_arm_mm: NotNegative = 0.5
    weight_kg: NotNegative = 0.005
    lever_mass_kg: NotNegative = 0.02
    bearing_torque_nm: NotNegative = 0.2
    level_deg: NotNegative = 0.5
    inertia_pct: NotNegative = 10.0
    slip_time_s: NotNegative = 0.05  # of a time given by hand
    reaction_time_s: NotNegative = 0.1  # of reaction_delay_s
    reaction_delay_s: NotNegative = 0.25  # no uncertainty: how long after the slip the key is pressed
