"""Sets a report in type, and puts it on the disk."""

import contextlib
import json
import os
import threading
from dataclasses import replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import matplotlib
import typst

from rig.document.blocks import as_data, filled, plain
from rig.document.charts import Chart
from rig.document.plotting import as_svg
from rig.document.record import SOFTWARE, particulars_chapter, particulars_of, record_chapters, reference_of
from rig.model.errors import InputError
from rig.model.kind import kind_named
from rig.model.message import Message
from rig.run.result import Result

_one_at_a_time = threading.Lock()  # matplotlib's settings belong to the whole process
_WORDS = {
    "tested_by": Message("Tested by"),
    "approved_by": Message("Approved by (name and signature)"),
    "date": Message("Date"),
    "figure": Message("Figure"),
    "page": Message("Page {page} of {pages}", page="<page>", pages="<pages>"),  # for the typesetter
    "simulated": Message("SIMULATED"),
    "no_hardware": Message("SIMULATED: no real hardware took part"),
    "software": SOFTWARE,
}


def write(result: Result, output: Path, logs: Path | None) -> None:
    _check_name(output)
    template = files("rig.document").joinpath("report.typ").read_bytes()
    with _one_at_a_time:
        content = json.dumps(_content(result, logs))
        _save(typst.compile(template, font_paths=_fonts(), sys_inputs={"report": content}), output)


def _content(result: Result, logs: Path | None) -> dict[str, Any]:
    config, stated = result.config, particulars_of(result)
    presentation = kind_named(config.kind).presentation
    document = presentation.document(result)
    chapters = [
        particulars_chapter(result, presentation.particulars(result, config)),
        *document.chapters,
        *presentation.appendix(result, config, logs),
        *record_chapters(result),
    ]
    document = replace(document, chapters=filled(chapters, presentation.charts(result, config)))
    words = {
        **_WORDS,
        "title": presentation.title,
        "reference": reference_of(result),
        "lab": stated["lab"],
        "operator": stated["operator"],
    }
    return {
        **as_data(document, {Chart: _drawn}),
        "words": {key: plain(text) for key, text in words.items()},
        "simulated": result.recording.simulated or bool(result.header and result.header.simulated),
    }


def _drawn(chart: Chart) -> dict[str, str]:
    return {"kind": "Chart", "svg": as_svg(chart), "caption": plain(chart.caption), "size": chart.size}


@cache
def _fonts() -> typst.Fonts:
    """Only those that come with the two packages, so that a report looks the same on every computer."""
    return typst.Fonts(
        include_system_fonts=False, font_paths=[Path(matplotlib.get_data_path(), "fonts", "ttf")]
    )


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
