"""Compares a friction series with its maker's figure and with other series, on their figures alone."""

import math
from collections.abc import Collection, Sequence
from itertools import combinations
from typing import NamedTuple

from rig.friction.analysis.uncertainty import coverage_factor
from rig.friction.figures import (
    AS_STATED,
    BUDGET,
    CONDITION,
    JUMP,
    LINING,
    MADE_UP,
    MAY_FLATTER,
    MU,
    MU_U95,
    TRIALS_USED,
    WRONG_UNIT,
)
from rig.model.assessment import Assessment, Verdict, plus_minus
from rig.model.message import Message, joined


class MuDifference(NamedTuple):
    first: int  # places among the series compared
    second: int
    mu: float  # the second's less the first's
    mu_u95: float
    significant: bool
    text: str


def judge_stated(
    mu: float, mu_u95: float, stated_mu: float, doubts: Collection[str] = (), zero_unchecked: bool = False
) -> Verdict:
    """It fails only where the whole interval lies below what the maker states."""
    told = {"mu": plus_minus(mu, mu_u95), "off_pct": abs(100 * (mu / stated_mu - 1)), "stated_mu": stated_mu}
    if WRONG_UNIT in doubts:
        text = Message(
            "μ cannot be judged against the maker's {stated_mu:g}: check the fixture's sizes.", **told
        )
        return AS_STATED.verdict(None, text)
    if too_low := mu + mu_u95 < stated_mu:
        text = Message(
            "μ = {mu} is {off_pct:.1f} % below the maker's {stated_mu:g}, beyond its uncertainty. Design "
            "with the measured value, or reject the lining.",
            **told,
        )
    elif any(doubt in MAY_FLATTER for doubt in doubts):
        text = Message(
            "μ = {mu} cannot be judged against the maker's {stated_mu:g}, since K's zero or the torque is in "
            "doubt. Put that right, and repeat the series.",
            **told,
        )
        return AS_STATED.verdict(None, text)
    elif JUMP in doubts:
        text = Message(
            "μ = {mu} cannot be judged against the maker's {stated_mu:g} while its jump is unexplained. "
            "Correct the series, or confirm it with another of three trials or more.",
            **told,
        )
        return AS_STATED.verdict(None, text)
    elif mu - mu_u95 > stated_mu:
        text = Message(
            "μ = {mu} is {off_pct:.1f} % above the maker's {stated_mu:g}, beyond its uncertainty.", **told
        )
    else:
        text = Message("μ = {mu} agrees with the maker's {stated_mu:g} within its uncertainty.", **told)
    on_trust = [
        Message("That holds only for a stand with the example's sizes.") if MADE_UP in doubts else None,
        Message("That takes K's zero on trust: the recording never shows the rod slack.")
        if zero_unchecked
        else None,
    ]
    return AS_STATED.verdict(not too_low, joined([text, *on_trust]))


def compare_series(series: Sequence[Assessment]) -> list[MuDifference]:
    """Every pair of those that have a μ.

    Each needs MU, MU_U95, LINING and CONDITION. With their BUDGET as well, errors that both share, such as
    one load cell's, cancel, and a smaller difference shows.
    """
    measured = [(place, mu) for place, one in enumerate(series) if (mu := one[MU]) is not None]
    differences = []
    for (first, first_mu), (second, second_mu) in combinations(measured, 2):
        one, other = series[first], series[second]
        mu, mu_u95 = second_mu - first_mu, _u95_between(one, other)
        told = {
            "one": _name(one),
            "other": _name(other),
            "off_pct": abs(100 * mu / first_mu),
            "mu": plus_minus(mu, mu_u95),
        }
        if not (significant := abs(mu) > mu_u95):
            text = Message("{other} cannot be told from {one}: μ differs by {mu}.", **told)
        elif mu > 0:
            text = Message("{other} is {off_pct:.1f} % above {one}: μ differs by {mu}.", **told)
        else:
            text = Message("{other} is {off_pct:.1f} % below {one}: μ differs by {mu}.", **told)
        differences.append(MuDifference(first, second, mu, mu_u95, significant, text))
    return differences


def _name(series: Assessment) -> str:
    return f"{series[LINING]} ({series[CONDITION]})"


def _u95_between(one: Assessment, other: Assessment) -> float:
    degrees = [(series[TRIALS_USED] or 1) - 1 for series in (one, other)]
    # One trial says nothing of the scatter, so nothing is taken off its uncertainty.
    if not (all(degrees) and all(series.rows(BUDGET) for series in (one, other))):
        return math.hypot(one[MU_U95] or 0.0, other[MU_U95] or 0.0)
    errors: dict[tuple[str, str | int], float] = {}
    doubt = 0.0  # the denominator of Welch-Satterthwaite
    for sign, series, own_degrees in zip((-1, 1), (one, other), degrees, strict=True):
        for row in series.rows(BUDGET):
            key = (row.name, row.origin or sign)
            errors[key] = errors.get(key, 0.0) + sign * row.mu_u
        doubt += sum(row.mu_u**2 for row in series.rows(BUDGET) if not row.shared) ** 2 / own_degrees
    mu_u = math.hypot(*errors.values())
    return coverage_factor(mu_u**4 / doubt if doubt else math.inf) * mu_u
