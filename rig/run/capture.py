"""Gathers a run from its log's entries, alike while it is live and when it is read back."""

import copy
from abc import ABC, abstractmethod
from typing import Self

from drivers.base import Identity
from rig.config.common import RigConfig
from rig.hardware.buffer import SampleBuffer
from rig.hardware.wiring import channels_on
from rig.model.message import Message
from rig.model.particulars import Particulars
from rig.model.recording import Channel, Mark, Recording
from rig.run import notes
from rig.storage.entries import Entry, Header, Note, Samples
from rig.supervisor.machine import Check
from rig.supervisor.sensor_checks import of_device


class Capture(ABC):
    def __init__(self, config: RigConfig, header: Header, *, compact: bool) -> None:
        self.config = config
        self.header = header
        self.devices: dict[str, Identity] = {}
        self.timeline: list[tuple[float, str]] = []
        self.checks: list[Check] = []
        self.warnings: dict[str, None] = {}  # in order, and each once
        self.outcome: str | None = None
        self.reasons: list[str] = []
        self.parts_ended = 0  # the stop, or the trials: each brings new results
        self._marks: list[Mark] = []
        self._buffers = {
            name: SampleBuffer(channels, compact=compact)
            for name in config.devices
            if (channels := channels_on(config, name))
        }

    @property
    @abstractmethod
    def has_event(self) -> bool:
        """Whether there is anything to analyse."""

    @property
    def origin_s(self) -> float:
        """The time in the log at which the recording's time is 0."""
        return 0.0

    @abstractmethod
    def _entered(self, time_s: float, state: str, reasons: list[str]) -> None: ...

    def feed(self, entry: Entry) -> None:
        if isinstance(entry, Samples):
            self._take(entry)
        elif entry.topic not in (notes.TICK, notes.INPUTS, notes.LOG):
            self._read(entry)

    def copy(self) -> Self:
        """One that another thread can read while this one grows."""
        twin = copy.copy(self)
        vars(twin).update(
            {name: held.copy() for name, held in vars(self).items() if type(held) in (list, dict)}
        )
        twin._buffers = {name: buffer.copy() for name, buffer in self._buffers.items()}
        return twin

    def _take(self, samples: Samples) -> None:
        if buffer := self._buffers.get(samples.device):
            buffer.add(samples.block)

    def _read(self, note: Note) -> None:
        time_s, topic, data = note
        if text := notes.in_words(note):
            self.timeline.append((time_s, text))
        if topic == notes.DEVICE:
            self._identify(data["device"], notes.identity_in(note))
        elif topic in (notes.GAP, notes.LINK):
            self._interrupt(data["device"], data.get("problem"))
        elif topic == notes.STATE:
            self._marks.append(Mark(time_s, "state", data["state"]))
            self._entered(time_s, data["state"], data["reasons"])
        elif topic == notes.ACTION:
            self._marks.append(Mark(time_s, "action", data["name"]))
        elif topic == notes.CHECKS:
            self.checks = [Check(**check) for check in data["checks"]]
        elif topic == notes.WARNING:
            self.warnings[data["text"]] = None
        elif topic == notes.ENDING:
            self.outcome, self.reasons = data["outcome"], list(data["reasons"])

    def _identify(self, device: str, identity: Identity) -> None:
        self.devices[device] = identity
        self.warnings |= dict.fromkeys(of_device(device, text) for text in identity.warnings)
        if device in self._buffers:
            self._buffers[device].identify(identity)

    def _interrupt(self, device: str, problem: str | None) -> None:
        if device in self._buffers:
            self._buffers[device].interrupt()
        if problem and device not in self.config.essential_devices:
            text = Message(
                "The test went on without the device {device}: {problem}", device=device, problem=problem
            )
            self.warnings[text] = None

    def _channels(self, buffers: dict[str, SampleBuffer] | None = None) -> list[Channel]:
        """In the config's order."""
        buffers = buffers or self._buffers
        found = {channel.name: channel for buffer in buffers.values() for channel in buffer.channels()}
        return [found[name] for name in self.config.channels if name in found]

    def _as_recording(
        self, source: str, channels: list[Channel], marks: list[Mark], warnings: list[str]
    ) -> Recording:
        header = self.header
        known = Particulars(header.particulars, lab=self.config.lab.name, date=header.started)
        in_order = tuple(sorted(marks, key=lambda mark: mark.time_s))
        known = Particulars({key: text for key, text in known.items() if text})
        return Recording(source, tuple(channels), in_order, tuple(warnings), header.simulated, known)
