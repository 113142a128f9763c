"""Whether the pulse was the one that the corridor asks for."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from rig.model.figure import Criterion, Figure, Verdict
from rig.model.message import Message, joined
from rig.model.units import KM_H, STANDARD_GRAVITY
from rig.signal.flaws import MissingError
from rig.sled import figures
from rig.sled.analysis.comparing import Bounds, Measurand, cited
from rig.sled.regulations import Sourced

if TYPE_CHECKING:
    from rig.sled.analysis.sled_test import SledTest

_SIDES = {"upper": Message("upper limit"), "lower": Message("lower limit")}
ADJUST = Message("Adjust the launcher, and repeat the test.")
_FASTEST_BELIEVED = 2  # times the window
_SET_THE_SPEED = Message("Set the speed, and repeat the test.")


class PulseVerdict(NamedTuple):
    verdict: Verdict  # without what to do about a failure
    remedy: str = ""
    severe: bool = False  # it fails, and only by being too fast or too hard


def pulse_verdicts(test: "SledTest") -> list[PulseVerdict]:
    shape, *speed = _judge_shape(test), *_judge_speed(test)
    return [shape, *speed, *_judge_stop(test, any(one.severe for one in speed), shape.severe)]


def _undecided(criterion: Criterion, test: "SledTest", source: Sourced, reason: str) -> PulseVerdict:
    finding = Message(
        "{label} cannot be judged against the {name} corridor", label=criterion.label, name=test.rules.name
    )
    return PulseVerdict(cited(criterion, None, finding, source, reason))


def _judge_shape(test: "SledTest") -> PulseVerdict:
    corridor = test.required_corridor
    try:
        fit = test.fit
    except MissingError as error:
        return _undecided(figures.IN_CORRIDOR, test, corridor, error.reason)
    margin = fit.margin
    where = {
        "name": test.rules.name,
        "margin_g": abs(margin.g),
        "limit": _SIDES[margin.side],
        "at_ms": margin.at_ms,
    }
    if margin.g >= 0:
        finding = Message(
            "The pulse stays inside the {name} corridor, at the closest {margin_g:.2f} g from its {limit} at "
            "{at_ms:.1f} ms",
            **where,
        )
    elif fit.met:
        finding = Message(
            "The pulse leaves the {name} corridor for {outside_ms:.1f} ms in all, which is allowed",
            name=test.rules.name,
            outside_ms=fit.outside_ms,
        )
    else:
        finding = Message(
            "The pulse leaves the {name} corridor, at the worst {margin_g:.2f} g beyond its {limit} at "
            "{at_ms:.1f} ms",
            **where,
        )
    u95_g = test.sensor_u95("acceleration") * abs(margin.pulse_g)
    measurand, inside = (
        Measurand(figures.LEAST_MARGIN, margin.g, u95_g, test.config.decision.guard_band),
        Bounds(0, None),
    )
    if margin.g < 0 and fit.met:
        return PulseVerdict(cited(figures.IN_CORRIDOR, True, finding, corridor))
    verdict = measurand.verdict(figures.IN_CORRIDOR, inside, corridor, finding)
    return PulseVerdict(verdict, ADJUST, fit.too_hard and not fit.too_soft)


def _judge_speed(test: "SledTest") -> Iterator[PulseVerdict]:
    corridor, criterion = test.required_corridor, figures.DELTA_V_IN_WINDOW
    source: Sourced = corridor.delta_v_source
    window_km_h, figure, label = corridor.delta_v_km_h, figures.DELTA_V, ""
    if test.rules.decelerates and corridor.deceleration:
        source, window_km_h = corridor.deceleration, corridor.deceleration.impact_km_h
        entered = test.config.findings.get(figures.IMPACT_SPEED.name) is not None
        label = figures.IMPACT_SPEED.label if entered else Message("The impact speed, taken as Δv,")
    else:
        entered = False
    if window_km_h is None:
        return
    try:
        speed_m_s = test.speed_m_s if entered else test.pulse.delta_v_m_s
    except MissingError as error:
        yield _undecided(criterion, test, source, error.reason)
        return
    bounds = Bounds(*(km_h * KM_H for km_h in window_km_h))
    if not entered and (reason := _doubt_about_the_speed(test, bounds)):
        yield _undecided(criterion, test, source, reason)
        return
    judged = _measurand(test, figure, speed_m_s, label, entered).verdict(criterion, bounds, source)
    too_fast = judged.passed is False and speed_m_s > window_km_h[1] * KM_H
    if speed_m_s > _FASTEST_BELIEVED * window_km_h[1] * KM_H:
        yield PulseVerdict(
            judged, Message("No sled is that far out: check the units of the acceleration and the time.")
        )
        return
    if too_fast and label and not entered:
        rebound = Message(
            "If the sled rebounded, enter [its impact speed](option:findings impact_speed_km_h=N)."
        )
        judged = replace(judged, text=joined([judged.text, rebound]))
    yield PulseVerdict(judged, _SET_THE_SPEED, too_fast)


def _doubt_about_the_speed(test: "SledTest", bounds: Bounds) -> str | None:
    with contextlib.suppress(MissingError):
        motion = test.braking.motion
        if not motion.agreement.passed and motion.stuck_s is None:  # one that sticks disputes nothing
            return Message("The encoder and the accelerometer disagree on the speed.")
    pulse = test.pulse
    if offset_g := pulse.notable_offset_g:
        # An offset along the pulse is summed up for as long as the top of the speed is sought.
        gained_m_s = offset_g * pulse.direction * STANDARD_GRAVITY * pulse.speeding_up_s
        sides = np.searchsorted(np.array(bounds), [pulse.delta_v_m_s, pulse.delta_v_m_s - gained_m_s])
        if sides[0] != sides[1]:
            return Message(
                "The accelerometer's offset decides it. Take that off with [the Zero choice](option:zero)."
            )
    return None


def _judge_stop(test: "SledTest", too_fast: bool, too_hard: bool) -> Iterator[PulseVerdict]:
    """A faster sled needs more room and a harder stop less, so those are a part of the same excess."""
    source, figure = test.required_corridor.deceleration, figures.STOPPING_DISTANCE
    if not (test.rules.decelerates and source and source.stop_mm):
        return
    criterion = figures.FIGURES.criterion_named(figure.name)
    try:
        stop_mm = test.stopping_distance_mm
    except MissingError as error:
        yield _undecided(criterion, test, source, error.reason)
        return
    judged = _measurand(test, figure, stop_mm).verdict(criterion, Bounds(*source.stop_mm), source)
    explained = too_fast if stop_mm > source.stop_mm[1] else too_hard
    remedy = Message("Adjust the stopping device, and repeat the test.")
    yield PulseVerdict(judged, remedy, judged.passed is False and explained)


def _measurand(
    test: "SledTest", figure: Figure[Any], value: float, label: str = "", entered: bool = False
) -> Measurand:
    return Measurand(
        figure, value, None if entered else test.u95(figure), test.config.decision.guard_band, label
    )
