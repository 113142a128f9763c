"""Processes of lowered priority for all that is heavy, so that no abort or heartbeat waits for it."""

import asyncio
import contextlib
import multiprocessing
import os
import pickle
import signal
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from multiprocessing.process import BaseProcess
from typing import Any, ParamSpec, TypeVar, cast

from rig.console.limits import LONGEST_JOB_S, MOST_WAITING_JOBS
from rig.hardware.processes import SIGNALS, set_priority
from rig.model.errors import RefusedError, RigError, explained

P = ParamSpec("P")
T = TypeVar("T")


class Worker:
    """Does one job at a time, in order. It is started anew if it dies, and ends when the server does."""

    def __init__(self, *preloaded: str) -> None:
        self._preloaded = preloaded
        self._thread = ThreadPoolExecutor(1, "worker")
        self._waiting = 0
        self._closed = False
        self._process, self._pipe = self._start()

    async def do(self, job: Callable[P, T], *arguments: P.args, **named: P.kwargs) -> T:
        """Whatever goes wrong is a RigError."""
        if self._waiting >= MOST_WAITING_JOBS:
            raise RefusedError("The console has too much to do.", "Try again in a moment.")
        self._waiting += 1
        try:
            asked = (job, arguments, named)
            return cast(T, await asyncio.get_running_loop().run_in_executor(self._thread, self._ask, asked))
        finally:
            self._waiting -= 1

    def close(self) -> None:
        self._closed = True
        self._process.kill()
        self._thread.shutdown(cancel_futures=True)
        self._stop()

    def _start(self) -> tuple[BaseProcess, Any]:
        context = multiprocessing.get_context("spawn")  # a fork would inherit the devices' sockets
        ours, theirs = context.Pipe()
        process = context.Process(target=_work, args=(theirs, self._preloaded))
        process.start()
        theirs.close()
        return process, ours

    def _stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()

    def _ask(self, asked: object) -> object:
        if not self._closed and not self._process.is_alive():
            self._stop()
            self._process, self._pipe = self._start()
        with contextlib.suppress(OSError, EOFError):
            self._pipe.send(asked)
            if self._pipe.poll(LONGEST_JOB_S):
                result, error = self._pipe.recv()
                if error:
                    raise error
                return result
        self._stop()
        raise RigError("The job ran out of memory or time.", "Try again, or do it in a terminal.")


def _work(pipe: Any, preloaded: tuple[str, ...]) -> None:
    # A signal is for the server, which still wants the report of the run that it then aborts.
    for number in SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    set_priority(raised=False)
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    for module in preloaded:
        import_module(module)
    with contextlib.suppress(EOFError, OSError):  # the server has gone
        while True:
            pipe.send(_outcome(pipe.recv_bytes()))


def _outcome(asked: bytes) -> tuple[object, RigError | None]:
    try:
        job, arguments, named = pickle.loads(asked)
        return job(*arguments, **named), None
    except Exception as error:
        problem = explained(error)
        return None, RigError(problem.cause, problem.remedy)  # a subclass may not survive the pipe
