"""The calculators' figures, worded and rounded for people."""

from collections.abc import Mapping
from typing import Any

from rig.calc.checks import rounded
from rig.model.message import Message

# A figure's label and unit. Those that are not listed are for JSON alone.
LABELS = {
    "kind": ("Brake", ""),
    "speed_km_h": ("Speed", "km/h"),
    "mass_kg": ("Mass", "kg"),
    "mu": ("μ", ""),
    "pad_mu": ("Pad μ", ""),
    "lining_mu": ("Lining μ", ""),
    "force_n": (Message("Actuating force"), "N"),
    "force_needed_n": (Message("Actuating force needed"), "N"),
    "torque_nm": (Message("Torque held"), "N·m"),
    "torque_needed_nm": (Message("Torque needed"), "N·m"),
    "self_locking_mu": (Message("Locks itself from μ"), ""),
    "spring_force_n": (Message("Spring force"), "N"),
    "pressure_mpa": ("Pressure", "MPa"),
    "brake_force_n": (Message("Brake force"), "N"),
    "deceleration_m_s2": ("Deceleration", "m/s²"),
    "distance_m": (Message("Stop with no build-up"), "m"),
    "distance_with_build_up_m": (Message("Stop with build-up"), "m"),
    "allowed_stop_m": (Message("Stop allowed"), "m"),
    "brake_force_needed_n": (Message("Brake force needed, with no build-up"), "N"),
    "pressure_needed_mpa": (Message("Pressure needed, with no build-up"), "MPa"),
    "force_reserve_mm": (Message("Preload to spare, with no build-up"), "mm"),
    "stroke_used_mm": (Message("Trigger stroke used"), "mm"),
    "stroke_reserve_mm": (Message("Trigger stroke to spare"), "mm"),
    "release_stroke_mm": (Message("Control piston's stroke to release"), "mm"),
    "energy_j": (Message("Heat of one stop"), "J"),
    "pad_wear_mm": (Message("Wear of each pad in one stop"), "mm"),
    "wanted_stop_m": (Message("Wanted stop, with build-up"), "m"),
    "wanted_preload_mm": (Message("Preload for it"), "mm"),
    "wanted_clearance_mm": (Message("Or clearance for it"), "mm"),
    "opening_deg": (Message("Arms opened by"), "deg"),
    "clearance_mm": (Message("Clearance of each shoe"), "mm"),
    "stroke_mm": (Message("Thruster stroke"), "mm"),
    "closed_stroke_mm": (Message("Stroke with the brake closed"), "mm"),
    "tilt_deg": (Message("Thruster tilt"), "deg"),
    "service_force_needed_n": (Message("Service force needed"), "N"),
    "service_adhesion_n": (Message("Tyres' grip, moving"), "N"),
    "service_torque_needed_nm": (Message("Service torque needed, a wheel"), "N·m"),
    "service_torque_available_nm": (Message("Service torque available, a wheel"), "N·m"),
    "service_reserve_pct": (Message("Service torque in hand"), "%"),
    "cam_torque_needed_nm": (Message("Cam torque needed"), "N·m"),
    "service_cam_torque_nm": (Message("Cam torque from the chamber"), "N·m"),
    "parking_force_needed_n": (Message("Parking force needed"), "N"),
    "parking_adhesion_n": (Message("Tyres' grip on the slope"), "N"),
    "parking_torque_needed_nm": (Message("Parking torque needed, a wheel"), "N·m"),
    "parking_torque_available_nm": (Message("Parking torque available, a wheel"), "N·m"),
    "parking_cam_torque_nm": (Message("Cam torque from the parking spring"), "N·m"),
    "reservoir_needed_l": (Message("Reservoir needed"), "l"),
    "running_resistance_n": (Message("Running resistance"), "N"),
    "adhesion_cap_n": (Message("Most that adhesion allows the discs"), "N"),
    "disc_force_n": (Message("Force of one disc"), "N"),
    "track_brake_force_n": (Message("Force of the track brakes"), "N"),
    "force_above_cut_out_n": (Message("Whole force, with the track brakes"), "N"),
    "force_below_cut_out_n": (Message("Whole force, without them"), "N"),
    "stopping_time_s": (Message("Stopping time"), "s"),
    "braking_distance_m": (Message("Braking distance"), "m"),
    "stopping_distance_m": (Message("Stopping distance"), "m"),
    "brake_percentage": (Message("Brake percentage"), "%"),
    "braked_weight_t": (Message("Braked weight"), "t"),
}


def cell(value: float | str | None) -> str:
    if value is None:
        return "none"
    return value if isinstance(value, str) else rounded(round(value, 9) + 0.0)


def calculation_lines(figures: Mapping[str, Any], left_out: Mapping[str, str]) -> list[tuple[str, str]]:
    lines = []
    for key, value in figures.items():
        if key == "sizes":
            lines += [(f"  fixture.{name}", f"{size:g}") for name, size in value.items()]
        elif key in LABELS and (value is not None or key in left_out):
            label, unit = LABELS[key]
            text = left_out[key] if value is None else f"{cell(value)} {unit}".rstrip()
            lines.append(
                (
                    label,
                    Message("{text} (solved for)", text=text) if key == figures.get("solved_for") else text,
                )
            )
    return lines
