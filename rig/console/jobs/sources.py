"""What a page can open: a run in the logs, or a file that was dropped in."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from rig.config.common import RigConfig
from rig.config.loading import Overrides, validate
from rig.console.limits import MOST_OVERLAID
from rig.console.settings import RigSettings
from rig.formats.read.file import read_file
from rig.formats.read.options import ImportOptions, parse_columns
from rig.model.errors import InputError, RigError
from rig.model.message import Message
from rig.run.result import Result, load_run
from rig.sled.findings import FINDINGS, judging_overrides
from rig.sources import analyse_file
from rig.sources import likely_kind as likely_kind
from rig.storage.catalogue import folder_state
from rig.storage.layout import is_recording, segments


@dataclass(frozen=True)
class RunSource:
    logs: Path
    id: str

    @property
    def folder(self) -> Path:
        """An id is only ever a name within the logs, never a path."""
        names = {entry.name for entry in self.logs.iterdir()} if self.logs.is_dir() else set()
        folder = self.logs / self.id
        if self.id not in names or folder.resolve().parent != self.logs.resolve() or not segments(folder):
            raise InputError(
                "There is no run {id!r} in the logs.", "Choose one from the list.", id=self.id[:80]
            )
        if is_recording(folder):
            raise InputError(
                "The run {id} is still being recorded.", "Open it once it has ended.", id=self.id
            )
        return folder

    def load(self) -> Result:
        return _loaded_run(folder := self.folder, folder_state(folder))

    def config(self) -> RigConfig:
        return self.load().config


@dataclass(frozen=True)
class FileSource:
    file: Path
    rig: RigSettings = field(compare=False)
    query: tuple[tuple[str, str], ...] = field(compare=False)  # the form beside the file

    def load(self) -> Result:
        settled = tuple(
            (key, text.strip())
            for key, text in self.query
            if key in _JUDGING or (key in _FORM and text.strip())
        )
        try:
            return _loaded_file(self, settled)
        except RigError as error:
            raise InputError(self._by_name(error.cause), error.remedy) from None

    @property
    def is_an_export(self) -> bool:
        return _exported_config(self) is not None

    def config(self) -> RigConfig:
        """The one that it is analysed with, before anything is said of it."""
        return (None if self.rig.config_file else _exported_config(self)) or self.rig.load()

    def _by_name(self, value: Any) -> Any:
        """Where the console keeps the file means nothing to its owner."""
        if isinstance(value, Message):
            values = {name: self._by_name(part) for name, part in value.values.items()}
            return Message(value.template, value.plural, **values)
        return value.replace(str(self.file), self.file.name) if isinstance(value, str) else value


Source = RunSource | FileSource
_FORM = (
    "kind",
    "corridor",
    "columns",
    "rate",
    "decimal",
    "sheet",
    "zero",
    "slip",
    "occupant",
    "window_ms",
    "sled_type",
)
_JUDGING = ("dummy", "restraint", *FINDINGS)  # one that is empty withdraws what an export has


@lru_cache(MOST_OVERLAID)
def _loaded_run(folder: Path, state: int | None) -> Result:
    """`state` tells a run from what it was before it was amended, or a trial was dropped."""
    return load_run(folder)


@lru_cache(1)
def _loaded_file(source: FileSource, settled: tuple[tuple[str, str], ...]) -> Result:
    form, rig = dict(settled), source.rig
    options = ImportOptions(
        parse_columns(filter(str.strip, form.get("columns", "").split(";"))),
        _number(form["rate"], Message("sample rate")) if "rate" in form else None,
        form.get("decimal"),
        sheet=form.get("sheet"),
        zero="zero" in form,
        occupant=form.get("occupant"),
    )
    result = analyse_file(
        rig.kind.name,
        source.file,
        rig.config_file,
        options,
        overrides={**rig.overrides, **_judging(form)},
        corridor=form.get("corridor"),
        slip_times_s=[
            _number(text, Message("slip time")) for text in form.get("slip", "").replace(";", " ").split()
        ],
    )
    return replace(result, recording=replace(result.recording, source=source.file.name))


@lru_cache(1)
def _exported_config(source: FileSource) -> RigConfig | None:
    with suppress(RigError):  # the file's analysis says what is wrong
        if stored := read_file(source.file).config:
            return validate(source.rig.kind.config, stored, source.file.name)
    return None


def _judging(form: Mapping[str, str]) -> Overrides:
    findings = {name: form[name] for name in FINDINGS if name in form}
    window_ms = _number(form["window_ms"], Message("window")) if "window_ms" in form else None
    sled_type = {"sled.type": form["sled_type"]} if "sled_type" in form else {}
    return judging_overrides(form.get("dummy"), form.get("restraint"), findings, window_ms) | sled_type


def _number(text: str, what: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(
            "The {what} {text!r} is no number.", "Write it like 12.5.", what=what, text=text[:40]
        ) from None
