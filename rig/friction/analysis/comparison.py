"""Compares a friction series with its maker's figure and with other series, on their figures alone."""

import math
from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from rig.friction.analysis.uncertainty import coverage_factor
from rig.friction.figures import AS_STATED
from rig.model.assessment import Verdict, plus_minus
from rig.model.message import Message

Figures = Mapping[str, Any]


class Difference(NamedTuple):
    first: int  # places among the series compared
    second: int
    mu: float  # the second's less the first's
    mu_u95: float
    significant: bool
    text: str


def judge_stated(mu: float, mu_u95: float, stated_mu: float) -> Verdict:
    """It fails only where the whole interval lies below what the maker states."""
    told = {"mu": plus_minus(mu, mu_u95), "off_pct": abs(100 * (mu / stated_mu - 1)), "stated_mu": stated_mu}
    if too_low := mu + mu_u95 < stated_mu:
        text = Message(
            "μ = {mu} is {off_pct:.1f} % below the maker's {stated_mu:g}, beyond its uncertainty. Design "
            "with the measured value, or reject the lining.",
            **told,
        )
    elif mu - mu_u95 > stated_mu:
        text = Message(
            "μ = {mu} is {off_pct:.1f} % above the maker's {stated_mu:g}, beyond its uncertainty.", **told
        )
    else:
        text = Message("μ = {mu} agrees with the maker's {stated_mu:g} within its uncertainty.", **told)
    return AS_STATED.verdict(not too_low, text)


def compare_series(series: Sequence[Figures]) -> list[Difference]:
    """Every pair of those that have a μ.

    Each needs `mu`, `mu_u95`, `lining` and `condition`. With their `budget` as well, errors that both
    share, such as one load cell's, cancel, and a smaller difference shows.
    """
    measured = [place for place, figures in enumerate(series) if figures.get("mu") is not None]
    return [_difference(series, first, second) for first, second in combinations(measured, 2)]


def _difference(series: Sequence[Figures], first: int, second: int) -> Difference:
    one, other = series[first], series[second]
    mu, mu_u95 = other["mu"] - one["mu"], _u95_between(one, other)
    significant = abs(mu) > mu_u95
    if significant:
        relation = f"is {abs(100 * mu / one['mu']):.1f} % {'above' if mu > 0 else 'below'}"
    else:
        relation = Message("cannot be told from")
    text = Message(
        "{other} {relation} {one}: μ differs by {mu}.",
        other=_name(other),
        relation=relation,
        one=_name(one),
        mu=plus_minus(mu, mu_u95),
    )
    return Difference(first, second, mu, mu_u95, significant, text)


def _name(figures: Figures) -> str:
    return f"{figures['lining']} ({figures['condition']})"


def _u95_between(one: Figures, other: Figures) -> float:
    # One trial says nothing of the scatter, so nothing is taken off its uncertainty.
    if not all(figures.get("budget") and figures.get("trials_used", 0) > 1 for figures in (one, other)):
        return math.hypot(one["mu_u95"], other["mu_u95"])
    errors: dict[tuple[str, str | int], float] = {}
    doubt = 0.0  # the denominator of Welch-Satterthwaite
    for sign, figures in ((-1, one), (1, other)):
        for row in figures["budget"]:
            key = (row["name"], row["origin"] or sign)
            errors[key] = errors.get(key, 0.0) + sign * row["mu_u"]
        scatter = sum(row["mu_u"] ** 2 for row in figures["budget"] if not row["shared"])
        doubt += scatter**2 / (figures["trials_used"] - 1)
    mu_u = math.hypot(*errors.values())
    return coverage_factor(mu_u**4 / doubt if doubt else math.inf) * mu_u
