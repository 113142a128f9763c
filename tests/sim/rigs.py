"""The simulated rigs on virtual time."""

import numpy as np

from sim_hw.sled import SledRig
from sim_hw.stand import StandRig
from tests.support import friction_config, sled_config

G = 9.80665
FIRED_S = 1.0
TIMES_S = np.arange(0, 4, 1e-4)


def sled(overrides=None, faults=(), seed=0):
    return SledRig(sled_config(overrides).model_dump(mode="json"), seed, faults)


def stand(overrides=None, faults=(), seed=0):
    return StandRig(friction_config(overrides).model_dump(mode="json"), seed, faults)


def fire(rig, at_s=FIRED_S):
    rig.set_output("arm", True, at_s - 0.5)
    rig.set_output("fire", True, at_s)
    rig.set_output("fire", False, at_s + 0.1)
    rig.set_output("arm", False, at_s + 0.1)
    return rig


def do_all(rig, at_s, *steps):
    """Returns when the last step ended."""
    for step in steps:
        at_s = rig.do(step, at_s).at_s
    return at_s


def true(rig, role, at_s):
    return rig.true_values(role, np.array([at_s]))[0]


def measured(rig, channel, times_s=TIMES_S):
    """In the channel's unit, worked out as the config's comment says."""
    wiring = rig.config["channels"][channel]
    return (rig.read(channel, times_s) - wiring["offset"]) * wiring["scale"]
