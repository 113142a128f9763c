"""A whole series on the friction stand, with its force tared and its trials marked."""

from dataclasses import replace

import numpy as np

from rig.friction.config import FrictionConfig
from rig.friction.supervisor.states import FrictionState
from rig.model.message import Message, joined
from rig.model.recording import Channel, Mark, Recording, Span
from rig.run.capture import Capture
from rig.storage.entries import Header
from rig.supervisor.facts import AVERAGING_S

_TIMED_BY_ANALYSIS = (FrictionState.SLACKENING, FrictionState.SLIPPING)


class FrictionCapture(Capture):
    config: FrictionConfig

    def __init__(self, config: FrictionConfig, header: Header) -> None:
        super().__init__(config, header, compact=True)
        self._state = ""
        self._entered_s = 0.0
        self._tares: list[Span] = []
        self._began = False

    @property
    def has_event(self) -> bool:
        return self._began

    def _entered(self, time_s: float, state: str, reasons: list[str]) -> None:
        if state == FrictionState.TIGHTENING and self._state == FrictionState.TARING:
            self._tares.append(Span(max(self._entered_s, time_s - AVERAGING_S), time_s))
        elif state == FrictionState.SLACKENING:
            self._marks.append(Mark(time_s, "trial"))
        elif state == FrictionState.SLIPPING and self.config.channel_for("angle") is None:
            self._marks.append(Mark(time_s, "slip-key"))
        elif state in (FrictionState.MEASURED, FrictionState.VOID):
            why_void = joined(reasons) or Message("The operator redid it.")
            self._end_trial(time_s, why_void if state == FrictionState.VOID else "")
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
        channels = [self._tared(one, warnings) if one.role == "force" else one for one in self._channels()]
        return self._as_recording(source, channels, self._marks, warnings)

    def _tared(self, force: Channel, warnings: list[str]) -> Channel:
        """Each tare holds until the next; the first holds from the start."""
        if not self._began:
            return force
        zeros = np.full(len(force.values), np.nan)
        for number, tare in enumerate(self._tares):
            unloaded = force.values[(force.time_s >= tare.start_s) & (force.time_s <= tare.end_s)]
            unloaded = unloaded[np.isfinite(unloaded)]
            from_s = tare.start_s if number else -np.inf
            zeros[force.time_s >= from_s] = unloaded.mean() if len(unloaded) else np.nan
        if np.isnan(zeros).any():
            warnings.append(
                Message("The log has lost a tare, so the readings of K that rest on it are left out.")
            )
        return replace(force, values=force.values - zeros)
