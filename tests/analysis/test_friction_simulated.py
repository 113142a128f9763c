"""Every fixture against the simulator's own physics and sensors, on virtual time."""

import pytest

from rig.friction.analysis.series import analyse_friction
from rig.friction.fixture import KEYS
from tests.analysis.stand_recordings import unmarked
from tests.analysis.stand_series import SIZES, simulated
from tests.support import friction_config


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
