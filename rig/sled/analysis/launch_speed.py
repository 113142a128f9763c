"""Judges a launch's measured speed against what was entered, and against the brake's limit."""

from rig.model.assessment import Assessment, Verdict
from rig.model.message import Message, joined
from rig.model.units import KM_H
from rig.sled.answers import answer_on_the_rig
from rig.sled.config import Sled
from rig.sled.figures import DELTA_V, ENCODER_AGREES, SPEED_AS_ENTERED, TOP_SPEED

MOST_OVER_LIMIT = 0.05
MOST_OVER_ENTERED = 0.10
UNCERTAINTY = 0.005  # of a measured speed: less over the limit than this shows nothing


def judge_speed(assessment: Assessment, sled: Sled) -> float | None:
    """Adds its verdict, and returns the speed. Not for another lab's file, whose speed nobody entered."""
    measured_km_h = _measured_km_h(assessment)
    verdict, warnings = _verdict(measured_km_h, sled)
    assessment.verdicts.append(verdict)
    assessment.warnings += warnings
    if assessment.judgement:
        assessment.judgement = assessment.judgement._replace(rig=answer_on_the_rig(assessment.verdicts))
    return measured_km_h


def _measured_km_h(assessment: Assessment) -> float | None:
    """Δv, which is the finer. Where the encoder disputes it, the higher of the two."""
    known = [speed / KM_H for speed in (assessment[DELTA_V], assessment[TOP_SPEED]) if speed is not None]
    disputed = any(one.name == ENCODER_AGREES.name and one.passed is False for one in assessment.verdicts)
    return round(max(known) if disputed else known[0], 6) if known else None


def agrees(measured_km_h: float, entered_km_h: float, limit_km_h: float) -> bool:
    return measured_km_h <= min(entered_km_h * (1 + MOST_OVER_ENTERED), limit_km_h * (1 + UNCERTAINTY))


def _verdict(measured_km_h: float | None, sled: Sled) -> tuple[Verdict, list[str]]:
    """With the warning, if it is only a little over the limit."""
    if measured_km_h is None:
        unknown = Message("The speed cannot be judged: neither Δv nor the top speed is known.")
        return SPEED_AS_ENTERED.verdict(None, unknown), []
    entered_km_h, limit_km_h = sled.speed_km_h, sled.max_speed_km_h
    told = Message(
        "The sled went at {measured_km_h:.1f} km/h, with {entered_km_h:g} km/h entered and a limit of "
        "{limit_km_h:g} km/h.",
        measured_km_h=measured_km_h,
        entered_km_h=entered_km_h,
        limit_km_h=limit_km_h,
    )
    over = [
        Message("{over_pct:.0f} % over {what}", over_pct=100 * (measured_km_h / base_km_h - 1), what=what)
        for what, base_km_h, most in (
            (Message("what was entered"), entered_km_h, MOST_OVER_ENTERED),
            (Message("the limit"), limit_km_h, MOST_OVER_LIMIT),
        )
        if measured_km_h > base_km_h * (1 + most)
    ]
    if over:
        text = Message(
            "{told} That is {over}. Reset the launcher.", told=told, over=joined(over, Message(" and "))
        )
        return SPEED_AS_ENTERED.verdict(False, text), []
    slightly = Message("{told} That speed is over the brake's limit: set the launcher slower.", told=told)
    return SPEED_AS_ENTERED.verdict(True, told), [] if agrees(measured_km_h, entered_km_h, limit_km_h) else [
        slightly
    ]
