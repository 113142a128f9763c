"""The arguments and options that several commands take."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, CallbackParam, Option

from rig.cli.voice import DEFAULT_LOGS, VOICE

__all__ = ["DEFAULT_LOGS"]


def carried(parameter: CallbackParam, value: Any) -> Any:
    """For an option that a command in a message must repeat."""
    VOICE.given[parameter.opts[0]] = value
    return value


def _carry_its_logs(run: str) -> str:
    """A command that a stored run names must reach that run's history."""
    if os.path.isdir(run):  # noqa: PTH112 - unlike Path's, it takes any text
        VOICE.logs_of_the_run = Path(run).parent if Path(run).name not in ("", "..") else Path(run, "..")
    return run


Kind = Annotated[Literal["sled", "friction"], Argument(metavar="sled|friction", help="Which rig.")]
Run = Annotated[str, Argument(metavar="RUN", callback=_carry_its_logs, help="A run's folder or its id.")]
FileOrRun = Annotated[
    str, Argument(metavar="FILE|RUN", callback=_carry_its_logs, help="A data file, or a run's folder or id.")
]
ConfigFile = Annotated[
    Path | None,
    Option(
        "--config",
        callback=carried,
        metavar="FILE",
        help="Default: this folder's own from `rig init`, else the example.",
    ),
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a config key; repeatable.")
]
Logs = Annotated[
    Path,
    Option("--logs", callback=carried, metavar="DIR", help="Where the runs and the lab's history are kept."),
]
Json = Annotated[bool, Option("--json", help="Answer with one JSON object.")]
Sim = Annotated[bool, Option("--sim", callback=carried, help="Use simulated hardware.")]
Yes = Annotated[
    bool, Option("--yes", help="With --sim: a simulated operator answers and does the manual steps.")
]
Faults = Annotated[
    list[str] | None, Option("--fault", metavar="NAME", help="With --sim: simulate this fault.")
]
Seed = Annotated[int | None, Option("--seed", min=0, metavar="N", help="With --sim: seed the noise.")]
Operator = Annotated[str | None, Option("--operator", metavar="NAME", help="Default: the user's login name.")]
Reason = Annotated[str, Option("--reason", metavar="TEXT", help="Why; it is kept in the history.")]
Withdraw = Annotated[
    str | None, Option("--withdraw", metavar="REASON", help="Withdraw the last measurement instead.")
]


def operator_name(given: str | None) -> str:
    import getpass

    try:
        return given or getpass.getuser()
    except (OSError, KeyError):  # an account with no name, as in a container
        return ""
