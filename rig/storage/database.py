"""The history's SQLite file. Real and simulated work each have their own."""

import contextlib
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from rig.model.errors import InputError
from rig.model.message import Message
from rig.storage.layout import NewerFormatError

HISTORY_VERSION = 1
WAIT_S = 3.0  # for another program's lock; our own last milliseconds

# SQLite does not notice a changed byte inside a value, so every row carries a checksum.
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS records (
    number INTEGER PRIMARY KEY AUTOINCREMENT, content TEXT NOT NULL, checksum INTEGER NOT NULL
);
CREATE TABLE IF NOT EXISTS runs (id TEXT PRIMARY KEY, summary TEXT NOT NULL, checksum INTEGER NOT NULL);
PRAGMA user_version = {HISTORY_VERSION};
COMMIT;
"""
_NOT_DAMAGE = (
    "SQLITE_BUSY",
    "SQLITE_CANTOPEN",
    "SQLITE_FULL",
    "SQLITE_IOERR",
    "SQLITE_PERM",
    "SQLITE_READONLY",
)


def history_file(logs: Path, simulated: bool) -> Path:
    return logs / ("history-sim.sqlite" if simulated else "history.sqlite")


def damaged(file: Path, detail: object) -> InputError:
    return InputError(
        "The lab's history {file} is damaged ({detail}), so its calibrations and upkeep cannot be trusted.",
        "Restore it from a backup, or move it away and calibrate again; the runs are safe either way.",
        file=file,
        detail=detail,
    )


@contextlib.contextmanager
def reading(file: Path, wait_s: float = WAIT_S) -> Iterator[sqlite3.Connection]:
    """A history that is not there yet reads as an empty one, and is not created."""
    with _connected(file, file.exists(), wait_s) as database:
        if _version(database, file):
            database.execute("BEGIN")
            yield database
            return
    with _connected(file, on_disk=False) as empty:
        empty.executescript(_SCHEMA)
        yield empty


@contextlib.contextmanager
def writing(file: Path, wait_s: float = WAIT_S) -> Iterator[sqlite3.Connection]:
    """All of it is saved, or none."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with _connected(file, True, wait_s) as database:
        if not _version(database, file):
            database.executescript(_SCHEMA)
        database.execute("BEGIN IMMEDIATE")
        yield database
        database.execute("COMMIT")


def _version(database: sqlite3.Connection, file: Path) -> int:
    version, tables = database.execute(
        "SELECT user_version, (SELECT count(*) FROM sqlite_master) FROM pragma_user_version"
    ).fetchone()
    if version > HISTORY_VERSION:
        raise NewerFormatError(file, version, HISTORY_VERSION)
    if version < 1 and tables:
        raise damaged(file, Message("it has no version"))
    return int(version)


@contextlib.contextmanager
def _connected(file: Path, on_disk: bool, wait_s: float = WAIT_S) -> Iterator[sqlite3.Connection]:
    try:
        with contextlib.closing(
            sqlite3.connect(file if on_disk else ":memory:", wait_s, isolation_level=None)
        ) as database:
            database.text_factory = bytes  # so that damaged text fails its checksum, not its decoding
            yield database
    except (sqlite3.Error, UnicodeDecodeError) as error:
        if not getattr(error, "sqlite_errorname", "").startswith(_NOT_DAMAGE):
            raise damaged(file, error) from None
        raise InputError(
            "The lab's history {file} cannot be used: {error}.",
            "Check its permissions and the free space, and close any other program that has it open.",
            file=file,
            error=error,
        ) from None
