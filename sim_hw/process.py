"""The simulator as a process. It answers JSON lines, and ends when its standard input does.

A request is {"id", "call", "arguments"}; its answer is {"id", "result"} or {"id", "cause", "remedy"}.
Requests may overlap. The first is `start`.
"""

import asyncio
import contextlib
import gc
import json
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

from sim_hw.bench import Bench
from sim_hw.devices.base import now
from sim_hw.errors import RequestError
from sim_hw.sled import SledRig
from sim_hw.stand import StandRig
from sim_hw.terminals import build_device

_RIGS: dict[str, type[Bench]] = {"sled": SledRig, "friction": StandRig}
_WATCHING_S = 0.01
_LAST_WORDS_S = 3.0


class Calls:
    """What the parent may ask."""

    _rig: Bench

    def __init__(self, cleanup: contextlib.AsyncExitStack) -> None:
        self._cleanup = cleanup

    async def start(self, kind: str, config: dict[str, Any], seed: int, faults: list[str]) -> dict[str, Any]:
        self._rig = rig = _RIGS[kind](config, seed, faults)
        settings = {}
        for name in config["devices"]:
            device = build_device(rig, name)
            settings[name] = await device.start()
            self._cleanup.push_async_callback(device.stop)
        gc.freeze()  # a full collection would hold the streams up
        return {"devices": settings, "steps": rig.steps, "faults": rig.faults}

    async def do(self, step: str, details: dict[str, Any]) -> bool:
        done = self._rig.do(step, now(), **details)
        while (left_s := done.at_s - now()) > 0:
            await asyncio.sleep(min(left_s, _WATCHING_S))
            if step == "watch-slip":  # other steps change what there is to see
                done = self._rig.do(step, now())
        return done.worked

    async def inject(self, fault: str, on: bool) -> None:
        self._rig.inject(fault, now(), on)

    async def truth(self) -> dict[str, Any]:
        return self._rig.truth(now())


async def serve() -> None:
    loop = asyncio.get_running_loop()
    lines: asyncio.Queue[bytes] = asyncio.Queue()
    threading.Thread(
        target=_listen, args=[lambda line: loop.call_soon_threadsafe(lines.put_nowait, line)], daemon=True
    ).start()
    answering: set[asyncio.Task[None]] = set()
    async with contextlib.AsyncExitStack() as cleanup:
        calls = Calls(cleanup)
        while line := await lines.get():
            task = asyncio.create_task(_answer(calls, json.loads(line)))
            answering.add(task)
            task.add_done_callback(answering.discard)
        for task in answering:
            task.cancel()


def _listen(deliver: Callable[[bytes], object]) -> None:
    with contextlib.suppress(OSError):
        for line in sys.stdin.buffer:
            if line.endswith(b"\n"):  # a parent that is killed may leave half a line
                deliver(line)
    deliver(b"")
    time.sleep(_LAST_WORDS_S)
    os._exit(1)  # a device that will not stop must not keep an orphan alive


async def _answer(calls: Calls, request: dict[str, Any]) -> None:
    try:
        answer = {"result": await getattr(calls, request["call"])(**request["arguments"])}
    except RequestError as error:
        answer = {"cause": error.cause, "remedy": error.remedy}
    except Exception as error:
        answer = {
            "cause": f"The simulator cannot do this ({type(error).__name__}: {error}).",
            "remedy": "Check the config's devices and figures.",
        }
    data = json.dumps({"id": request["id"], **answer}).encode() + b"\n"
    with contextlib.suppress(OSError):  # the parent has gone, and the end of the input follows
        while data:
            data = data[os.write(sys.stdout.fileno(), data) :]
