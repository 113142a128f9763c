"""Finds a driver by its name in the config."""

from importlib import import_module
from importlib.metadata import entry_points

from drivers.base import AnyDigitalIO, AnySensor, DigitalIO, Sensor, SettingError
from rig.model.message import Message

ENTRY_POINT_GROUP = "rig.drivers"

_SENSORS = {
    "labjack-t7": "labjack_t7.driver:LabJackT7",
    "gsv8": "gsv8.driver:Gsv8",
    "amt21": "amt21:Amt21",
    "keller-30": "keller_30:Keller30",
    "laumas-tlb": "laumas_tlb:LaumasTlb",
    "modbus": "modbus.sensor:ModbusSensor",
    "line": "line.driver:LineSensor",
    "mqtt": "mqtt.driver:MqttSensor",
}
_DIGITAL_IO = {"wago-750": "wago_750:Wago750", "modbus": "modbus.io:ModbusIO"}


def sensor_driver(name: str) -> type[AnySensor]:
    return _find(name, _SENSORS, Sensor, Message("No driver named {name!r} reads sensors.", name=name))


def digital_io_driver(name: str) -> type[AnyDigitalIO]:
    return _find(
        name, _DIGITAL_IO, DigitalIO, Message("No driver named {name!r} switches outputs.", name=name)
    )


def _find(name: str, built_in: dict[str, str], base: type, unknown: Message) -> type:
    added = {} if name in built_in else {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}
    found: object = None
    if name in built_in:
        module, _, attribute = built_in[name].partition(":")
        found = getattr(import_module(f"drivers.{module}"), attribute)
    elif name in added:
        try:
            found = added[name].load()
        except Exception as error:
            raise SettingError(
                "driver",
                "The added driver {name!r} does not load: {error}.",
                "Install its package again.",
                name=name,
                error=error,
            ) from error
    if isinstance(found, type) and issubclass(found, base):
        return found
    known = [*built_in, *(other for other in added if other != name)]
    raise SettingError("driver", unknown, "Use one of: {known}.", known=known)
