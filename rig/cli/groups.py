"""The command tree, on which each module of rig.cli.commands hangs its own."""

import typer


def group(help_text: str) -> typer.Typer:
    # Plain help: rich's would double the time that `rig --help` takes.
    return typer.Typer(
        help=help_text, rich_markup_mode=None, add_completion=False, pretty_exceptions_enable=False
    )


app = group("Runs, records and analyses tests on a sled track and a friction stand. Start with `rig demo`.")
sled = group("Launch the sled, or analyse a pulse and a stop.")
friction = group("Measure a lining's friction coefficient.")
runs = group("List, show and check the recorded runs.")

app.add_typer(sled, name="sled")
app.add_typer(friction, name="friction")
app.add_typer(runs, name="runs")
