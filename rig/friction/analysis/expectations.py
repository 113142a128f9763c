"""Doubts that come of what is known beside the recording: the fixture's sizes, and the lining's past."""

import math
from collections.abc import Iterator

from rig.friction.analysis.doubts import Doubt
from rig.friction.analysis.uncertainty import SIZE_LABELS
from rig.friction.config import FrictionConfig
from rig.friction.figures import FULL_SERIES, JUMP, MADE_UP, MU, MU_U95, TRIALS, TRIALS_USED, WRONG_UNIT
from rig.friction.supervisor.start import FrictionStart
from rig.model.assessment import Assessment
from rig.model.errors import InputError
from rig.model.message import Message, joined, setting
from rig.model.units import STANDARD_GRAVITY

# Not read from the example's file, which a lab may have edited in place.
EXAMPLE_SIZES = {"shoe_arm_m": 0.16, "shoe_offset_m": 0.075, "rod_arm_m": 0.36, "drum_diameter_m": 0.2}
LONGEST_M = 3.0  # of any size of a stand
LEAST_JUMP = 0.1  # of the earlier μ
FAR_ABOVE_STATED = 1.5  # a maker states a cautious figure, but not that cautious


def unexpected(
    found: Assessment,
    config: FrictionConfig,
    start: FrictionStart | None,
    simulated: bool,
    by_example: bool = False,
) -> list[Doubt]:
    """A file has no `start`. A simulated stand has whatever sizes its config gives it."""
    if found[MU] is None:
        return []
    made_up = () if simulated else example_sizes(config, by_example)
    return [*wrong_unit(config), *made_up, *jump(found, config, start)]


def wrong_unit(config: FrictionConfig) -> Iterator[Doubt]:
    sizes = config.fixture.geometry.items()
    if huge := [setting(f"fixture.{key}") for key, size in sizes if key.endswith("_m") and size > LONGEST_M]:
        text = Message(
            "A size is over {longest_m:g} m ({sizes}). If it was entered in mm or cm, μ is far too low: give "
            "it in metres.",
            longest_m=LONGEST_M,
            sizes=huge,
        )
        yield Doubt(WRONG_UNIT, text)


def example_sizes(config: FrictionConfig, by_example: bool = False) -> Iterator[Doubt]:
    """A stand may have a size or two of the example's by chance, but hardly most of them."""
    sizes = config.fixture.geometry
    same = [SIZE_LABELS[key] for key, size in sizes.items() if EXAMPLE_SIZES.get(key) == size]
    if 2 * len(same) > len(sizes) and not config.fixture.measured:
        own = Message(
            "μ rests on the example's made-up sizes ({sizes}). Measure your own stand, and enter its "
            "[fixture](setting:fixture) and [load](setting:load) in its config file. If it truly has these "
            "sizes, say so with [the fixture's measured](setting:fixture.measured) = true.",
            sizes=same,
        )
        packaged = Message(
            "μ rests on the example config's made-up sizes ({sizes}). For a stand of your own, give "
            "[its config file](option:config_file).",
            sizes=same,
        )
        yield Doubt(MADE_UP, packaged if by_example else own)


def jump(found: Assessment, config: FrictionConfig, start: FrictionStart | None) -> Iterator[Doubt]:
    """From the lining's last series or, with none, from its maker's figure."""
    mu, mu_u95, stated_mu = found[MU] or 0.0, found[MU_U95] or 0.0, config.lining.stated_mu

    def agrees(other_mu: float | None, other_u95: float) -> bool:
        return other_mu is not None and abs(mu - other_mu) <= max(
            LEAST_JUMP * other_mu, math.hypot(mu_u95, other_u95)
        )

    told: list[str | None]
    if start and agrees(start.questioned_mu, start.questioned_mu_u95):
        if (found[TRIALS_USED] or 0) >= FULL_SERIES:
            return
        told = [
            Message(
                "μ agrees with run {run}, which jumped. It takes {count} trials to confirm that.",
                run=start.questioned_run,
                count=FULL_SERIES,
            )
        ]
    elif start and start.earlier_mu:
        if agrees(start.earlier_mu, start.earlier_mu_u95):
            return
        told = [
            Message(
                "μ has jumped by {off_pct:+.0f} % from the {earlier_mu:.3f} of this lining's run {run}.",
                off_pct=100 * (mu / start.earlier_mu - 1),
                earlier_mu=start.earlier_mu,
                run=start.earlier_run,
            ),
            Message("That run was itself in doubt.") if start.earlier_doubted else None,
            _weight_that_explains(found, config, start.earlier_mu),
        ]
    elif stated_mu and mu - mu_u95 > FAR_ABOVE_STATED * stated_mu:
        told = [
            Message("μ is {times:.1f} times what its maker states.", times=mu / stated_mu),
            _weight_that_explains(found, config, stated_mu),
        ]
    else:
        return
    correct = Message(
        "If the weight was another, [correct the run](task:amend RUN --field weight_kg=KG) once it has ended."
    )
    check = Message("Check the weight, the lining and its surface.")
    yield Doubt(JUMP, joined([*told, check, correct if start else None]))


def _weight_that_explains(found: Assessment, config: FrictionConfig, expected_mu: float) -> str | None:
    trials, load = [trial for trial in found.rows(TRIALS) if trial.counts], config.load
    if len({trial.weight_kg for trial in trials}) > 1:
        return None
    trial = sorted(trials, key=lambda trial: trial.mu)[len(trials) // 2]
    try:
        hung_nm = config.fixture.model().torque(trial.slip_force_n, expected_mu) + load.bearing_torque_nm
    except InputError:  # this brake would lock itself
        return None
    arm_m = load.lever_arm_m * math.cos(math.radians(trial.tilt_deg or 0.0))
    if (weight_kg := hung_nm / (STANDARD_GRAVITY * arm_m) - load.lever_mass_kg / 2) <= 0:
        return None
    return Message(
        "Was the weight really {entered_kg:g} kg? With {weight_kg:.1f} kg the two would agree.",
        entered_kg=trial.weight_kg,
        weight_kg=weight_kg,
    )
