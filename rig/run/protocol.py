"""What a front and the rig's process say to each other, and the pipe that carries it.

The front sends a RunOrder. The rig answers with a RigError; or with Started, an Update after each Heartbeat,
and Ended. A Call may come at any time, and its Reply follows an Update that shows what it did.
Both ends are the same program and nothing else can reach the pipe, so they speak in pickles.
"""

import asyncio
import contextlib
import pickle
import queue
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NamedTuple

from rig.model.errors import RigError
from rig.model.kind import RigKind
from rig.model.particulars import Particulars

if TYPE_CHECKING:
    from rig.config.common import RigConfig
    from rig.run.result import Result
    from rig.supervisor.events import Enter

SILENT_S = 2.0  # after this long an end counts as frozen: an armed rig disarms, and a front shows no data
LOST_S = 30.0  # and after this long, as dead
UPDATES_HZ = 15.0
TRACE_TICKS = 1500  # half a minute

View = dict[str, Any]  # JSON values; docs/console.md has the keys
Extremes = tuple[float, dict[str, tuple[float | None, float | None]]]  # a tick's time, and each channel's


@dataclass(frozen=True)
class RunOrder:
    kind: RigKind
    logs: Path
    config_file: Path | None = None
    overrides: Mapping[str, Any] = field(default_factory=dict)
    particulars: Particulars = field(default_factory=Particulars)
    sim: bool = False
    seed: int | None = None
    faults: Sequence[str] = ()
    patience_s: float = 3.0  # how long a check may fail before the rig refuses
    idle_updates_hz: float = UPDATES_HZ  # a rig may wait for hours, and not every front draws it meanwhile


class Heartbeat:
    """It comes from the front's event loop, and so shows that the front can still abort."""


class Call(NamedTuple):
    number: int
    name: str
    arguments: tuple[Any, ...]


class Started(NamedTuple):
    config: "RigConfig"
    folder: Path
    steps: dict[str, str]  # the simulator's, with their descriptions
    faults: dict[str, str]


class Update(NamedTuple):
    """What is new since the last: of the view, only the keys that have changed."""

    view: View
    entered: "list[Enter]"
    extremes: list[Extremes]
    result: "Result | None"


class Reply(NamedTuple):
    number: int
    value: Any
    error: RigError | None = None


class Ended(NamedTuple):
    """The log is closed, and the rig is free."""

    result: "Result"
    unsaved: bool
    truth: dict[str, Any] | None


class Pipe:
    """Its threads do all that can block. `deliver` is called on the event loop; at the end, with None."""

    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes], deliver: Callable[[Any], None]) -> None:
        self._loop = asyncio.get_running_loop()
        self._deliver = deliver
        self._waiting: queue.SimpleQueue[object] = queue.SimpleQueue()
        threading.Thread(target=self._read, args=[incoming], name="pipe in", daemon=True).start()
        threading.Thread(target=self._write, args=[outgoing], name="pipe out", daemon=True).start()

    def send(self, message: object) -> None:
        self._waiting.put(message)

    def close(self) -> None:
        self._waiting.put(None)

    def _read(self, incoming: IO[bytes]) -> None:
        with contextlib.suppress(Exception), incoming:  # a pickle that is cut short can raise anything
            while True:
                self._loop.call_soon_threadsafe(self._deliver, pickle.load(incoming))
        with contextlib.suppress(RuntimeError):  # the loop has ended
            self._loop.call_soon_threadsafe(self._deliver, None)

    def _write(self, outgoing: IO[bytes]) -> None:
        with contextlib.suppress(OSError), outgoing:
            while (message := self._waiting.get()) is not None:
                pickle.dump(message, outgoing, pickle.HIGHEST_PROTOCOL)
                outgoing.flush()
