"""The drum's run-up after the slip. It shows the encoder's backlash, a swing, and the sliding friction."""

import math
from typing import NamedTuple

import numpy as np

from rig.friction.analysis.slip import TURN_WITHIN_S, SlipOnset, Turn, count_of
from rig.friction.analysis.slip_trace import Trace
from rig.model.recording import Floats, Span

FOLLOWED_S = 3.0  # after the turn was found
FITTED_RAD = math.radians(10)
FITTED_SHARE = 0.7  # of the whole travel: well short of the lever's stop
STALL_S = 0.06  # a drum that gains no count in this long is at rest
FEWEST_SAMPLES = 6
SETTING_OFF_RAD = math.radians(4)
MOST_BACKLASH_RAD = math.radians(10)
SURE_SIGMAS = 3
DIP_TERMS = (5, 7)  # of a polynomial: the short one is less noisy, and the long one follows a quick swing
LEAST_DIP = 0.15  # of the greatest acceleration
WATCHED_RAD = math.radians(20)
LEAST_RISE = 0.005  # of K
POWER = 2.15  # of the time, by which the angle grows: a little over 2, since K goes on falling


class RunUp(NamedTuple):
    """While the drum plainly moves."""

    time_s: Floats
    turned_rad: Floats  # from its rest, whichever way it turns
    rest_rad: float  # the encoder's reading there
    direction: int
    count_rad: float


class SettingOff(NamedTuple):
    """The motion as the encoder leaves its rest."""

    speed_rad_s: float
    acceleration_rad_s2: float
    backlash_rad: float  # how far the drum had surely turned by then, as its speed shows; else 0


def find_run_up(angle: Trace, turn: Turn, most_rad: float = FITTED_RAD) -> RunUp | None:
    time_s, values = angle.between(turn.time_s - TURN_WITHIN_S, turn.time_s + FOLLOWED_S)
    turned = turn.direction * (values - turn.from_rad)
    if len(turned) < 2 * FEWEST_SAMPLES:
        return None
    count_rad = count_of(values)
    peak = int(np.argmax(np.where(time_s >= turn.time_s, turned, -np.inf)))
    held = np.minimum.accumulate(turned[peak::-1])[::-1]
    last = int(np.searchsorted(held, min(most_rad, FITTED_SHARE * held[-1])))
    gained = (
        held[:last] - np.interp(time_s[:last] - max(STALL_S, angle.step_s), time_s[:last], held[:last])
        if last
        else held[:0]
    )
    stalls = np.flatnonzero(gained < count_rad / 2)
    if not len(stalls):
        return None
    rest_rad = float(np.median(turned[max(0, stalls[-1] - 2) : stalls[-1] + 1]))
    first = int(np.searchsorted(held, rest_rad + 1.5 * count_rad))
    if last - first < FEWEST_SAMPLES or angle.flaw_within(Span(time_s[first], time_s[last])):
        return None
    reading_rad = turn.from_rad + turn.direction * rest_rad
    return RunUp(time_s[first:last], turned[first:last] - rest_rad, reading_rad, turn.direction, count_rad)


def _fit(powers: Floats, turned_rad: Floats, count_rad: float) -> tuple[Floats, float]:
    """The weights that give a polynomial's terms from the angles; and the noise that it leaves."""
    solver = np.asarray(np.linalg.pinv(powers), float)
    misfit = powers @ (solver @ turned_rad) - turned_rad
    readings, terms = powers.shape
    return solver, max(math.sqrt(misfit @ misfit / (readings - terms)), count_rad / math.sqrt(12))


def setting_off(run_up: RunUp) -> SettingOff:
    """A parabola through the first degrees. A drum sets off from its vertex, which backlash hides."""
    count = max(FEWEST_SAMPLES, int(np.searchsorted(run_up.turned_rad, SETTING_OFF_RAD)))
    powers = np.vander(run_up.time_s[:count] - run_up.time_s[0], 3)
    solver, noise_rad = _fit(powers, run_up.turned_rad[:count], run_up.count_rad)
    half, speed, start = solver @ run_up.turned_rad[:count]
    squared = max(0.0, speed**2 - 4 * half * start)
    backlash_rad = 0.0
    if 0 < squared < 4 * half * MOST_BACKLASH_RAD:
        vertex_s = -speed / (2 * half)
        depth_rad = squared / (4 * half)
        if depth_rad > SURE_SIGMAS * noise_rad * np.linalg.norm(
            np.array([vertex_s**2, vertex_s, 1]) @ solver
        ):
            backlash_rad = float(depth_rad)
    return SettingOff(math.sqrt(squared), float(2 * half), backlash_rad)


def faltered(run_up: RunUp, angle: Trace, force: Trace) -> bool:
    """Whether its acceleration sank and came back with no rise in K, as under a swinging weight.

    Friction that changes with speed, or with K, only ever moves it one way.
    """
    turn = Turn(run_up.time_s[0], run_up.direction, run_up.rest_rad)
    run_up = find_run_up(angle, turn, WATCHED_RAD) or run_up
    time_s = run_up.time_s
    force_n = force.outline.between(time_s[0] - STALL_S, time_s[-1])[1]
    if len(time_s) < 3 * FEWEST_SAMPLES or not len(force_n):
        return False
    if np.max(force_n - np.minimum.accumulate(force_n)) > LEAST_RISE * force_n[0]:
        return False
    return any(_dips(run_up, terms) for terms in DIP_TERMS)


def _dips(run_up: RunUp, terms: int) -> bool:
    powers = np.vander(np.interp(run_up.time_s, run_up.time_s[[0, -1]], [-1, 1]), terms)
    solver, noise_rad = _fit(powers, run_up.turned_rad, run_up.count_rad)
    # The weights that give its acceleration at each of some moments.
    weights = np.vander(np.linspace(-1, 1, 13), terms - 2) * np.polyder(np.ones(terms), 2) @ solver[:-2]
    accelerations = weights @ run_up.turned_rad
    doubts = SURE_SIGMAS * noise_rad * np.linalg.norm(weights[:, None] - weights, axis=2)
    above = accelerations[:, None] - accelerations > LEAST_DIP * accelerations.max() + doubts
    return bool(np.any(np.triu(above).any(axis=0) & np.tril(above).any(axis=0)))


def before_backlash(onset: SlipOnset, run_up: RunUp, backlash_rad: float) -> SlipOnset:
    """When the drum began to turn, if `onset` is when the encoder did."""
    speed, acceleration, _ = setting_off(run_up)
    if not speed:
        return onset
    # An encoder that sets off more slowly than that backlash would have it had less of it this time.
    longest_s = 2 * speed / acceleration if acceleration > 0 else math.inf
    unseen_s = min(POWER * backlash_rad / speed, longest_s, TURN_WITHIN_S)
    return onset._replace(time_s=onset.time_s - unseen_s, unseen_s=unseen_s)
