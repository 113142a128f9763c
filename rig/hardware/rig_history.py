"""What the lab's history means for a kind of rig."""

from typing import Generic, TypeVar

from rig.config.common import RigConfig

ConfigT = TypeVar("ConfigT", bound=RigConfig)


class RigHistory(Generic[ConfigT]):
    pass
