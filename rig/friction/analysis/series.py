"""A lining's static μ, from a recording of the stand."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import stdev
from types import MappingProxyType
from typing import Any, NamedTuple

from rig.friction.analysis.comparison import judge_stated
from rig.friction.analysis.slip import unwrapped
from rig.friction.analysis.slip_trace import Trace, trace_of
from rig.friction.analysis.trials import STEADY_S, Slip, Void, angle_trials, given_trials, keyed_trials
from rig.friction.analysis.uncertainty import (
    MANY_DEGREES,
    Budget,
    Stand,
    coverage_factor,
    outliers,
    series_budget,
)
from rig.friction.config import FrictionConfig
from rig.mechanics.brakes import HIGHEST_MU, self_locking_warning
from rig.model.assessment import Assessment
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Recording
from rig.model.roles import ROLES

MOST_LISTED = 10  # of trials in one message


class _Trial(NamedTuple):
    number: int
    slip: Slip
    budget: Budget

    @property
    def slackening_pct_s(self) -> float:
        return -100 * self.slip.reading.slope_n_s / self.slip.reading.force_n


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
    force, angle = (_trace(recording, role, assessment.warnings) for role in ("force", "angle"))
    # A run that was cut short may lack its force; a file that does has the wrong columns.
    if recording.channels and not recording.marks and recording.by_role("force") is None:
        raise InputError(
            "{source} has no readings of the force K.",
            "Name its column with --column force=NAME:UNIT; `rig inspect` lists the columns.",
            source=recording.source,
        )
    found: Iterable[Slip | Void]
    if force is None:
        found = ()
    elif len(slip_times_s):
        found = given_trials(force, slip_times_s, config)
    elif angle is None:
        found = keyed_trials(force, recording.marks, config)
    else:
        found = angle_trials(force, unwrapped(angle), recording.marks, config)

    stand = Stand(config)
    trials, voids = _measure(list(found), stand)
    used = [trial for trial in trials if trial.number not in dropped]
    odd = {used[place].number for place in outliers([trial.budget for trial in used])}
    assessment.figures = {
        **_series_figures(used),
        "trials": [_trial_figures(trial, trial.number in odd, dropped.get(trial.number)) for trial in trials],
        "void_trials": [void._asdict() for void in voids],
        "lining": config.lining.name,
        "condition": config.lining.condition,
        "stated_mu": config.lining.stated_mu,
        "fixture": {"kind": config.fixture.kind, **config.fixture.geometry},
        "torque_nm": stand.torque_nm,
        "self_locking_mu": stand.brake.self_locking_mu,
    }
    if not used:
        assessment.left_out["mu"] = _why_no_mu(trials, voids, force, angle, config)
        return assessment
    mu, mu_u95 = assessment.figures["mu"], assessment.figures["mu_u95"]
    if config.lining.stated_mu is not None:
        assessment.verdicts.append(judge_stated(mu, mu_u95, config.lining.stated_mu))
    if voids:
        assessment.warnings.append(Message("Not every trial counts. {voids}", voids=_void_reasons(voids)))
    assessment.warnings += _trial_warnings(used, odd, config)
    if near_locking := self_locking_warning(stand.brake, mu):
        assessment.warnings.append(near_locking)
    return assessment


def _trace(recording: Recording, role: str, warnings: list[str]) -> Trace | None:
    channel = recording.by_role(role)
    trace = trace_of(channel, role) if channel else None
    if trace is None:
        return None
    if trace.out_of_order:
        warnings.append(
            Message(
                "{out_of_order} samples of the {role} are left out, because their time runs backwards. Check "
                "the time column.",
                out_of_order=trace.out_of_order,
                role=role,
            )
        )
    if (least_hz := ROLES[role].least_rate_hz) * trace.step_s > 1.05:
        warnings.append(
            Message(
                "The {role} has only {step_s:.3g} samples a second, so the slip is placed roughly. Record at "
                "least {least_hz:g}.",
                role=role,
                step_s=1 / trace.step_s,
                least_hz=least_hz,
            )
        )
    return trace


def _measure(found: list[Slip | Void], stand: Stand) -> tuple[list[_Trial], list[Void]]:
    trials: list[_Trial] = []
    voids = []
    for slip in found:
        if isinstance(slip, Void):
            voids.append(slip)
            continue
        try:
            budget = stand.budget(slip)
        except InputError:  # no μ at all gives that torque
            budget = None
        if budget is not None and budget.mu <= HIGHEST_MU:
            trials.append(_Trial(len(trials) + 1, slip, budget))
            continue
        reason = Message(
            "K was only {force_n:.4g} N, too little for any lining to hold the load: the rod was slack, or "
            "the force's unit, [fixture] or [load] is wrong",
            force_n=slip.reading.force_n,
        )
        voids.append(Void(slip.time_s, reason))
    return trials, voids


def _series_figures(used: list[_Trial]) -> dict[str, Any]:
    if not used:
        missing = ("mu", "mu_u95", "mu_u", "mu_sd", "coverage_factor", "degrees_of_freedom")
        return {**dict.fromkeys(missing), "trials_used": 0, "budget": []}
    budget = series_budget([trial.budget for trial in used])
    return {
        "mu": budget.mu,
        "mu_u95": budget.mu_u95,
        "mu_u": budget.mu_u,
        "mu_sd": stdev(trial.budget.mu for trial in used) if len(used) > 1 else None,
        "coverage_factor": coverage_factor(budget.degrees),
        "degrees_of_freedom": budget.degrees if budget.degrees < MANY_DEGREES else None,
        "trials_used": len(used),
        "budget": budget.rows(),
    }


def _trial_figures(trial: _Trial, outlier: bool, dropped: str | None) -> dict[str, Any]:
    return {
        "number": trial.number,
        "slip_time_s": trial.slip.time_s,
        "slip_force_n": trial.slip.reading.force_n,
        "mu": trial.budget.mu,
        "mu_u95": trial.budget.mu_u95,
        "slackening_pct_s": trial.slackening_pct_s,
        "found_by": trial.slip.source,
        "outlier": outlier,
        "dropped": dropped,
        "budget": {term.name: abs(term.mu_u) for term in trial.budget.terms},
    }


def _trial_warnings(used: list[_Trial], odd: set[int], config: FrictionConfig) -> list[str]:
    warnings = []
    limit = config.series.max_slackening_pct_s
    if hasty := [trial for trial in used if trial.slackening_pct_s > limit]:
        warnings.append(
            Message(
                "The nut was slackened too fast in {number}: K fell by up to {slackening_pct_s:.1f} % a "
                "second. Keep below {limit:g} %.",
                number=_listed([trial.number for trial in hasty]),
                slackening_pct_s=max(trial.slackening_pct_s for trial in hasty),
                limit=limit,
            )
        )
    if rising := [trial.number for trial in used if trial.slackening_pct_s < -limit / 5]:
        warnings.append(
            Message(
                "K was rising at the slip in {rising}, yet a drum slips as K falls. Check its time.",
                rising=_listed(rising),
            )
        )
    if steady := [trial.number for trial in used if trial.slip.steady and trial.number not in rising]:
        warnings.append(
            Message(
                "K had not fallen for {steady_s:g} s before the slip in {steady}. If loading or a knock set "
                "the drum off, or the time is wrong, drop it with that reason.",
                steady_s=STEADY_S,
                steady=_listed(steady),
            )
        )
    if odd:
        warnings.append(
            Message(
                "An outlier still counts in the mean: {odd}. If you know what went wrong in it, drop it with "
                "that reason.",
                odd=_listed(sorted(odd)),
            )
        )
    if len(used) == 1:
        warnings.append(
            Message(
                "With one trial, the uncertainty leaves out the scatter between trials. Make three or more."
            )
        )
    return warnings


def _listed(numbers: list[int]) -> str:
    more = (
        Message(" and {count} more", count=len(numbers) - MOST_LISTED) if len(numbers) > MOST_LISTED else ""
    )
    return f"trial{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:MOST_LISTED]))}{more}"


def _void_reasons(voids: list[Void]) -> str:
    reasons = [
        Message("Void at {time_s:.2f} s: {reason}.", time_s=void.time_s, reason=void.reason.rstrip("."))
        for void in voids[:MOST_LISTED]
    ]
    if len(voids) > MOST_LISTED:
        reasons.append(Message("{count} more are void.", count=len(voids) - MOST_LISTED))
    return " ".join(reasons)


def _why_no_mu(
    trials: list[_Trial], voids: list[Void], force: Trace | None, angle: Trace | None, config: FrictionConfig
) -> str:
    if force is None:
        return Message(
            "The recording holds no readings of the force K. Check the load cell, and repeat the series."
        )
    if trials:
        return Message("Every trial has been dropped. Repeat the series.")
    if -force.outline.values.min() > 10 * math.fabs(force.outline.values.max()):
        return Message(
            "K is negative throughout, and tension must read positive. Reverse the sign of the force."
        )
    if voids:
        return Message(
            "No trial is valid. {voids} Put that right, and repeat the series.", voids=_void_reasons(voids)
        )
    if angle is None:
        return Message(
            "There is no drum angle and no marked slip, so the moment of slip is unknown. Give it with "
            "--slip-time, or name the angle's column with --column angle=NAME:UNIT."
        )
    return Message(
        "No slip was found: the drum never turned {slip_angle_deg:g}° while the rod was tight (slow creep "
        "does not count). Slacken until it slips, check the encoder, or give --slip-time.",
        slip_angle_deg=config.series.slip_angle_deg,
    )
