"""How much a file may hold. Each limit is far above real use, and is checked before memory is spent."""

import zipfile
from pathlib import Path

from rig.model.errors import InputError
from rig.model.message import Message

MOST_BYTES = 4_000_000_000
MOST_CHANNELS = 2000
MOST_VALUES = 250_000_000
MOST_SHEET_CELLS = 50_000_000
LONGEST_LINE = 1_000_000
MOST_ZIP_MEMBERS = 10_000
MOST_UNPACKED_BYTES = 2_000_000_000
MOST_EXPANSION = 100
ANY_EXPANSION_BYTES = 100_000_000  # a small archive of constant channels packs very well

_SPLIT = Message("Save only the test and the channels that you need, and try again.")


def check_size(source: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            "{source} is too large: {size_gb:.1f} GB, and the limit is {most_gb:g} GB.",
            _SPLIT,
            source=source,
            size_gb=size / 1e9,
            most_gb=MOST_BYTES / 1e9,
        )


def check_shape(source: str, channels: int, values: int = 0, most_values: int = MOST_VALUES) -> None:
    if channels > MOST_CHANNELS:
        raise InputError(
            "{source} has {count} channels, and the limit is {most}.",
            _SPLIT,
            source=source,
            count=channels,
            most=MOST_CHANNELS,
        )
    if values > most_values:
        raise InputError(
            "{source} holds more values than the limit of {most}.", _SPLIT, source=source, most=most_values
        )


def check_zip(path: Path, archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    if len(members) > MOST_ZIP_MEMBERS:
        raise InputError(
            "{path} packs {count} files, and the limit is {most}.",
            _SPLIT,
            path=path,
            count=len(members),
            most=MOST_ZIP_MEMBERS,
        )
    unpacked = sum(member.file_size for member in members)
    limit = min(MOST_UNPACKED_BYTES, max(ANY_EXPANSION_BYTES, MOST_EXPANSION * path.stat().st_size))
    if unpacked > limit:
        raise InputError(
            "{path} would expand to {unpacked_mb:.0f} MB, and the limit for a zip of its size is "
            "{limit_mb:.0f} MB.",
            "If you trust it, unpack it and give the folder, or save the sheet as CSV.",
            path=path,
            unpacked_mb=unpacked / 1e6,
            limit_mb=limit / 1e6,
        )
    if any(member.flag_bits & 1 for member in members):
        raise InputError("{path} is locked with a password.", "Unpack it, and give the folder.", path=path)
    # zipfile unpacks the other methods with no bound on memory.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(
            "{path} is packed by an unusual method.", "Unpack it, and give the folder.", path=path
        )
