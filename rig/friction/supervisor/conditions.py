"""The conditions in the stand's tables. One that voids a trial or ends the series returns its reasons."""

from rig.friction.supervisor.facts import FrictionFacts
from rig.model.message import Message
from rig.supervisor import sensor_checks
from rig.supervisor.machine import Interlock, problems

CONNECT_S = 20.0
AFTER_SLIP_S = 0.6
MOST_VOIDS_IN_A_ROW = 3
SLACK_SHARE = 0.03  # of the force at the start of slackening
UNSLACKENED_SHARE = 0.995
LEAST_TIGHT_N = 5.0

READINESS: list[Interlock[FrictionFacts]] = [
    Interlock("devices", Message("Devices connected"), sensor_checks.device_lost),
    Interlock("sensors", Message("Sensors fresh"), sensor_checks.sensor_silent),
    Interlock("log", Message("Log recording"), sensor_checks.log_failing),
    Interlock("disk", Message("Disk space"), sensor_checks.disk_short),
    Interlock("calibration", Message("Calibrations in date"), sensor_checks.calibration_overdue),
]
TARE: list[Interlock[FrictionFacts]] = [
    Interlock("range", Message("Sensors within range"), sensor_checks.sensor_clipped),
    Interlock("zero", Message("Sensor offset and noise"), sensor_checks.sensor_unsound),
]


def ready(facts: FrictionFacts) -> bool:
    return not problems(READINESS, facts)


def not_ready(facts: FrictionFacts) -> list[str]:
    if lost := sensor_checks.device_lost(facts):
        return [lost]
    heard_all = facts.log is not None and facts.log.recording and facts.averaged_afresh
    return problems(READINESS, facts) if heard_all or facts.in_state_s > CONNECT_S else []


def tare_is_sound(facts: FrictionFacts) -> bool:
    return facts.averaged_afresh and not problems(TARE, facts)


def tare_keeps_failing(facts: FrictionFacts) -> list[str]:
    return (
        problems(TARE, facts) if facts.averaged_afresh and facts.in_state_s >= facts.start.patience_s else []
    )


def sensor_lost(facts: FrictionFacts) -> list[str]:
    silent = any(not facts.is_fresh(facts.readings[name].taken_s) for name in facts.watched)
    problem = sensor_checks.device_lost(facts) or (sensor_checks.sensor_silent(facts) if silent else None)
    return [problem] if problem else []


def sensors_back(facts: FrictionFacts) -> bool:
    return not sensor_lost(facts)


def still_lost(facts: FrictionFacts) -> list[str]:
    return sensor_lost(facts) if facts.in_state_s >= facts.config.series.reconnect_s else []


def log_fails(facts: FrictionFacts) -> list[str]:
    problem = sensor_checks.log_failing(facts) if facts.log and facts.log.trouble else None
    return [problem] if problem else []


def overload(facts: FrictionFacts) -> list[str]:
    if not facts.readings[facts.force_channel].clipped:
        return []
    return [
        Message(
            "Overload: K is beyond the load cell's range. Slacken the nut, and check the cell's calibration."
        )
    ]


def rod_is_tight(facts: FrictionFacts) -> bool:
    return facts.force_n is not None and facts.force_n > LEAST_TIGHT_N


def drum_turned(facts: FrictionFacts) -> bool:
    return facts.turned_deg >= facts.config.series.slip_angle_deg


def slipped_on_loading(facts: FrictionFacts) -> list[str]:
    if not drum_turned(facts):
        return []
    return [
        Message(
            "The drum slipped while it was being loaded. Tighten the nut further before you hang the weight."
        )
    ]


def slipped_before_k_fell(facts: FrictionFacts) -> list[str]:
    unchanged = facts.force_n is not None and facts.force_n > UNSLACKENED_SHARE * facts.tightened_n
    return slipped_on_loading(facts) if unchanged else []


def no_slip(facts: FrictionFacts) -> list[str]:
    if facts.force_n is None or facts.force_n > SLACK_SHARE * facts.tightened_n:
        return []
    check = (
        Message("the encoder's coupling is tight")
        if facts.angle_channel
        else Message("the slip is marked when it happens")
    )
    return [
        Message(
            "No slip was seen before the rod went slack. Check that the weight hangs free and that {check}.",
            check=check,
        )
    ]


def has_no_encoder(facts: FrictionFacts) -> bool:
    return facts.angle_channel is None


def slip_is_recorded(facts: FrictionFacts) -> bool:
    return facts.in_state_s >= AFTER_SLIP_S


def series_is_full(facts: FrictionFacts) -> bool:
    return facts.measured >= facts.config.series.trials


def has_a_trial(facts: FrictionFacts) -> bool:
    return facts.measured > 0


def keeps_failing(facts: FrictionFacts) -> list[str]:
    if len(facts.voids_in_a_row) < MOST_VOIDS_IN_A_ROW:
        return []
    return [
        Message(
            "{count} trials in a row were void. {why}",
            count=MOST_VOIDS_IN_A_ROW,
            why=facts.voids_in_a_row[-1],
        )
    ]
