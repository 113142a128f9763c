"""Reads any supported file. Its content, not its name, says what it is."""

import re
import stat
import zipfile
import zlib
from pathlib import Path

from rig.formats.notes import apply_notes
from rig.formats.read import isomme, lvm
from rig.formats.read.columns import FileRecording, FileTable
from rig.formats.read.decoding import HEAD_BYTES, find_encoding
from rig.formats.read.delimited import read_delimited
from rig.formats.read.isomme_sets import set_in_folder, set_in_zip
from rig.formats.read.limits import check_size, check_zip
from rig.formats.read.options import DEFAULT_OPTIONS, ImportOptions
from rig.formats.read.timing import timed_channels
from rig.model.errors import InputError
from rig.model.message import Message

_SUPPORTED = Message("Give a CSV or text export, an xlsx, .lvm, TDMS or Parquet file, or an ISO-MME set.")
_ISO_CHANNEL = re.compile(r"(?im)^(channel code|sampling interval|time of first sample) *:")
_ISO_SET = re.compile(r"(?im)^(data format edition number|name of channel 0*1) *:")
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")


def read_file(path: Path | str, options: ImportOptions = DEFAULT_OPTIONS) -> FileRecording:
    """The file's channels in its own units, time columns left out. Its defects are in `warnings`."""
    path = Path(path)
    try:
        table = _read_table(path, options)
    except OSError as error:
        raise InputError(
            "{path} cannot be read: {why}.",
            "Check the path, and that no other program holds the file.",
            path=error.filename or path,
            why=error.strerror or error,
        ) from None
    channels = timed_channels(str(path), table, options)
    if not channels:
        raise InputError("{path} holds no channel of numbers, other than time.", _SUPPORTED, path=path)
    warnings = tuple(dict.fromkeys(table.warnings))
    recording = FileRecording(str(path), tuple(channels), warnings=warnings, particulars=table.particulars)
    return apply_notes(recording, table.notes) if table.notes else recording


def _read_table(path: Path, options: ImportOptions) -> FileTable:
    status = path.stat()
    if stat.S_ISDIR(status.st_mode):
        return isomme.read_set(path, set_in_folder(path), options)
    if not stat.S_ISREG(status.st_mode):
        raise InputError(
            "{path} is not an ordinary file.", "Save the data as a file, and give that.", path=path
        )
    check_size(str(path), status.st_size)
    with path.open("rb") as stream:
        head = stream.read(HEAD_BYTES)
    if not head:
        raise InputError("{path} is empty.", "Save or copy it again.", path=path)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_zip(path, options)
    if head.startswith(b"TDSm"):
        from rig.formats.read.tdms import read_tdms

        return read_tdms(path)
    if head.startswith(b"PAR1") and not head[4:5].decode("latin-1").isprintable():
        from rig.formats.read.parquet import read_parquet

        return read_parquet(path)
    _refuse_other_formats(path, head)
    return _read_text(path, head, options)


def _refuse_other_formats(path: Path, head: bytes) -> None:
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        cause = Message("{path} is an old Excel file, or one locked with a password.", path=path)
        raise InputError(cause, "Save it as a plain xlsx or CSV.")
    if head.startswith(b"TDSh"):
        raise InputError(
            "{path} is only the index of a TDMS file.", "Give the .tdms file beside it.", path=path
        )
    if head.startswith(b"%PDF"):
        raise InputError("{path} is a PDF.", _SUPPORTED, path=path)
    if head.startswith(b"\x1f\x8b"):
        raise InputError("{path} is packed with gzip.", "Unpack it first.", path=path)
    if head.startswith(b"\x89MCAP"):
        raise InputError("{path} is an MCAP log outside a run's folder.", "Give the run's folder.", path=path)


def _read_zip(path: Path, options: ImportOptions) -> FileTable:
    try:
        with zipfile.ZipFile(path) as archive:
            check_zip(path, archive)
            names = archive.namelist()
            if "xl/workbook.xml" in names:
                from rig.formats.read.workbook import read_workbook

                return read_workbook(path, archive, options)
            if "xl/workbook.bin" in names or "content.xml" in names:
                raise InputError(
                    "{path} is an xlsb or OpenDocument file.", "Save it as xlsx or CSV.", path=path
                )
            return isomme.read_set(path, set_in_zip(path, archive), options)
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeDecodeError) as error:
        raise InputError(
            "{path} is damaged or cut short ({error}).",
            "Copy it again from its source.",
            path=path,
            error=str(error)[:200],
        ) from None


def _read_text(path: Path, head: bytes, options: ImportOptions) -> FileTable:
    encoding = find_encoding(head, options.encoding)
    start = head[:8000].decode(encoding, "replace").replace("\r", "\n")
    if len(_CONTROL.findall(start)) > 2 + len(start) // 100:
        raise InputError("{path} is neither text nor a known format.", _SUPPORTED, path=path)
    if start.startswith(lvm.SIGNATURE):
        return lvm.read_lvm(path, encoding, options)
    if _ISO_SET.search(start):
        return isomme.read_set(path, set_in_folder(path), options)
    if len(set(_ISO_CHANNEL.findall(start))) > 1 or re.search(r"(?m)^Channel code {16}:", start):
        return isomme.read_channel(path, options)
    return read_delimited(path, encoding, options)
