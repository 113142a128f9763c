"""The calculators' figures and criteria."""

from typing import Any

from rig.model.assessment import plus_minus
from rig.model.figure import Figure, Figures
from rig.model.message import Message
from rig.sled.brake_parts import Stress

FIGURES: Figures[None] = Figures("calc")
CALCULATION = FIGURES.section("", Message("Calculation"))


def rounded(value: float, digits: int = 4) -> str:
    """To so many digits, but with every one before the point."""
    if 10 ** (digits - 1) <= abs(value) < 1e12:
        return Message("{number:.0f}", number=value)
    return Message("{number:.{digits}g}", number=value, digits=digits)


def _number(name: str, label: str, unit: str = "", *, swept: bool = False) -> Figure[float]:
    """Those that are `swept` are the headline figures, which a sweep has as its columns."""
    return CALCULATION.number(
        name,
        label,
        unit,
        word=lambda value: rounded(round(value, 9) + 0.0),
        tile=swept,
        notes=(lambda found: Message("solved for") if found[SOLVED_FOR] == name else None,),
    )


def _lining_in_words(lining: dict[str, Any]) -> str:
    told = lining | {"mu": plus_minus(lining["mu"], lining["mu_u95"] or 0)}
    if lining["mu_sliding"] is None:
        return Message(
            "{name}, {condition}: μ = {mu} in run {run}; the lower bound of this static μ is used", **told
        )
    told["mu_sliding"] = plus_minus(lining["mu_sliding"], lining["mu_sliding_u95"] or 0)
    told["taken"] = Message("the sliding μ") if lining["taken"] == "sliding" else Message("the static μ")
    return Message(
        "{name}, {condition}: static μ = {mu} and sliding μ = {mu_sliding} in run {run}; the lower bound of "
        "{taken} is used",
        **told,
    )


CONFIG: Figure[str] = CALCULATION.value("config", Message("Config"), listed=False)  # None: the example
LINING: Figure[dict[str, Any]] = CALCULATION.value(
    "lining", Message("Lining"), word=_lining_in_words, listed=False
)
KIND: Figure[str] = CALCULATION.value("kind", Message("Brake"))
SIZES: Figure[dict[str, float]] = CALCULATION.value("sizes", Message("Sizes"), listed=False)
SOLVED_FOR: Figure[str] = CALCULATION.value("solved_for", Message("Solved for"), listed=False)
PARTS = CALCULATION.table("parts", Message("Stress in the brake's parts"), Stress)
SPEED = _number("speed_km_h", Message("Speed"), "km/h")
MASS = _number("mass_kg", Message("Mass"), "kg")
MU = _number("mu", Message("μ"), swept=True)
PAD_MU = _number("pad_mu", Message("Pad μ"))
LINING_MU = _number("lining_mu", Message("Lining μ"))
FORCE = _number("force_n", Message("Actuating force"), "N", swept=True)
FORCE_NEEDED = _number("force_needed_n", Message("Actuating force needed"), "N", swept=True)
TORQUE = _number("torque_nm", Message("Torque held"), "N·m", swept=True)
TORQUE_NEEDED = _number("torque_needed_nm", Message("Torque needed"), "N·m")
SELF_LOCKING_MU = _number("self_locking_mu", Message("Locks itself from μ"), swept=True)
SPRING_FORCE = _number("spring_force_n", Message("Spring force"), "N")
PRESSURE = _number("pressure_mpa", Message("Pressure"), "MPa", swept=True)
BRAKE_FORCE = _number("brake_force_n", Message("Brake force"), "N")
DECELERATION = _number("deceleration_m_s2", Message("Deceleration"), "m/s²", swept=True)
DISTANCE = _number("distance_m", Message("Stop with no build-up"), "m", swept=True)
DISTANCE_WITH_BUILD_UP = _number("distance_with_build_up_m", Message("Stop with build-up"), "m", swept=True)
ALLOWED_STOP = _number("allowed_stop_m", Message("Stop allowed"), "m")
BRAKE_FORCE_NEEDED = _number("brake_force_needed_n", Message("Brake force needed, with no build-up"), "N")
PRESSURE_NEEDED = _number("pressure_needed_mpa", Message("Pressure needed, with no build-up"), "MPa")
FORCE_RESERVE = _number("force_reserve_mm", Message("Preload to spare, with no build-up"), "mm")
STROKE_USED = _number("stroke_used_mm", Message("Trigger stroke used"), "mm")
STROKE_RESERVE = _number("stroke_reserve_mm", Message("Trigger stroke to spare"), "mm")
RELEASE_STROKE = _number("release_stroke_mm", Message("Control piston's stroke to release"), "mm")
ENERGY = _number("energy_j", Message("Heat of one stop"), "J")
PAD_WEAR = _number("pad_wear_mm", Message("Wear of each pad in one stop"), "mm")
WANTED_STOP = _number("wanted_stop_m", Message("Wanted stop, with build-up"), "m")
WANTED_PRELOAD = _number("wanted_preload_mm", Message("Preload for it"), "mm", swept=True)
WANTED_CLEARANCE = _number("wanted_clearance_mm", Message("Or clearance for it"), "mm", swept=True)
OPENING = _number("opening_deg", Message("Arms opened by"), "deg")
CLEARANCE = _number("clearance_mm", Message("Clearance of each shoe"), "mm", swept=True)
STROKE = _number("stroke_mm", Message("Thruster stroke"), "mm", swept=True)
CLOSED_STROKE = _number("closed_stroke_mm", Message("Stroke with the brake closed"), "mm")
TILT = _number("tilt_deg", Message("Thruster tilt"), "deg", swept=True)
SERVICE_FORCE_NEEDED = _number("service_force_needed_n", Message("Service force needed"), "N")
SERVICE_ADHESION = _number("service_adhesion_n", Message("Tyres' grip, moving"), "N")
SERVICE_TORQUE_NEEDED = _number(
    "service_torque_needed_nm", Message("Service torque needed, a wheel"), "N·m", swept=True
)
SERVICE_TORQUE_AVAILABLE = _number(
    "service_torque_available_nm", Message("Service torque available, a wheel"), "N·m", swept=True
)
SERVICE_RESERVE = _number("service_reserve_pct", Message("Service torque in hand"), "%")
CAM_TORQUE_NEEDED = _number("cam_torque_needed_nm", Message("Cam torque needed"), "N·m")
SERVICE_CAM_TORQUE = _number("service_cam_torque_nm", Message("Cam torque from the chamber"), "N·m")
PARKING_FORCE_NEEDED = _number("parking_force_needed_n", Message("Parking force needed"), "N")
PARKING_ADHESION = _number("parking_adhesion_n", Message("Tyres' grip on the slope"), "N")
PARKING_TORQUE_NEEDED = _number(
    "parking_torque_needed_nm", Message("Parking torque needed, a wheel"), "N·m", swept=True
)
PARKING_TORQUE_AVAILABLE = _number(
    "parking_torque_available_nm", Message("Parking torque available, a wheel"), "N·m", swept=True
)
PARKING_CAM_TORQUE = _number("parking_cam_torque_nm", Message("Cam torque from the parking spring"), "N·m")
RESERVOIR_NEEDED = _number("reservoir_needed_l", Message("Reservoir needed"), "l")
RUNNING_RESISTANCE = _number("running_resistance_n", Message("Running resistance"), "N")
ADHESION_CAP = _number("adhesion_cap_n", Message("Most that adhesion allows the discs"), "N")
DISC_FORCE = _number("disc_force_n", Message("Force of one disc"), "N")
TRACK_BRAKE_FORCE = _number("track_brake_force_n", Message("Force of the track brakes"), "N")
FORCE_ABOVE_CUT_OUT = _number("force_above_cut_out_n", Message("Whole force, with the track brakes"), "N")
FORCE_BELOW_CUT_OUT = _number("force_below_cut_out_n", Message("Whole force, without them"), "N")
STOPPING_TIME = _number("stopping_time_s", Message("Stopping time"), "s", swept=True)
BRAKING_DISTANCE = _number("braking_distance_m", Message("Braking distance"), "m")
STOPPING_DISTANCE = _number("stopping_distance_m", Message("Stopping distance"), "m", swept=True)
BRAKE_PERCENTAGE = _number("brake_percentage", Message("Brake percentage"), "%", swept=True)
BRAKED_WEIGHT = _number("braked_weight_t", Message("Braked weight"), "t", swept=True)

for _name, _label in {
    "stop": Message("stop"),
    "mass": Message("mass"),
    "speed": Message("speed"),
    "clearance": Message("clearance"),
    "preload": Message("preload"),
    "pressure": Message("pressure"),
    "parts": Message("parts"),
    "wanted_stop": Message("wanted stop"),
    "torque": Message("torque"),
    "mu": Message("μ"),
    "self_locking": Message("self-locking"),
    "closes": Message("closing"),
    "stroke": Message("stroke"),
    "service_torque": Message("service torque"),
    "service_adhesion": Message("service adhesion"),
    "service_cam_torque": Message("service cam torque"),
    "parking_torque": Message("parking torque"),
    "parking_adhesion": Message("parking adhesion"),
    "parking_cam_torque": Message("parking cam torque"),
    "reservoir": Message("reservoir"),
    "brake_percentage": Message("brake percentage"),
}.items():
    FIGURES.criterion(_name, _label)
