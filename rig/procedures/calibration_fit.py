"""The straight line through a calibration's points, and whether it can be trusted."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from rig.config.common import ChannelConfig
from rig.model.errors import InputError
from rig.model.message import Message

LEAST_LOADS = 2  # beside zero; any one load fits a line perfectly
SUSPECT_CHANGE_PCT = 10.0
NOTABLE_CHANGE_PCT = 2.0
LEAST_SHARE_OF_RANGE = 0.2


class Point(NamedTuple):
    load: float  # in the channel's unit
    reading: float  # in the device's own
    drift: float = 0.0  # of the reading, between the first and the second half of its measurement


class Fit(NamedTuple):
    """load = (reading − offset) × scale. Percentages of a residual or a drift are of the largest load."""

    scale: float
    offset: float
    uncertainty_pct: float  # standard
    points: list[dict[str, Any]]  # load, reading, residual
    largest_load: float
    worst_residual_pct: float
    worst_drift_pct: float


def fit_line(points: Sequence[Point], reference_pct: float) -> Fit:
    """The readings carry the noise, so they are fitted to the loads and the line is then turned round."""
    loads, readings, drifts = np.array(points, dtype=np.float64).T
    require_enough(loads.tolist())
    from_mean = loads - loads.mean()
    spread = float(from_mean @ from_mean)
    slope = float(from_mean @ readings) / spread
    offset = float(readings.mean() - slope * loads.mean())
    misses = readings - offset - slope * loads
    scatter = math.sqrt(float(misses @ misses) / (len(loads) - 2))
    if np.ptp(readings) == 0 or abs(slope) * math.sqrt(spread) <= 3 * scatter:
        raise InputError(
            "The readings do not follow the loads, so nothing is stored.",
            "Check that the loads were on this channel's sensor, and check its cable.",
        )
    residuals, largest = misses / slope, float(np.abs(loads).max())
    # The reference, the slope, and how far one reading lies off the line.
    fit_pct = 100 * scatter / abs(slope) * math.hypot(1 / math.sqrt(spread), 1 / largest)
    return Fit(
        1 / slope,
        offset,
        math.hypot(reference_pct, fit_pct),
        [
            {"load": point.load, "reading": point.reading, "residual": residual}
            for point, residual in zip(points, residuals.tolist(), strict=True)
        ],
        largest,
        100 * float(np.abs(residuals).max()) / largest,
        100 * float(np.abs(drifts / slope).max()) / largest,
    )


def require_enough(loads: Sequence[float]) -> None:
    if len(set(loads) - {0}) < LEAST_LOADS:
        raise InputError(
            "A calibration needs at least {least_loads} different loads beside zero, so nothing is stored.",
            "Use five if you can, spread over the range in which the sensor works.",
            least_loads=LEAST_LOADS,
        )


def change_pct(fit: Fit, before: ChannelConfig) -> float:
    return 100 * (fit.scale / before.scale - 1)


def doubts(fit: Fit, before: ChannelConfig, tolerance_pct: float) -> list[str]:
    """Why the fit should not be stored."""
    found: list[str] = []
    if fit.worst_residual_pct > tolerance_pct:
        worst = max(fit.points, key=lambda point: abs(point["residual"]))
        found.append(
            Message(
                "At {load:g} {unit} the reading is {worst_residual_pct:.2f} % of the largest load off the "
                "line, and {tolerance_pct:g} % is allowed. Check the loads and the sensor.",
                load=worst["load"],
                unit=before.unit,
                worst_residual_pct=fit.worst_residual_pct,
                tolerance_pct=tolerance_pct,
            )
        )
    if fit.worst_drift_pct > tolerance_pct:
        found.append(
            Message(
                "A reading moved by {worst_drift_pct:.2f} % of the largest load while it was measured. Let "
                "each load settle first.",
                worst_drift_pct=fit.worst_drift_pct,
            )
        )
    if abs(change_pct(fit, before)) > SUSPECT_CHANGE_PCT:
        found.append(
            Message(
                "The scale comes out as {scale:.6g}, and it was {before_scale:.6g}. Check that the loads are "
                "in {unit}, and their direction.",
                scale=fit.scale,
                before_scale=before.scale,
                unit=before.unit,
            )
        )
    return found


def remarks(fit: Fit, before: ChannelConfig) -> list[str]:
    """What is worth knowing of a fit that is stored."""
    found: list[str] = []
    if abs(change := change_pct(fit, before)) > NOTABLE_CHANGE_PCT:
        found.append(
            Message(
                "The scale has changed by {change_pct:+.1f} %, so earlier runs may be off by as much.",
                change_pct=change,
            )
        )
    if before.range and fit.largest_load < LEAST_SHARE_OF_RANGE * before.range:
        found.append(
            Message(
                "The loads reach only {largest_load:g} of the sensor's {range:g} {unit}. The uncertainty "
                "does not cover what lies beyond them.",
                largest_load=fit.largest_load,
                range=before.range,
                unit=before.unit,
            )
        )
    return found
