"""Fewer points for a plot, with every peak and every gap still in it."""

import numpy as np

from rig.model.recording import Floats


def thin(time_s: Floats, values: Floats, most_points: int = 2000) -> tuple[Floats, Floats]:
    """Keeps both ends, and the least and the greatest sample of each stretch, in their order.

    A stretch with NaN in it keeps one, so that the line still breaks there.
    """
    count = len(values)
    if count <= most_points:
        return time_s, values
    missing = np.isnan(values)
    stretches = max(1, (most_points - 2) // (3 if missing.any() else 2))
    length = -(-count // stretches)
    starts = np.arange(0, count, length)
    rows = np.minimum(starts[:, None] + np.arange(length), count - 1)
    lowest = np.where(missing, np.inf, values)[rows].argmin(axis=1)
    highest = np.where(missing, -np.inf, values)[rows].argmax(axis=1)
    broken = missing[rows]
    breaks = (starts + broken.argmax(axis=1))[broken.any(axis=1)]
    kept = np.unique(np.concatenate(([0, count - 1], starts + lowest, starts + highest, breaks)))
    return time_s[kept], values[kept]
