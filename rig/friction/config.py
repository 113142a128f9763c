"""The keys of friction.toml."""

from typing import Annotated

from pydantic import Field

from rig.config.common import Count, Mu, NotNegative, Positive, RigConfig, Section, SimulatedTruth
from rig.friction.fixture import Fixture, Load, Uncertainty


class Lining(Section):
    name: Annotated[str, Field(min_length=1)]
    condition: Annotated[str, Field(min_length=1)] = "dry"
    stated_mu: Mu | None = None


class Series(Section):
    trials: Annotated[Count, Field(le=100)] = 5
    slip_angle_deg: Annotated[float, Field(strict=True, ge=0.3, le=20)] = 1.0
    max_slackening_pct_s: Positive = 10.0
    stale_s: Positive = 1.0
    reconnect_s: NotNegative = 5.0


class FrictionTruth(SimulatedTruth):
    lining_mu: Mu = 0.38


class FrictionConfig(RigConfig):
    kind = "friction"
    needed_roles = ("force",)
    own_section = "fixture"
    looser_if_higher = (*RigConfig.looser_if_higher, "series.max_*", "series.stale_s")

    lining: Lining
    series: Series = Series()
    fixture: Fixture
    load: Load
    uncertainty: Uncertainty = Uncertainty()
    sim: FrictionTruth = FrictionTruth()

    @property
    def stale_s(self) -> float:
        return self.series.stale_s
