"""The conditions in the stand's tables. One that voids a trial or ends the series returns its reasons."""

import math

from rig.friction.plan import planned_count
from rig.friction.supervisor.facts import FrictionFacts
from rig.friction.supervisor.steadiness import Steadiness, Unrest
from rig.model.message import Message
from rig.supervisor import sensor_checks
from rig.supervisor.machine import Interlock, problems

CONNECT_S = 20.0
AFTER_SLIP_S = 0.6
LONGEST_RUN_UP_S = 1.2
MOST_VOIDS_IN_A_ROW = 3
SLACK_SHARE = 0.03  # of the force at the start of slackening
UNSLACKENED_SHARE = 0.995
LEAST_TIGHT_N = 5.0
RIPPLE_SHARE = 0.0004  # of K, rms
CREEP_SHARE_S = 0.005
CREEP_DEG_S = 0.1
RIPPLE_DEG = 0.02
FLICKER_COUNTS = 0.6  # rms; an encoder between two counts gives 0.5 at most
LONGEST_SWING_S = 60.0
AT_TARE_SHARE = 0.01  # of the least K at a slip
NEAR_ZERO_SHARE = 0.2
CLOSING_IDLE_S = 20.0
LONGEST_CLOSING_S = 120.0
LAST_PLAIN_RULES = 2  # up to these, a series neither settled nor closed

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


def by_earlier_rules(facts: FrictionFacts) -> bool:
    return facts.start.rules <= LAST_PLAIN_RULES


def _steady(facts: FrictionFacts, channel: Steadiness, ripple: float, creep: float) -> Unrest | None:
    """What it did before the last loading began says nothing of that weight."""
    unrest = channel.unrest
    is_steady = unrest and facts.is_fresh(unrest.end_s) and channel.is_steady(ripple, creep, facts.loading_s)
    return unrest if is_steady else None


def _steady_k(facts: FrictionFacts, size_n: float) -> Unrest | None:
    return _steady(facts, facts.force_steadiness, RIPPLE_SHARE * size_n, CREEP_SHARE_S * size_n)


def weight_is_still(facts: FrictionFacts) -> bool:
    ripple = max(math.radians(RIPPLE_DEG), FLICKER_COUNTS * facts.angle_count)
    if facts.angle_channel and not _steady(facts, facts.angle_steadiness, ripple, math.radians(CREEP_DEG_S)):
        return False
    return _steady_k(facts, facts.tightened_n) is not None


def dwell_left_s(facts: FrictionFacts) -> float:
    return facts.config.series.dwell_s - facts.in_state_s


def settled(facts: FrictionFacts) -> bool:
    return dwell_left_s(facts) <= 0 and weight_is_still(facts)


def slackened_anyway(facts: FrictionFacts) -> bool:
    return facts.k_has_fallen


def never_still(facts: FrictionFacts) -> list[str]:
    if dwell_left_s(facts) > 0 or facts.in_state_s < LONGEST_SWING_S:
        return []
    return [
        Message(
            "The stand has not come to rest in {waited_s:.0f} s, and the trial goes on all the same. A "
            "weight that swings makes μ too low: steady it before you slacken.",
            waited_s=facts.in_state_s,
        )
    ]


def slip_is_recorded(facts: FrictionFacts) -> bool:
    """With the drum's run-up, and with K until then, which comes late through the filter."""
    if by_earlier_rules(facts):
        return facts.in_state_s >= AFTER_SLIP_S
    run_up_s = min(facts.ran_up_s - facts.entered_s, LONGEST_RUN_UP_S) if facts.angle_channel else 0.0
    return facts.in_state_s >= max(AFTER_SLIP_S, run_up_s) + facts.config.sensing.force_lag_s


def series_is_full(facts: FrictionFacts) -> bool:
    return facts.measured >= planned_count(facts.config)


def has_a_trial(facts: FrictionFacts) -> bool:
    """One that counts."""
    return facts.measured > facts.config.series.bedding_in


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


def _steady_share(facts: FrictionFacts) -> float | None:
    """K from the tare, as a share of the least at a slip. None unless it is steady."""
    unrest = _steady_k(facts, slip_n := min(facts.slips_n))
    if unrest is None or facts.readings[facts.force_channel].clipped:
        return None
    return (unrest.mean - (facts.tare_n or 0.0)) / slip_n


def back_at_the_tare(facts: FrictionFacts) -> bool:
    return (share := _steady_share(facts)) is not None and abs(share) <= AT_TARE_SHARE


def could_be_a_zero(facts: FrictionFacts) -> bool:
    """Any K below the tare could: the rod was not slack then."""
    return (share := _steady_share(facts)) is not None and share <= NEAR_ZERO_SHARE


def closing_left_s(facts: FrictionFacts) -> float:
    return min(facts.stirred_s + CLOSING_IDLE_S, facts.entered_s + LONGEST_CLOSING_S) - facts.now_s


def no_zero(facts: FrictionFacts) -> list[str]:
    """A closing that ends with no reason has taken its zero."""
    return [Message("No closing zero was taken.")]


def no_zero_comes(facts: FrictionFacts) -> list[str]:
    trouble = sensor_lost(facts) or log_fails(facts)
    return [*no_zero(facts), *trouble] if trouble or closing_left_s(facts) <= 0 else []
