"""Runs a command, and turns whatever goes wrong into an answer."""

import contextlib
import io
import os
import pkgutil
import sys
from importlib import import_module
from typing import Annotated, NoReturn

import typer

from rig import __version__
from rig.cli import commands
from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import app
from rig.cli.voice import VOICE
from rig.model.errors import RefusedError, RigError, explained
from rig.model.message import Message, joined

for _module in pkgutil.iter_modules(commands.__path__):
    import_module(f"{commands.__name__}.{_module.name}")


@app.callback(invoke_without_command=True)
def _top(context: typer.Context, version: Annotated[bool, typer.Option("--version")] = False) -> None:
    if version or context.invoked_subcommand is None:
        print(__version__ if version else context.get_help())
        raise SystemExit(0)


def main(arguments: list[str] | None = None) -> NoReturn:
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy Windows console has no μ
    VOICE.forget()
    try:
        status = app(arguments, prog_name="rig", standalone_mode=False)
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            sys.stdout.close()
        raise SystemExit(0) from None
    except (Exception, KeyboardInterrupt) as error:
        if os.environ.get("RIG_DEBUG"):
            raise
        outcome, reason = _explain(error)
    else:
        if status != 130:  # typer's status for Ctrl-C
            raise SystemExit(status or 0)
        outcome, reason = _explain(KeyboardInterrupt())
    finish(CommandAnswer(outcome, reasons=[reason], simulated="--sim" in arguments), "--json" in arguments)


def _explain(error: BaseException) -> tuple[str, str]:
    if isinstance(error, RigError):
        return "refused" if isinstance(error, RefusedError) else "error", str(error)
    if isinstance(error, KeyboardInterrupt | typer.Abort):
        return "aborted", Message("Interrupted. Give the command again to start over.")
    if hasattr(error, "format_message"):  # typer's usage errors
        command = getattr(getattr(error, "ctx", None), "command_path", "rig")
        cause = error.format_message()
        if "valid number" in cause:
            return "error", Message(
                "{cause}. Write a number with a decimal point and no unit.", cause=cause.partition(":")[0]
            )
        return "error", Message("{cause} See `{command} --help`.", cause=cause, command=command)
    failure = explained(error)
    hint = Message("With RIG_DEBUG=1 in the environment, it shows where.")
    return "error", str(failure) if isinstance(error, OSError) else joined([str(failure), hint])
