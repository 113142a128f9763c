"""The conditions in the sled's tables. One that leads to a refusal or an abort returns its reasons."""

import math

from rig.supervisor import sensor_checks
from rig.supervisor.events import Memory
from rig.supervisor.machine import problems
from rig.supervisor.sled import interlocks
from rig.supervisor.sled.facts import SledFacts

CONNECT_S = 20.0
COMMIT_S = 3.0
BRAKE_ONSET_S = 0.5  # beyond twice the time to the end of the bar
STOP_S = 5.0
RUN_OUT_S = 3.0
LONGEST_RUN_OUT_S = 10.0
RECONNECT_S = 10.0
MANUAL_STEP_S = 1800.0
END_OF_TRACK_M = 0.02

KEEP_CLEAR = "Keep clear of the track, and isolate the launcher before anyone goes near."


def _if(held: bool, reason: str) -> list[str]:
    return [reason] if held else []


def _found(*found: str | None) -> list[str]:
    return list(dict.fromkeys(problem for problem in found if problem))


# Starting


def connected(facts: SledFacts) -> bool:
    return facts.inputs is not None and facts.log is not None and facts.averaged_afresh


def cannot_connect(facts: SledFacts) -> list[str]:
    if lost := sensor_checks.device_lost(facts):
        return [lost]
    if facts.in_state_s > CONNECT_S:
        return _found(
            sensor_checks.sensor_silent(facts), interlocks.outputs_disagree(facts)
        ) or interlock_fails(facts)
    return []


def was_locked_out(facts: SledFacts) -> bool:
    return connected(facts) and facts.start.memory == Memory.LOCKED_OUT


def cycle_was_unfinished(facts: SledFacts) -> bool:
    return connected(facts) and facts.start.memory == Memory.UNFINISHED


def wait_is_over(facts: SledFacts) -> bool:
    return facts.now_s >= facts.start.lockout_left_s


def locked_out(facts: SledFacts) -> list[str]:
    left_s = math.ceil(facts.start.lockout_left_s - facts.now_s)
    wait = f"Wait {left_s} s more, make" if left_s > 0 else "Make"
    return [
        "The rig is locked out: it may have been fired, and no launch was seen (a misfire). "
        f"{wait} the launcher safe, then start again and acknowledge."
    ]


def wait_is_too_long(facts: SledFacts) -> list[str]:
    return locked_out(facts) if facts.start.lockout_left_s - facts.now_s > facts.start.patience_s else []


# Checking and arming


def interlock_fails(facts: SledFacts) -> list[str]:
    return problems(interlocks.INTERLOCKS, facts)


def interlocks_hold(facts: SledFacts) -> bool:
    return not interlock_fails(facts)


def checks_keep_failing(facts: SledFacts) -> list[str]:
    hopeless = problems(interlocks.FIXED, facts) or io_module_lost(facts)
    return interlock_fails(facts) if hopeless or facts.in_state_s >= facts.start.patience_s else []


def zeroed(facts: SledFacts) -> bool:
    return facts.averaged_afresh


def warning_has_sounded(facts: SledFacts) -> bool:
    since_s = facts.outputs_seen_s
    return since_s is not None and facts.now_s - since_s >= facts.config.safety.warning_s


def arming_timed_out(facts: SledFacts) -> list[str]:
    limit_s = facts.config.safety.arm_timeout_s
    return _if(
        facts.in_state_s > limit_s, f"Arming timed out: nobody fired within {limit_s:g} s. Start again."
    )


def lockout_stored_and_all_read_anew(facts: SledFacts) -> bool:
    asked_s = facts.inputs.asked_s if facts.inputs else -math.inf
    oldest_s = min(asked_s, *(facts.readings[name].taken_s for name in facts.watched))
    return facts.is_stored(Memory.LOCKED_OUT) and oldest_s >= facts.entered_s


def commit_timed_out(facts: SledFacts) -> list[str]:
    return _if(
        facts.in_state_s > COMMIT_S,
        "The lock-out could not be stored in time, so the sled was not fired. Check this computer's disk.",
    )


# In flight


def flight_fault(facts: SledFacts) -> list[str]:
    return _found(
        sensor_checks.device_lost(facts),
        interlocks.estop_pressed(facts),
        interlocks.guard_open(facts),
        interlocks.outputs_disagree(facts),
    )


def pulse_is_over(facts: SledFacts) -> bool:
    safety, since_s = facts.config.safety, facts.outputs_seen_s
    if since_s is not None and facts.now_s - since_s >= safety.fire_pulse_s:
        return True
    return facts.in_state_s >= safety.fire_pulse_s + safety.stale_s


def launched(facts: SledFacts) -> bool:
    return facts.launched_s is not None


def misfire(facts: SledFacts) -> list[str]:
    safety = facts.config.safety
    return _if(
        facts.in_state_s > safety.misfire_s,
        f"Misfire: the sled was fired, and no launch was seen. It may still go. {KEEP_CLEAR}",
    )


def pressure_is_up(facts: SledFacts) -> bool:
    onset_pa = max(0.1 * facts.prediction.brake.pressure_pa, facts.config.safety.residual_pressure_mpa * 1e6)
    return facts.pressure is not None and facts.pressure.mean > onset_pa


def no_brake(facts: SledFacts) -> list[str]:
    overdue = (
        facts.in_state_s > 2 * facts.config.track.bar_length_m / facts.config.sled.speed_m_s + BRAKE_ONSET_S
    )
    if overdue and facts.pressure is None:
        return _found(sensor_checks.sensor_silent(facts))
    return _if(
        overdue,
        "No brake pressure came after the launch. Take the rig out of use, and inspect the brake, its fluid "
        "and the end of the track.",
    )


def overrun(facts: SledFacts) -> list[str]:
    track = facts.config.track
    return _if(
        facts.travel_m >= track.bar_length_m + track.braking_length_m - END_OF_TRACK_M,
        "Overrun: the sled reached the end of the track. Take the rig out of use, and inspect the pads, the "
        "rail and the end stop.",
    )


def standstill(facts: SledFacts) -> bool:
    return facts.at_rest


def not_at_rest(facts: SledFacts) -> bool:
    return not facts.at_rest


def no_standstill(facts: SledFacts) -> list[str]:
    if facts.in_state_s <= STOP_S:
        return []
    return _found(
        "No standstill could be confirmed. Keep clear until the sled is at rest.",
        sensor_checks.sensor_silent(facts),
    )


def hold_is_over(facts: SledFacts) -> bool:
    return facts.in_state_s >= facts.config.safety.hold_s


def event_is_recorded(facts: SledFacts) -> bool:
    if launched(facts) and facts.rested_s >= facts.config.safety.hold_s:
        return True
    nothing_to_see = facts.at_rest or sensor_checks.sensor_silent(facts) is not None
    return facts.in_state_s >= (RUN_OUT_S if nothing_to_see else LONGEST_RUN_OUT_S)


# Clearing up


def io_module_lost(facts: SledFacts) -> list[str]:
    link = facts.links.get(facts.config.io_device)
    return _found(sensor_checks.device_lost(facts)) if link and link.problem else []


def cannot_go_on(facts: SledFacts) -> list[str]:
    if facts.log and facts.log.trouble:
        return _found(sensor_checks.log_failing(facts))
    newest_s = min(facts.readings[name].taken_s for name in facts.watched)
    if facts.now_s - newest_s > RECONNECT_S:
        return _found(sensor_checks.device_lost(facts), sensor_checks.sensor_silent(facts))
    return io_module_lost(facts) or _if(
        facts.in_state_s > MANUAL_STEP_S,
        "The step was not done in half an hour. Start again to finish the cycle.",
    )


def at_rest_under_pressure(facts: SledFacts) -> bool:
    safe_to_release = facts.at_rest and facts.input_level("estop_released") is True
    return safe_to_release and facts.pressure is not None and not facts.pressure_released


def at_rest_and_released(facts: SledFacts) -> bool:
    return facts.at_rest and facts.pressure_released


def pressure_has_fallen(facts: SledFacts) -> bool:
    return facts.pressure_released


def unsafe_to_release(facts: SledFacts) -> bool:
    return not at_rest_under_pressure(facts)


def release_is_stuck(facts: SledFacts) -> list[str]:
    since_s = facts.entered_s if facts.outputs_on else max(facts.entered_s, facts.screw_in_s)
    return _if(
        facts.now_s - since_s > facts.config.safety.release_timeout_s,
        "The release is stuck: the brake still holds its pressure. Do not push the sled. Turn the control "
        "screw further out, check the control cylinder, then start again to finish the cycle.",
    )


def at_home(facts: SledFacts) -> bool:
    return facts.input_level("sled_at_home") is True


def braked_again(facts: SledFacts) -> bool:
    """The screw was turned in too soon."""
    return pressure_is_up(facts)


def left_home(facts: SledFacts) -> bool:
    return facts.input_level("sled_at_home") is False


def screw_in(facts: SledFacts) -> bool:
    return at_home(facts) and facts.input_level("screw_at_stop") is True


def screw_in_after_this_launch(facts: SledFacts) -> bool:
    return screw_in(facts) and facts.fired_s is not None
