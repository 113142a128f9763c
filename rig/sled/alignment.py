"""Puts several DAQs on one time base, by the edge of a trigger signal that is wired to each."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rig.config.common import RigConfig
from rig.model.message import Message, joined
from rig.model.recording import Channel, Span
from rig.model.roles import ROLES

EDGE_WITHIN = Span(-0.1, 0.5)  # of the fire command
LEAST_STEP_V = 1.0
_FAST_HZ = 500  # a role that needs this rate needs better than the computer's clock

Skews = dict[str, dict[str, float]]  # by device: its shift_s, and the skew_s that may remain


class Edge(NamedTuple):
    time_s: float
    within_s: float  # it lies somewhere between two samples


class Aligned(NamedTuple):
    channels: list[Channel]
    skews: Skews
    warnings: list[str]


def shifted(channel: Channel, by_s: float) -> Channel:
    gaps, clipped = (
        tuple(Span(span.start_s + by_s, span.end_s + by_s) for span in spans)
        for spans in (channel.gaps, channel.clipped)
    )
    return replace(channel, time_s=channel.time_s + by_s, gaps=gaps, clipped=clipped)


def align(config: RigConfig, channels: list[Channel], fired: bool = True) -> Aligned:
    """The device that reads the sled's acceleration keeps its times. Unless `fired`, no edge is expected."""
    device_of = {name: channel.device for name, channel in config.channels.items()}
    reference = device_of[config.channel_for("acceleration") or ""]
    edges = {device_of[channel.name]: _edge(channel) for channel in channels if channel.role == "sync"}
    fast = (one for one in channels if one.role in ROLES and ROLES[one.role].least_rate_hz >= _FAST_HZ)
    skews: Skews = {}
    warnings: list[str] = []
    for device in dict.fromkeys(device_of[one.name] for one in fast if device_of[one.name] != reference):
        first, second = edges.get(reference), edges.get(device)
        if first and second:
            skews[device] = {
                "shift_s": first.time_s - second.time_s,
                "skew_s": first.within_s + second.within_s,
            }
        else:
            finding = Message(
                "No trigger edge was seen on both {reference} and {device}, so only the computer's clock "
                "aligns them, to some milliseconds.",
                reference=reference,
                device=device,
            )
            remedy = Message("Wire the fire signal to a sync channel on each.") if fired else ""
            warnings.append(joined([finding, remedy]))
    shifts = {device: skew["shift_s"] for device, skew in skews.items()}
    moved = [shifted(channel, shifts.get(device_of[channel.name], 0.0)) for channel in channels]
    return Aligned(moved, skews, warnings)


def _edge(channel: Channel) -> Edge | None:
    """The first crossing of half the step, up or down. One that lies in a gap does not count."""
    near = (channel.time_s >= EDGE_WITHIN.start_s) & (channel.time_s <= EDGE_WITHIN.end_s)
    near &= np.isfinite(channel.values)
    time_s, values = channel.time_s[near], channel.values[near]
    if len(values) < 2:
        return None
    step = np.abs(values - values[0])
    if step.max() < LEAST_STEP_V:
        return None
    after = int(np.argmax(step > step.max() / 2))
    before_s, after_s = float(time_s[after - 1]), float(time_s[after])
    if after_s - before_s > 1.5 * float(np.median(np.diff(time_s))):
        return None
    return Edge((before_s + after_s) / 2, (after_s - before_s) / 2)
