"""A sled test's plots. Time counts from T0, so that several runs lie over each other."""

from rig.console.jobs.plots import Line, Plot
from rig.model.message import Message
from rig.model.recording import Span
from rig.run.result import Result
from rig.sled.analysis.traces import Curve, sled_traces
from rig.sled.config import SledConfig

# The name, the title, the curves, and whether the pulse alone matters.
_PLOTS = (
    ("pulse", "Pulse", ("acceleration",), True),
    ("velocity", "Velocity", ("velocity",), False),
    ("pressure", Message("Brake pressure"), ("pressure",), False),
    ("position", "Position", ("position",), False),
    ("belts", Message("Belt forces"), ("shoulder_belt", "lap_belt"), True),
    ("dummy", "Dummy", ("head", "chest"), True),
)
_AROUND_PULSE_MS = (20, 60)


def sled_plots(result: Result, config: SledConfig) -> list[Plot]:
    corridor = (result.assessment.figures.get("pulse") or {}).get("corridor") or ""
    traces = sled_traces(result.recording, config, corridor)
    origin_s = traces.t0_s or 0.0

    def in_ms(time_s: float) -> float:
        return float(time_s - origin_s) * 1e3

    def line(curve: Curve, style: str = "measured") -> Line:
        return Line(curve.label, (curve.time_s - origin_s) * 1e3, curve.values, style)

    phases = {phase.name: Span(in_ms(phase.start_s), in_ms(phase.end_s)) for phase in traces.phases}
    event = Span(*map(in_ms, traces.event)) if traces.event else None
    pulse = phases.get("pulse")
    pulse = pulse and Span(pulse.start_s - _AROUND_PULSE_MS[0], pulse.end_s + _AROUND_PULSE_MS[1])
    marks = [
        (phases[name].start_s, text)
        for name, text in (("build-up", "brake"), ("hold", "stop"))
        if name in phases
    ]
    x_title = Message("Time, ms") if traces.t0_s is None else Message("Time from T0, ms")
    plots = []
    for name, title, keys, brief in _PLOTS:
        if not (curves := [traces.curves[key] for key in keys if key in traces.curves]):
            continue
        lines = [line(curve) for curve in curves]
        if name in traces.predicted:
            lines.append(line(traces.predicted[name], "predicted"))
        if name == "pulse":
            lines += [line(limit, "limit") for limit in traces.corridor.values()]
        focus = (pulse or event) if brief else event
        plots.append(Plot(name, title, x_title, curves[0].unit, lines, focus, [] if brief else marks))
    return plots
