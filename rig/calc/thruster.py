"""A lever disc brake: the stroke that opens it, and the torque that it holds when closed."""

import math

from rig.calc import figures
from rig.calc.checks import at_least, at_most, verdict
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
    values = {
        figures.OPENING: thruster.opening_deg,
        figures.CLEARANCE: clearance_mm,
        figures.STROKE: stroke_mm,
        figures.CLOSED_STROKE: closed_mm,
        figures.TILT: math.degrees(opened.tilt_rad),
        figures.LINING_MU: thruster.lining_mu,
        figures.TORQUE: torque_nm,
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
    return Assessment(values, verdicts)


def _closes(closed_mm: float) -> Verdict:
    if closed_mm > -MEASURING_ERROR_MM:
        return verdict("closes", True, Message("The thruster is short enough to let the brake close."))
    return verdict(
        "closes",
        False,
        Message(
            "The thruster bottoms out {early_mm:.4g} mm before the brake closes, so it would hold nothing. "
            "Shorten the tie rod, or fit a shorter thruster.",
            early_mm=-closed_mm,
        ),
    )
