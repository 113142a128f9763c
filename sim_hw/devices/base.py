"""What a simulated device sees of the rig around it."""

import time
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

now = time.perf_counter


class Terminals(Protocol):
    """The wires that end at one device. Ports are named as in the config."""

    @property
    def ports(self) -> tuple[str, ...]:
        """The ports with a sensor on them."""

    def read(self, port: str, times_s: Floats) -> Floats:
        """The signal in the device's own unit, with the sensor's offset and noise; 0 on a bare port.

        Times are by `now`, and not in the future. Quantising and clipping are the device's job.
        """

    def input(self, port: str) -> bool: ...

    def set_output(self, port: str, level: bool) -> None:
        """Called for every write that reaches the output, and when a watchdog drops it."""

    def fault(self, name: str) -> bool:
        """Whether this fault of the device or its line is in force just now."""


class SimulatedDevice(ABC):
    def __init__(self, settings: Mapping[str, Any], terminals: Terminals, seed: int) -> None:
        """`settings` is the device's table in the config, so keys left at their default are absent.

        Its `address` is never opened: devices that give the same one share a line.
        """
        self.settings = settings
        self.terminals = terminals
        self.random = np.random.default_rng(seed)

    @abstractmethod
    async def start(self) -> dict[str, Any]:
        """Listens, and returns the settings that lead a driver here: `address`, and any others."""

    @abstractmethod
    async def stop(self) -> None: ...
