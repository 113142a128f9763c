"""Reads Parquet."""

from pathlib import Path
from typing import Any

from rig.formats.notes import NOTES_HEADING
from rig.formats.read.cells import stamp_seconds
from rig.formats.read.columns import FileColumn, FileTable
from rig.formats.read.limits import check_shape
from rig.formats.read.spelling import split_label
from rig.model.errors import InputError


def arrow() -> Any:
    """pyarrow, which is too large to install for everyone."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "Parquet needs the package pyarrow, which is not installed.",
            "Install it with `pip install pyarrow`, or use another format.",
        ) from None
    return pyarrow


def read_parquet(path: Path) -> FileTable:
    pyarrow = arrow()
    try:
        with path.open("rb") as stream:
            file = pyarrow.parquet.ParquetFile(stream, page_checksum_verification=True)
            width = file.metadata.num_columns
            check_shape(str(path), width, width * file.metadata.num_rows)
            return _table(path, file, pyarrow.types)
    except (pyarrow.ArrowException, OSError, ValueError) as error:
        raise InputError(
            "{path} is a damaged Parquet file ({error}).",
            "Copy it again from its source.",
            path=path,
            error=str(error)[:200].strip(),
        ) from None


def _table(path: Path, file: Any, types: Any) -> FileTable:
    schema = file.schema_arrow
    table = FileTable(notes=(schema.metadata or {}).get(NOTES_HEADING.encode(), b"").decode().splitlines())
    numeric = (types.is_floating, types.is_integer, types.is_decimal, types.is_boolean)
    for number, field in enumerate(schema, 1):
        stamps = types.is_timestamp(field.type) or types.is_duration(field.type)
        readable = stamps or any(is_kind(field.type) for is_kind in numeric)
        if not readable or field.name.startswith("__index"):
            continue
        if len(schema.get_all_field_indices(field.name)) > 1:
            raise InputError(
                "{path} is a damaged Parquet file (two columns are named {name!r}).",
                "Copy it again from its source.",
                path=path,
                name=field.name,
            )
        data = file.read([field.name], use_threads=False).column(0)
        values = stamp_seconds(data.to_numpy()) if stamps else data.cast("float64", safe=False).to_numpy()
        name, unit = split_label(field.name)
        table.columns.append(
            FileColumn(number, name, "s" if stamps else unit, values, field.name, stamps=stamps)
        )
    return table
