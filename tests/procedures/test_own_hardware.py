"""Whole runs on other devices than the example's, by config alone."""

import pytest

from rig.hardware.rig import take_rig
from rig.model.kind import kind_named
from rig.model.particulars import Particulars
from rig.run.live.loop import LiveRun
from rig.run.simulated_operator import simulate_operator
from tests.drivers.io_maps import COILS, REGISTERS
from tests.procedures.lab import SLED

ROOM = {
    "devices.room": {"driver": "mqtt", "address": "never-opened.invalid", "tls": True},
    "channels.air": {"role": "temperature", "device": "room", "port": "lab/room#t", "unit": "°C"},
}


@pytest.mark.parametrize("keys", [COILS, pytest.param(REGISTERS, marks=pytest.mark.soak)], ids=["rtu", "tcp"])
async def test_a_launch_through_a_modbus_module_with_the_room_from_mqtt(tmp_path, keys):
    io = {"devices.io": {"driver": "modbus", "watchdog_s": 5.0, **keys}, "safety.warning_s": 0.2}
    async with take_rig(kind_named("sled"), None, SLED | ROOM | io, tmp_path, sim=True, seed=0) as rig:
        run = LiveRun(rig, Particulars(operator="Operator A"), patience_s=20)
        analysed = await run.execute(simulate_operator(run, rig.simulator, answering=True))
        truth = await rig.simulator.truth()
    assert (analysed.outcome, truth["launches"], truth["fire_commands"]) == ("completed", 1, 1)
    assert not any(truth["outputs"].values())
    assert analysed.recording.by_role("temperature").values == pytest.approx(21.4, abs=0.5)
