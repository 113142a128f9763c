"""Finds the files of an ISO-MME set, in a folder or a zip, whatever their letter case."""

import os
import re
import zipfile
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from rig.formats.read.limits import MOST_ZIP_MEMBERS, check_shape, check_size
from rig.model.errors import InputError

NOTES_FILE = "rig-notes.txt"
_CHANNEL_SUFFIX = re.compile(r"\.\d{3,4}", re.ASCII)
_DEEPEST = 3  # folders below the one that is given


class Member(NamedTuple):
    path: PurePosixPath
    size: int
    read: Callable[[], bytes]

    @property
    def number(self) -> int:
        """A channel's, or 0."""
        return int(self.path.suffix[1:]) if _CHANNEL_SUFFIX.fullmatch(self.path.suffix) else 0


class IsoSet(NamedTuple):
    channels: list[Member]
    listing: Member | None = None  # .chn
    description: Member | None = None  # .mme
    notes: Member | None = None


def file_member(path: Path) -> Member:
    return Member(PurePosixPath(path.as_posix()), path.stat().st_size, path.read_bytes)


def set_in_zip(path: Path, archive: zipfile.ZipFile) -> IsoSet:
    return _one_set(
        path,
        (
            Member(
                PurePosixPath(info.filename.replace("\\", "/")), info.file_size, partial(archive.read, info)
            )
            for info in archive.infolist()
            if not info.is_dir()
        ),
    )


def set_in_folder(path: Path) -> IsoSet:
    """`path` is a set's folder, its .mme or its .chn."""
    top = path if path.is_dir() else path.parent
    files: list[Path] = []
    seen = 0
    for folder, below, names in os.walk(top):
        files += (Path(folder, name) for name in names if _belongs(PurePosixPath(name)))
        seen += len(below) + len(names)
        if seen > MOST_ZIP_MEMBERS:
            raise InputError(
                "{folder} holds more files than the limit of {most}.",
                "Give one test's own folder.",
                folder=top,
                most=MOST_ZIP_MEMBERS,
            )
        if path != top:
            below[:] = [name for name in below if name.lower().startswith("channel")]
        elif len(Path(folder).relative_to(top).parts) >= _DEEPEST:
            below.clear()
    members = [file_member(file) for file in files if file.is_file()]
    own = [m for m in members if m.path.name == NOTES_FILE or m.path.stem.lower() == path.stem.lower()]
    return _one_set(path, own if path != top and any(member.number for member in own) else members)


def _belongs(path: PurePosixPath) -> bool:
    known = _CHANNEL_SUFFIX.fullmatch(path.suffix) or path.suffix.lower() in (".chn", ".mme")
    return bool(known or path.name == NOTES_FILE) and not path.name.startswith("._")  # macOS adds those


def _one_set(path: Path, found: Iterable[Member]) -> IsoSet:
    members = [member for member in found if _belongs(member.path)]
    channels = sorted((member for member in members if member.number), key=lambda member: member.number)
    if not channels:
        raise InputError(
            "{path} holds no ISO-MME channel files (.001, .002 and so on).",
            "Give an ISO-MME set with its Channel folder, or one data file, unpacked.",
            path=path,
        )
    tests = sorted({str(member.path.with_suffix("")).lower() for member in channels})
    if len(tests) > 1:
        names = sorted({str(member.path.with_suffix("")) for member in channels})[:10]
        raise InputError(
            "{path} holds several tests: {names}.",
            "Give one test's folder or its .mme file.",
            path=path,
            names=names,
        )
    check_shape(str(path), len(channels))
    check_size(str(path), sum(member.size for member in members))

    def named(ending: str) -> Member | None:
        return next((member for member in members if member.path.name.lower().endswith(ending)), None)

    return IsoSet(channels, named(".chn"), named(".mme"), named(NOTES_FILE))
