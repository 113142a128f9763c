"""A series' slips, turned into trials by its plan, and summed up."""

import contextlib
import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from functools import cached_property
from statistics import fmean, stdev
from typing import NamedTuple

import numpy as np

from rig.friction.analysis import lever
from rig.friction.analysis.run_up import faltered
from rig.friction.analysis.sliding import sliding_of
from rig.friction.analysis.slip_force import read_force
from rig.friction.analysis.slip_trace import Trace, digit_of
from rig.friction.analysis.tendencies import LoadLine, load_line, trend_pct
from rig.friction.analysis.trials import Slip, marked_spans
from rig.friction.analysis.uncertainty import (
    LEVEL_RAD,
    Budget,
    FrictionModel,
    Unsure,
    outliers,
    series_budget,
)
from rig.friction.analysis.zero import Zero, find_zero
from rig.friction.config import FrictionConfig
from rig.friction.figures import LoadRow, ProposedSlip, Trial, VoidTrial
from rig.friction.plan import PlannedTrial, planned_trial
from rig.mechanics.brakes import HIGHEST_MU
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Mark
from rig.model.units import STANDARD_GRAVITY
from rig.signal.flaws import MissingError

STEEPEST_RAD = math.radians(60)


class Measurement(NamedTuple):
    """All that is known of one trial, of which `trial` is what is stored."""

    trial: Trial
    slip: Slip  # with K's zero taken off
    planned: PlannedTrial
    torque_nm: float
    budget: Budget
    sliding: Budget | None
    speed_m_s: float


class MeasuredSeries:
    """What the formulas of the figures are given. One that the series cannot give raises MissingError."""

    config: FrictionConfig
    model: FrictionModel
    zero: Zero
    trials: list[Trial]
    used: list[Trial]  # those that count
    budget: Budget | None  # of the mean, if any trial counts
    sliding: Budget | None
    mu_sd: float | None

    def __init__(
        self,
        found: Sequence[Slip | VoidTrial],
        force: Trace | None,
        angle: Trace | None,
        marks: Sequence[Mark],
        config: FrictionConfig,
        dropped: Mapping[int, str],
    ) -> None:
        self.config, self.force, self.angle, self.marks = config, force, angle, marks
        self.model = FrictionModel(config)
        self.proposals: list[ProposedSlip] = []
        self.voids: list[VoidTrial] = []
        self.measurements: list[Measurement] = []
        slips = [slip for slip in found if isinstance(slip, Slip)]
        self.zero = find_zero(force, marks, slips, config.sensing.file_zero_n) if force else Zero()
        self._level_rad = lever.level_rad(angle, marks, config) if angle else 0.0
        self._digit_n = min(digit_of(force.values), float(np.ptp(force.values))) if force else 0.0
        self._models: dict[tuple[float, bool], FrictionModel] = {}
        self._spans = [span for span, void in marked_spans(marks) if not void]
        for slip in found:
            one = slip if isinstance(slip, VoidTrial) else self._measure(slip, dropped)
            if isinstance(one, VoidTrial):
                self.voids.append(one)
            else:
                self.measurements.append(one)
        self._flag_outliers()
        self.trials = [one.trial for one in self.measurements]
        self.counted = [one for one in self.measurements if one.trial.counts]
        self.used = [one.trial for one in self.counted]
        self.budget = series_budget([one.budget for one in self.counted]) if self.counted else None
        self.mu_sd = stdev(trial.mu for trial in self.used) if len(self.used) > 1 else None
        slid = [one.sliding for one in self.counted if one.sliding]
        self.sliding = series_budget(slid) if slid else None

    @property
    def mean(self) -> Budget:
        if self.budget is None:
            raise MissingError(Message("No trial is used."))
        return self.budget

    @property
    def sliding_mean(self) -> Budget:
        if self.sliding is None:
            raise MissingError(Message("No run-up is used."))
        return self.sliding

    @property
    def sliding_speed_m_s(self) -> float | None:
        return fmean(one.speed_m_s for one in self.counted if one.sliding) if self.sliding else None

    @property
    def level_deg(self) -> float | None:
        return math.degrees(self._level_rad) % 360 if self.angle else None

    @property
    def torque_nm(self) -> float:
        """With the lever level. Of several weights, the first's."""
        return self._model_for(planned_trial(self.config, 0).weight_kg, turned_round=False).torque_nm(0.0)

    @cached_property
    def trend_pct(self) -> float | None:
        return trend_pct(self.used)

    @cached_property
    def faltering(self) -> set[int]:
        """The numbers of the trials whose run-up shows a swing. After a jump it would show that instead."""
        if not (self.angle and self.force):
            return set()
        return {
            one.trial.number
            for one in self.counted
            if one.slip.run_up and not one.slip.jumped and faltered(one.slip.run_up, self.angle, self.force)
        }

    @property
    def by_load(self) -> list[LoadRow]:
        groups = _alike(self.counted)
        if len(groups) < 2:
            return []
        rows = []
        for (weight_kg, turned_round), group in sorted(groups.items()):
            mean = series_budget([one.budget for one in group])
            load_n = fmean(one.trial.lining_load_n or 0.0 for one in group)
            rows.append(LoadRow(weight_kg, turned_round, load_n, len(group), mean.mu, mean.mu_u95))
        return rows

    @cached_property
    def line(self) -> LoadLine | None:
        """A band holds otherwise when it is turned round, so of a band only one direction is taken."""
        counted = [one for one in self.counted if not (one.trial.reversed and self.config.fixture.is_band)]
        if len({one.trial.weight_kg for one in counted}) < 2:
            return None
        torques_nm, forces_n, own_u_n = np.array(
            [
                (one.torque_nm, force_n, force_n * one.budget.unshared_u / one.budget.mu)
                for one in counted
                for force_n in [one.slip.reading.force_n]
            ]
        ).T
        known = self.config.uncertainty
        lever_u_nm = known.lever_mass_kg * STANDARD_GRAVITY * self.config.load.lever_arm_m / 2
        zero_u_n = fmean(self.zero.at(one.slip.time_s)[1] or 0.0 for one in counted)
        return load_line(
            torques_nm, forces_n, own_u_n, math.hypot(known.bearing_torque_nm, lever_u_nm), zero_u_n
        )

    def _measure(self, slip: Slip, dropped: Mapping[int, str]) -> Measurement | VoidTrial:
        # A run has followed the plan by its own count, which includes a trial that is found void only now.
        place = bisect_left(self._spans, slip.time_s, key=lambda span: span.end_s)
        planned = planned_trial(self.config, place if self._spans else len(self.measurements))
        turned_round = self._turned_round(slip, planned)
        model = self._model_for(planned.weight_kg, turned_round)
        zero_n, zero_u_n = self.zero.at(slip.time_s)
        unsure = Unsure(zero_u_n, self._lag_u_n(slip), self._digit_n)
        slip = slip._replace(reading=slip.reading._replace(force_n=slip.reading.force_n - zero_n))
        tilt_rad = (
            lever.tilt_rad(lever.rest_before(self.angle, slip.time_s), self._level_rad) if self.angle else 0.0
        )
        if abs(tilt_rad) > STEEPEST_RAD:
            return VoidTrial(slip.time_s, _too_steep(tilt_rad))
        allowed_rad = tilt_rad if abs(tilt_rad) >= LEVEL_RAD else 0.0
        budget = None
        with contextlib.suppress(InputError):  # no μ at all gives that torque
            budget = model.budget(slip, allowed_rad, unsure)
        if budget is None or budget.mu > HIGHEST_MU:
            return VoidTrial(slip.time_s, _too_slack(slip.reading.force_n))
        sliding, speed_m_s = self._sliding(slip, model, zero_n, unsure)
        number, torque_nm = len(self.measurements) + 1, model.torque_nm(allowed_rad)
        force_n, _, slope_n_s = slip.reading
        trial = Trial(
            number,
            slip.time_s,
            force_n,
            budget.mu,
            budget.mu_u95,
            -100 * slope_n_s / force_n,
            slip.source,
            outlier=False,
            dropped=dropped.get(number),
            budget={term.name: abs(term.mu_u) for term in budget.terms},
            bedding_in=planned.bedding_in,
            weight_kg=planned.weight_kg,
            reversed=turned_round,
            lining_load_n=torque_nm / (budget.mu * self.config.fixture.radius_m),
            tilt_deg=math.degrees(abs(tilt_rad)) if self.angle else None,
            jumped=slip.jumped,
            dwell_s=self._dwell_s(slip.time_s),
            mu_sliding=sliding.mu if sliding else None,
            mu_sliding_u95=sliding.mu_u95 if sliding else None,
        )
        return Measurement(trial, slip, planned, torque_nm, budget, sliding, speed_m_s)

    def _turned_round(self, slip: Slip, planned: PlannedTrial) -> bool:
        """As the encoder shows it, or else as it was planned."""
        if not (slip.direction and self.measurements):
            return planned.reversed
        first = self.measurements[0]
        return first.trial.reversed != (slip.direction != first.slip.direction)

    def _model_for(self, weight_kg: float, turned_round: bool) -> FrictionModel:
        if (weight_kg, turned_round) not in self._models:
            load, fixture = self.config.load, self.config.fixture
            changed = {
                "load": load.model_copy(update={"weight_kg": weight_kg}),
                "fixture": fixture.model_copy(
                    update={"band_reversed": fixture.band_reversed != turned_round}
                ),
            }
            self._models[weight_kg, turned_round] = FrictionModel(self.config.model_copy(update=changed))
        return self._models[weight_kg, turned_round]

    def _sliding(
        self, slip: Slip, model: FrictionModel, zero_n: float, unsure: Unsure
    ) -> tuple[Budget | None, float]:
        if self.config.inertia_kg_m2 is None or slip.run_up is None or self.force is None:
            return None, 0.0
        if sliding := sliding_of(slip.run_up, self.force, self._level_rad, model):
            reading = sliding.reading._replace(force_n=sliding.reading.force_n - zero_n)
            with contextlib.suppress(InputError):  # it ran up faster than it could with no brake at all
                return model.sliding_budget(sliding._replace(reading=reading), unsure), sliding.speed_m_s
        return None, 0.0

    def _lag_u_n(self, slip: Slip) -> float:
        """K is read a lag after the slip, when a jump that the slip causes may have begun to show."""
        lag_s = self.config.sensing.force_lag_s
        unspoilt = read_force(self.force, slip.time_s - lag_s, 0.0) if lag_s and self.force else None
        return (
            abs(unspoilt.force_n + unspoilt.slope_n_s * lag_s - slip.reading.force_n) / 2 if unspoilt else 0.0
        )

    def _dwell_s(self, slip_s: float) -> float | None:
        last_s = {mark.name: mark.time_s for mark in self.marks if mark.time_s <= slip_s}
        return (
            last_s["trial"] - last_s["loaded"]
            if last_s.get("loaded", math.inf) <= last_s.get("trial", -math.inf)
            else None
        )

    def _flag_outliers(self) -> None:
        """Among trials with one weight and direction: those may change μ for good reason."""
        for group in _alike([one for one in self.measurements if one.trial.counts]).values():
            for one in (group[place] for place in outliers([one.budget for one in group])):
                self.measurements[one.trial.number - 1] = one._replace(trial=one.trial._replace(outlier=True))


def _alike(measurements: Sequence[Measurement]) -> dict[tuple[float, bool], list[Measurement]]:
    groups: dict[tuple[float, bool], list[Measurement]] = {}
    for one in measurements:
        groups.setdefault((one.planned.weight_kg, one.trial.reversed), []).append(one)
    return groups


def _too_steep(tilt_rad: float) -> str:
    return Message(
        "the lever was {tilt_deg:.0f}° off level, or [the encoder's reading at "
        "level](setting:load.level_deg) is wrong",
        tilt_deg=math.degrees(abs(tilt_rad)),
    )


def _too_slack(force_n: float) -> str:
    return Message(
        "K was only {force_n:.4g} N, too little for any lining to hold the load: the rod was slack, or the "
        "force's unit, [the fixture](setting:fixture) or [the load](setting:load) is wrong",
        force_n=force_n,
    )
