"""The options and the workers."""

import contextlib
import os
import shutil
import socket

import pytest

from rig.config.loading import EXAMPLES
from rig.console.requests import StartRun
from rig.console.settings import settle
from rig.console.station import Station
from rig.console.workers import Worker
from rig.model.errors import RigError
from rig.model.kind import kind_named
from tests.support import eventually

ORDER = StartRun(type="start", kind="sled", particulars={"operator": "Operator A"})


async def test_each_key_and_fault_goes_to_the_rig_that_knows_it(tmp_path):
    sled = {"sled.mass_kg": 500, "sim.pad_mu": 0.3, "devices.io.watchdog_s": 1}
    stand, both = {"sim.lining_mu": 0.3}, {"lab.name": "Lab"}
    settings = await settle(None, sled | stand | both, tmp_path, True, 1, ["misfire", "no-slip"])
    assert {kind: (rig.overrides, rig.faults) for kind, rig in settings.rigs.items()} == {
        "sled": (sled | both, ["misfire"]),
        "friction": (stand | both, ["no-slip"]),
    }


async def test_one_rigs_config_brings_the_others_from_beside_it(tmp_path):
    for name in ("sled.toml", "friction.toml"):
        shutil.copy(EXAMPLES / name, tmp_path)
    stand = (tmp_path / "friction.toml").rename(tmp_path / "stand-2.toml")
    settings = await settle(stand, {}, tmp_path, False, None, ())
    assert [rig.file for rig in settings.rigs.values()] == [tmp_path / "sled.toml", stand]


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--set", "sled.mas_kg=1"], "mass_kg"),
        (["--set", "nothing=1"], "nothing"),
        (["--config", "absent.toml"], "cannot be read"),
        (["--fault", "misfire"], "simulated hardware only"),
        (["--sim", "--fault", "gremlins"], "Use one of: screw-out"),
    ],
)
def test_a_mistaken_option_is_named(rig, options, said):
    status, answer = rig("serve", "--port", 0, "--json", *options)
    assert status == 2
    assert said in answer["reasons"][0]


def test_a_port_that_is_taken_is_named(rig):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        status, said = rig("serve", "--port", port := taken.getsockname()[1])
    assert status == 2
    assert f"cannot listen on port {port}" in said


async def test_the_example_config_starts_no_real_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    settings = await settle(None, {}, tmp_path, False, None, ())
    station = Station(kind_named("sled"), settings, None, None, print)
    station.start(ORDER)
    await eventually(lambda: not station.busy)
    assert (station.state()["state"], station.run) == ("refused", None)
    assert "never driven from the packaged example" in station.state()["reasons"][0]


async def test_a_worker_has_a_lower_priority_and_comes_back_after_dying():
    with contextlib.closing(Worker()) as worker:
        assert await worker.do(os.nice, 0) == min(19, os.nice(0) + 10)
        first = await worker.do(os.getpid)
        with pytest.raises(RigError, match="ZeroDivisionError"):
            await worker.do(divmod, 1, 0)
        with pytest.raises(RigError, match="Try again"):
            await worker.do(os._exit, 1)
        assert await worker.do(os.getpid) not in (first, os.getpid())
