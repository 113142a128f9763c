"""What a run log holds. Times are seconds since the run began, on a clock that never steps."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from drivers.blocks import Block
from rig.model.message import from_templates, with_templates
from rig.model.particulars import Particulars


@dataclass(frozen=True)
class Header:
    kind: str  # a RigKind's name
    simulated: bool
    started: str  # ISO 8601, with the UTC offset
    software: str
    particulars: Particulars
    config: dict[str, Any]  # as it was in force, calibrations included
    context: dict[str, Any] = field(default_factory=dict)  # what else the supervisor was told at the start

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Header":
        named = {key: stored[key] for key in ("kind", "simulated", "started", "software", "config")}
        return cls(
            **named, particulars=Particulars.stored_in(stored), context=from_templates(stored["context"])
        )

    def as_stored(self) -> dict[str, Any]:
        named = {key: value for key, value in vars(self).items() if key != "particulars"}
        return named | self.particulars.as_stored() | {"context": with_templates(self.context)}


class Samples(NamedTuple):
    time_s: float  # when the block arrived
    device: str
    block: Block


class Note(NamedTuple):
    """Anything else that happened, as JSON. The topics are listed in docs/reference.md."""

    time_s: float
    topic: str
    data: dict[str, Any]


Entry = Samples | Note

# The last note of a run that ended in order. Its data: outcome, reasons, warnings, results.
END = "end"
