"""A whole series on the friction stand, with its force tared and its trials marked."""

import math
from dataclasses import replace

import numpy as np

from rig.friction.config import FrictionConfig
from rig.friction.supervisor.states import FrictionState
from rig.model.message import Message, joined
from rig.model.recording import Channel, Mark, Recording, Span
from rig.run.capture import Capture
from rig.storage.entries import Header
from rig.supervisor.facts import AVERAGING_S

_LOADED = (FrictionState.SETTLING, FrictionState.SLACKENING)
_TIMED_BY_ANALYSIS = (FrictionState.SLACKENING, FrictionState.SLIPPING)


class FrictionCapture(Capture):
    config: FrictionConfig

    def __init__(self, config: FrictionConfig, header: Header) -> None:
        super().__init__(config, header, compact=True)
        self._state = ""
        self._entered_s = 0.0
        self._tares: list[Span] = []
        self._closing_zero: Span | None = None
        self._began = False

    @property
    def has_event(self) -> bool:
        return self._began

    def _entered(self, time_s: float, state: str, reasons: list[str]) -> None:
        if self._state == FrictionState.LOADING and state in _LOADED:
            self._marks.append(Mark(time_s, "loaded"))
        if state == FrictionState.TIGHTENING and self._state == FrictionState.TARING:
            self._tares.append(Span(max(self._entered_s, time_s - AVERAGING_S), time_s))
        elif state == FrictionState.SLACKENING:
            self._marks.append(Mark(time_s, "trial"))
        elif state == FrictionState.SLIPPING and self.config.channel_for("angle") is None:
            self._marks.append(Mark(time_s, "slip-key"))
        elif state in (FrictionState.MEASURED, FrictionState.VOID):
            why_void = joined(reasons) or Message("The operator redid it.")
            self._end_trial(time_s, why_void if state == FrictionState.VOID else "")
        elif state == FrictionState.COMPLETED and self._state == FrictionState.CLOSING and not reasons:
            self._closing_zero = Span(time_s - AVERAGING_S, time_s)
        elif state in (FrictionState.ABORTED, FrictionState.REFUSED):
            self.reasons += reasons
            if self._state in _TIMED_BY_ANALYSIS:
                self._end_trial(time_s, Message("The series was aborted during it."))
        self._began |= state == FrictionState.TIGHTENING
        self._state, self._entered_s = state, time_s

    def _end_trial(self, time_s: float, why_void: str) -> None:
        self.parts_ended += 1
        self._marks.append(Mark(time_s, "trial-end", why_void))

    def recording(self, source: str) -> Recording:
        warnings: list[str] = []
        marks, channels = list(self._marks), self._channels()
        for place, force in enumerate(channels):
            if force.role == "force" and self._began:
                channels[place] = tared = self._tared(force, warnings)
                marks += _readings("tare", force, self._tares)
                marks += _readings("zero", tared, [self._closing_zero] if self._closing_zero else [])
        return self._as_recording(source, channels, marks, warnings)

    def _tared(self, force: Channel, warnings: list[str]) -> Channel:
        """Each tare holds until the next; the first holds from the start."""
        zeros = np.full(len(force.values), np.nan)
        for number, tare in enumerate(self._tares):
            zeros[force.time_s >= (tare.start_s if number else -np.inf)] = _mean(force, tare)
        if np.isnan(zeros).any():
            warnings.append(
                Message("The log has lost a tare, so the readings of K that rest on it are left out.")
            )
        return replace(force, values=force.values - zeros)


def _mean(force: Channel, span: Span) -> float:
    """NaN if the log has lost those samples."""
    values = force.values[(force.time_s >= span.start_s) & (force.time_s <= span.end_s)]
    values = values[np.isfinite(values)]
    return float(values.mean()) if len(values) else math.nan


def _readings(name: str, force: Channel, spans: list[Span]) -> list[Mark]:
    means = ((span.end_s, _mean(force, span)) for span in spans)
    return [Mark(time_s, name, repr(mean)) for time_s, mean in means if math.isfinite(mean)]
