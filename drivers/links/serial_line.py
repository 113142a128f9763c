"""A driver's way to a serial line: all that blocks happens in a thread, and bytes are timed as they come."""

import asyncio
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import NamedTuple, NoReturn, TypeVar
from weakref import WeakValueDictionary

from drivers.base import DeviceError, Emit, not_connected
from drivers.blocks import Block, Gap, now
from drivers.links.serial_ports import Wire, check_address, open_wire
from drivers.links.shared_lines import LineUse, SerialSettings
from rig.model.message import Message

SILENCE_S = 1.0  # a device that gives nothing usable for this long has failed

T = TypeVar("T")
Items = list[Block | Gap]


class Arrival(NamedTuple):
    """All that had come by `asked_s` is in `data` or was taken before, and none of it came after `time_s`."""

    data: bytes
    asked_s: float
    time_s: float


class Port:
    """One serial line, for all the drivers on it. Its calls block, so they belong in a link's thread."""

    def __init__(self, address: str) -> None:
        self.address = address
        self.echoes: bool | None = None  # whether the adapter hands back what is sent, once known
        self.unanswered_s: dict[int, float] = {}  # by unit: when a request was given up that may yet be met
        self._wire: Wire | None = None
        self._users: set[object] = set()
        self._silent_since_s: float | None = None
        self._queue: deque[object] = deque()
        self._queue_moved = threading.Condition()

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Holds the line. First come, first served: a plain lock would let a busy driver starve the rest."""
        ticket = object()
        with self._queue_moved:
            self._queue.append(ticket)
            self._queue_moved.wait_for(lambda: self._queue[0] is ticket)
        try:
            yield
        finally:
            with self._queue_moved:
                self._queue.popleft()
                self._queue_moved.notify_all()

    def join(self, user: object, settings: SerialSettings) -> tuple[str, ...]:
        """Opens the line if need be, and returns the warnings about its adapter."""
        if self._silent_since_s is not None and now() - self._silent_since_s > SILENCE_S:
            self._shut()  # a half-open connection must not live on because another driver still holds it
        if self._wire is None:
            self._wire = open_wire(settings)
        self._users.add(user)
        return self._wire.warnings

    def leave(self, user: object) -> None:
        self._users.discard(user)
        if not self._users:
            self._shut()

    def write(self, data: bytes) -> float:
        """Returns the time just before the first byte left."""
        with self._open_wire() as wire:
            time_s = now()
            wire.write(data)
        if self._silent_since_s is None:
            self._silent_since_s = time_s
        return time_s

    def read(self, wait: bool = True) -> Arrival:
        """All that has come. With nothing there it waits a moment, and may still return nothing."""
        with self._open_wire() as wire:
            if wait:
                wire.wait()
            asked_s = now()
            arrival = Arrival(wire.take(), asked_s, now())
        if arrival.data:
            self._silent_since_s = None
        return arrival

    def read_until(self, done: Callable[[bytes], object], timeout_s: float) -> Arrival:
        """The last look is taken after the time-out, so a busy computer never blames the device."""
        deadline_s, data = now() + timeout_s, b""
        while True:
            arrival = self.read()
            data += arrival.data
            if (arrival.data and done(data)) or arrival.asked_s > deadline_s:
                return arrival._replace(data=data)

    def discard_until_quiet(self, quiet_s: float) -> bool:
        """False if the line never falls quiet."""
        deadline_s = now() + SILENCE_S
        while self.read_until(bool, quiet_s).data:
            if now() > deadline_s:
                return False
        return True

    @contextmanager
    def _open_wire(self) -> Iterator[Wire]:
        try:
            if self._wire is None:
                raise ConnectionResetError
            yield self._wire
        except OSError as error:
            self._shut()  # at once, or the adapter comes back under another name
            raise DeviceError(
                "The serial port {address} has gone: it was unplugged, or another program reads it.",
                "Plug it in again, and close any other program that uses it.",
                address=self.address,
            ) from error

    def _shut(self) -> None:
        wire, self._wire = self._wire, None
        self.echoes, self._silent_since_s = None, None
        if wire:
            with suppress(Exception):  # an unplugged port may fail in any way, even as it closes
                wire.close()


_buses: WeakValueDictionary[tuple[object, ...], Port] = WeakValueDictionary()


class SerialLink:
    """Links to one bus share its port. A job that has begun is finished, even if its caller is cancelled."""

    def __init__(self, use: LineUse, label: str) -> None:
        self._settings = settings = use.settings
        check_address(settings.address)
        self.name = Message("{label} on {address}", label=label, address=settings.address)
        self.port = Port(settings.address)
        if use.bus:
            key = (use.bus, settings.address, settings.baud, settings.parity, settings.stop_bits)
            self.port = _buses.setdefault(key, self.port)
        self._thread: ThreadPoolExecutor | None = None
        self._stop = threading.Event()

    async def open(self) -> tuple[str, ...]:
        """Returns the warnings about the adapter."""
        await self.close()
        self._thread = thread = ThreadPoolExecutor(1, "serial")
        return await self.run(lambda port: port.join(thread, self._settings))

    async def close(self, last_words: bytes = b"") -> None:
        thread, self._thread = self._thread, None
        if thread is None:
            return

        def leave() -> None:
            with self.port.turn():
                if last_words:
                    with suppress(DeviceError):
                        self.port.write(last_words)
                self.port.leave(thread)

        self._stop.set()
        left = asyncio.wrap_future(thread.submit(leave))
        thread.shutdown(wait=False)
        await asyncio.shield(left)

    async def run(self, job: Callable[[Port], T]) -> T:
        """Runs the job in the thread, with the line to itself."""

        def in_turn() -> T:
            with self.port.turn():
                return job(self.port)

        return await asyncio.wrap_future(self._working_thread().submit(in_turn))

    async def pump(self, batches: Iterable[Items], emit: Emit) -> NoReturn:
        """Works through endless `batches` in the thread, so that a busy event loop costs no sample.

        They must come several times a second, if only empty, and take their own turns on a shared line.
        """
        loop = asyncio.get_running_loop()
        queue: asyncio.Queue[Items | Exception] = asyncio.Queue()
        self._stop = stop = threading.Event()

        def work() -> None:
            try:
                for batch in batches:
                    if stop.is_set():
                        raise not_connected(self.name)
                    if batch:
                        loop.call_soon_threadsafe(queue.put_nowait, batch)
            except Exception as error:
                loop.call_soon_threadsafe(queue.put_nowait, error)

        self._working_thread().submit(work)
        try:
            while not isinstance(batch := await queue.get(), Exception):
                for item in batch:
                    emit(item)
            raise batch
        finally:
            stop.set()

    def no_answer(self, sent: bytes, heard: bytes, unit: str = "") -> DeviceError:
        """Judges from what was heard instead of an answer. `unit` says which device on the line was asked."""
        line = Message(
            '[{baud} baud](setting:baud = {baud}), [parity “{parity}”](setting:parity = "{parity}")',
            baud=self._settings.baud,
            parity=self._settings.parity,
        )
        if heard.replace(sent, b"").strip(b"\0"):
            return DeviceError(
                "{name} sends bytes that make no sense ({heard}), as at another baud rate.",
                "Check that it is set to {line}, that A and B are not swapped, and that the driver suits it.",
                name=self.name,
                heard=heard[:12].hex(" "),
                line=line,
            )
        return DeviceError(
            Message(
                "{name} does not answer: only the adapter's echo of the request comes back.", name=self.name
            )
            if sent and sent in heard
            else Message("{name} does not answer.", name=self.name),
            "Check its power and its wiring, and that it is set to {line}.",
            line=Message("{line} and {unit}", line=line, unit=unit) if unit else line,
        )

    def _working_thread(self) -> ThreadPoolExecutor:
        if self._thread is None:
            raise not_connected(self.name)
        return self._thread
