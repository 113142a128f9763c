"""Holds the slip times that a person gave against those that the recording itself shows."""

from collections.abc import Iterator, Sequence

from rig.friction.analysis.measured import MeasuredSeries
from rig.friction.analysis.trials import Slip, angle_trials
from rig.friction.figures import ProposedSlip, Trial

AT_ONCE_S = 0.15
SAME_TRIAL_S = 10.0
SAME_FORCE = 0.01  # of K


def contradicted(series: MeasuredSeries, proposals: Sequence[ProposedSlip]) -> Iterator[tuple[Trial, float]]:
    """Each given trial for which the angle, or a step in K, shows a slip at another K; and when that was."""
    assert series.force
    if series.angle:
        found = angle_trials(series.force, series.angle, series.marks, series.config)
        shown = [(one.time_s, one.reading.force_n) for one in found if isinstance(one, Slip)]
    else:
        shown = [(one.time_s, one.force_n) for one in proposals if one.shape == "step"]
    for trial in series.used if shown else ():
        time_s, force_n = min(shown, key=lambda one: abs(one[0] - trial.slip_time_s))
        nearest = min(series.trials, key=lambda one: abs(one.slip_time_s - time_s))
        apart_n = abs(force_n - series.zero.at(time_s)[0] - trial.slip_force_n)
        if (
            nearest is trial
            and AT_ONCE_S < abs(time_s - trial.slip_time_s) < SAME_TRIAL_S
            and apart_n > SAME_FORCE * trial.slip_force_n
        ):
            yield trial, time_s
