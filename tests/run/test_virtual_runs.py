import numpy as np
import pytest

from tests.run import faults
from tests.run.virtual import VirtualRun
from tests.support import friction_config, sled_config

QUICK = faults.SHORT_LOCKOUT | {"safety.warning_s": 0.2}
SEEDS = [pytest.param(range(4), id="few"), pytest.param(range(200), id="200", marks=pytest.mark.soak)]


@pytest.mark.parametrize("seeds", SEEDS)
def test_a_healthy_launch_raises_no_alarm_and_finds_the_truth(seeds):
    for seed in seeds:
        random = np.random.default_rng(seed)
        pad_mu, clearance_mm = random.uniform(0.4, 0.5), random.uniform(0.4, 1.0)
        virtual = VirtualRun(
            sled_config(QUICK | {"sim.pad_mu": pad_mu, "sim.clearance_mm": clearance_mm}), seed
        )
        run = virtual.run()
        assert (run.outcome, run.reasons, run.warnings) == ("completed", [], []), seed
        assert run.results["pulse"]["corridor_pass"] is True
        assert run.results["brake"]["pad_mu"] == pytest.approx(pad_mu, rel=0.02)
        assert run.results["brake"]["clearance_mm"] == pytest.approx(clearance_mm, abs=0.05)
        assert virtual.truth()["fire_commands"] == 1
        assert run.recording.by_role("acceleration").time_s[0] <= -0.5


@pytest.mark.parametrize("seeds", SEEDS)
def test_a_healthy_series_raises_no_alarm_and_finds_the_truth(seeds):
    for seed in seeds:
        mu = np.random.default_rng(seed).uniform(0.15, 0.6)
        run = VirtualRun(friction_config({"sim.lining_mu": mu, "series.trials": 3}), seed).run()
        assert (run.outcome, run.reasons, run.warnings) == ("completed", [], []), seed
        assert len(run.results["trials"]) == 3
        assert run.results["mu"] == pytest.approx(mu, rel=0.01)


@pytest.mark.parametrize(
    "fault", [name for name in faults.SLED | faults.FRICTION if name not in faults.ON_THE_WIRE]
)
def test_each_fault_in_the_physics_ends_as_it_should(fault):
    virtual = VirtualRun(sled_config(QUICK) if fault in faults.SLED else friction_config(), 1, [fault])
    run = virtual.run()
    faults.require_ending(fault, run.outcome, run.reasons, run.warnings, run.results, virtual.truth())


def test_a_misfire_passes_no_specimen():
    assert VirtualRun(sled_config(QUICK), 1, ["misfire"]).run().results["verdicts"] == []


def test_an_actuator_releases_the_brake_only_at_rest():
    virtual = VirtualRun(sled_config(QUICK | {"outputs.release": {"device": "io", "port": "3"}}))
    assert virtual.run().outcome == "completed"
    assert not virtual.truth()["released_in_motion"]


def test_an_abort_after_firing_still_records_the_stop():
    virtual = VirtualRun(sled_config(QUICK))
    virtual.run(until="coasting")
    virtual.act("abort")
    run = virtual.run()
    assert run.outcome == "aborted"
    assert run.results["brake"]["stop_distance_m"] == pytest.approx(
        virtual.truth()["stop_distance_m"], rel=0.01
    )


def test_an_aborted_series_keeps_its_finished_trials():
    virtual = VirtualRun(friction_config())
    for state in ("lifting", "slackening"):
        virtual.run(until=state)
    virtual.act("abort")
    run = virtual.run()
    assert (run.outcome, len(run.results["trials"]), len(run.results["void_trials"])) == ("aborted", 1, 1)
    assert run.results["mu"] == pytest.approx(0.38, rel=0.01)


def test_with_no_encoder_the_key_marks_the_slip():
    config = friction_config({"series.trials": 3})
    run = VirtualRun(config.model_copy(update={"channels": {"force": config.channels["force"]}})).run()
    assert run.outcome == "completed"
    assert abs(run.results["mu"] - 0.38) < run.results["mu_u95"]


def test_a_shared_trigger_takes_a_clock_error_out():
    virtual = VirtualRun(sled_config(QUICK))
    virtual.clock_errors_s["daq2"] = -0.0073
    run = virtual.run()
    sync = run.results["sync"]["daq2"]
    assert abs(sync["shift_s"] - 0.0073) <= sync["skew_s"] <= 1.01e-4
    chest = run.recording.by_role("chest_x")
    true = virtual.rig.true_values("chest_x", chest.time_s + run.origin_s)
    assert np.abs(chest.values - true).max() < 5  # m/s²; 7 ms out, it would be over a hundred
    assert run.warnings == []


def test_two_daqs_with_no_shared_trigger_are_warned_of():
    (warning,) = VirtualRun(sled_config(QUICK | {"channels.sync_daq2.role": "auxiliary"})).run().warnings
    assert "only the computer's clock" in warning
    assert "Wire the fire signal" in warning


def test_a_late_launch_has_no_trigger_edge_and_its_wiring_is_not_blamed():
    told = " ".join(VirtualRun(sled_config(QUICK), 1, ["late-launch"]).run().warnings)
    assert "only the computer's clock" in told
    assert "Wire the fire signal" not in told
