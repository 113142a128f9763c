"""How a kind of rig gets its results."""

from typing import Generic, TypeVar

from rig.config.common import RigConfig

ConfigT = TypeVar("ConfigT", bound=RigConfig)


class Analysis(Generic[ConfigT]):
    pass
