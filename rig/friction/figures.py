"""A friction series' figures, worded and rounded for people."""

import math
from collections.abc import Mapping
from typing import Any

from rig.model.message import Message

Lines = list[tuple[str, str]]

_FOUND_BY = {"angle": "", "key": Message(", marked by key"), "given": Message(", time given by hand")}


def plus_minus(value: float, uncertainty: float) -> str:
    """The uncertainty to two figures, and the value to the same place."""
    places = min(5, max(2, 1 - math.floor(math.log10(uncertainty)))) if uncertainty > 0 else 4
    return f"{value:.{places}f} ± {uncertainty:.{places}f}"


def friction_lines(figures: Mapping[str, Any]) -> list[tuple[str, Lines]]:
    sections = [
        ("Friction", _series(figures)),
        ("Trials", _trials(figures)),
        (
            Message("Uncertainty budget (standard uncertainty of μ, and share of the variance)"),
            _budget(figures),
        ),
    ]
    return [(heading, lines) for heading, lines in sections if lines]


def _series(figures: Mapping[str, Any]) -> Lines:
    lines = [("Lining", f"{figures['lining']}, {figures['condition']}")]
    if figures["mu"] is None:
        lines.append(("Static μ", "not measured"))
    else:
        count = figures["trials_used"]
        basis = f"95 %, k = {figures['coverage_factor']:.2f}, {count} trial{'s' * (count > 1)}"
        lines.append(("Static μ", f"{plus_minus(figures['mu'], figures['mu_u95'])} ({basis})"))
    if figures["mu_sd"] is not None:
        lines.append((Message("Standard deviation"), f"{figures['mu_sd']:.4f}"))
    if figures["stated_mu"] is not None:
        lines.append(("Maker's μ", f"{figures['stated_mu']:g}"))
    lines.append(
        (
            "Fixture",
            Message(
                "{kind}, loaded with {torque_nm:.2f} N·m",
                kind=figures["fixture"]["kind"],
                torque_nm=figures["torque_nm"],
            ),
        )
    )
    return lines


def _trials(figures: Mapping[str, Any]) -> Lines:
    timed = [(trial["slip_time_s"], f"Trial {trial['number']}", _trial(trial)) for trial in figures["trials"]]
    for void in figures["void_trials"]:
        timed.append((void["time_s"], "Void", f"at {void['time_s']:.2f} s: {void['reason']}"))
    return [(label, text) for _, label, text in sorted(timed)]


def _trial(trial: Mapping[str, Any]) -> str:
    text = (
        f"μ = {plus_minus(trial['mu'], trial['mu_u95'])}, K = {trial['slip_force_n']:.1f} N "
        f"at {trial['slip_time_s']:.2f} s{_FOUND_BY[trial['found_by']]}"
    )
    if trial["dropped"] is not None:
        return f"{text}; dropped: {trial['dropped']}"
    return f"{text}; outlier" if trial["outlier"] else text


def _budget(figures: Mapping[str, Any]) -> Lines:
    rows = sorted(figures["budget"], key=lambda row: -row["mu_u"])
    lines = [(row["label"], f"{row['mu_u']:.5f} ({row['share_pct']:.0f} %)") for row in rows]
    return [*lines, ("Combined", f"{figures['mu_u']:.5f}")] if lines else []
