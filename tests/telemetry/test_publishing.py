"""Simulated runs, published to a real Mosquitto."""

import asyncio
import contextlib
import json
import signal
import socket
import subprocess

import pytest

from rig.cli.voice import TerminalVoice
from rig.model.errors import InputError
from rig.model.kind import kind_named
from rig.model.particulars import Particulars
from rig.run.client import connect
from rig.run.protocol import RunOrder
from rig.run.simulated_operator import simulate_operator
from rig.telemetry import publisher, publishing
from rig.telemetry.outbox import Outbox
from tests.broker import HOST, PASSWORD, USER, Mosquitto
from tests.support import RIG, eventually, run_rig, sled_config, wait_until

BASE = "rigs/sled/sim"
QUICK = {
    "devices.daq.rate_hz": 4000,
    "devices.io.watchdog_s": 5.0,
    "safety.stale_s": 1.0,
    "safety.warning_s": 0.2,
    "safety.hold_s": 0.5,
}


def pointed_at(port):
    return QUICK | {"mqtt.host": HOST, "mqtt.port": port}


def as_options(settings):
    return [f"--set={key}={value}" for key, value in settings.items()]


@pytest.fixture
def patient(monkeypatch):
    """A busy computer must not pass for a slow broker."""
    monkeypatch.setattr(publisher, "PARTING_S", 30.0)


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


@contextlib.asynccontextmanager
async def published_run(logs, settings, answering=False):
    """Yields while the run goes on, and aborts what is left of it."""
    order = RunOrder(
        kind_named("sled"), logs, None, settings, Particulars(operator="Operator A"), True, 0, (), 20
    )
    async with connect(order) as run, publishing(run.config, logs, True) as mqtt:
        mqtt.follow(run)
        work = asyncio.create_task(
            run.until_finished(simulate_operator(run, run.simulator, answering=answering))
        )
        try:
            yield run, mqtt
        finally:
            run.abort(None)
            await work


def states(witness):
    return [message["state"] for message in witness.on(f"{BASE}/state")]


@pytest.mark.usefixtures("patient")
async def test_a_launch_is_told_from_start_to_end(tmp_path, broker):
    with broker.witness() as witness:
        async with published_run(tmp_path, pointed_at(broker.port), answering=True) as (run, mqtt):
            await eventually(lambda: run.finished, 90)
            truth = run.truth
        await eventually(lambda: not witness.on(f"{BASE}/state")[-1]["online"])
    assert mqtt.warnings == []
    cycle = ["armed", "firing", "holding", "releasing", "completed"]
    assert list(dict.fromkeys(state for state in states(witness) if state in cycle)) == cycle
    (results,) = witness.on(f"{BASE}/results")
    assert (results["run"], results["outcome"]) == (run.folder.name, "completed")
    assert next(iter(results.items())) == ("judgement", run.finished.judgement.as_json())
    assert results["results"]["pulse"]["delta_v_m_s"] == pytest.approx(truth["delta_v_m_s"], rel=0.02)
    # The whole pulse falls between two messages, and its peak is still there.
    peak_g = max(live["channels"]["acceleration"]["max"] or 0 for live in witness.on(f"{BASE}/live"))
    assert peak_g >= 19  # the lower edge of the FMVSS 213 corridor
    assert all(json.loads(message.payload)["simulated"] for message in witness.messages)
    assert not list(Outbox(tmp_path, "sled", True).folder.iterdir())
    with broker.witness() as latecomer:
        await eventually(lambda: states(latecomer) == ["completed"] and latecomer.on(f"{BASE}/results"))


@pytest.mark.usefixtures("patient")
async def test_a_broker_that_is_killed_and_restarted_mid_run_hears_the_rest_and_commands_nothing(
    tmp_path, broker
):
    async with published_run(tmp_path, pointed_at(broker.port)) as (run, mqtt):
        with broker.witness() as witness:
            await eventually(lambda: "ready" in states(witness))
            for topic in ("state", "command", "arm", "fire"):
                witness.publish(f"{BASE}/{topic}", '{"state": "armed", "action": "arm"}')
        broker.kill()
        await eventually(lambda: mqtt.warnings)
        run.abort(None)
        await eventually(lambda: Outbox(tmp_path, "sled", True).waiting()[0])
        broker.start()
        with broker.witness() as witness:
            await eventually(lambda: witness.on(f"{BASE}/results"))
    assert states(witness)[0] == run.finished.outcome
    assert "warning" not in [entered.state for entered in run.entered]
    assert witness.on(f"{BASE}/results")[0]["reasons"] == ["Aborted by Operator A."]
    assert mqtt.warnings == []


@pytest.mark.usefixtures("patient")
async def test_results_wait_for_a_later_publisher_and_never_pass_for_a_real_rigs(tmp_path, broker):
    broker.kill()
    async with published_run(tmp_path, pointed_at(broker.port)) as (run, mqtt):
        pass
    assert "refuses the connection" in mqtt.warnings[0]
    assert "later run" in mqtt.warnings[1]
    outbox = Outbox(tmp_path, "sled", True)
    (outbox.folder / "newer.json").write_text('{"version": 2, "payload": {"run": "newer"}}')
    (outbox.folder / "torn.json").write_text('{"version": 1, "pay')
    broker.start()
    config = sled_config(pointed_at(broker.port))
    with broker.witness() as witness:
        for simulated in (False, True, True):
            async with publishing(config, tmp_path, simulated) as mqtt:
                pass
        await eventually(lambda: len(states(witness)) >= 2 and witness.on(f"{BASE}/results"))
    assert [message["run"] for message in witness.on(f"{BASE}/results")] == [run.folder.name]
    assert witness.on("rigs/sled/results") == []
    assert sorted(file.name for file in outbox.folder.iterdir()) == ["newer.json", "torn.json"]
    assert len(mqtt.warnings) == 2


async def test_a_frozen_broker_is_left_behind_with_the_results_kept(tmp_path, broker):
    async with published_run(tmp_path, pointed_at(broker.port)) as (run, mqtt):
        with broker.witness() as witness:
            await eventually(lambda: states(witness))
        broker.process.send_signal(signal.SIGSTOP)
    assert list(Outbox(tmp_path, "sled", True).waiting()[0]) == [run.folder.name]
    assert "have not reached" in mqtt.warnings[-1]


async def test_with_no_host_it_is_off(tmp_path):
    async with publishing(sled_config(), tmp_path, False) as mqtt:
        mqtt.follow(None)
    assert (mqtt.warnings, list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize("key", ["host", "password_env", "password"])
def test_a_password_in_the_config_is_refused_and_not_repeated(key):
    with pytest.raises(InputError) as raised:
        sled_config({f"mqtt.{key}": f"mqtt://{USER}:{PASSWORD}@broker"})
    told = TerminalVoice().say(str(raised.value))
    assert f"mqtt.{key}" in told
    assert PASSWORD not in told + str(raised.value)


def test_over_tls_a_killed_rig_leaves_its_will_and_the_password_is_in_no_file(tmp_path, monkeypatch):
    monkeypatch.setenv("RIG_MQTT_PASSWORD", PASSWORD)
    (lab := tmp_path / "lab").mkdir()

    def kept():
        return b"".join(file.read_bytes() for file in lab.rglob("*") if file.suffix in (".mcap", ".json"))

    with Mosquitto(tmp_path, secure=True) as broker, broker.witness() as witness:
        secure = {"mqtt.tls": "true", "mqtt.ca_file": broker.ca_file, "mqtt.username": USER}
        command = [*RIG, "sled", "run", "--sim", *as_options(pointed_at(broker.port) | secure)]
        with subprocess.Popen(command, cwd=lab, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
            wait_until(lambda: witness.on(f"{BASE}/live") and b"RIG_MQTT_PASSWORD" in kept(), 60)
            child.kill()
            printed = child.stdout.read()
        wait_until(lambda: states(witness)[-1] == "offline")
    assert PASSWORD.encode() not in kept() + printed + b"".join(
        message.payload for message in witness.messages
    )


@pytest.mark.soak
def test_a_launch_outlives_a_black_hole_and_the_next_command_delivers_it(tmp_path, broker):
    with socket.create_server((HOST, 0)) as hole:  # never accepts, so the TLS handshake hangs
        settings = as_options(pointed_at(hole.getsockname()[1]) | {"mqtt.tls": "true"})
        status, first = run_rig("sled", "run", "--sim", "--yes", "--json", *settings, cwd=tmp_path)
    assert (status, first["simulator"]["launches"]) == (0, 1)
    assert "have not reached" in first["warnings"][-1]
    with broker.witness() as witness:
        settings = as_options(pointed_at(broker.port))
        status, _ = run_rig(
            "sled", "run", "--sim", "--yes", "--json", "--fault=estop", *settings, cwd=tmp_path
        )
        wait_until(lambda: len(witness.on(f"{BASE}/results")) == 2)
    assert status == 3
    assert witness.on(f"{BASE}/results")[0]["results"] == first["results"]
    alarms = [alarm["text"] for alarm in witness.on(f"{BASE}/alarms") if alarm["level"] == "alarm"]
    assert "emergency stop is pressed" in " ".join(alarms)
