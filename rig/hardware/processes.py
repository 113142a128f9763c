"""What the program's processes share: their priority, and how a signal ends them."""

import asyncio
import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from typing import Any

from rig.model.message import Message

_STOPPED = Message("The program was told to stop, so the run was aborted.")
_CLOSED = Message("The terminal was closed, so the run was aborted.")
_REASONS = {
    "SIGINT": Message("Ctrl-C was pressed, so the run was aborted."),
    "SIGTERM": _STOPPED,
    "SIGQUIT": _STOPPED,
    "SIGHUP": _CLOSED,
    "SIGBREAK": _CLOSED,
    "SIGTSTP": Message("Ctrl-Z was pressed, so the run was aborted."),
}
SIGNALS = {getattr(signal, name): reason for name, reason in _REASONS.items() if hasattr(signal, name)}

# For a child that Ctrl-C and a closed terminal must not reach: it ends in order, by its parent's word.
if sys.platform == "win32":
    APART: dict[str, Any] = {
        "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
    }
else:
    APART: dict[str, Any] = {"start_new_session": True}

_NICENESS = 10
_HIGH_PRIORITY, _BELOW_NORMAL_PRIORITY = 0x80, 0x4000  # Windows' classes


def set_priority(*, raised: bool) -> None:
    """Raises or lowers it, where the system allows."""
    if sys.platform == "win32":
        import ctypes

        wanted = _HIGH_PRIORITY if raised else _BELOW_NORMAL_PRIORITY
        ctypes.windll.kernel32.SetPriorityClass(ctypes.c_void_p(-1), wanted)
    else:
        with contextlib.suppress(PermissionError):
            os.nice(-_NICENESS if raised else _NICENESS)


class Interruptions:
    """Turns a signal into an abort of every run, even of one that has yet to start."""

    def __init__(self) -> None:
        self._listeners: list[Callable[[str], object]] = []
        self._reason: str | None = None

    @contextlib.contextmanager
    def caught(self, loop: asyncio.AbstractEventLoop) -> Iterator[None]:
        def catch(number: int, _: object) -> None:
            self._reason = SIGNALS[number]
            loop.call_soon_threadsafe(self._abort)

        before = {number: signal.signal(number, catch) for number in SIGNALS}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)

    def tell(self, listener: Callable[[str], object]) -> None:
        self._listeners.append(listener)
        self._abort()

    def _abort(self) -> None:
        for listener in self._listeners if self._reason else ():
            listener(self._reason or "")
