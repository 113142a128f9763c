"""Advice that names a command, reworded where the console has a page for it."""

import re

_JOB_COMMAND = re.compile(r"with `rig maintenance record [^`]*`")
_RUN_COMMAND = re.compile(r"start `rig sled run[^`]*`")


def for_the_console(text: str) -> str:
    return _RUN_COMMAND.sub("start the checks", _JOB_COMMAND.sub("under Upkeep", text))
