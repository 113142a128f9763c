"""Keeps the simulated devices running for other programs, and takes manual steps from the keyboard."""

import asyncio
import contextlib
import json
import signal
import sys
import threading
from collections.abc import Iterator, Mapping

from rig.cli.answer import CommandAnswer
from rig.cli.keyboard import Keyboard
from rig.cli.voice import VOICE
from rig.config.common import RigConfig
from rig.config.loading import parse_overrides
from rig.hardware.simulator import Simulator, simulator
from rig.hardware.wiring import channels_on
from rig.model.errors import InputError
from rig.model.message import Message
from rig.sled.config import SledConfig

_LOOKING_S = 0.1
_WALKING_S = 2.0
_BETWEEN_STEPS_S = 0.7
_LONGEST_STEP_S = 15.0
_WORDS = {
    "fault NAME": Message("Bring a fault on; `fault NAME off` ends it."),
    "truth": Message("Print what really happened, as one line of JSON."),
    "help": Message("List the steps and the faults."),
}


async def serve(config: RigConfig, seed: int, faults: list[str], *, with_operator: bool, guide: bool) -> None:
    interrupted = threading.Event()
    with _signals_setting(interrupted):
        async with simulator(config, seed, faults) as sim:
            answer = await _announcement(sim, config)
            jobs = [asyncio.create_task(_obey_typing(sim))]
            if with_operator and isinstance(config, SledConfig):
                jobs.append(asyncio.create_task(_reset_after_each_stop(sim, config.safety.hold_s)))
            elif with_operator:
                answer.warnings.append(
                    Message("--yes does nothing on the friction stand. Type its steps instead.")
                )
            print(answer.as_json(), flush=True)
            if guide:
                _guide(sim, config, answer.warnings)
            try:
                while not interrupted.is_set():
                    await sim.truth()  # raises if the simulator has died
                    ended, _ = await asyncio.wait(jobs, timeout=_LOOKING_S)
                    for job in ended:
                        job.result()
            finally:
                for job in jobs:
                    job.cancel()
                await asyncio.gather(*jobs, return_exceptions=True)


@contextlib.contextmanager
def _signals_setting(interrupted: threading.Event) -> Iterator[None]:
    before = {
        number: signal.signal(number, lambda *_: interrupted.set())
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    if sys.platform != "win32":  # or a shell's background job would be suspended for reading the keyboard
        before[signal.SIGTTIN] = signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


async def _announcement(sim: Simulator, config: RigConfig) -> CommandAnswer:
    devices = [
        {"name": name, "driver": config.devices[name].driver, **settings}
        for name, settings in sim.devices.items()
    ]
    return CommandAnswer(results={"devices": devices}, simulated=True, simulator=await sim.truth())


def _say(text: str) -> None:
    print(VOICE.say(text), file=sys.stderr, flush=True)


def _list(heading: str, entries: Mapping[str, str]) -> None:
    _say("\n".join([f"\n{heading}", *(f"  {name:<20} {text}" for name, text in entries.items())]))


def _guide(sim: Simulator, config: RigConfig, warnings: list[str]) -> None:
    _say(Message("\nSIMULATED: these devices listen until you press Ctrl-C."))
    _list(
        Message(
            "To reach them from a config of your own (with its own --logs, since it takes them for real "
            "ones):"
        ),
        {
            name: " ".join(f"--set devices.{name}.{key}={value}" for key, value in settings.items())
            for name, settings in sim.devices.items()
        },
    )
    _list(
        Message("They are wired as follows. If your config differs, give it to this command as --config:"),
        {
            device: ", ".join(f"{one.port} {name}" for name, one in channels.items())
            for device in config.devices
            if (channels := channels_on(config, device))
        },
    )
    _list(Message("Type one of these, then Enter:"), sim.steps | _WORDS)
    for warning in warnings:
        _say(Message("Warning: {warning}", warning=warning))


async def _obey_typing(sim: Simulator) -> None:
    keyboard = Keyboard()
    while (line := await keyboard.lines.get()) is not None:
        try:
            await _obey(sim, line.split())
        except InputError as error:
            _say(Message("Error: {error}", error=error))
    await asyncio.Event().wait()  # the devices go on with no keyboard


async def _obey(sim: Simulator, words: list[str]) -> None:
    match words:
        case ["truth"]:
            print(json.dumps(await sim.truth()), flush=True)
        case ["help"]:
            _list(Message("Steps, with any details as KEY=VALUE:"), sim.steps | _WORDS)
            _list("Faults:", sim.faults)
        case ["fault", name] | ["fault", name, "on" | "off"]:
            on = words[2:] != ["off"]
            await sim.inject(name, on)
            _say(f"{name}: {'on' if on else 'off'}.")
        case ["fault", *_]:
            raise InputError("That is not a fault's name.", "Type `fault NAME`, or `fault NAME off`.")
        case [step, *details]:
            await _do(sim, step, details)


async def _do(sim: Simulator, step: str, details: list[str]) -> bool:
    try:
        values = parse_overrides(details)
    except InputError:
        raise InputError(
            "{details!r} is not KEY=VALUE.",
            "Write it like `apply-load channel=force value=100`.",
            details=" ".join(details),
        ) from None
    try:
        worked = await asyncio.wait_for(sim.do(step, **values), _LONGEST_STEP_S)
    except TimeoutError:  # watching for a slip while nobody slackens
        worked = False
    _say(f"{step}: {'done' if worked else 'no effect'}.")
    return worked


async def _reset_after_each_stop(sim: Simulator, hold_s: float) -> None:
    seen = 0
    while True:
        await asyncio.sleep(_LOOKING_S)
        truth = await sim.truth()
        if truth["launches"] > seen and not truth["moving"]:
            seen = truth["launches"]
            await asyncio.sleep(hold_s + _WALKING_S)
            for step in ("screw-out", "push-home", "screw-in"):
                if not await _do(sim, step, []):
                    break
                await asyncio.sleep(_BETWEEN_STEPS_S)
