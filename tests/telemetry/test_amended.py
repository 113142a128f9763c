"""Amended runs, published to a real Mosquitto."""

import shutil

import pytest

from rig.config.loading import EXAMPLES
from rig.telemetry import publisher
from rig.telemetry.outbox import Outbox
from tests.broker import HOST, Mosquitto
from tests.lab.lab import copy_of_version_1
from tests.lab.launches import launch
from tests.support import wait_until

RESULTS = "rigs/sled/sim/results"


@pytest.fixture
def broker(tmp_path, monkeypatch):
    monkeypatch.setattr(publisher, "PARTING_S", 30.0)  # a busy computer must not pass for a slow broker
    monkeypatch.setattr("rig.document.pdf.write", lambda *_: None)
    with Mosquitto(tmp_path) as broker:
        yield broker


def write_config(folder, broker, name="sled.toml"):
    head, _, rest = (EXAMPLES / name).read_text(encoding="utf-8").partition("\n[mqtt]")
    following = "".join(rest.partition("\n[")[1:])
    text = f'{head}\n[mqtt]\nhost = "{HOST}"\nport = {broker.port}\n{following}'
    (folder / name).write_text(text, encoding="utf-8")


def amend(rig, run, finding):
    answer = rig("runs", "amend", run, "--finding", finding, "--reason=why", "--json")[1]
    return [warning for warning in answer["warnings"] if "MQTT" in warning]


def heard(witness):
    """All that was sent so far."""
    witness.publish("mark", "0")
    wait_until(lambda: witness.on("mark"))
    return [message.topic for message in witness.messages if message.topic != "mark"]


def test_each_is_published_and_only_the_latest_runs_is_retained(rig, tmp_path, broker):
    older = copy_of_version_1(tmp_path)[0]
    latest = shutil.copytree(older, older.with_name("20261222-000000-sled-sim"))
    write_config(tmp_path, broker)
    with broker.witness() as witness:
        assert amend(rig, latest, "intact=no") + amend(rig, older, "intact=yes") == []
        assert heard(witness) == [RESULTS] * 2
    first, second = witness.on(RESULTS)
    assert (next(iter(first)), next(iter(first["results"]))) == ("judgement", "judgement")
    assert (first["judgement"]["specimen"], first["operator"]) == ("failed", "Operator A")
    assert (second["run"], second["amendments"][0]["new"]) == (older.name, True)
    with broker.witness() as latecomer:
        assert (heard(latecomer), latecomer.on(RESULTS)) == ([RESULTS], [first])


def test_a_corrected_series_is_published_with_the_mu_that_it_replaces(rig, tmp_path, broker):
    series = copy_of_version_1(tmp_path)[1]
    write_config(tmp_path, broker, "friction.toml")
    recorded_mu = rig("runs", "show", series, "--json")[1]["results"]["mu"]
    with broker.witness() as witness:
        assert rig("runs", "amend", series, "--field=weight_kg=5", "--reason=why")[0] == 0
        heard(witness)
    (sent,) = witness.on("rigs/friction/sim/results")
    assert sent["amendments"][0]["old_figures"]["mu"] == recorded_mu
    assert sent["results"]["mu"] == pytest.approx(recorded_mu * 0.207 / 0.38, rel=0.01)  # by the formula


def test_with_the_broker_down_the_newest_result_waits(rig, tmp_path, broker):
    run = copy_of_version_1(tmp_path)[0]
    other = shutil.copytree(run, run.with_name("20261222-000000-sled-sim"))
    write_config(tmp_path, broker)
    broker.kill()
    for finding in ("intact=yes", "intact=no"):
        assert "have not reached" in amend(rig, run, finding)[-1]
    broker.start()
    with broker.witness() as witness:
        assert amend(rig, other, "intact=yes") == []
        heard(witness)
    sent = [(one["run"], one["judgement"]["specimen"]) for one in witness.on(RESULTS)]
    assert sent == [(run.name, "failed"), (other.name, "not judged")]
    assert Outbox(run.parent, "sled", True).waiting() == ({}, [])


def test_a_broker_that_only_the_run_names_hears_nothing_nor_does_another_rigs(rig, tmp_path, broker):
    run = launch(tmp_path / "logs", {"mqtt.host": HOST, "mqtt.port": broker.port, "lab.rig": "theirs"})
    with broker.witness() as witness:
        amend(rig, run, "intact=yes")
        write_config(tmp_path, broker)
        assert "not sent to MQTT" in amend(rig, run, "intact=no")[-1]
        assert heard(witness) == []
