"""Whether a dummy's figure is evidence: a dead sensor, or a cut recording, reads well within a limit."""

import contextlib
from collections.abc import Iterator
from itertools import chain

import numpy as np

from rig.model.message import Message, joined
from rig.model.recording import Floats, spans_where
from rig.model.roles import DUMMY_PARTS, ROLES, axes_of
from rig.model.units import STANDARD_GRAVITY, si_factor
from rig.signal.flaws import MissingError
from rig.signal.signals import Signal
from rig.sled.analysis.response import filtered
from rig.sled.analysis.sled_test import SledTest

_SHORTEST_S = 0.175  # after T0; the least that any regulation here accepts, which is FMVSS 213b
_WEAKEST = 0.15  # of the sled's peak: no head or chest is spared so much
_MINOR = ("neck_fx", *(role for role in ROLES if role.endswith(("_y", "_z"))))  # these may stay near zero
_STUCK_S = 0.02
_LEAST_REST_SAMPLES = 50
_MOST_OFFSET = 0.05  # of the peak
_HARMLESS_OFFSET_G = 2.0


def no_evidence(test: SledTest, roles: list[str]) -> str | None:
    """Why a value from these channels shows nothing, though it is within its limit."""
    signals = [test.signals[role] for role in roles]
    faults = chain.from_iterable(_faults(test, signal) for signal in signals)
    return _too_short(test, signals) or _unresponsive(test, roles) or next(faults, None)


def dummy_warnings(test: SledTest) -> Iterator[str]:
    signals = [one for role, one in test.signals.present.items() if ROLES[role].on_specimen]
    for signal in signals:
        yield from _faults(test, signal)
    yield from _greater_after_the_window(test)
    with contextlib.suppress(MissingError):
        window, t0_s = test.rules.regulation.window, test.pulse.t0_s
        recorded_ms = 1e3 * (min((one.span.end_s for one in signals), default=np.inf) - t0_s)
        if window and recorded_ms < window.ms - 10:
            yield Message(
                "The dummy is recorded for {recorded_ms:.0f} ms after T0, where the regulation judges "
                "{window_ms:g} ms ({source}).",
                recorded_ms=recorded_ms,
                window_ms=window.ms,
                source=test.rules.cited(window).citation,
            )


def _too_short(test: SledTest, signals: list[Signal]) -> str | None:
    response, window = test.response, test.rules.regulation.window
    least_s = max(response.dies_down_s - response.origin_s, _SHORTEST_S)
    needed_ms = window.ms if window else round(1e3 * least_s + 0.499)
    if (window_ms := test.rules.window_ms) and window_ms < needed_ms:
        return Message(
            "A window of {window_ms:g} ms is too short to pass it. Give [a window](option:window_ms) of at "
            "least {needed_ms:g} ms.",
            window_ms=window_ms,
            needed_ms=needed_ms,
        )
    if (recorded_s := min(one.span.end_s for one in signals) - response.origin_s) < _SHORTEST_S:
        return Message(
            "The recording ends {recorded_ms:.0f} ms after T0, which is too soon to pass it. Save more of "
            "it.",
            recorded_ms=1e3 * recorded_s,
        )
    return None


def _unresponsive(test: SledTest, roles: list[str]) -> str | None:
    part, present = ROLES[roles[0]].part, test.signals.present
    whole_part = bool(part) and all(role in present for role in axes_of(part))
    signals = [present[role] for role in (axes_of(part) if whole_part else roles)]
    dead = list(filter(_is_flat, signals))
    if len(dead) < len(signals):  # a computed recording may leave an axis at zero, a measured one never
        needed = roles if len(roles) == 1 else [role for role in roles if role not in _MINOR]
        dead = [one for one in dead if one.role in needed] if any(map(_is_noisy, signals)) else []
    with contextlib.suppress(MissingError):
        weakest = _WEAKEST * test.pulse.peak_g * STANDARD_GRAVITY
        dead = signals if whole_part and test.response.part(part).size.max() < weakest else dead
    if not dead:
        return None
    return Message(
        "The {roles} hardly answers the pulse. Check the sensor, its cable and its scale.",
        roles=joined((ROLES[signal.role].noun for signal in dead), Message(" or ")),
    )


def _faults(test: SledTest, signal: Signal) -> Iterator[str]:
    """Those that show against what the channel reads before the pulse."""
    try:
        t0_s, until_s = test.pulse.about_t0_s, test.response.dies_down_s
    except MissingError:
        return
    role, rest = ROLES[signal.role], signal.values[signal.between(t0_s - 0.5, t0_s)]
    if len(rest) < _LEAST_REST_SAMPLES:
        return
    if _jitters(rest):
        event = signal.between(t0_s, until_s + _STUCK_S)
        for span in spans_where(np.diff(signal.values[event]) == 0, signal.time_s[event]):
            if span.end_s - span.start_s > _STUCK_S:
                yield Message(
                    "The {role} stands still from {start_s:.3f} s, as with a torn cable. Check the sensor.",
                    role=role.noun,
                    start_s=span.start_s,
                )
                break
    if role.plot == "belts":  # a belt is tensioned before the test
        return
    siblings = [
        test.signals.present.get(one, signal) for one in (axes_of(role.part) if role.part else [signal.role])
    ]
    offset, peak = float(np.median(rest)), max(np.abs(one.values).max() for one in siblings)
    harmless = _HARMLESS_OFFSET_G * STANDARD_GRAVITY if role.part else 0.0
    if abs(offset) > max(_MOST_OFFSET * peak, harmless, 3 * rest.std()) and not _is_flat(signal):
        yield Message(
            "The {role} reads {offset:.3g} {unit} before the pulse, which shifts its figures. If that is an "
            "offset, take it off with [the Zero choice](option:zero).",
            role=role.noun,
            offset=offset / si_factor(role.shown_in),
            unit=role.shown_in,
        )


def _greater_after_the_window(test: SledTest) -> Iterator[str]:
    for name, part in DUMMY_PARTS.items():
        with contextlib.suppress(MissingError):
            within = test.response.part(name).size.max()
            whole = filtered([test.signals[role] for role in axes_of(name)])
            if (size := whole.size).max() > within:
                yield Message(
                    "The {part}'s greatest load, {peak_g:.0f} g at {at_ms:.0f} ms, comes after the window of "
                    "{window_ms:g} ms, and is not judged.",
                    part=part.noun,
                    peak_g=size.max() / STANDARD_GRAVITY,
                    at_ms=1e3 * (whole.time_s[size.argmax()] - test.response.origin_s),
                    window_ms=test.rules.window_ms,
                )


def _is_flat(signal: Signal) -> bool:
    smooth = signal.filtered(signal.cfc) if signal.supports(signal.cfc) else signal.values
    return bool(np.ptp(smooth) <= 10 * np.abs(np.diff(signal.values)).mean() or not np.ptp(signal.values))


def _is_noisy(signal: Signal) -> bool:
    return bool(np.median(np.abs(np.diff(signal.values, 4))) > 1e-4 * np.abs(signal.values).max())


def _jitters(values: Floats) -> bool:
    """As a live sensor does, and neither a computed curve nor a coarse converter."""
    steps = np.diff(values)
    return bool(np.mean(steps != 0) > 0.6 and np.mean(steps[1:] * steps[:-1] < 0) > 0.1)
