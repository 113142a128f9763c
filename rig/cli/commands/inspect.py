"""`rig inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.cli.answer import Answer, finish
from rig.cli.groups import app
from rig.cli.import_options import Columns, Decimal, Encoding, Rate, Sheet, import_options, run_folder
from rig.cli.options import DEFAULT_LOGS, FileOrRun, Json, Logs
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

_HEADINGS = {
    "column": "Column",
    "name": "Name",
    "code": "Code",
    "role": "Role",
    "unit": "Unit",
    "samples": "Samples",
    "rate_hz": Message("Rate, Hz"),
    "min": "Min",
    "max": "Max",
}


@app.command()
def inspect(
    source: FileOrRun,
    columns: Columns = None,
    rate_hz: Rate = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """List the channels in a file or a run."""
    from rig.formats.read.columns import FileChannel
    from rig.formats.read.file import read_file
    from rig.formats.read.summary import describe_channels
    from rig.model.recording import Recording

    options = import_options(columns, rate_hz, decimal, encoding, sheet)
    folder = run_folder(source, logs, options)
    recording: Recording
    if folder:
        from rig.run.result import load_run

        run = load_run(folder)
        recording, damage = run.recording, [part.text for part in run.damage]
    else:
        recording, damage = read_file(Path(source), options), []
    channels = describe_channels(recording.channels)
    untimed = [str(c.untimed) for c in recording.channels if isinstance(c, FileChannel) and c.untimed]
    warnings = list(dict.fromkeys([*recording.warnings, *untimed]))
    answer = Answer("completed", {"channels": channels}, damage, warnings, folder, recording.simulated)
    finish(answer, as_json, lambda console: _show(console, channels))


def _show(console: "Console", channels: list[dict[str, Any]]) -> None:
    from rich.table import Table

    keys = [key for key in _HEADINGS if any(channel[key] is not None for channel in channels)]
    table = Table(box=None, pad_edge=False)
    for key in keys:
        is_text = key in ("name", "code", "role", "unit")
        table.add_column(_HEADINGS[key], justify="left" if is_text else "right", overflow="fold")
    for channel in channels:
        table.add_row(*(_cell(channel[key]) for key in keys))
    console.print(table)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    return "".join(filter(str.isprintable, "" if value is None else str(value)))
