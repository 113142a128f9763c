"""Every fixture against the simulator's own physics and sensors, on virtual time."""

import numpy as np
import pytest

from rig.friction.analysis.series import analyse_friction
from rig.friction.fixture import KEYS
from rig.model.recording import Channel, Mark, Recording
from tests.analysis.stand_recordings import unmarked
from tests.sim.rigs import do_all, stand
from tests.support import friction_config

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


def simulated(overrides=None, faults=(), seed=0, trials=3):
    """A series, and the simulator's truth about it."""
    rig, marks, at_s = stand(overrides, faults, seed), [], 1.0
    for _ in range(trials):
        at_s = do_all(rig, at_s, "tighten", "hang-weight") + 0.3
        marks.append(Mark(at_s, "trial"))
        at_s = do_all(rig, at_s, "slacken", "watch-slip") + 0.2
        marks.append(Mark(at_s, "trial-end"))
        at_s = do_all(rig, at_s, "stop-slackening", "lift-weight", "loosen") + 0.3
    channels = []
    for role, rate_hz in (("force", 200), ("angle", 100)):
        time_s, wiring = np.arange(0, at_s, 1 / rate_hz), rig.config["channels"][role]
        values = rig.read(role, time_s) * wiring["scale"]
        if role == "force":
            values -= values[time_s < 1].mean()
        else:
            values = np.floor(values / 360 * 2**14) % 2**14 * 360 / 2**14
        channels.append(Channel(role, wiring["unit"], time_s, values, role))
    return Recording("simulated", tuple(channels), tuple(marks)), rig.truth(at_s)


def check_healthy(overrides, seed, trials):
    recording, truth = simulated(overrides, seed=seed, trials=trials)
    for variant in (recording, unmarked(recording)):
        assessment = analyse_friction(variant, friction_config(overrides))
        mus = [trial["mu"] for trial in assessment.as_results()["trials"]]
        assert len(mus) == trials, seed
        assert mus == pytest.approx([slip["mu"] for slip in truth["slips"]], rel=0.005), seed
        assert assessment.as_results()["mu"] == pytest.approx(
            truth["lining_mu"], abs=assessment.as_results()["mu_u95"]
        )
        assert assessment.warnings == [], seed


@pytest.mark.parametrize("kind", KEYS)
def test_every_fixture(kind):
    check_healthy({**SIZES, "fixture.kind": kind, "sim.lining_mu": 0.33}, seed=1, trials=3)


@pytest.mark.parametrize("kind", ["simple-band", "summing-band"])
def test_a_band_turned_the_other_way(kind):
    check_healthy({**SIZES, "fixture.kind": kind, "fixture.band_reversed": True}, seed=2, trials=2)


@pytest.mark.parametrize("seeds", [range(20), pytest.param(range(20, 400), marks=pytest.mark.soak)])
def test_a_healthy_series_raises_no_warning(seeds):
    for seed in seeds:
        check_healthy({"sim.lining_mu": (0.38, 0.05, 0.38, 0.7, 0.2)[seed % 5]}, seed, trials=2 + seed % 4)


@pytest.mark.parametrize("fault", ["no-slip", "slip-on-loading"])
def test_a_series_with_no_true_slip_has_no_mu(fault):
    recording, _ = simulated(faults=[fault])
    for variant in (recording, unmarked(recording)):
        assessment = analyse_friction(variant, friction_config())
        assert assessment.as_results()["mu"] is None
        assert "slip" in assessment.as_results()["left_out"]["mu"]
