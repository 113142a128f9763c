"""A friction series' charts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rig.document.blocks import Chapter, Panel, Panels, Plotted, Remark
from rig.document.charts import Axis, Band, Chart, Graph, PointLook, Stroke, as_recorded, extent, points
from rig.friction.analysis.trials import marked_spans
from rig.friction.document import SHAPES, UNCONFIRMED, Attempt, attempts, proposal_name, trial_name
from rig.friction.figures import (
    BY_LOAD,
    FRICTION,
    MU,
    MU_SLIDING,
    MU_U95,
    PROPOSED_SLIPS,
    STATED_MU,
    TRIALS,
    VOID_TRIALS,
    ProposedSlip,
    Trial,
)
from rig.model.assessment import Assessment, plus_minus
from rig.model.message import Message, joined
from rig.model.recording import Recording, Span

BEFORE_SLIP_S, AFTER_SLIP_S = 6.0, 1.0  # in a trial's own chart
AROUND_SLIP = Span(-3.0, 1.0)  # where the trials lie over each other
RESTING_S = 0.5  # the angle is shown from where it rested over this long before the slip
ANGLE_RANGE_DEG = (-1, 5)  # more would hide how the slip begins
LEAST_SPAN = 2  # newtons or degrees
MOST_NUMBERED, MOST_SLIPS, MOST_CLOSE_UPS = 15, 10, 20
AROUND_PROPOSAL = Span(-3.0, 0.7)  # any later, the running-off of the nut would dwarf a small step
LOAD_MARGIN = 0.15  # of the chart's width, at either side
MOST_PLOTTED = 100  # as many trials as a run can have

_QUANTITIES = {"force": (Message("K"), Message("K, N")), "angle": (Message("Angle"), Message("Angle, °"))}
_STANDINGS: dict[PointLook, str] = {
    "dot": Message("Trial"),
    "outlier": Message("Outlier"),
    "dropped": Message("Dropped"),
    "apart": Message("Bedding in"),
}
_SLIP = Message("Slip")
_PROPOSED = Message("Proposed slip, unconfirmed")
_SLIDING = Message("Sliding")


def friction_charts(recording: Recording, found: Assessment, lag_s: float) -> dict[str, Chart]:
    trials, recorded = found.rows(TRIALS), _recorded(recording, lag_s)
    proposals, charts = found.rows(PROPOSED_SLIPS), {}
    if whole := _extent(recording):
        graphs = [_with_slips(role, graph, found) for role, graph in recorded.items()]
        caption = Message(
            "The whole recording. K is the force that applies the brake; it is slackened until the drum "
            "slips."
        )
        if proposals:
            caption = Message("The whole recording of K. The marked moments are proposed, and not confirmed.")
        if lag_s:
            caption = joined([caption, Message("K is drawn {lag_s:g} s earlier, for its lag.", lag_s=lag_s)])
        charts["proposed" if proposals else "series"] = Chart(graphs, whole, caption=caption)
        for one in proposals[:MOST_CLOSE_UPS]:
            charts[proposal_name(one)] = _near_proposal(recorded["force"], one, whole)
    if counted := [trial for trial in trials if trial.counts][-MOST_SLIPS:]:
        graphs = [_slips_together(graph, counted) for graph in recorded.values()]
        charts["slips"] = Chart(graphs, AROUND_SLIP, Axis(Message("Time from the slip, s")))
    if trials:
        charts[FRICTION.key] = _mus(found)
    if found.rows(BY_LOAD):
        charts[BY_LOAD.name] = _by_load(found)
    return charts


def stated_line(stated_mu: float | None, level: bool) -> list[Band]:
    return [] if stated_mu is None else [Band(stated_mu, stated_mu, "stated", STATED_MU.label, level)]


def _extent(recording: Recording) -> Span | None:
    return extent(filter(None, [recording.by_role("force")]))


def _recorded(recording: Recording, lag_s: float) -> dict[str, Graph]:
    """K is moved by its lag, as the analysis moves it, so that each slip's mark lies on the line."""
    graphs = {
        role: replace(as_recorded(channel), y_label=y_label, least_span=LEAST_SPAN)
        for role, (_, y_label) in _QUANTITIES.items()
        if (channel := recording.by_role(role))
    }
    if lag_s and "force" in graphs:
        (graphs["force"],) = Chart([graphs["force"]], Span(0, 0)).placed(Axis("", zero=lag_s)).graphs
    return graphs


def _mus(found: Assessment) -> Chart:
    trials, strokes, bands = found.rows(TRIALS), [], stated_line(found[STATED_MU], level=True)
    for look, label in _STANDINGS.items():
        if chosen := [(one.number, one.mu, one.mu_u95) for one in trials if _standing(one) == look]:
            strokes.append(points(label, look, *zip(*chosen, strict=True)))
    if (mu := found[MU]) is not None and (mu_u95 := found[MU_U95]) is not None:
        spread = Band(mu - mu_u95, mu + mu_u95, "shade", Message("± U"), level=True)
        bands = [spread, Band(mu, mu, "mean", Message("Mean"), level=True), *bands]
    window, axis = Span(0.5, len(trials) + 0.5), Axis(Message("Trial"), counted=True)
    caption, y_label = Message("μ of each trial and of the series, with their 95 % intervals."), MU.label
    if (sliding_mu := found[MU_SLIDING]) is not None:
        strokes += _sliding(trials, [one.number for one in trials])
        bands.append(Band(sliding_mu, sliding_mu, "other-mean", Message("Sliding mean"), level=True))
        y_label = Message("μ")
    title = Message("μ of each trial") if len(trials) > 1 else ""
    return Chart([Graph(y_label, strokes, bands, title)], window, axis, caption, graph_height_in=1.65)


def _standing(trial: Trial) -> PointLook:
    if trial.dropped is not None:
        return "dropped"
    return "apart" if trial.bedding_in else "outlier" if trial.outlier else "dot"


def _sliding(trials: Sequence[Trial], places: Sequence[float]) -> list[Stroke]:
    """Of those that count."""
    slid = [
        (place, one.mu_sliding, one.mu_sliding_u95 or 0.0)
        for place, one in zip(places, trials, strict=True)
        if one.counts and one.mu_sliding is not None
    ]
    return [points(_SLIDING, "other", *zip(*slid, strict=True))] if slid else []


def _by_load(found: Assessment) -> Chart:
    rows, trials = found.rows(BY_LOAD), [one for one in found.rows(TRIALS) if one.counts]
    trial_loads_n = [one.lining_load_n or 0.0 for one in trials]
    loads_n = [*trial_loads_n, *(row.lining_load_n for row in rows)]
    spare_n = LOAD_MARGIN * max(max(loads_n) - min(loads_n), max(loads_n) / 2)
    window = Span(min(loads_n) - spare_n, max(loads_n) + spare_n)
    labels = (Message("Forward"), Message("Reversed")) if any(row.reversed for row in rows) else (MU.label,)
    looks: tuple[PointLook, ...] = ("dot", "point")
    strokes = [
        points(label, look, *zip(*means, strict=True))
        for turned, (label, look) in enumerate(zip(labels, looks, strict=False))
        if (means := [(row.lining_load_n, row.mu, row.mu_u95) for row in rows if row.reversed == turned])
    ]
    sliding = _sliding(trials, trial_loads_n)
    graph = Graph(
        Message("μ") if sliding else MU.label,
        [*strokes, *sliding],
        stated_line(found[STATED_MU], level=True),
        Message("μ against lining load"),
    )
    caption = Message(
        "The static μ with each weight and in each direction, with its 95 % interval. The lining load is all "
        "the force that presses the lining on."
    )
    if sliding:
        caption = joined([caption, Message("The sliding μ is each trial's own.")])
    return Chart([graph], window, Axis(Message("Lining load, N")), caption, graph_height_in=1.65)


def _with_slips(role: str, graph: Graph, found: Assessment) -> Graph:
    trials, (line,) = found.rows(TRIALS), graph.strokes
    voids = [Band(one.time_s, one.time_s, "void", Message("Void trial")) for one in found.rows(VOID_TRIALS)]
    if role == "force" and (proposals := found.rows(PROPOSED_SLIPS)):
        marks = points(
            _PROPOSED, "proposed", (one.time_s for one in proposals), (one.force_n for one in proposals)
        )
        return replace(graph, strokes=[line, marks], bands=[*graph.bands, *voids])
    if not trials or not len(line.x):
        return replace(graph, bands=[*graph.bands, *voids])
    times_s = [one.slip_time_s for one in trials]
    levels = [one.slip_force_n for one in trials] if role == "force" else np.interp(times_s, line.x, line.y)
    tags = [str(one.number) for one in trials] if role == "force" and len(trials) <= MOST_NUMBERED else []
    slips = points(_SLIP, "point", times_s, levels)._replace(tags=tags)
    return replace(graph, strokes=[line, slips], bands=[*graph.bands, *voids])


def _part(graph: Graph, window: Span, label: str) -> Stroke:
    (line,) = graph.strokes
    part = slice(*line.x.searchsorted(window))
    return Stroke(label, line.x[part], line.y[part])


def _slips_together(graph: Graph, trials: Sequence[Trial]) -> Graph:
    strokes = []
    for trial in trials:
        near = Span(*(trial.slip_time_s + offset_s for offset_s in AROUND_SLIP))
        line = _part(graph, near, trial_name(trial))
        strokes.append(line._replace(x=line.x - trial.slip_time_s))
    title = Message("{channel} at each slip", channel=graph.title)
    last_as = Message("{channel} at the last slip", channel=graph.title)
    return Graph(graph.y_label, strokes, [Band(0, 0, "moment", _SLIP)], title, last_as=last_as)


def _near_proposal(force: Graph, proposal: ProposedSlip, whole: Span) -> Chart:
    start_s, end_s = (proposal.time_s + offset_s for offset_s in AROUND_PROPOSAL)
    window = Span(max(start_s, whole.start_s), min(end_s, whole.end_s))
    line = _part(force, Span(start_s - BEFORE_SLIP_S, end_s + BEFORE_SLIP_S), "")
    mark = points(_PROPOSED, "proposed", [proposal.time_s], [proposal.force_n])
    graph = replace(force, strokes=[line, mark], title=proposal_name(proposal))
    return Chart([graph], window, size="half", graph_height_in=0.97)


def traces_chapter(recording: Recording, found: Assessment, lag_s: float) -> Chapter:
    """The whole recording, and each attempt or proposal by itself."""
    heading = Message("Force and angle")
    if (whole := _extent(recording)) is None:
        return Chapter(heading, [])
    recorded, spans = _recorded(recording, lag_s), [span for span, _ in marked_spans(recording.marks)]
    made, proposals = attempts(found), found.rows(PROPOSED_SLIPS)
    panels = [_panel(recorded, one, _window(one, spans, whole)) for one in made[:MOST_PLOTTED]]
    panels += [
        Panel(
            proposal_name(one), UNCONFIRMED, SHAPES[one.shape], _near_proposal(recorded["force"], one, whole)
        )
        for one in proposals[:MOST_PLOTTED]
    ]
    rest = Message(
        "The first {most} trials are plotted. The table of trials has all {total}.",
        most=MOST_PLOTTED,
        total=len(made),
    )
    return Chapter(
        heading, [Plotted("series"), Panels(panels), Remark(rest) if len(made) > MOST_PLOTTED else None]
    )


def _window(attempt: Attempt, spans: list[Span], whole: Span) -> Span:
    time_s = min(max(attempt.time_s, whole.start_s), whole.end_s)
    marked = next((span for span in spans if span.start_s <= time_s <= span.end_s), None)
    start_s, end_s = time_s - BEFORE_SLIP_S, time_s + AFTER_SLIP_S
    if marked and attempt.trial:
        start_s = max(start_s, marked.start_s - AFTER_SLIP_S / 2)
    elif marked:
        start_s, end_s = marked.start_s - AFTER_SLIP_S, max(end_s, marked.end_s)
    return Span(max(start_s, whole.start_s), min(end_s, whole.end_s))


def _panel(recorded: dict[str, Graph], attempt: Attempt, window: Span) -> Panel:
    time_s, trial, badge, note = attempt
    lines = {role: _part(graph, window, _QUANTITIES[role][0]) for role, graph in recorded.items()}
    title: str = Message("At {time_s:.2f} s", time_s=time_s)
    strokes, bands = [lines["force"]], list(recorded["force"].bands)
    if trial:
        mu, force_n = plus_minus(trial.mu, trial.mu_u95), trial.slip_force_n
        title = Message("Trial {number}", number=trial.number)
        note = Message(
            "Slip at {time_s:.2f} s: K = {force_n:.1f} N, μ = {mu}", time_s=time_s, force_n=force_n, mu=mu
        )
        strokes.append(points(_SLIP, "point", [time_s], [force_n]))
        bands.append(Band(time_s, time_s, "moment"))
    graphs = [Graph(recorded["force"].y_label, strokes, bands)]
    if "angle" in lines:
        turned = _turned(lines["angle"], time_s if trial else window.start_s + RESTING_S)
        graphs.append(replace(recorded["angle"], strokes=[turned], y_range=ANGLE_RANGE_DEG))
    return Panel(title, badge, note, Chart(graphs, window, size="half", graph_height_in=0.97))


def _turned(angle: Stroke, rest_s: float) -> Stroke:
    """From where the drum rested, and upwards whichever way it turns."""
    known = np.isfinite(angle.y)
    resting = angle.y[known & (angle.x <= rest_s) & (angle.x >= rest_s - RESTING_S)]
    resting = resting if len(resting) else angle.y[known][:1]
    turned = angle.y - (np.median(resting) if len(resting) else 0.0)
    return angle._replace(y=-turned if np.nansum(turned) < 0 else turned, look="second")
