"""A friction series' figures and criteria. Those of the mean are missing if no trial is used."""

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from rig.model.assessment import Assessment
from rig.model.assessment import plus_minus as plus_minus
from rig.model.figure import Figure, Figures
from rig.model.message import Message, joined

if TYPE_CHECKING:
    from rig.friction.analysis.series import MeasuredSeries

FoundBy = Literal["angle", "key", "given"]


class Trial(NamedTuple):
    number: int
    slip_time_s: float
    slip_force_n: float
    mu: float
    mu_u95: float
    slackening_pct_s: float
    found_by: FoundBy
    outlier: bool
    dropped: str | None  # a person's reason for leaving it out of the mean
    budget: dict[str, float]  # the standard uncertainty of μ, by the name of its source


class VoidTrial(NamedTuple):
    time_s: float
    reason: str


class BudgetRow(NamedTuple):
    name: str
    label: str
    mu_u: float
    share_pct: float  # of the variance
    shared: bool  # the same error in every trial, so it does not average away
    origin: str | None  # series with the same origin share the error too


def _trials_note(found: Assessment) -> str:
    dropped, void = (
        sum(trial.dropped is not None for trial in found.rows(TRIALS)),
        len(found.rows(VOID_TRIALS)),
    )
    counts = [
        Message("{count} dropped", count=dropped) if dropped else None,
        Message("{count} void", count=void) if void else None,
    ]
    return joined(counts, ", ") or Message("none left out")


def _stated_note(found: Assessment) -> str | None:
    mu, stated_mu = found[MU], found[STATED_MU]
    return (
        Message("measured: {off_pct:+z.1f} %", off_pct=100 * (mu / stated_mu - 1))
        if mu and stated_mu
        else None
    )


FIGURES: "Figures[MeasuredSeries]" = Figures("friction")

# fmt: off
FRICTION = FIGURES.section("", Message("Friction"))
MU: Figure[float] = FRICTION.number(
    "mu", Message("Static μ"), "", 3, lambda series: series.mean.mu,
    uncertainty="mu_u95", notes=(Message("95 % coverage, k = {coverage_factor}"),), tile=1,
    in_run_list=Message("μ"), required=True,
)
MU_U95 = FRICTION.number(
    "mu_u95", Message("Expanded uncertainty"), "", 5, lambda series: series.mean.mu_u95, listed=False,
)
MU_U = FRICTION.number(
    "mu_u", Message("Standard uncertainty"), "", 5, lambda series: series.mean.mu_u, listed=False,
)
MU_SD = FRICTION.number(
    "mu_sd", Message("Standard deviation"), "", 4, lambda series: series.mu_sd,
    notes=(Message("between trials"),), tile=4,
)
COVERAGE_FACTOR = FRICTION.number(
    "coverage_factor", Message("Coverage factor"), "", 2, lambda series: series.mean.coverage_factor,
    listed=False,
)
DEGREES_OF_FREEDOM = FRICTION.number(
    "degrees_of_freedom", Message("Effective degrees of freedom"), "", 0,
    lambda series: series.mean.limited_degrees, listed=False,
)
TRIALS_USED = FRICTION.number(
    "trials_used", Message("Trials used"), "", 0, lambda series: len(series.used),
    notes=(_trials_note,), tile=3,
)
BUDGET = FRICTION.table(
    "budget", Message("Uncertainty budget"), BudgetRow,
    lambda series: series.budget.rows() if series.budget else [],
)
TRIALS: Figure[list[Trial]] = FRICTION.table("trials", Message("Trials"), Trial, lambda series: series.trials)
VOID_TRIALS: Figure[list[VoidTrial]] = FRICTION.table(
    "void_trials", Message("Void trials"), VoidTrial, lambda series: series.voids,
)
LINING: Figure[str] = FRICTION.value(
    "lining", Message("Lining"), lambda series: series.config.lining.name, notes=(Message("{condition}"),),
)
CONDITION: Figure[str] = FRICTION.value(
    "condition", Message("Surface condition"), lambda series: series.config.lining.condition, listed=False,
)
STATED_MU: Figure[float] = FRICTION.number(
    "stated_mu", Message("Maker's μ"), "", None, lambda series: series.config.lining.stated_mu,
    notes=(_stated_note,), tile=2,
)
FIXTURE: Figure[dict[str, Any]] = FRICTION.value(
    "fixture", Message("Fixture"),
    lambda series: {"kind": series.config.fixture.kind, **series.config.fixture.geometry},
    word=lambda fixture: fixture["kind"], notes=(Message("loaded with {torque_nm}"),),
)
TORQUE = FRICTION.number(
    "torque_nm", Message("Load torque"), "N·m", 2, lambda series: series.model.torque_nm, listed=False,
)
SELF_LOCKING_MU = FRICTION.number(
    "self_locking_mu", Message("Locks itself from μ"), "", 3,
    lambda series: series.model.brake.self_locking_mu, listed=False,
)
# fmt: on

AS_STATED = FIGURES.criterion("stated_mu", STATED_MU.label)
