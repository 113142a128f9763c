"""How a kind of rig is run."""

from typing import Generic, TypeVar

from rig.config.common import RigConfig

ConfigT = TypeVar("ConfigT", bound=RigConfig)


class Operation(Generic[ConfigT]):
    pass
