"""A lever disc brake: the stroke that opens it, and the torque that it holds when closed."""

import math

from rig.calc.checks import at_least, at_most
from rig.calc.config import Thruster
from rig.model.assessment import Assessment, Verdict
from rig.model.message import Message

MEASURING_ERROR_MM = 0.05


def calculate_thruster(thruster: Thruster) -> Assessment:
    linkage = thruster.linkage()
    closed_mm = 1e3 * linkage.opened_by(0.0).stroke_m
    opened = linkage.opened_by(math.radians(thruster.opening_deg))
    clearance_mm, stroke_mm = 1e3 * opened.clearance_m, 1e3 * opened.stroke_m
    torque_nm = thruster.brake().torque(thruster.spring_force_n, thruster.lining_mu)
    figures = {
        "opening_deg": thruster.opening_deg,
        "clearance_mm": clearance_mm,
        "stroke_mm": stroke_mm,
        "closed_stroke_mm": closed_mm,
        "tilt_deg": math.degrees(opened.tilt_rad),
        "lining_mu": thruster.lining_mu,
        "torque_nm": torque_nm,
    }
    verdicts = [
        _closes(closed_mm),
        at_most(
            "stroke",
            Message("The stroke"),
            stroke_mm,
            thruster.max_stroke_mm,
            "mm",
            Message("Open the arms less."),
        ),
        at_least(
            "clearance",
            Message("The clearance"),
            clearance_mm,
            thruster.min_clearance_mm,
            "mm",
            Message("Open them more."),
        ),
        at_least(
            "torque",
            Message("The torque held"),
            torque_nm,
            thruster.torque_needed_nm,
            "N·m",
            Message("Fit a stronger spring."),
        ),
    ]
    return Assessment(figures, verdicts)


def _closes(closed_mm: float) -> Verdict:
    if closed_mm > -MEASURING_ERROR_MM:
        return Verdict("closes", True, Message("The thruster is short enough to let the brake close."))
    return Verdict(
        "closes",
        False,
        Message(
            "The thruster bottoms out {closed_mm:.4g} mm before the brake closes, so it would hold nothing. "
            "Shorten the tie rod, or fit a shorter thruster.",
            closed_mm=-closed_mm,
        ),
    )
