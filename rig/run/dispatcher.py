"""Tells the supervisor what the log says. A live run and its replay both go through here, and only here."""

from rig.config.common import RigConfig
from rig.hardware.wiring import channels_on
from rig.model.kind import kind_named
from rig.run import notes
from rig.run.tick_summary import TickSummary
from rig.storage.entries import Entry, Note, Samples
from rig.supervisor.events import Command, Event, Tick
from rig.supervisor.facts import Start


class Dispatcher:
    def __init__(self, config: RigConfig, start: Start) -> None:
        self.supervisor = kind_named(config.kind).supervisor(config, start)
        self.last_tick = Tick(0.0, {})
        self._config = config
        self._essential = config.essential_devices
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
