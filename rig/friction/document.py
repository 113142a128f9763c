"""How a friction series is laid out."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from rig.document.blocks import Badge, Cell, Chapter, Column, Droppable, Pairs, Remark, Share, Table
from rig.document.presentation import Presentation, listed, setting_pairs
from rig.friction import figures
from rig.friction.figures import BUDGET, CONDITION, FIGURES, LINING, MU, TRIALS, VOID_TRIALS, Trial
from rig.model.assessment import Assessment, plus_minus
from rig.model.message import Message

if TYPE_CHECKING:
    from rig.document.charts import Chart
    from rig.friction.config import FrictionConfig
    from rig.run.result import Result
    from rig.storage.summary import RunSummary

_FOUND_BY: dict[str, str] = {
    "angle": Message("slip from the drum angle"),
    "key": Message("slip from the operator's key"),
    "given": Message("slip from the given time"),
}
_OUTLYING = Message("further from the others than their scatter explains; it still counts")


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
        return [series, _trials(found), _budget(found), *others]

    def scope(self, result: "Result", config: "FrictionConfig") -> str:
        if result.assessment[MU] is None:
            return Message("No μ was measured.")
        if result.assessment[figures.STATED_MU] is None:
            return Message("μ is measured, and the lining has no maker's value to judge it by.")
        return ""

    def charts(self, result: "Result", config: "FrictionConfig") -> "dict[str, Chart]":
        from rig.friction.plots import friction_charts

        return friction_charts(result.recording, result.assessment)

    def particulars(self, result: "Result", config: "FrictionConfig") -> list[tuple[str, Cell]]:
        return [(LINING.label, config.lining.name), (CONDITION.label, config.lining.condition)]

    def appendix(self, result: "Result", config: "FrictionConfig", logs: Path | None) -> list[Chapter]:
        from rig.friction.conditions import compared_conditions
        from rig.friction.plots import traces_chapter

        locking, locking_mu = figures.SELF_LOCKING_MU, config.fixture.model().self_locking_mu
        fixture = [
            (figures.FIXTURE.label, config.fixture.kind),
            *setting_pairs(config.fixture.geometry),
            (locking.label, locking.text(locking_mu) if locking_mu else Message("never")),
            *setting_pairs(config.load.model_dump(exclude_none=True)),
            (figures.TORQUE.label, figures.TORQUE.text(config.load.torque_nm)),
        ]
        return [
            Chapter(Message("Surface conditions"), compared_conditions(result, logs) if logs else []),
            traces_chapter(result.recording, attempts(result.assessment)),
            Chapter(Message("Fixture and load"), [Pairs(fixture)]),
        ]

    def marks(self, found: Assessment) -> list[tuple[float, str]]:
        return [(one.slip_time_s, Message("slip {number}", number=one.number)) for one in found.rows(TRIALS)]

    def progress(self, result: "Result") -> list[str]:
        return [
            Message(
                "Trial {number}: μ = {mu}, at K = {slip_force_n:.1f} N",
                number=one.number,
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
        elif trial.outlier:
            badge, remark = Badge(Message("OUTLIER"), "doubt"), _OUTLYING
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
        droppable.append(Droppable(trial.number, trial.dropped is not None) if trial else None)
    headings = (
        Message("Trial"),
        Message("Time, s"),
        Message("K, N"),
        Message("μ ± U"),
        Message("K falls, %/s"),
    )
    columns = [
        *(Column(one, right=True) for one in headings),
        Column(Message("Status")),
        Column(Message("Remark"), 1),
    ]
    return Chapter(TRIALS.label, [Table(columns, rows, droppable=droppable)], "main")


def _budget(found: Assessment) -> Chapter:
    if not (budget := found.rows(BUDGET)):
        return Chapter(BUDGET.label, [])
    factor, mu_u, mu_u95, degrees = (
        shown.text if (shown := found.shown(one)) else None
        for one in (figures.COVERAGE_FACTOR, figures.MU_U, figures.MU_U95, figures.DEGREES_OF_FREEDOM)
    )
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
    method = Message(
        "U = k · u = {factor} × {mu_u} = {mu_u95}, for 95 % coverage at {degrees} effective degrees of "
        "freedom. First-order propagation after the GUM (JCGM 100). An error that all trials share does not "
        "average away.",
        factor=factor,
        mu_u=mu_u,
        mu_u95=mu_u95,
        degrees=degrees or Message("unlimited"),
    )
    table = Table(columns, [*rows, [Message("Combined, u"), "", mu_u, ""]], total=True)
    return Chapter(BUDGET.label, [table, Remark(method)])
