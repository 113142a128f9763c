"""The notes in a run's log: what the supervisor was told, what it decided, and what else happened."""

from dataclasses import asdict
from typing import Any, cast

from drivers.base import Identity
from drivers.blocks import PortScale
from rig.model.message import Message, joined
from rig.storage.entries import Note
from rig.supervisor import events
from rig.supervisor.events import Command, Event
from rig.supervisor.sensor_checks import of_device

# What the supervisor is told.
DEVICE = "device"  # device, and its Identity: with every port's scale
LINK = "link"  # device, problem; null when it is connected
GAP = "gap"  # device, start_s, end_s, cause
TICK = "tick"  # the samples since the last tick are judged
INPUTS = "inputs"  # asked_s, inputs, outputs_on
ACTION = "action"  # name, operator, reason
LOG = "log"  # recording, trouble, free_disk_mb
STORED = "stored"  # memory, problem
STOP_STORED = "stop-stored"  # the stop is judged, and kept for a restart

# What it decides.
STATE = "state"  # state, reasons
OUTPUTS = "outputs"  # on
REMEMBER = "remember"  # memory
DECISIONS = (STATE, OUTPUTS, REMEMBER)

# For the record.
SEEN = "seen"  # the supervisor's testimony, whenever it changes
CHECKS = "checks"  # checks: name, label, passed, text
WARNING = "warning"  # text
FAILURE = "failure"  # reason: the program itself failed, and the supervisor heard no more
ENDING = "ending"  # outcome, reasons: as the supervisor left them


def identity_note(time_s: float, device: str, identity: Identity) -> Note:
    ports = {port: asdict(scale) for port, scale in identity.ports.items()}
    return Note(time_s, DEVICE, {"device": device, **vars(identity), "ports": ports})


def identity_in(note: Note) -> Identity:
    data = note.data
    ports = {port: _port_scale(**scale) for port, scale in data["ports"].items()}
    return Identity(
        data["model"], data["serial"], data["firmware"], data["rate_hz"], ports, tuple(data["warnings"])
    )


def _port_scale(raw_limits: list[float] | None, **rest: Any) -> PortScale:
    return PortScale(raw_limits=(raw_limits[0], raw_limits[1]) if raw_limits else None, **rest)


def event_in(note: Note) -> Event | None:
    """A tick's readings are not in its note, but in the samples before it."""
    time_s, topic, data = note
    if topic == INPUTS:
        return events.Inputs(time_s, data["asked_s"], data["inputs"], frozenset(data["outputs_on"]))
    if topic == ACTION:
        return events.Action(time_s, data["name"], data["reason"])
    if topic == LINK:
        return events.LinkChanged(time_s, data["device"], data["problem"])
    if topic == GAP:
        return events.SamplesLost(time_s, data["device"])
    if topic == LOG:
        return events.LogHealth(time_s, data["recording"], data["trouble"], data["free_disk_mb"])
    if topic == STORED:
        return events.Remembered(time_s, events.Memory(data["memory"]), data["problem"])
    return events.StopStored(time_s) if topic == STOP_STORED else None


def decision_note(time_s: float, command: Command) -> Note:
    if isinstance(command, events.Enter):
        return Note(time_s, STATE, {"state": command.state, "reasons": list(command.reasons)})
    if isinstance(command, events.SetOutputs):
        return Note(time_s, OUTPUTS, {"on": sorted(command.on)})
    return Note(time_s, REMEMBER, {"memory": str(command.memory)})


def in_words(note: Note) -> str | None:
    """A line of the run's timeline, if the note deserves one."""
    _, topic, data = note
    if topic == STATE:
        return joined([Message("State: {state}", state=data["state"]), joined(data["reasons"])], ". ")
    if topic == OUTPUTS:
        return Message("Outputs on: {on}", on=data["on"]) if data["on"] else Message("Outputs off")
    if topic == ACTION:
        return (
            Message("Action: {name}, by {operator}", **data)
            if data["operator"]
            else Message("Action: {name}", **data)
        )
    if topic == LINK and data["problem"]:
        return of_device(data["device"], data["problem"])
    if topic == GAP:
        return Message(
            "Gap of {end_ms:.1f} ms on {device}: {cause}",
            end_ms=(data["end_s"] - data["start_s"]) * 1e3,
            device=data["device"],
            cause=data["cause"],
        )
    if topic == REMEMBER:
        return Message("Kept for a restart: {memory}", memory=data["memory"])
    return cast(str, data["reason"]) if topic == FAILURE else None
