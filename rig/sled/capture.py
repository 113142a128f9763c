"""A sled run's event: from a second before the fire command to the end of the hold, zeroed on the rest."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rig.hardware.buffer import SampleBuffer
from rig.model.message import Message
from rig.model.recording import Channel, Mark, Recording, Span
from rig.run import notes
from rig.run.capture import Capture
from rig.sled.alignment import Skews, align, shifted
from rig.sled.config import SledConfig
from rig.sled.supervisor.states import ENDS_EARLY, IN_FLIGHT, SledState
from rig.storage.entries import Header, Note, Samples

BEFORE_FIRE_S = 1.0
REST = Span(-BEFORE_FIRE_S, -0.2)
_SPARE_S = 1.7  # a runaway is recognised late, and alignment may shift a device's times
_BEFORE_RUNAWAY_S = 0.05  # stands in for the launcher's delay
_DURING_EVENT = (*IN_FLIGHT, SledState.MISFIRED, SledState.RUNAWAY, SledState.RUNNING_OUT)


class SledCapture(Capture):
    """Until it is fired it keeps the last `waiting_s`; with `whole`, it keeps everything.

    After a misfire it waits in the same way. If the sled then goes, or goes unfired, that is the event.
    """

    config: SledConfig

    def __init__(self, config: SledConfig, header: Header, waiting_s: float = 0, whole: bool = False) -> None:
        super().__init__(config, header, compact=False)
        self.whole = whole
        self._waiting_s = math.inf if whole else max(waiting_s, BEFORE_FIRE_S + _SPARE_S)
        self._fired_s: float | None = None
        self._ended_s = math.inf
        self._fire_is_lost = False
        self._misfire: dict[str, SampleBuffer] | None = None  # its samples, while a late launch is waited for
        self._ran_away = False
        self.seen: dict[str, Any] = {}

    @property
    def has_event(self) -> bool:
        return self._fired_s is not None

    @property
    def origin_s(self) -> float:
        return self._fired_s or 0.0

    def _take(self, samples: Samples) -> None:
        if self.whole or not self.parts_ended:
            super()._take(samples)
        if (self._fired_s is None or self._misfire) and samples.device in self._buffers:
            self._buffers[samples.device].forget_before(samples.time_s - self._waiting_s)

    def _read(self, note: Note) -> None:
        super()._read(note)
        if note.topic == notes.SEEN:
            self.seen = note.data
            if note.data["runaway_s"] is not None and not self.parts_ended:
                self._fired_s, self._ran_away = note.data["runaway_s"] - _BEFORE_RUNAWAY_S, True

    def _entered(self, time_s: float, state: str, reasons: list[str]) -> None:
        if self._misfire and state != SledState.RUNAWAY:
            self._buffers = self._misfire
        watching = state == SledState.MISFIRED and not self.whole
        self._misfire = {name: buffer.copy() for name, buffer in self._buffers.items()} if watching else None
        if state in _DURING_EVENT and self._fired_s is None:
            self._fired_s, self._fire_is_lost = time_s, state != SledState.FIRING
        elif state not in _DURING_EVENT and self.has_event:
            self._ended_s, self.parts_ended = min(self._ended_s, time_s), 1
        if state in ENDS_EARLY:
            self.reasons += reasons

    def recording(self, source: str, *, event_only: bool = True) -> tuple[Recording, Skews]:
        channels = [shifted(channel, -self.origin_s) for channel in self._channels(self._misfire)]
        marks = [mark._replace(time_s=mark.time_s - self.origin_s) for mark in self._marks]
        if not self.has_event:
            return self._as_recording(source, channels, marks, []), {}
        event = Span(-BEFORE_FIRE_S, self._ended_s - self.origin_s)
        channels, skews, warnings = align(self.config, channels, fired=not self._ran_away)
        channels = [self._zeroed(channel, warnings) for channel in channels]
        if event_only:
            channels = [_from(event.start_s, channel) for channel in channels]
            marks = [mark for mark in marks if event.start_s <= mark.time_s <= event.end_s]
        if self._ran_away:
            warnings.append(Message("Time 0 is just before the sled began to move, and not a fire command."))
        elif self._fire_is_lost:
            warnings.append(
                Message("The log has lost the fire command, so time 0 is the first state after it.")
            )
        recording = self._as_recording(source, channels, [Mark(0.0, "fire"), *marks], warnings)
        return recording, skews

    def _zeroed(self, channel: Channel, warnings: list[str]) -> Channel:
        if not self.config.channels[channel.name].watched or channel.role == "sync":
            return channel
        at_rest = channel.values[(channel.time_s >= REST.start_s) & (channel.time_s <= REST.end_s)]
        at_rest = at_rest[np.isfinite(at_rest)]
        if len(at_rest):
            return replace(channel, values=channel.values - at_rest.mean())
        warnings.append(
            Message(
                "{name} has no samples from before the launch to zero it on, so it is left out.",
                name=channel.name,
            )
        )
        return replace(channel, role=None)


def _from(start_s: float, channel: Channel) -> Channel:
    """Keeps at least the last sample."""
    first = min(int(np.searchsorted(channel.time_s, start_s)), len(channel.time_s) - 1)
    return replace(
        channel,
        time_s=channel.time_s[first:],
        values=channel.values[first:],
        gaps=tuple(span for span in channel.gaps if span.end_s >= start_s),
        clipped=tuple(span for span in channel.clipped if span.end_s >= start_s),
    )
