"""Judges a pulse against a corridor."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rig.model.assessment import Verdict
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.recording import Floats
from rig.model.units import KM_H
from rig.signal.signals import reach_s
from rig.sled.analysis.pulse import T0_G, Pulse
from rig.sled.config import SledConfig
from rig.sled.corridors import Corridor, Sourced

NOISE_BAND_G = T0_G  # what counts as no acceleration
MARGINAL_KM_H = 0.5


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
    return f"({limit.source}{'' if limit.verified else '; unverified'})"


def sourced_verdict(name: str, passed: bool | None, finding: str, limit: Sourced, remedy: str) -> Verdict:
    text = f"{finding} {cited(limit)}." + ("" if passed else f" {remedy}")
    return Verdict(name, passed, text, unverified=not limit.verified)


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
        finding = Message(
            "is too {speed_km_h}, and cannot meet", speed_km_h="slow" if speed_km_h < least else "fast"
        )
    return Message(
        "The set speed of {speed_km_h:g} km/h {finding} the {name} corridor, which needs a Δv of {least:g} "
        "to {most:g} km/h {corridor}. Change the speed, or pulse.corridor.",
        speed_km_h=speed_km_h,
        finding=finding,
        name=name,
        least=least,
        most=most,
        corridor=cited(corridor),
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


def judge_shape(name: str, corridor: Corridor, margin: Margin) -> Verdict:
    where = (
        f"{abs(margin.g):.2f} g",
        Message("its {side} limit at {at_ms:.1f} ms", side=margin.side, at_ms=margin.at_ms),
    )
    if margin.g >= 0:
        finding = Message(
            "The pulse stays inside the {name} corridor, at the closest {where} from {where2}",
            name=name,
            where=where[0],
            where2=where[1],
        )
    else:
        finding = Message(
            "The pulse leaves the {name} corridor, at the worst {where} beyond {where2}",
            name=name,
            where=where[0],
            where2=where[1],
        )
    return sourced_verdict(
        "corridor", margin.g >= 0, finding, corridor, Message("Adjust the launcher, and repeat the test.")
    )


def judge_delta_v(name: str, corridor: Corridor, delta_v_m_s: float) -> Verdict:
    least, most = corridor.delta_v_km_h
    passed = least <= delta_v_m_s / KM_H <= most
    finding = Message(
        "Δv is {delta_v_km_h:.2f} km/h, {passed} the {least:g} to {most:g} km/h of the {name} corridor",
        delta_v_km_h=delta_v_m_s / KM_H,
        passed="within" if passed else "outside",
        least=least,
        most=most,
        name=name,
    )
    return sourced_verdict(
        "delta_v", passed, finding, corridor, Message("Set the speed, and repeat the test.")
    )
