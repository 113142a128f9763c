"""How much a file may hold. Each limit is far above real use, and is checked before memory is spent."""

import zipfile
from pathlib import Path

from rig.model.errors import InputError

MOST_BYTES = 4_000_000_000
MOST_CHANNELS = 2000
MOST_VALUES = 250_000_000
MOST_SHEET_CELLS = 50_000_000
LONGEST_LINE = 1_000_000
MOST_ZIP_MEMBERS = 10_000
MOST_UNPACKED_BYTES = 2_000_000_000
MOST_EXPANSION = 100
ANY_EXPANSION_BYTES = 100_000_000  # a small archive of constant channels packs very well

_SPLIT = "Save only the test and the channels that you need, and try again."


def check_size(source: str, size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(
            f"{source} is too large: {size / 1e9:.1f} GB, and the limit is {MOST_BYTES / 1e9:g} GB.", _SPLIT
        )


def check_shape(source: str, channels: int, values: int = 0, most_values: int = MOST_VALUES) -> None:
    if channels > MOST_CHANNELS:
        raise InputError(f"{source} has {channels} channels, and the limit is {MOST_CHANNELS}.", _SPLIT)
    if values > most_values:
        raise InputError(f"{source} holds more values than the limit of {most_values}.", _SPLIT)


def check_zip(path: Path, archive: zipfile.ZipFile) -> None:
    members = archive.infolist()
    if len(members) > MOST_ZIP_MEMBERS:
        raise InputError(f"{path} packs {len(members)} files, and the limit is {MOST_ZIP_MEMBERS}.", _SPLIT)
    unpacked = sum(member.file_size for member in members)
    limit = min(MOST_UNPACKED_BYTES, max(ANY_EXPANSION_BYTES, MOST_EXPANSION * path.stat().st_size))
    if unpacked > limit:
        raise InputError(
            f"{path} would expand to {unpacked / 1e6:.0f} MB, "
            f"and the limit for a zip of its size is {limit / 1e6:.0f} MB.",
            "If you trust it, unpack it and give the folder, or save the sheet as CSV.",
        )
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{path} is locked with a password.", "Unpack it, and give the folder.")
    # zipfile unpacks the other methods with no bound on memory.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(f"{path} is packed by an unusual method.", "Unpack it, and give the folder.")
