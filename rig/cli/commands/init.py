"""`rig init`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import app
from rig.cli.options import Json
from rig.cli.voice import VOICE
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

_NEXT_STEPS = (
    Message(
        "Edit sled.toml or friction.toml: each device's address, and your own rig's figures and sensors."
    ),
    Message(
        "`rig doctor sled` or `rig doctor friction` contacts the devices and lists all that is left to mend."
    ),
    Message(
        "`rig monitor sled` or `rig monitor friction` shows the channels live; `rig calibrate` calibrates "
        "them."
    ),
    Message("Before the first launch, `rig doctor sled --guided` proves the interlocks and the watchdog."),
)


@app.command()
def init(
    folder: Annotated[Path, Argument(metavar="[DIR]", help="Default: this folder.")] = Path(),
    as_json: Json = False,
) -> None:
    """Write editable configs for a real lab. No file is ever overwritten."""
    from rig.config.copies import copy_examples

    written, kept = copy_examples(folder)
    results = {
        "written": [str(file.absolute()) for file in written],
        "kept": [str(file.absolute()) for file in kept],
    }
    finish(CommandAnswer(results=results), as_json, lambda console: _show(console, folder, written, kept))


def _show(console: "Console", folder: Path, written: list[Path], kept: list[Path]) -> None:
    steps = list(_NEXT_STEPS)
    if folder.resolve() != Path.cwd().resolve():
        first = Message(
            "Change to the folder {folder}, or give it to each command as --config.", folder=folder
        )
        steps.insert(0, first)
    lines = [
        *(Message("Wrote {file}", file=file) for file in written),
        *(Message("Kept {file}, which was there already", file=file) for file in kept),
        "",
        Message("Next:"),
        *(Message("  {number}. {step}", number=number, step=step) for number, step in enumerate(steps, 1)),
    ]
    console.print("\n".join(map(VOICE.say, lines)), soft_wrap=True)
