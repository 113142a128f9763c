"""Gives a lab its own copies of the example configs."""

from pathlib import Path

from rig.config.loading import EXAMPLES
from rig.model.errors import InputError


def copy_examples(folder: Path) -> tuple[list[Path], list[Path]]:
    """Returns the files written, and those that were there already."""
    if folder.resolve() == EXAMPLES.resolve():
        raise InputError(
            "{folder} holds the packaged examples, which never drive real hardware.",
            "Name another folder.",
            folder=folder,
        )
    if folder.is_file():
        raise InputError("{folder} is a file.", "Name a folder, new or old.", folder=folder)
    written: list[Path] = []
    kept: list[Path] = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for example in sorted(EXAMPLES.glob("*.toml")):
            copy = folder / example.name
            (written if _create(copy, example.read_bytes()) else kept).append(copy)
    except OSError as error:
        raise InputError(
            "The configs cannot be written in {folder}: {why}.",
            "Check its permissions and the free space, or name another folder.",
            folder=folder,
            why=error.strerror,
        ) from None
    return written, kept


def _create(file: Path, content: bytes) -> bool:
    try:
        stream = file.open("xb")
    except FileExistsError:
        return False
    try:
        with stream:
            stream.write(content)
    except OSError:
        file.unlink()  # or the next try would keep half a config
        raise
    return True
