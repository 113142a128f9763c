"""What outlives a process: who owns a rig, and whether the sled is locked out or in mid-cycle."""

import hashlib
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout
from platformdirs import user_state_path

from rig.errors import RefusedError

STATE_VERSION = 1
_MEMORIES = ("idle", "locked-out", "unfinished")


class Recalled(NamedTuple):
    memory: str
    age_s: float


class RigState:
    def __init__(self, file: Path) -> None:
        self.file = file

    @classmethod
    def of_real(cls, kind: str, address: str) -> "RigState":
        """Kept by the rig's address and away from the logs, so that another --logs is no way round it."""
        folder = Path(os.environ.get("RIG_STATE_DIR") or user_state_path("brake-rig", appauthor=False))
        return cls(folder / f"{kind}-{hashlib.sha256(address.lower().encode()).hexdigest()[:12]}.json")

    @classmethod
    def of_simulated(cls, kind: str, logs: Path) -> "RigState":
        return cls(logs / f".simulated-{kind}.json")

    @contextmanager
    def owned(self) -> Iterator[None]:
        """The operating system frees the lock when its process dies."""
        lock = FileLock(self.file.with_suffix(".lock"), blocking=False, thread_local=False)
        try:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise RefusedError(
                "Another process owns this rig.", "Finish or close that run, monitor or console first."
            ) from None
        except OSError as error:
            raise RefusedError(
                f"{self.file.parent} cannot be written: {error.strerror}.",
                "Check its permissions and free space.",
            ) from None
        try:
            yield
        finally:
            lock.release()

    def recall(self) -> Recalled:
        try:
            stored = json.loads(self.file.read_text(encoding="utf-8"))
            if stored["version"] == STATE_VERSION and stored["memory"] in _MEMORIES:
                return Recalled(stored["memory"], _age_s(stored["wall_s"], stored["uptime_s"]))
        except FileNotFoundError:
            return Recalled("idle", 0.0)
        except (OSError, ValueError, KeyError, TypeError):
            pass
        # Unknown is unsafe. Storing it starts the wait, so that the lock-out can end.
        self.store("locked-out")
        return Recalled("locked-out", 0.0)

    def store(self, memory: str) -> None:
        state = {
            "version": STATE_VERSION,
            "memory": memory,
            "wall_s": time.time(),
            "uptime_s": time.monotonic(),
        }
        draft = self.file.with_suffix(".new")
        with draft.open("w", encoding="utf-8") as stream:
            json.dump(state, stream)
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(self.file)
        if os.name == "posix":  # the rename must survive a power cut too
            folder = os.open(self.file.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def _age_s(wall_s: float, uptime_s: float) -> float:
    """By the uptime where it can be, so that a step of the wall clock cannot shorten a wait."""
    by_uptime = time.monotonic() - uptime_s
    if by_uptime < 0:  # the computer has restarted since
        return max(time.time() - wall_s, time.monotonic())
    return by_uptime
