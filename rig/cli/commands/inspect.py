"""`rig inspect`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import app
from rig.cli.import_options import Columns, Decimal, Encoding, Occupant, Rate, Sheet, import_options
from rig.cli.options import DEFAULT_LOGS, FileOrRun, Json, Logs
from rig.document.blocks import Column, Table
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

_COLUMNS = {
    "column": Column(Message("Column"), right=True),
    "name": Column(Message("Name")),
    "code": Column(Message("Code")),
    "role": Column(Message("Role")),
    "occupant": Column(Message("Occupant")),
    "unit": Column(Message("Unit")),
    "samples": Column(Message("Samples"), right=True),
    "rate_hz": Column(Message("Rate, Hz"), right=True),
    "min": Column(Message("Min"), right=True),
    "max": Column(Message("Max"), right=True),
}


@app.command()
def inspect(
    source: FileOrRun,
    columns: Columns = None,
    rate_hz: Rate = None,
    decimal: Decimal = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    occupant: Occupant = None,
    logs: Logs = DEFAULT_LOGS,
    as_json: Json = False,
) -> None:
    """List the channels in a file or a run."""
    from rig.formats.read.columns import FileChannel
    from rig.formats.read.file import read_file
    from rig.formats.read.summary import describe_channels, of_one_occupant
    from rig.model.recording import Recording
    from rig.sources import run_folder

    options = import_options(columns, rate_hz, decimal, encoding, sheet, occupant=occupant)
    folder = run_folder(source, logs, options)
    recording: Recording
    if folder:
        from rig.run.result import load_run

        run = load_run(folder)
        recording, damage = run.recording, [part.text for part in run.damage]
    else:
        recording, damage = read_file(Path(source), options), []
    channels = describe_channels(recording.channels)
    if occupant is not None:
        channels = of_one_occupant(source, channels, occupant)
    untimed = [str(c.untimed) for c in recording.channels if isinstance(c, FileChannel) and c.untimed]
    warnings = list(dict.fromkeys([*recording.warnings, *untimed]))
    answer = CommandAnswer("completed", {"channels": channels}, damage, warnings, folder, recording.simulated)
    finish(answer, as_json, lambda console: _show(console, channels))


def _show(console: "Console", channels: list[dict[str, Any]]) -> None:
    from rig.cli.printing import print_blocks

    several = len({channel["occupant"] for channel in channels} - {None}) > 1
    columns = {key: column for key, column in _COLUMNS.items() if several or key != "occupant"}
    rows = [[_cell(channel[key]) for key in columns] for channel in channels]
    print_blocks(console, Table(list(columns.values()), rows))


def _cell(value: object) -> str | None:
    if isinstance(value, float):
        return f"{value:.7g}"
    return None if value is None else "".join(filter(str.isprintable, str(value)))
