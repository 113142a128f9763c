"""What a supervisor knows of either rig."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, Generic, NamedTuple, Self, TypeVar

from rig.config.common import RigConfig
from rig.supervisor.events import Event, LinkChanged, LogHealth, Reading, SamplesLost, Tick

ConfigT = TypeVar("ConfigT", bound=RigConfig)

AVERAGING_S = 0.5
NEVER = -math.inf
RULES = 3  # goes up whenever the same log could be decided otherwise, so that a replay can say why


@dataclass(frozen=True)
class Start:
    """What a supervisor is told as a run begins. It is logged, so that a replay begins alike."""

    today: str  # ISO 8601
    simulated: bool = False
    patience_s: float = 3.0  # how long the checks may fail before the rig refuses
    rules: int = RULES

    @classmethod
    def stored(cls, told: Mapping[str, Any]) -> Self:
        """From a log's header. The first release's have no `rules`, and the sled's keys in every run."""
        known = {field.name for field in fields(cls)}
        return cls(**{key: value for key, value in {"rules": 1, **told}.items() if key in known})


class Average(NamedTuple):
    """One channel over a stretch of AVERAGING_S."""

    start_s: float
    mean: float
    noise: float
    flat: bool  # a sensor that should jitter did not


def _average(start_s: float, readings: list[Reading]) -> Average:
    samples = sum(reading.samples for reading in readings)
    mean = sum(reading.mean * reading.samples for reading in readings) / samples
    squares = sum((r.variance + (r.mean - mean) * (r.mean - mean)) * r.samples for r in readings)
    flat = readings[-1].jitters and min(r.low for r in readings) == max(r.high for r in readings)
    return Average(start_s, mean, math.sqrt(squares / samples), flat)


class Facts(Generic[ConfigT]):
    def __init__(self, config: ConfigT, start: Start) -> None:
        self.config = config
        self.start = start
        self.stale_s = config.stale_s
        self.watched = {name: channel for name, channel in config.channels.items() if channel.watched}
        self.now_s = 0.0
        self.entered_s = 0.0
        self.readings: dict[str, Reading] = {}
        self.averages: dict[str, Average] = {}
        self.zeros: dict[str, float] = {}
        self.links: dict[str, LinkChanged] = {}
        self.last_gap_s: dict[str, float] = {}
        self.log: LogHealth | None = None
        self._averaging: dict[str, list[Reading]] = {}

    @property
    def in_state_s(self) -> float:
        return self.now_s - self.entered_s

    @property
    def averaged_afresh(self) -> bool:
        """Every channel has an average from samples taken in this state."""
        return all(
            name in self.averages and self.averages[name].start_s >= self.entered_s for name in self.watched
        )

    def is_fresh(self, time_s: float) -> bool:
        return self.now_s - time_s <= self.stale_s

    def fresh_reading(self, channel: str | None) -> Reading | None:
        """The channel's last reading, unless that is old or invalid: unknown is unsafe."""
        reading = self.readings.get(channel or "")
        return reading if reading and self.is_fresh(reading.taken_s) and math.isfinite(reading.mean) else None

    def observe(self, event: Event) -> None:
        self.now_s = max(self.now_s, event.time_s)
        match event:
            case Tick():
                for name, reading in event.readings.items():
                    self._read(name, reading)
            case LinkChanged():
                self.links[event.device] = event
            case SamplesLost():
                self.last_gap_s[event.device] = self.now_s
            case LogHealth():
                self.log = event

    def on_enter(self, state: str, reasons: tuple[str, ...]) -> None:
        self.entered_s = self.now_s

    def restart_averaging(self) -> None:
        self._averaging.clear()

    def take_zeros(self) -> None:
        self.zeros = {name: average.mean for name, average in self.averages.items()}

    def _read(self, name: str, reading: Reading) -> None:
        self.readings[name] = reading
        if name not in self.watched:
            return
        stretch = self._averaging.setdefault(name, [])
        stretch.append(reading)
        if reading.taken_s - stretch[0].taken_s >= AVERAGING_S:
            # The first reading only marks the start: its samples are older than its time.
            self.averages[name] = _average(stretch[0].taken_s, stretch[1:])
            self._averaging[name] = [reading]
        elif reading.taken_s < self.entered_s and len(stretch) == 1:
            stretch.clear()
