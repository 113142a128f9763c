"""The brakes of a towed machine's axle, and of a freight wagon."""

import math
from dataclasses import replace

from rig.calc import figures
from rig.calc.checks import at_least, at_most, verdict
from rig.calc.config import Trailer, WagonKeys
from rig.mechanics.vehicles import GRAVITY, RATED_SPEED_M_S, brake_percentage, weight_on_slope
from rig.model.assessment import Assessment, Verdict
from rig.model.figure import Figure
from rig.model.message import Message


def calculate_trailer(trailer: Trailer) -> Assessment:
    brake, mu = trailer.brake(), trailer.lining_mu
    axle_n = trailer.axle_load_kg * GRAVITY
    service_n = axle_n * trailer.service_braking_pct / 100
    service_nm = service_n * trailer.rolling_radius_m / trailer.brakes
    available_nm = brake.torque(trailer.chamber_force_n, mu)
    slope = weight_on_slope(trailer.mass_kg, trailer.slope_pct / 100)
    values = {
        figures.LINING_MU: mu,
        figures.SERVICE_FORCE_NEEDED: service_n,
        figures.SERVICE_ADHESION: trailer.adhesion * axle_n,
        figures.SERVICE_TORQUE_NEEDED: service_nm,
        figures.SERVICE_TORQUE_AVAILABLE: available_nm,
        figures.SERVICE_RESERVE: 100 * (available_nm / service_nm - 1),
        figures.CAM_TORQUE_NEEDED: brake.force(service_nm, mu) * trailer.adjuster_arm_m,
        figures.SERVICE_CAM_TORQUE: trailer.chamber_force_n * trailer.adjuster_arm_m,
        figures.PARKING_FORCE_NEEDED: slope.along_n,
        figures.PARKING_ADHESION: trailer.adhesion * slope.normal_n * trailer.slope_axle_load_pct / 100,
        figures.PARKING_TORQUE_NEEDED: slope.along_n * trailer.standing_radius_m / trailer.brakes,
        figures.PARKING_TORQUE_AVAILABLE: brake.torque(trailer.parking_spring_n, mu),
        figures.PARKING_CAM_TORQUE: trailer.parking_spring_n * trailer.adjuster_arm_m,
        figures.RESERVOIR_NEEDED: trailer.applications * trailer.brakes * trailer.chamber_air_l,
    }
    reservoir = at_least(
        "reservoir",
        Message("The reservoir"),
        trailer.reservoir_l,
        values[figures.RESERVOIR_NEEDED],
        "l",
        Message("Fit a larger one."),
    )
    verdicts = [
        *_axle_verdicts("service", Message("service brake"), values, trailer),
        *_axle_verdicts("parking", Message("parking brake"), values, trailer),
    ]
    return Assessment(values, [*verdicts, reservoir])


def _axle_verdicts(
    use: str, brake: str, values: dict[Figure[float], float], trailer: Trailer
) -> list[Verdict]:
    own = {figure.name.removeprefix(f"{use}_"): value for figure, value in values.items()}
    torque = at_least(
        f"{use}_torque",
        Message("The {brake}'s torque at a wheel", brake=brake),
        own["torque_available_nm"],
        own["torque_needed_nm"],
        "N·m",
        Message("Use a stronger chamber, a longer slack adjuster or a lining with a higher μ."),
    )
    adhesion = at_least(
        f"{use}_adhesion",
        Message("The tyres' grip for the {brake}", brake=brake),
        own["adhesion_n"],
        own["force_needed_n"],
        "N",
        Message(
            "The wheels would slide: brake more of the load, or check "
            "[the adhesion](setting:trailer.adhesion)."
        ),
    )
    cam = at_most(
        f"{use}_cam_torque",
        Message("The {brake}'s torque at the cam", brake=brake),
        own["cam_torque_nm"],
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
            figures.SPEED: keys.speed_km_h,
            figures.MASS: keys.mass_kg,
            figures.PAD_MU: keys.pad_mu,
            figures.RUNNING_RESISTANCE: wagon.resistance_n,
            figures.ADHESION_CAP: wagon.adhesion_cap_n,
            figures.DISC_FORCE: wagon.disc_force_n,
            figures.TRACK_BRAKE_FORCE: wagon.track_brake_force_n,
            figures.FORCE_ABOVE_CUT_OUT: stop.fast_force_n,
            figures.FORCE_BELOW_CUT_OUT: stop.slow_force_n,
            figures.STOPPING_TIME: stop.time_s,
            figures.BRAKING_DISTANCE: stop.braking_distance_m,
            figures.STOPPING_DISTANCE: stop.stopping_distance_m,
            figures.BRAKE_PERCENTAGE: percentage,
            figures.BRAKED_WEIGHT: None if percentage is None else percentage / 100 * keys.mass_kg / 1e3,
        }
    )
    if percentage is None:
        why = Message("The brake percentage's formula holds at 200 km/h only.")
        assessment.left_out = dict.fromkeys((figures.BRAKE_PERCENTAGE, figures.BRAKED_WEIGHT), why)
        assessment.verdicts.append(verdict("brake_percentage", None, why))
    else:
        remedy = Message("Fit more discs, or lighten the wagon.")
        least = keys.min_brake_percentage
        enough = at_least("brake_percentage", Message("The brake percentage"), percentage, least, "%", remedy)
        assessment.verdicts.append(replace(enough, unverified=True))
    if (discs_n := wagon.discs * wagon.disc_force_n) > wagon.adhesion_cap_n:
        assessment.warnings.append(
            Message(
                "The discs could give {discs_n:.0f} N, but adhesion allows {adhesion_cap_n:.0f} N, which "
                "these figures use. The pressure must be lowered for this load, or the wheels slide.",
                discs_n=discs_n,
                adhesion_cap_n=wagon.adhesion_cap_n,
            )
        )
    return assessment
