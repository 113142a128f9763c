"""What outlives a process, and any logs folder: who owns a rig, its lock-out, and the evidence about it."""

import contextlib
import hashlib
import json
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout
from platformdirs import user_state_path

from rig.model.errors import RefusedError
from rig.model.kind import KIND_NAMES
from rig.storage.evidence import LOST, RUN, SOUND, UNSEEN, Evidence, merged
from rig.storage.layout import NewerFormatError, checked, is_held, save_json

STATE_VERSION = 2
KEPT_STOPS = 20  # sound ones: no doubt outlives so many, and no figure that old still counts
_MEMORIES = ("idle", "unfinished", "locked-out")  # each stricter than the last
_FINISHING = ".finishing"


class Recalled(NamedTuple):
    memory: str
    wall_s: float
    uptime_s: float
    lockout_s: float | None = None  # as it was when the lock-out began
    evidence: Sequence[Evidence] = ()

    @property
    def age_s(self) -> float:
        """By the uptime where it can be, so that a step of the wall clock cannot shorten a wait."""
        by_uptime = time.monotonic() - self.uptime_s
        return by_uptime if by_uptime >= 0 else time.monotonic()  # the computer has restarted since


def _from_now(memory: str, lockout_s: float | None = None, evidence: Sequence[Evidence] = ()) -> Recalled:
    return Recalled(memory, time.time(), time.monotonic(), lockout_s, evidence)


def _folder() -> Path:
    return Path(os.environ.get("RIG_STATE_DIR") or user_state_path("brake-rig", appauthor=False))


class RigState:
    """It is kept in `file`. The `aliases`, for the rig's other addresses, point there."""

    def __init__(self, file: Path, *aliases: Path) -> None:
        self.file = file
        self._aliases = aliases
        self._files = (file, *aliases)
        self._finishing: contextlib.ExitStack | None = None  # while this object owns the rig

    @classmethod
    def of_real(cls, kind: str, *addresses: str) -> "RigState":
        """Kept by the rig's address and away from the logs, so that another folder is no way round it."""
        names = dict.fromkeys(hashlib.sha256(one.lower().encode()).hexdigest()[:12] for one in addresses)
        return cls(*(_folder() / f"{kind}-{name}.json" for name in names))

    @classmethod
    def of_simulated(cls, kind: str, logs: Path) -> "RigState":
        return cls(logs / f".simulated-{kind}.json")

    @classmethod
    def of_every_rig(cls, logs: Path, simulated: bool) -> list["RigState"]:
        if simulated:
            return [cls.of_simulated(kind, logs) for kind in KIND_NAMES]
        return [cls(file) for kind in KIND_NAMES for file in _folder().glob(f"{kind}-*.json")]

    @contextlib.contextmanager
    def owned(self) -> Iterator[None]:
        """The operating system frees the locks when their process dies."""
        # Whoever sees that the owner has finished finds the rig free.
        with contextlib.ExitStack() as finishing, contextlib.ExitStack() as locks:
            try:
                self.file.parent.mkdir(parents=True, exist_ok=True)
                for file in self._files:
                    locks.enter_context(
                        FileLock(file.with_suffix(".lock"), blocking=False, thread_local=False)
                    )
            except Timeout:
                raise self._taken() from None
            except OSError as error:
                raise self.cannot_be_written(error) from None
            self._finishing = finishing
            finishing.callback(setattr, self, "_finishing", None)
            yield

    def finishing(self) -> None:
        """Says that the owner will let go of its own accord, and is worth waiting for. It never raises."""
        if self._finishing is None:
            return
        for file in self._files:
            with contextlib.suppress(OSError):  # a newcomer is then only refused sooner
                # A newcomer's look at the lock holds it for an instant.
                lock = FileLock(file.with_suffix(_FINISHING), timeout=0.05, thread_local=False)
                self._finishing.enter_context(lock.acquire(poll_interval=0.002))

    def owner_is_finishing(self) -> bool:
        return any(is_held(file.with_suffix(_FINISHING)) for file in self._files)

    def _taken(self) -> RefusedError:
        if not self.owner_is_finishing():
            return RefusedError(
                "Another process owns this rig.", "Finish or close that run, monitor or console first."
            )
        if self.recall().memory == "locked-out":
            return RefusedError(
                "The last run is still finishing, and the rig is locked out.",
                "Keep clear of the track, and start again once the lock-out has passed.",
            )
        return RefusedError("The last run is still finishing.", "Start again once it has ended.")

    def cannot_be_written(self, error: OSError) -> RefusedError:
        return RefusedError(
            "The rig's lock-out cannot be stored in {folder}: {why}.",
            "Check that folder's permissions and free space.",
            folder=self.file.parent,
            why=error.strerror,
        )

    def exists(self) -> bool:
        return any(file.exists() for file in self._files)

    def recall(self) -> Recalled:
        """Where the rig's addresses remember different things, the strictest holds."""
        files, found = list(self._files), []
        for file in files:
            if isinstance(stored := _read(file), Recalled):
                found.append(stored)
            elif stored and stored not in files:
                files.append(stored)
        strictest = max(found, key=lambda one: (_MEMORIES.index(one.memory), -one.age_s), default=None)
        evidence = merged(*(one.evidence for one in found))
        return (strictest or _from_now("idle"))._replace(evidence=evidence)

    def store(
        self, memory: str | None = None, evidence: Iterable[Evidence] = (), lockout_s: float | None = None
    ) -> None:
        """Only the rig's owner may. With no `memory`, the old one stays, and a lock-out runs on."""
        self.file.parent.mkdir(parents=True, exist_ok=True)
        before = self.recall()
        state = _from_now(memory, lockout_s) if memory else before
        kept = [one._asdict() for one in _still_counting(merged(before.evidence, evidence))]
        save_json(self.file, {"version": STATE_VERSION, **state._asdict(), "evidence": kept})
        for alias in self._aliases:
            if _read(alias) != self.file:
                save_json(alias, {"version": STATE_VERSION, "same_as": self.file.name})
        if os.name == "posix":  # the rename must survive a power cut too
            folder = os.open(self.file.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)


def _still_counting(evidence: list[Evidence]) -> list[Evidence]:
    sound = [one for one in evidence if one.topic == RUN and one.data.get("stop") == SOUND]
    since_s = sound[-KEPT_STOPS].order_s if len(sound) > KEPT_STOPS else -1.0
    return [one for one in evidence if one.topic != RUN or one.order_s >= since_s or "switches" in one.data]


def _read(file: Path) -> Recalled | Path | None:
    """The state, or the file that has it."""
    try:
        return _parsed(file)
    except FileNotFoundError:
        return None
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return _from_now("locked-out", evidence=[Evidence(LOST, 0.0, "", "", {})])  # unknown is unsafe


def _parsed(file: Path) -> Recalled | Path:
    stored: dict[str, Any] = json.loads(file.read_text(encoding="utf-8"))
    version = stored["version"]
    if version > STATE_VERSION:
        raise NewerFormatError(file, version, STATE_VERSION)
    if version == 1:
        return _from_version_1(stored)
    stored = checked(stored)
    if "same_as" in stored:
        return file.with_name(stored["same_as"])
    evidence = [Evidence(**one) for one in stored["evidence"]]
    return Recalled(stored["memory"], stored["wall_s"], stored["uptime_s"], stored["lockout_s"], evidence)


def _from_version_1(stored: dict[str, Any]) -> Recalled:
    """It knew that a launch was not cleared up, and not how its stop went."""
    memory = _MEMORIES[_MEMORIES.index(stored["memory"])]
    wall_s, uptime_s = float(stored["wall_s"]), float(stored["uptime_s"])
    launch = Evidence(RUN, wall_s, "", "", {"stop": UNSEEN})
    return Recalled(memory, wall_s, uptime_s, None, [launch] if memory == "unfinished" else [])
