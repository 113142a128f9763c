"""Measures the torque that the friction stand's bearings take, with small masses on a cord."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev

from rig.friction.config import FrictionConfig
from rig.friction.history import BEARING, BEARING_WITHDRAWAL, measured_bearing
from rig.hardware.calibrations import require_reason
from rig.hardware.rig import Rig
from rig.hardware.sampler import sampling
from rig.model.errors import InputError, RefusedError
from rig.model.message import Message
from rig.model.units import STANDARD_GRAVITY
from rig.procedures.guide import Finding, Guide, sound
from rig.storage.history import History

MOST_SHARE = 0.25  # of the load's torque: beyond it the stand measures its bearings rather than a lining
MOST_SCATTER = 0.3  # of the mean
_SIMULATED_MOST_KG = 50.0


def _cord_radius_m(config: FrictionConfig, given_m: float | None) -> float:
    diameter_m = config.fixture.geometry.get("drum_diameter_m")
    radius_m = diameter_m / 2 if given_m is None and diameter_m else given_m
    if radius_m is None or not 0.005 <= radius_m <= 2:
        raise InputError(
            "The radius at which the cord pulls is unknown, or is not between 0.005 and 2 m.",
            "Give it in metres with [the radius](option:radius_m).",
        )
    return radius_m


def bearing_torque(
    masses_kg: Sequence[float], step_kg: float, radius_m: float, radius_u_m: float
) -> tuple[float, float]:
    """The torque and its standard uncertainty. Each turn began somewhere within the last step of mass."""
    mass_kg = fmean(masses_kg) - step_kg / 2
    # A series meets the bearings in one position, so their scatter does not average away.
    mass_u_kg = math.hypot(stdev(masses_kg) * math.sqrt(1 + 1 / len(masses_kg)), step_kg / math.sqrt(12))
    uncertainty_nm = STANDARD_GRAVITY * math.hypot(mass_u_kg * radius_m, mass_kg * radius_u_m)
    return mass_kg * STANDARD_GRAVITY * radius_m, uncertainty_nm


async def measure_bearing(
    rig: Rig, radius_m: float | None, step_kg: float, trials: int, guide: Guide
) -> Finding:
    config = rig.config
    assert isinstance(config, FrictionConfig)
    radius_m = _cord_radius_m(config, radius_m)
    if not 0.001 <= step_kg <= 1:
        raise InputError(
            "[The step](option:step_kg) is {step_kg:g}.", "Give it in kg, from 0.001 to 1.", step_kg=step_kg
        )
    opening = Message("Take the weight and the lever off, and run the nut off until the shoes hang clear.")
    await guide.step(opening, "lift-weight", "loosen")
    await _require_slack_rod(rig)
    await guide.step(
        Message(
            "Wind a cord round the drum, so that it pulls at a radius of {radius_m:g} m.", radius_m=radius_m
        )
    )
    masses_kg = [await _turning_mass_kg(trial, radius_m, step_kg, guide) for trial in range(1, trials + 1)]
    guide.tell(Message("Take the cord off, and fit the lever again."))
    torque_nm, uncertainty_nm = bearing_torque(
        masses_kg, step_kg, radius_m, config.uncertainty.length_mm / 1e3
    )
    finding = Finding(
        {
            "torque_nm": torque_nm,
            "uncertainty_nm": uncertainty_nm,
            "masses_kg": masses_kg,
            "step_kg": step_kg,
            "radius_m": radius_m,
        }
    )
    hung_nm = config.load.torque_nm + config.load.bearing_torque_nm
    if torque_nm > MOST_SHARE * hung_nm:
        finding.reasons.append(
            Message(
                "{torque_nm:.3g} N·m is over {most_share_pct:g} % of the load's {hung_nm:.3g} N·m, so it is "
                "not stored. Check that the masses are in kg and the shoes clear, or service the bearings.",
                torque_nm=torque_nm,
                most_share_pct=100 * MOST_SHARE,
                hung_nm=hung_nm,
            )
        )
    elif stdev(masses_kg) > max(MOST_SCATTER * fmean(masses_kg), step_kg):
        finding.reasons.append(
            Message(
                "The masses range from {least_kg:g} to {most_kg:g} kg, so nothing is stored. Check what "
                "you typed, and that nothing rubs in one position of the drum.",
                least_kg=min(masses_kg),
                most_kg=max(masses_kg),
            )
        )
    else:
        rig.history.add(BEARING, guide.operator, finding.results)
    finding.results["stored"] = not finding.reasons
    return finding


async def _require_slack_rod(rig: Rig) -> None:
    name = str(rig.config.channel_for("force"))
    settings = rig.config.channels[name]
    async with sampling(rig) as sampler:
        force = float(sound(await sampler.take(0.5), name).values.mean())
    if settings.max_zero is not None and abs(force) > settings.max_zero:
        raise RefusedError(
            "The rod still pulls with {force:.3g} {unit}, so the shoes would drag.",
            "Run the nut further off, and start again.",
            force=force,
            unit=settings.unit,
        )


async def _turning_mass_kg(trial: int, radius_m: float, step_kg: float, guide: Guide) -> float:
    question = Message(
        "Trial {trial}: turn the drum to a new position, and add {step_kg:g} kg at a time to the cord "
        "until it starts to turn.",
        trial=trial,
        step_kg=step_kg,
    )
    if not guide.hear:
        guide.tell(question)
        for steps in range(1, round(_SIMULATED_MOST_KG / step_kg)):
            if await guide.simulate("pull-cord", mass_kg=steps * step_kg, radius_m=radius_m):
                return round(steps * step_kg, 6)
        raise RefusedError(
            "{most_kg:g} kg do not turn the drum.",
            "Give a larger [radius](option:radius_m).",
            most_kg=_SIMULATED_MOST_KG,
        )
    while True:
        mass_kg = await guide.quantity(
            Message("{question} Type the whole mass, in kg.", question=question), "kg"
        )
        if mass_kg is not None and mass_kg >= step_kg:
            return mass_kg
        guide.tell(
            Message(
                "The mass cannot be less than one step, {step_kg:g} kg. [The step](option:step_kg) sets a "
                "smaller one.",
                step_kg=step_kg,
            )
        )


def withdraw_bearing(history: History, reason: str, operator: str) -> None:
    """The config's figure counts again."""
    if measured_bearing(history) is None:
        raise InputError(
            "{file} has no bearing torque to withdraw.",
            "Check [the logs folder](option:logs) and [whether it was simulated](option:simulated).",
            file=history.file,
        )
    history.add(BEARING_WITHDRAWAL, operator, {"reason": require_reason(reason)})
