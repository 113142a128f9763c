"""A friction series' figures and criteria. Those of the mean are missing if no trial is used."""

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from rig.model.assessment import Assessment
from rig.model.assessment import plus_minus as plus_minus
from rig.model.figure import Figure, Figures
from rig.model.message import Message, joined

if TYPE_CHECKING:
    from rig.friction.analysis.measured import MeasuredSeries

FoundBy = Literal["angle", "key", "given"]
FULL_SERIES = 3  # trials
MOST_TARE = 0.04  # of K at the slip
JUMP = "jump"  # the doubt of a series that disagrees with its lining's past
MADE_UP = "example-sizes"  # that of a series whose fixture has the example's sizes
WRONG_UNIT = "unit"  # that of one with a size that no stand has
MAY_FLATTER = ("tare", "offset")  # the doubts with which μ may be higher than its interval allows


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
    # The first release stored none of these.
    bedding_in: bool = False
    weight_kg: float | None = None
    reversed: bool = False  # the drum turned the other way than in the first trial
    lining_load_n: float | None = None  # all that presses the lining on
    tilt_deg: float | None = None  # of the lever from level, at the slip
    jumped: bool = False  # the slip was a small jump, and the drum ran only later
    dwell_s: float | None = None
    mu_sliding: float | None = None
    mu_sliding_u95: float | None = None

    @property
    def counts(self) -> bool:
        return self.dropped is None and not self.bedding_in


class LoadRow(NamedTuple):
    """The trials with one weight, in one direction."""

    weight_kg: float
    reversed: bool
    lining_load_n: float
    trials: int
    mu: float
    mu_u95: float


class ProposedSlip(NamedTuple):
    """Where K alone suggests a slip. It counts only once a person gives its time."""

    time_s: float
    force_n: float
    shape: Literal["step", "knee"]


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
    bedding_in = sum(trial.bedding_in for trial in found.rows(TRIALS))
    counts = [
        Message("{count} for bedding in", count=bedding_in) if bedding_in else None,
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


def zero_unchecked(found: Assessment) -> bool:
    return ZERO_DRIFT in found and found[ZERO_DRIFT] is None and found[TARE] is None


def _unchecked_note(found: Assessment) -> str | None:
    """What the recording could not show. That is no fault of it, so it is no warning."""
    if ZERO_DRIFT not in found:  # the first release did not look
        return None
    unchecked = []
    if found[ZERO_DRIFT] is None:
        unchecked.append(
            Message("K's zero unchecked") if zero_unchecked(found) else Message("drift unchecked")
        )
    if any(row.name == "sensing.backlash_deg" for row in found.rows(BUDGET)):
        unchecked.append(Message("backlash may hide stick-slip"))
    return joined(unchecked, ", ")


def _tare_note(found: Assessment) -> str | None:
    tare_n, forces_n = found[TARE], [trial.slip_force_n for trial in found.rows(TRIALS) if trial.counts]
    if tare_n is None or not forces_n:
        return None
    return Message("{share_pct:.1f} % of K at the slip", share_pct=100 * abs(tare_n) / min(forces_n))


def _torque_note(found: Assessment) -> str | None:
    torque_nm, weights_kg = found[TORQUE], {trial.weight_kg for trial in found.rows(TRIALS)}
    if torque_nm is None or len(weights_kg) > 1:
        return None
    return Message("loaded with {torque_nm}", torque_nm=TORQUE.text(torque_nm))


def _level_note(found: Assessment) -> str | None:
    if not found[LEVEL_KNOWN]:
        return Message("its first rest, since level has not been learned")
    tilt_deg = max((trial.tilt_deg or 0.0 for trial in found.rows(TRIALS) if trial.counts), default=0.0)
    return Message("it slipped up to {tilt_deg:.0f}° from it", tilt_deg=tilt_deg) if tilt_deg >= 1 else None


FIGURES: "Figures[MeasuredSeries]" = Figures("friction")

# fmt: off
FRICTION = FIGURES.section("", Message("Friction"))
MU: Figure[float] = FRICTION.number(
    "mu", Message("Static μ"), "", 3, lambda series: series.mean.mu,
    uncertainty="mu_u95", notes=(Message("95 % coverage, k = {coverage_factor}"), _unchecked_note), tile=1,
    in_run_list=Message("μ"), required=True,
)
MU_U95 = FRICTION.number(
    "mu_u95", Message("Expanded uncertainty"), "", 5, lambda series: series.mean.mu_u95, listed=False,
)
MU_U = FRICTION.number(
    "mu_u", Message("Standard uncertainty"), "", 5, lambda series: series.mean.mu_u, listed=False,
)
MU_SLIDING: Figure[float] = FRICTION.number(
    "mu_sliding", Message("Sliding μ"), "", 3, lambda series: series.sliding_mean.mu,
    uncertainty="mu_sliding_u95", notes=(Message("at {sliding_speed_m_s}"),), tile=2, occasional=True,
)
MU_SLIDING_U95 = FRICTION.number(
    "mu_sliding_u95", Message("Expanded uncertainty"), "", 5, lambda series: series.sliding_mean.mu_u95,
    listed=False,
)
SLIDING_COVERAGE_FACTOR = FRICTION.number(
    "sliding_coverage_factor", Message("Coverage factor"), "", 2,
    lambda series: series.sliding_mean.coverage_factor, listed=False,
)
SLIDING_SPEED = FRICTION.number(
    "sliding_speed_m_s", Message("Rubbing speed"), "m/s", 3, lambda series: series.sliding_speed_m_s,
    listed=False,
)
SLIDING_BUDGET = FRICTION.table(
    "sliding_budget", Message("Uncertainty budget of the sliding μ"), BudgetRow,
    lambda series: series.sliding.rows() if series.sliding else [],
)
INERTIA = FRICTION.number(
    "inertia_kg_m2", Message("Inertia"), "kg·m²", 3, lambda series: series.config.inertia_kg_m2, listed=False,
)
MU_SD = FRICTION.number(
    "mu_sd", Message("Standard deviation"), "", 4, lambda series: series.mu_sd,
    notes=(Message("between trials"),), tile=5,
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
    notes=(_trials_note,), tile=4,
)
BUDGET = FRICTION.table(
    "budget", Message("Uncertainty budget"), BudgetRow,
    lambda series: series.budget.rows() if series.budget else [],
)
TRIALS: Figure[list[Trial]] = FRICTION.table("trials", Message("Trials"), Trial, lambda series: series.trials)
VOID_TRIALS: Figure[list[VoidTrial]] = FRICTION.table(
    "void_trials", Message("Void trials"), VoidTrial, lambda series: series.voids,
)
PROPOSED_SLIPS: Figure[list[ProposedSlip]] = FRICTION.table(
    "proposed_slips", Message("Proposed slips"), ProposedSlip, lambda series: series.proposals,
)
BY_LOAD: Figure[list[LoadRow]] = FRICTION.table(
    "by_load", Message("μ by load"), LoadRow, lambda series: series.by_load,
)
FORCE_OFFSET = FRICTION.number(
    "force_offset_n", Message("Offset in K"), "N", 1, lambda series: series.line and series.line.offset_n,
    uncertainty="force_offset_u95_n",
    notes=(Message("as the weights show it; it may instead be {bearing_offset_nm} in the bearing torque"),),
)
FORCE_OFFSET_U95 = FRICTION.number(
    "force_offset_u95_n", Message("Expanded uncertainty"), "N", 1,
    lambda series: series.line and series.line.offset_u95_n, listed=False,
)
BEARING_OFFSET = FRICTION.number(
    "bearing_offset_nm", Message("Offset in the bearing torque"), "N·m", 2,
    lambda series: series.line and series.line.bearing_offset_nm, listed=False,
)
TREND = FRICTION.number(
    "trend_pct", Message("Trend"), "%", 1, lambda series: series.trend_pct,
    notes=(Message("from the first trial to the last"),),
)
TARE = FRICTION.number(
    "tare_n", Message("Tare"), "N", 1, lambda series: series.zero.tare_n, notes=(_tare_note,),
)
ZERO_DRIFT = FRICTION.number(
    "zero_drift_n", Message("Closing zero"), "N", 1, lambda series: series.zero.drift_n,
    notes=(Message("drift since the start"),),
)
LEVEL = FRICTION.number(
    "level_deg", Message("Lever level at"), "°", 1, lambda series: series.level_deg, notes=(_level_note,),
)
LEVEL_KNOWN: Figure[bool] = FRICTION.value(
    "level_known", Message("Level is known"), lambda series: series.config.load.level_deg is not None,
    listed=False,
)
DOUBTS: Figure[list[str]] = FRICTION.value("doubts", Message("Doubts"), listed=False)  # each warning's cause
LINING: Figure[str] = FRICTION.value(
    "lining", Message("Lining"), lambda series: series.config.lining.name, notes=(Message("{condition}"),),
)
CONDITION: Figure[str] = FRICTION.value(
    "condition", Message("Surface condition"), lambda series: series.config.lining.condition, listed=False,
)
STATED_MU: Figure[float] = FRICTION.number(
    "stated_mu", Message("Maker's μ"), "", None, lambda series: series.config.lining.stated_mu,
    notes=(_stated_note,), tile=3,
)
FIXTURE: Figure[dict[str, Any]] = FRICTION.value(
    "fixture", Message("Fixture"),
    lambda series: {"kind": series.config.fixture.kind, **series.config.fixture.geometry},
    word=lambda fixture: fixture["kind"], notes=(_torque_note,),
)
TORQUE = FRICTION.number(
    "torque_nm", Message("Load torque"), "N·m", 2, lambda series: series.torque_nm, listed=False,
)
SELF_LOCKING_MU = FRICTION.number(
    "self_locking_mu", Message("Locks itself from μ"), "", 3,
    lambda series: series.model.brake.self_locking_mu, listed=False,
)
# fmt: on

AS_STATED = FIGURES.criterion("stated_mu", STATED_MU.label)
