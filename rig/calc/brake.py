"""Any brake of the stand: two of force, torque and μ give the third."""

from typing import Any

from rig.calc import figures
from rig.calc.checks import Friction, at_least, verdict
from rig.friction.fixture import Fixture
from rig.mechanics.brakes import HIGHEST_MU, require_positive, self_locking_warning
from rig.model.assessment import Assessment, Verdict
from rig.model.errors import InputError
from rig.model.figure import Figure
from rig.model.message import Message


def force_of_pressure_n(fixture: Fixture, pressure_mpa: float) -> float:
    require_positive(pressure_mpa=pressure_mpa)
    if fixture.kind != "hydraulic-disc" or fixture.piston_area_mm2 is None:
        raise InputError(
            "A pressure suits only the kind hydraulic-disc, with its "
            "[piston area](setting:fixture.piston_area_mm2).",
            "Set [the kind](setting:fixture.kind) and that key, or give the force.",
        )
    return pressure_mpa * fixture.piston_area_mm2


def calculate_brake(
    fixture: Fixture, force_n: float | None, torque_nm: float | None, friction: Friction | None
) -> Assessment:
    """Given all three, the torque is what the brake must hold."""
    brake, needed = fixture.model(), {}
    if friction is not None and friction.lowest > HIGHEST_MU:
        raise InputError(
            "No lining has a μ of {mu:g}.",
            "Give one up to {highest_mu:g}.",
            mu=friction.lowest,
            highest_mu=HIGHEST_MU,
        )
    if force_n is not None and friction is not None:
        if torque_nm is not None:
            needed = {
                figures.TORQUE_NEEDED: torque_nm,
                figures.FORCE_NEEDED: brake.force(torque_nm, friction.lowest),
            }
        solved, torque_nm = figures.TORQUE, brake.torque(force_n, friction.lowest)
    elif torque_nm is not None and friction is not None:
        solved, force_n = figures.FORCE, brake.force(torque_nm, friction.lowest)
    elif force_n is not None and torque_nm is not None:
        mu = brake.mu(force_n, torque_nm)
        solved, friction = figures.MU, Friction(mu, mu)
    else:
        raise InputError(
            "It takes two of the force, the torque and μ to give the third.",
            "Give [the force](option:force_n), [the torque](option:torque_nm), or [μ](option:mu) or "
            "[a lining](option:lining).",
        )
    values: dict[Figure[Any], Any] = {
        figures.KIND: fixture.kind,
        figures.SIZES: fixture.geometry,
        figures.SOLVED_FOR: solved.name,
        figures.FORCE: force_n,
    }
    if fixture.kind == "hydraulic-disc" and fixture.piston_area_mm2:
        values[figures.PRESSURE] = force_n / fixture.piston_area_mm2
    assessment = Assessment(
        {
            **values,
            figures.MU: friction.lowest,
            figures.TORQUE: torque_nm,
            **needed,
            figures.SELF_LOCKING_MU: brake.self_locking_mu,
        }
    )
    if needed:
        remedy = Message("Apply more force, or use a lining with a higher μ.")
        holds = at_least(
            "torque", Message("The torque held"), torque_nm, needed[figures.TORQUE_NEEDED], "N·m", remedy
        )
        assessment.verdicts.append(holds)
    if friction.lowest > HIGHEST_MU:
        text = Message(
            "It takes a μ of {mu:.3g}, which no lining has. Check the force and the torque.",
            mu=friction.lowest,
        )
        assessment.verdicts.append(verdict("mu", False, text))
    if brake.self_locking_mu is not None:
        assessment.verdicts.append(_locking_verdict(friction.highest, brake.self_locking_mu))
        if friction.highest < brake.self_locking_mu and (
            near := self_locking_warning(brake, friction.highest)
        ):
            assessment.warnings.append(near)
    return assessment


def _locking_verdict(mu: float, locking_mu: float) -> Verdict:
    text = Message(
        "μ is at most {mu:.4g}, and the brake locks itself from {locking_mu:.4g} on.",
        mu=mu,
        locking_mu=locking_mu,
    )
    if mu < locking_mu:
        return verdict("self_locking", True, text)
    return verdict(
        "self_locking", False, Message("{text} Use a lower μ, or a geometry with less self-servo.", text=text)
    )
