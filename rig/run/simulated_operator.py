"""A simulated operator, who does the manual steps and, if asked, gives the answers too."""

import asyncio
from collections.abc import Callable
from typing import Any, Protocol

from rig.model.message import Message
from rig.run.protocol import View
from rig.supervisor.machine import ENDS

NAME = "simulated operator"
GIVES_UP_S = 20.0
_LOOK_EVERY_S = 0.05
_JOB_CHECKED_EVERY_S = 0.5  # for a failure; a new state wakes it at once
_STEADYING_S = 0.2


class Operable(Protocol):
    @property
    def view(self) -> View: ...
    def act(self, name: str, operator: str, /) -> object: ...
    def abort(self, operator: str, reason: str, /) -> object: ...
    async def changed(self, timeout_s: float, /) -> None: ...


class Hardware(Protocol):
    async def do(self, step: str, /, **details: Any) -> bool: ...


async def simulate_operator(
    run: Operable, simulator: Hardware, *, answering: bool, say: Callable[[str], None] = lambda _: None
) -> None:
    """Works until the run is over. Without `answering`, `say` tells the person what has been done."""
    while (view := run.view)["state"] not in ENDS:
        job = asyncio.create_task(_work(run, simulator, answering, say))
        try:
            while (now := run.view)["step"] == view["step"] and now["state"] not in ENDS:
                await run.changed(_JOB_CHECKED_EVERY_S)
                if job.done():
                    job.result()
        finally:
            job.cancel()
            await asyncio.gather(job, return_exceptions=True)


async def _work(run: Operable, simulator: Hardware, answering: bool, say: Callable[[str], None]) -> None:
    asked = run.view
    steps, answer = asked["asked_steps"], asked["answer"]
    worked = all([await simulator.do(name, **asked["step_details"].get(name, {})) for name in steps])
    if steps and answer and worked and not answering and not asked["optional"]:
        turns = Message("The simulated drum turns.")
        say(turns if answer == "mark" else Message("The simulated hands have done that."))
    if not answering or not (steps or answer):
        return
    if steps and answer == "continue":
        await asyncio.sleep(_STEADYING_S)
    give_up_s = run.view["time_s"] + GIVES_UP_S + (run.view["seconds_left"] or 0)
    while (view := run.view)["step"] == asked["step"]:
        if answer in view["offered"] and (worked or answer != "mark"):
            await _settled(run.act(answer, NAME))
        elif view["time_s"] > give_up_s:
            reason = Message("The simulated operator could not do this: {step}", step=view["instruction"])
            run.abort(NAME, reason)
        await asyncio.sleep(_LOOK_EVERY_S)


async def _settled(answer: object) -> None:
    """So that no answer is given twice."""
    if isinstance(answer, asyncio.Future):
        await answer
