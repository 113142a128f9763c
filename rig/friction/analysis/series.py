"""A lining's static μ, from a recording of the stand."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from statistics import stdev
from types import MappingProxyType

import numpy as np

from rig.formats.read.plausibility import check_series_time
from rig.friction.analysis.comparison import judge_stated
from rig.friction.analysis.slip import unwrapped
from rig.friction.analysis.slip_trace import Trace, trace_of
from rig.friction.analysis.trials import STEADY_S, Slip, angle_trials, given_trials, keyed_trials
from rig.friction.analysis.uncertainty import Budget, FrictionModel, outliers, series_budget
from rig.friction.capture import FrictionCapture
from rig.friction.config import FrictionConfig
from rig.friction.figures import FIGURES, MU, MU_U95, TRIALS, Trial, VoidTrial
from rig.mechanics.brakes import HIGHEST_MU, self_locking_warning
from rig.model.assessment import Assessment
from rig.model.errors import InputError
from rig.model.message import Message, joined
from rig.model.recording import Recording
from rig.model.roles import ROLES
from rig.run.analysis import Analysis, Choices, Imported
from rig.run.capture import Capture
from rig.signal.flaws import MissingError
from rig.storage.entries import Header
from rig.storage.runs import dropped_trials

MOST_LISTED = 10  # of trials in one message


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
            dropped = dropped_trials(folder)
            return recording, analyse_friction(recording, capture.config, choices.slip_times_s, dropped)
        why = Message("There is no μ: the recording holds no tared reading of K.")
        return recording, Assessment({MU: None, MU_U95: None, TRIALS: []}, left_out={MU: why})

    def assess_file(
        self, file: Imported, config: FrictionConfig, choices: Choices
    ) -> tuple[Recording, Assessment]:
        check_series_time(file.recording, file.options)
        dropped = {} if len(choices.slip_times_s) else file.dropped  # times given by hand number them anew
        return file.recording, analyse_friction(file.recording, config, choices.slip_times_s, dropped)

    def mu_rests_on(self, assessment: Assessment) -> str | None:
        return None if assessment[MU] is None else Message("fixture and load")

    def dropped_trials(self, assessment: Assessment) -> dict[int, str]:
        return {trial.number: trial.dropped for trial in assessment.rows(TRIALS) if trial.dropped is not None}


class MeasuredSeries:
    """What the formulas of the figures are given."""

    config: FrictionConfig
    model: FrictionModel
    trials: list[Trial]
    used: list[Trial]  # those that are not dropped
    voids: list[VoidTrial]
    budget: Budget | None  # of the mean, if any trial is used
    mu_sd: float | None

    def __init__(
        self, found: Iterable[Slip | VoidTrial], config: FrictionConfig, dropped: Mapping[int, str]
    ) -> None:
        self.config, self.model = config, FrictionModel(config)
        measured = [slip if isinstance(slip, VoidTrial) else _measure(slip, self.model) for slip in found]
        self.voids = [one for one in measured if isinstance(one, VoidTrial)]
        valid = dict(enumerate((one for one in measured if not isinstance(one, VoidTrial)), 1))
        numbers = [number for number in valid if number not in dropped]
        budgets = [valid[number][1] for number in numbers]
        odd = {numbers[place] for place in outliers(budgets)}
        self.trials = [
            _trial(number, *one, number in odd, dropped.get(number)) for number, one in valid.items()
        ]
        self.used = [trial for trial in self.trials if trial.number not in dropped]
        self.steady = {number for number, (slip, _) in valid.items() if slip.steady}
        self.budget = series_budget(budgets) if budgets else None
        self.mu_sd = stdev(budget.mu for budget in budgets) if len(budgets) > 1 else None

    @property
    def mean(self) -> Budget:
        if self.budget is None:
            raise MissingError(Message("No trial is used."))
        return self.budget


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
    assessment = Assessment()
    force, angle = (_trace(recording, role, assessment.warnings) for role in FrictionAnalysis.roles)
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
        found = angle_trials(force, unwrapped(angle), recording.marks, config)

    series = MeasuredSeries(found, config, dropped)
    for figure in FIGURES:
        try:
            assessment[figure] = figure.formula(series) if figure.formula else None
        except (MissingError, AttributeError):  # the reason is given once, for μ
            assessment[figure] = None
    if (budget := series.budget) is None:
        assessment.left_out[MU] = _why_no_mu(series, force, angle)
        return assessment
    if config.lining.stated_mu is not None:
        assessment.verdicts.append(judge_stated(budget.mu, budget.mu_u95, config.lining.stated_mu))
    if series.voids:
        assessment.warnings.append(
            Message("Not every trial counts. {voids}", voids=_void_reasons(series.voids))
        )
    assessment.warnings += _trial_warnings(series)
    if near_locking := self_locking_warning(series.model.brake, budget.mu):
        assessment.warnings.append(near_locking)
    return assessment


def _trace(recording: Recording, role: str, warnings: list[str]) -> Trace | None:
    channel, noun = recording.by_role(role), ROLES[role].noun
    trace = trace_of(channel, noun) if channel else None
    if trace is None:
        return None
    if trace.out_of_order:
        warnings.append(
            Message(
                "{count} sample of the {role} is left out, because its time runs backwards. Check the time "
                "column.",
                "{count} samples of the {role} are left out, because their time runs backwards. Check the "
                "time column.",
                count=trace.out_of_order,
                role=noun,
            )
        )
    if (least_hz := ROLES[role].least_rate_hz) * trace.step_s > 1.05:
        warnings.append(
            Message(
                "The {role} has only {rate_hz:.3g} samples a second, so the slip is placed roughly. Record "
                "at least {least_hz:g}.",
                role=noun,
                rate_hz=1 / trace.step_s,
                least_hz=least_hz,
            )
        )
    return trace


def _measure(slip: Slip, model: FrictionModel) -> tuple[Slip, Budget] | VoidTrial:
    with contextlib.suppress(InputError):  # no μ at all gives that torque
        if (budget := model.budget(slip)).mu <= HIGHEST_MU:
            return slip, budget
    reason = Message(
        "K was only {force_n:.4g} N, too little for any lining to hold the load: the rod was slack, or the "
        "force's unit, [the fixture](setting:fixture) or [the load](setting:load) is wrong",
        force_n=slip.reading.force_n,
    )
    return VoidTrial(slip.time_s, reason)


def _trial(number: int, slip: Slip, budget: Budget, outlier: bool, dropped: str | None) -> Trial:
    force_n, _, slope_n_s = slip.reading
    slackening_pct_s, terms = -100 * slope_n_s / force_n, {term.name: abs(term.mu_u) for term in budget.terms}
    return Trial(
        number,
        slip.time_s,
        force_n,
        budget.mu,
        budget.mu_u95,
        slackening_pct_s,
        slip.source,
        outlier,
        dropped,
        terms,
    )


def _trial_warnings(series: MeasuredSeries) -> Iterator[str]:
    used, limit = series.used, series.config.series.max_slackening_pct_s
    if hasty := [trial for trial in used if trial.slackening_pct_s > limit]:
        yield Message(
            "The nut was slackened too fast in {trials}: K fell by up to {slackening_pct_s:.1f} % a second. "
            "Keep below {limit:g} %.",
            trials=_listed(hasty),
            slackening_pct_s=max(trial.slackening_pct_s for trial in hasty),
            limit=limit,
        )
    if rising := [trial for trial in used if trial.slackening_pct_s < -limit / 5]:
        yield Message(
            "K was rising at the slip in {trials}, yet a drum slips as K falls. Check its time.",
            trials=_listed(rising),
        )
    if steady := [trial for trial in used if trial.number in series.steady and trial not in rising]:
        yield Message(
            "K had not fallen for {steady_s:g} s before the slip in {trials}. If loading or a knock set the "
            "drum off, or the time is wrong, drop it with that reason.",
            steady_s=STEADY_S,
            trials=_listed(steady),
        )
    if odd := [trial for trial in used if trial.outlier]:
        yield Message(
            "An outlier still counts in the mean: {trials}. If you know what went wrong in it, drop it with "
            "that reason.",
            trials=_listed(odd),
        )
    if len(used) == 1:
        yield Message(
            "With one trial, the uncertainty leaves out the scatter between trials. Make three or more."
        )


def _listed(trials: list[Trial]) -> str:
    numbers = [trial.number for trial in trials[:MOST_LISTED]]
    if len(trials) > MOST_LISTED:
        return Message("trials {numbers} and {count} more", numbers=numbers, count=len(trials) - MOST_LISTED)
    return Message("trial {numbers}", "trials {numbers}", numbers=numbers, count=len(trials))


def _void_reasons(voids: list[VoidTrial]) -> str:
    """The run's own reasons are whole sentences, and those of the analysis are not."""
    reasons = [
        Message(
            "Void at {time_s:.2f} s: {reason}{stop}",
            **void._asdict(),
            stop="" if void.reason.endswith(".") else ".",
        )
        for void in voids[:MOST_LISTED]
    ]
    if len(voids) > MOST_LISTED:
        reasons.append(
            Message("{count} more is void.", "{count} more are void.", count=len(voids) - MOST_LISTED)
        )
    return joined(reasons)


def _why_no_mu(series: MeasuredSeries, force: Trace | None, angle: Trace | None) -> str:
    if force is None:
        return Message(
            "The recording holds no readings of the force K. Check the load cell, and repeat the series."
        )
    if series.trials:
        return Message("Every trial has been dropped. Repeat the series.")
    if -force.outline.values.min() > 10 * math.fabs(force.outline.values.max()):
        return Message(
            "K is negative throughout, and tension must read positive. Reverse the sign of the force."
        )
    if series.voids:
        voids = _void_reasons(series.voids)
        return Message("No trial is valid. {voids} Put that right, and repeat the series.", voids=voids)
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
