"""What each trial of a series is to be."""

from typing import NamedTuple

from rig.friction.config import FrictionConfig


class PlannedTrial(NamedTuple):
    weight_kg: float
    reversed: bool  # the lever is on the other side, so the drum turns the other way
    bedding_in: bool  # it is made and shown, and left out of the mean


def weights_kg(config: FrictionConfig) -> list[float]:
    return config.series.weights_kg or [config.load.weight_kg]


def planned_count(config: FrictionConfig) -> int:
    """With the bedding-in trials. Every weight is hung at least once in each direction."""
    series = config.series
    return series.bedding_in + max(series.trials, len(weights_kg(config)) * (1 + series.both_directions))


def planned_trial(config: FrictionConfig, place: int) -> PlannedTrial:
    """`place` counts from 0, and a void trial is made again in the same place.

    The weights come in turn, round after round, so that a lining that changes is not taken for an effect of
    the load. The direction changes with each round.
    """
    series, weights = config.series, weights_kg(config)
    if place < series.bedding_in:
        return PlannedTrial(weights[0], reversed=False, bedding_in=True)
    rounds, turn = divmod(place - series.bedding_in, len(weights))
    return PlannedTrial(weights[turn], series.both_directions and rounds % 2 == 1, bedding_in=False)
