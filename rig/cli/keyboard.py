"""The terminal, kept off the event loop: a frozen or closed one must never hold a run up."""

import asyncio
import contextlib
import os
import queue
import threading
import time
from typing import TYPE_CHECKING

from rig.cli.answer import terminal
from rig.cli.voice import VOICE

if TYPE_CHECKING:
    from collections.abc import Callable

_MOST_LINES = 1000
_BETWEEN_LINES_S = 0.01
_DRAINING_S = 2.0
# Save the cursor, go up a line and clear it; and back.
_TO_LINE_ABOVE, _BACK = "\x1b7\x1b[1A\r\x1b[2K", "\x1b8"


class Keyboard:
    """Typed lines; None once the input has ended."""

    def __init__(self) -> None:
        self.lines: asyncio.Queue[str | None] = asyncio.Queue()
        self._loop = asyncio.get_running_loop()
        threading.Thread(target=self._read, name="keyboard", daemon=True).start()

    def _read(self) -> None:
        # Unbuffered, since a thread that holds sys.stdin's lock would crash the interpreter as it exits.
        with contextlib.suppress(OSError, ValueError), open(0, "rb", buffering=0, closefd=False) as typed:
            while line := typed.readline(4096):
                self._deliver(os.fsdecode(line).strip("\ufeff \t\r\n"))
                time.sleep(_BETWEEN_LINES_S)  # a flood from a pipe must not crowd the run out
        self._deliver(None)

    def _deliver(self, line: str | None) -> None:
        with contextlib.suppress(RuntimeError):  # the loop has ended
            self._loop.call_soon_threadsafe(self.lines.put_nowait, line)


class Screen:
    """Prints lines, and keeps a line of live values above the one that the operator types on."""

    def __init__(self, *, stderr: bool) -> None:
        self._console = terminal(stderr=stderr)
        self.is_live = self._console.is_terminal and not self._console.legacy_windows
        self._jobs: queue.Queue[Callable[[], None] | None] = queue.Queue(_MOST_LINES)
        self._thread = threading.Thread(target=self._print, name="screen", daemon=True)
        self._thread.start()
        self._asking = False

    def say(self, text: str, style: str = "") -> None:
        if self._asking:
            self._write("\r\x1b[2K\x1b[1A\x1b[2K")
        self._asking = False
        self._put(lambda: self._console.print(VOICE.say(text), style=style or None, soft_wrap=True))

    def line_was_typed(self) -> None:
        self._asking = False

    def status(self, text: str) -> None:
        if not self.is_live or not self._jobs.empty():
            return
        if not self._asking:
            self._write("\n> ")
        self._asking = True
        self._write(f"{_TO_LINE_ABOVE}  {VOICE.say(text)[: self._console.width - 3]}{_BACK}")

    def close(self) -> None:
        if self._asking:
            self.say("")
        self._put(None)
        self._thread.join(_DRAINING_S)

    def _write(self, text: str) -> None:
        def write() -> None:
            self._console.file.write(text)
            self._console.file.flush()

        self._put(write)

    def _put(self, job: "Callable[[], None] | None") -> None:
        with contextlib.suppress(queue.Full):
            self._jobs.put_nowait(job)

    def _print(self) -> None:
        while job := self._jobs.get():
            with contextlib.suppress(OSError, ValueError, SystemExit):  # the terminal has gone
                job()
