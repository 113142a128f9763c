"""Sets a report in type, and puts it on the disk."""

import contextlib
import json
import os
import threading
from functools import cache
from importlib.resources import files
from pathlib import Path

import matplotlib
import typst

from rig.document.blocks import Document, as_data
from rig.document.plotting import house_style
from rig.document.record import SOFTWARE, lab_of, operator_of, reference_of
from rig.friction.config import FrictionConfig
from rig.friction.document import friction_blocks
from rig.model.errors import InputError
from rig.model.message import Message
from rig.run.result import Result
from rig.sled.config import SledConfig

_one_at_a_time = threading.Lock()  # matplotlib's settings belong to the whole process


def write(result: Result, output: Path, logs: Path | None) -> None:
    _check_name(output)
    with _one_at_a_time, house_style():
        _save(_typeset(_compose(result, logs)), output)


def _compose(result: Result, logs: Path | None) -> Document:
    config = result.config
    if isinstance(config, FrictionConfig):
        title, blocks = Message("Friction test report"), friction_blocks(result, config, logs)
    else:
        assert isinstance(config, SledConfig)
        from rig.sled.document import sled_blocks  # its filters are slow to import

        title, blocks = Message("Sled test report"), sled_blocks(result, config)
    simulated = result.recording.simulated or bool(result.header and result.header.simulated)
    return Document(
        title, lab_of(result), reference_of(result), simulated, operator_of(result), SOFTWARE, blocks
    )


@cache
def _fonts() -> typst.Fonts:
    """Only those that come with the two packages, so that a report looks the same on every computer."""
    return typst.Fonts(
        include_system_fonts=False, font_paths=[Path(matplotlib.get_data_path(), "fonts", "ttf")]
    )


def _typeset(document: Document) -> bytes:
    template = files("rig.document").joinpath("report.typ").read_bytes()
    content = json.dumps(as_data(document))
    return typst.compile(template, font_paths=_fonts(), sys_inputs={"report": content})


def _check_name(output: Path) -> None:
    """A slip of the keyboard must not cost a log or a data file."""
    if output.suffix.lower() != ".pdf":
        raise InputError(
            "The report is a PDF file, and {output!r} does not end in .pdf.",
            "Give a file's name, such as report.pdf.",
            output=str(output),
        )


def _save(content: bytes, output: Path) -> None:
    draft = output.with_name(f".report-{os.getpid()}.part")
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(output)
    except OSError as error:
        raise InputError(
            "The report cannot be written to {output}: {why}.",
            "Close the file if a viewer has it open, and check the path, its permissions and the free space.",
            output=output,
            why=error.strerror or error,
        ) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
