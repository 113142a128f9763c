"""A filter's mean delay, from how the reading follows a force that is released at once."""

import numpy as np

from rig.model.errors import RefusedError
from rig.model.message import Message
from rig.model.recording import Channel

STEADY_S = 0.3  # at each end, to average over
_STEADY_SHARE = 0.003
_BEGUN = 0.98  # of the step: clear of the noise, and early enough for a filter that starts gently
_SETTLING = 8.0  # times as long as the fall from 90 to 40 %
_LEAST_STEP = 100.0  # times the noise
_LONGEST_GAP_S = 0.1

_AGAIN = Message("Nothing is stored. Start again, and release the rod at one blow when you are told.")


def is_steady(force: Channel) -> bool:
    last_s = force.time_s[-1]
    last, before = _mean_until(force, last_s), _mean_until(force, last_s - STEADY_S)
    return bool(last_s - force.time_s[0] > 1.5 * STEADY_S and abs(last - before) <= _STEADY_SHARE * last)


def has_fallen(force: Channel) -> bool:
    """To well under half, and long enough ago to have settled."""
    held = _mean_until(force, force.time_s[0])
    if not force.values[-1] < 0.4 * held:
        return False
    began_s, fallen_s = (force.time_s[np.argmax(force.values < share * held)] for share in (0.9, 0.4))
    return bool(force.time_s[-1] > fallen_s + _SETTLING * (fallen_s - began_s) + 2 * STEADY_S)


def mean_delay_s(force: Channel) -> float:
    """The area under the fall, over its height. What passes before the reading first moves is not seen."""
    if not has_fallen(force):
        raise RefusedError("K did not fall to a steady reading in time.", _AGAIN)
    time_s, slack = force.time_s, force.values[force.time_s > force.time_s[-1] - STEADY_S]
    above = force.values - slack.mean()
    step = _mean_until(force, time_s[0]) - slack.mean()
    if step <= _LEAST_STEP * slack.std():
        raise RefusedError(
            "K fell by only {step:.3g} {unit}, which is too little beside its noise.",
            "Nothing is stored. Start again, and tighten the nut further.",
            step=step,
            unit=force.unit,
        )
    falling, fallen = (int(np.argmax(above < share * step)) for share in (0.9, 0.1))
    if time_s[falling] < time_s[0] + STEADY_S:
        raise RefusedError("K was already falling as the recording began.", _AGAIN)
    # A lining relaxes while the operator gets ready, so the height is taken again just before the fall.
    start_s = time_s[falling] - (time_s[fallen] - time_s[falling]) / 2 - _LONGEST_GAP_S
    left = above / (_mean_until(force, start_s) - slack.mean())
    first, steps_s = np.flatnonzero(left[:falling] >= _BEGUN).max(initial=0) + 1, np.diff(time_s)
    if time_s[first] < start_s:
        raise RefusedError("K sagged before it fell.", _AGAIN)
    if steps_s[first - 1 : fallen].max() > max(_LONGEST_GAP_S, 3 * float(np.median(steps_s))):
        raise RefusedError("Readings of K were lost while it fell.", "Check the cable, and start again.")
    return max(float(left[first:-1] @ steps_s[first:]) / _BEGUN, 0.0)


def _mean_until(force: Channel, end_s: float) -> float:
    """Of the last stretch before then, or else of the recording's first."""
    count = int(np.searchsorted(force.time_s, max(end_s, force.time_s[0] + STEADY_S), "right"))
    return float(force.values[:count][force.time_s[:count] >= force.time_s[count - 1] - STEADY_S].mean())
