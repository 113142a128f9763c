"""How a friction series is laid out."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from rig.document.blocks import (
    Badge,
    Block,
    Cell,
    Chapter,
    Column,
    Confirmable,
    Droppable,
    Plotted,
    Remark,
    Share,
    Table,
)
from rig.document.presentation import Presentation, listed
from rig.friction import figures
from rig.friction.figures import (
    BUDGET,
    BY_LOAD,
    CONDITION,
    FIGURES,
    LINING,
    MU,
    PROPOSED_SLIPS,
    SLIDING_BUDGET,
    TRIALS,
    VOID_TRIALS,
    BudgetRow,
    ProposedSlip,
    Trial,
)
from rig.model.assessment import Assessment, plus_minus
from rig.model.figure import Figure
from rig.model.message import Message, joined

if TYPE_CHECKING:
    from rig.document.charts import Chart
    from rig.friction.config import FrictionConfig
    from rig.run.result import Result
    from rig.storage.summary import RunSummary

# Less than these tells a reader nothing.
LEAST_TILT_DEG = 1.0
LEAST_DWELL_S = 2.0

UNCONFIRMED = Badge(Message("UNCONFIRMED"), "doubt")
SHAPES: dict[str, str] = {"step": Message("a step: K jumps"), "knee": Message("a knee: K's slope changes")}
DIRECTIONS = {False: Message("forward"), True: Message("reversed")}

_FOUND_BY: dict[str, str] = {
    "angle": Message("slip from the drum angle"),
    "key": Message("slip from the operator's key"),
    "given": Message("slip from the given time"),
}
_OUTLYING = Message("further from the others than their scatter explains; it still counts")
_JUMPED = Message("a first small jump; the drum ran later")
_BEDDING_IN = Message("left out of the mean, as planned")
_TRIAL, _TIME, _FORCE = Message("Trial"), Message("Time, s"), Message("K, N")
_WEIGHT, _DIRECTION, _MU = Message("Weight, kg"), Message("Direction"), Message("μ ± U")


class Attempt(NamedTuple):
    time_s: float
    trial: Trial | None  # None: void
    badge: Badge | None
    remark: str


class FrictionPresentation(Presentation["FrictionConfig"]):
    title = Message("Friction test report")
    figures = FIGURES
    subject_label = LINING.label

    def chapters(self, found: Assessment) -> list[Chapter]:
        series, *others = (listed(found, section) for section in FIGURES.sections.values())
        later = _trials(found), _by_load(found), _budget(found), _sliding_budget(found)
        return [*_proposals(found), series, *later, *others]

    def scope(self, result: "Result", config: "FrictionConfig") -> str:
        if result.assessment.rows(PROPOSED_SLIPS):
            return Message("No μ was measured: the slips below are only proposed.")
        if result.assessment[MU] is None:
            return Message("No μ was measured.")
        if result.assessment[figures.STATED_MU] is None:
            return Message("μ is measured, and the lining has no maker's value to judge it by.")
        return ""

    def charts(self, result: "Result", config: "FrictionConfig") -> "dict[str, Chart]":
        from rig.friction.plots import friction_charts

        return friction_charts(result.recording, result.assessment, config.sensing.force_lag_s)

    def particulars(self, result: "Result", config: "FrictionConfig") -> list[tuple[str, Cell]]:
        return [(LINING.label, config.lining.name), (CONDITION.label, config.lining.condition)]

    def appendix(self, result: "Result", config: "FrictionConfig", logs: Path | None) -> list[Chapter]:
        from rig.friction.conditions import compared_conditions
        from rig.friction.plots import traces_chapter
        from rig.friction.stated import stated_chapter

        found = result.assessment
        return [
            Chapter(Message("Surface conditions"), compared_conditions(result, logs) if logs else []),
            traces_chapter(result.recording, found, config.sensing.force_lag_s),
            stated_chapter(config),
        ]

    def marks(self, found: Assessment) -> list[tuple[float, str]]:
        return [(one.slip_time_s, Message("slip {number}", number=one.number)) for one in found.rows(TRIALS)]

    def progress(self, result: "Result") -> list[str]:
        return [
            Message(
                "{trial}: μ = {mu}, at K = {slip_force_n:.1f} N",
                trial=trial_name(one),
                mu=plus_minus(one.mu, one.mu_u95),
                slip_force_n=one.slip_force_n,
            )
            for one in result.assessment.rows(TRIALS)
        ]

    def subject(self, run: "Assessment | RunSummary") -> str:
        lining, condition = (
            (run[LINING], run[CONDITION]) if isinstance(run, Assessment) else (run.lining, run.condition)
        )
        return f"{lining}, {condition}" if lining else ""

    def differences(self, found: Sequence[Assessment]) -> list[str]:
        from rig.friction.analysis.comparison import compare_series

        return [one.text for one in compare_series(found)]


def trial_name(trial: Trial) -> str:
    if trial.bedding_in:
        return Message("Trial {number} (bedding in)", number=trial.number)
    return Message("Trial {number}", number=trial.number)


def proposal_name(proposal: ProposedSlip) -> str:
    return Message("Proposed slip at {time_s:.2f} s", time_s=proposal.time_s)


def attempts(found: Assessment) -> list[Attempt]:
    """Trials and void ones, as they came."""
    made = [
        Attempt(one.time_s, None, Badge(Message("VOID"), "doubt"), one.reason)
        for one in found.rows(VOID_TRIALS)
    ]
    for trial in found.rows(TRIALS):
        badge, remark = None, _FOUND_BY[trial.found_by]
        if trial.dropped is not None:
            badge, remark = Badge(Message("DROPPED"), "plain"), trial.dropped
        elif trial.bedding_in:
            badge, remark = Badge(Message("BEDDING IN"), "plain"), _BEDDING_IN
        elif trial.outlier:
            badge, remark = Badge(Message("OUTLIER"), "doubt"), _OUTLYING
        if trial.jumped:
            remark = joined([remark, _JUMPED], "; ") if badge else _JUMPED
        made.append(Attempt(trial.slip_time_s, trial, badge, remark))
    return sorted(made, key=lambda attempt: attempt.time_s)


def _trials(found: Assessment) -> Chapter:
    rows: list[list[Cell]] = []
    droppable = []
    for time_s, trial, badge, remark in attempts(found):
        measured = (
            [
                f"{trial.slip_force_n:.1f}",
                plus_minus(trial.mu, trial.mu_u95),
                f"{trial.slackening_pct_s:z.1f}",
            ]
            if trial
            else ["–"] * 3
        )
        rows.append(
            [trial.number if trial else "–", f"{time_s:.2f}", *measured, badge or Message("counts"), remark]
        )
        free = trial and (trial.dropped is not None or not trial.bedding_in)
        droppable.append(Droppable(trial.number, trial.dropped is not None) if trial and free else None)
    headings = (_TRIAL, _TIME, _FORCE, _MU, Message("K falls, %/s"))
    columns = [*_numeric(*headings), Column(Message("Status")), Column(Message("Remark"), 1)]
    table = Table(columns, rows, droppable=droppable)
    return Chapter(TRIALS.label, [table, *_circumstances(found.rows(TRIALS))], "main")


def _numeric(*headings: str) -> list[Column]:
    return [Column(one, right=True) for one in headings]


def _circumstances(trials: Sequence[Trial]) -> list[Block]:
    """A table of its own, so that both fit a page. It has only the columns that tell something."""

    def cells(values: Sequence[float | None], form: str) -> list[Cell]:
        return ["–" if value is None else f"{value:{form}}" for value in values]

    weights_kg, tilts_deg = [one.weight_kg for one in trials], [one.tilt_deg for one in trials]
    dwells_s, told = [one.dwell_s for one in trials], {}
    if len(set(weights_kg)) > 1:
        told[_WEIGHT] = cells(weights_kg, "g")
    if any(one.reversed for one in trials):
        told[_DIRECTION] = [DIRECTIONS[one.reversed] for one in trials]
    if any(abs(one or 0) >= LEAST_TILT_DEG for one in tilts_deg):
        told[Message("Lever tilt, °")] = cells(tilts_deg, "z.1f")
    if any((one or 0) >= LEAST_DWELL_S for one in dwells_s):
        told[Message("Dwell, s")] = cells(dwells_s, ".1f")
    if any(one.mu_sliding is not None for one in trials):
        told[Message("Sliding μ ± U")] = [
            "–" if one.mu_sliding is None else plus_minus(one.mu_sliding, one.mu_sliding_u95 or 0.0)
            for one in trials
        ]
    if not told:
        return []
    left_out = [
        Message("dropped") if one.dropped is not None else Message("bedding in") if one.bedding_in else ""
        for one in trials
    ]
    rows = list(zip([one.number for one in trials], *told.values(), left_out, strict=True))
    return [Remark(Message("More on each trial:")), Table([*_numeric(_TRIAL, *told), Column(share=1)], rows)]


def _proposals(found: Assessment) -> list[Chapter]:
    if not (proposals := found.rows(PROPOSED_SLIPS)):
        return []
    table = Table(
        [*_numeric(_TIME, _FORCE), Column(Message("Status")), Column(Message("What K shows"), 1)],
        [[f"{one.time_s:.2f}", f"{one.force_n:.0f}", UNCONFIRMED, SHAPES[one.shape]] for one in proposals],
        confirmable=[Confirmable(one.time_s, proposal_name(one)) for one in proposals],
    )
    caution = Message(
        "K alone cannot show that the drum moved. A proposal counts for nothing until a person has checked "
        "it on the plot, and has given its time as [the Slip times choice](option:slip_times_s)."
    )
    late = Message(
        "A knee may be only the hand stopping after the slip. K is then too low and μ too high, so give the "
        "time at which the drum moved."
    )
    knees = any(one.shape == "knee" for one in proposals)
    blocks: list[Block] = [Remark(joined([caution, late if knees else None])), table, Plotted("proposed")]
    return [Chapter(PROPOSED_SLIPS.label, blocks, "main")]


def _by_load(found: Assessment) -> Chapter:
    rows: list[list[Cell]] = [
        [
            f"{row.weight_kg:g}",
            DIRECTIONS[row.reversed],
            f"{row.lining_load_n:.0f}",
            row.trials,
            plus_minus(row.mu, row.mu_u95),
        ]
        for row in found.rows(BY_LOAD)
    ]
    headings = (_WEIGHT, _DIRECTION, Message("Lining load, N"), Message("Trials"), _MU)
    columns = [Column(one, 1, right=True) for one in headings]
    return Chapter(BY_LOAD.label, [Plotted(BY_LOAD.name), Table(columns, rows)])


def _text(found: Assessment, figure: Figure[float]) -> str | None:
    return shown.text if (shown := found.shown(figure)) else None


def _budget_table(budget: Sequence[BudgetRow], mu_u: str | None) -> Table:
    rows: list[list[Cell]] = [
        [
            row.label,
            Message("no") if row.shared else Message("yes"),
            figures.MU_U.text(row.mu_u),
            Share(round(row.share_pct)),
        ]
        for row in sorted(budget, key=lambda row: -row.mu_u)
    ]
    columns = [
        Column(Message("Source"), 1),
        Column(Message("Averages away")),
        Column(Message("Standard uncertainty of μ"), right=True),
        Column(Message("Share of the variance"), 1.2),
    ]
    return Table(columns, [*rows, [Message("Combined, u"), "", mu_u, ""]], total=True)


def _budget(found: Assessment) -> Chapter:
    if not (budget := found.rows(BUDGET)):
        return Chapter(BUDGET.label, [])
    mu_u = _text(found, figures.MU_U)
    method = Message(
        "U = k · u = {factor} × {mu_u} = {mu_u95}, for 95 % coverage at {degrees} effective degrees of "
        "freedom. First-order propagation after the GUM (JCGM 100). An error that all trials share does not "
        "average away.",
        factor=_text(found, figures.COVERAGE_FACTOR),
        mu_u=mu_u,
        mu_u95=_text(found, figures.MU_U95),
        degrees=_text(found, figures.DEGREES_OF_FREEDOM) or Message("unlimited"),
    )
    return Chapter(BUDGET.label, [_budget_table(budget, mu_u), Remark(method)])


def _sliding_budget(found: Assessment) -> Chapter:
    if not (budget := found.rows(SLIDING_BUDGET)):
        return Chapter(SLIDING_BUDGET.label, [])
    mu_u = figures.MU_U.text(math.hypot(*(row.mu_u for row in budget)))
    method = Message(
        "U = k · u = {factor} × {mu_u} = {mu_u95}, for 95 % coverage. The sliding μ comes from how fast the "
        "drum runs up after the slip, with an inertia of {inertia}. It holds at a rubbing speed of {speed}. "
        "A sled brakes at a far higher speed, where μ may be lower.",
        factor=_text(found, figures.SLIDING_COVERAGE_FACTOR),
        mu_u=mu_u,
        mu_u95=_text(found, figures.MU_SLIDING_U95),
        inertia=_text(found, figures.INERTIA),
        speed=_text(found, figures.SLIDING_SPEED),
    )
    return Chapter(SLIDING_BUDGET.label, [_budget_table(budget, mu_u), Remark(method)])
