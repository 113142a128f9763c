"""A run with its results, whether it has just ended or is read from its folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from drivers.base import Identity
from rig.config.common import RigConfig
from rig.config.loading import CONFIGS, Overrides, validate
from rig.friction.analysis.series import analyse_friction
from rig.friction.capture import FrictionCapture
from rig.friction.config import FrictionConfig
from rig.model.assessment import Assessment
from rig.model.message import Message
from rig.model.recording import Recording
from rig.model.units import KM_H
from rig.run.capture import Capture
from rig.sled.analysis.launch import analyse_sled
from rig.sled.analysis.launch_speed import judge_speed
from rig.sled.capture import SledCapture
from rig.sled.config import SledConfig
from rig.sled.supervisor.prediction import predict
from rig.sled.supervisor.states import State
from rig.storage.entries import Header
from rig.storage.reader import Damage, RunLog
from rig.storage.runs import dropped_trials
from rig.storage.summary import INTERRUPTED
from rig.supervisor.facts import Start
from rig.supervisor.machine import Check

UNFIRED_SHOWN_S = 30.0  # the end of a sled run that never fired
_LAUNCHED = (State.COASTING, State.BRAKING, State.HOLDING, State.RUNAWAY)


@dataclass(frozen=True, eq=False)
class Result:
    """An imported file has the first three alone. Times are those of the recording."""

    config: RigConfig
    recording: Recording
    assessment: Assessment
    outcome: str = "completed"  # or refused, aborted, interrupted
    ended_because: Sequence[str] = ()
    run_warnings: Sequence[str] = ()
    folder: Path | None = None
    header: Header | None = None
    checks: Sequence[Check] = ()
    devices: Mapping[str, Identity] = field(default_factory=dict)
    timeline: Sequence[tuple[float, str]] = ()
    damage: Sequence[Damage] = ()
    origin_s: float = 0.0  # the time in the log at which the recording's time is 0

    @property
    def results(self) -> dict[str, Any]:
        return self.assessment.as_results()

    @property
    def whole(self) -> bool:
        """Only such a run can pass anything: what any other shows is for information."""
        return self.outcome == "completed" and not self.damage

    @property
    def reasons(self) -> list[str]:
        """Why it was refused or aborted, every failed verdict, and any damage."""
        failures = self.assessment.failures
        if self.outcome == "completed" and (no_mu := self.assessment.left_out.get("mu")):
            failures = [no_mu, *failures]
        return list(dict.fromkeys([*self.ended_because, *failures, *(part.text for part in self.damage)]))

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.recording.warnings, *self.assessment.warnings, *self.run_warnings]))


def load_run(
    folder: Path,
    overrides: Overrides | None = None,
    whole: bool = False,
    corridor: str | None = None,
    slip_times_s: Sequence[float] = (),
) -> Result:
    """Analyses a run afresh from its raw samples. `whole` gives all of a sled run's recording."""
    log = RunLog(folder)
    capture = capture_for(stored_config(log, overrides), log.header, whole=whole)
    for entry in log.entries():
        capture.feed(entry)
    run = conclude(capture, folder, log.damage, corridor, slip_times_s)
    if whole and isinstance(capture, SledCapture):
        return replace(run, recording=capture.recording(folder.name, event_only=False)[0])
    return run


def stored_config(log: RunLog, overrides: Overrides | None = None) -> RigConfig:
    return validate(
        CONFIGS[log.header.kind],
        log.header.config,
        Message("The config of {name}", name=log.folder.name),
        overrides,
    )


def start_of(header: Header) -> Start:
    return Start(**{"rules": 1, **header.context["start"]})


def capture_for(config: RigConfig, header: Header, *, live: bool = False, whole: bool = False) -> Capture:
    if isinstance(config, SledConfig):
        return SledCapture(config, header, 0 if live else UNFIRED_SHOWN_S, whole)
    assert isinstance(config, FrictionConfig)
    return FrictionCapture(config, header)


def launch_figures(config: SledConfig, start: Start) -> dict[str, Any]:
    """What the launch interlock expected."""
    prediction = predict(config, start)
    return {
        "pad_mu": prediction.brake.pad_mu,
        "pad_mu_source": prediction.pad_mu_source,
        "expected_speed_km_h": prediction.speed_m_s / KM_H,
        "predicted_stop_m": prediction.stop_m,
        "allowed_stop_m": config.track.allowed_stop_m,
    }


def unanalysed(capture: Capture) -> Assessment:
    """What is known of a run without its samples."""
    if not isinstance(capture, SledCapture):
        return Assessment()
    return Assessment(
        {"launch": launch_figures(capture.config, start_of(capture.header)) | {"seen": capture.seen}}
    )


def conclude(
    capture: Capture,
    folder: Path,
    damage: Sequence[Damage] = (),
    corridor: str | None = None,
    slip_times_s: Sequence[float] = (),
) -> Result:
    config, assessment = capture.config, Assessment()
    recording, figures = capture.recording(folder.name)
    if isinstance(capture, SledCapture):
        if capture.has_event:
            assessment = _assess_launch(capture.config, recording, corridor)
        speed_km_h = judge_speed(assessment, capture.config.sled) if "pulse" in assessment.figures else None
        figures["launch"] = unanalysed(capture).figures["launch"] | {"measured_speed_km_h": speed_km_h}
    elif isinstance(config, FrictionConfig):
        assessment = _assess_series(capture, config, recording, folder, slip_times_s)
    assessment.figures |= figures
    return as_captured(capture, folder, recording, assessment, damage)


def as_captured(
    capture: Capture,
    folder: Path,
    recording: Recording,
    assessment: Assessment,
    damage: Sequence[Damage] = (),
) -> Result:
    return Result(
        capture.config,
        recording,
        assessment,
        outcome=capture.outcome or INTERRUPTED,
        ended_because=capture.reasons,
        run_warnings=list(capture.warnings),
        folder=folder,
        header=capture.header,
        checks=capture.checks,
        devices=capture.devices,
        timeline=[(time_s - capture.origin_s, text) for time_s, text in capture.timeline],
        damage=list(damage),
        origin_s=capture.origin_s,
    )


def _assess_launch(config: SledConfig, recording: Recording, corridor: str | None) -> Assessment:
    assessment = analyse_sled(recording, config, corridor)
    launched = any(mark.detail in _LAUNCHED for mark in recording.marks)
    if launched or assessment.figures["pulse"]["peak_g"] is not None:
        return assessment
    return Assessment(
        left_out={"pulse": Message("The recording shows no launch.")}
    )  # and so no specimen has passed


def _assess_series(
    capture: Capture,
    config: FrictionConfig,
    recording: Recording,
    folder: Path,
    slip_times_s: Sequence[float],
) -> Assessment:
    force = recording.by_role("force")
    if capture.has_event and force is not None and np.isfinite(force.values).any():
        return analyse_friction(recording, config, slip_times_s, dropped_trials(folder))
    why = Message("There is no μ: the recording holds no tared reading of K.")
    return Assessment({"mu": None, "mu_u95": None, "trials": []}, left_out={"mu": why})
