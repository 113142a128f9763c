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
SETTLING = 0.5  # what is left of a bedding lining's change after each trial
TREND_COVERAGE = 0.99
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
    groups: dict[tuple[float | None, bool], list[int]] = {}
    for place, trial in enumerate(trials):
        groups.setdefault((trial.weight_kg, trial.reversed), []).append(place)
    if (degrees := len(trials) - len(groups) - 1) < 1:
        return None
    numbers, logs = np.array([(trial.number - trials[0].number, math.log(trial.mu)) for trial in trials]).T
    steps = np.concatenate([np.diff(logs[group]) for group in groups.values()])
    changes_pct = []
    for course in (numbers, -(SETTLING**numbers)):  # evenly, or as a lining beds in
        along, rise = (
            np.concatenate([each[group] - each[group].mean() for group in groups.values()])
            for each in (course, logs)
        )
        spread = max(float(along @ along), 1e-30)
        slope = float(along @ rise) / spread
        misfit = float(np.sum((rise - slope * along) ** 2))
        change_pct = 100 * math.expm1(min(slope * (course[-1] - course[0]), 10))
        in_order = bool(np.all(steps * slope > 0)) and (
            len(steps) >= IN_ORDER_TRIALS - 1 or abs(change_pct) > PLAIN_TREND_PCT
        )
        sure = abs(slope) > coverage_factor(degrees, TREND_COVERAGE) * math.sqrt(misfit / degrees / spread)
        if (sure or in_order) and abs(change_pct) > LEAST_TREND_PCT:
            changes_pct.append((misfit, change_pct))
    return min(changes_pct)[1] if changes_pct else None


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
