"""What a supervisor is told, and what it decides. Time is seconds since the run began."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple


class Memory(StrEnum):
    """What the sled must still know of itself after a restart."""

    IDLE = "idle"
    LOCKED_OUT = "locked-out"  # it was fired and not seen to go, or it went when nobody fired
    UNFINISHED = "unfinished"  # it was launched, and not yet reset


class Reading(NamedTuple):
    """One channel's samples since the last tick, in SI units and not zeroed. NaN if any was invalid."""

    taken_s: float  # the last sample's time
    samples: int
    mean: float
    variance: float
    low: float
    high: float
    last: float
    clipped: bool = False
    jitters: bool = False  # a live sensor here never reads the same for long


@dataclass(frozen=True)
class Tick:
    time_s: float
    readings: Mapping[str, Reading]  # by channel


@dataclass(frozen=True)
class Inputs:
    time_s: float
    asked_s: float  # the levels are no older than this
    inputs: Mapping[str, bool]
    outputs_on: frozenset[str]  # read back


@dataclass(frozen=True)
class Action:
    time_s: float
    name: str
    reason: str = ""


@dataclass(frozen=True)
class LinkChanged:
    time_s: float
    device: str
    problem: str | None  # None: connected


@dataclass(frozen=True)
class SamplesLost:
    time_s: float
    device: str


@dataclass(frozen=True)
class LogHealth:
    time_s: float
    recording: bool
    trouble: str | None
    free_disk_mb: float


@dataclass(frozen=True)
class Remembered:
    """A Remember command has reached the disk, or has failed."""

    time_s: float
    memory: Memory
    problem: str | None = None


@dataclass(frozen=True)
class StopStored:
    """The stop has been judged, and a restart would find its figures."""

    time_s: float


Event = Tick | Inputs | Action | LinkChanged | SamplesLost | LogHealth | Remembered | StopStored


@dataclass(frozen=True)
class Enter:
    state: str
    reasons: tuple[str, ...] = ()


@dataclass(frozen=True)
class SetOutputs:
    on: frozenset[str]


@dataclass(frozen=True)
class Remember:
    memory: Memory


Command = Enter | SetOutputs | Remember
