"""Tells the supervisor what the log says. A live run and its replay both go through here, and only here."""

from typing import Any

from rig.config.common import RigConfig
from rig.friction.config import FrictionConfig
from rig.friction.supervisor.supervisor import FrictionSupervisor
from rig.hardware.wiring import channels_on
from rig.run import notes
from rig.run.tick_summary import TickSummary
from rig.sled.config import SledConfig
from rig.sled.supervisor.supervisor import SledSupervisor
from rig.storage.entries import Entry, Note, Samples
from rig.supervisor.events import Command, Event, Tick
from rig.supervisor.facts import Start
from rig.supervisor.machine import Supervisor


def supervisor_for(config: RigConfig, start: Start) -> Supervisor[Any]:
    if isinstance(config, SledConfig):
        return SledSupervisor(config, start)
    assert isinstance(config, FrictionConfig)
    return FrictionSupervisor(config, start)


def essential_devices(config: RigConfig) -> set[str]:
    """Those without which no test goes on."""
    devices = {channel.device for channel in config.channels.values() if channel.watched}
    return devices | {config.io_device} if isinstance(config, SledConfig) else devices


class Dispatcher:
    def __init__(self, config: RigConfig, start: Start) -> None:
        self.supervisor = supervisor_for(config, start)
        self.last_tick: Tick | None = None
        self._config = config
        self._essential = essential_devices(config)
        self._summaries: dict[str, TickSummary] = {}

    def feed(self, entry: Entry) -> list[Command]:
        if isinstance(entry, Samples):
            if digest := self._summaries.get(entry.device):
                digest.add(entry.time_s, entry.block)
            return []
        event = self._event_of(entry)
        return self.supervisor.handle(event) if event else []

    def _event_of(self, note: Note) -> Event | None:
        if note.topic == notes.TICK:
            readings = dict(reading for digest in self._summaries.values() for reading in digest.take())
            self.last_tick = Tick(note.time_s, readings)
            return self.last_tick
        if note.topic == notes.DEVICE:
            device, identity = note.data["device"], notes.identity_in(note)
            if device not in self._summaries or self._summaries[device].identity != identity:
                self._summaries[device] = TickSummary(channels_on(self._config, device), identity)
        elif note.topic == notes.LINK:
            self._summaries.pop(note.data["device"], None)  # its clock starts anew
        if note.topic in (notes.LINK, notes.GAP) and note.data["device"] not in self._essential:
            return None
        return notes.event_in(note)
