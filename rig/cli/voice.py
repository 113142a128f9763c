"""The terminal's voice: where a message has a link, it says the config key, the flag or the command."""

import os
import shlex
import subprocess
from pathlib import Path

from rig.model.message import Link, Voice

DEFAULT_LOGS = Path("logs")

# Every other option's flag is its name, with dashes.
FLAGS = {
    "columns": "--column",
    "rate_hz": "--rate",
    "slip_times_s": "--slip-time",
    "config_file": "--config",
    "overrides": "--set",
    "simulated": "--sim",
    "faults": "--fault",
    "findings": "--finding",
    "force_n": "--force",
    "pressure_mpa": "--pressure",
    "torque_nm": "--torque",
    "wanted_stop_m": "--stop",
}

_OF_THE_HISTORY = ("--sim", "--logs")
_OF_THE_RIG = (*_OF_THE_HISTORY, "--config")
# Each task's command, and those of this command's options that it needs in order to work as it stands.
COMMANDS: dict[str, tuple[str, tuple[str, ...]]] = {
    "run": ("{} run", _OF_THE_RIG),
    "brake-test": ("maintenance brake-test", _OF_THE_RIG),
    "guided-check": ("doctor sled --guided", _OF_THE_RIG),
    "record": ("maintenance record {}", _OF_THE_RIG),
    "set-aside": ("maintenance set-aside {} --reason TEXT", _OF_THE_HISTORY),
    "withdraw": ("friction withdraw {} --reason TEXT", _OF_THE_HISTORY),
    "measure": ("friction measure {}", _OF_THE_RIG),
    "upkeep": ("maintenance", ()),
    "doctor": ("doctor {}", ()),
    "calibrate": ("calibrate {}", ()),
    "analyze": ("{} analyze", ()),
    "drop": ("friction drop", ()),
    "init": ("init", ()),
    "inspect": ("inspect", ()),
    "list-runs": ("runs list", ()),
    "show-run": ("runs show {}", ()),
    "verify-run": ("runs verify", ()),
    "amend": ("runs amend {} --reason TEXT", ()),
    "replay": ("replay {}", ()),
}


class TerminalVoice(Voice):
    def __init__(self) -> None:
        self.given: dict[str, Path | bool | None] = {}  # by flag
        self.logs_of_the_run: Path | None = None  # of one that was given by its folder

    def forget(self) -> None:
        self.given, self.logs_of_the_run = {}, None

    def link(self, link: Link) -> str:
        name, _, argument = link.target.partition(" ")
        if link.kind == "setting":
            return link.target
        if link.kind == "option":
            return f"{FLAGS.get(name, '--' + name.replace('_', '-'))} {argument}".rstrip()
        if name not in COMMANDS:  # stored by a later release
            return link.phrase
        command, needed = COMMANDS[name]
        return f"`{' '.join(filter(None, ['rig', command.format(argument).strip(), self._options(needed)]))}`"

    def _options(self, flags: tuple[str, ...]) -> str:
        words: list[str] = []
        given = self.given | ({"--logs": self.logs_of_the_run} if self.logs_of_the_run else {})
        for flag in flags:
            if (value := given.get(flag)) and value != DEFAULT_LOGS:
                words += [flag] if value is True else [flag, str(value)]
        return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


VOICE = TerminalVoice()  # of the command that is being carried out
