import asyncio
import contextlib
import json
import os
import signal
import socket
import subprocess
import sys

import psutil
import pytest
from pymodbus.client import ModbusTcpClient

from rig.hardware.simulator import simulator
from rig.model.errors import InputError, RigError
from tests.support import RIG, friction_config, run_rig, sled_config, wait_until

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


def simulators_of(pid):
    found = []
    for child in psutil.Process(pid).children():
        with contextlib.suppress(psutil.NoSuchProcess):
            if "sim_hw" in child.cmdline():
                found.append(child)
    return found


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextlib.contextmanager
def rig_sim(folder, *arguments):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [*RIG, "sim", *arguments]
    with subprocess.Popen(command, cwd=folder, text=True, start_new_session=True, **pipes) as process:
        try:
            yield process, json.loads(process.stdout.readline())
        finally:
            process.kill()


def truth_after(process, *lines):
    print(*lines, "truth", sep="\n", file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


async def test_the_configured_address_is_replaced_and_never_opened():
    with socket.create_server(("127.0.0.1", 0)) as real:
        real.setblocking(False)
        address = f"127.0.0.1:{real.getsockname()[1]}"
        config = sled_config({"devices.io.address": address})
        async with simulator(config) as sim:
            wired = sim.wired(config)
            [process] = simulators_of(os.getpid())
        with pytest.raises(BlockingIOError):
            real.accept()
    assert wired.devices["io"].address not in ("", address)
    assert wired.devices["io"].settings()["watchdog_s"] == 1
    assert config.devices["io"].address == address
    assert has_ended(process)


async def test_requests_overlap_and_one_may_be_cancelled():
    async with simulator(friction_config(), seed=3) as sim:
        abandoned, watching = (asyncio.create_task(sim.do("watch-slip")) for _ in range(2))
        await sim.do("tighten")
        await sim.do("hang-weight")
        abandoned.cancel()
        assert not watching.done()
        await sim.do("slacken")
        assert await watching
        [slip] = (await sim.truth())["slips"]
    assert slip["mu"] == pytest.approx(0.38, rel=5e-3)


async def test_mistakes_are_named_and_do_no_harm():
    async with simulator(sled_config(), faults=["leak"]) as sim:
        with pytest.raises(InputError, match=r"no step named 'tighten'.*push-home"):
            await sim.do("tighten")
        with pytest.raises(InputError, match=r"no fault named 'lek'.*leak"):
            await sim.inject("lek")
        with pytest.raises(InputError, match=r"no channel named 'force'.*pressure"):
            await sim.do("apply-load", channel="force", value=1)
        with pytest.raises(InputError, match="Give it a number"):
            await sim.do("apply-load", channel="pressure", value="1,5")
        with pytest.raises(InputError, match="unexpected keyword argument 'turns'"):
            await sim.do("screw-out", turns=2)
        assert (await sim.truth())["faults"] == ["leak"]


@pytest.mark.parametrize(
    ("overrides", "faults", "message"),
    [
        ({"devices.io.driver": "base"}, [], r"no driver named 'base'.*wago-750"),
        ({}, ["no-slip"], r"no fault named 'no-slip'.*misfire"),
        ({"sim.sensor_gain.presure": 1.1}, [], r"no channel named 'presure'.*pressure"),
    ],
)
async def test_a_failed_start_leaves_no_process(overrides, faults, message):
    with pytest.raises(InputError, match=message):
        async with simulator(sled_config(overrides), faults=faults):
            pytest.fail("it started")
    assert simulators_of(os.getpid()) == []


async def test_a_dead_simulator_fails_its_callers():
    async with simulator(friction_config()) as sim:
        watching = asyncio.create_task(sim.do("watch-slip"))
        await sim.truth()
        [process] = simulators_of(os.getpid())
        process.kill()
        for call in (watching, sim.truth()):
            with pytest.raises(RigError, match="has stopped"):
                await call


def test_it_ends_when_its_parent_is_killed(tmp_path):
    with rig_sim(tmp_path, "sled") as (parent, _):
        [process] = simulators_of(parent.pid)
        parent.kill()
        assert wait_until(lambda: has_ended(process))


@posix_only
@pytest.mark.parametrize(("kind", "ending"), [("sled", signal.SIGINT), ("friction", signal.SIGTERM)])
def test_rig_sim_outlives_its_input_and_ends_cleanly_on_a_signal(tmp_path, kind, ending):
    with rig_sim(tmp_path, kind, "--json") as (parent, answer):
        assert (answer["outcome"], answer["simulated"]) == ("completed", True)
        assert all(
            device["name"] and device["driver"] and device["address"]
            for device in answer["results"]["devices"]
        )
        [process] = simulators_of(parent.pid)
        assert os.getsid(process.pid) != os.getsid(parent.pid)
        print("truth", end="", file=parent.stdin)  # with no line end, it is obeyed as the input ends
        parent.stdin.close()
        assert json.loads(parent.stdout.readline())["launches"] == 0
        assert parent.poll() is None
        os.killpg(parent.pid, ending)
        assert (parent.wait(60), parent.stdout.read(), parent.stderr.read()) == (0, "", "")
        assert has_ended(process)


def test_rig_sim_takes_typed_steps_and_its_operator_resets_the_sled(tmp_path):
    with rig_sim(tmp_path, "sled", "--yes", "--fault", "misfire", "--set", "safety.hold_s=0.5") as (
        parent,
        answer,
    ):
        assert truth_after(parent, "nonsense", "fault misfire off", "fault leak")["faults"] == ["leak"]
        [io] = [device for device in answer["results"]["devices"] if device["name"] == "io"]
        host, port = io["address"].split(":")
        with ModbusTcpClient(host, port=int(port), timeout=30) as client:
            client.write_coil(0, True)
            client.write_coil(2, True)
            assert truth_after(parent)["launches"] == 1
            wait_until(lambda: not client.read_discrete_inputs(2).bits[0])
            wait_until(lambda: all(client.read_discrete_inputs(0, count=4).bits[:4]), timeout_s=60)
        parent.kill()
        said = parent.stderr.read()
    assert f"--set devices.io.address={io['address']}" in said
    assert "no step named 'nonsense'" in said


def test_rig_sim_refuses_an_unknown_fault(tmp_path):
    status, answer = run_rig("sim", "friction", "--fault", "leak", "--json", cwd=tmp_path)
    assert status == 2
    assert "slip-on-loading" in answer["reasons"][0]
