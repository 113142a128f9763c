"""The checks of devices, sensors and log that both rigs make. Each returns its problem, or None."""

from typing import Any

from rig.config.common import ChannelConfig
from rig.model.message import Message, joined
from rig.model.units import si_factor
from rig.supervisor.facts import Average, Facts

LOG_HEALTH_STALE_S = 2.0


def of_device(device: str, text: str) -> str:
    return Message("Device {device}: {text}", device=device, text=text)


def device_lost(facts: Facts[Any]) -> str | None:
    return joined(of_device(one.device, one.problem) for one in facts.links.values() if one.problem) or None


def sensor_silent(facts: Facts[Any]) -> str | None:
    silent = [name for name in facts.watched if facts.fresh_reading(name) is None]
    if not silent:
        return None
    devices = dict.fromkeys(facts.watched[name].device for name in silent)
    return Message(
        "There is no fresh, valid reading of {silent}. Check the link to {devices}, its power and the "
        "sensors' cables; [a check of the devices](task:doctor {kind}) helps.",
        silent=silent,
        devices=devices,
        kind=facts.config.kind,
    )


def sensor_clipped(facts: Facts[Any]) -> str | None:
    clipped = [name for name in facts.watched if name in facts.readings and facts.readings[name].clipped]
    if not clipped:
        return None
    return Message(
        "The reading of {clipped} is at the end of its range. Check the sensor and its cable.",
        clipped=clipped,
    )


def sensor_unsound(facts: Facts[Any]) -> str | None:
    """Offset, noise and a dead line, on sensors that should be at rest."""
    if not all(name in facts.averages for name in facts.watched):
        return Message("The sensors have not yet been measured at rest. Wait a moment.")
    found = (unsound(name, channel, facts.averages[name]) for name, channel in facts.watched.items())
    return joined(found) or None


def unsound(name: str, channel: ChannelConfig, average: Average) -> str | None:
    mean, noise = (value / si_factor(channel.unit) for value in (average.mean, average.noise))
    if average.flat and channel.role != "sync":
        return Message(
            "The {name} sensor seems dead: its reading never changes. Check its cable and its supply.",
            name=name,
        )
    if channel.max_zero is not None and not abs(mean) <= channel.max_zero:
        return Message(
            "The {name} sensor reads {mean:.3g} {unit} at rest, and at most {max_zero:g} is allowed. Take "
            "any load off it, check its cable, or calibrate it.",
            name=name,
            mean=mean,
            unit=channel.unit,
            max_zero=channel.max_zero,
        )
    if channel.max_noise is not None and not noise <= channel.max_noise:
        return Message(
            "The {name} sensor is noisy: {noise:.3g} {unit} rms, and at most {max_noise:g} is allowed. "
            "Keep the rig still, and check the cable's shield.",
            name=name,
            noise=noise,
            unit=channel.unit,
            max_noise=channel.max_noise,
        )
    return None


def calibration_overdue(facts: Facts[Any]) -> str | None:
    due = {name: channel.calibration_due for name, channel in facts.watched.items()}
    undated = [name for name, day in due.items() if day is None and facts.watched[name].needs_calibration]
    expired = {name: day for name, day in due.items() if day and day.isoformat() < facts.start.today}
    found = [
        Message("The {name} sensor's calibration ran out on {day}.", name=name, day=day)
        for name, day in expired.items()
    ]
    if undated and not facts.start.simulated:
        found.append(Message("There is no calibration date for {undated}.", undated=undated))
    if not found:
        return None
    return Message(
        "{found} Run [a calibration](task:calibrate {kind} CHANNEL), or copy "
        "[its due date](setting:channels.CHANNEL.calibration_due) from the sensor's certificate.",
        found=joined(found),
        kind=facts.config.kind,
    )


def log_failing(facts: Facts[Any]) -> str | None:
    if facts.log and facts.log.trouble:
        return Message("{trouble} Check that disk, and free some space on it.", trouble=facts.log.trouble)
    if not facts.log or not facts.log.recording or facts.now_s - facts.log.time_s > LOG_HEALTH_STALE_S:
        return Message("The log is not recording. Check the disk that holds the logs.")
    return None


def disk_short(facts: Facts[Any]) -> str | None:
    needed_mb = facts.config.recorder.min_free_disk_mb
    if facts.log and facts.log.free_disk_mb >= needed_mb:
        return None
    free = f"{facts.log.free_disk_mb:.0f} MB" if facts.log else Message("an unknown space")
    return Message(
        "The logs' disk has {free} free, and {needed_mb:g} MB are needed. Free some space on it.",
        free=free,
        needed_mb=needed_mb,
    )
