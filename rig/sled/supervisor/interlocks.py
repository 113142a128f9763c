"""Everything that must hold for the sled to be armed and fired. Each check returns its problem, or None."""

from collections.abc import Callable

from rig.model.units import KM_H
from rig.sled.supervisor.facts import SledFacts
from rig.sled.supervisor.switches import doubt_in_words
from rig.supervisor import sensor_checks
from rig.supervisor.facts import AVERAGING_S, NEVER
from rig.supervisor.machine import Interlock

NO_INPUTS = "There is no fresh reading of the inputs. Check the link to the I/O module and its power."


def _input(name: str, problem: str) -> Callable[[SledFacts], str | None]:
    def check(facts: SledFacts) -> str | None:
        level = facts.input_level(name)
        return None if level else NO_INPUTS if level is None else problem

    return check


guard_open = _input("guard_closed", "The guard is open. Clear the track and close the guard.")
estop_pressed = _input("estop_released", "The emergency stop is pressed. Find out why, then release it.")
not_home = _input("sled_at_home", "The sled is not at home. Push it back until the roller is on the bar.")
screw_out = _input(
    "screw_at_stop", "The control screw is out, so there would be no brake. Turn it in against its stop."
)


def residual_pressure(facts: SledFacts) -> str | None:
    if facts.pressure is None:
        return sensor_checks.sensor_silent(facts)
    if facts.pressure_released:
        return None
    if facts.pressure.mean < 0:
        return f"The pressure reads {facts.pressure.mean / 1e6:.2f} MPa. Check its sensor and the cable."
    return (
        f"The brake holds a pressure of {facts.pressure.mean / 1e6:.2f} MPa, and would drag during the push. "
        "Turn the control screw out and in again, and check that the roller is on the bar."
    )


def sled_moving(facts: SledFacts) -> str | None:
    if facts.at_rest:
        return None
    return (
        sensor_checks.sensor_silent(facts)
        or samples_lost(facts)
        or "The sled is moving. Let it come to rest."
    )


def samples_lost(facts: SledFacts) -> str | None:
    for device in dict.fromkeys(channel.device for channel in facts.watched.values()):
        if facts.now_s - facts.last_gap_s.get(device, NEVER) < AVERAGING_S:
            return f"There is a gap in the samples from {device}. Check its link, and close other programs."
    return None


def outputs_disagree(facts: SledFacts) -> str | None:
    if facts.inputs is None or not facts.is_fresh(facts.inputs.asked_s):
        return NO_INPUTS
    differing = facts.inputs.outputs_on ^ facts.outputs_on
    on_their_way = facts.outputs_seen_s is None and facts.is_fresh(facts.outputs_set_s)
    if not differing or on_their_way:
        return None
    return (
        f"The output {', '.join(sorted(differing))} does not read back as it was set. Keep clear of the "
        "track, isolate the launcher and check the I/O module."
    )


def cannot_remember(facts: SledFacts) -> str | None:
    return facts.remembered.problem if facts.remembered else None


def switch_in_doubt(facts: SledFacts) -> str | None:
    return doubt_in_words(facts.switches.doubted, facts.start.options)


def brake_in_doubt(facts: SledFacts) -> str | None:
    if facts.start.brake_unproven or not facts.went_unseen:
        return facts.start.brake_unproven
    return (
        "The sled has left home since the misfire, and its stop was not recorded. No launch is allowed "
        f"until `rig maintenance brake-test{facts.start.options}` has passed."
    )


def too_heavy(facts: SledFacts) -> str | None:
    sled = facts.config.sled
    if sled.mass_kg <= sled.max_mass_kg:
        return None
    return (
        f"The mass of {sled.mass_kg:g} kg is over the brake's limit of {sled.max_mass_kg:g} kg. "
        "Lighten the sled."
    )


def too_fast(facts: SledFacts) -> str | None:
    sled = facts.config.sled
    if sled.speed_km_h <= sled.max_speed_km_h:
        return None
    return (
        f"The speed of {sled.speed_km_h:g} km/h is over the brake's limit of {sled.max_speed_km_h:g} km/h. "
        "Set the launcher slower."
    )


def too_much_pressure(facts: SledFacts) -> str | None:
    brake, model = facts.config.brake, facts.prediction.brake
    # The clearance may be smaller than configured, and the pressure is highest with none.
    highest_mpa = model.spring_rate_n_m * model.preload_m / model.trigger_area_m2 / 1e6
    if brake.preload_mm <= brake.max_preload_mm and highest_mpa <= brake.max_pressure_mpa:
        return None
    return (
        f"A preload of {brake.preload_mm:g} mm gives a pressure of up to {highest_mpa:.2f} MPa; the limits "
        f"are {brake.max_preload_mm:g} mm and {brake.max_pressure_mpa:g} MPa. Lower the spring's preload."
    )


def bottoms_out(facts: SledFacts) -> str | None:
    if not facts.prediction.brake.bottoms_out:
        return None
    brake = facts.config.brake
    return (
        f"With {brake.clearance_mm:g} mm of clearance the trigger cylinder bottoms out, and there is no "
        f"brake. Set the clearance to {brake.max_clearance_mm:g} mm or less."
    )


def stop_too_long(facts: SledFacts) -> str | None:
    track, (brake, source, speed_m_s, stop_m) = facts.config.track, facts.prediction
    if stop_m is not None and stop_m <= track.allowed_stop_m:
        return None
    if stop_m is None:
        return bottoms_out(facts) or "The brake would give no force at all. Raise the spring's preload."
    faster = f"The speed is taken as {speed_m_s / KM_H:.1f} km/h. {facts.start.speed_source} "
    return (
        f"The predicted stop of {stop_m:.2f} m does not fit the track: {track.braking_length_m:g} m with a "
        f"safety factor of {track.safety_factor:g} allows {track.allowed_stop_m:.2f} m. The pad μ is "
        f"{brake.pad_mu:.3f}, from {source}. {faster if facts.start.speed_source else ''}"
        "Lower the speed or the mass, or service the brake."
    )


# These cannot change during a run.
FIXED: list[Interlock[SledFacts]] = [
    Interlock("mass", "Mass within the brake's limit", too_heavy),
    Interlock("speed", "Speed within the brake's limit", too_fast),
    Interlock("preload", "Preload and pressure within the brake's limits", too_much_pressure),
    Interlock("stroke", "Trigger cylinder does not bottom out", bottoms_out),
    Interlock("stop", "Predicted stop fits the track", stop_too_long),
    Interlock("brake", "Brake not in doubt", brake_in_doubt),
    Interlock("wiring", "No guided check has failed", lambda facts: facts.start.wiring_unproven),
    Interlock("calibration", "Calibrations in date", sensor_checks.calibration_overdue),
]

# These show before any device is contacted.
FORESEEN = [Interlock("switches", "No switch in doubt", switch_in_doubt), *FIXED]

INTERLOCKS: list[Interlock[SledFacts]] = [
    Interlock("devices", "Devices connected", sensor_checks.device_lost),
    Interlock("guard", "Guard closed", guard_open),
    Interlock("estop", "Emergency stop released", estop_pressed),
    Interlock("home", "Sled at home", not_home),
    Interlock("screw", "Control screw at its stop", screw_out),
    Interlock("pressure", "No brake pressure", residual_pressure),
    Interlock("rest", "Sled at rest", sled_moving),
    Interlock("outputs", "Outputs read back as set", outputs_disagree),
    Interlock("sensors", "Sensors fresh", sensor_checks.sensor_silent),
    Interlock("gaps", "No samples lost", samples_lost),
    Interlock("range", "Sensors within range", sensor_checks.sensor_clipped),
    Interlock("zero", "Sensor offset and noise", sensor_checks.sensor_unsound),
    Interlock("log", "Log recording", sensor_checks.log_failing),
    Interlock("disk", "Disk space", sensor_checks.disk_short),
    Interlock("memory", "Lock-out can be stored", cannot_remember),
    *FORESEEN,
]
