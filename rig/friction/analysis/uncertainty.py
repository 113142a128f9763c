"""The uncertainty of μ, after the GUM (JCGM 100): first-order propagation and Welch-Satterthwaite."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from rig.friction.analysis.slip_force import ForceReading
from rig.friction.analysis.trials import Slip
from rig.friction.config import FrictionConfig
from rig.friction.figures import BudgetRow
from rig.mechanics.brakes import Brake
from rig.model.message import Message

COVERAGE = 0.95
STEP = 1e-6  # of an input, for its derivative
MANY_DEGREES = 1e6
LEVEL_RAD = math.radians(1)  # less is the twist of loading, and its cosine is 1 to four places
DELAY_SHARE = 0.3  # of a delay that is allowed for: its standard uncertainty
COARSE_DIGIT = 0.005  # of K; a finer one is part of the noise
BY_EYE_DEG = 2.0  # the standard uncertainty of a first rest that is taken as level

# The sizes of a fixture that have an uncertainty.
SIZE_LABELS = {
    "shoe_arm_m": Message("Shoe arm"),
    "shoe_offset_m": Message("Shoe offset"),
    "rod_arm_m": Message("Rod arm"),
    "drum_diameter_m": Message("Drum diameter"),
    "lever_ratio": Message("Lever ratio"),
    "friction_radius_m": Message("Friction radius"),
    "band_arm_m": Message("Band arm"),
    "wrap_angle_deg": Message("Wrap angle"),
    "second_band_arm_m": Message("Second band arm"),
    "adjuster_arm_m": Message("Adjuster arm"),
    "cam_arm_m": Message("Cam arm"),
    "shoe_length_m": Message("Shoe length"),
    "crank_long_arm_m": Message("Crank long arm"),
    "crank_short_arm_m": Message("Crank short arm"),
    "arm_length_m": Message("Arm length"),
    "shoe_height_m": Message("Shoe height"),
}


@dataclass(frozen=True)
class Term:
    name: str
    label: str
    mu_u: float  # how far μ moves when the input is one standard uncertainty higher
    shared: bool = False  # the same error in every trial, so it does not average away
    origin: str | None = None  # series with the same origin share the error too


@dataclass(frozen=True)
class Budget:
    mu: float
    terms: tuple[Term, ...]
    degrees: float = math.inf  # effective degrees of freedom

    @property
    def mu_u(self) -> float:
        return math.hypot(*(term.mu_u for term in self.terms))

    @property
    def mu_u95(self) -> float:
        return self.coverage_factor * self.mu_u

    @property
    def coverage_factor(self) -> float:
        return coverage_factor(self.degrees)

    @property
    def limited_degrees(self) -> float | None:
        return self.degrees if self.degrees < MANY_DEGREES else None

    @property
    def unshared_u(self) -> float:
        return math.hypot(*(term.mu_u for term in self.terms if not term.shared))

    def rows(self) -> list[BudgetRow]:
        variance = self.mu_u**2
        return [
            BudgetRow(
                term.name,
                term.label,
                abs(term.mu_u),
                100 * term.mu_u**2 / variance if variance else 0.0,
                term.shared,
                term.origin,
            )
            for term in self.terms
        ]


def coverage_factor(degrees: float, coverage: float = COVERAGE) -> float:
    from scipy.special import stdtrit  # slow to import, and a sled analysis never gets here

    return float(stdtrit(min(degrees, MANY_DEGREES), (1 + coverage) / 2))


class Sliding(NamedTuple):
    """Means over a run-up."""

    reading: ForceReading
    tilt_rad: float
    acceleration_rad_s2: float
    acceleration_u: float
    speed_m_s: float  # at which the lining rubs


class Unsure(NamedTuple):
    """What the recording leaves open of one K, beside its noise."""

    zero_n: float | None  # standard uncertainties
    lag_n: float
    digit_n: float  # the least step of the readings


class FrictionModel:
    """Turns a slip or a run-up into μ and its budget, for the config's own weight and direction."""

    def __init__(self, config: FrictionConfig) -> None:
        self.config = config
        self.brake: Brake = config.fixture.model()
        self._cell = config.channels[str(config.channel_for("force"))]
        self._rig = f"{config.lab.name}/{config.lab.rig}"

    def inertia_kg_m2(self, tilt_rad: float) -> float:
        """A weight on a hook need not follow the lever sideways, and one on a pin must: take the middle."""
        load = self.config.load
        weight_kg_m2 = load.weight_kg * load.lever_arm_m**2 * (1 - math.sin(tilt_rad) ** 2 / 2)
        return (self.config.inertia_kg_m2 or 0.0) + weight_kg_m2

    def torque_nm(self, tilt_rad: float, acceleration_rad_s2: float = 0.0) -> float:
        """What the brake holds."""
        load = self.config.load
        spent_nm = self.inertia_kg_m2(tilt_rad) * acceleration_rad_s2
        return load.hung_nm * math.cos(tilt_rad) - load.bearing_torque_nm - spent_nm

    def budget(self, slip: Slip, tilt_rad: float, unsure: Unsure) -> Budget:
        """Of the static μ."""
        budget, per_newton, _ = self._budget(slip.reading, tilt_rad, 0.0, unsure)
        per_second = abs(per_newton * slip.reading.slope_n_s)
        keyed = slip.source == "key"  # an operator who is slow is slow in every trial
        label = Message("Reaction time") if keyed else Message("Moment of slip")
        terms = [
            Term("timing", label, per_second * slip.uncertainty_s, shared=keyed),
            Term("force_noise", Message("Noise on K"), per_newton * slip.reading.uncertainty_n),
        ]
        if slip.unseen_s:
            unseen_u = per_second * DELAY_SHARE * slip.unseen_s
            terms.append(Term("sensing.backlash_deg", Message("Backlash"), unseen_u, shared=True))
        return replace(budget, terms=(*budget.terms, *terms))

    def sliding_budget(self, sliding: Sliding, unsure: Unsure) -> Budget:
        reading, tilt_rad, acceleration, acceleration_u, _ = sliding
        budget, per_newton, per_nm = self._budget(reading, tilt_rad, acceleration, unsure)
        config, load = self.config, self.config.load
        inertia_u = math.hypot(
            (config.inertia_kg_m2 or 0.0) * config.uncertainty.inertia_pct / 100,
            load.weight_kg * (load.lever_arm_m * math.sin(tilt_rad)) ** 2 / math.sqrt(12),
        )
        fit_u = per_nm * self.inertia_kg_m2(tilt_rad) * acceleration_u
        terms = (
            Term("load.inertia_kg_m2", Message("Inertia"), -per_nm * acceleration * inertia_u, shared=True),
            Term("acceleration", Message("Acceleration"), fit_u),
            Term("force_noise", Message("Noise on K"), per_newton * reading.uncertainty_n),
        )
        return replace(budget, terms=(*budget.terms, *terms))

    def _budget(
        self, reading: ForceReading, tilt_rad: float, acceleration: float, unsure: Unsure
    ) -> tuple[Budget, float, float]:
        """With the terms that both kinds of μ have, and how far μ moves for a newton and a newton metre."""
        force_n, torque_nm = reading.force_n, self.torque_nm(tilt_rad, acceleration)
        mu = self.brake.mu(force_n, torque_nm)
        per_newton = (self.brake.mu(force_n * (1 + STEP), torque_nm) - mu) / (force_n * STEP)
        per_nm = -per_newton * force_n / torque_nm  # μ depends on their ratio alone
        cell_u = per_newton * force_n * self._cell.uncertainty_pct / 100
        origin = f"{self._rig}: {self._cell.serial} {self._cell.scale:g}"
        terms = [Term("load_cell", Message("Load cell"), cell_u, True, origin)]
        for term, nudged in self._nudged:
            moved = nudged.brake.mu(force_n, nudged.torque_nm(tilt_rad, acceleration)) - mu
            terms.append(replace(term, mu_u=moved * term.mu_u))
        if abs(tilt_rad) >= LEVEL_RAD:
            level_u = per_nm * self.config.load.hung_nm * math.sin(tilt_rad) * self._level_u_rad
            terms.append(Term("load.level_deg", Message("Level of the lever"), level_u, shared=True))
        if (zero_u_n := unsure.zero_n) is not None:
            # It may be no small part of K, and μ rises faster as K falls.
            steeper = force_n / max(force_n - math.sqrt(3) * zero_u_n, force_n / 2)
            terms.append(Term("zero", Message("Zero of K"), per_newton * zero_u_n * steeper, shared=True))
        if lag_s := self.config.sensing.force_lag_s:
            lag_u = abs(per_newton) * max(abs(reading.slope_n_s) * DELAY_SHARE * lag_s, unsure.lag_n)
            terms.append(Term("sensing.force_lag_s", Message("Filter lag"), lag_u, shared=True))
        if unsure.digit_n > COARSE_DIGIT * force_n:  # every slip comes near one K, so it is rounded alike
            digit_u = abs(per_newton) * unsure.digit_n / math.sqrt(12)
            terms.append(Term("resolution", Message("Resolution of K"), digit_u, shared=True))
        return Budget(mu, tuple(terms)), per_newton, per_nm

    @property
    def _level_u_rad(self) -> float:
        config = self.config
        known_deg = BY_EYE_DEG if config.load.level_deg is None else config.uncertainty.level_deg
        return math.radians(math.hypot(known_deg, config.sensing.backlash_deg / math.sqrt(12)))

    @cached_property
    def _nudged(self) -> list[tuple[Term, "FrictionModel"]]:
        """Each input's term, with the uncertainty in steps; and the stand with that input a step higher."""
        config, nudged = self.config, []
        for section, key, label, uncertainty in _inputs(config):
            value = getattr(getattr(config, section), key)
            step = STEP * (value or 1)
            changed = getattr(config, section).model_copy(update={key: value + step})
            term = Term(f"{section}.{key}", label, uncertainty / step, True, f"{self._rig}: {value:g}")
            nudged.append((term, FrictionModel(config.model_copy(update={section: changed}))))
        return nudged


def _inputs(config: FrictionConfig) -> list[tuple[str, str, str, float]]:
    """Section, key, label and standard uncertainty, in the key's own unit."""
    known = config.uncertainty
    inputs = []
    for key, value in config.fixture.geometry.items():
        if key.endswith("_m"):
            inputs.append(("fixture", key, SIZE_LABELS[key], known.length_mm / 1e3))
        elif key == "wrap_angle_deg":
            inputs.append(("fixture", key, SIZE_LABELS[key], known.wrap_angle_deg))
        elif key == "lever_ratio":
            inputs.append(("fixture", key, SIZE_LABELS[key], value * known.lever_ratio_pct / 100))
    return [
        *inputs,
        ("load", "lever_arm_m", Message("Lever arm"), known.lever_arm_mm / 1e3),
        ("load", "weight_kg", Message("Weight"), known.weight_kg),
        ("load", "lever_mass_kg", Message("Lever mass"), known.lever_mass_kg),
        ("load", "bearing_torque_nm", Message("Bearing torque"), known.bearing_torque_nm),
    ]


def series_budget(trials: Sequence[Budget]) -> Budget:
    """The budget of the trials' mean."""
    count = len(trials)
    by_name: dict[str, list[Term]] = {}
    for term in (term for trial in trials for term in trial.terms):
        by_name.setdefault(term.name, []).append(term)
    terms = []
    for alike in by_name.values():
        sizes = [term.mu_u for term in alike]
        terms.append(replace(alike[0], mu_u=(sum(sizes) if alike[0].shared else math.hypot(*sizes)) / count))
    budget = Budget(statistics.fmean(trial.mu for trial in trials), tuple(terms))
    if count == 1:
        return budget
    # The scatter already holds each trial's timing and noise: only what is left is the lining's own.
    scatter = statistics.variance(trial.mu for trial in trials) / count
    left_u = math.sqrt(max(0.0, scatter - budget.unshared_u**2))
    budget = replace(budget, terms=(*terms, Term("repeatability", Message("Repeatability"), left_u)))
    return replace(budget, degrees=(count - 1) * (budget.mu_u**2 / scatter) ** 2 if scatter else math.inf)


def outliers(trials: Sequence[Budget]) -> set[int]:
    """Their places in `trials`, by Rosner's repeated form of Grubbs's test, at 5 %."""
    rest = dict(enumerate(trial.mu for trial in trials))
    suspects: list[int] = []
    found = 0
    while len(rest) >= 3 and len(suspects) < min(10, max(1, len(trials) // 4)):
        count, mean = len(rest), statistics.fmean(rest.values())
        suspects.append(max(rest, key=lambda place: abs(rest[place] - mean)))
        mu = rest.pop(suspects[-1])
        # Others that happen to agree closely do not make a trial within its own uncertainty an outlier.
        spread = statistics.stdev(rest.values()) * math.sqrt(count / (count - 1))
        distance = abs(mu - statistics.fmean(rest.values()))
        beyond_scatter = distance > coverage_factor(count - 2, 1 - (1 - COVERAGE) / count) * spread
        if beyond_scatter and distance > trials[suspects[-1]].mu_u95:
            found = len(suspects)
    return set(suspects[:found])
