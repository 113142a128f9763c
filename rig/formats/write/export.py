"""Exports a run in a format that other programs read, and that reads back here to the same results."""

import re
from collections.abc import Mapping
from pathlib import Path

from rig.formats.read.options import check_decimal
from rig.formats.write.contents import pack
from rig.formats.write.isomme import holds_a_set, write_isomme
from rig.formats.write.saving import new_file
from rig.formats.write.tables import write_csv, write_parquet, write_xlsx
from rig.model.errors import InputError
from rig.model.message import Message
from rig.run.result import Result

# Each format's ending, when it is one file.
FORMATS = {"csv": ".csv", "xlsx": ".xlsx", "isomme": ".zip", "tdms": ".tdms", "parquet": ".parquet"}
_USUAL_DUMMY = "H3"


def export_run(
    result: Result,
    file_format: str | None,
    output: Path,
    *,
    decimal: str = ".",
    dummy: str | None = None,
    overwrite: bool = False,
) -> Path:
    """Writes the export, and says where. In a folder that is there already, it is named after the run.

    With no `file_format`, the ending of `output` decides. ISO-MME is a folder unless `output` ends in .zip.
    A `decimal` comma gives the CSV that Czech or German Excel opens.
    `dummy`, a name or a code, goes into ISO-MME codes in place of the run's own.
    """
    file_format = format_of(file_format, output, decimal, FORMATS)
    contents = pack(result)
    if not contents.groups:
        raise InputError(
            "The run holds no samples to export.", "See why with [the run's own page](task:show-run)."
        )
    name = contents.facts["run"] or contents.kind.name
    if file_format == "isomme":
        if output.suffix.lower() == ".mme":
            output = output.with_suffix("")
        if output.is_dir() and any(output.iterdir()) and not holds_a_set(output):
            output /= name
        own, codes = result.config.dummy_codes()
        own = contents.rules.get("dummy") or own  # a regulation may imply one
        code = codes.get(own, _USUAL_DUMMY) if dummy is None else _dummy_code(dummy, codes)
        write_isomme(contents, output, code, overwrite)
        return output
    if output.is_dir():
        output /= name + FORMATS[file_format]
    with new_file(output, overwrite) as draft:
        if file_format == "csv":
            write_csv(contents, draft, decimal)
        elif file_format == "tdms":
            from rig.formats.write.tdms import write_tdms

            write_tdms(contents, draft)
        else:
            (write_xlsx if file_format == "xlsx" else write_parquet)(contents, draft)
    return output


def _dummy_code(typed: str, codes: Mapping[str, str]) -> str:
    """P6 is a code, and p6 the name of the dummy whose code is P4."""
    is_code = re.fullmatch(r"[A-Za-z0-9]{2}", typed)
    name = typed if is_code or typed in codes else typed.lower()
    if code := codes.get(name) or (is_code and typed.upper()):
        return code
    raise InputError(
        "[The dummy](option:dummy) {dummy} is no ISO-MME dummy code, nor the name of a dummy.",
        "Give two characters, as H3, P3 or Q6; or one of: {names}.",
        dummy=typed,
        names=codes,
    )


def format_of(chosen: str | None, output: Path, decimal: str, formats: dict[str, str]) -> str:
    by_ending = next((name for name, ending in formats.items() if ending == output.suffix.lower()), None)
    file_format = chosen.lower().replace("-", "") if chosen else by_ending
    if file_format not in formats:
        cause = (
            Message("[The format](option:format) {chosen} is not known.", chosen=chosen)
            if chosen
            else Message("The name {output} does not show a format.", output=output)
        )
        raise InputError(cause, "Give [the format](option:format) one of: {formats}.", formats=formats)
    if by_ending not in (None, file_format):
        raise InputError(
            "{output} has the ending of {by_ending}, and the format is {file_format}.",
            "Make the two agree.",
            output=output,
            by_ending=by_ending,
            file_format=file_format,
        )
    check_decimal(decimal)
    if decimal != "." and file_format != "csv":
        raise InputError(
            "[A decimal comma](option:decimal) suits csv, and the format is {file_format}.",
            "Leave it out.",
            file_format=file_format,
        )
    return str(file_format)
