"""The keys of sled.toml."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, cast

from pydantic import Field, field_validator, model_validator

from rig.config.common import (
    Count,
    DigitalInput,
    DigitalPort,
    Mu,
    NotNegative,
    Positive,
    RigConfig,
    Section,
    SimulatedTruth,
    WrongKey,
    require_own_ports,
)
from rig.model.message import Message
from rig.model.units import KM_H
from rig.sled import packaged
from rig.sled.brake import SledBrake
from rig.sled.corridors import Corridor
from rig.sled.figures import FIGURES
from rig.sled.findings import check_findings
from rig.sled.packaged import SIDE_FILES
from rig.sled.regulations import Dummy, Regulation, require_known

INPUTS = ("guard_closed", "estop_released", "sled_at_home", "screw_at_stop")
OUTPUTS = ("arm", "warning", "fire")
RELEASE_OUTPUT = "release"
SHORTEST_WARNING_S = 1.0
USUAL_RESTRAINT = "forward"
CLEARANCE_UNCERTAINTY_MM = 0.05  # of one that is worked out from the pressure


def _disc_m2(diameter_mm: float) -> float:
    return math.pi / 4 * (diameter_mm / 1e3) ** 2


class Sled(Section):
    mass_kg: Positive
    speed_km_h: Positive
    max_mass_kg: Positive
    max_speed_km_h: Positive
    type: Literal["acceleration", "deceleration"] = "acceleration"  # the second is for another lab's file

    @property
    def speed_m_s(self) -> float:
        return self.speed_km_h * KM_H


class PulseSection(Section):
    corridor: str = ""  # empty: the pulse is not judged


class SpecimenSection(Section):
    dummy: str = ""
    restraint: str = USUAL_RESTRAINT
    towards_head: Literal["", "+z", "-z"] = ""
    window_ms: Annotated[float, Field(strict=True, ge=10)] | None = None  # in place of the regulation's


class DecisionRule(Section):
    guard_band: Annotated[float, Field(strict=True, ge=0, le=3)] = 0.0  # in expanded uncertainties
    other_sensors_pct: NotNegative = 0.25
    displacement_u95_mm: NotNegative = 25.0


class Track(Section):
    bar_length_m: Positive
    braking_length_m: Positive
    safety_factor: Annotated[float, Field(strict=True, ge=1)]

    @property
    def allowed_stop_m(self) -> float:
        return self.braking_length_m / self.safety_factor


class BrakeSection(Section):
    pad_mu: Mu
    clearance_mm: NotNegative
    preload_mm: Positive
    build_up_ms: NotNegative
    lining: str = ""
    condition: str = "dry"
    spring_rate_n_mm: Positive
    caliper_pistons: Count
    caliper_piston_mm: Positive
    trigger_bore_mm: Positive
    trigger_rod_mm: Positive
    trigger_stroke_mm: Positive
    control_bore_mm: Positive
    pad_area_mm2: Positive
    wear_mm3_kwh: Positive
    max_clearance_mm: Positive
    max_preload_mm: Positive
    max_pressure_mpa: Positive
    max_leak_pct_s: Positive = 0.5
    bleed_every_days: Count = 31

    def model(self) -> SledBrake:
        return SledBrake(
            pad_mu=self.pad_mu,
            clearance_m=self.clearance_mm / 1e3,
            preload_m=self.preload_mm / 1e3,
            spring_rate_n_m=self.spring_rate_n_mm * 1e3,
            caliper_area_m2=self.caliper_pistons * _disc_m2(self.caliper_piston_mm),
            trigger_area_m2=_disc_m2(self.trigger_bore_mm) - _disc_m2(self.trigger_rod_mm),
            trigger_stroke_m=self.trigger_stroke_mm / 1e3,
            build_up_s=self.build_up_ms / 1e3,
        )

    @model_validator(mode="after")
    def _rod_fits_its_bore(self) -> Self:
        if self.trigger_rod_mm >= self.trigger_bore_mm:
            raise WrongKey(
                "trigger_rod_mm",
                "{key} is no thinner than [the bore](setting:trigger_bore_mm).",
                "Measure both again.",
            )
        return self


class Safety(Section):
    stale_s: Annotated[float, Field(strict=True, ge=0.05, le=1)] = 0.5
    warning_s: Positive = 3.0
    ready_timeout_s: Annotated[float, Field(strict=True, gt=0, le=3600)] = 900.0
    arm_timeout_s: Annotated[float, Field(strict=True, gt=0, le=600)] = 60.0
    fire_pulse_s: Annotated[float, Field(strict=True, ge=0.05, le=0.5)] = 0.1
    misfire_s: Annotated[float, Field(strict=True, ge=0.6, le=10)] = 1.0
    lockout_s: Positive = 60.0
    residual_pressure_mpa: Annotated[float, Field(strict=True, gt=0, le=1)] = 0.3
    hold_s: Annotated[float, Field(strict=True, ge=0.5, le=30)] = 1.0
    release_timeout_s: Positive = 10.0


class SledTruth(SimulatedTruth):
    pad_mu: Mu = 0.42
    clearance_mm: NotNegative = 0.8


class SledConfig(RigConfig):
    kind = "sled"
    needed_roles = ("acceleration", "position", "pressure")
    own_section = "track"
    side_files = SIDE_FILES
    of_one_test = ("findings",)
    looser_if_higher = (
        *RigConfig.looser_if_higher,
        "sled.max_*",
        "track.braking_length_m",
        "brake.pad_mu",
        "brake.max_*",
        "brake.bleed_every_days",
        "safety.stale_s",
        "safety.*_timeout_s",
        "safety.fire_pulse_s",
        "safety.misfire_s",
        "safety.residual_pressure_mpa",
    )
    looser_if_lower = (
        *RigConfig.looser_if_lower,
        "track.safety_factor",
        "brake.clearance_mm",
        "brake.build_up_ms",
        "safety.warning_s",
        "safety.lockout_s",
        "safety.hold_s",
        "decision.*",
    )
    bearing_on_no_check = (  # so a key that is added later is told of too
        "lab.*",
        "mqtt.*",
        "sim.*",
        "devices.*",
        "sled.mass_kg",
        "sled.speed_km_h",
        "pulse.corridor",
        "specimen.*",
        "findings.*",
        "channels.*.sensor",
        "channels.*.serial",
        "channels.*.uncertainty_pct",
    )

    sled: Sled
    pulse: PulseSection = PulseSection()
    specimen: SpecimenSection = SpecimenSection()
    decision: DecisionRule = DecisionRule()
    findings: dict[str, Any] = {}  # by name; None once it is withdrawn
    track: Track
    brake: BrakeSection
    safety: Safety = Safety()
    inputs: dict[Literal["guard_closed", "estop_released", "sled_at_home", "screw_at_stop"], DigitalInput]
    outputs: dict[Literal["arm", "warning", "fire", "release"], DigitalPort]
    corridors: dict[str, Corridor] = {}
    regulations: dict[str, Regulation] = {}
    dummies: dict[str, Dummy] = {}
    sim: SledTruth = SledTruth()

    @classmethod
    def completed(cls, tables: Mapping[str, Any]) -> Mapping[str, Any]:
        return packaged.completed(tables)

    @field_validator("corridors")
    @classmethod
    def _corridors_are_marked(cls, corridors: dict[str, Corridor]) -> dict[str, Corridor]:
        return {name: packaged.marked_corridor(name, one) for name, one in corridors.items()}

    @field_validator("regulations")
    @classmethod
    def _regulations_are_marked(cls, regulations: dict[str, Regulation]) -> dict[str, Regulation]:
        return {name: packaged.marked_regulation(name, one) for name, one in regulations.items()}

    @property
    def stale_s(self) -> float:
        return self.safety.stale_s

    @property
    def io_device(self) -> str:
        return self.outputs["fire"].device

    @property
    def io_inputs(self) -> Mapping[str, DigitalInput]:
        return cast(Mapping[str, DigitalInput], self.inputs)

    @property
    def io_outputs(self) -> Mapping[str, DigitalPort]:
        return cast(Mapping[str, DigitalPort], self.outputs)

    def dummy_codes(self) -> tuple[str, Mapping[str, str]]:
        return self.specimen.dummy, {name: dummy.iso_code for name, dummy in self.dummies.items()}

    def held_for_real_use(self) -> tuple[Self, list[str]]:
        if self.safety.warning_s >= SHORTEST_WARNING_S:
            return self, []
        warning = Message(
            "The horn sounds for {shortest_s:g} s, the least on a real rig, where "
            "[the warning time](setting:safety.warning_s) asks for {asked_s:g} s. Raise it.",
            shortest_s=SHORTEST_WARNING_S,
            asked_s=self.safety.warning_s,
        )
        safety = self.safety.model_copy(update={"warning_s": SHORTEST_WARNING_S})
        return self.model_copy(update={"safety": safety}), [warning]

    @model_validator(mode="after")
    def _signals_are_wired(self) -> Self:
        for table, needed in (("inputs", INPUTS), ("outputs", OUTPUTS)):
            if missing := [name for name in needed if name not in getattr(self, table)]:
                raise WrongKey(
                    f"{table}.{missing[0]}", "{key} is missing.", "Add it, with its device and port."
                )
        for table in ("inputs", "outputs"):
            for name, signal in getattr(self, table).items():
                self.require_device(f"{table}.{name}.device", signal.device)
                if signal.device != self.io_device:
                    raise WrongKey(
                        f"{table}.{name}.device",
                        "{key} is not {io_device!r}.",
                        "Wire every input and output to the module that fires, so that one watchdog covers "
                        "them all.",
                        io_device=self.io_device,
                    )
            require_own_ports(table, getattr(self, table))
        return self

    @model_validator(mode="after")
    def _corridor_is_known(self) -> Self:
        if self.pulse.corridor and self.pulse.corridor not in self.corridors:
            raise WrongKey(
                "pulse.corridor",
                "{key} is {corridor!r}.",
                'Use one of: {known}; or "" for none.',
                corridor=self.pulse.corridor,
                known=self.corridors,
            )
        return self

    @model_validator(mode="after")
    def _the_test_can_be_judged(self) -> Self:
        check_findings(self.findings)
        require_known("specimen.dummy", filter(None, [self.specimen.dummy]), self.dummies)
        kinds = [USUAL_RESTRAINT, *(kind for one in self.regulations.values() for kind in one.restraints)]
        require_known("specimen.restraint", [self.specimen.restraint], dict.fromkeys(kinds))
        for name, dummy in self.dummies.items():
            require_known(f"dummies.{name}.judged_as", filter(None, [dummy.judged_as]), self.dummies)
        for name, regulation in self.regulations.items():
            require_known(f"regulations.{name}.dummies", regulation.dummies, self.dummies)
        for name, corridor in self.corridors.items():
            require_known(
                f"corridors.{name}.regulation", filter(None, [corridor.regulation]), self.regulations
            )
            clauses = self.regulations[corridor.regulation].limits if corridor.regulation else []
            for key, limit in corridor.limits.items():
                inherited = any(clause.figure == key for clause in clauses)
                if FIGURES.limitable[key].numeric and not (limit.is_bounded or inherited):
                    raise WrongKey(
                        f"corridors.{name}.limits.{key}.most",
                        "{key} is missing.",
                        "Give the limit a most, a least, or both.",
                    )
        return self
