"""Judges a test against a corridor: the pulse, the limits on its figures, and the room."""

from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from rig.model.assessment import Assessment
from rig.model.errors import InputError
from rig.model.figure import Criterion, Figure, Verdict
from rig.model.message import Message, joined
from rig.model.recording import Floats
from rig.model.roles import ROLES
from rig.model.units import KM_H
from rig.signal.flaws import MissingError
from rig.signal.signals import reach_s
from rig.sled import figures
from rig.sled.analysis.pulse import T0_G, Pulse
from rig.sled.config import SledConfig
from rig.sled.corridors import Corridor, Sourced

NOISE_BAND_G = T0_G  # what counts as no acceleration
MARGINAL_KM_H = 0.5
_SIDES = {"upper": Message("upper limit"), "lower": Message("lower limit")}


class Margin(NamedTuple):
    g: float  # negative outside the corridor
    at_ms: float  # from T0
    side: str


def chosen_corridor(config: SledConfig, name: str | None) -> tuple[str, Corridor | None]:
    """None stands for the config's own choice, and "" for no corridor."""
    name = config.pulse.corridor if name is None else name
    if name and name not in config.corridors:
        raise InputError(
            "There is no corridor {name!r}.",
            "Use one of: {corridors}; or add it to corridors.toml.",
            name=name,
            corridors=config.corridors,
        )
    return name, config.corridors.get(name)


def cited(limit: Sourced) -> str:
    if limit.verified:
        return Message("({source})", source=limit.source)
    return Message("({source}; unverified)", source=limit.source)


def _verdict(criterion: Criterion, passed: bool | None, finding: str, limit: Sourced, remedy: str) -> Verdict:
    text = Message("{finding} {source}.", finding=finding, source=cited(limit))
    return criterion.verdict(
        passed, text if passed else joined([text, remedy]), unverified=not limit.verified
    )


def speed_warning(name: str, corridor: Corridor, speed_m_s: float) -> str | None:
    """For before the launch: whether the set speed can give the corridor's Δv."""
    least, most = corridor.delta_v_km_h
    speed_km_h = round(speed_m_s / KM_H, 6)
    spare_km_h = min(speed_km_h - least, most - speed_km_h)
    if spare_km_h >= min(MARGINAL_KM_H, (most - least) / 4):
        return None
    if spare_km_h >= 0:
        finding = Message("is marginal for")
    else:
        finding = (
            Message("is too slow, and cannot meet")
            if speed_km_h < least
            else Message("is too fast, and cannot meet")
        )
    return Message(
        "The set speed of {speed_km_h:g} km/h {finding} the {name} corridor, which needs a Δv of {least:g} "
        "to {most:g} km/h {source}. Change the speed, or [the corridor](setting:pulse.corridor).",
        speed_km_h=speed_km_h,
        finding=finding,
        name=name,
        least=least,
        most=most,
        source=cited(corridor),
    )


def least_margin(time_ms: Floats, trace_g: Floats, corridor: Corridor) -> Margin:
    """Where a limit runs into 0 g, the upper stops at the noise band and the lower is not judged."""
    margins = []
    lines = (("upper", corridor.upper_ms_g), ("lower", corridor.lower_ms_g), ("lower", corridor.above_ms_g))
    for side, line in lines:
        for (start_ms, start_g), (end_ms, end_g) in pairwise(line):
            if start_ms == end_ms:
                continue
            inside = slice(*time_ms.searchsorted([start_ms, end_ms]))
            at_ms = np.concatenate(([start_ms], time_ms[inside], [end_ms]))
            limit_g = np.interp(at_ms, [start_ms, end_ms], [start_g, end_g])
            pulse_g = np.interp(at_ms, time_ms, trace_g)
            if side == "upper":
                margin_g = np.maximum(limit_g, NOISE_BAND_G) - pulse_g
            else:
                margin_g = pulse_g - np.where(limit_g < NOISE_BAND_G, -np.inf, limit_g)
            least = int(margin_g.argmin())
            margins.append(Margin(float(margin_g[least]), float(at_ms[least]), side))
    return min(margins)


def pulse_margin(pulse: Pulse, corridor: Corridor) -> Margin:
    lines = (corridor.lower_ms_g, corridor.upper_ms_g, corridor.above_ms_g)
    last_ms = max(line[-1][0] for line in lines if line)
    pulse.signal.require(pulse.t0_s, pulse.t0_s + last_ms / 1e3, reach_s(60))
    return least_margin(1e3 * (pulse.signal.time_s - pulse.t0_s), pulse.trace_g, corridor)


def pulse_verdicts(pulse: Pulse, name: str, corridor: Corridor) -> list[Verdict]:
    return [_judge_shape(pulse, name, corridor), _judge_delta_v(pulse, name, corridor)]


def _judge_shape(pulse: Pulse, name: str, corridor: Corridor) -> Verdict:
    try:
        margin = pulse_margin(pulse, corridor)
    except MissingError as error:
        finding = Message("The pulse cannot be judged against the {name} corridor", name=name)
        return _verdict(figures.IN_CORRIDOR, None, finding, corridor, error.reason)
    where = {"name": name, "margin_g": abs(margin.g), "limit": _SIDES[margin.side], "at_ms": margin.at_ms}
    if passed := margin.g >= 0:
        finding = Message(
            "The pulse stays inside the {name} corridor, at the closest {margin_g:.2f} g from its {limit} at "
            "{at_ms:.1f} ms",
            **where,
        )
    else:
        finding = Message(
            "The pulse leaves the {name} corridor, at the worst {margin_g:.2f} g beyond its {limit} at "
            "{at_ms:.1f} ms",
            **where,
        )
    remedy = Message("Adjust the launcher, and repeat the test.")
    return _verdict(figures.IN_CORRIDOR, passed, finding, corridor, remedy)


def _judge_delta_v(pulse: Pulse, name: str, corridor: Corridor) -> Verdict:
    try:
        km_h = pulse.delta_v_m_s / KM_H
    except MissingError as error:
        finding = Message("Δv cannot be judged against the {name} corridor", name=name)
        return _verdict(figures.DELTA_V_IN_WINDOW, None, finding, corridor, error.reason)
    least, most = corridor.delta_v_km_h
    told = {"km_h": km_h, "least": least, "most": most, "name": name}
    if passed := least <= km_h <= most:
        finding = Message(
            "Δv is {km_h:.2f} km/h, within the {least:g} to {most:g} km/h of the {name} corridor", **told
        )
    else:
        finding = Message(
            "Δv is {km_h:.2f} km/h, outside the {least:g} to {most:g} km/h of the {name} corridor", **told
        )
    remedy = Message("Set the speed, and repeat the test.")
    return _verdict(figures.DELTA_V_IN_WINDOW, passed, finding, corridor, remedy)


def limit_verdicts(
    corridor: Corridor, found: Assessment, voided: Mapping[Figure[Any], MissingError]
) -> Iterator[Verdict]:
    """A limit on the specimen is judged only if its channels are recorded."""
    for name, limit in corridor.limits.items():
        figure, criterion = figures.FIGURES.limitable[name], figures.FIGURES.criterion_named(name)
        most = joined([Message("{number:g}", number=figure.as_shown(limit.most)), figure.shown_unit])
        on_specimen = figure.section is figures.SPECIMEN
        if (value := found[figure]) is not None:
            told = {"label": figure.label, "value": figure.text(value), "most": most}
            if passed := value <= limit.most:
                finding = Message("{label} is {value}, within the limit of {most}", **told)
            else:
                finding = Message("{label} is {value}, over the limit of {most}", **told)
            remedy = Message("The specimen fails this test.") if on_specimen else Message("The test fails.")
            yield _verdict(criterion, passed, finding, limit, remedy)
        elif voided[figure].kind or not on_specimen:
            finding = Message(
                "{label} cannot be judged by the limit of {most}", label=figure.label, most=most
            )
            yield _verdict(criterion, None, finding, limit, voided[figure].reason)


def room_verdicts(corridor: Corridor, found: Assessment) -> Iterator[Verdict]:
    if (room := corridor.room) is None:
        return
    for criterion, figure, window in (
        (figures.TEMPERATURE_IN_WINDOW, figures.TEMPERATURE, room.temperature_c),
        (figures.HUMIDITY_IN_WINDOW, figures.HUMIDITY, room.humidity_pct),
    ):
        if window and (value := found[figure]) is not None:
            least, most = window
            told = {
                "role": ROLES[criterion.name].noun,
                "value": value,
                "unit": figure.unit,
                "least": least,
                "most": most,
            }
            if passed := least <= value <= most:
                finding = Message(
                    "The {role} is {value:.1f} {unit}, within {least:g} to {most:g} {unit}", **told
                )
            else:
                finding = Message(
                    "The {role} is {value:.1f} {unit}, outside {least:g} to {most:g} {unit}", **told
                )
            yield _verdict(
                criterion, passed, finding, room, Message("Condition the room, and repeat the test.")
            )
