"""Whether the brake did its job, and what needs seeing to."""

import contextlib
from collections.abc import Callable, Iterator

from rig.model.assessment import Assessment
from rig.model.figure import Criterion, Verdict
from rig.model.message import Message
from rig.signal.flaws import MissingError
from rig.sled import figures
from rig.sled.analysis.brake_pressure import NoPressureError
from rig.sled.analysis.braking import Braking
from rig.sled.analysis.pulse import Pulse
from rig.sled.brake_parts import most_loaded
from rig.sled.config import CLEARANCE_UNCERTAINTY_MM, SledConfig

LONG_STOP_PCT = 15.0
SLOW_BUILD_UP = 1.25  # times the configured
MISPLACED_ONSET_M = 0.15

_BRAKE_DUE_S = 0.25  # after the end of the bar
_STRESS_UNCERTAINTY = 0.01


def brake_verdicts(braking: Braking, pulse: Pulse, config: SledConfig) -> Iterator[Verdict]:
    """Those that cannot be decided say why."""
    judges: tuple[tuple[Criterion, str, Callable[[], tuple[bool | None, str]]], ...] = (
        (figures.ONSET_IN_TIME, Message("The brake's onset"), lambda: _judge_onset(braking, pulse, config)),
        (figures.STOP_FITS, Message("The stop"), lambda: _judge_stop(braking, config)),
        (figures.PARTS_HOLD, Message("The load on the brake's parts"), lambda: _judge_stresses(braking)),
        (figures.PRESSURE_HELD, Message("The pressure at standstill"), lambda: _judge_leak(braking, config)),
    )
    for criterion, subject, judge in judges:
        try:
            yield criterion.verdict(*judge())
        except MissingError as error:
            text = Message("{subject} cannot be judged. {reason}", subject=subject, reason=error.reason)
            yield criterion.verdict(None, text)


def _failed(finding: str, remedy: str) -> tuple[bool, str]:
    """The finding is a value of its own, since a later refusal quotes it without the remedy."""
    return False, Message("{finding} {remedy}", finding=finding, remedy=remedy)


def _judge_onset(braking: Braking, pulse: Pulse, config: SledConfig) -> tuple[bool, str]:
    try:
        seen_s = braking.pressure.half_s
        with contextlib.suppress(MissingError):
            seen_s = min(seen_s, braking.onset_s)
    except NoPressureError as error:
        due_s = braking.motion.course.reached_s(config.track.bar_length_m)
        if due_s is None:
            raise MissingError(Message("The sled is not seen to leave the bar.")) from None
        braking.pressure.signal.require(due_s, due_s + _BRAKE_DUE_S)
        remedy = Message(
            "{reason} Take the rig out of use, and inspect the control screw, the fluid, the pad clearance "
            "and the pressure sensor.",
            reason=error.reason,
        )
        return _failed(Message("No brake: the sled left the bar, and no pressure came."), remedy)
    if (early_s := pulse.end_s - seen_s) > 0:
        finding = Message(
            "The brake came on early, {early_ms:.0f} ms before the end of the pulse, so it worked against "
            "the launcher and spoilt the test.",
            early_ms=1e3 * early_s,
        )
        return _failed(finding, Message("Take the rig out of use, and inspect the guide bar and the roller."))
    return True, Message(
        "The brake came on {onset_ms:.0f} ms after the pulse ended.",
        onset_ms=1e3 * (braking.onset_s - pulse.end_s),
    )


def _judge_stop(braking: Braking, config: SledConfig) -> tuple[bool, str]:
    track = config.track
    if (overrun_s := braking.overrun_s) is not None:
        course = braking.motion.course
        course.require(overrun_s, overrun_s)
        speed_m_s = course.speed_m_s[course.time_s.searchsorted(overrun_s)]
        return _failed(
            Message(
                "Overrun: the sled reached the end of the track at {overrun_m_s:.1f} m/s.",
                overrun_m_s=speed_m_s,
            ),
            Message(
                "Take the rig out of use, and inspect the pads and the rail for oil, and the end stop for "
                "damage."
            ),
        )
    stop_m = braking.stop_distance_m
    allowed = Message(
        "the {allowed_stop_m:.2f} m allowed ({braking_length_m:g} m of track, safety factor "
        "{safety_factor:g})",
        allowed_stop_m=track.allowed_stop_m,
        braking_length_m=track.braking_length_m,
        safety_factor=track.safety_factor,
    )
    if stop_m <= track.allowed_stop_m:
        return True, Message("The stop took {stop_m:.3f} m of {allowed}.", stop_m=stop_m, allowed=allowed)
    return _failed(
        Message("The stop took {stop_m:.3f} m, more than {allowed}.", stop_m=stop_m, allowed=allowed),
        Message("Before the next launch, inspect the pads and the rail for oil, and set the clearance."),
    )


def _judge_stresses(braking: Braking) -> tuple[bool, str]:
    worst = most_loaded(braking.stresses)
    load = Message("{part}, at {stress_mpa:.1f} of {allowed_mpa:g} MPa allowed", **worst.in_mpa()._asdict())
    if worst.stress_pa <= worst.allowed_pa * (1 + _STRESS_UNCERTAINTY):
        return True, Message("No part of the brake is overloaded. Nearest to its limit: {load}.", load=load)
    finding = Message("The brake is overloaded, most of all in this part: {load}.", load=load)
    return _failed(finding, Message("Inspect it, and lower the preload."))


def _judge_leak(braking: Braking, config: SledConfig) -> tuple[bool | None, str]:
    (pct_s, uncertainty_pct_s), limit = braking.leak, config.brake.max_leak_pct_s
    loss = Message(
        "{loss_pct:.2f} % a second at standstill, where {limit:g} % is allowed",
        loss_pct=max(0.0, pct_s),
        limit=limit,
    )
    if pct_s <= limit:
        return True, Message("The brake holds its pressure: it loses {loss}.", loss=loss)
    if pct_s - 3 * uncertainty_pct_s <= limit:
        return None, Message(
            "The pressure seems to fall {loss}, but is too noisy to tell. Lengthen "
            "[the hold time](setting:safety.hold_s).",
            loss=loss,
        )
    finding = Message("The brake has a leak: it loses {loss}.", loss=loss)
    return _failed(finding, Message("Find and mend the leak, then bleed the brake."))


def brake_warnings(braking: Braking, found: Assessment, config: SledConfig) -> Iterator[str]:
    brake, clearance_mm, build_up_ms = config.brake, found[figures.CLEARANCE], found[figures.BUILD_UP]
    if build_up_ms is not None and build_up_ms > SLOW_BUILD_UP * brake.build_up_ms:
        yield Message(
            "The brake took {build_up_ms:.0f} ms to build up, where {expected_ms:g} ms is expected: "
            "there may be air in the line. Check the fluid, and bleed the brake.",
            build_up_ms=build_up_ms,
            expected_ms=brake.build_up_ms,
        )
    if clearance_mm is not None and clearance_mm > brake.max_clearance_mm + CLEARANCE_UNCERTAINTY_MM:
        yield Message(
            "The pressure is low, as from a pad clearance of {clearance_mm:.2f} mm, where "
            "{max_clearance_mm:g} mm is allowed. Set the clearance; if the feeler gauge shows less, there "
            "is air in the fluid, so bleed the brake.",
            clearance_mm=clearance_mm,
            max_clearance_mm=brake.max_clearance_mm,
        )
    if clearance_mm is not None and clearance_mm < -CLEARANCE_UNCERTAINTY_MM:
        yield Message(
            "The plateau of {plateau_pressure_mpa:.2f} MPa is more than the spring can give. Check "
            "[the preload](setting:brake.preload_mm), and the pressure sensor's calibration.",
            plateau_pressure_mpa=found[figures.PLATEAU_PRESSURE],
        )
    if (over_pct := found[figures.STOP_OVER_PREDICTION]) is not None and over_pct > LONG_STOP_PCT:
        yield Message(
            "The stop was {over_pct:.0f} % longer than the {predicted_stop_m:.2f} m predicted. Check the "
            "pads, the rail and [the sled's mass](setting:sled.mass_kg) before the next launch.",
            over_pct=over_pct,
            predicted_stop_m=found[figures.PREDICTED_STOP],
        )
    if (onset_m := found[figures.ONSET_POSITION]) is not None and not braking.early:
        bar_m = config.track.bar_length_m
        building_m = config.sled.speed_m_s * brake.build_up_ms / 1e3
        if not -MISPLACED_ONSET_M <= onset_m - bar_m <= MISPLACED_ONSET_M + building_m:
            yield Message(
                "The brake came on {onset_m:.2f} m from home, and the bar ends at {bar_m:g} m. Check the "
                "bar, the roller and [the bar's length](setting:track.bar_length_m).",
                onset_m=onset_m,
                bar_m=bar_m,
            )
