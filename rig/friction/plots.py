"""The friction report's plots."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from rig.document.plotting import (
    GREY,
    INK,
    NAVY,
    ORANGE,
    PAGE_WIDTH_IN,
    RED,
    add_legend,
    as_svg,
    draw_channel,
    new_plot,
    span_at_least,
    within,
)
from rig.model.message import Message
from rig.model.recording import Channel, Recording, Span

Figures = Mapping[str, Any]

RESTING_S = 0.5  # the angle is shown from where it rested over this long before the slip
MOST_ANGLE_DEG = 5  # more would hide how the slip begins
MOST_NUMBERED = 15
LEAST_SPAN = 2  # newtons or degrees


class Estimate(NamedTuple):
    label: str
    mu: float
    mu_u95: float
    own: bool


def plot_trials_mu(figures: Figures) -> bytes:
    figure, (axes,) = new_plot(2.3)
    trials = figures["trials"]
    if (mu := figures["mu"]) is not None:
        axes.axhspan(mu - figures["mu_u95"], mu + figures["mu_u95"], color=NAVY, alpha=0.1, lw=0, label="± U")
        axes.axhline(mu, color=NAVY, lw=0.9, label="Mean")
    if figures["stated_mu"] is not None:
        axes.axhline(figures["stated_mu"], color=ORANGE, ls="--", label="Maker's μ")
    for label, marker, colour, fill in (
        ("Trial", "o", INK, INK),
        ("Outlier", "D", RED, "white"),
        ("Dropped", "x", GREY, GREY),
    ):
        if chosen := [trial for trial in trials if _standing(trial) == label]:
            numbers, mus, errors = ([trial[key] for trial in chosen] for key in ("number", "mu", "mu_u95"))
            axes.errorbar(
                numbers, mus, errors, fmt="none", ecolor=colour, elinewidth=0.7, capsize=2, capthick=0.7
            )
            axes.plot(numbers, mus, marker, color=colour, mfc=fill, ms=4, label=label)
    axes.set(xlim=(0.5, len(trials) + 0.5), xlabel="Trial", ylabel="Static μ")
    axes.xaxis.set_major_locator(MaxNLocator(16, integer=True, min_n_ticks=1))
    axes.margins(y=0.2)
    axes.grid(False, axis="x")
    add_legend(figure)
    return as_svg(figure)


def _standing(trial: Figures) -> str:
    return "Dropped" if trial["dropped"] is not None else "Outlier" if trial["outlier"] else "Trial"


def plot_conditions(estimates: Sequence[Estimate], stated_mu: float | None) -> bytes:
    figure, (axes,) = new_plot(0.7 + 0.22 * len(estimates), left_in=1.5)
    for place, (_, mu, mu_u95, own) in enumerate(estimates):
        axes.errorbar(mu, place, xerr=mu_u95, fmt="none", ecolor=NAVY, elinewidth=0.9, capsize=2.5)
        label, fill = (Message("This series"), NAVY) if own else (Message("Other series"), "white")
        axes.plot(mu, place, "o", color=NAVY, mfc=fill, ms=4.5, label=label)
    if stated_mu is not None:
        axes.axvline(stated_mu, color=ORANGE, ls="--", label="Maker's μ")
    axes.set_yticks(range(len(estimates)), [estimate.label for estimate in estimates])
    axes.set(ylim=(len(estimates) - 0.4, -0.6), xlabel="Static μ")
    axes.margins(x=0.1)
    add_legend(figure)
    return as_svg(figure)


def plot_series(recording: Recording, figures: Figures, window: Span) -> bytes:
    force, angle = recording.by_role("force"), recording.by_role("angle")
    shown = [(force, "K, N", NAVY)] if force else []
    if angle:
        shown.append((_turned(angle, window.start_s + RESTING_S), "Angle, °", ORANGE))
    figure, plots = new_plot(0.7 + 0.85 * len(shown), len(shown))
    for axes, (channel, label, colour) in zip(plots, shown, strict=True):
        draw_channel(axes, channel, window, color=colour, lw=0.8)
        axes.set_ylabel(label)
        span_at_least(axes, LEAST_SPAN)
    plots[-1].set_xlabel("Time, s")
    if trials := figures.get("trials"):
        _mark_slips(plots[0], trials)
        for trial in trials if len(trials) <= MOST_NUMBERED else ():
            at = (trial["slip_time_s"], trial["slip_force_n"])
            plots[0].annotate(
                str(trial["number"]), at, (-2, -9), textcoords="offset points", ha="right", size=6
            )
    if voids_s := [void["time_s"] for void in figures.get("void_trials", ())]:
        full_height = plots[0].get_xaxis_transform()
        plots[0].vlines(voids_s, 0, 1, RED, ":", label=Message("Void trial"), lw=0.9, transform=full_height)
    add_legend(figure)
    return as_svg(figure)


def plot_trial(force: Channel, angle: Channel | None, window: Span, trial: Figures | None) -> bytes:
    """`trial` is None for a void one, which has no slip to mark."""
    figure, (axes,) = new_plot(1.6, width_in=PAGE_WIDTH_IN / 2 - 0.08, left_in=0.48, right_in=0.4, top_in=0.2)
    draw_channel(axes, force, window, color=NAVY, lw=0.8, label="K")
    axes.set(xlabel="Time, s", ylabel="K, N")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    if trial:
        axes.axvline(trial["slip_time_s"], color=INK, ls=":", lw=0.8)
        _mark_slips(axes, [trial])
    if angle:
        rest_s = trial["slip_time_s"] if trial else window.start_s + RESTING_S
        _add_angle(axes, angle, window, rest_s)
    add_legend(figure, size=6)
    return as_svg(figure)


def _mark_slips(axes: Axes, trials: Sequence[Figures]) -> None:
    times_s, forces_n = ([trial[key] for trial in trials] for key in ("slip_time_s", "slip_force_n"))
    axes.plot(times_s, forces_n, "o", color=INK, mfc="white", ms=4, label="Slip")


def _add_angle(beside: Axes, angle: Channel, window: Span, rest_s: float) -> None:
    time_s, values = within(angle, window)
    turned = _turned(replace(angle, time_s=time_s, values=values), rest_s)
    if np.nansum(turned.values) < 0:
        turned = replace(turned, values=-turned.values)
    axes = beside.twinx()
    draw_channel(axes, turned, window, color=ORANGE, lw=0.9, ls=(0, (4, 1.2)), label="Angle")
    axes.set(ylabel="Angle, °", ylim=(-1, MOST_ANGLE_DEG), yticks=[0, 2, 4])
    axes.grid(False)


def _turned(angle: Channel, rest_s: float) -> Channel:
    """In degrees, within half a turn of where the drum rested: a wrap at 360° makes no jump."""
    known = np.isfinite(angle.values)
    resting = angle.values[known & (angle.time_s <= rest_s) & (angle.time_s >= rest_s - RESTING_S)]
    resting = np.sort(resting if len(resting) else angle.values[known][:1])
    rest_rad = resting[len(resting) // 2] if len(resting) else 0.0
    return replace(angle, unit="deg", values=(np.degrees(angle.values - rest_rad) + 180) % 360 - 180)
