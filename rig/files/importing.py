"""Reads any supported file. Its content, not its name, says what it is."""

import stat
from pathlib import Path

from rig.errors import InputError
from rig.files.assigning import assign_roles
from rig.files.columns import FileRecording, Table
from rig.files.decoding import HEAD_BYTES, find_encoding
from rig.files.delimited import read_delimited
from rig.files.limits import check_size
from rig.files.notes import apply_notes
from rig.files.options import ImportOptions
from rig.files.timing import timed_channels

__all__ = ["ImportOptions", "assign_roles", "read_file"]

_SUPPORTED = "Give a CSV or text export, an xlsx, .lvm, TDMS or Parquet file, or an ISO-MME set."
_DEFAULTS = ImportOptions()


def read_file(path: Path | str, options: ImportOptions = _DEFAULTS) -> FileRecording:
    """The file's channels in its own units, time columns left out. Its defects are in `warnings`."""
    path = Path(path)
    try:
        table = _read_table(path, options)
    except OSError as error:
        raise InputError(
            f"{error.filename or path} cannot be read: {error.strerror or error}.",
            "Check the path, and that no other program holds the file.",
        ) from None
    channels = timed_channels(str(path), table, options)
    if not channels:
        raise InputError(f"{path} holds no channel of numbers, other than time.", _SUPPORTED)
    warnings = tuple(dict.fromkeys(table.warnings))
    recording = FileRecording(str(path), tuple(channels), warnings=warnings, details=table.details)
    return apply_notes(recording, channels, table.notes) if table.notes else recording


def _read_table(path: Path, options: ImportOptions) -> Table:
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise InputError(f"{path} is not an ordinary file.", "Save the data as a file, and give that.")
    check_size(str(path), status.st_size)
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    encoding = find_encoding(head, options.encoding)
    return read_delimited(path, encoding, options)
