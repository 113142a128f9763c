"""The uncertainty of μ, after the GUM (JCGM 100): first-order propagation and Welch-Satterthwaite."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace

from rig.friction.analysis.trials import Slip
from rig.friction.config import FrictionConfig
from rig.friction.figures import BudgetRow
from rig.mechanics.brakes import Brake
from rig.model.message import Message

COVERAGE = 0.95
STEP = 1e-6  # of an input, for its derivative
MANY_DEGREES = 1e6

# The sizes of a fixture that have an uncertainty.
_SIZES = {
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


class FrictionModel:
    """Turns a slip into μ and its budget."""

    def __init__(self, config: FrictionConfig) -> None:
        self.brake: Brake = config.fixture.model()
        self.torque_nm: float = config.load.torque_nm
        self._cell = config.channels[str(config.channel_for("force"))]
        self._rig = f"{config.lab.name}/{config.lab.rig}"
        # For each input: its term with the uncertainty in steps, and the stand with that input a step higher.
        self._nudged = []
        for section, key, label, uncertainty in _inputs(config):
            value = getattr(getattr(config, section), key)
            step = STEP * (value or 1)
            changed = getattr(config, section).model_copy(update={key: value + step})
            nudged = config.model_copy(update={section: changed})
            term = Term(f"{section}.{key}", label, uncertainty / step, True, f"{self._rig}: {value:g}")
            self._nudged.append((term, nudged.fixture.model(), nudged.load.torque_nm))

    def budget(self, slip: Slip) -> Budget:
        force_n, noise_n, slope_n_s = slip.reading
        mu = self.brake.mu(force_n, self.torque_nm)
        per_newton = (self.brake.mu(force_n * (1 + STEP), self.torque_nm) - mu) / (force_n * STEP)
        cell_u = per_newton * force_n * self._cell.uncertainty_pct / 100
        timing_u = abs(per_newton * slope_n_s) * slip.uncertainty_s
        keyed = slip.source == "key"  # an operator who is slow is slow in every trial
        terms = (
            Term(
                "load_cell",
                Message("Load cell"),
                cell_u,
                True,
                f"{self._rig}: {self._cell.serial} {self._cell.scale:g}",
            ),
            *(
                replace(term, mu_u=(brake.mu(force_n, torque_nm) - mu) * term.mu_u)
                for term, brake, torque_nm in self._nudged
            ),
            Term(
                "timing",
                Message("Reaction time") if keyed else Message("Moment of slip"),
                timing_u,
                shared=keyed,
            ),
            Term("force_noise", Message("Noise on K"), per_newton * noise_n),
        )
        return Budget(mu, terms)


def _inputs(config: FrictionConfig) -> list[tuple[str, str, str, float]]:
    """Section, key, label and standard uncertainty, in the key's own unit."""
    known = config.uncertainty
    inputs = []
    for key, value in config.fixture.geometry.items():
        if key.endswith("_m"):
            inputs.append(("fixture", key, _SIZES[key], known.length_mm / 1e3))
        elif key == "wrap_angle_deg":
            inputs.append(("fixture", key, _SIZES[key], known.wrap_angle_deg))
        elif key == "lever_ratio":
            inputs.append(("fixture", key, _SIZES[key], value * known.lever_ratio_pct / 100))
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
    terms = []
    for alike in zip(*(trial.terms for trial in trials), strict=True):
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
