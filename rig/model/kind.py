"""A kind of rig: all that the shared code must ask of the sled or of the friction stand."""

from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, cast

if TYPE_CHECKING:
    from rig.config.common import RigConfig
    from rig.document.presentation import Presentation
    from rig.hardware.rig_history import RigHistory
    from rig.run.analysis import Analysis
    from rig.run.setup import Setup
    from rig.storage.summary import Summariser
    from rig.supervisor.machine import Supervisor

KIND_NAMES = ("sled", "friction")  # each is a package under rig, which declares its KIND


@dataclass(frozen=True, eq=False)
class RigKind:
    """`parts` names a class for each property, as `module:Class` within the kind's package.

    A part is imported when it is first asked for, so that listing runs does not load a filter.
    """

    name: str
    label: str
    parts: dict[str, str]

    @property
    def config(self) -> "type[RigConfig]":
        return cast("type[RigConfig]", self._class("config"))

    @property
    def summariser(self) -> "Summariser":
        return cast("Summariser", self._class("summariser")())

    @property
    def history(self) -> "type[RigHistory[Any]]":
        return cast("type[RigHistory[Any]]", self._class("history"))

    @property
    def setup(self) -> "Setup[Any]":
        return cast("Setup[Any]", self._class("setup")())

    @property
    def supervisor(self) -> "type[Supervisor[Any]]":
        return cast("type[Supervisor[Any]]", self._class("supervisor"))

    @property
    def analysis(self) -> "Analysis[Any]":
        return cast("Analysis[Any]", self._class("analysis")())

    @property
    def presentation(self) -> "Presentation[Any]":
        return cast("Presentation[Any]", self._class("presentation")())

    def _class(self, part: str) -> Any:
        module, _, name = self.parts[part].partition(":")
        return getattr(import_module(f"rig.{self.name}.{module}"), name)

    def __reduce__(self) -> tuple[Any, ...]:
        return kind_named, (self.name,)


@cache
def kind_named(name: str) -> RigKind:
    if name not in KIND_NAMES:
        raise KeyError(name)
    return cast(RigKind, import_module(f"rig.{name}").KIND)


def every_kind() -> list[RigKind]:
    return list(map(kind_named, KIND_NAMES))
