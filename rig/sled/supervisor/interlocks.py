"""Everything that must hold for the sled to be armed and fired. Each check returns its problem, or None."""

from collections.abc import Callable

from rig.model.message import Message
from rig.model.units import KM_H
from rig.sled.supervisor.facts import SledFacts
from rig.sled.supervisor.switches import doubt_in_words
from rig.supervisor import sensor_checks
from rig.supervisor.facts import AVERAGING_S, NEVER
from rig.supervisor.machine import Interlock

NO_INPUTS = Message(
    "There is no fresh reading of the inputs. Check the link to the I/O module and its power."
)


def _input(name: str, problem: str) -> Callable[[SledFacts], str | None]:
    def check(facts: SledFacts) -> str | None:
        level = facts.input_level(name)
        return None if level else NO_INPUTS if level is None else problem

    return check


guard_open = _input("guard_closed", Message("The guard is open. Clear the track and close the guard."))
estop_pressed = _input(
    "estop_released", Message("The emergency stop is pressed. Find out why, then release it.")
)
not_home = _input(
    "sled_at_home", Message("The sled is not at home. Push it back until the roller is on the bar.")
)
screw_out = _input(
    "screw_at_stop",
    Message("The control screw is out, so there would be no brake. Turn it in against its stop."),
)


def residual_pressure(facts: SledFacts) -> str | None:
    if facts.pressure is None:
        return sensor_checks.sensor_silent(facts)
    if facts.pressure_released:
        return None
    if facts.pressure.mean < 0:
        return Message(
            "The pressure reads {pressure_mpa:.2f} MPa. Check its sensor and the cable.",
            pressure_mpa=facts.pressure.mean / 1e6,
        )
    return Message(
        "The brake holds a pressure of {pressure_mpa:.2f} MPa, and would drag during the push. Turn the "
        "control screw out and in again, and check that the roller is on the bar.",
        pressure_mpa=facts.pressure.mean / 1e6,
    )


def sled_moving(facts: SledFacts) -> str | None:
    if facts.at_rest:
        return None
    return (
        sensor_checks.sensor_silent(facts)
        or samples_lost(facts)
        or Message("The sled is moving. Let it come to rest.")
    )


def samples_lost(facts: SledFacts) -> str | None:
    for device in dict.fromkeys(channel.device for channel in facts.watched.values()):
        if facts.now_s - facts.last_gap_s.get(device, NEVER) < AVERAGING_S:
            return Message(
                "There is a gap in the samples from {device}. Check its link, and close other programs.",
                device=device,
            )
    return None


def outputs_disagree(facts: SledFacts) -> str | None:
    if facts.inputs is None or not facts.is_fresh(facts.inputs.asked_s):
        return NO_INPUTS
    differing = facts.inputs.outputs_on ^ facts.outputs_on
    on_their_way = facts.outputs_seen_s is None and facts.is_fresh(facts.outputs_set_s)
    if not differing or on_their_way:
        return None
    return Message(
        "The output {differing} does not read back as it was set. Keep clear of the track, isolate the "
        "launcher and check the I/O module.",
        differing=sorted(differing),
    )


def cannot_remember(facts: SledFacts) -> str | None:
    return facts.remembered.problem if facts.remembered else None


def switch_in_doubt(facts: SledFacts) -> str | None:
    return doubt_in_words(facts.switches.doubted)


def brake_in_doubt(facts: SledFacts) -> str | None:
    if facts.start.brake_unproven or not facts.went_unseen:
        return facts.start.brake_unproven
    return Message(
        "The sled has left home since the misfire, and its stop was not recorded. No launch is allowed "
        "until [the standing test](task:brake-test) has passed."
    )


def too_heavy(facts: SledFacts) -> str | None:
    sled = facts.config.sled
    if sled.mass_kg <= sled.max_mass_kg:
        return None
    return Message(
        "The mass of {mass_kg:g} kg is over the brake's limit of {max_mass_kg:g} kg. Lighten the sled.",
        mass_kg=sled.mass_kg,
        max_mass_kg=sled.max_mass_kg,
    )


def too_fast(facts: SledFacts) -> str | None:
    sled = facts.config.sled
    if sled.speed_km_h <= sled.max_speed_km_h:
        return None
    return Message(
        "The speed of {speed_km_h:g} km/h is over the brake's limit of {max_speed_km_h:g} km/h. Set the "
        "launcher slower.",
        speed_km_h=sled.speed_km_h,
        max_speed_km_h=sled.max_speed_km_h,
    )


def too_much_pressure(facts: SledFacts) -> str | None:
    brake, model = facts.config.brake, facts.prediction.brake
    # The clearance may be smaller than configured, and the pressure is highest with none.
    highest_mpa = model.spring_rate_n_m * model.preload_m / model.trigger_area_m2 / 1e6
    if brake.preload_mm <= brake.max_preload_mm and highest_mpa <= brake.max_pressure_mpa:
        return None
    return Message(
        "A preload of {preload_mm:g} mm gives a pressure of up to {highest_mpa:.2f} MPa; the limits are "
        "{max_preload_mm:g} mm and {max_pressure_mpa:g} MPa. Lower the spring's preload.",
        preload_mm=brake.preload_mm,
        highest_mpa=highest_mpa,
        max_preload_mm=brake.max_preload_mm,
        max_pressure_mpa=brake.max_pressure_mpa,
    )


def bottoms_out(facts: SledFacts) -> str | None:
    if not facts.prediction.brake.bottoms_out:
        return None
    brake = facts.config.brake
    return Message(
        "With {clearance_mm:g} mm of clearance the trigger cylinder bottoms out, and there is no brake. "
        "Set the clearance to {max_clearance_mm:g} mm or less.",
        clearance_mm=brake.clearance_mm,
        max_clearance_mm=brake.max_clearance_mm,
    )


def stop_too_long(facts: SledFacts) -> str | None:
    track, (brake, source, speed_m_s, stop_m, _) = facts.config.track, facts.prediction
    if stop_m is not None and stop_m <= track.allowed_stop_m:
        return None
    if stop_m is None:
        return bottoms_out(facts) or Message(
            "The brake would give no force at all. Raise the spring's preload."
        )
    faster = Message(
        "The speed is taken as {speed_km_h:.1f} km/h. {speed_source} ",
        speed_km_h=speed_m_s / KM_H,
        speed_source=facts.start.speed_source,
    )
    return Message(
        "The predicted stop of {stop_m:.2f} m does not fit the track: {braking_length_m:g} m with a safety "
        "factor of {safety_factor:g} allows {allowed_stop_m:.2f} m. The pad μ is {pad_mu:.3f}, from "
        "{source}. {speed_source}Lower the speed or the mass, or service the brake.",
        stop_m=stop_m,
        braking_length_m=track.braking_length_m,
        safety_factor=track.safety_factor,
        allowed_stop_m=track.allowed_stop_m,
        pad_mu=brake.pad_mu,
        source=source,
        speed_source=faster if facts.start.speed_source else "",
    )


# These cannot change during a run.
FIXED: list[Interlock[SledFacts]] = [
    Interlock("mass", Message("Mass within the brake's limit"), too_heavy),
    Interlock("speed", Message("Speed within the brake's limit"), too_fast),
    Interlock("preload", Message("Preload and pressure within the brake's limits"), too_much_pressure),
    Interlock("stroke", Message("Trigger cylinder does not bottom out"), bottoms_out),
    Interlock("stop", Message("Predicted stop fits the track"), stop_too_long),
    Interlock("brake", Message("Brake not in doubt"), brake_in_doubt),
    Interlock("wiring", Message("No guided check has failed"), lambda facts: facts.start.wiring_unproven),
    Interlock("calibration", Message("Calibrations in date"), sensor_checks.calibration_overdue),
]

# These show before any device is contacted.
FORESEEN = [Interlock("switches", Message("No switch in doubt"), switch_in_doubt), *FIXED]

INTERLOCKS: list[Interlock[SledFacts]] = [
    Interlock("devices", Message("Devices connected"), sensor_checks.device_lost),
    Interlock("guard", Message("Guard closed"), guard_open),
    Interlock("estop", Message("Emergency stop released"), estop_pressed),
    Interlock("home", Message("Sled at home"), not_home),
    Interlock("screw", Message("Control screw at its stop"), screw_out),
    Interlock("pressure", Message("No brake pressure"), residual_pressure),
    Interlock("rest", Message("Sled at rest"), sled_moving),
    Interlock("outputs", Message("Outputs read back as set"), outputs_disagree),
    Interlock("sensors", Message("Sensors fresh"), sensor_checks.sensor_silent),
    Interlock("gaps", Message("No samples lost"), samples_lost),
    Interlock("range", Message("Sensors within range"), sensor_checks.sensor_clipped),
    Interlock("zero", Message("Sensor offset and noise"), sensor_checks.sensor_unsound),
    Interlock("log", Message("Log recording"), sensor_checks.log_failing),
    Interlock("disk", Message("Disk space"), sensor_checks.disk_short),
    Interlock("memory", Message("Lock-out can be stored"), cannot_remember),
    *FORESEEN,
]
