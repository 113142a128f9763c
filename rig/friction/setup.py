"""What is chosen for a series."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from rig.friction.config import FrictionConfig
from rig.friction.history import lining_series
from rig.friction.plan import weights_kg
from rig.friction.supervisor.prompts import counted_trials, plan_in_words
from rig.model.errors import InputError
from rig.model.message import Message, joined
from rig.run.setup import Advice, Parameter, Setup, Value
from rig.storage.history import History

_CONDITIONS = {
    "dry": Message("dry"),
    "wet": Message("wet"),
    "dusty": Message("dusty"),
    "oily": Message("oily"),
}
_DIRECTIONS = {"one": Message("One direction"), "both": Message("Both directions, in turn")}
# A comma before one digit is a decimal one. 5,10 may be two weights or one, and is refused.
_WEIGHT = re.compile(r"[0-9]+(\.[0-9]+|,[0-9])?")
_BETWEEN_WEIGHTS = re.compile(r",?[\s;]+")


def weight_overrides(weights: Sequence[float]) -> dict[str, Any]:
    """A single weight is the load's own, which is what a correction of the run changes."""
    if len(weights) == 1:
        return {"load.weight_kg": weights[0], "series.weights_kg": None}
    return {"series.weights_kg": list(weights)}


class FrictionSetup(Setup[FrictionConfig]):
    parameters: ClassVar = {
        "lining": Parameter(Message("Lining"), "lining.name", "text"),
        "condition": Parameter(Message("Condition"), "lining.condition", "text"),
        "trials": Parameter(Message("Trials"), "series.trials", "count", 1, 100),
        "bedding_in": Parameter(Message("Bedding-in trials"), "series.bedding_in", "count", 0, 50),
        "weights_kg": Parameter(Message("Weights, kg"), "series.weights_kg", "text"),
        "dwell_s": Parameter(Message("Dwell, s"), "series.dwell_s", "number", 0, 3600),
        "directions": Parameter(Message("The drum turns in"), "series.both_directions", "choice"),
        "stated_mu": Parameter(Message("Maker's μ, if any"), "lining.stated_mu", "number", 0.01, 1.5, False),
    }

    def offers(self, config: FrictionConfig, history: History) -> dict[str, list[tuple[str, str]]]:
        linings = sorted({series.lining for series in lining_series(history)})
        return {
            "lining": [(name, name) for name in linings],
            "condition": list(_CONDITIONS.items()),
            "directions": list(_DIRECTIONS.items()),
        }

    def proposals(self, config: FrictionConfig) -> dict[str, Advice]:
        if (count := counted_trials(config)) == config.series.trials:
            return {}
        text = Message("{count} trials will be made, so that the plan has each weight and side.", count=count)
        return {"trials": Advice(count, text)}

    def in_words(self, config: FrictionConfig) -> list[tuple[str, str]]:
        lining = joined([config.lining.name, config.lining.condition], ", ")
        return [(Message("Lining"), lining), (Message("Plan"), plan_in_words(config))]

    def values(self, config: FrictionConfig) -> dict[str, Value]:
        return super().values(config) | {
            "weights_kg": "; ".join(f"{one:.10g}" for one in weights_kg(config)),
            "directions": "both" if config.series.both_directions else "one",
        }

    def overrides(self, chosen: Mapping[str, Value]) -> dict[str, Any]:
        overrides = super().overrides(chosen)
        if (directions := overrides.get("series.both_directions")) is not None:
            if directions not in _DIRECTIONS:
                raise InputError("The drum's direction cannot be used.", "Reload the page.")
            overrides["series.both_directions"] = directions == "both"
        if (typed := overrides.get("series.weights_kg")) is not None:
            overrides |= weight_overrides(_weights_in(typed))
        return overrides


def _weights_in(typed: str) -> list[float]:
    words = _BETWEEN_WEIGHTS.split(typed.strip(";, "))
    weights = [float(word.replace(",", ".")) for word in words if _WEIGHT.fullmatch(word)]
    if len(weights) < len(words) or not all(weights):
        raise InputError(
            "The weights “{typed}” cannot be used.",
            "Give one weight above 0, or several with semicolons between them, such as 5; 7.25; 10.",
            typed=typed,
        )
    return weights
