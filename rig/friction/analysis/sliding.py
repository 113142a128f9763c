"""What the brake held while the drum ran up: the load's torque, less what sped the drum up."""

import math

import numpy as np

from rig.friction.analysis.lever import tilt_rad
from rig.friction.analysis.run_up import FEWEST_SAMPLES, RunUp
from rig.friction.analysis.slip_force import ForceReading
from rig.friction.analysis.slip_trace import Trace, noise_of
from rig.friction.analysis.uncertainty import FrictionModel, Sliding
from rig.model.recording import Floats, Span

FROM_RAD = math.radians(0.2)  # until then friction is still dropping, and K may jump
LEAST_TRAVEL_RAD = math.radians(2)
MOST_MISFIT_RAD = math.radians(0.05)  # beyond the encoder's rounding: more, and something else acted on it


def sliding_of(run_up: RunUp, force: Trace, level_rad: float, model: FrictionModel) -> Sliding | None:
    """None if the run-up is too short, or is not that of a free drum.

    The angle's parabola gives a weighted mean of the acceleration. K and the tilt are averaged with the same
    weights, so the three balance exactly, however K changes meanwhile.
    """
    moving = run_up.turned_rad >= FROM_RAD
    time_s, turned = run_up.time_s[moving], run_up.turned_rad[moving]
    if len(time_s) < FEWEST_SAMPLES or turned[-1] - turned[0] < LEAST_TRAVEL_RAD:
        return None
    span, outline = Span(time_s[0], time_s[-1]), force.outline
    if span.end_s <= span.start_s or force.flaw_within(span) or span.end_s > force.time_s[-1] + force.step_s:
        return None
    force_n = np.interp(time_s, outline.time_s, outline.values)
    backlash_rad = math.radians(model.config.sensing.backlash_deg)
    tilts = tilt_rad(run_up.rest_rad, level_rad) + run_up.direction * (turned + backlash_rad)
    since_s = time_s - span.start_s
    weights = 2 * np.linalg.pinv(np.vander(since_s, 3))[0]
    pulled, levered = (_twice_integrated(each, since_s) for each in (force_n, np.cos(tilts)))
    acceleration, mean_n, cosine = (float(weights @ each) for each in (turned, pulled, levered))
    if mean_n <= 0 or cosine <= 0:
        return None
    tilt = math.copysign(math.acos(min(cosine, 1.0)), tilts.mean())

    load, inertia = model.config.load, model.inertia_kg_m2(tilt)
    braking = model.torque_nm(tilt, acceleration) / mean_n * pulled
    misfit = turned - (load.hung_nm * levered - load.bearing_torque_nm * since_s**2 / 2 - braking) / inertia
    misfit -= np.polyval(np.polyfit(since_s, misfit, 1), since_s)
    noise_rad = max(math.sqrt(misfit @ misfit / (len(misfit) - 3)), run_up.count_rad / math.sqrt(12))
    if noise_rad > MOST_MISFIT_RAD + run_up.count_rad / 2:
        return None
    samples_n = force.between(span.start_s - span.end_s + span.start_s, span.end_s)[1]
    noise_n = noise_of(samples_n) / math.sqrt(max(1, len(samples_n) / 4))
    return Sliding(
        ForceReading(mean_n, noise_n, float(force_n[-1] - force_n[0]) / since_s[-1]),
        tilt,
        acceleration,
        noise_rad * float(np.linalg.norm(weights)),
        float(turned[-1] - turned[0]) / float(since_s[-1]) * model.config.fixture.radius_m,
    )


def _twice_integrated(values: Floats, time_s: Floats) -> Floats:
    """Exact for values that change evenly from one sample to the next."""
    steps_s = np.diff(time_s)
    once = np.concatenate(([0.0], np.cumsum((values[:-1] + values[1:]) / 2 * steps_s)))
    gains = once[:-1] * steps_s + (2 * values[:-1] + values[1:]) / 6 * steps_s**2
    return np.concatenate(([0.0], np.cumsum(gains)))
