"""A lining's μ, from a recording of the stand."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from types import MappingProxyType

import numpy as np

from rig.formats.read.plausibility import check_series_time
from rig.friction.analysis.comparison import judge_stated
from rig.friction.analysis.doubts import MOST_LISTED, Doubt, doubts_of, void_reasons
from rig.friction.analysis.expectations import unexpected
from rig.friction.analysis.measured import MeasuredSeries
from rig.friction.analysis.proposals import propose_slips
from rig.friction.analysis.slip import unwrapped
from rig.friction.analysis.slip_trace import Trace, trace_of
from rig.friction.analysis.trials import Slip, angle_trials, given_trials, keyed_trials
from rig.friction.capture import FrictionCapture
from rig.friction.config import FrictionConfig
from rig.friction.drops import with_drops
from rig.friction.figures import (
    DOUBTS,
    FIGURES,
    MADE_UP,
    MU,
    MU_SLIDING,
    MU_SLIDING_U95,
    MU_U95,
    TRIALS,
    ProposedSlip,
    VoidTrial,
    zero_unchecked,
)
from rig.friction.supervisor.start import FrictionStart
from rig.model.assessment import Assessment
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Recording
from rig.model.roles import ROLES
from rig.run.analysis import Analysis, Choices, Imported
from rig.run.capture import Capture
from rig.signal.flaws import MissingError
from rig.storage.entries import Header


class FrictionAnalysis(Analysis[FrictionConfig]):
    figures = FIGURES
    roles = ("force", "angle")
    test_type = "Static friction of a lining"
    prose_keys = ("reason", "label", "origin")

    def capture(self, config: FrictionConfig, header: Header, *, live: bool, whole: bool) -> Capture:
        return FrictionCapture(config, header)

    def assess_run(self, capture: Capture, folder: Path, choices: Choices) -> tuple[Recording, Assessment]:
        assert isinstance(capture, FrictionCapture)
        recording = capture.recording(folder.name)
        force = recording.by_role("force")
        if capture.has_event and force is not None and np.isfinite(force.values).any():
            config, start = capture.config, FrictionStart.stored(capture.header.context["start"])
            found = with_drops(
                folder, recording, partial(analyse_friction, recording, config, choices.slip_times_s)
            )
            _question(found, config, unexpected(found, config, start, recording.simulated))
            return recording, found
        why = Message("There is no μ: the recording holds no tared reading of K.")
        return recording, Assessment(
            {MU: None, MU_U95: None, MU_SLIDING: None, MU_SLIDING_U95: None, TRIALS: []}, left_out={MU: why}
        )

    def assess_file(
        self, file: Imported, config: FrictionConfig, choices: Choices
    ) -> tuple[Recording, Assessment]:
        check_series_time(file.recording, file.options)
        dropped = {} if len(choices.slip_times_s) else file.dropped  # times given by hand number them anew
        found = analyse_friction(file.recording, config, choices.slip_times_s, dropped)
        _question(found, config, unexpected(found, config, None, file.recording.simulated, file.by_example))
        return file.recording, found

    def mu_rests_on(self, assessment: Assessment) -> str | None:
        told = MADE_UP in (assessment[DOUBTS] or ())
        return None if assessment[MU] is None or told else Message("fixture and load")

    def dropped_trials(self, assessment: Assessment) -> dict[int, str]:
        return {trial.number: trial.dropped for trial in assessment.rows(TRIALS) if trial.dropped is not None}


def analyse_friction(
    recording: Recording,
    config: FrictionConfig,
    slip_times_s: Sequence[float] = (),
    dropped: Mapping[int, str] = MappingProxyType({}),
) -> Assessment:
    """μ for each trial and for the series, with its uncertainty.

    `slip_times_s` takes the place of the angle and of the marks. `dropped` holds a person's reason for
    leaving a trial out of the mean, by its number; void trials have none.
    """
    assessment, doubts = Assessment(), list[Doubt]()
    force = _trace(recording, "force", config.sensing.force_lag_s, doubts)
    angle = _trace(recording, "angle", 0.0, doubts)
    angle = angle and unwrapped(angle)
    # A run that was cut short may lack its force; a file that does has the wrong columns.
    if recording.channels and not recording.marks and recording.by_role("force") is None:
        raise InputError(
            "{source} has no readings of the force K.",
            "Name its column with [the Columns choice](option:columns force=NAME:UNIT); "
            "[inspecting the file](task:inspect) lists the columns.",
            source=recording.source,
        )
    found: Iterable[Slip | VoidTrial]
    if force is None:
        found = ()
    elif len(slip_times_s):
        found = given_trials(force, slip_times_s, config)
    elif angle is None:
        found = keyed_trials(force, recording.marks, config)
    else:
        found = angle_trials(force, angle, recording.marks, config)

    series = MeasuredSeries(list(found), force, angle, recording.marks, config, dropped)
    if force and not (angle or series.trials or series.voids):
        series.proposals = propose_slips(force)
    for figure in FIGURES:
        try:
            assessment[figure] = figure.formula(series) if figure.formula else None
        except MissingError:  # the reason is given once, for μ
            assessment[figure] = None
    _question(assessment, config, [*doubts, *(doubts_of(series) if series.budget else ())])
    if series.budget is None:
        assessment.left_out[MU] = _why_no_mu(series, force, angle)
    return assessment


def _question(found: Assessment, config: FrictionConfig, doubts: Sequence[Doubt]) -> None:
    """Puts these before the other warnings, and judges μ in view of them all."""
    found.warnings[:0] = (doubt.text for doubt in doubts)
    found[DOUBTS] = keys = [*(doubt.key for doubt in doubts), *(found[DOUBTS] or ())]
    if (mu := found[MU]) is not None and (stated_mu := config.lining.stated_mu) is not None:
        found.verdicts = [judge_stated(mu, found[MU_U95] or 0.0, stated_mu, keys, zero_unchecked(found))]


def _trace(recording: Recording, role: str, lag_s: float, doubts: list[Doubt]) -> Trace | None:
    channel, noun = recording.by_role(role), ROLES[role].noun
    trace = trace_of(channel, noun, lag_s) if channel else None
    if trace is None:
        return None
    if trace.out_of_order:
        text = Message(
            "{count} sample of the {role} is left out, because its time runs backwards. Check the time "
            "column.",
            "{count} samples of the {role} are left out, because their time runs backwards. Check the "
            "time column.",
            count=trace.out_of_order,
            role=noun,
        )
        doubts.append(Doubt("time", text))
    if (least_hz := ROLES[role].least_rate_hz) * trace.step_s > 1.05:
        text = Message(
            "The {role} has only {rate_hz:.3g} samples a second, so the slip is placed roughly. Record "
            "at least {least_hz:g}.",
            role=noun,
            rate_hz=1 / trace.step_s,
            least_hz=least_hz,
        )
        doubts.append(Doubt("rate", text))
    return trace


def _only_proposed(proposals: Sequence[ProposedSlip]) -> str:
    times = [Message("{time_s:.2f} s", time_s=one.time_s) for one in proposals[:MOST_LISTED]]
    if rest := len(proposals[MOST_LISTED:]):
        times.append(Message("and {count} more", count=rest))
    return Message(
        "There is no drum angle and no marked slip, so the moment of slip is unknown. K suggests one at "
        "{times}. Check it on the plot, and confirm it with [the Slip times choice](option:slip_times_s).",
        "There is no drum angle and no marked slip, so the moments of slip are unknown. K suggests {count}, "
        "at {times}. Check each on the plot, and confirm it with "
        "[the Slip times choice](option:slip_times_s).",
        times=times,
        count=len(proposals),
    )


def _why_no_mu(series: MeasuredSeries, force: Trace | None, angle: Trace | None) -> str:
    if force is None:
        return Message(
            "The recording holds no readings of the force K. Check the load cell, and repeat the series."
        )
    if series.trials and all(trial.bedding_in for trial in series.trials):
        return Message(
            "Every trial is for bedding in. Make more, or plan fewer "
            "[bedding-in trials](setting:series.bedding_in)."
        )
    if series.trials:
        return Message("Every trial has been dropped. Repeat the series.")
    if -force.outline.values.min() > 10 * math.fabs(force.outline.values.max()):
        return Message(
            "K is negative throughout, and tension must read positive. Reverse the sign of the force."
        )
    if series.voids:
        voids = void_reasons(series.voids)
        return Message("No trial is valid. {voids} Put that right, and repeat the series.", voids=voids)
    if series.proposals:
        return _only_proposed(series.proposals)
    if angle is None:
        return Message(
            "There is no drum angle and no marked slip, so the moment of slip is unknown. Give it with "
            "[the Slip times choice](option:slip_times_s), or name the angle's column with "
            "[the Columns choice](option:columns angle=NAME:UNIT)."
        )
    return Message(
        "No slip was found: the drum never turned {slip_angle_deg:g}° while the rod was tight (slow creep "
        "does not count). Slacken until it slips, check the encoder, or give "
        "[the slip times](option:slip_times_s).",
        slip_angle_deg=series.config.series.slip_angle_deg,
    )
