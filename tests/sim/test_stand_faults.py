"""What a trainee is shown for each of the stand's mistakes, on virtual time."""

from dataclasses import asdict

import pytest

from rig.friction.supervisor.start import FrictionStart
from rig.model.particulars import Particulars
from rig.storage.entries import Header
from sim_hw.stand import FAULTS
from tests.run import faults
from tests.run.virtual import VirtualRun
from tests.support import ROOT, friction_config

CAUSES = {
    "loaded-tare": "tare",
    "stick-slip": "stick-slip",
    "off-level": "tilt",
    "zero-drift": "drift",
    "bedding-in": "trend",
}


def results_with(fault, trials=5):
    return VirtualRun(friction_config({"series.trials": trials}), 1, [fault]).run().results


@pytest.mark.parametrize(("fault", "cause"), CAUSES.items())
def test_each_mistake_on_the_stand_is_named_and_within_the_interval(fault, cause):
    results = results_with(fault)
    assert cause in results["doubts"]
    assert results["mu"] == pytest.approx(0.38, abs=results["mu_u95"])


def test_a_swinging_weight_is_waited_for():
    assert results_with("swinging-weight", trials=2)["mu"] == pytest.approx(0.38, rel=0.005)


def test_a_wrong_weight_is_questioned_by_the_linings_history():
    config = friction_config({"series.trials": 2})
    start = FrictionStart(
        "2026-12-21", True, earlier_mu=0.38, earlier_mu_u95=0.004, earlier_made="2026-12-20"
    )
    header = Header(
        "friction", True, start.today, "", Particulars(), config.as_stored(), {"start": asdict(start)}
    )
    results = VirtualRun(config, 1, ["wrong-weight"], header=header).run().results
    assert (results["mu"], results["doubts"]) == (pytest.approx(0.665, abs=0.004), ["jump"])


def test_the_safety_page_has_every_fault_of_the_stand():
    page = (ROOT / "docs" / "safety.md").read_text(encoding="utf-8")
    assert [fault for fault in FAULTS if f"`{fault}`" not in page] == []
    assert {*CAUSES, *faults.FRICTION, "swinging-weight", "wrong-weight"} == set(FAULTS)
