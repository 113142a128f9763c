"""The calibrations that the history keeps, and which of them are in force."""

import math
from datetime import date, timedelta
from typing import Any

from rig.config.common import ChannelConfig, RigConfig
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.units import UNITS, si_factor
from rig.storage.history import History, Record

CALIBRATION = "calibration"
WITHDRAWAL = "calibration-withdrawn"

NOTICE = timedelta(days=14)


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


def latest_calibrations(config: RigConfig, history: History) -> dict[str, Record]:
    """By channel: the last calibration of the sensor that is now there, unless it was withdrawn."""
    latest = {
        channel: record
        for record in history.records(CALIBRATION, WITHDRAWAL)
        if (channel := record.data["sensor"]["channel"]) in config.channels
        and record.data["sensor"] == sensor_of(config, channel)
    }
    return {channel: record for channel, record in latest.items() if record.topic == CALIBRATION}


def calibrations_in_force(config: RigConfig, history: History) -> dict[str, Record]:
    return {
        channel: record
        for channel, record in latest_calibrations(config, history).items()
        if not _is_overtaken(record, config.channels[channel])
    }


def _is_overtaken(calibration: Record, channel: ChannelConfig) -> bool:
    """A new scale or date in the config means a new certificate, or another gain in the amplifier."""
    data = calibration.data
    scale = channel.si_scale / si_factor(data["unit"])
    due = channel.calibration_due and channel.calibration_due.isoformat()
    known_scale = any(math.isclose(scale, data[key], rel_tol=1e-4) for key in ("scale", "configured_scale"))
    return not known_scale or due not in (None, data["due"], data["configured_due"])


def calibration_warnings(config: RigConfig, history: History, today: date) -> list[str]:
    """An overdue one is left out, since that is an interlock's matter."""
    warnings: list[str] = [
        Message(
            "The calibration of {channel} runs out on {due}. Renew it with "
            "[a new calibration](task:calibrate {kind} {channel}).",
            channel=row["channel"],
            due=row["due"],
            kind=config.kind,
        )
        for row in calibration_status(config, history, today)
        if row["due"] and today <= date.fromisoformat(row["due"]) <= today + NOTICE
    ]
    return warnings + [
        Message(
            "The config's scale or due date for {name} has changed since its calibration of {made}, so the "
            "config's figures count. Calibrate it again, or withdraw that one.",
            name=name,
            made=record.made[:10],
        )
        for name, record in latest_calibrations(config, history).items()
        if _is_overtaken(record, config.channels[name])
    ]


def calibration_status(config: RigConfig, history: History, today: date) -> list[dict[str, Any]]:
    """A row for each channel: the figures that the next run would use, and where they come from."""
    in_force = calibrations_in_force(config, history)
    rows = []
    for name, channel in config.channels.items():
        if record := in_force.get(name):
            channel = channel.model_copy(update=channel_keys(record, channel.unit))
        due = channel.calibration_due
        rows.append(
            {
                "channel": name,
                **channel.model_dump(include={"serial", "unit", "scale", "offset", "uncertainty_pct"}),
                "source": "calibration" if record else "config",
                "made": record.made if record else None,
                "due": due.isoformat() if due else None,
                "overdue": due is not None and due < today,
            }
        )
    return rows


def calibration_records(config: RigConfig, history: History) -> list[Record]:
    """This rig's calibrations and withdrawals, oldest first, whichever sensors they were for."""
    records = history.records(CALIBRATION, WITHDRAWAL)
    return [record for record in records if record.data["sensor"]["kind"] == config.kind]


def withdraw_calibration(
    config: RigConfig, history: History, channel: str, reason: str, operator: str
) -> list[str]:
    """The config's figures count again. Returns the ids of the runs that were made meanwhile."""
    calibration = latest_calibrations(config, history).get(channel)
    if calibration is None:
        raise InputError(
            "{file} has no calibration of {channel} to withdraw.",
            "[The list of calibrations](task:calibrate {kind}) shows what there is; check "
            "[the logs folder](option:logs) and [whether it was simulated](option:simulated).",
            file=history.file,
            channel=channel,
            kind=config.kind,
        )
    history.add(
        WITHDRAWAL, operator, {"sensor": sensor_of(config, channel), "reason": require_reason(reason)}
    )
    return [run.id for run in history.runs(config.kind) if run.started_s >= calibration.made_at.timestamp()]


def require_reason(reason: str) -> str:
    if not reason.strip():
        raise InputError("The reason is empty.", "Say why, for whoever reads the record later.")
    return reason.strip()


def require_channel(config: RigConfig, channel: str) -> None:
    if channel not in config.channels:
        raise InputError(
            "The {kind} config has no channel {channel!r}.",
            "Use one of: {channels}.",
            kind=config.kind,
            channel=channel,
            channels=config.channels,
        )


def channel_keys(calibration: Record, unit: str) -> dict[str, Any]:
    """The calibration as the keys of a channel that is configured in `unit`."""
    return {
        "scale": calibration.data["scale"] * (si_factor(calibration.data["unit"]) / si_factor(unit)),
        "offset": calibration.data["offset"],
        "uncertainty_pct": calibration.data["uncertainty_pct"],
        "calibration_due": date.fromisoformat(calibration.data["due"]),
    }
