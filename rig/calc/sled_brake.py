"""The sled's brake: the stop that it gives, and the setting for a wanted one."""

import math
from dataclasses import replace

from rig.calc import figures
from rig.calc.checks import at_most, verdict
from rig.mechanics.brakes import require_positive
from rig.model.assessment import Assessment, Verdict
from rig.model.message import Message, joined
from rig.sled.brake import SledBrake
from rig.sled.brake_parts import most_loaded, pad_wear_mm, part_stresses
from rig.sled.config import SledConfig


def calculate_sled_brake(config: SledConfig, wanted_stop_m: float | None = None) -> Assessment:
    brake, sled = config.brake.model(), config.sled
    instant = replace(brake, build_up_s=0.0)  # the published model
    needed_n = instant.force_for(sled.mass_kg, sled.speed_m_s, config.track.allowed_stop_m)
    needed_pa = brake.pressure_for(needed_n)
    stop_m = brake.stop_distance_m(sled.mass_kg, sled.speed_m_s)
    reserve_mm = 1e3 * (brake.preload_m - brake.preload_for(needed_pa))
    assessment = Assessment(
        {
            figures.SPEED: sled.speed_km_h,
            figures.MASS: sled.mass_kg,
            figures.PAD_MU: brake.pad_mu,
            figures.SPRING_FORCE: brake.pressure_pa * brake.trigger_area_m2,
            figures.PRESSURE: brake.pressure_pa / 1e6,
            figures.BRAKE_FORCE: brake.force_n,
            figures.DECELERATION: brake.force_n / sled.mass_kg,
            figures.DISTANCE: instant.stop_distance_m(sled.mass_kg, sled.speed_m_s),
            figures.DISTANCE_WITH_BUILD_UP: stop_m,
            figures.ALLOWED_STOP: config.track.allowed_stop_m,
            figures.BRAKE_FORCE_NEEDED: needed_n,
            figures.PRESSURE_NEEDED: needed_pa / 1e6,
            figures.FORCE_RESERVE: None if brake.bottoms_out else reserve_mm,
            figures.STROKE_USED: 1e3 * brake.stroke_used_m,
            figures.STROKE_RESERVE: 1e3 * (brake.trigger_stroke_m - brake.stroke_used_m),
        },
        [_stop_verdict(config, brake, stop_m), *_limit_verdicts(config, brake)],
    )
    missing = [figure for figure, value in assessment.values.items() if value is None]
    assessment.left_out = dict.fromkeys(missing, Message("There is no brake at all."))
    _add_loads(assessment, config, brake)
    if wanted_stop_m is not None:
        _solve(assessment, config, brake, wanted_stop_m)
    return assessment


def _stop_verdict(config: SledConfig, brake: SledBrake, stop_m: float | None) -> Verdict:
    """With the build-up, as the launch interlock judges it."""
    if stop_m is not None:
        what = Message(
            "The stop from {speed_km_h:g} km/h, with the build-up,", speed_km_h=config.sled.speed_km_h
        )
        remedy = Message("Lower the speed or the mass, raise the preload, or narrow the clearance.")
        return at_most("stop", what, stop_m, config.track.allowed_stop_m, "m", remedy)
    if brake.bottoms_out:
        cause = Message(
            "the trigger cylinder bottoms out from {clearance_mm:.2f} mm of clearance on",
            clearance_mm=_bottoming_mm(brake),
        )
    else:
        cause = Message("the clearance uses up the spring's whole preload")
    return verdict(
        "stop", False, Message("There is no brake at all: {cause}. Narrow the clearance.", cause=cause)
    )


def _bottoming_mm(brake: SledBrake) -> float:
    return 1e3 * brake.trigger_stroke_m * brake.trigger_area_m2 / brake.caliper_area_m2


def _highest_mpa(brake: SledBrake) -> float:
    return replace(brake, clearance_m=0.0).pressure_pa / 1e6


def _limit_verdicts(config: SledConfig, brake: SledBrake) -> list[Verdict]:
    keys, sled = config.brake, config.sled
    limits = (
        ("mass", Message("The mass"), sled.mass_kg, sled.max_mass_kg, "kg", Message("Lighten the sled.")),
        ("speed", Message("The speed"), sled.speed_km_h, sled.max_speed_km_h, "km/h", Message("Lower it.")),
        (
            "clearance",
            Message("The clearance"),
            keys.clearance_mm,
            keys.max_clearance_mm,
            "mm",
            Message("Narrow it."),
        ),
        ("preload", Message("The preload"), keys.preload_mm, keys.max_preload_mm, "mm", Message("Lower it.")),
        (
            "pressure",
            Message("The pressure with no clearance"),
            _highest_mpa(brake),
            keys.max_pressure_mpa,
            "MPa",
            Message("Lower the preload."),
        ),
    )
    return [at_most(*limit) for limit in limits]


def _add_loads(assessment: Assessment, config: SledConfig, brake: SledBrake) -> None:
    """The parts are judged with no clearance, where the spring pulls hardest."""
    keys, hardest = config.brake, replace(brake, clearance_m=0.0)
    parts = part_stresses(
        hardest.pressure_pa, hardest.force_n, brake.trigger_area_m2, keys.control_bore_mm / 1e3
    )
    energy_j = config.sled.mass_kg * config.sled.speed_m_s**2 / 2
    control_m2 = math.pi / 4 * (keys.control_bore_mm / 1e3) ** 2
    assessment.values |= {
        figures.RELEASE_STROKE: keys.trigger_stroke_mm * brake.trigger_area_m2 / control_m2,
        figures.ENERGY: energy_j,
        figures.PAD_WEAR: pad_wear_mm(energy_j, keys.wear_mm3_kwh, keys.pad_area_mm2),
        figures.PARTS: [part.in_mpa() for part in parts],
    }
    part, stress_mpa, allowed_mpa = most_loaded(parts).in_mpa()
    what = Message("The stress in the part nearest its limit ({part}), with no clearance,", part=part)
    assessment.verdicts.append(
        at_most("parts", what, stress_mpa, allowed_mpa, "MPa", Message("Lower the preload."))
    )


def _solve(assessment: Assessment, config: SledConfig, brake: SledBrake, stop_m: float) -> None:
    """Each setting alone gives the stop, with the other as configured."""
    require_positive(wanted_stop_m=stop_m)
    keys, sled = config.brake, config.sled
    pressure_pa = brake.pressure_for(brake.force_for(sled.mass_kg, sled.speed_m_s, stop_m))
    preload_mm, clearance_mm = 1e3 * brake.preload_for(pressure_pa), 1e3 * brake.clearance_from(pressure_pa)
    most_preload_mm = min(keys.max_preload_mm, keys.preload_mm * keys.max_pressure_mpa / _highest_mpa(brake))
    most_clearance_mm = min(keys.max_clearance_mm, _bottoming_mm(brake))
    assessment[figures.WANTED_STOP] = stop_m
    settings: list[str] = []
    for figure, noun, value_mm, most_mm in (
        (figures.WANTED_PRELOAD, Message("preload"), preload_mm, most_preload_mm),
        (figures.WANTED_CLEARANCE, Message("clearance"), clearance_mm, most_clearance_mm),
    ):
        why_not, told = None, {"setting": noun, "value_mm": value_mm}
        if figure is figures.WANTED_PRELOAD and brake.bottoms_out:
            why_not = Message("No preload helps while the trigger cylinder bottoms out.")
        elif value_mm < 0:
            why_not = Message("Even with no {setting}, the stop is longer.", setting=noun)
        elif value_mm > most_mm:
            why_not = Message(
                "It takes a {setting} of {value_mm:.2f} mm; at most {most_mm:.4g} mm is allowed.",
                most_mm=most_mm,
                **told,
            )
        assessment[figure] = None if why_not else value_mm
        if why_not:
            assessment.left_out[figure] = why_not
        else:
            settings.append(Message("a {setting} of {value_mm:.2f} mm", **told))
    assessment.verdicts.append(_wanted_verdict(stop_m, config.track.allowed_stop_m, settings))


def _wanted_verdict(stop_m: float, allowed_m: float, settings: list[str]) -> Verdict:
    if stop_m > allowed_m:
        text = Message(
            "The wanted stop of {stop_m:g} m does not fit the track. Ask for at most {allowed_m:.4g} m.",
            stop_m=stop_m,
            allowed_m=allowed_m,
        )
        return verdict("wanted_stop", False, text)
    if not settings:
        text = Message(
            "Neither the preload nor the clearance alone gives a stop of {stop_m:g} m within its limit.",
            stop_m=stop_m,
        )
        return verdict(
            "wanted_stop", False, Message("{text} Change the other too, or the speed or the mass.", text=text)
        )
    return verdict(
        "wanted_stop",
        True,
        Message(
            "A stop of {stop_m:g} m takes {settings}.",
            stop_m=stop_m,
            settings=joined(settings, Message(", or else ")),
        ),
    )
