"""Where data comes from: a run in the logs, or an imported file, which is analysed by the same code.

The config and the analysis are imported late, since a file's channels can be listed without them.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.formats.read.channel_roles import assign_roles
from rig.formats.read.columns import FileRecording
from rig.formats.read.file import read_file
from rig.formats.read.options import DEFAULT_OPTIONS, ImportOptions
from rig.model.errors import InputError, RigError
from rig.model.kind import RigKind, every_kind, kind_named
from rig.model.message import Message, joined, setting
from rig.storage.runs import find_run, is_run
from rig.storage.summary import read_synopsis

if TYPE_CHECKING:
    from rig.config.common import RigConfig
    from rig.config.loading import Overrides
    from rig.run.result import Result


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
            "Check the path, or look the run up in [the list of runs](task:list-runs).",
            name=name,
            logs=logs,
        )
    if options != DEFAULT_OPTIONS:
        raise InputError(
            "{name} is a run, and [columns](option:columns), [sample rate](option:rate_hz), "
            "[decimal mark](option:decimal), [encoding](option:encoding), [sheet](option:sheet), "
            "[occupant](option:occupant) and [zeroing](option:zero) suit files.",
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
    overrides: "Overrides",
    **choices: Any,
) -> "Result":
    """A file or a run, of the `kind` that is named. The `choices` are those of `analyse_file`."""
    from rig.run.result import load_run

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
    if (its_kind := read_synopsis(folder)["kind"]) != kind:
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
    config: "RigConfig | Path | None" = None,
    options: ImportOptions = DEFAULT_OPTIONS,
    *,
    overrides: "Overrides | None" = None,
    corridor: str | None = None,
    slip_times_s: Sequence[float] = (),
) -> "Result":
    """`config` is a config or its file.

    Without one, an export of ours brings its run's, and any other file gets the lab's own, else the example.
    """
    from rig.run.analysis import Choices, Imported
    from rig.run.result import Result

    read = read_file(path, options)
    if read.kind not in (None, kind):
        raise InputError(
            "{source} is an export of a {kind} run.",
            "Use [that rig's analysis](task:analyze {kind}).",
            source=read.source,
            kind=read.kind,
        )
    analysis, overrides = kind_named(kind).analysis, overrides or {}
    config, from_example = _config(kind_named(kind), read, config, overrides)
    recording = assign_roles(read, options, analysis.roles)
    file = Imported(recording, options, bool(read.config), read.dropped, overrides, from_example)
    analysed, assessment = analysis.assess_file(file, config, Choices(corridor, slip_times_s))
    doubts = _config_doubts(analysis.mu_rests_on(assessment) if from_example else None, overrides)
    analysed = replace(analysed, warnings=(*analysed.warnings, *doubts))
    outcome, reasons, damage = read.ending
    return Result(config, analysed, assessment, outcome, reasons, damage=damage)


def likely_kind(path: Path) -> str:
    """Only what to try first. If the file cannot be read, that try says why."""
    usual, *others = every_kind()
    with suppress(RigError):
        if (read := read_file(path)).kind:
            return read.kind
        for kind in others:
            with suppress(RigError):
                roles = kind.analysis.roles
                if assign_roles(read, DEFAULT_OPTIONS, roles).by_role(roles[0]):
                    return kind.name
    return usual.name


def _config(
    kind: RigKind, read: FileRecording, given: "RigConfig | Path | None", overrides: "Overrides"
) -> "tuple[RigConfig, bool]":
    """The config, and whether it is the packaged example."""
    from rig.config.loading import find_config, is_example, load_config, validate

    if not isinstance(given, Path | None):
        if overrides:
            given = validate(kind.config, given.as_stored(), Message("The config"), overrides)
        return given, False
    if given is None and read.config:
        origin = Message("The config in {source}", source=read.source)
        return validate(kind.config, read.config, origin, overrides), False
    file = find_config(kind.name, given)
    return load_config(kind.config, file, overrides), given is None and is_example(file)


def _config_doubts(from_example: str | None, overrides: "Overrides") -> Iterator[str]:
    """`from_example` is what μ takes from the example config, if anything."""
    if from_example:
        yield joined(
            [
                Message(
                    "μ rests on the example config's {figures}, with your [overrides](option:overrides).",
                    figures=from_example,
                )
                if overrides
                else Message("μ rests on the example config's {figures}.", figures=from_example),
                Message("For a rig of your own, give [its config file](option:config_file)."),
            ]
        )
    if scaled := [key for key in overrides if re.fullmatch(r"channels\..*\.(scale|offset)", key)]:
        yield Message(
            "[The override of](option:overrides) {key} has no effect on a file, "
            "whose values are already calibrated.",
            key=setting(scaled[0]),
        )
