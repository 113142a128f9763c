"""A friction series' charts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rig.document.blocks import Chapter, Panel, Panels, Plotted, Remark
from rig.document.charts import Axis, Band, Chart, Graph, PointLook, Stroke, as_recorded, extent, points
from rig.friction.analysis.trials import marked_spans
from rig.friction.document import Attempt
from rig.friction.figures import FRICTION, MU, MU_U95, STATED_MU, TRIALS, VOID_TRIALS, Trial
from rig.model.assessment import Assessment, plus_minus
from rig.model.message import Message
from rig.model.recording import Recording, Span

BEFORE_SLIP_S, AFTER_SLIP_S = 6.0, 1.0  # in a trial's own chart
AROUND_SLIP = Span(-3.0, 1.0)  # where the trials lie over each other
RESTING_S = 0.5  # the angle is shown from where it rested over this long before the slip
ANGLE_RANGE_DEG = (-1, 5)  # more would hide how the slip begins
LEAST_SPAN = 2  # newtons or degrees
MOST_NUMBERED, MOST_SLIPS = 15, 10
MOST_PLOTTED = 100  # as many trials as a run can have

_QUANTITIES = {"force": (Message("K"), Message("K, N")), "angle": (Message("Angle"), Message("Angle, °"))}
_STANDINGS: dict[PointLook, str] = {
    "dot": Message("Trial"),
    "outlier": Message("Outlier"),
    "dropped": Message("Dropped"),
}
_SLIP = Message("Slip")


def friction_charts(recording: Recording, found: Assessment) -> dict[str, Chart]:
    trials, recorded = found.rows(TRIALS), _recorded(recording)
    charts = {FRICTION.key: _mus(found)} if trials else {}
    if whole := _extent(recording):
        graphs = [_with_slips(role, graph, found) for role, graph in recorded.items()]
        caption = Message(
            "The whole recording. K is the force that applies the brake; it is slackened until the drum "
            "slips."
        )
        charts["series"] = Chart(graphs, whole, caption=caption)
    if counted := [trial for trial in trials if trial.dropped is None][-MOST_SLIPS:]:
        graphs = [_slips_together(graph, counted) for graph in recorded.values()]
        charts["slips"] = Chart(graphs, AROUND_SLIP, Axis(Message("Time from the slip, s")))
    return charts


def stated_line(stated_mu: float | None, level: bool) -> list[Band]:
    return [] if stated_mu is None else [Band(stated_mu, stated_mu, "stated", STATED_MU.label, level)]


def _extent(recording: Recording) -> Span | None:
    return extent(filter(None, [recording.by_role("force")]))


def _recorded(recording: Recording) -> dict[str, Graph]:
    return {
        role: replace(as_recorded(channel), y_label=y_label, least_span=LEAST_SPAN)
        for role, (_, y_label) in _QUANTITIES.items()
        if (channel := recording.by_role(role))
    }


def _mus(found: Assessment) -> Chart:
    trials, strokes, bands = found.rows(TRIALS), [], stated_line(found[STATED_MU], level=True)
    for look, label in _STANDINGS.items():
        if chosen := [(one.number, one.mu, one.mu_u95) for one in trials if _standing(one) == look]:
            strokes.append(points(label, look, *zip(*chosen, strict=True)))
    if (mu := found[MU]) is not None and (mu_u95 := found[MU_U95]) is not None:
        spread = Band(mu - mu_u95, mu + mu_u95, "shade", Message("± U"), level=True)
        bands = [spread, Band(mu, mu, "mean", Message("Mean"), level=True), *bands]
    caption = Message("μ of each trial and of the series, with their 95 % intervals.")
    window, axis = Span(0.5, len(trials) + 0.5), Axis(Message("Trial"), counted=True)
    return Chart([Graph(MU.label, strokes, bands)], window, axis, caption, graph_height_in=1.65)


def _standing(trial: Trial) -> PointLook:
    return "dropped" if trial.dropped is not None else "outlier" if trial.outlier else "dot"


def _with_slips(role: str, graph: Graph, found: Assessment) -> Graph:
    trials, (line,) = found.rows(TRIALS), graph.strokes
    voids = [Band(one.time_s, one.time_s, "void", Message("Void trial")) for one in found.rows(VOID_TRIALS)]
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
        line = _part(graph, near, _name(trial))
        strokes.append(line._replace(x=line.x - trial.slip_time_s))
    title = Message("{channel} at each slip", channel=graph.title)
    last_as = Message("{channel} at the last slip", channel=graph.title)
    return Graph(graph.y_label, strokes, [Band(0, 0, "moment", _SLIP)], title, last_as=last_as)


def _name(trial: Trial) -> str:
    return Message("Trial {number}", number=trial.number)


def traces_chapter(recording: Recording, attempts: Sequence[Attempt]) -> Chapter:
    """The whole recording, and each attempt by itself."""
    heading = Message("Force and angle")
    if (whole := _extent(recording)) is None:
        return Chapter(heading, [])
    recorded, spans = _recorded(recording), [span for span, _ in marked_spans(recording.marks)]
    panels = [_panel(recorded, one, _window(one, spans, whole)) for one in attempts[:MOST_PLOTTED]]
    rest = Message(
        "The first {most} trials are plotted. The table of trials has all {total}.",
        most=MOST_PLOTTED,
        total=len(attempts),
    )
    return Chapter(
        heading, [Plotted("series"), Panels(panels), Remark(rest) if len(attempts) > MOST_PLOTTED else None]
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
        title = _name(trial)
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
