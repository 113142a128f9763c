"""Analyses an imported file with the same code as a run."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from rig.config.common import RigConfig
from rig.config.loading import CONFIGS, Overrides, find_config, is_example, load_config, validate
from rig.formats.read.channel_roles import assign_roles
from rig.formats.read.columns import FileRecording
from rig.formats.read.file import read_file
from rig.formats.read.options import DEFAULT_OPTIONS, ImportOptions
from rig.formats.read.plausibility import check_pulse_time, check_series_time
from rig.formats.read.zeroing import zeroed
from rig.friction.analysis.series import analyse_friction
from rig.friction.config import FrictionConfig
from rig.model.assessment import Assessment
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Recording
from rig.run.result import Result
from rig.sled.analysis.launch import analyse_sled
from rig.sled.analysis.launch_speed import judge_speed
from rig.sled.config import SledConfig

_AXES = [f"{part}_{axis}" for part in ("head", "chest") for axis in "xyz"]
ROLES_OF = {
    "sled": ("acceleration", "position", "pressure", "shoulder_belt", "lap_belt", *_AXES),
    "friction": ("force", "angle"),
}


def analyse_file(
    kind: str,
    path: Path | str,
    config: RigConfig | Path | None = None,
    options: ImportOptions = DEFAULT_OPTIONS,
    *,
    overrides: Overrides | None = None,
    corridor: str | None = None,
    slip_times_s: Sequence[float] = (),
) -> Result:
    """Reads and analyses a file as `kind`, "sled" or "friction".

    `config` is a config or its file. Without one, an export of ours brings its run's, and any other file
    gets the lab's own, else the example. The pulse is judged only against a corridor that is asked for.
    """
    read = read_file(path, options)
    if read.kind not in (None, kind):
        raise InputError(
            "{source} is an export of a {kind} run.",
            "Use `rig {kind} analyze`.",
            source=read.source,
            kind=read.kind,
        )
    overrides = overrides or {}
    config, from_example = _config(kind, read, config, overrides)
    recording = assign_roles(read, options, ROLES_OF[kind])
    if isinstance(config, SledConfig):
        check_pulse_time(recording)
        recording = zeroed(recording) if options.zero else recording
        asked = config.pulse.corridor if "pulse.corridor" in overrides else None
        assessment = _sled(recording, config, asked if corridor is None else corridor, bool(read.config))
        from_example &= assessment.figures["brake"]["pad_mu"] is not None
    else:
        assert isinstance(config, FrictionConfig)
        check_series_time(recording, options)
        dropped = {} if len(slip_times_s) else read.dropped  # times given by hand number the trials anew
        assessment = analyse_friction(recording, config, slip_times_s, dropped)
        from_example &= assessment.figures["mu"] is not None
    warnings = [*recording.warnings, *_config_warnings(kind, from_example, overrides)]
    outcome, reasons, damage = read.ending
    recording = replace(recording, warnings=tuple(warnings))
    return Result(config, recording, assessment, outcome, reasons, damage=damage)


def _config(
    kind: str, read: FileRecording, given: RigConfig | Path | None, overrides: Overrides
) -> tuple[RigConfig, bool]:
    """The config, and whether it is the packaged example."""
    model = CONFIGS[kind]
    if isinstance(given, RigConfig):
        return validate(
            model, given.as_stored(), Message("The config"), overrides
        ) if overrides else given, False
    if given is None and read.config:
        return validate(
            model, read.config, Message("The config in {source}", source=read.source), overrides
        ), False
    file = find_config(kind, given)
    return load_config(model, file, overrides), given is None and is_example(file)


def _sled(recording: Recording, config: SledConfig, corridor: str | None, exported: bool) -> Assessment:
    assessment = analyse_sled(recording, config, corridor or "")
    if exported:
        judge_speed(assessment, config.sled)
    if exported and corridor is None and (own := config.pulse.corridor):
        assessment.warnings.append(
            Message("The run's corridor was {own}. Give --corridor {own} to judge its export by it.", own=own)
        )
    return assessment


def _config_warnings(kind: str, from_example: bool, overrides: Overrides) -> list[str]:
    warnings: list[str] = []
    if from_example:
        figures = Message("sled mass and brake") if kind == "sled" else Message("fixture and load")
        warnings.append(
            Message(
                "μ rests on the example config's {figures}{overrides}. For a rig of your own, give --config.",
                figures=figures,
                overrides=", with your --set" * bool(overrides),
            )
        )
    if scaled := [
        key for key in overrides if key.startswith("channels.") and key.endswith((".scale", ".offset"))
    ]:
        warnings.append(
            Message(
                "--set {scaled} has no effect on a file, whose values are already calibrated.",
                scaled=scaled[0],
            )
        )
    return warnings
