"""Finds stick-slip: the drum jumps a little, and holds again. The first such jump is the slip."""

import math
from collections.abc import Callable

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from rig.friction.analysis.slip import SlipOnset, count_of
from rig.friction.analysis.slip_trace import Trace, noise_of
from rig.model.recording import Floats, Span

LEAST_RAD = math.radians(0.06)
MOST_RAD = math.radians(2)  # more is the drum's run, cut short by the lever's stop
LEAST_COUNTS = 1.5
NOISE_SIGMAS = 4
RESTING_S = 1.0
SWAY_S = 2.5  # the slowest period of a swinging weight
JUMP_S = 0.3  # what takes longer over the least angle is creep
HOLD_S = 0.15
HOLD_SHARE = 0.2  # of the jump: how far the drum may move while it holds
FINEST_STEP_S = 0.005
SMOOTHED_S = 0.03
QUIET_RAD = math.radians(0.008)  # a noisier angle is averaged down to this
LONGEST_MEAN_S = 0.1


def first_jump(
    angle: Trace, span: Span, direction: int, slackening: Callable[[float], bool]
) -> SlipOnset | None:
    """The first that begins in `span` while the nut is `slackening`: loading twists the drum too."""
    time_s, values = angle.between(span.start_s - SWAY_S, span.end_s + 2 * HOLD_S)
    stride = max(1, int(FINEST_STEP_S / angle.step_s))
    step_s, time_s, values = stride * angle.step_s, time_s[::stride], direction * values[::stride]
    resting, jumping, holding = (max(2, round(each / step_s)) for each in (RESTING_S, JUMP_S, HOLD_S))
    if len(values) <= jumping + holding:
        return None
    count_rad, noise_rad = count_of(values), noise_of(values)
    turned = median_filter(values, max(3, round(SMOOTHED_S / step_s) | 1), mode="nearest")
    averaged = min(round((noise_rad / QUIET_RAD) ** 2), round(LONGEST_MEAN_S / step_s)) | 1
    turned = uniform_filter1d(turned, averaged, mode="nearest")
    least_rad = max(LEAST_RAD, LEAST_COUNTS * count_rad, NOISE_SIGMAS * noise_rad / math.sqrt(averaged))
    # From the most of the last period to the least of all that follows, so that no sway or knock counts.
    swaying = max(2, round(SWAY_S / step_s))
    most = maximum_filter1d(turned, swaying, origin=(swaying - 1) // 2, mode="nearest")
    least = np.minimum.accumulate(turned[::-1])[::-1]
    places = np.arange(len(turned))
    crept = np.maximum(turned - turned[np.maximum(places - resting, 0)] - count_rad, 0) * JUMP_S / RESTING_S
    later = np.minimum(places + jumping, len(turned) - 1)
    risen = (least[later] - most - crept >= least_rad) & (time_s[later] >= span.start_s)
    for first in np.flatnonzero(np.diff(risen, prepend=False) & risen).tolist():
        near = slice(first, first + 2 * (jumping + holding))
        rest_rad = np.median(turned[max(0, first - holding) : first + 1])
        onset = _onset(time_s[near], least[near] - rest_rad, least_rad, holding, step_s)
        if onset and onset.time_s <= span.end_s and slackening(onset.time_s):
            return onset
    return None


def _onset(time_s: Floats, turned: Floats, least_rad: float, holding: int, step_s: float) -> SlipOnset | None:
    """None if the drum does not hold again. `turned` never falls."""
    places = np.arange(len(turned))
    gained = turned - turned[np.maximum(places - 2 * holding, 0)]
    # A jump of few counts must hold twice as long, or creep could pass for one.
    later = places + np.where(gained < 2 * least_rad, 2 * holding, holding)
    after = np.append(turned, np.inf)[np.minimum(later, len(turned))]
    held = np.flatnonzero((gained >= least_rad) & (after - turned <= HOLD_SHARE * gained))
    if not len(held):
        return None
    if (height := turned[held[0] + holding // 2]) > MOST_RAD:
        return None
    # A jump eases in and out, so its middle half takes about as long as its first quarter.
    low, high = np.maximum(np.searchsorted(turned, [height / 4, 3 * height / 4]), 1)
    low_s, high_s = (time_s[low - 1] + time_s[low]) / 2, (time_s[high - 1] + time_s[high]) / 2
    uncertainty_s = math.hypot((high_s - low_s) / 2, step_s / 2)
    return SlipOnset(float(2 * low_s - high_s), uncertainty_s, float(time_s[high]), jumped=True)
