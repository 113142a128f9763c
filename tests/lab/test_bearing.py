import math

import pytest

from rig.friction.bearing import bearing_torque, measure_bearing
from rig.hardware.rig import take_rig
from rig.model.errors import RefusedError
from rig.model.kind import kind_named
from rig.storage.history import History
from tests.lab.lab import Person, applied
from tests.support import friction_config


def test_the_torque_and_its_uncertainty_worked_by_hand():
    torque_nm, uncertainty_nm = bearing_torque([1.0, 1.1, 1.2], 0.1, 0.2, 0.001)
    assert torque_nm == pytest.approx(1.05 * 9.80665 * 0.2)
    variance = 0.2**2 * (0.01 * 4 / 3 + 0.01 / 12) + (1.05 * 0.001) ** 2
    assert uncertainty_nm == pytest.approx(9.80665 * math.sqrt(variance))


def test_it_finds_the_simulated_torque_which_then_counts_until_withdrawn(rig, tmp_path):
    code, answer = rig(
        "friction", "bearing", "--sim", "--yes", "--set", "load.bearing_torque_nm=2.2", "--json"
    )
    assert code == 0
    assert answer["results"]["torque_nm"] == pytest.approx(2.2, abs=0.01)
    history = History(tmp_path / "logs", True)
    config = applied(friction_config(), history)
    assert config.load.bearing_torque_nm == answer["results"]["torque_nm"]
    assert config.uncertainty.bearing_torque_nm == 0.2
    assert applied(friction_config(), history, ["load.bearing_torque_nm"]) == friction_config()
    assert rig("friction", "bearing", "--sim", "--withdraw", "the cord rubbed")[0] == 0
    assert applied(friction_config(), history) == friction_config()


@pytest.mark.soak
async def test_typing_mistakes_and_dragging_shoes_store_nothing(tmp_path):
    async with take_rig(kind_named("friction"), None, {}, tmp_path, sim=True) as rig:

        async def measure(*typed):
            return await measure_bearing(rig, None, 0.02, 3, Person("", "", *typed).guide(hands=None))

        assert "in kg" in (await measure("1500", "1520", "1480")).reasons[0]
        assert "range from" in (await measure("1,5", "", "one", "-1", "0.15", "1.5 kg")).reasons[0]
        await rig.simulator.do("tighten")
        with pytest.raises(RefusedError, match="still pulls"):
            await measure()
        assert rig.history.records() == []
