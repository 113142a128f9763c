import numpy as np
import pytest

from rig.hardware.rig import take_rig
from rig.model.errors import RefusedError
from rig.model.kind import kind_named
from rig.model.recording import Channel
from rig.procedures.guide import Guide
from rig.sled.history.upkeep import record_job
from rig.sled.procedures.brake_test import judge_hold, standing_brake_test
from rig.storage.history import History
from rig.storage.rig_state import RigState
from tests.lab.lab import Person, applied, due_for
from tests.support import sled_config

SIMULATED = ("maintenance", "brake-test", "--sim", "--yes", "--hold-s", 1, "--seed", 1, "--json")


def hold(pressure_mpa, leak_pct_s=0.0, first_mpa=0.0):
    time_s = np.linspace(100, 110, 1001)
    values = 1e6 * pressure_mpa * np.exp(-leak_pct_s / 100 * (time_s - 100))
    return judge_hold(sled_config(), Channel("pressure", "Pa", time_s, values), 1e6 * first_mpa)


@pytest.mark.parametrize(("published_mpa", "clearance_mm"), [(9.521, 1.0), (10.56, 0.7), (12.985, 0.0)])
def test_the_published_pressures_give_their_clearances(published_mpa, clearance_mm):
    found = hold(published_mpa)
    assert found.results["clearance_mm"] == pytest.approx(clearance_mm, abs=0.002)
    assert found.reasons == []


def test_a_leak_before_the_hold_is_not_taken_for_clearance():
    found = hold(8.0, leak_pct_s=2, first_mpa=10.56)
    assert (found.results["leak_pct_s"], found.results["clearance_mm"]) == pytest.approx((2, 0.7), rel=0.005)
    assert ["leaks" in reason for reason in found.reasons] == [True]


@pytest.mark.parametrize(("pressure_mpa", "said"), [(8, "over its limit"), (14, "more than the spring")])
def test_a_pressure_out_of_bounds_fails(pressure_mpa, said):
    (reason,) = hold(pressure_mpa).reasons
    assert said in reason


def test_it_finds_the_simulated_clearance_and_never_switches_an_output(rig, tmp_path):
    code, answer = rig(*SIMULATED, "--set", "sim.clearance_mm=0.6")
    truth = answer["simulator"]
    assert (code, answer["results"]["leaks"]) == (0, False)
    assert answer["results"]["clearance_mm"] == pytest.approx(0.6, abs=0.01)
    assert (truth["fire_commands"], truth["arm_dropped_at_s"], truth["position_m"]) == (0, None, 0)
    assert not any(truth["outputs"].values())
    assert History(tmp_path / "logs", False).records() == []
    assert applied(sled_config(), History(tmp_path / "logs", True)).brake.clearance_mm == 1.0


@pytest.mark.soak
def test_a_leak_is_measured_and_stays_due(rig):
    code, answer = rig(*SIMULATED, "--fault", "leak")
    assert code == 1
    assert answer["results"]["leak_pct_s"] == pytest.approx(3, abs=0.1)
    assert "found a leak" in rig("maintenance", "--sim")[1]


@pytest.mark.soak
def test_a_test_with_no_pressure_is_a_doubt_and_gives_no_clearance(rig, tmp_path):
    code, answer = rig(*SIMULATED, "--fault", "no-brake")
    assert (code, answer["results"]["no_brake"], answer["results"]["passed"]) == (1, True, False)
    status = rig("maintenance", "record", "inspect", "--sim", "--json")[1]["results"]
    assert (status["clearance_mm"], "standing test of" in status["doubts"][0]) == (None, True)


@pytest.mark.soak
def test_a_wide_clearance_stands_in_until_a_job_is_recorded(rig, tmp_path):
    assert rig(*SIMULATED, "--set", "sim.clearance_mm=1.4")[0] == 1
    history = History(tmp_path / "logs", True)
    config = applied(sled_config(), history, ["brake.clearance_mm"])
    assert config.brake.clearance_mm == pytest.approx(1.4, abs=0.01)
    assert any("stands in for" in warning for warning in due_for(config, history))
    record_job(history, "bleed", "Operator A")
    assert applied(sled_config(), history).brake.clearance_mm == 1.0


@pytest.mark.parametrize(
    ("fault", "status", "said"),
    [
        ("screw-out", 3, "control screw is out"),
        *(
            pytest.param(*row, marks=pytest.mark.soak)
            for row in [
                ("not-home", 3, "not at home"),
                ("residual-pressure", 3, "should be none"),
                ("air-in-line", 1, "air"),
                ("stuck-release", 1, "stay with the control screw out"),
            ]
        ),
    ],
)
def test_a_fault_is_named(rig, tmp_path, fault, status, said):
    code, answer = rig(*SIMULATED, "--fault", fault)
    assert (code, len(History(tmp_path / "logs", True).records("brake-test"))) == (status, status == 1)
    assert said in answer["reasons"][0]


@pytest.mark.soak
async def test_a_sled_that_was_not_pushed_is_no_missing_brake(tmp_path):
    person = Person("", "", "")
    async with take_rig(kind_named("sled"), None, {}, tmp_path, sim=True) as rig:
        with pytest.raises(RefusedError, match="roller drops"):
            await standing_brake_test(rig, 0.2, person.guide(hands=None))
        assert rig.history.records() == []
    assert "may be under pressure" in person.told[-1]


async def test_nobody_is_sent_to_the_sled_after_a_misfire(tmp_path):
    RigState.of_simulated("sled", tmp_path).store("locked-out")
    told = []
    async with take_rig(kind_named("sled"), None, {}, tmp_path, sim=True) as rig:
        with pytest.raises(RefusedError, match="misfired"):
            await standing_brake_test(rig, 1, Guide("Operator A", told.append, None, rig.simulator))
    assert told == []
