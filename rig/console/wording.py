"""Advice that names a command, reworded where the console has a page for it."""

import re

_JOB_COMMAND = re.compile(r"with `rig maintenance record [^`]*`")


def for_the_console(text: str) -> str:
    return _JOB_COMMAND.sub("under Upkeep", text)
