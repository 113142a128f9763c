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
from rig.run.result import Result
from rig.sled.config import SledConfig

_one_at_a_time = threading.Lock()  # matplotlib's settings belong to the whole process


def write(analysed: Result, output: Path, logs: Path | None) -> None:
    _check_name(output)
    with _one_at_a_time, house_style():
        _save(_typeset(_compose(analysed, logs)), output)


def _compose(analysed: Result, logs: Path | None) -> Document:
    config = analysed.config
    if isinstance(config, FrictionConfig):
        title, blocks = "Friction test report", friction_blocks(analysed, config, logs)
    else:
        assert isinstance(config, SledConfig)
        from rig.sled.document import sled_blocks  # its filters are slow to import

        title, blocks = "Sled test report", sled_blocks(analysed, config)
    simulated = analysed.recording.simulated or bool(analysed.header and analysed.header.simulated)
    return Document(
        title, lab_of(analysed), reference_of(analysed), simulated, operator_of(analysed), SOFTWARE, blocks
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
            f"The report is a PDF file, and {str(output)!r} does not end in .pdf.",
            "Give a file's name, such as report.pdf.",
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
            f"The report cannot be written to {output}: {error.strerror or error}.",
            "Close the file if a viewer has it open, and check the path, its permissions and the free space.",
        ) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
