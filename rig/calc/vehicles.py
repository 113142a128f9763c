"""The brakes of a towed machine's axle, and of a freight wagon."""

import math
from dataclasses import replace

from rig.calc.checks import at_least, at_most
from rig.calc.config import Trailer, WagonKeys
from rig.mechanics.vehicles import GRAVITY, RATED_SPEED_M_S, brake_percentage, weight_on_slope
from rig.model.assessment import Assessment, Verdict
from rig.model.message import Message


def calculate_trailer(trailer: Trailer) -> Assessment:
    brake, mu = trailer.brake(), trailer.lining_mu
    axle_n = trailer.axle_load_kg * GRAVITY
    service_n = axle_n * trailer.service_braking_pct / 100
    service_nm = service_n * trailer.rolling_radius_m / trailer.brakes
    available_nm = brake.torque(trailer.chamber_force_n, mu)
    slope = weight_on_slope(trailer.mass_kg, trailer.slope_pct / 100)
    figures = {
        "lining_mu": mu,
        "service_force_needed_n": service_n,
        "service_adhesion_n": trailer.adhesion * axle_n,
        "service_torque_needed_nm": service_nm,
        "service_torque_available_nm": available_nm,
        "service_reserve_pct": 100 * (available_nm / service_nm - 1),
        "cam_torque_needed_nm": brake.force(service_nm, mu) * trailer.adjuster_arm_m,
        "service_cam_torque_nm": trailer.chamber_force_n * trailer.adjuster_arm_m,
        "parking_force_needed_n": slope.along_n,
        "parking_adhesion_n": trailer.adhesion * slope.normal_n * trailer.slope_axle_load_pct / 100,
        "parking_torque_needed_nm": slope.along_n * trailer.standing_radius_m / trailer.brakes,
        "parking_torque_available_nm": brake.torque(trailer.parking_spring_n, mu),
        "parking_cam_torque_nm": trailer.parking_spring_n * trailer.adjuster_arm_m,
        "reservoir_needed_l": trailer.applications * trailer.brakes * trailer.chamber_air_l,
    }
    reservoir = at_least(
        "reservoir",
        Message("The reservoir"),
        trailer.reservoir_l,
        figures["reservoir_needed_l"],
        "l",
        Message("Fit a larger one."),
    )
    verdicts = [
        verdict for use in ("service", "parking") for verdict in _axle_verdicts(use, figures, trailer)
    ]
    return Assessment(figures, [*verdicts, reservoir])


def _axle_verdicts(use: str, figures: dict[str, float], trailer: Trailer) -> list[Verdict]:
    torque = at_least(
        f"{use}_torque",
        Message("The {use} brake's torque at a wheel", use=use),
        figures[f"{use}_torque_available_nm"],
        figures[f"{use}_torque_needed_nm"],
        "N·m",
        Message("Use a stronger chamber, a longer slack adjuster or a lining with a higher μ."),
    )
    adhesion = at_least(
        f"{use}_adhesion",
        Message("The tyres' grip for the {use} brake", use=use),
        figures[f"{use}_adhesion_n"],
        figures[f"{use}_force_needed_n"],
        "N",
        Message("The wheels would slide: brake more of the load, or check trailer.adhesion."),
    )
    cam = at_most(
        f"{use}_cam_torque",
        Message("The {use} brake's torque at the cam", use=use),
        figures[f"{use}_cam_torque_nm"],
        trailer.max_cam_torque_nm,
        "N·m",
        Message("Use a weaker chamber or a shorter slack adjuster."),
    )
    # The shares that these two demand come from the published design, not from the regulation's own text.
    return [replace(torque, unverified=True), replace(adhesion, unverified=True), cam]


def calculate_wagon(keys: WagonKeys) -> Assessment:
    wagon = keys.model()
    stop = wagon.stop()
    rated = math.isclose(wagon.speed_m_s, RATED_SPEED_M_S)
    percentage = max(0.0, brake_percentage(stop.stopping_distance_m)) if rated else None
    assessment = Assessment(
        {
            "speed_km_h": keys.speed_km_h,
            "mass_kg": keys.mass_kg,
            "pad_mu": keys.pad_mu,
            "running_resistance_n": wagon.resistance_n,
            "adhesion_cap_n": wagon.adhesion_cap_n,
            "disc_force_n": wagon.disc_force_n,
            "track_brake_force_n": wagon.track_brake_force_n,
            "force_above_cut_out_n": stop.fast_force_n,
            "force_below_cut_out_n": stop.slow_force_n,
            "stopping_time_s": stop.time_s,
            "braking_distance_m": stop.braking_distance_m,
            "stopping_distance_m": stop.stopping_distance_m,
            "brake_percentage": percentage,
            "braked_weight_t": None if percentage is None else percentage / 100 * keys.mass_kg / 1e3,
        }
    )
    if percentage is None:
        why = Message("The brake percentage's formula holds at 200 km/h only.")
        assessment.left_out = dict.fromkeys(("brake_percentage", "braked_weight_t"), why)
        assessment.verdicts.append(Verdict("brake_percentage", None, why))
    else:
        remedy = Message("Fit more discs, or lighten the wagon.")
        least = keys.min_brake_percentage
        verdict = at_least(
            "brake_percentage", Message("The brake percentage"), percentage, least, "%", remedy
        )
        assessment.verdicts.append(replace(verdict, unverified=True))
    if (discs_n := wagon.discs * wagon.disc_force_n) > wagon.adhesion_cap_n:
        assessment.warnings.append(
            Message(
                "The discs could give {discs_n:.0f} N, but adhesion allows {adhesion_cap_n:.0f} N, which these "
                "figures use. The pressure must be lowered for this load, or the wheels slide.",
                discs_n=discs_n,
                adhesion_cap_n=wagon.adhesion_cap_n,
            )
        )
    return assessment
