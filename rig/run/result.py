"""A run with its results, whether it has just ended or is read from its folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from drivers.base import Identity
from rig.config.common import RigConfig
from rig.config.loading import Overrides, validate
from rig.model.assessment import Assessment
from rig.model.figure import Figure
from rig.model.judgement import Judgement
from rig.model.kind import RigKind, kind_named
from rig.model.message import Message
from rig.model.recording import Recording
from rig.run.analysis import Choices
from rig.run.capture import Capture
from rig.storage.amendments import (
    Amendment,
    Amendments,
    amended_config,
    amended_particulars,
    read_amendments,
)
from rig.storage.entries import Header
from rig.storage.reader import Damage, RunLog
from rig.storage.summary import INTERRUPTED
from rig.supervisor.facts import Start
from rig.supervisor.machine import Check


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
    amendments: Sequence[Amendment] = ()  # the config and the particulars are as these have left them

    @property
    def kind(self) -> RigKind:
        return kind_named(self.config.kind)

    @property
    def judgement(self) -> Judgement | None:
        judgement = self.assessment.judgement
        return judgement.doubted() if judgement and not self.whole else judgement

    @property
    def results(self) -> dict[str, Any]:
        return replace(self.assessment, judgement=self.judgement).as_results()

    @property
    def whole(self) -> bool:
        """Only such a run can pass anything: what any other shows is for information."""
        return self.outcome == "completed" and not self.damage

    @property
    def reasons(self) -> list[str]:
        """Why it was refused or aborted, every failed verdict, and any damage."""
        failures = self.assessment.failures
        if self.outcome == "completed":
            left_out = self.assessment.left_out.items()
            failures[:0] = (why for part, why in left_out if isinstance(part, Figure) and part.required)
        return list(dict.fromkeys([*self.ended_because, *failures, *(part.text for part in self.damage)]))

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.recording.warnings, *self.assessment.warnings, *self.run_warnings]))

    @property
    def end(self) -> dict[str, Any]:
        """What a change after the run stores, in place of what its log ends with."""
        return {"reasons": self.reasons, "warnings": self.warnings, "results": self.results}


def load_run(
    folder: Path,
    overrides: Overrides | None = None,
    whole: bool = False,
    corridor: str | None = None,
    slip_times_s: Sequence[float] = (),
) -> Result:
    """Analyses a run afresh from its raw samples. `whole` gives all of its recording, not only the event."""
    log = RunLog(folder)
    amendments = read_amendments(folder, log.header)
    return as_amended(log, amendments, overrides, whole, Choices(corridor, slip_times_s))


def as_amended(
    log: RunLog,
    amendments: Amendments,
    overrides: Overrides | None = None,
    whole: bool = False,
    choices: Choices | None = None,
) -> Result:
    config = stored_config(log, overrides, amendments.sound)
    header = replace(log.header, particulars=amended_particulars(log.header.particulars, amendments.sound))
    capture = capture_for(config, header, whole=whole)
    for entry in log.entries():
        capture.feed(entry)
    damage = [*log.damage, *([Damage(0.0, 0.0, amendments.fault)] if amendments.fault else [])]
    return replace(conclude(capture, log.folder, damage, choices), amendments=amendments.sound)


def stored_config(
    log: RunLog, overrides: Overrides | None = None, amendments: Sequence[Amendment] = ()
) -> RigConfig:
    tables, name = amended_config(log.header.config, amendments), log.folder.name
    origin = Message("The config of {name}", name=name)
    if amendments:
        origin = Message("The config of {name}, as amended", name=name)
    return validate(kind_named(log.header.kind).config, tables, origin, overrides)


def start_of(header: Header) -> Start:
    return kind_named(header.kind).supervisor.start_type.stored(header.context["start"])


def capture_for(config: RigConfig, header: Header, *, live: bool = False, whole: bool = False) -> Capture:
    return kind_named(config.kind).analysis.capture(config, header, live=live, whole=whole)


def unanalysed(capture: Capture) -> Assessment:
    return kind_named(capture.config.kind).analysis.unanalysed(capture)


def conclude(
    capture: Capture, folder: Path, damage: Sequence[Damage] = (), choices: Choices | None = None
) -> Result:
    analysis = kind_named(capture.config.kind).analysis
    return as_captured(capture, folder, *analysis.assess_run(capture, folder, choices or Choices()), damage)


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
