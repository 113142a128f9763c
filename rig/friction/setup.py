"""What is chosen for a series."""

from typing import ClassVar

from rig.friction.config import FrictionConfig
from rig.friction.history import lining_series
from rig.model.message import Message
from rig.run.setup import Parameter, Setup
from rig.storage.history import History

_CONDITIONS = {
    "dry": Message("dry"),
    "wet": Message("wet"),
    "dusty": Message("dusty"),
    "oily": Message("oily"),
}


class FrictionSetup(Setup[FrictionConfig]):
    parameters: ClassVar = {
        "lining": Parameter(Message("Lining"), "lining.name", "text"),
        "condition": Parameter(Message("Condition"), "lining.condition", "text"),
        "trials": Parameter(Message("Trials"), "series.trials", "count", 1, 100),
        "stated_mu": Parameter(Message("Maker's μ, if any"), "lining.stated_mu", "number", 0.01, 1.5, False),
    }

    def offers(self, config: FrictionConfig, history: History) -> dict[str, list[tuple[str, str]]]:
        linings = sorted({series.lining for series in lining_series(history)})
        return {"lining": [(name, name) for name in linings], "condition": list(_CONDITIONS.items())}
