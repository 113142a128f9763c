"""The standing brake test: with the sled off the bar, pressure shows clearance and leak.

It switches no output on. It also sees the home switch and the screw's work, against encoder and pressure.
"""

import asyncio
from typing import Any

import numpy as np

from drivers.base import DeviceError
from drivers.modbus.coils import OLD_TRIP
from rig.hardware.rig import Rig
from rig.hardware.sampler import Sampler, sampling
from rig.hardware.wiring import named_levels, outputs_on
from rig.model.errors import RefusedError
from rig.model.message import Message
from rig.model.recording import Channel
from rig.procedures.guide import Finding, Guide, sound
from rig.sled.config import CLEARANCE_UNCERTAINTY_MM, SledConfig
from rig.sled.history.logbook import Logbook
from rig.sled.summary import BRAKE_TEST, SWITCH_TEST
from rig.sled.supervisor.movement import REST_TRAVEL_M
from rig.sled.supervisor.switches import AWAY_M, HOME, SCREW
from rig.supervisor.events import Memory
from rig.supervisor.sensor_checks import of_device

_LOOK_S = 0.25
_SETTLING_S = 10.0
_OFF_THE_BAR = 0.9  # of its length, since the config's figure is no finer than that
_PREPARE = Message(
    "Put the sled at home, with the control screw in against its stop. If the brake holds the sled, back "
    "the screw off first."
)
_RELEASE = Message("Turn the control screw out by 1.5 turns.")
_RESET = Message(
    "Push the sled home, turn the control screw in against its stop, and connect the launcher again."
)


async def standing_brake_test(rig: Rig, hold_s: float, guide: Guide) -> Finding:
    config, logbook = rig.config, Logbook(rig.history, rig.state)
    assert isinstance(config, SledConfig)
    require_no_lockout(rig)
    async with sampling(rig) as sampler:
        gauge = _BrakeGauge(sampler, config)
        await guide.step(Message("Cut the launcher off from its supply, and vent it."), "isolate-launcher")
        await guide.step(_PREPARE, "screw-in")
        _require(await _inputs(rig, config), HOME, SCREW)
        await gauge.zero()
        logbook.store(Memory.UNFINISHED)  # if it breaks off, the next run leads through the reset
        try:
            finding = await _measure(rig, config, gauge, hold_s, guide)
            await _release(rig, config, gauge, guide, finding)
        except BaseException:
            guide.tell(
                Message("The brake may be under pressure. {release} {reset}", release=_RELEASE, reset=_RESET)
            )
            raise
    finding.warnings += [*rig.warnings, *rig.past.doubts()]
    return finding


def require_no_lockout(rig: Rig) -> None:
    if rig.state.recall().memory == Memory.LOCKED_OUT:
        raise RefusedError(
            "The rig is locked out: the launcher misfired, or went by itself, so nobody may push the sled.",
            "Start [a run](task:run sled) and acknowledge. Then abort it, and come back.",
        )


async def _release(
    rig: Rig, config: SledConfig, gauge: "_BrakeGauge", guide: Guide, finding: Finding
) -> None:
    """The screw's switch is judged here, as the pressure falls."""
    logbook = Logbook(rig.history, rig.state)
    await guide.step(_RELEASE, "screw-out")
    if (left_pa := await gauge.pressure_pa()) > gauge.released_pa:
        finding.reasons.append(
            Message(
                "{left_mpa:.2f} MPa stay with the control screw out. Check the control cylinder, and let the "
                "pressure off at a bleed valve before you move the sled.",
                left_mpa=left_pa / 1e6,
            )
        )
        return
    works = not (await _inputs(rig, config))[SCREW]
    if works or not finding.results["no_brake"]:
        logbook.record_test(
            SWITCH_TEST, guide.operator, {"switches": {SCREW: works}, "opened": [SCREW] * works}
        )
    if not works:
        finding.reasons.append(
            Message("The control screw's switch stayed on with the screw out. Mend it, and test again.")
        )
    await guide.step(_RESET, "push-home", "screw-in", "connect-launcher")
    levels = await _inputs(rig, config)
    if levels[HOME] and levels[SCREW]:
        logbook.store(Memory.IDLE)


class _BrakeGauge:
    def __init__(self, sampler: Sampler, config: SledConfig) -> None:
        self._sampler = sampler
        self._pressure, self._position = (str(config.channel_for(role)) for role in ("pressure", "position"))
        self.released_pa = config.safety.residual_pressure_mpa * 1e6
        self._zero_pa = self._home_m = self.travel_m = 0.0

    async def zero(self) -> None:
        self._zero_pa = await self.pressure_pa()
        self._home_m = self.travel_m
        if abs(self._zero_pa) > self.released_pa:
            raise RefusedError(
                "The pressure reads {zero_mpa:.2f} MPa at home, where there should be none.",
                "Turn the control screw out and in again, and check the transducer's cable.",
                zero_mpa=self._zero_pa / 1e6,
            )

    async def trace(self, seconds: float) -> Channel:
        channels = await self._sampler.take(seconds)
        self.travel_m = float(sound(channels, self._position).in_si().values[-1]) - self._home_m
        pressure = sound(channels, self._pressure).in_si()
        return Channel(pressure.name, pressure.unit, pressure.time_s, pressure.values - self._zero_pa)

    async def pressure_pa(self) -> float:
        return float(np.median((await self.trace(_LOOK_S)).values))


async def _measure(rig: Rig, config: SledConfig, gauge: _BrakeGauge, hold_s: float, guide: Guide) -> Finding:
    instruction = Message(
        "Push the sled until the roller leaves the bar; keep your hands clear of the caliper."
    )
    pushed = asyncio.create_task(guide.step(instruction, "push-off-bar"))
    first_pa = 0.0
    try:
        # Watched meanwhile, since a leak does not wait for the key to be pressed.
        while not pushed.done():
            first_pa = max(first_pa, await gauge.pressure_pa())
        await pushed
    finally:
        pushed.cancel()
        await asyncio.gather(pushed, return_exceptions=True)
    for _ in range(round(_SETTLING_S / _LOOK_S)):  # the key may be pressed while the sled still rolls
        before_m, first_pa = gauge.travel_m, max(first_pa, await gauge.pressure_pa())
        if abs(gauge.travel_m - before_m) <= REST_TRAVEL_M:
            break
    _require(levels := await _inputs(rig, config), SCREW)
    if first_pa <= gauge.released_pa and gauge.travel_m < _OFF_THE_BAR * config.track.bar_length_m:
        raise RefusedError(
            "The sled has moved {travel_m:.2f} m, on a bar of {bar_length_m:g} m.",
            "Start again, and push it until the roller drops.",
            travel_m=gauge.travel_m,
            bar_length_m=config.track.bar_length_m,
        )
    guide.tell(Message("The pressure is watched for {hold_s:g} s. Do not touch the sled.", hold_s=hold_s))
    held = await gauge.trace(hold_s)
    finding = judge_hold(config, held, first_pa)
    finding.results["passed"] = not finding.reasons
    switches = {HOME: not levels[HOME]} if abs(gauge.travel_m) > AWAY_M or not levels[HOME] else {}
    Logbook(rig.history, rig.state).record_test(
        BRAKE_TEST, guide.operator, finding.results | {"switches": switches}
    )
    if switches.get(HOME) is False:
        finding.reasons.append(
            Message("The home switch stayed on with the sled off the bar. Mend it, and test again.")
        )
    return finding


def judge_hold(config: SledConfig, held: Channel, first_pa: float) -> Finding:
    """`held` is the zeroed pressure in Pa, and `first_pa` the highest that it was before."""
    brake, released_pa = config.brake, config.safety.residual_pressure_mpa * 1e6
    slope_pa_s, start_pa = map(float, np.polyfit(held.time_s - held.time_s[0], held.values, 1))
    pressure_pa = max(first_pa, start_pa, 0.0)
    no_brake = min(start_pa, float(held.values.mean())) <= released_pa
    leak_pct_s = None if no_brake else -100 * slope_pa_s / float(held.values.mean())
    clearance_mm = 1e3 * brake.model().clearance_from(0.0 if no_brake else pressure_pa)
    results: dict[str, Any] = {
        "pressure_mpa": pressure_pa / 1e6,
        "clearance_mm": clearance_mm,
        "leak_pct_s": leak_pct_s,
        "hold_s": float(held.time_s[-1] - held.time_s[0]),
        "leaks": leak_pct_s is not None and leak_pct_s > brake.max_leak_pct_s,
        "no_brake": no_brake,
    }
    return Finding(results, _failures(config, results))


def _failures(config: SledConfig, results: dict[str, Any]) -> list[str]:
    brake, clearance_mm = config.brake, results["clearance_mm"]
    if results["no_brake"]:
        return [
            Message(
                "The brake holds no pressure, so it would not stop the sled. Check the fluid, the hoses and "
                "the pad clearance, then bleed it and test again."
            )
        ]
    failures: list[str] = []
    if results["leaks"]:
        failures.append(
            Message(
                "The brake leaks: it loses {leak_pct_s:.2f} % of its pressure a second, and "
                "{max_leak_pct_s:g} % is allowed. Find and mend the leak, then bleed.",
                leak_pct_s=results["leak_pct_s"],
                max_leak_pct_s=brake.max_leak_pct_s,
            )
        )
    if clearance_mm > brake.max_clearance_mm + CLEARANCE_UNCERTAINTY_MM:
        failures.append(
            Message(
                "The pressure implies a pad clearance of {clearance_mm:.2f} mm, over its limit of "
                "{max_clearance_mm:g} mm. Set it; if the feeler gauge shows less, bleed the air out.",
                clearance_mm=clearance_mm,
                max_clearance_mm=brake.max_clearance_mm,
            )
        )
    if clearance_mm < -CLEARANCE_UNCERTAINTY_MM:
        failures.append(
            Message(
                "{pressure_mpa:.2f} MPa is more than the spring can make. Check "
                "[the preload](setting:brake.preload_mm), and calibrate the pressure transducer.",
                pressure_mpa=results["pressure_mpa"],
            )
        )
    return failures


async def _inputs(rig: Rig, config: SledConfig) -> dict[str, bool]:
    module = rig.wiring.io
    assert module is not None
    try:
        identity = await module.connect()
        if OLD_TRIP in identity.warnings:  # a killed run leaves it so, and it then refuses reads
            await module.take_control()
            await module.give_up_control()
        levels = await module.read()
    except DeviceError as error:
        raise RefusedError(of_device(config.io_device, error.cause), error.remedy) from None
    finally:
        await module.close()
    if on := outputs_on(config, levels):
        raise RefusedError(
            "The I/O module has {on} switched on, so something else is driving the rig.",
            "Press the emergency stop, and close that program.",
            on=on,
        )
    return named_levels(config, levels)


def _require(levels: dict[str, bool], *names: str) -> None:
    if HOME in names and not levels[HOME]:
        raise RefusedError(
            "The sled is not at home.", "Push it back until the roller is on the bar, or mend its switch."
        )
    if SCREW in names and not levels[SCREW]:
        raise RefusedError(
            "The control screw is out.", "Turn it in against its stop, or mend its switch, and start again."
        )
