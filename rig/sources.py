"""Where data comes from: a run in the logs, or an imported file, which is analysed by the same code."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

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
from rig.run.result import Result, load_run
from rig.sled.analysis.launch import analyse_sled
from rig.sled.analysis.launch_speed import judge_speed
from rig.sled.config import SledConfig
from rig.storage.runs import find_run, is_run
from rig.storage.summary import read_particulars

_AXES = [f"{part}_{axis}" for part in ("head", "chest") for axis in "xyz"]
ROLES_OF = {
    "sled": ("acceleration", "position", "pressure", "shoulder_belt", "lap_belt", *_AXES),
    "friction": ("force", "angle"),
}


def run_folder(name: Path | str, logs: Path, options: ImportOptions = DEFAULT_OPTIONS) -> Path | None:
    """The run that `name` stands for, or None if it is a file."""
    path = Path(name)
    if path.is_file() and path.suffix != ".mcap":
        return None
    if not is_run(name, logs):
        if name and path.exists():
            return None
        raise InputError(
            "There is no file {name!r}, and no run of that name in {logs}.",
            "Check the path, or see the runs with [their list](task:list-runs).",
            name=name,
            logs=logs,
        )
    if options != DEFAULT_OPTIONS:
        raise InputError(
            "{name} is a run, and [columns](option:columns), [sample rate](option:rate_hz), "
            "[decimal mark](option:decimal), [encoding](option:encoding), [sheet](option:sheet) and "
            "[zeroing](option:zero) suit files.",
            "Leave them out; [an override](option:overrides) changes a run's calibration.",
            name=name,
        )
    return find_run(name, logs)


def analyse(
    kind: str,
    name: Path | str,
    logs: Path,
    config_file: Path | None,
    options: ImportOptions,
    overrides: Overrides,
    **choices: Any,
) -> Result:
    """A file or a run. The `choices` are those of the kind's analysis."""
    folder = run_folder(name, logs, options)
    if folder is None:
        return analyse_file(kind, name, config_file, options, overrides=overrides, **choices)
    if config_file:
        raise InputError(
            "{name} is a run, which keeps the config that it was made with.",
            "Leave [the config file](option:config_file) out, and change a key with "
            "[an override](option:overrides).",
            name=name,
        )
    if (its_kind := read_particulars(folder)["kind"]) != kind:
        raise InputError(
            "{name} is a {kind} run.",
            "Use [that rig's analysis](task:analyze {kind}).",
            name=name,
            kind=its_kind,
        )
    return load_run(folder, overrides, **choices)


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
            "Use [that rig's analysis](task:analyze {kind}).",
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
            Message(
                "The run's corridor was {own}. Give [the Corridor choice](option:corridor) {own} to judge its export by it.",
                own=own,
            )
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
