"""What is warned of in a series. Each warning names its cause, and has a key for scripts."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean, median
from typing import NamedTuple

from rig.friction.analysis.given_times import contradicted
from rig.friction.analysis.lever import swung
from rig.friction.analysis.measured import MeasuredSeries
from rig.friction.analysis.proposals import propose_slips
from rig.friction.analysis.run_up import setting_off
from rig.friction.analysis.trials import STEADY_S, marked_spans
from rig.friction.analysis.zero import is_heavily_filtered
from rig.friction.figures import MOST_TARE, Trial, VoidTrial
from rig.friction.plan import planned_count, weights_kg
from rig.mechanics.brakes import self_locking_warning
from rig.model.message import Message, joined

MOST_LISTED = 10  # of trials in one message
MOST_DRIFT = 0.02  # of K at the slip
MOST_TILT_DEG = 30.0
MOST_TILT_UNLEARNED_DEG = 5.0  # from a first rest, which may itself have been off level
LEAST_BACKLASH_DEG = 0.25
BACKLASH_WITHIN = 1.5  # times what is stated
SHORT_DWELL = 0.9  # of what is planned
AT_KNEE_S = 0.1
MOST_OFFSET = 0.5  # of K at the slip
MOST_SCATTER = 0.08  # of μ, as a standard deviation
MOST_SLIDING = 1.05  # of the static μ


class Doubt(NamedTuple):
    key: str
    text: str


def doubts_of(series: MeasuredSeries) -> Iterator[Doubt]:
    """Of one that has a μ."""
    if series.voids:
        yield Doubt("void", Message("Not every trial counts. {voids}", voids=void_reasons(series.voids)))
    for found in (
        _of_the_zero,
        _of_the_filter,
        _of_the_hand,
        _of_the_given_times,
        _of_the_lever,
        _of_the_drum,
        _of_the_plan,
        _of_the_scatter,
    ):
        yield from found(series)
    if near_locking := self_locking_warning(series.model.brake, series.mean.mu):
        yield Doubt("self-locking", near_locking)


def _of_the_zero(series: MeasuredSeries) -> Iterator[Doubt]:
    zero, force_n = series.zero, min(trial.slip_force_n for trial in series.used)
    tare_n, drift_n = zero.tare_n or 0.0, zero.drift_n or 0.0

    def told(reading_n: float) -> dict[str, float]:
        return {"reading_n": reading_n, "share_pct": 100 * abs(reading_n) / force_n}

    if zero.tared_under_load and tare_n > MOST_DRIFT * force_n:
        text = Message(
            "The tare was {reading_n:.1f} N, which is {share_pct:.0f} % of K at the slip, and the closing "
            "zero has gone back: the rod still pulled at the tare. K is taken from the closing zero, and the "
            "interval covers both. Slacken the nut fully for the tare, and repeat the series.",
            **told(tare_n),
        )
        yield Doubt("tare", text)
        return
    opening_n = drift_n if zero.tare_n is None else tare_n  # a file may begin with the rod tight
    if zero.left_n and max(abs(opening_n), -zero.left_n) > MOST_TARE * force_n:
        rests = Message(
            "K rests {reading_n:+.1f} N from its zero, which is {share_pct:.0f} % of K at the slip. The "
            "cell was tared under load or not at all, its zero drifted, or the rod was not quite slack. The "
            "interval is widened to cover that.",
            **told(zero.left_n),
        )
        moved = zero.tare_n is not None and abs(drift_n) > MOST_DRIFT * force_n
        remedy = Message(
            "If the rod was slack at that rest, give {rest_n:.1f} as [the file's "
            "zero](setting:sensing.file_zero_n).",
            rest_n=zero.stated_n + zero.left_n,
        )
        repeat = Message("Repeat the series, with the amplifier warm and the nut fully slack at both ends.")
        yield Doubt("tare", joined([rests, repeat if moved else remedy]))
        return
    if abs(tare_n) > MOST_TARE * force_n:
        text = Message(
            "The tare was {reading_n:.1f} N, which is {share_pct:.0f} % of K at the slip. If the rod still "
            "pulled then, μ is wrong by about as much: slacken the nut fully, and repeat the series. If it "
            "was slack, the cell's zero has moved: [calibrate it](task:calibrate friction force).",
            **told(tare_n),
        )
        yield Doubt("tare", text)
    if abs(drift_n) > MOST_DRIFT * force_n:
        text = Message(
            "The closing zero is {reading_n:+.1f} N from the first, which is {share_pct:.0f} % of K at the "
            "slip. The zero drifted, or the rod was not slack both times. The interval is widened to cover "
            "that. Let the amplifier warm up, and slacken the nut fully for each zero.",
            **told(drift_n),
        )
        yield Doubt("drift", text)
    states = [mark.detail for mark in series.marks if mark.name == "state"]
    if zero.drift_n is None and "closing" in states[:-1]:
        text = Message(
            "No closing zero was taken, so the interval leaves out any drift of the zero. After the last "
            "trial, take the weight off and slacken the nut fully."
        )
        yield Doubt("no-closing-zero", text)


def _of_the_filter(series: MeasuredSeries) -> Iterator[Doubt]:
    assert series.force
    force_n = min(trial.slip_force_n for trial in series.used)
    if not series.config.sensing.force_lag_s and is_heavily_filtered(series.force, force_n):
        text = Message(
            "K's noise wanders slowly, as behind a heavy filter. Such a filter lags, so μ reads low. Set the "
            "amplifier's filter to 10 Hz or more, or [measure the lag](task:measure lag), or state "
            "[the lag](setting:sensing.force_lag_s)."
        )
        yield Doubt("lag", text)


def _of_the_hand(series: MeasuredSeries) -> Iterator[Doubt]:
    used, limit = series.used, series.config.series.max_slackening_pct_s
    if hasty := [trial for trial in used if trial.slackening_pct_s > limit]:
        text = Message(
            "The nut was slackened too fast in {trials}: K fell by up to {slackening_pct_s:.1f} % a second. "
            "Keep below {limit:g} %.",
            trials=_listed(hasty),
            slackening_pct_s=max(trial.slackening_pct_s for trial in hasty),
            limit=limit,
        )
        yield Doubt("haste", text)
    if rising := [trial for trial in used if trial.slackening_pct_s < -limit / 5]:
        text = Message(
            "K was rising at the slip in {trials}, yet a drum slips as K falls. Check its time.",
            trials=_listed(rising),
        )
        yield Doubt("rising", text)
    if steady := [one.trial for one in series.counted if one.slip.steady and one.trial not in rising]:
        text = Message(
            "K had not fallen for {steady_s:g} s before the slip in {trials}. If loading or a knock set the "
            "drum off, or the time is wrong, drop it with that reason.",
            steady_s=STEADY_S,
            trials=_listed(steady),
        )
        yield Doubt("steady", text)


def _of_the_given_times(series: MeasuredSeries) -> Iterator[Doubt]:
    assert series.force
    if not (given := [trial for trial in series.used if trial.found_by == "given"]):
        return
    proposals = propose_slips(series.force)
    if shown_s := list(contradicted(series, proposals)):
        text = Message(
            "The time given for {trials} is not where the recording shows the slip, at {times}. The interval "
            "does not cover that. Check it on the plot.",
            trials=_listed([trial for trial, _ in shown_s]),
            times=[Message("{time_s:.2f} s", time_s=time_s) for _, time_s in shown_s[:MOST_LISTED]],
        )
        yield Doubt("given-time", text)
    knees_s = [one.time_s for one in proposals if one.shape == "knee"]
    if kneed := [
        one for one in given if any(abs(one.slip_time_s - knee_s) < AT_KNEE_S for knee_s in knees_s)
    ]:
        text = Message(
            "The time given for {trials} lies at a knee in K. If that is where the hand stopped, the drum "
            "slipped a moment before, and μ reads a few per cent high. The interval does not cover that.",
            trials=_listed(kneed),
        )
        yield Doubt("knee", text)


def _of_the_lever(series: MeasuredSeries) -> Iterator[Doubt]:
    assert series.force
    slips_s = [-math.inf, *(trial.slip_time_s for trial in series.trials)]
    if swinging := [
        trial
        for trial in series.used
        if trial.number in series.faltering
        or swung(series.force, series.angle, slips_s[trial.number - 1], trial.slip_time_s)
    ]:
        text = Message(
            "The weight was still swinging in {trials}. That sets the drum off early, so μ reads low. Wait "
            "until it hangs still, and repeat the series.",
            trials=_listed(swinging),
        )
        yield Doubt("swing", text)
    learned = series.config.load.level_deg is not None
    most_deg = MOST_TILT_DEG if learned else MOST_TILT_UNLEARNED_DEG
    if tilted := [trial for trial in series.used if (trial.tilt_deg or 0.0) > most_deg]:
        told = {"trials": _listed(tilted), "tilt_deg": max(trial.tilt_deg or 0.0 for trial in tilted)}
        text = (
            Message(
                "The lever was up to {tilt_deg:.0f}° off level in {trials}. Its cosine is allowed for. If it "
                "looked level, the encoder has moved: [learn level](task:measure level) again.",
                **told,
            )
            if learned
            else Message(
                "The lever was up to {tilt_deg:.0f}° off its first rest in {trials}. Its cosine is allowed "
                "for, with that rest taken as level. If it was not level, give "
                "[the encoder's reading at level](setting:load.level_deg).",
                **told,
            )
        )
        yield Doubt("tilt", text)


def _of_the_drum(series: MeasuredSeries) -> Iterator[Doubt]:
    config = series.config
    if jumped := [trial for trial in series.used if trial.jumped]:
        text = Message(
            "Stick-slip: the drum jumped and held again before it ran, in {trials}. The first jump that "
            "shows is taken as the slip. If a knock caused it, drop the trial with that reason.",
            trials=_listed(jumped),
        )
        yield Doubt("stick-slip", text)
    if run_ups := [
        one.slip.run_up
        for one in series.counted
        if one.slip.run_up and one.trial.number not in series.faltering
    ]:
        backlash_deg = math.degrees(median(setting_off(run_up).backlash_rad for run_up in run_ups))
        if backlash_deg > BACKLASH_WITHIN * config.sensing.backlash_deg + LEAST_BACKLASH_DEG:
            text = Message(
                "The encoder sets off at speed, as with about {backlash_deg:.1f}° of backlash. The slip is "
                "then seen late, so μ reads high. Tighten its coupling, or state "
                "[the backlash](setting:sensing.backlash_deg). If it has no play, the weight was swinging, "
                "and μ reads low.",
                backlash_deg=backlash_deg,
            )
            yield Doubt("backlash", text)
    if config.inertia_kg_m2 is None or series.angle is None:
        return
    if config.inertia_kg_m2 < config.load.lever_kg_m2 / 2:
        text = Message(
            "[The inertia](setting:load.inertia_kg_m2) is far below the lever's own {lever_kg_m2:.3g} "
            "kg·m², so the sliding μ reads high. Enter that of drum, shaft and lever together.",
            lever_kg_m2=config.load.lever_kg_m2,
        )
        yield Doubt("inertia", text)
    if unslid := [trial for trial in series.used if trial.mu_sliding is None and trial.found_by == "angle"]:
        text = Message(
            "There is no sliding μ from {trials}: too little of a free run-up was recorded. Let the lever "
            "fall by 10° or more, untouched and with the weight still. If it did, check [the "
            "inertia](setting:load.inertia_kg_m2).",
            trials=_listed(unslid),
        )
        yield Doubt("no-run-up", text)
    if series.sliding and series.sliding.mu - series.sliding.mu_u95 > MOST_SLIDING * series.mean.mu:
        text = Message(
            "The sliding μ is above the static one. Check that nothing holds the lever back as it falls."
        )
        yield Doubt("sliding-higher", text)


def _of_the_plan(series: MeasuredSeries) -> Iterator[Doubt]:
    plan = series.config.series
    if hurried := [
        one for one in series.used if one.dwell_s is not None and one.dwell_s < SHORT_DWELL * plan.dwell_s
    ]:
        text = Message(
            "Slackening began before the planned dwell of {dwell_s:g} s was over, in {trials}. Wait for the "
            "prompt.",
            dwell_s=plan.dwell_s,
            trials=_listed(hurried),
        )
        yield Doubt("dwell", text)
    if plan.both_directions and (
        astray := [one.trial for one in series.counted if one.trial.reversed != one.planned.reversed]
    ):
        text = Message(
            "The drum turned against the plan in {trials}, which count as they turned. Put the lever on the "
            "side that the prompt names.",
            trials=_listed(astray),
        )
        yield Doubt("direction", text)
    found, weights = len(series.trials), len(weights_kg(series.config))
    in_rounds = found == planned_count(series.config) or (found - plan.bedding_in) % weights == 0
    if not (in_rounds or marked_spans(series.marks)):
        text = Message(
            "The {found} trials that were found make no whole rounds of the {weights} weights. If one was "
            "missed, those after it have the wrong weight. Check them on the plot, and list a weight for "
            "each in [the weights](setting:series.weights_kg).",
            found=found,
            weights=weights,
        )
        yield Doubt("rounds", text)
    if (line := series.line) and line.significant:
        force_n = fmean(trial.slip_force_n for trial in series.used)
        if abs(line.offset_n) > MOST_OFFSET * force_n:
            text = Message(
                "The weights do not agree on μ. No offset would explain so much: check that "
                "[the weights](setting:series.weights_kg) are those that were hung, in their order."
            )
            yield Doubt("offset", text)
            return
        bearing_nm = series.config.load.bearing_torque_nm + line.bearing_offset_nm
        causes = [
            Message("if K read {offset_n:.1f} N too high", offset_n=line.offset_n)
            if line.offset_n > 0
            else Message("if K read {offset_n:.1f} N too low", offset_n=-line.offset_n),
            Message(
                "or if [the bearing torque](setting:load.bearing_torque_nm) were {bearing_nm:.2f} N·m",
                bearing_nm=bearing_nm,
            )
            if bearing_nm >= 0
            else None,
        ]
        text = Message(
            "The weights do not agree on μ. An offset would explain that: {causes}, μ would be about "
            "{mu:.3f} with each. Check the tare, the weights and their order, and the bearings. If all are "
            "right, this lining's μ changes with its load.",
            causes=joined(causes, ", "),
            mu=series.model.brake.mu(force_n, force_n / line.force_per_nm),
        )
        yield Doubt("offset", text)


def _of_the_scatter(series: MeasuredSeries) -> Iterator[Doubt]:
    if (trend_pct := series.trend_pct) is not None:
        trend = (
            Message("μ climbs from trial to trial, by {pct:.1f} % in all", pct=trend_pct)
            if trend_pct > 0
            else Message("μ falls from trial to trial, by {pct:.1f} % in all", pct=-trend_pct)
        )
        text = Message(
            "There is a trend: {trend}, so the mean is not the lining's settled μ. If it is bedding in, "
            "leave the first trials out as [bedding-in trials](setting:series.bedding_in).",
            trend=trend,
        )
        yield Doubt("trend", text)
    if odd := [trial for trial in series.used if trial.outlier]:
        text = Message(
            "An outlier still counts in the mean: {trials}. If you know what went wrong in it, drop it with "
            "that reason.",
            trials=_listed(odd),
        )
        yield Doubt("outlier", text)
    explained = odd or trend_pct is not None or (series.line and series.line.significant)
    if (series.mu_sd or 0.0) > MOST_SCATTER * series.mean.mu and not explained:
        text = Message(
            "The trials scatter widely: μ runs from {least:.3f} to {most:.3f}. Check that each had the "
            "planned weight, and that the drum's surface is the same all round.",
            least=min(trial.mu for trial in series.used),
            most=max(trial.mu for trial in series.used),
        )
        yield Doubt("scatter", text)
    if len(series.used) == 1:
        text = Message(
            "With one trial, the uncertainty leaves out the scatter between trials. Make three or more."
        )
        yield Doubt("one-trial", text)


def _listed(trials: Sequence[Trial]) -> str:
    numbers = [trial.number for trial in trials[:MOST_LISTED]]
    if len(trials) > MOST_LISTED:
        return Message("trials {numbers} and {count} more", numbers=numbers, count=len(trials) - MOST_LISTED)
    return Message("trial {numbers}", "trials {numbers}", numbers=numbers, count=len(trials))


def void_reasons(voids: list[VoidTrial]) -> str:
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
