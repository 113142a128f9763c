"""The controls of the simulated rig: its manual steps, its faults, and an operator who does the steps."""

import asyncio
from typing import Any

from rig.console.requests import Simulate
from rig.model.errors import InputError, RefusedError
from rig.run.client import RemoteSimulator, RigClient
from rig.run.simulated_operator import simulate_operator

_LOOK_EVERY_S = 0.1
_NOT_BY_BUTTON = (
    "watch-slip",  # a wait
    *("apply-load", "pull-cord", "pressurise"),  # those with figures
    *("set-lever", "turn-encoder", "release-rod", "answer-cue"),  # those of measuring the stand
)


class Training:
    def __init__(self) -> None:
        self._hands = True
        self._run: RigClient | None = None
        self._injected: set[str] = set()

    @property
    def _simulator(self) -> RemoteSimulator | None:
        return self._run.simulator if self._run and not self._run.finished else None

    def state(self) -> dict[str, Any]:
        return {
            "running": self._simulator is not None,
            "hands": self._hands,
            "faults": sorted(self._injected),
            "truth": self._run and self._run.truth,
        }

    def choices(self) -> dict[str, dict[str, str]]:
        """Each step and fault of the rig that is running, with its description."""
        if self._simulator is None:
            return {"steps": {}, "faults": {}}
        steps = {name: text for name, text in self._simulator.steps.items() if name not in _NOT_BY_BUTTON}
        return {"steps": steps, "faults": self._simulator.faults}

    async def attend(self, run: RigClient) -> None:
        self._run, self._injected = run, set(run.order.faults)
        while simulator := self._simulator:
            if self._hands:
                await self._do_the_steps(run, simulator)
            await run.changed(_LOOK_EVERY_S)

    async def _do_the_steps(self, run: RigClient, simulator: RemoteSimulator) -> None:
        working = asyncio.create_task(simulate_operator(run, simulator, answering=False))
        try:
            while self._hands and not working.done():
                await asyncio.wait([working], timeout=_LOOK_EVERY_S)
        finally:
            working.cancel()
            await asyncio.wait([working])
        if not working.cancelled():
            working.result()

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
                "The simulator has no {name}.", "Use one of: {known}.", name=order.name, known=known
            )
        run.note(f"simulated {order.what} {order.name}{'' if order.on else ' cleared'}", operator)
        if order.what == "fault":
            await simulator.inject(order.name, order.on)
            (self._injected.add if order.on else self._injected.discard)(order.name)
        elif not await simulator.do(order.name, **run.view["step_details"].get(order.name, {})):
            raise RefusedError(
                "The step {name} had no effect.", "A brake or a fault may hold it.", name=order.name
            )
