"""What an operator chooses for one test."""

from typing import Generic, TypeVar

from rig.config.common import RigConfig

ConfigT = TypeVar("ConfigT", bound=RigConfig)


class Setup(Generic[ConfigT]):
    pass
