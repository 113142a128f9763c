"""How a kind of rig lays its results out."""

from typing import Generic, TypeVar

from rig.config.common import RigConfig

ConfigT = TypeVar("ConfigT", bound=RigConfig)


class Presentation(Generic[ConfigT]):
    pass
