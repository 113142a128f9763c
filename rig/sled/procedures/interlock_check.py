"""The guided check: proves each interlock input, and the watchdog's drop-out, with the launcher isolated.

The only output that it ever switches on is the warning.
"""

import asyncio
import contextlib
from collections.abc import Callable
from typing import NamedTuple

from drivers.base import AnyDigitalIO, DeviceError
from drivers.modbus.coils import OLD_TRIP, TRIP_MARGIN_S
from rig.hardware.rig import Rig
from rig.hardware.wiring import named_levels
from rig.model.errors import RefusedError
from rig.model.message import Message
from rig.procedures.guide import Finding, Guide
from rig.sled.config import SledConfig
from rig.sled.history.logbook import Logbook
from rig.sled.history.readiness import wiring_of
from rig.sled.procedures.brake_test import require_no_lockout
from rig.sled.summary import GUIDED_CHECK

_ISOLATED = "isolated"
_MOST_BETWEEN_FEEDS_S = 0.05
_LEVELS = {True: Message("on"), False: Message("off")}
_ANSWERS = {"y": True, "yes": True, "n": False, "no": False}


class _Move(NamedTuple):
    input: str
    safe: bool  # how the input must read afterwards
    instruction: str  # with no full stop, so that it can be quoted
    simulated_step: str


# The screw is out while the sled is away from home, so that the brake never comes on.
_MOVES = (
    _Move("guard_closed", False, Message("Open the guard"), "open-guard"),
    _Move("screw_at_stop", False, Message("Turn the control screw out by 1.5 turns"), "screw-out"),
    _Move(
        "sled_at_home", False, Message("Push the sled away from home, clear of its switch"), "push-off-bar"
    ),
    _Move("sled_at_home", True, Message("Push the sled home"), "push-home"),
    _Move("screw_at_stop", True, Message("Turn the control screw in against its stop"), "screw-in"),
    _Move("guard_closed", True, Message("Leave the track and close the guard"), "close-guard"),
    _Move("estop_released", False, Message("Press the emergency stop"), "press-estop"),
    _Move("estop_released", True, Message("Release the emergency stop"), "release-estop"),
)


async def prove(rig: Rig, guide: Guide, found: Finding) -> None:
    """Adds its results and its problems to what the examination found."""
    config, io = rig.config, rig.wiring.io
    assert isinstance(config, SledConfig)
    found.results["proven"] = proven = dict.fromkeys([*config.inputs, "watchdog"], False)
    device = next(one for one in found.results["devices"] if one["name"] == config.io_device)
    if io is None or device["status"] != "answers":
        found.reasons.append(Message("The guided check needs the I/O module. Mend that first."))
        return
    try:
        require_no_lockout(rig)
    except RefusedError as error:
        found.reasons.append(str(error))
        return
    answer = await guide.ask(
        Message(
            "Cut the launcher off from its supply, and vent it. Then type {isolated}.", isolated=_ISOLATED
        )
    )
    if guide.hear and answer.lower() != _ISOLATED:
        found.reasons.append(
            Message(
                "The guided check did not start. Isolate the launcher, then type {isolated}.",
                isolated=_ISOLATED,
            )
        )
        return
    await guide.simulate("isolate-launcher")

    def record() -> None:
        works = [name for name in config.inputs if proven[name]]
        shown = {"passed": all(proven.values()), "switches": dict.fromkeys(works, True), "opened": works}
        Logbook(rig.history, rig.state).record_test(
            GUIDED_CHECK, guide.operator, shown | {"wiring": wiring_of(config)}
        )

    try:
        await _Check(config, io, guide, proven, found.reasons, record).run()
    except DeviceError as error:
        found.reasons.append(
            Message(
                "The guided check broke off. Device {device}: {error}", device=config.io_device, error=error
            )
        )
    finally:
        await io.close()
    record()
    passed = all(proven.values())
    guide.tell(
        Message("All is proven: connect the launcher again.")
        if passed
        else Message("Keep the launcher isolated.")
    )


class _Check:
    def __init__(
        self,
        config: SledConfig,
        io: AnyDigitalIO,
        guide: Guide,
        proven: dict[str, bool],
        problems: list[str],
        failed: Callable[[], None],
    ) -> None:
        """`failed` is called at the first fault, since the operator may well break off there."""
        self._failed = failed
        self._config = config
        self._io = io
        self._guide = guide
        self._proven = proven
        self._problems = problems

    async def run(self) -> None:
        if OLD_TRIP in (await self._io.connect()).warnings:
            await self._reset()
        await self._prove_inputs()
        self._proven["watchdog"] = await self._prove_watchdog()

    async def _reset(self) -> None:
        await self._io.take_control()
        await self._io.give_up_control()

    async def _inputs(self) -> dict[str, bool]:
        await self._io.close()  # a module may hang up on a connection that idles while a person works
        await self._io.connect()
        return named_levels(self._config, await self._io.read())

    async def _prove_inputs(self) -> None:
        await self._guide.step(
            Message(
                "Put the sled at home with the control screw in, close the guard and release the emergency "
                "stop. If the brake holds the sled, back the screw off first."
            )
        )
        before = await self._inputs()
        faults: dict[str, str] = {}
        for move in _MOVES:
            await self._guide.step(Message("{step}.", step=move.instruction), move.simulated_step)
            after = await self._inputs()
            if fault := _fault_of(move, before, after):
                if not faults:
                    self._failed()
                faults.setdefault(move.input, fault)
            as_it_should_be = Message("{level}, as it should be.", level=_LEVELS[move.safe])
            self._guide.tell(Message("  {name}: {how}", name=move.input, how=fault or as_it_should_be))
            before = after
        self._proven |= {name: name not in faults for name in self._config.inputs}
        self._problems += [
            Message("The input {name} {fault}", name=name, fault=fault) for name, fault in faults.items()
        ]

    async def _prove_watchdog(self) -> bool:
        io = self._io
        await self._guide.step(Message("The warning will now come on, and should then go off by itself."))
        await self._inputs()
        await io.take_control()
        try:
            await io.write({self._config.outputs["warning"].port: True})
            came_on = await self._fed_while_asking(Message("Is the warning on, and nothing else?"))
            await asyncio.sleep(io.watchdog_s * 1.1 + TRIP_MARGIN_S)  # in silence, like a hung computer
            tripped = await self._refuses_reads()
            if not (came_on and tripped):
                self._failed()
            dropped = await self._operator_sees(Message("Has the warning gone off?"), warning=False)
        finally:
            await self._leave_safe()
        problems = self._problems
        if not came_on:
            problems.append(
                Message("The warning alone did not come on. Check each output's port against its wire.")
            )
        if not tripped:
            problems.append(
                Message(
                    "The watchdog did not trip within {time_s:g} s. Check its settings.", time_s=io.watchdog_s
                )
            )
        if not dropped:
            problems.append(
                Message("The watchdog did not drop the output. Set the module's outputs to go off on a trip.")
            )
        return came_on and tripped and dropped

    async def _refuses_reads(self) -> bool:
        try:
            await self._io.read()
        except DeviceError:
            return True
        return False

    async def _leave_safe(self) -> None:
        try:
            await self._io.give_up_control()
        except DeviceError:  # it has tripped
            await self._io.close()
            await self._io.connect()
            await self._reset()

    async def _fed_while_asking(self, question: str) -> bool:
        asking = asyncio.create_task(self._operator_sees(question, warning=True))
        try:
            while not asking.done():
                await self._io.feed()
                await asyncio.wait([asking], timeout=min(self._io.watchdog_s / 4, _MOST_BETWEEN_FEEDS_S))
            await self._io.feed()  # fails if it has tripped too soon
            return asking.result()
        finally:
            asking.cancel()
            with contextlib.suppress(asyncio.CancelledError):
                await asking

    async def _operator_sees(self, question: str, warning: bool) -> bool:
        guide = self._guide
        if guide.hands:
            on = [name for name, level in (await guide.hands.truth())["outputs"].items() if level]
            guide.tell(
                Message("(On the simulated rig, the outputs that are on: {on}.)", on=on or Message("none"))
            )
            if not guide.hear:
                return on == ["warning"] * warning
        question = Message("{question} Type yes or no.", question=question)
        while (answer := (await guide.ask(question)).lower()) not in _ANSWERS:
            pass
        return _ANSWERS[answer]


def _fault_of(move: _Move, before: dict[str, bool], after: dict[str, bool]) -> str | None:
    """It follows the input's name."""
    others = [name for name in after if name != move.input and after[name] != before[name]]
    if after[move.input] == move.safe != before[move.input]:
        return None
    step, level = move.instruction, _LEVELS[after[move.input]]
    if after[move.input] != before[move.input]:
        return Message(
            'changed the wrong way at "{step}". Rewire its switch to be on when safe, or change its '
            "[inversion](setting:inverted).",
            step=step,
        )
    if others:
        return Message(
            'stayed {level} at "{step}", and {others} changed instead. Swap their wires or ports.',
            level=level,
            step=step,
            others=others,
        )
    return Message(
        'stayed {level} at "{step}". Check its switch, its wire and its port, and that nothing bridges it.',
        level=level,
        step=step,
    )
