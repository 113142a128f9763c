"""What the lab's history, and the rig's own state, mean for one rig."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from datetime import date
from typing import Any, Generic, NamedTuple, Self, TypeVar

from rig.config.common import RigConfig
from rig.config.loading import is_among
from rig.hardware.addresses import state_of
from rig.hardware.calibrations import calibration_warnings, calibrations_in_force, channel_keys
from rig.storage.evidence import Evidence
from rig.storage.history import History
from rig.supervisor.facts import Start

ConfigT = TypeVar("ConfigT", bound=RigConfig)


class Outlook(NamedTuple):
    start: Start
    warnings: list[str]


class RigHistory(ABC, Generic[ConfigT]):
    """Each call takes a fresh look. Only the rig's owner may call `restore`, `begin` and `keep`."""

    def __init__(self, config: ConfigT, history: History) -> None:
        self.config = config
        self.history = history
        self.state = state_of(config, history.logs, history.simulated)

    def applied(self, keep: Collection[str] | None = None) -> Self:
        """With what was measured laid over the config. The keys in `keep` stay, unless safety forbids."""
        keep, channels = keep or (), dict(self.config.channels)
        for name, calibration in calibrations_in_force(self.config, self.history).items():
            # The uncertainty and the date vouch for the calibrated scale alone.
            if not is_among(f"channels.{name}.scale", keep):
                keys = channel_keys(calibration, channels[name].unit)
                update = {key: keys[key] for key in keys if not is_among(f"channels.{name}.{key}", keep)}
                channels[name] = channels[name].model_copy(update=update)
        twin = copy.copy(self)
        twin.config = self.config.model_copy(update={"channels": channels, **self._measured(keep)})
        return twin

    def simulated_config(self) -> ConfigT:
        """For the simulator. Its sensors are as written, so that a calibration has something to find."""
        return self.config

    def due(self, results: Mapping[str, Any] | None = None) -> list[str]:
        """And what stands in for the config. `results` are a run's that the history may not have yet."""
        return calibration_warnings(self.config, self.history, date.today())

    @abstractmethod
    def outlook(self, patience_s: float = 3.0) -> Outlook:
        """What a run's supervisor and its operator would be told, apart from a lock-out."""

    @abstractmethod
    def refusals(self, start: Any) -> list[str]:
        """Those that show before any device is contacted, given an outlook's `start`."""

    @abstractmethod
    def hindrances(self) -> list[str]:
        """For the doctor: all that stands between the rig and a test, apart from its devices."""

    def restore(self) -> None:
        """Mends the state from the history, once the rig is taken."""

    def begin(self, patience_s: float, filed: Mapping[str, Any]) -> Outlook:
        """For a run that starts now. `filed` is what the config's file says, where an override changes it."""
        return self.outlook(patience_s)

    def keep(self, memory: str | None, evidence: Sequence[Evidence]) -> None:
        """Stores what must outlive the logs folder, in one write. Raises RefusedError if that fails."""

    def doubts(self) -> list[str]:
        """What a test has left that refuses the next."""
        return []

    @abstractmethod
    def _measured(self, keep: Collection[str]) -> dict[str, Any]:
        """The config's sections that a measurement changes, beside the channels."""
