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
    from collections.abc import Callable, Sequence

_MOST_LINES = 1000
_BETWEEN_LINES_S = 0.01
_DRAINING_S = 2.0
# Save the cursor, go up so many lines and clear that one; and back.
_TO_LINE_ABOVE, _BACK = "\x1b7\x1b[{}A\r\x1b[2K", "\x1b8"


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
    """Prints lines, and keeps lines of live values above the one that the operator types on."""

    def __init__(self, *, stderr: bool) -> None:
        self._console = terminal(stderr=stderr)
        self.is_live = self._console.is_terminal and not self._console.legacy_windows
        self._jobs: queue.Queue[Callable[[], None] | None] = queue.Queue(_MOST_LINES)
        self._thread = threading.Thread(target=self._print, name="screen", daemon=True)
        self._thread.start()
        self._status_lines = 0  # that stand above the cursor

    @property
    def status_width(self) -> int:
        return self._console.width - 3

    def say(self, text: str, style: str = "") -> None:
        self._clear_status()
        self._put(lambda: self._console.print(VOICE.say(text), style=style or None, soft_wrap=True))

    def line_was_typed(self) -> None:
        self._status_lines = 0

    def status(self, lines: "Sequence[str]") -> None:
        """On a short screen the first lines give way."""
        if not self.is_live or not self._jobs.empty():
            return
        lines = lines[-max(1, self._console.height // 2) :]
        if len(lines) != self._status_lines:
            self._clear_status()
            self._write("\n" * len(lines) + "> ")
        self._status_lines = len(lines)
        shown = (VOICE.say(line)[: self.status_width] for line in reversed(lines))
        self._write("".join(f"{_TO_LINE_ABOVE.format(up)}  {one}{_BACK}" for up, one in enumerate(shown, 1)))

    def _clear_status(self) -> None:
        if self._status_lines:
            self._write("\r\x1b[2K" + "\x1b[1A\x1b[2K" * self._status_lines)
        self._status_lines = 0

    def close(self) -> None:
        if self._status_lines:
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
