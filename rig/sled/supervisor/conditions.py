"""The conditions in the sled's tables. One that leads to a refusal or an abort returns its reasons."""

import math

from rig.model.message import Message, joined
from rig.sled.supervisor import interlocks
from rig.sled.supervisor.facts import LONGEST_GETAWAY_S, SledFacts
from rig.sled.supervisor.movement import REST_S
from rig.sled.supervisor.switches import HOME, SCREW
from rig.supervisor import sensor_checks
from rig.supervisor.events import Memory
from rig.supervisor.machine import problems

CONNECT_S = 20.0
COMMIT_S = 3.0
BRAKE_ONSET_S = 0.5  # beyond twice the time to the end of the bar
STOP_S = 5.0
RUN_OUT_S = 3.0
LONGEST_RUN_OUT_S = 10.0
RECONNECT_S = 10.0
MANUAL_STEP_S = 1800.0
RUNAWAY_M_S = 3.0  # faster than any hand pushes a sled
DISARMING_S = 0.6  # a launcher that was set off has the sled at speed by then
STORING_STOP_S = 10.0
UNSEEN_RESET_S = 3.0
PROVING_S = 60.0
NEAR_HOME_M = 0.02

KEEP_CLEAR = Message("Keep clear of the track, and isolate the launcher before anyone goes near.")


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
    told = [
        Message("The rig is locked out after a misfire, or a launch that nobody fired."),
        Message("Wait {left_s} s more.", left_s=left_s) if left_s > 0 else None,
        Message("Make the launcher safe, then start [a run](task:run sled) and acknowledge."),
    ]
    return [joined(told)]


def wait_is_too_long(facts: SledFacts) -> list[str]:
    return locked_out(facts) if facts.start.lockout_left_s - facts.now_s > facts.start.patience_s else []


def nobody_acknowledged(facts: SledFacts) -> list[str]:
    waited_s = facts.now_s - facts.start.lockout_left_s
    return locked_out(facts) if waited_s > facts.config.safety.ready_timeout_s else []


# Checking and arming


def interlock_fails(facts: SledFacts) -> list[str]:
    return problems(interlocks.INTERLOCKS, facts)


def interlocks_hold(facts: SledFacts) -> bool:
    return not interlock_fails(facts)


def checks_keep_failing(facts: SledFacts) -> list[str]:
    hopeless = problems(interlocks.FIXED, facts) or io_module_lost(facts)
    if hopeless and facts.cleared_up:  # the sensors have not settled from the push home
        return problems(interlocks.FORESEEN, facts) or hopeless
    return interlock_fails(facts) if hopeless or facts.in_state_s >= facts.start.patience_s else []


def only_the_screw_is_unseen(facts: SledFacts) -> bool:
    """After an unwatched reset, a stuck switch and a screw that is in read alike."""
    return facts.is_unseen(SCREW) and interlocks_hold(facts)


def screw_was_seen_out(facts: SledFacts) -> bool:
    return not facts.is_unseen(SCREW)


def screw_unproven(facts: SledFacts) -> list[str]:
    return [
        Message(
            "The control screw's switch has not been seen to work since the last launch. Start again and "
            "turn the screw out when asked. If you did, the switch is stuck: mend it, and prove it with "
            "[the standing test](task:brake-test)."
        )
    ]


def screw_is_not_seen_out(facts: SledFacts) -> list[str]:
    return screw_unproven(facts) if facts.in_state_s > PROVING_S else []


def zeroed(facts: SledFacts) -> bool:
    return facts.averaged_afresh


def nobody_armed(facts: SledFacts) -> list[str]:
    limit_s = facts.config.safety.ready_timeout_s
    if facts.now_s - facts.waiting_since_s <= limit_s:
        return []
    return [
        Message(
            "Nobody armed within {limit_s:g} s, so the run was ended before its log could fill the disk. "
            "Start again when the test is ready.",
            limit_s=limit_s,
        ),
        *interlock_fails(facts),
    ]


def warning_has_sounded(facts: SledFacts) -> bool:
    since_s = facts.outputs_seen_s
    return since_s is not None and facts.now_s - since_s >= facts.config.safety.warning_s


def arming_timed_out(facts: SledFacts) -> list[str]:
    limit_s = facts.config.safety.arm_timeout_s
    return _if(
        facts.in_state_s > limit_s,
        Message("Arming timed out: nobody fired within {limit_s:g} s. Start again.", limit_s=limit_s),
    )


def lockout_stored_and_all_read_anew(facts: SledFacts) -> bool:
    asked_s = facts.inputs.asked_s if facts.inputs else -math.inf
    oldest_s = min(asked_s, *(facts.readings[name].taken_s for name in facts.watched))
    return facts.is_stored(Memory.LOCKED_OUT) and oldest_s >= facts.entered_s


def commit_timed_out(facts: SledFacts) -> list[str]:
    return _if(
        facts.in_state_s > COMMIT_S,
        Message(
            "The lock-out could not be stored in time, so the sled was not fired. Check this computer's disk."
        ),
    )


# A launch that nobody fired


def may_be_going(facts: SledFacts) -> list[str]:
    """A launch's first sign breaks an interlock long before it can be told from a knock."""
    stirs = facts.now_s - facts.movement.moved_s < facts.stale_s + REST_S or left_home(facts)
    set_off = facts.inputs is not None and "fire" in facts.inputs.outputs_on
    return interlock_fails(facts) if stirs or set_off else []


def did_not_go(facts: SledFacts) -> list[str]:
    return list(facts.disarmed_for) if facts.in_state_s >= DISARMING_S else []


def went_unfired(facts: SledFacts) -> list[str]:
    """Two witnesses of three, so that one faulty sensor neither makes a launch nor hides one."""
    movement = facts.movement
    witnesses = (left_home(facts), movement.counted_m_s > RUNAWAY_M_S, abs(movement.felt_m_s) > RUNAWAY_M_S)
    return _if(
        sum(witnesses) >= 2 and facts.now_s - facts.on_s[HOME] < LONGEST_GETAWAY_S,
        Message(
            "The sled was launched, and this program gave no fire command. {keep_clear} Find out what set it "
            "off: the launcher's valve, the fire relay and its wires, or another program.",
            keep_clear=KEEP_CLEAR,
        ),
    )


def went_as_it_came_home(facts: SledFacts) -> list[str]:
    return [] if HOME in facts.switches.doubted else went_unfired(facts)


def went_late(facts: SledFacts) -> list[str]:
    if facts.fired_s is None or facts.launched_s is None:
        return []
    return [
        Message(
            "The sled was launched late, {launched_s:.1f} s after the fire command. Find out what held the "
            "launcher back.",
            launched_s=facts.launched_s - facts.fired_s,
        )
    ]


def watch_is_over(facts: SledFacts) -> bool:
    return facts.in_state_s >= facts.config.safety.lockout_s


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
        Message(
            "Misfire: the sled was fired, and no launch was seen. It may still go. {keep_clear}",
            keep_clear=KEEP_CLEAR,
        ),
    )


def pressure_is_up(facts: SledFacts) -> bool:
    return facts.pressure_is_up


def no_brake(facts: SledFacts) -> list[str]:
    due_s = facts.entered_s + 2 * facts.config.track.bar_length_m / facts.config.sled.speed_m_s
    if facts.now_s <= due_s + BRAKE_ONSET_S:
        return []
    if facts.pressure is None:
        return _found(sensor_checks.sensor_silent(facts))
    return _if(
        facts.pressure.taken_s > due_s,  # a reading from before then says nothing of the brake
        Message(
            "No brake pressure came after the launch. Take the rig out of use, and inspect the brake, its "
            "fluid and the end of the track."
        ),
    )


def overrun(facts: SledFacts) -> list[str]:
    return _if(
        facts.overran,
        Message(
            "Overrun: the sled reached the end of the track. Take the rig out of use, and inspect the pads, "
            "the rail and the end stop."
        ),
    )


def standstill(facts: SledFacts) -> bool:
    return facts.at_rest


def not_at_rest(facts: SledFacts) -> bool:
    return not facts.at_rest


def no_standstill(facts: SledFacts) -> list[str]:
    if facts.in_state_s <= STOP_S:
        return []
    return _found(
        Message("No standstill could be confirmed. Keep clear until the sled is at rest."),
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
        Message("The step was not done in half an hour. Start again to finish the cycle."),
    )


def _may_clear_up(facts: SledFacts) -> bool:
    """Not until a restart would know this run's stop. A log of the first rules has no note of that."""
    awaited = facts.fired_s is not None and not facts.stop_stored and facts.start.rules > 1
    return facts.at_rest and (not awaited or facts.now_s - facts.hold_ended_s > STORING_STOP_S)


def at_rest_under_pressure(facts: SledFacts) -> bool:
    safe_to_release = _may_clear_up(facts) and facts.input_level("estop_released") is True
    return safe_to_release and facts.pressure is not None and not facts.pressure_released


def at_rest_and_released(facts: SledFacts) -> bool:
    return _may_clear_up(facts) and facts.pressure_released


def pressure_has_fallen(facts: SledFacts) -> bool:
    return facts.pressure_released


def unsafe_to_release(facts: SledFacts) -> bool:
    return not at_rest_under_pressure(facts)


def release_is_stuck(facts: SledFacts) -> list[str]:
    since_s = facts.entered_s if facts.outputs_on else max(facts.entered_s, facts.on_s[SCREW])
    return _if(
        facts.now_s - since_s > facts.config.safety.release_timeout_s,
        Message(
            "The release is stuck: the brake still holds its pressure. Do not push the sled. Turn the "
            "control screw further out, check the control cylinder, then start again to finish the cycle."
        ),
    )


def at_home(facts: SledFacts) -> bool:
    """A switch in doubt needs the encoder's word too, where that knows home."""
    way_m = abs(facts.position.last - facts.launched_at_m) if facts.position else math.nan
    return facts.input_level(HOME) is True and not (HOME in facts.switches.doubted and way_m > NEAR_HOME_M)


def braked_again(facts: SledFacts) -> bool:
    """The screw was turned in too soon."""
    return pressure_is_up(facts)


def left_home(facts: SledFacts) -> bool:
    return facts.input_level(HOME) is False


def reset(facts: SledFacts) -> bool:
    """A stuck switch cannot show it. The prompt then has its time, and the doubt refuses the next launch."""
    prompted = SCREW not in facts.switches.doubted or facts.in_state_s >= UNSEEN_RESET_S
    return at_home(facts) and facts.input_level(SCREW) is True and prompted


def reset_after_this_launch(facts: SledFacts) -> bool:
    return reset(facts) and facts.fired_s is not None
