"""Examines a rig without driving it.

A fault of the config, a link or a sensor is a problem. What only keeps a test from starting just now, such
as an open guard, is a warning.
"""

import asyncio
import shutil
from pathlib import Path
from typing import Any

import numpy as np
from serial.tools import list_ports

from drivers.links.serial_ports import latency_warnings
from rig.config.common import ChannelConfig, RigConfig
from rig.config.loading import Overrides, find_config, is_example, load_config, read_toml
from rig.config.mistakes import lines_of
from rig.hardware.brokers import broker_problem
from rig.hardware.rig import Rig
from rig.hardware.wiring import Wiring, channels_on, named_levels, outputs_on
from rig.model.errors import InputError
from rig.model.kind import RigKind
from rig.model.message import Message, joined
from rig.model.recording import Channel
from rig.model.roles import ROLES
from rig.model.units import si_factor
from rig.procedures.guide import Finding
from rig.procedures.probe import Probe, probe_io, probe_sensor
from rig.supervisor import sensor_checks
from rig.supervisor.facts import Average
from rig.supervisor.sensor_checks import of_device

_LEAST_SHARE_OF_RATE = 0.9


def serial_ports() -> list[dict[str, Any]]:
    return [
        {
            "port": port.device,
            "description": "" if port.description == "n/a" else port.description,
            "address": f"usb:{port.serial_number}" if port.serial_number else port.device,
            "advice": joined(latency_warnings(port.device)),
        }
        for port in sorted(list_ports.comports())
    ]


def _blank_finding() -> Finding:
    return Finding({"serial_ports": serial_ports(), "devices": [], "channels": [], "inputs": {}})


def config_finding(
    kind: RigKind, config_file: Path | None, overrides: Overrides, sim: bool
) -> Finding | None:
    """The problems that keep every device from being contacted, if there are any."""
    file = find_config(kind.name, config_file)
    read_toml(file)  # a file that cannot be read is bad usage
    try:
        config = load_config(kind.config, file, overrides)
        if sim:
            Wiring(config, str(file), addressed=False)
            return None
        if not is_example(file):
            return None
        problems: list[str] = [
            Message(
                "This folder has no {kind}.toml of its own. Write one with [the program](task:init), or "
                "give [the one that you have](option:config_file).",
                kind=kind.name,
            )
        ]
    except InputError as error:
        problems = lines_of(error)
    return Finding(
        _blank_finding().results, problems, [Message("No device is contacted until the config is mended.")]
    )


async def examine(rig: Rig, seconds: float) -> Finding:
    config, wiring = rig.config, rig.wiring
    found = _blank_finding()
    found.reasons += [line for mistake in wiring.mistakes for line in lines_of(mistake)]
    probes, broker = await asyncio.gather(_probe_devices(rig, seconds), broker_problem(config.mqtt))
    for name, device in config.devices.items():
        probe = probes.get(name)
        if probe and name in wiring.sensors:
            _judge_sensor(found, rig, name, probe)
        elif probe:
            _judge_io(found, config, name, probe)
        elif not channels_on(config, name) and name != config.io_device:
            found.warnings.append(
                Message("No channel uses the device {name}, so it is not contacted.", name=name)
            )
        leads = rig.simulator.devices[name] if rig.simulator else {"address": device.address}
        found.results["devices"].append(_describe(name, device.driver, leads["address"], probe))
    found.reasons += filter(None, [broker, _disk_problem(rig)])
    found.warnings += rig.warnings
    return found


async def _probe_devices(rig: Rig, seconds: float) -> dict[str, Probe]:
    config, sensors = rig.config, rig.wiring.sensors
    probes = {}
    if rig.wiring.io and config.io_device:
        probes[config.io_device] = probe = await probe_io(rig.wiring.io)
        if probe.driven_elsewhere:  # connecting to a sensor would end that program's stream
            return probes
    jobs = [probe_sensor(sensor, channels_on(config, name), seconds) for name, sensor in sensors.items()]
    return probes | dict(zip(sensors, await asyncio.gather(*jobs), strict=True))


def _describe(name: str, driver: str, address: str, probe: Probe | None) -> dict[str, Any]:
    identity = probe.identity if probe else None
    return {
        "name": name,
        "driver": driver,
        "address": address,
        "status": "not contacted" if not probe else "failed" if probe.problem else "answers",
        **{key: getattr(identity, key, "") for key in ("model", "serial", "firmware")},
        "rate_hz": probe.rate_hz if probe else None,
        "latency_ms": probe.latency_s * 1e3 if probe and probe.latency_s is not None else None,
    }


def _judge_io(found: Finding, config: RigConfig, name: str, probe: Probe) -> None:
    problems = [probe.problem] if probe.problem else []
    if probe.driven_elsewhere:
        problems.append(
            Message("Its watchdog is running, so the sensors are left alone. End the program that drives it.")
        )
    elif probe.identity:
        found.warnings += [of_device(name, warning) for warning in probe.identity.warnings]
    # An input is up to two round trips old when the next reading replaces it.
    if probe.latency_s and 2 * probe.latency_s > config.stale_s:
        problems.append(
            Message(
                "A reading takes {latency_ms:.0f} ms, too long for a "
                "[staleness limit](setting:safety.stale_s) of {stale_s:g} s. Give it a wired network of its "
                "own, or a higher baud rate.",
                latency_ms=probe.latency_s * 1e3,
                stale_s=config.stale_s,
            )
        )
    if probe.levels:
        found.results["inputs"] = inputs = named_levels(config, probe.levels)
        if off := [key for key, safe in inputs.items() if not safe]:
            found.warnings.append(
                Message(
                    "Inputs that are off, and would refuse a launch: {off}. If the rig is in order, check "
                    "their switches and wires with [the guided check](option:guided).",
                    off=off,
                )
            )
        if on := outputs_on(config, probe.levels):
            problems.append(
                Message(
                    "The output {on} is on, with no watchdog running. Isolate the launcher, and find the "
                    "program that switched it.",
                    on=on,
                )
            )
    found.reasons += [of_device(name, problem) for problem in problems]


def _judge_sensor(found: Finding, rig: Rig, name: str, probe: Probe) -> None:
    channels, sensor = channels_on(rig.config, name), rig.wiring.sensors[name]
    watched = any(channel.watched for channel in channels.values())
    problems = [probe.problem] if probe.problem else []
    warnings = list(probe.identity.warnings) if probe.identity else []
    if not probe.problem and not probe.channels:
        silence = getattr(
            sensor, "silence", lambda: Message("It connects, and sends nothing. Check its settings.")
        )
        (problems if watched else warnings).append(joined([silence()]))
    if probe.gaps:
        problems.append(
            Message(
                "Samples were lost ({cause}); gaps: {count}. Check its cable and its connectors, and close "
                "other programs.",
                cause=probe.gaps[0].cause,
                count=len(probe.gaps),
            )
        )
    elif probe.rate_hz and not probe.problem and probe.rate_hz < _LEAST_SHARE_OF_RATE * sensor.rate_hz:
        needed_hz = max(
            ROLES[one.role].least_rate_hz if one.role in ROLES else 0 for one in channels.values()
        )
        (problems if probe.rate_hz < needed_hz else warnings).append(
            Message(
                "It gives {rate_hz:.4g} readings a second where {set_hz:g} are set, and its channels "
                "need {needed_hz:g}. Check its own rate, the baud rate and the latency timer.",
                rate_hz=probe.rate_hz,
                set_hz=sensor.rate_hz,
                needed_hz=needed_hz,
            )
        )
    if watched and probe.latency_s and probe.latency_s > rig.config.stale_s:
        problems.append(
            Message(
                "Its samples arrive {latency_ms:.0f} ms late, and would count as stale. Check its link, and "
                "close other programs.",
                latency_ms=probe.latency_s * 1e3,
            )
        )
    found.reasons += [of_device(name, problem) for problem in problems]
    found.warnings += [of_device(name, warning) for warning in warnings]
    for channel in probe.channels:
        settings = channels[channel.name]
        port = probe.identity.ports.get(settings.port) if probe.identity else None
        _judge_channel(found, settings, channel, jitters=bool(port and port.jitters))


def _judge_channel(found: Finding, settings: ChannelConfig, channel: Channel, jitters: bool) -> None:
    name, valid = channel.name, channel.values[np.isfinite(channel.values)]
    mean, noise = (float(valid.mean()), float(valid.std())) if len(valid) else (np.nan, np.nan)
    problem: str | None
    if channel.clipped:
        problem = Message(
            "The {name} sensor is at the end of its range. Check its cable, its load and its scale.",
            name=name,
        )
    elif len(valid) < len(channel.values):
        problem = Message(
            "The {name} sensor gave no valid value in {invalid} of {readings} readings. Check it, and its "
            "port.",
            name=name,
            invalid=len(channel.values) - len(valid),
            readings=len(channel.values),
        )
    else:
        flat = jitters and len(valid) > 1 and valid.min() == valid.max()
        problem = sensor_checks.unsound(name, settings, Average(0.0, mean, noise, flat))
    if problem:
        (found.reasons if settings.watched else found.warnings).append(problem)
    offset, spread = (value / si_factor(settings.unit) if len(valid) else None for value in (mean, noise))
    found.results["channels"].append(
        {"name": name, "unit": settings.unit, "offset": offset, "noise": spread, "sound": not problem}
    )


def _disk_problem(rig: Rig) -> str | None:
    logs = rig.logs.absolute()
    free_mb = shutil.disk_usage(next(part for part in (logs, *logs.parents) if part.exists())).free / 1e6
    if free_mb >= (needed_mb := rig.config.recorder.min_free_disk_mb):
        return None
    return Message(
        "The logs' disk has {free_mb:.0f} MB free, under {needed_mb:g}. Free some space on it.",
        free_mb=free_mb,
        needed_mb=needed_mb,
    )
