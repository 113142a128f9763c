"""Wires a simulated rig to its simulated devices."""

import pkgutil
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import entry_points
from typing import cast

import numpy as np

from sim_hw import devices
from sim_hw.bench import Bench
from sim_hw.devices.base import Floats, SimulatedDevice, now
from sim_hw.errors import RequestError, unknown

ENTRY_POINT_GROUP = "rig.simulators"


class RigTerminals:
    """The wires of `rig` that end at one device. With another `clock` it runs on virtual time."""

    def __init__(self, rig: Bench, device: str, clock: Callable[[], float] = now) -> None:
        self._rig = rig
        self._device = device
        self._clock = clock
        self._sensors = {sensor.port: sensor for sensor in rig.sensors.values() if sensor.device == device}
        self._inputs = self._names_by_port("inputs")
        self._outputs = self._names_by_port("outputs")
        self.ports = tuple(self._sensors)

    def read(self, port: str, times_s: Floats) -> Floats:
        sensor = self._sensors.get(port)
        return sensor.read(times_s) if sensor else np.zeros(len(times_s))

    def input(self, port: str) -> bool:
        return port in self._inputs and self._rig.input(self._inputs[port], self._clock())

    def set_output(self, port: str, level: bool) -> None:
        if port in self._outputs:
            self._rig.set_output(self._outputs[port], bool(level), self._clock())

    def fault(self, name: str) -> bool:
        return self._rig.device_fault(self._device, name, self._clock())

    def _names_by_port(self, table: str) -> dict[str, str]:
        signals = self._rig.config.get(table, {})
        return {wire["port"]: name for name, wire in signals.items() if wire["device"] == self._device}


def build_device(rig: Bench, name: str) -> SimulatedDevice:
    settings = dict(rig.config["devices"][name])
    driver = settings.pop("driver")
    switches = any(wire["device"] == name for wire in rig.config.get("inputs", {}).values())
    device_type = _device_type("modbus-io" if driver == "modbus" and switches else driver)
    seed = int(rig.random_for(f"devices.{name}").integers(2**31))
    try:
        return device_type(settings, RigTerminals(rig, name), seed)
    except (KeyError, TypeError, ValueError) as error:
        raise RequestError(
            f"The device {name!r} cannot be simulated with its settings ({type(error).__name__}: {error}).",
            f"Check the keys under [devices.{name}].",
        ) from error


def _device_type(driver: str) -> type[SimulatedDevice]:
    modules = {
        module.name.replace("_", "-"): module.name for module in pkgutil.iter_modules(devices.__path__)
    }

    def load(name: str) -> type[SimulatedDevice] | None:
        return getattr(import_module(f"{devices.__name__}.{modules[name]}"), "DEVICE", None)

    if driver in modules and (found := load(driver)):
        return found
    added = {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}
    if driver in added:
        return cast(type[SimulatedDevice], added[driver].load())
    raise unknown("driver", driver, [*filter(load, modules), *added])
