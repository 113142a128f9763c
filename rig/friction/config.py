"""The keys of friction.toml."""

from typing import Annotated, Self

from pydantic import Field, StrictBool, model_validator

from rig.config.common import (
    Count,
    Mu,
    NotNegative,
    Number,
    Positive,
    RigConfig,
    Section,
    SimulatedTruth,
    WrongKey,
)
from rig.friction.fixture import KEYS, Fixture, Load, Part, Sensing, Uncertainty


class Lining(Section):
    name: Annotated[str, Field(min_length=1)]
    condition: Annotated[str, Field(min_length=1)] = "dry"
    stated_mu: Mu | None = None


class Series(Section):
    trials: Annotated[Count, Field(le=100)] = 5  # that count
    bedding_in: Annotated[int, Field(strict=True, ge=0, le=50)] = 0  # trials before those
    weights_kg: Annotated[list[Positive], Field(min_length=1, max_length=100)] | None = None  # hung in turn
    both_directions: StrictBool = False
    dwell_s: Annotated[float, Field(strict=True, ge=0, le=3600)] = 0.0  # from loading to slackening
    slip_angle_deg: Annotated[float, Field(strict=True, ge=0.3, le=20)] = 1.0
    max_slackening_pct_s: Positive = 10.0
    stale_s: Positive = 1.0
    reconnect_s: NotNegative = 5.0


class FrictionTruth(SimulatedTruth):
    """Where a key is left out, the stand is as the config describes it, and is used without a mistake."""

    lining_mu: Mu = 0.38
    mu_scatter_pct: Annotated[NotNegative, Field(le=20)] = 0.2  # from trial to trial
    sliding_share: Annotated[Number, Field(ge=0.1, le=1)] = 0.95  # of the static μ
    bedding_pct: Annotated[Number, Field(ge=-50, le=50)] = 0.0  # in the first trial; gone by the fourth
    trend_pct: Annotated[Number, Field(ge=-20, le=20)] = 0.0  # for each trial
    stick_slip_deg: Annotated[NotNegative, Field(le=5)] = 0.0  # of each jump before the drum runs
    fixture: dict[str, Positive] = {}  # the sizes that differ from the config's
    weight_kg: Positive | None = None  # whatever is asked for
    bearing_torque_nm: NotNegative | None = None
    inertia_kg_m2: Positive | None = None
    level_deg: Annotated[Number, Field(ge=-360, le=360)] | None = None
    tilt_deg: Annotated[Number, Field(ge=-60, le=60)] = 0.0  # of the lever, from the first trial on
    swing_pct: Annotated[NotNegative, Field(le=50)] = 0.0  # of the torque, as the weight is hung
    tare_load_n: NotNegative = 0.0  # on the rod until the first trial
    force_offset_n: Number = 0.0  # part of K that the load cell does not see
    zero_drift_n: Number = 0.0
    force_update_hz: Annotated[Number, Field(ge=0.1, le=10_000)] | None = None
    force_lag_s: Annotated[NotNegative, Field(le=5)] = 0.0
    backlash_deg: Annotated[NotNegative, Field(le=20)] = 0.0
    reaction_s: Annotated[NotNegative, Field(le=5)] = 0.25

    @model_validator(mode="after")
    def _sizes_a_fixture(self) -> Self:
        known = sorted({key for keys in KEYS.values() for key in keys})
        if unknown := sorted(self.fixture.keys() - known):
            raise WrongKey(
                "fixture",
                "{key} has {name}, which is no size of a fixture.",
                "Use one of: {known}.",
                name=unknown[0],
                known=known,
            )
        return self


class FrictionConfig(RigConfig):
    kind = "friction"
    needed_roles = ("force",)
    own_section = "fixture"
    looser_if_higher = (*RigConfig.looser_if_higher, "series.max_*", "series.stale_s")

    lining: Lining
    series: Series = Series()
    fixture: Fixture
    load: Load
    parts: dict[str, Part] | None = None  # all that turns, but for the lever
    sensing: Sensing = Sensing()
    uncertainty: Uncertainty = Uncertainty()
    sim: FrictionTruth = FrictionTruth()

    @property
    def stale_s(self) -> float:
        return self.series.stale_s

    @property
    def inertia_kg_m2(self) -> float | None:
        """Of all that turns, without the hung weight: as entered, or else from the parts' sizes."""
        load = self.load
        if load.inertia_kg_m2 is not None or not self.parts:
            return load.inertia_kg_m2
        return load.lever_kg_m2 + sum(part.inertia_kg_m2 for part in self.parts.values())

    @model_validator(mode="after")
    def _every_weight_turns_the_drum(self) -> Self:
        lightest_kg = min(self.series.weights_kg or [self.load.weight_kg])
        if self.load.model_copy(update={"weight_kg": lightest_kg}).torque_nm <= 0:
            raise WrongKey(
                "series.weights_kg",
                "{key} has {weight_kg:g} kg, which would not overcome the bearings.",
                "Give heavier weights, in kg.",
                weight_kg=lightest_kg,
            )
        return self
