"""The calculators' figures, worded and rounded for people."""

from collections.abc import Mapping
from typing import Any

from rig.calc.checks import rounded

# A figure's label and unit. Those that are not listed are for JSON alone.
LABELS = {
    "kind": ("Brake", ""),
    "speed_km_h": ("Speed", "km/h"),
    "mass_kg": ("Mass", "kg"),
    "mu": ("μ", ""),
    "pad_mu": ("Pad μ", ""),
    "lining_mu": ("Lining μ", ""),
    "force_n": ("Actuating force", "N"),
    "force_needed_n": ("Actuating force needed", "N"),
    "torque_nm": ("Torque held", "N·m"),
    "torque_needed_nm": ("Torque needed", "N·m"),
    "self_locking_mu": ("Locks itself from μ", ""),
    "spring_force_n": ("Spring force", "N"),
    "pressure_mpa": ("Pressure", "MPa"),
    "brake_force_n": ("Brake force", "N"),
    "deceleration_m_s2": ("Deceleration", "m/s²"),
    "distance_m": ("Stop with no build-up", "m"),
    "distance_with_build_up_m": ("Stop with build-up", "m"),
    "allowed_stop_m": ("Stop allowed", "m"),
    "brake_force_needed_n": ("Brake force needed, with no build-up", "N"),
    "pressure_needed_mpa": ("Pressure needed, with no build-up", "MPa"),
    "force_reserve_mm": ("Preload to spare, with no build-up", "mm"),
    "stroke_used_mm": ("Trigger stroke used", "mm"),
    "stroke_reserve_mm": ("Trigger stroke to spare", "mm"),
    "release_stroke_mm": ("Control piston's stroke to release", "mm"),
    "energy_j": ("Heat of one stop", "J"),
    "pad_wear_mm": ("Wear of each pad in one stop", "mm"),
    "wanted_stop_m": ("Wanted stop, with build-up", "m"),
    "wanted_preload_mm": ("Preload for it", "mm"),
    "wanted_clearance_mm": ("Or clearance for it", "mm"),
    "opening_deg": ("Arms opened by", "deg"),
    "clearance_mm": ("Clearance of each shoe", "mm"),
    "stroke_mm": ("Thruster stroke", "mm"),
    "closed_stroke_mm": ("Stroke with the brake closed", "mm"),
    "tilt_deg": ("Thruster tilt", "deg"),
    "service_force_needed_n": ("Service force needed", "N"),
    "service_adhesion_n": ("Tyres' grip, moving", "N"),
    "service_torque_needed_nm": ("Service torque needed, a wheel", "N·m"),
    "service_torque_available_nm": ("Service torque available, a wheel", "N·m"),
    "service_reserve_pct": ("Service torque in hand", "%"),
    "cam_torque_needed_nm": ("Cam torque needed", "N·m"),
    "service_cam_torque_nm": ("Cam torque from the chamber", "N·m"),
    "parking_force_needed_n": ("Parking force needed", "N"),
    "parking_adhesion_n": ("Tyres' grip on the slope", "N"),
    "parking_torque_needed_nm": ("Parking torque needed, a wheel", "N·m"),
    "parking_torque_available_nm": ("Parking torque available, a wheel", "N·m"),
    "parking_cam_torque_nm": ("Cam torque from the parking spring", "N·m"),
    "reservoir_needed_l": ("Reservoir needed", "l"),
    "running_resistance_n": ("Running resistance", "N"),
    "adhesion_cap_n": ("Most that adhesion allows the discs", "N"),
    "disc_force_n": ("Force of one disc", "N"),
    "track_brake_force_n": ("Force of the track brakes", "N"),
    "force_above_cut_out_n": ("Whole force, with the track brakes", "N"),
    "force_below_cut_out_n": ("Whole force, without them", "N"),
    "stopping_time_s": ("Stopping time", "s"),
    "braking_distance_m": ("Braking distance", "m"),
    "stopping_distance_m": ("Stopping distance", "m"),
    "brake_percentage": ("Brake percentage", "%"),
    "braked_weight_t": ("Braked weight", "t"),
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
            lines.append((label, f"{text} (solved for)" if key == figures.get("solved_for") else text))
    return lines
