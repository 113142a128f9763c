"""The friction report."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rig.document.blocks import (
    Badge,
    Block,
    Bullets,
    Cell,
    Column,
    Facts,
    Panel,
    Panels,
    Plot,
    Remark,
    Share,
    Table,
    Tile,
    Tiles,
    section,
)
from rig.document.plotting import extent
from rig.document.record import particulars, record_sections, setting_pairs
from rig.document.verdicts import banner, verdict_table, warnings_section
from rig.friction.analysis.trials import marked_spans
from rig.friction.conditions import conditions_section
from rig.friction.config import FrictionConfig
from rig.friction.figures import plus_minus
from rig.friction.plots import plot_series, plot_trial, plot_trials_mu
from rig.model.message import Message
from rig.model.recording import Recording, Span
from rig.run.result import Result

Figures = Mapping[str, Any]

BEFORE_SLIP_S = 6.0
AFTER_SLIP_S = 1.0
MOST_PLOTTED = 100  # as many trials as a run can have
_FOUND_BY = {"angle": "drum angle", "key": "operator's key", "given": "given time"}


class _Attempt(NamedTuple):
    time_s: float
    trial: Figures | None  # None: void
    badge: Badge | None
    remark: str


def friction_blocks(result: Result, config: FrictionConfig, logs: Path | None) -> list[Block]:
    figures = result.assessment.figures
    attempts = sorted(_attempts(figures), key=lambda attempt: attempt.time_s)
    lining = [("Lining", config.lining.name), (Message("Surface condition"), config.lining.condition)]
    return [
        banner(result, _unjudged(figures)),
        *([_tiles(figures)] if figures.get("mu") is not None else []),
        *section("Particulars", particulars(result, lining)),
        *section(
            "Result",
            *verdict_table(result, {"stated_mu": "Maker's μ"}),
            _no_mu(result),
            _trials_plot(figures),
        ),
        *warnings_section(result),
        *section("Trials", _trials_table(attempts)),
        *_budget(figures),
        *conditions_section(result, figures, logs),
        *section(Message("Force and angle"), *_traces(result.recording, figures, attempts)),
        *section(Message("Fixture and load"), _fixture(config)),
        *record_sections(result),
    ]


def _unjudged(figures: Figures) -> str:
    if figures.get("mu") is None:
        return Message("No μ was measured.")
    if figures["stated_mu"] is None:
        return Message("μ is measured, and the lining has no maker's value to judge it by.")
    return ""


def _tiles(figures: Figures) -> Tiles:
    mu, stated_mu = figures["mu"], figures["stated_mu"]
    counts = {
        "dropped": len(figures["trials"]) - figures["trials_used"],
        "void": len(figures["void_trials"]),
    }
    left_out = ", ".join(f"{count} {word}" for word, count in counts.items() if count)
    return Tiles(
        [
            Tile(
                Message("Static friction coefficient μ ± U"),
                plus_minus(mu, figures["mu_u95"]),
                f"95 % coverage, k = {figures['coverage_factor']:.2f}",
            ),
            Tile("Maker's μ", f"{stated_mu:g}", f"measured: {100 * (mu / stated_mu - 1):+z.1f} %")
            if stated_mu is not None
            else Tile("Maker's μ", "–", "not stated"),
            Tile(Message("Trials used"), str(figures["trials_used"]), left_out or Message("none left out")),
            Tile(Message("Standard deviation"), f"{figures['mu_sd']:.4f}", "between trials")
            if figures["mu_sd"] is not None
            else Tile(Message("Standard deviation"), "–", Message("needs two trials")),
        ]
    )


def _no_mu(result: Result) -> Bullets | None:
    """Unless the banner has said why."""
    why = result.assessment.left_out.get("mu")
    return Bullets([why]) if why and why not in result.reasons else None


def _trials_plot(figures: Figures) -> Plot | None:
    if not figures.get("trials"):
        return None
    return Plot(
        plot_trials_mu(figures), Message("μ of each trial and of the series, with their 95 % intervals.")
    )


def _attempts(figures: Figures) -> Iterator[_Attempt]:
    for trial in figures.get("trials", ()):
        if trial["dropped"] is not None:
            yield _Attempt(trial["slip_time_s"], trial, Badge("DROPPED", "plain"), trial["dropped"])
        elif trial["outlier"]:
            remark = Message("further from the others than their scatter explains; it still counts")
            yield _Attempt(trial["slip_time_s"], trial, Badge("OUTLIER", "doubt"), remark)
        else:
            yield _Attempt(trial["slip_time_s"], trial, None, "")
    for void in figures.get("void_trials", ()):
        yield _Attempt(void["time_s"], None, Badge("VOID", "doubt"), void["reason"])


def _trials_table(attempts: list[_Attempt]) -> Table | None:
    rows: list[list[Cell]] = []
    for time_s, trial, badge, remark in attempts:
        if trial is None:
            rows.append(["–", f"{time_s:.2f}", "–", "–", "–", badge or "", remark])
            continue
        rows.append(
            [
                str(trial["number"]),
                f"{time_s:.2f}",
                f"{trial['slip_force_n']:.1f}",
                plus_minus(trial["mu"], trial["mu_u95"]),
                f"{trial['slackening_pct_s']:z.1f}",
                badge or "counts",
                remark or Message("slip from the {found_by}", found_by=_FOUND_BY[trial["found_by"]]),
            ]
        )
    numbers = [Column(name, right=True) for name in ("Trial", "Time, s", "K, N", "μ ± U", "K falls, %/s")]
    return Table([*numbers, Column("Status"), Column("Remark", 1)], rows) if rows else None


def _budget(figures: Figures) -> list[Block]:
    if not figures.get("budget"):
        return []
    rows: list[list[Cell]] = [
        [row["label"], "no" if row["shared"] else "yes", f"{row['mu_u']:.5f}", Share(row["share_pct"])]
        for row in sorted(figures["budget"], key=lambda row: -row["mu_u"])
    ]
    rows.append(["Combined, u", "", f"{figures['mu_u']:.5f}", ""])
    columns = [
        Column("Source", 1),
        Column(Message("Averages away")),
        Column(Message("Standard uncertainty of μ"), right=True),
        Column(Message("Share of the variance"), 1.2),
    ]
    degrees = figures["degrees_of_freedom"]
    method = Message(
        "U = k · u = {coverage_factor:.2f} × {mu_u:.5f} = {mu_u95:.5f}, for 95 % coverage at {degrees} "
        "effective degrees of freedom. First-order propagation after the GUM (JCGM 100). An error that all "
        "trials share does not average away.",
        coverage_factor=figures["coverage_factor"],
        mu_u=figures["mu_u"],
        mu_u95=figures["mu_u95"],
        degrees="unlimited" if degrees is None else f"{degrees:.0f}",
    )
    return section(Message("Uncertainty budget"), Table(columns, rows, total=True), Remark(method))


def _traces(recording: Recording, figures: Figures, attempts: list[_Attempt]) -> Iterator[Block]:
    force, angle = recording.by_role("force"), recording.by_role("angle")
    if force is None or (whole := extent([force])) is None:
        return
    caption = Message(
        "The whole recording. K is the force that applies the brake; it is slackened until the drum slips."
    )
    yield Plot(plot_series(recording, figures, whole), caption)
    spans = [span for span, _ in marked_spans(recording.marks)]
    panels = []
    for attempt in attempts[:MOST_PLOTTED]:
        time_s, trial, badge, remark = attempt
        svg = plot_trial(force, angle, _window(attempt, spans, whole), trial)
        if trial is None:
            panels.append(Panel(f"At {time_s:.2f} s", badge, svg, remark))
        else:
            slip = Message(
                "Slip at {time_s:.2f} s: K = {slip_force_n:.1f} N, μ = {mu:.4f}",
                time_s=time_s,
                slip_force_n=trial["slip_force_n"],
                mu=trial["mu"],
            )
            panels.append(Panel(f"Trial {trial['number']}", badge, svg, slip))
    if panels:
        yield Panels(panels)
    if len(attempts) > MOST_PLOTTED:
        yield Remark(
            Message(
                "The first {most_plotted} trials are plotted. The table of trials has all {count}.",
                most_plotted=MOST_PLOTTED,
                count=len(attempts),
            )
        )


def _window(attempt: _Attempt, spans: list[Span], whole: Span) -> Span:
    time_s = min(max(attempt.time_s, whole.start_s), whole.end_s)
    marked = next((span for span in spans if span.start_s <= time_s <= span.end_s), None)
    start_s, end_s = time_s - BEFORE_SLIP_S, time_s + AFTER_SLIP_S
    if marked and attempt.trial:
        start_s = max(start_s, marked.start_s - AFTER_SLIP_S / 2)
    elif marked:
        start_s, end_s = marked.start_s - AFTER_SLIP_S, max(end_s, marked.end_s)
    return Span(max(start_s, whole.start_s), min(end_s, whole.end_s))


def _fixture(config: FrictionConfig) -> Facts:
    locking_mu = config.fixture.model().self_locking_mu
    return Facts(
        [
            ("Fixture", config.fixture.kind),
            *setting_pairs(config.fixture.geometry),
            (
                Message("Self-locking at μ"),
                f"{locking_mu:.2f}" if locking_mu else "never",
            ),
            *setting_pairs(config.load.model_dump(exclude_none=True)),
            (Message("Load torque"), f"{config.load.torque_nm:.2f} N·m"),
        ]
    )
