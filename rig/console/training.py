"""The controls of the simulated rig: its manual steps, its faults, and hands that work by themselves."""

import asyncio
import contextlib
from collections.abc import Sequence
from typing import Any

from rig.console.requests import Simulate
from rig.hardware.simulator import Simulator
from rig.model.errors import InputError, RefusedError, RigError
from rig.run.live.loop import LiveRun
from rig.run.simulated_operator import MANUAL_STEPS, lend_hands

_LOOK_EVERY_S = 0.1
_NOT_BY_BUTTON = ("watch-slip", "apply-load", "pull-cord", "pressurise")  # a wait, and those with figures


class Training:
    def __init__(self) -> None:
        self._hands = True
        self._run: LiveRun | None = None
        self._simulator: Simulator | None = None
        self._injected: set[str] = set()
        self._truth: dict[str, Any] | None = None

    def state(self) -> dict[str, Any]:
        asked = MANUAL_STEPS.get(self._run.supervisor.state, ()) if self._run else ()
        return {
            "running": self._run is not None,
            "hands": self._hands,
            "faults": sorted(self._injected),
            "asked": asked,
            "truth": self._truth,
        }

    def choices(self) -> dict[str, dict[str, str]]:
        """Each step and fault of the rig that is running, with its description."""
        if self._simulator is None:
            return {"steps": {}, "faults": {}}
        steps = {name: text for name, text in self._simulator.steps.items() if name not in _NOT_BY_BUTTON}
        return {"steps": steps, "faults": self._simulator.faults}

    async def attend(self, run: LiveRun, simulator: Simulator, faults: Sequence[str]) -> None:
        self._run, self._simulator, self._injected, self._truth = run, simulator, set(faults), None
        try:
            while not run.finished:
                if self._hands and not run.supervisor.ended:
                    await self._lend_hands(run, simulator)
                await run.changed(_LOOK_EVERY_S)
        finally:
            self._run = self._simulator = None

    async def _lend_hands(self, run: LiveRun, simulator: Simulator) -> None:
        hands = asyncio.create_task(lend_hands(run, simulator, answering=False))
        try:
            while self._hands and not hands.done():
                await asyncio.wait([hands], timeout=_LOOK_EVERY_S)
        finally:
            hands.cancel()
            await asyncio.wait([hands])
        if not hands.cancelled():
            hands.result()

    async def learn_truth(self, simulator: Simulator) -> None:
        with contextlib.suppress(RigError):  # it has died, as the run's reasons will say
            self._truth = await simulator.truth()

    async def obey(self, order: Simulate, operator: str) -> None:
        if order.what == "hands":
            self._hands = order.on
            return
        run, simulator = self._run, self._simulator
        if run is None or simulator is None:
            raise RefusedError("No simulated rig is running.", "Start a test on a training console.")
        known = self.choices()[f"{order.what}s"]
        if order.name not in known:
            raise InputError(
                "There is no {what} {name}.",
                "Use one of: {known}.",
                what=order.what,
                name=order.name,
                known=known,
            )
        run.act(f"simulated {order.what} {order.name}{'' if order.on else ' cleared'}", operator)
        if order.what == "fault":
            await simulator.inject(order.name, order.on)
            (self._injected.add if order.on else self._injected.discard)(order.name)
        elif not await simulator.do(order.name):
            raise RefusedError(
                "The step {name} had no effect.", "A brake or a fault may hold it.", name=order.name
            )
