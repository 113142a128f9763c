"""What both simulated rigs have. They keep no clock: every call is told the time."""

import inspect
import math
import zlib
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np

from sim_hw.devices.base import Floats
from sim_hw.devices.line_faults import LINE_FAULTS
from sim_hw.errors import RequestError, require_known
from sim_hw.sensors import Sensor
from sim_hw.trace import LONG_AGO_S, Trace

_WIRE_FAULTS = {
    "packet-loss": "A LabJack T7 loses stream packets.",
    "unplug": "Every serial adapter is unplugged.",
    **LINE_FAULTS,
}


class Done(NamedTuple):
    """When a step ends (infinity: ask again later), and whether it had its effect."""

    at_s: float
    worked: bool = True


class Step(NamedTuple):
    description: str
    action: Callable[..., Done]


class Bench(ABC):
    """`config` is the rig's config as plain tables, `sim` included."""

    own_faults: ClassVar[Mapping[str, str]]

    def __init__(self, config: Mapping[str, Any], seed: int, faults: Iterable[str]) -> None:
        self.config = config
        self._seed = seed
        self._random = self.random_for("physics")
        self._true: defaultdict[str, Trace] = defaultdict(Trace)  # by role, in SI
        self._true.update(temperature=Trace(21.4), humidity=Trace(45.0))
        self._injected: set[str] = set()
        self._build()
        gains = config["sim"]["sensor_gain"]
        for name in gains:
            require_known("channel", name, config["channels"])
        self.sensors = {
            name: self._sensor(channel, gains.get(name, 1.0), self.random_for(name))
            for name, channel in config["channels"].items()
        }
        self._steps = {
            **self._own_steps(),
            "apply-load": Step(
                "Load the sensor of `channel` with `value`, in its unit; with no value, put it back.",
                self._apply_load,
            ),
        }
        self.steps = {name: step.description for name, step in self._steps.items()}
        self.faults = {**self.own_faults}
        self.faults |= {name: text for name, text in _WIRE_FAULTS.items() if name not in self.own_faults}
        self._outages_s: dict[tuple[str, str], float] = {}  # by device and its fault: from when
        for name in faults:
            self.inject(name, LONG_AGO_S)

    def random_for(self, purpose: str) -> np.random.Generator:
        """A stream of its own, so that adding a channel changes nothing else."""
        return np.random.default_rng([self._seed, zlib.crc32(purpose.encode())])

    def read(self, channel: str, times_s: Floats) -> Floats:
        """What the channel's device reads, in its own unit, before it quantises."""
        return self.sensors[channel].read(times_s)

    def true_values(self, role: str, times_s: Floats) -> Floats:
        """What a perfect sensor would read, in SI."""
        return self._true[role].over(times_s)

    def do(self, step: str, at_s: float, /, **details: Any) -> Done:
        require_known("step", step, self._steps)
        description, action = self._steps[step]
        try:
            inspect.signature(action).bind(at_s, **details)
        except TypeError as error:
            raise RequestError(f"The step {step} cannot be done: {error}.", description) from None
        return action(at_s, **details)

    def inject(self, fault: str, at_s: float, on: bool = True) -> None:
        require_known("fault", fault, self.faults)
        if on != (fault in self._injected):
            self._injected ^= {fault}
            self._fault_changed(fault, at_s, on)

    def device_fault(self, device: str, name: str, at_s: float) -> bool:
        if name in self._injected and name not in self.own_faults:
            return True
        return at_s >= self._outages_s.get((device, name), math.inf)

    def input(self, name: str, at_s: float) -> bool:
        """The level on the wire of one of the config's inputs."""
        raise KeyError(name)

    def set_output(self, name: str, level: bool, at_s: float) -> None:
        """Switches one of the config's outputs."""
        raise KeyError(name)

    def truth(self, at_s: float) -> dict[str, Any]:
        return {"launches": 0, "faults": sorted(self._injected)}

    @abstractmethod
    def _build(self) -> None:
        """Sets the rig up at rest."""

    @abstractmethod
    def _own_steps(self) -> dict[str, Step]: ...

    @abstractmethod
    def _fault_changed(self, fault: str, at_s: float, on: bool) -> None: ...

    def _sensor(self, channel: Mapping[str, Any], gain: float, random: np.random.Generator) -> Sensor:
        return Sensor(channel, self._true[channel["role"]], gain, random)

    def _sensor_for(self, *roles: str) -> Sensor:
        """The sensor of the first of these roles that has one."""
        return next(sensor for role in roles for sensor in self.sensors.values() if sensor.role == role)

    def _apply_load(self, at_s: float, channel: str, value: float | None = None) -> Done:
        require_known("channel", str(channel), self.sensors)
        self.sensors[channel].apply_load(None if value is None else number("value", value))
        return Done(at_s)


def number(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise RequestError(f"The step's {name} is {value!r}.", "Give it a number.")
    return float(value)
