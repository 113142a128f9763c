"""Device drivers: bytes in, numbered and timed sample blocks out. What is named here is public."""

from drivers.base import DeviceError, DigitalIO, Emit, Identity, Levels, Sensor, SettingError, Settings
from drivers.blocks import Block, Gap, PortScale, now

__all__ = [
    "Block",
    "DeviceError",
    "DigitalIO",
    "Emit",
    "Gap",
    "Identity",
    "Levels",
    "PortScale",
    "Sensor",
    "SettingError",
    "Settings",
    "now",
]
