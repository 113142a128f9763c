"""A technician at the simulated stand, on virtual time, with the simulator's truth."""

from dataclasses import replace

import numpy as np

from rig.model.recording import Channel, Mark, Recording
from tests.sim.rigs import do_all, stand

TARED_S = 1.0
# For every kind of fixture.
SIZES = {
    "fixture.rod_arm_m": 0.18,
    "fixture.lever_ratio": 2.25,
    "fixture.friction_radius_m": 0.12,
    "fixture.band_arm_m": 0.2,
    "fixture.second_band_arm_m": 0.01,
    "fixture.wrap_angle_deg": 180,
    "fixture.adjuster_arm_m": 0.1,
    "fixture.cam_arm_m": 0.05,
    "fixture.shoe_length_m": 0.25,
    "fixture.crank_long_arm_m": 0.1,
    "fixture.crank_short_arm_m": 0.08,
    "fixture.arm_length_m": 0.3,
    "fixture.shoe_height_m": 0.18,
}


def simulated(overrides=None, faults=(), seed=0, trials=3, *, hung=None, waits_s=1.2, force_hz=200):
    """A series as a run records it, and the truth. `hung` has the details of each trial's loading."""
    rig = stand(overrides, faults, seed)
    at_s = do_all(rig, 0.0, "loosen") + TARED_S
    tared_s, marks = at_s, []
    for details in hung or [{}] * trials:
        at_s = rig.do("hang-weight", rig.do("tighten", at_s, **details).at_s, **details).at_s
        marks += [Mark(at_s, "loaded"), Mark(at_s := at_s + waits_s, "trial")]
        at_s = do_all(rig, at_s, "slacken", "watch-slip")
        marks += [Mark(at_s, "slip-key"), Mark(at_s + 0.2, "trial-end")]
        at_s = do_all(rig, do_all(rig, at_s + 0.2, "stop-slackening") + 0.6, "lift-weight", "loosen") + 0.3
    at_s += 2.0
    channels = []
    for role, rate_hz in (("force", force_hz), ("angle", 100)):
        time_s, wiring = np.arange(0, at_s, 1 / rate_hz), rig.config["channels"][role]
        values = rig.read(role, time_s) * wiring["scale"]
        if role == "force":
            tare_n = float(values[(tared_s - 0.5 < time_s) & (time_s < tared_s)].mean())
            values -= tare_n
            closing_n = float(values[time_s > at_s - 0.5].mean())
            marks = [Mark(tared_s, "tare", repr(tare_n)), *marks, Mark(at_s, "zero", repr(closing_n))]
        else:
            values = np.floor(values / 360 * 2**14) % 2**14 * 360 / 2**14
        channels.append(Channel(role, wiring["unit"], time_s, values, role))
    return Recording("simulated", tuple(channels), tuple(marks)), rig.truth(at_s)


def with_no_encoder(recording):
    return replace(recording, channels=recording.channels[:1])
