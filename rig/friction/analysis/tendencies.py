"""How μ changes within a series: from trial to trial, and with the load."""

import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from rig.friction.analysis.uncertainty import coverage_factor
from rig.friction.figures import Trial
from rig.model.recording import Floats

LEAST_TREND_PCT = 1.5
PLAIN_TREND_PCT = 5.0  # three or four trials in order show that much, though no test can be sure of it
IN_ORDER_TRIALS = 5  # so many come in order by chance once in 60 series
TREND_COVERAGE = 0.98
OFFSET_COVERAGE = 0.99
LEAST_OFFSET = 0.01  # of K


class LoadLine(NamedTuple):
    """K at the slip against the torque. It passes through 0, unless one of them is off by a constant."""

    offset_n: float  # K at no torque
    offset_u95_n: float
    bearing_offset_nm: float  # the same, if the torque is at fault
    force_per_nm: float
    significant: bool


def trend_pct(trials: Sequence[Trial]) -> float | None:
    """The change from the first trial to the last, if there surely is one. Like is compared with like."""
    groups: dict[tuple[float | None, bool], list[Trial]] = {}
    for trial in trials:
        groups.setdefault((trial.weight_kg, trial.reversed), []).append(trial)
    if (degrees := len(trials) - len(groups) - 1) < 1:
        return None
    alike = [np.array([(trial.number, math.log(trial.mu)) for trial in group]) for group in groups.values()]
    numbers, logs = np.concatenate([group - group.mean(axis=0) for group in alike]).T
    slope = float(numbers @ logs / (numbers @ numbers))
    misfit = logs - slope * numbers
    slope_u = math.sqrt(misfit @ misfit / degrees / (numbers @ numbers))
    change_pct = 100 * math.expm1(slope * (trials[-1].number - trials[0].number))
    steps = np.concatenate([np.diff(group[:, 1]) for group in alike])
    in_order = bool(np.all(steps * slope > 0)) and (
        len(steps) >= IN_ORDER_TRIALS - 1 or abs(change_pct) > PLAIN_TREND_PCT
    )
    sure = in_order or abs(slope) > coverage_factor(degrees, TREND_COVERAGE) * slope_u
    return change_pct if sure and abs(change_pct) > LEAST_TREND_PCT else None


def load_line(
    torques_nm: Floats, forces_n: Floats, own_u_n: Floats, torque_u_nm: float, zero_u_n: float
) -> LoadLine | None:
    """`own_u_n` is each K's own uncertainty; the other two are offsets that the budget already allows for."""
    if len(forces_n) < 3:
        return None
    # A lining scatters by a share of its μ, so the line is fitted to K for each newton metre.
    inputs, ratios = np.vander(1 / torques_nm, 2), forces_n / torques_nm
    solver = np.linalg.pinv(inputs)
    offset_n, force_per_nm = terms = solver @ ratios
    if force_per_nm <= 0:
        return None
    misfit, degrees = inputs @ terms - ratios, len(ratios) - 2
    scatter = max(math.sqrt(misfit @ misfit / degrees), fmean(own_u_n / torques_nm))
    fit_u_n = scatter * float(np.linalg.norm(solver[0]))
    offset_u_n = math.hypot(fit_u_n, force_per_nm * torque_u_nm, zero_u_n)
    effective = degrees * (offset_u_n / fit_u_n) ** 4 if fit_u_n else math.inf
    least_n = max(coverage_factor(effective, OFFSET_COVERAGE) * offset_u_n, LEAST_OFFSET * fmean(forces_n))
    return LoadLine(
        float(offset_n),
        coverage_factor(effective) * offset_u_n,
        float(-offset_n / force_per_nm),
        float(force_per_nm),
        bool(abs(offset_n) > least_n),
    )
