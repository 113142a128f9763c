"""Starts the simulated hardware, which is a process of its own, and stands in for the hands that work it."""

import asyncio
import contextlib
import itertools
import json
import os
import subprocess
import sys
import threading
from collections.abc import AsyncIterator, Iterable
from concurrent.futures import Future, InvalidStateError
from pathlib import Path
from typing import IO, Any, TypeVar, cast

from rig.config.common import Device, RigConfig
from rig.hardware.processes import APART
from rig.model.errors import InputError, RigError

ConfigT = TypeVar("ConfigT", bound=RigConfig)

_STOPPING_S = 5.0


class _Process:
    """Calls over its pipes. A thread reads the answers, since Windows' selector loop has no subprocesses."""

    def __init__(self) -> None:
        self._child = subprocess.Popen(
            [sys.executable, "-m", "sim_hw"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=Path(__file__).parents[2],  # so that no file in the user's folder passes for a module
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            **APART,
        )
        self._requests = cast(IO[bytes], self._child.stdin)
        self._numbers = itertools.count()
        self._waiting: dict[int, Future[dict[str, Any] | None]] = {}
        self._ended = False
        self._reader = threading.Thread(target=self._read_answers, name="simulator", daemon=True)
        self._reader.start()

    async def call(self, name: str, **arguments: Any) -> Any:
        number = next(self._numbers)
        request = json.dumps({"id": number, "call": name, "arguments": arguments}, default=str)
        pending = self._waiting[number] = Future()
        try:
            self._requests.write(request.encode() + b"\n")
            self._requests.flush()
        except (OSError, ValueError):  # the pipe is broken, or closed
            self._ended = True
        answer = None if self._ended else await asyncio.wrap_future(pending)
        if answer is None:
            raise RigError("The simulator has stopped.", "Give the command again.")
        if "cause" in answer:
            raise InputError(answer["cause"], answer["remedy"])
        return answer["result"]

    def stop(self) -> None:
        with contextlib.suppress(OSError):
            self._requests.close()
        self._reader.join(_STOPPING_S)
        if self._reader.is_alive():
            self._child.kill()
            self._reader.join()
        self._child.wait()

    def _read_answers(self) -> None:
        with cast(IO[bytes], self._child.stdout) as answers:
            for line in answers:
                with contextlib.suppress(ValueError):  # a line cut short by the simulator's death
                    answer = json.loads(line)
                    self._hand_over(answer["id"], answer)
        self._ended = True
        for number in list(self._waiting):
            self._hand_over(number, None)

    def _hand_over(self, number: int, answer: dict[str, Any] | None) -> None:
        with contextlib.suppress(InvalidStateError):  # its caller was cancelled
            self._waiting.pop(number).set_result(answer)


class Simulator:
    """Calls may overlap. An unknown step or fault is an InputError."""

    def __init__(self, process: _Process, started: dict[str, Any]) -> None:
        self._process = process
        self.devices: dict[str, dict[str, Any]] = started["devices"]  # the settings that lead to each
        self.steps: dict[str, str] = started["steps"]
        self.faults: dict[str, str] = started["faults"]

    def wired(self, config: ConfigT) -> ConfigT:
        """A copy of `config` whose devices are the simulated ones."""
        devices = {
            name: Device.model_validate(device.model_dump() | self.devices[name])
            for name, device in config.devices.items()
        }
        return config.model_copy(update={"devices": devices})

    async def do(self, step: str, /, **details: Any) -> bool:
        """Does a manual step. False if it had no effect: the sled would not move, or no slip was seen."""
        return bool(await self._process.call("do", step=step, details=details))

    async def inject(self, fault: str, on: bool = True) -> None:
        await self._process.call("inject", fault=fault, on=on)

    async def truth(self) -> dict[str, Any]:
        return dict(await self._process.call("truth"))


@contextlib.asynccontextmanager
async def simulator(config: RigConfig, seed: int = 0, faults: Iterable[str] = ()) -> AsyncIterator[Simulator]:
    process = _Process()
    try:
        tables = config.model_dump(mode="json")
        started = await process.call("start", kind=config.kind, config=tables, seed=seed, faults=list(faults))
        yield Simulator(process, started)
    finally:
        # Shielded, so that a second cancellation still leaves no process and no pipe behind.
        await asyncio.shield(asyncio.to_thread(process.stop))
