"""A guided calibration: zero, reference loads, and zero again."""

from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from rig.config.common import ChannelConfig, RigConfig
from rig.hardware.calibrations import CALIBRATION, require_channel, sensor_of
from rig.hardware.rig import Rig
from rig.hardware.sampler import Sampler, sampling
from rig.model.errors import InputError
from rig.model.message import Message, joined
from rig.procedures.calibration_fit import Fit, Point, change_pct, doubts, fit_line, remarks, require_enough
from rig.procedures.guide import Finding, Guide, sound

_SIMULATED_SHARES = (0.2, 0.4, 0.6, 0.8)  # of the range
_LEAST_S = 0.4
_LEAST_SAMPLES = 8


@dataclass(frozen=True)
class Plan:
    channel: str
    loads: Sequence[float] = ()  # in the channel's unit. With none, the operator names each
    reference: str = ""  # what gave the loads
    reference_pct: float = 0.1  # their standard uncertainty
    tolerance_pct: float = 0.5
    valid_days: int = 365


def check_plan(config: RigConfig, plan: Plan) -> None:
    """Finds what would otherwise fail only after the work."""
    require_channel(config, plan.channel)
    channel = config.channels[plan.channel]
    if channel.role in ("angle", "sync"):
        raise InputError(
            "The {channel} channel has no scale that reference loads could set.",
            "Try [a check of the devices](task:doctor {kind}).",
            channel=plan.channel,
            kind=config.kind,
        )
    if not 0 <= plan.reference_pct <= 10 or not 0 < plan.tolerance_pct <= 10:
        raise InputError(
            "[The loads' uncertainty](option:reference_pct) or [the tolerance](option:tolerance_pct) is out "
            "of bounds.",
            "Give a percentage up to 10.",
        )
    if plan.loads:
        require_enough(plan.loads)
    for load in plan.loads:
        if problem := _beyond_range(load, channel):
            raise InputError(problem, "Use a smaller load.")


def _beyond_range(load: float, channel: ChannelConfig) -> str | None:
    if channel.range is None or abs(load) < 0.99 * channel.range:
        return None
    return Message(
        "{load:g} {unit} is at or beyond the end of the sensor's range, {range:g}.",
        load=load,
        unit=channel.unit,
        range=channel.range,
    )


async def calibrate(rig: Rig, as_written: RigConfig, plan: Plan, guide: Guide) -> Finding:
    """`as_written` is the config without the history. A doubtful fit is stored only for a typed reason."""
    check_plan(rig.config, plan)
    before = rig.config.channels[plan.channel]
    async with sampling(rig) as sampler:
        points = [
            await _measure(sampler, rig, plan.channel, load, guide)
            async for load in _applied_loads(plan, before, guide)
        ]
    await guide.simulate("apply-load", channel=plan.channel)
    fit = fit_line(points, plan.reference_pct)
    problems = doubts(fit, before, plan.tolerance_pct)
    excuse = ""
    if problems and guide.hear:
        guide.tell(joined(problems, "\n"))
        excuse = await guide.ask(
            Message("To store it all the same, type why. To discard it, just press Enter.")
        )
    finding = Finding(_results(fit, before, as_written, plan) | {"accepted_because": excuse or None})
    if problems and not excuse:
        finding.reasons = [
            *problems,
            Message("The calibration is not stored. Put that right, and calibrate again."),
        ]
    else:
        rig.history.add(CALIBRATION, guide.operator, finding.results)
        finding.warnings = [*problems, *remarks(fit, before)]
    finding.results["stored"] = not finding.reasons
    return finding


async def _applied_loads(plan: Plan, channel: ChannelConfig, guide: Guide) -> AsyncIterator[float]:
    """Each load, once it is on the sensor."""
    name, unit = plan.channel, channel.unit
    zero = _zero_of(channel)
    await guide.step(
        Message("Bring the {name} sensor to zero: {zero}.", name=name, zero=zero),
        "apply-load",
        channel=name,
        value=0,
    )
    yield 0.0
    if plan.loads or not guide.hear:
        reach = channel.range or abs(channel.scale) * (1000 if channel.role == "position" else 1)
        for planned in plan.loads or [share * reach for share in _SIMULATED_SHARES]:
            instruction = Message("Apply {load:g} {unit}, and let it settle.", load=planned, unit=unit)
            await guide.step(instruction, "apply-load", channel=name, value=planned)
            yield planned
    else:
        question = Message(
            "Apply a load, let it settle, and type it in {unit}. After the last, just press Enter.", unit=unit
        )
        while (load := await guide.quantity(question, unit)) is not None:
            if problem := _beyond_range(load, channel):
                guide.tell(Message("{problem} Use a smaller load.", problem=problem))
                continue
            await guide.simulate("apply-load", channel=name, value=load)
            yield load
    await guide.step(
        Message("Bring it back to zero: {zero}.", zero=zero), "apply-load", channel=name, value=0
    )
    yield 0.0


def _zero_of(channel: ChannelConfig) -> str:
    if channel.unit in ("g", "m/s²"):
        return Message("at rest, with its axis level")
    if channel.role == "position":
        return Message("the sled at home")
    if channel.role == "pressure":
        return Message("open to the air")
    return Message("no load") if channel.needs_calibration else f"0 {channel.unit}"


async def _measure(sampler: Sampler, rig: Rig, name: str, load: float, guide: Guide) -> Point:
    settings = rig.config.channels[name]
    rate_hz = rig.wiring.sensors[settings.device].rate_hz or 1.0
    values = sound(await sampler.take(max(_LEAST_S, _LEAST_SAMPLES / rate_hz)), name).values
    guide.tell(
        Message(
            "  At {load:g} {unit} it reads {mean:.6g} {unit}.",
            load=load,
            unit=settings.unit,
            mean=values.mean(),
        )
    )
    readings = values / settings.scale + settings.offset
    half = len(readings) // 2
    return Point(load, float(readings.mean()), float(readings[half:].mean() - readings[:half].mean()))


def _results(fit: Fit, before: ChannelConfig, as_written: RigConfig, plan: Plan) -> dict[str, object]:
    configured = as_written.channels[plan.channel]
    return {
        "sensor": sensor_of(as_written, plan.channel),
        "unit": before.unit,
        "scale": fit.scale,
        # An incremental encoder counts from wherever it was switched on.
        "offset": configured.offset if before.role == "position" else fit.offset,
        "uncertainty_pct": fit.uncertainty_pct,
        "due": (date.today() + timedelta(days=plan.valid_days)).isoformat(),
        "change_pct": change_pct(fit, before),
        "worst_residual_pct": fit.worst_residual_pct,
        "points": fit.points,
        "reference": plan.reference,
        "reference_pct": plan.reference_pct,
        "configured_scale": configured.scale,
        "configured_due": configured.calibration_due.isoformat() if configured.calibration_due else None,
    }
