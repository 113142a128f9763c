"""Puts a new file in its place: whole or not at all, and never over another unasked."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from rig.model.errors import InputError
from rig.storage.layout import DROPPED_TRIALS, RESULTS, SEGMENT, segments


def exists_already(path: Path) -> InputError:
    return InputError(
        "{path} exists already.",
        "Give another [name](option:output), or replace it with [the choice to overwrite](option:overwrite).",
        path=path,
    )


def check_free(path: Path, overwrite: bool) -> None:
    is_record = SEGMENT.fullmatch(path.name) or path.name in (RESULTS, DROPPED_TRIALS)
    if is_record and segments(path.parent):
        raise InputError(
            "{path} belongs to a run's own record.", "Give another [name](option:output).", path=path
        )
    if path.exists() and not path.is_file():
        raise InputError(
            "{path} is no ordinary file.", "Give [the output](option:output) a file's name.", path=path
        )
    if path.exists() and not overwrite:
        raise exists_already(path)


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise InputError(
            "{path} cannot be written: {why}.",
            "Check the path and the free space, and close the file if a program has it open.",
            path=path,
            why=error.strerror or error,
        ) from None


def draft_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.part")


@contextmanager
def new_file(path: Path, overwrite: bool) -> Iterator[Path]:
    """Gives a draft to write, which then takes the name `path`."""
    with writing_to(path):
        check_free(path, overwrite)
        draft = draft_beside(path)
        try:
            yield draft
            check_free(path, overwrite)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
