"""The calibrations that the history keeps, and which of them are in force."""

from datetime import date
from typing import Any

from rig.config.common import RigConfig
from rig.storage.history import History, Record
from rig.units import UNITS, si_factor

CALIBRATION = "calibration"
WITHDRAWAL = "calibration-withdrawn"
BEARING = "bearing-torque"
BEARING_WITHDRAWAL = "bearing-torque-withdrawn"


def sensor_of(config: RigConfig, channel: str) -> dict[str, str]:
    """What a calibration belongs to. Another kind of device reads the same sensor in other numbers."""
    settings = config.channels[channel]
    return {
        "kind": config.kind,
        "channel": channel,
        "serial": settings.serial,
        "driver": config.devices[settings.device].driver,
        "quantity": UNITS[settings.unit].quantity if settings.unit in UNITS else settings.unit,
    }


def latest_calibrations(history: History) -> list[Record]:
    """The last of each sensor's, unless it was withdrawn."""
    records = history.records(CALIBRATION, WITHDRAWAL)
    latest = {tuple(sorted(record.data["sensor"].items())): record for record in records}
    return [record for record in latest.values() if record.topic == CALIBRATION]


def calibrations_in_force(config: RigConfig, history: History) -> dict[str, Record]:
    """By channel."""
    return {
        channel: record
        for record in latest_calibrations(history)
        if (channel := record.data["sensor"]["channel"]) in config.channels
        and record.data["sensor"] == sensor_of(config, channel)
    }


def channel_keys(calibration: Record, unit: str) -> dict[str, Any]:
    """The calibration as the keys of a channel that is configured in `unit`."""
    return {
        "scale": calibration.data["scale"] * (si_factor(calibration.data["unit"]) / si_factor(unit)),
        "offset": calibration.data["offset"],
        "uncertainty_pct": calibration.data["uncertainty_pct"],
        "calibration_due": date.fromisoformat(calibration.data["due"]),
    }


def measured_bearing(history: History) -> Record | None:
    records = history.records(BEARING, BEARING_WITHDRAWAL)
    return records[-1] if records and records[-1].topic == BEARING else None
