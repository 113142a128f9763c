"""The sled report's plots."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from rig.document.plotting import (
    GREEN,
    GREY,
    INK,
    NAVY,
    ORANGE,
    PAGE_WIDTH_IN,
    add_legend,
    as_svg,
    draw_channel,
    extent,
    hatch_flaws,
    new_plot,
    span_at_least,
)
from rig.model.message import Message
from rig.model.recording import Floats, Recording, Span
from rig.model.roles import ROLES
from rig.model.units import si_factor
from rig.signal.flaws import Flaw
from rig.sled.analysis.traces import Curve, Phase, SledTraces

PULSE_WINDOW = Span(-0.01, 0.12)  # from T0, unless the pulse or its corridor lasts longer

_PREDICTED: dict[str, Any] = {"color": ORANGE, "ls": "--", "label": "Predicted"}
_LEADER = {"arrowstyle": "-", "color": GREY, "lw": 0.5, "shrinkA": 0, "shrinkB": 0}
_LEAST_SPAN = {"g": 2.0, "m/s": 1.0, "m": 0.1, "MPa": 1.0, "kN": 0.5}
_AXES = {"x": (ORANGE, "--"), "y": (GREEN, "-."), "z": (GREY, ":")}


class Clock(NamedTuple):
    """A plot's time axis."""

    window: Span  # on the recording's axis
    zero_s: float = 0.0
    per_second: float = 1.0
    label: str = "Time, s"

    def at(self, time_s: Any) -> Any:
        return (time_s - self.zero_s) * self.per_second

    def span(self, span: Span) -> Span:
        return Span(self.at(span.start_s), self.at(span.end_s))

    def draw(self, axes: Axes, curve: Curve, **style: Any) -> None:
        shown = curve.thinned(within=self.window)
        axes.plot(self.at(shown.time_s), shown.values, **style)

    def hatch(self, axes: Axes, flaws: Sequence[Flaw], *roles: str) -> None:
        gaps, clipped = (
            [self.span(flaw.span) for flaw in flaws if flaw.kind == kind and flaw.role in roles]
            for kind in ("gap", "clipped")
        )
        hatch_flaws(axes, gaps, clipped, self.span(self.window))

    def finish(self, plots: Sequence[Axes]) -> None:
        plots[-1].set(xlim=self.span(self.window), xlabel=self.label)


def plot_pulse(traces: SledTraces, flaws: Sequence[Flaw], pulse: Phase, worst_ms: float | None) -> bytes:
    """`worst_ms` is when the margin is least."""
    curve, corridor, zero_s = traces.curves["acceleration"], traces.corridor, pulse.start_s
    end_s = max(zero_s + PULSE_WINDOW.end_s, pulse.end_s, *(line.time_s[-1] for line in corridor.values()))
    window = Span(zero_s + PULSE_WINDOW.start_s, end_s - PULSE_WINDOW.start_s)
    clock = Clock(
        window,
        zero_s,
        1e3,
        Message("Time from T0, ms") if traces.t0_s is not None else Message("Time from about T0, ms"),
    )
    figure, (axes,) = new_plot(2.7, width_in=0.75 * PAGE_WIDTH_IN)
    clock.draw(
        axes,
        curve,
        color=NAVY,
        lw=1.4,
        zorder=3,
        label=curve.label.replace(Message("Sled acceleration"), "Pulse"),
    )
    for side, line in corridor.items():
        label, pattern = (Message("Least rise"), "-.") if side == "above" else ("Corridor", "--")
        axes.plot(clock.at(line.time_s), line.values, color=GREEN, ls=pattern, lw=1, label=label)
    if "upper" in corridor and "lower" in corridor:
        outline = np.vstack((_grounded(corridor["upper"]), _grounded(corridor["lower"])[::-1]))
        axes.fill(clock.at(outline[:, 0]), outline[:, 1], color=GREEN, alpha=0.09, lw=0)
    if worst_ms is not None:
        level_g = np.interp(zero_s + worst_ms / 1e3, curve.time_s, curve.values)
        axes.plot(
            worst_ms, level_g, "o", color=INK, mfc="white", ms=4.5, zorder=4, label=Message("Least margin")
        )
    clock.hatch(axes, flaws, "acceleration")
    axes.set_ylabel("Acceleration, g")
    axes.locator_params("y", nbins=8)
    clock.finish([axes])
    add_legend(figure)
    return as_svg(figure)


def _grounded(line: Curve) -> Floats:
    """Its points, with both ends dropped to 0 g."""
    return np.column_stack((np.pad(line.time_s, 1, "edge"), np.pad(line.values, 1)))


def plot_motion(traces: SledTraces, flaws: Sequence[Flaw], clock: Clock, planned_mpa: float) -> bytes:
    curves = traces.curves
    names = [name for name in ("acceleration", "velocity", "position", "pressure") if name in curves]
    figure, plots = new_plot(0.9 + 0.95 * len(names), len(names), top_in=0.52)
    for name, axes in zip(names, plots, strict=True):
        curve = curves[name]
        clock.draw(axes, curve, color=NAVY, zorder=3, label="Measured")
        if name == "velocity" and curves.get("encoder_velocity", curve) is not curve:
            clock.draw(
                axes,
                curves["encoder_velocity"],
                color=GREEN,
                ls=":",
                lw=1.5,
                zorder=4,
                label=Message("Encoder's velocity"),
            )
        if name in traces.predicted:
            clock.draw(axes, traces.predicted[name], zorder=5, **_PREDICTED)
        elif name == "pressure" and traces.predicted:
            _draw_planned(axes, clock, traces.predicted["velocity"], planned_mpa)
        clock.hatch(axes, flaws, *_sources(name, curve))
        axes.set_ylabel(f"{name.capitalize()}, {curve.unit}")
        axes.grid(False, axis="x")
        span_at_least(axes, _LEAST_SPAN[curve.unit])
    _mark_phases(plots, traces.phases, clock)
    clock.finish(plots)
    add_legend(figure)
    return as_svg(figure)


def _draw_planned(axes: Axes, clock: Clock, stop: Curve, planned_mpa: float) -> None:
    axes.plot(clock.at(stop.time_s[[0, -1]]), [planned_mpa] * 2, zorder=5, **_PREDICTED)


def _sources(name: str, curve: Curve) -> tuple[str, ...]:
    if name == "velocity":
        return ("acceleration", "position")
    return (name, "acceleration") if "accelerometer" in curve.label else (name,)


def _mark_phases(plots: Sequence[Axes], phases: Sequence[Phase], clock: Clock) -> None:
    first, last = clock.span(clock.window)
    for place, phase in enumerate(phases):
        start, end = max(first, clock.at(phase.start_s)), min(last, clock.at(phase.end_s))
        if start >= end:
            continue
        for axes in plots:
            axes.axvspan(start, end, color=NAVY, alpha=0.025 if place % 2 else 0.07, lw=0)
            axes.axvline(start, color=GREY, lw=0.5)
        raised = phase.name == "build-up"  # too short for its name, which stands above its neighbours'
        plots[0].annotate(
            phase.name,
            ((start + end) / 2, 1),
            (0, 12 if raised else 3),
            xycoords=("data", "axes fraction"),
            textcoords="offset points",
            ha="center",
            arrowprops=_LEADER if raised else None,
        )


def plot_hold(pressure: Curve, flaws: Sequence[Flaw], clock: Clock) -> bytes:
    figure, (axes,) = new_plot(1.45)
    clock.draw(axes, pressure, color=NAVY, lw=0.8)
    span_at_least(axes, _LEAST_SPAN["MPa"] / 2)
    axes.set_ylabel("Pressure, MPa")
    clock.hatch(axes, flaws, "pressure")
    clock.finish([axes])
    add_legend(figure)
    return as_svg(figure)


def specimen_parts(traces: SledTraces) -> list[str]:
    """Those of belt, head and chest that have a channel."""
    return [part for part in ("belt", "head", "chest") if any(part in name for name in traces.curves)]


def plot_specimen(traces: SledTraces, flaws: Sequence[Flaw], clock: Clock, hic36: Span | None) -> bytes:
    curves, parts = traces.curves, specimen_parts(traces)
    figure, plots = new_plot(0.65 + 1.15 * len(parts), len(parts))
    for part, axes in zip(parts, plots, strict=True):
        if part == "belt":
            styles = {
                "shoulder_belt": (Message("Shoulder belt"), NAVY, "-"),
                "lap_belt": (Message("Lap belt"), ORANGE, (0, (6, 1.5))),
            }
        else:
            styles = {part: ("Resultant", INK, "-")} | {
                f"{part}_{axis}": (axis, *_AXES[axis]) for axis in _AXES
            }
        for name, (label, colour, pattern) in styles.items():
            if name in curves:
                curve = (
                    curves[name]._replace(values=curves[name].values / 1e3)
                    if part == "belt"
                    else curves[name]
                )
                clock.draw(
                    axes, curve, color=colour, ls=pattern, lw=0.7 if label in _AXES else 1.1, label=label
                )
        if part == "head" and hic36:
            axes.axvspan(*clock.span(hic36), color=NAVY, alpha=0.12, lw=0, label="HIC36")
        clock.hatch(axes, flaws, *styles)
        axes.set_ylabel(Message("Belt force, kN") if part == "belt" else f"{part.capitalize()}, g")
        span_at_least(axes, _LEAST_SPAN["kN" if part == "belt" else "g"])
    clock.finish(plots)
    add_legend(figure)
    return as_svg(figure)


def plot_recorded(recording: Recording) -> bytes | None:
    """The sled's own channels, unfiltered, for a recording with no launch to be found in it."""
    channels = [
        channel for role in ("acceleration", "position", "pressure") if (channel := recording.by_role(role))
    ]
    if (window := extent(channels)) is None:
        return None
    figure, plots = new_plot(0.65 + 0.85 * len(channels), len(channels), left_in=0.65)
    for channel, axes in zip(channels, plots, strict=True):
        unit = ROLES[str(channel.role)].shown_in
        draw_channel(
            axes, replace(channel, values=channel.values / si_factor(unit)), window, color=NAVY, lw=0.6
        )
        axes.set_ylabel(f"{str(channel.role).capitalize()}, {unit}")
        span_at_least(axes, _LEAST_SPAN[unit])
    plots[-1].set_xlabel("Time, s")
    add_legend(figure)
    return as_svg(figure)
