"""A sled test's charts. Overlaid runs count their time from T0."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from rig.document.charts import (
    IN_SECONDS,
    Axis,
    Band,
    Chart,
    Graph,
    LineLook,
    Stroke,
    as_recorded,
    extent,
    flaw_bands,
    points,
    with_unit,
)
from rig.model.assessment import Assessment
from rig.model.message import Message, joined
from rig.model.recording import Floats, Recording, Span
from rig.model.roles import DUMMY_PARTS, PLOT_TITLES, ROLES
from rig.run.result import Result
from rig.sled import figures
from rig.sled.analysis.traces import Curve, SledTraces, sled_traces
from rig.sled.config import SledConfig

PULSE_WINDOW = Span(-0.01, 0.12)  # from T0, unless the pulse or its corridor lasts longer
SPECIMEN_WINDOW = Span(-0.01, 0.2)  # from T0, unless a peak comes later
AROUND_A_PEAK_S = 0.04

_MEASURED, _PREDICTED = Message("Measured"), Message("Predicted")
_MOTION = {
    "acceleration": Message("Acceleration"),
    "velocity": Message("Velocity"),
    "position": Message("Position"),
    "pressure": Message("Pressure"),
}
_LEAST_SPAN = {
    "g": 2.0, "m/s": 1.0, "m": 0.1, "MPa": 1.0, "kN": 0.5, "Nm": 5.0, "mm": 5.0, "bar": 0.2, "deg/s": 100.0,
}  # fmt: skip
_MINOR_PEAK = 0.3  # of a curve's greatest value: a lesser peak the other way does not lengthen the chart
# By a role's name, or else its last word. A chart has one legend, so a label looks alike in all its graphs.
_LEGEND: dict[str, tuple[str, LineLook]] = {
    "shoulder_belt": (Message("Shoulder belt"), "measured"),
    "lap_belt": (Message("Lap belt"), "second"),
    "fx": (Message("Shear"), "second"),
    "fz": (Message("Axial"), "measured"),
    "left": (Message("Left"), "measured"),
    "right": (Message("Right"), "second"),
    "x": ("x", "x"),
    "y": ("y", "y"),
    "z": ("z", "z"),
}


def sled_charts(result: Result, config: SledConfig) -> dict[str, Chart]:
    found, recording = result.assessment, result.recording
    launched = figures.PULSE in found
    traces = sled_traces(recording, config, found[figures.CORRIDOR] or "") if launched else SledTraces()
    pulse = _pulse(traces, found, config)
    charts = {
        figures.PULSE.key: pulse,
        "motion": _motion(result, traces, config, pulse is not None) or _recorded(recording),
        **_specimen(traces, found, extent(recording.channels)),
        figures.BRAKE.key: _hold(traces),
    }
    return {name: chart for name, chart in charts.items() if chart}


def _phase(traces: SledTraces, name: str) -> Span | None:
    return next((Span(one.start_s, one.end_s) for one in traces.phases if one.name == name), None)


def _from_t0(traces: SledTraces) -> Axis:
    if traces.t0_s is None:
        return Axis(Message("Time, ms"), 0.0, 1e3)
    return Axis(Message("Time from T0, ms"), traces.t0_s, 1e3)


def _stroke(label: str, curve: Curve, look: LineLook = "measured") -> Stroke:
    """Only what was measured is overlaid."""
    return Stroke(label, curve.time_s, curve.values, look, curve.label if look == "measured" else "")


def _flaws(traces: SledTraces, *roles: str) -> list[Band]:
    own = [flaw for flaw in traces.flaws if flaw.role in roles]
    gaps, clipped = ([flaw.span for flaw in own if flaw.kind == kind] for kind in ("gap", "clipped"))
    return [*flaw_bands("gap", gaps), *flaw_bands("clipped", clipped)]


def _pulse(traces: SledTraces, found: Assessment, config: SledConfig) -> Chart | None:
    pulse, axis = _phase(traces, "pulse"), _from_t0(traces)
    if traces.t0_s is not None:
        pulse = pulse or Span(traces.t0_s, traces.t0_s)  # the recording ends within it
    elif pulse:
        axis = Axis(Message("Time from about T0, ms"), pulse.start_s, 1e3)
    else:
        return None
    curve = traces.curves["acceleration"]
    strokes = [_stroke(_MEASURED, curve)]
    caption = Message("{curve}, drawn positive. T0 is where it passes 0.5 g.", curve=curve.label)
    if traces.corridor and (name := found[figures.CORRIDOR]):
        corridor = config.corridors[name]
        strokes += _corridor(
            traces.corridor, Message("{name} (unverified)", name=name) if corridor.unverified else name
        )
        rule = Message(
            "It must stay inside the {name} corridor ({source}).", name=name, source=corridor.citation
        )
        caption = joined([caption, rule])
    if (worst_ms := found[figures.LEAST_MARGIN_AT]) is not None:
        at_s = axis.zero + worst_ms / 1e3
        level_g = float(np.interp(at_s, curve.time_s, curve.values))
        strokes.append(points(figures.LEAST_MARGIN.label, "point", [at_s], [level_g]))
    end_s = max(
        axis.zero + PULSE_WINDOW.end_s, pulse.end_s, *(one.time_s[-1] for one in traces.corridor.values())
    )
    window = Span(axis.zero + PULSE_WINDOW.start_s, end_s - PULSE_WINDOW.start_s)
    y_label = with_unit(_MOTION["acceleration"], curve.unit)
    graph = Graph(y_label, strokes, _flaws(traces, "acceleration"), PLOT_TITLES["pulse"])
    return Chart([graph], window, axis, caption, size="narrow", graph_height_in=2.05)


def _corridor(sides: dict[str, Curve], name: str) -> Iterator[Stroke]:
    for side, line in sides.items():
        if side == "above":
            yield Stroke(Message("Least rise"), line.time_s, line.values, "least", line.label)
        else:
            yield Stroke(Message("Corridor"), line.time_s, line.values, "limit", name)
    if "upper" in sides and "lower" in sides:
        time_s, levels_g = np.vstack((_grounded(sides["upper"]), _grounded(sides["lower"])[::-1])).T
        yield Stroke("", time_s, levels_g, "allowed")


def _grounded(line: Curve) -> Floats:
    """Its points, with both ends dropped to 0 g."""
    return np.column_stack((np.pad(line.time_s, 1, "edge"), np.pad(line.values, 1)))


def _motion(result: Result, traces: SledTraces, config: SledConfig, has_pulse: bool) -> Chart | None:
    if (window := traces.event) is None:
        return None
    if _phase(traces, "braking") is None and (whole := extent(result.recording.channels)):
        window = Span(window.start_s, min(whole.end_s, window.end_s + 1))  # to show what came instead
    phases = [Band(phase.start_s, phase.end_s, "phase", phase.label) for phase in traces.phases]
    curves = {name: traces.curves[name] for name in _MOTION if name in traces.curves}
    graphs = []
    for name, curve in curves.items():
        strokes, sources = [_stroke(_MEASURED, curve)], [name]
        if name == "velocity" or (name == "position" and traces.position_is_integrated):
            sources = ["acceleration", "position"]
        if name == "velocity" and (counted := traces.curves.get("encoder_velocity", curve)) is not curve:
            strokes.append(_stroke(Message("Encoder's velocity"), counted, "check"))
        if name in traces.predicted:
            strokes.append(_stroke(_PREDICTED, traces.predicted[name], "predicted"))
        elif name == "pressure" and traces.predicted:
            planned_mpa = np.full(2, config.brake.model().pressure_pa / 1e6)
            strokes.append(
                Stroke(_PREDICTED, traces.predicted["velocity"].time_s[[0, -1]], planned_mpa, "predicted")
            )
        title = "" if name == "acceleration" and has_pulse else curve.label
        y_label, bands = with_unit(_MOTION[name], curve.unit), [*phases, *_flaws(traces, *sources)]
        graphs.append(Graph(y_label, strokes, bands, title, _LEAST_SPAN[curve.unit]))
    caption = Message(
        "The run and its phases. {curves}.", curves=joined((one.label for one in curves.values()), "; ")
    )
    if traces.predicted:
        caption = joined(
            [caption, Message("The prediction is the configured brake's, from the measured speed and onset.")]
        )
    axis = Axis(Message("Time from the fire command, s")) if result.header else IN_SECONDS
    return Chart(graphs, window, axis, caption, _from_t0(traces), graph_height_in=0.95)


def _recorded(recording: Recording) -> Chart | None:
    """For a recording with no launch to be found in it."""
    channels = {role: channel for role in _MOTION if (channel := recording.by_role(role))}
    if (window := extent(channels.values())) is None:
        return None
    graphs = [
        replace(as_recorded(channel, _MOTION[role]), least_span=_LEAST_SPAN[ROLES[role].shown_in])
        for role, channel in channels.items()
    ]
    return Chart(graphs, window, caption=Message("The sled's channels as they were recorded, unfiltered."))


def _specimen(traces: SledTraces, found: Assessment, whole: Span | None) -> dict[str, Chart]:
    """A graph for each part of the dummy, and for each plot that the specimen's other roles name.

    A whole dummy is too tall for a page, so belts and accelerations make one chart, and the rest another.
    """
    groups: dict[str, list[str]] = {}
    for name, role in ROLES.items():
        if role.on_specimen and name in traces.curves:
            groups.setdefault(role.part or role.plot, []).append(name)
    if not groups or whole is None:
        return {}
    graphs = {group: _specimen_graph(traces, found, group, roles) for group, roles in groups.items()}
    window = whole if traces.t0_s is None else _with_every_peak(traces.t0_s, list(graphs.values()), whole)
    first = [graphs.pop(group) for group in ("belts", *DUMMY_PARTS) if group in graphs]
    signs = Message("Neck tension and flexion are positive; chest and femur compression are negative.")
    charts = {}
    for name, own, remark in ((figures.SPECIMEN.key, first, ""), ("dummy_loads", [*graphs.values()], signs)):
        if own:
            named = joined((one.title for graph in own for one in graph.strokes), "; ")
            caption = joined([Message("{curves}.", curves=named), remark])
            charts[name] = Chart(own, window, _from_t0(traces), caption, graph_height_in=1.15)
    return charts


def _specimen_graph(traces: SledTraces, found: Assessment, group: str, roles: list[str]) -> Graph:
    title = DUMMY_PARTS[group].label if group in DUMMY_PARTS else PLOT_TITLES[group]
    unit, strokes = traces.curves[roles[0]].unit, list(_specimen_strokes(traces, group, roles))
    if unit == "N":
        unit, strokes = "kN", [one._replace(y=one.y / 1e3) for one in strokes]
    bands, hic_s = _flaws(traces, *roles), (found[figures.HIC36_START], found[figures.HIC36_END])
    if group == "head" and hic_s[0] is not None and hic_s[1] is not None:
        bands.insert(0, Band(hic_s[0], hic_s[1], "shade", figures.HIC36.label))
    if (end_s := traces.judged_until_s) is not None:
        bands.append(Band(end_s, end_s, "moment", Message("End of window")))
    return Graph(with_unit(title, unit), strokes, bands, title, _LEAST_SPAN.get(unit, 0))


def _specimen_strokes(traces: SledTraces, group: str, roles: list[str]) -> Iterator[Stroke]:
    if resultant := traces.curves.get(group) if group in DUMMY_PARTS else None:
        yield _stroke(Message("Resultant"), resultant)
    for name in roles:
        curve = traces.curves[name]
        label, look = _LEGEND.get(name) or _LEGEND.get(name.rpartition("_")[2], ("", "measured"))
        if name == "neck_my" and (at_the_condyle := traces.curves.get("condyle_moment")):
            yield _stroke(Message("Condyle"), at_the_condyle)
            label, look = Message("Load cell"), "check"
        yield Stroke(label, curve.time_s, curve.values, look, "" if resultant else curve.label)


def _with_every_peak(t0_s: float, graphs: Sequence[Graph], whole: Span) -> Span:
    """Also one that comes after the window that is judged: a reader must see what was left out."""
    late_s = [at_s for graph in graphs for one in graph.strokes for at_s in _peaks_s(one, graph.least_span)]
    late_s += [band.end for graph in graphs for band in graph.bands if band.look == "shade"]
    last_s = min(whole.end_s, max(late_s, default=t0_s) + AROUND_A_PEAK_S)
    return Span(t0_s + SPECIMEN_WINDOW.start_s, max(t0_s + SPECIMEN_WINDOW.end_s, last_s))


def _peaks_s(line: Stroke, least: float) -> Iterator[float]:
    """When it is highest and lowest, unless that may be mere noise."""
    known = np.isfinite(line.y)
    if known.any():
        time_s, values = line.x[known], line.y[known] - line.y[known][0]
        for sign in (1, -1):
            if (sign * values).max() > max(least, _MINOR_PEAK * np.abs(values).max()):
                yield float(time_s[(sign * values).argmax()])


def _hold(traces: SledTraces) -> Chart | None:
    if (hold := _phase(traces, "hold")) is None:
        return None
    curve = traces.curves["pressure"]
    y_label, least_span = with_unit(_MOTION["pressure"], curve.unit), _LEAST_SPAN[curve.unit] / 2
    graph = Graph(y_label, [_stroke("", curve)], _flaws(traces, "pressure"), least_span=least_span)
    caption = Message("The pressure at standstill. A leak shows as a slope.")
    return Chart([graph], hold, Axis(Message("Time from standstill, s"), hold.start_s), caption)
