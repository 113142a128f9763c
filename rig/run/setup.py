"""What an operator chooses for one test, and what is shown of it beforehand."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from operator import attrgetter
from typing import Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from rig.config.common import RigConfig
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.particulars import LONGEST_TEXT
from rig.model.text import one_line
from rig.storage.history import History

ConfigT = TypeVar("ConfigT", bound=RigConfig)
Value = str | float | None


class Parameter(NamedTuple):
    """A `choice` is one of the setup's offers, and a `text` may be."""

    label: str
    key: str  # of the config
    type: Literal["number", "count", "text", "choice"]
    least: float | None = None
    most: float | None = None
    required: bool = True

    def checked(self, value: Value) -> Value:
        if value is None and not self.required and self.least is not None:
            return None
        if self.least is None or self.most is None:
            if (
                isinstance(value, str)
                and len(value) <= LONGEST_TEXT
                and (one_line(value) or not self.required)
            ):
                return one_line(value)
            remedy = Message("Fill it in, with up to {most} characters.", most=LONGEST_TEXT)
        elif isinstance(value, str | None) or not self.least <= value <= self.most:
            remedy = Message("Give a number from {least:g} to {most:.10g}.", least=self.least, most=self.most)
        elif self.type == "count" and value % 1:
            remedy = Message("Give a whole number.")
        else:
            return int(value) if self.type == "count" else value
        raise InputError("The field “{label}” cannot be used.", remedy, label=self.label)


class Advice(NamedTuple):
    """A value for a parameter, with what the operator is told of it."""

    value: Value
    text: str


class Setup(ABC, Generic[ConfigT]):
    parameters: ClassVar[Mapping[str, Parameter]]

    @abstractmethod
    def offers(self, config: ConfigT, history: History) -> dict[str, list[tuple[str, str]]]:
        """By parameter, the values to choose from, each with its label."""

    def misfits(self, config: ConfigT) -> dict[str, Advice]:
        """By parameter, what takes the place of a value that the other choices rule out."""
        return {}

    def proposals(self, config: ConfigT) -> dict[str, Advice]:
        """By parameter, a value that would suit the other choices. Only the operator takes it over."""
        return {}

    def in_words(self, config: ConfigT) -> list[tuple[str, str]]:
        """What was chosen, each with its label, to be checked while the run is under way."""
        return []

    def sketch(self, config: ConfigT, figures: Mapping[str, Any]) -> dict[str, Any] | None:
        """What the rig's page draws of a test, from what is foreseen of it or from its results."""
        return None

    def values(self, config: ConfigT) -> dict[str, Value]:
        return {name: attrgetter(parameter.key)(config) for name, parameter in self.parameters.items()}

    def overrides(self, chosen: Mapping[str, Value]) -> dict[str, Any]:
        """What is left out stays as the config has it. No other key can be set from here."""
        if unknown := [name for name in chosen if name not in self.parameters]:
            raise InputError("The test has no field {name!r}.", "Reload the page.", name=unknown[0][:40])
        return {one.key: one.checked(chosen[name]) for name, one in self.parameters.items() if name in chosen}
