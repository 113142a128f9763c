from types import SimpleNamespace

import pytest
from serial.tools import list_ports

from rig.procedures.doctor import examine, serial_ports
from rig.procedures.probe import Receipt, real_rate_hz
from tests.broker import HOST, Mosquitto
from tests.drivers.io_maps import REGISTERS
from tests.lab.lab import in_the_terminal
from tests.procedures.lab import lab
from tests.run.whole_dummy import WHOLE_DUMMY

LISTENING_S = 0.5


def by_name(entries):
    return {entry["name"]: entry for entry in entries}


def test_a_sound_stand_has_no_problem(rig):
    keys = {
        # Streamed in place of polled, since a busy computer makes a polled encoder miss replies.
        "devices.encoder": '{driver = "gsv8", rate_hz = 100}',
        "channels.angle.port": '"1"',
        "channels.angle.scale": 360,
        "devices.room": '{driver = "mqtt", address = "never-opened.invalid"}',
        "channels.air": '{role = "temperature", device = "room", port = "lab/t", unit = "°C"}',
    }
    settings = [f"--set={key}={value}" for key, value in keys.items()]
    status, answer = rig("doctor", "friction", "--sim", "--json", *settings)
    assert (status, answer["reasons"], answer["simulated"]) == (0, [], True)
    devices = by_name(answer["results"]["devices"])
    assert devices["amplifier"]["model"] == "ME-Systeme GSV-8"
    assert devices["room"]["address"].startswith(HOST)
    assert by_name(answer["results"]["channels"])["air"]["offset"] == pytest.approx(21.4, abs=0.5)


def test_every_empty_address_is_a_problem(rig):
    assert "rig init" in rig("doctor", "sled")[1]
    rig("init")
    status, answer = rig("doctor", "sled", "--json")
    assert status == 1
    assert [reason.split()[1] for reason in answer["reasons"]] == [
        "devices.daq.address",
        "devices.daq2.address",
        "devices.io.address",
    ]
    warnings = " ".join(answer["warnings"])
    assert "no calibration date" in warnings
    assert "--guided" in warnings


def test_it_warns_of_what_a_regulation_would_miss(rig):
    rig("init")
    chosen = ["pulse.corridor=r129-front", "specimen.dummy=q3"]
    _, answer = rig("doctor", "sled", "--json", *(f"--set={one}" for one in chosen))
    for words in ("abdomen_left", "too slow for the r129-front corridor"):
        assert sum(words in warning for warning in answer["warnings"]) == 1, words


async def test_a_whole_dummy_is_examined_in_its_own_units(tmp_path):
    async with lab(tmp_path, "sled", truth=WHOLE_DUMMY) as (rig, devices):
        await devices.do("apply-load", channel="head_rate_y", value=500)
        found = await examine(rig, LISTENING_S)
    channels = by_name(found.results["channels"])
    assert [name for name, one in channels.items() if not one["sound"]] == ["head_rate_y"]
    assert channels["head_rate_y"]["offset"] == pytest.approx(500, abs=2)


def test_every_mistake_in_a_config_is_a_problem(rig):
    status, text = rig("doctor", "sled", "--sim", "--set", "sled.mas_kg=1", "--set", "brake.pad_mu=-1")
    assert status == 1
    assert "2 problems" in text
    assert "Did you mean sled.mass_kg" in text


@pytest.mark.parametrize(
    "words", ["sled --config absent.toml", "friction --sim --guided", "sled --yes", "sled --fault estop"]
)
def test_bad_usage_is_no_finding(rig, words):
    rig("init")
    assert rig("doctor", *words.split())[0] == 2


async def test_all_of_a_sleds_problems_come_at_once_and_no_output_is_touched(tmp_path):
    configured = {"channels.lap_belt.max_noise": 0.1, "sled.mass_kg": 600, "recorder.min_free_disk_mb": 1e12}
    with Mosquitto(tmp_path) as broker:
        broker.kill()
        configured |= {"mqtt.host": HOST, "mqtt.port": broker.port}
        faults = ["dead-sensor", "residual-pressure", "guard-open"]
        async with lab(tmp_path, "sled", faults, configured=configured) as (rig, devices):
            found, hindered = await examine(rig, LISTENING_S), rig.past.hindrances()
            truth = await devices.truth()
    for words in ("acceleration sensor", "pressure sensor reads", "lap_belt sensor is noisy", "MQTT", "disk"):
        assert sum(words in reason for reason in found.reasons) == 1, words
    assert by_name(found.results["channels"])["pressure"]["offset"] == pytest.approx(1.5, abs=0.1)
    assert found.results["inputs"]["guard_closed"] is False
    assert "over the brake's limit" in " ".join(hindered)
    assert (truth["fire_commands"], truth["arm_dropped_at_s"]) == (0, None)
    assert not any(truth["outputs"].values())


@pytest.mark.parametrize(
    ("faults", "configured", "cause"),
    [
        (["port-held"], {}, "Another program holds"),
        ([], {"devices.encoder.baud": 57600}, "baud = 57600"),
        (["echo"], {"devices.encoder.baud": 57600}, "echo"),
    ],
)
async def test_silence_gets_its_likely_cause_beside_a_mistake_in_the_config(
    tmp_path, faults, configured, cause
):
    configured = configured | {"devices.amplifier.address": ""}
    async with lab(tmp_path, "friction", faults, configured=configured) as (rig, _):
        mistake, silence = (await examine(rig, LISTENING_S)).reasons
    assert "devices.amplifier.address is empty" in in_the_terminal(mistake)
    assert silence.startswith("Device encoder")
    assert cause in in_the_terminal(silence)


async def test_a_rig_that_another_program_drives_is_left_alone(tmp_path):
    truth = {"devices.io": {"driver": "modbus", "watchdog_s": 60, **REGISTERS}}
    async with lab(tmp_path, "sled", truth=truth) as (rig, _):
        await rig.wiring.io.connect()
        await rig.wiring.io.take_control()
        found = await examine(rig, LISTENING_S)
    assert "watchdog is running" in found.reasons[0]
    assert by_name(found.results["devices"])["daq"]["status"] == "not contacted"


def test_the_real_rate_is_blind_to_hold_ups():
    delays_s = [0.3, 0.2, 0.1, 0.0, *[0.05] * 8, 0.0, 0.4, 0.3, 0.2]
    arrivals = [Receipt(delay_s, n / 10 + delay_s, 25 * n) for n, delay_s in enumerate(delays_s, 1)]
    assert real_rate_hz(arrivals) == pytest.approx(250)
    assert real_rate_hz(arrivals[:1]) is None


def test_an_adapter_is_listed_with_the_address_that_never_moves(monkeypatch):
    adapter = SimpleNamespace(device="COM7", description="FT232R", serial_number="A50285BI", vid=0x0403)
    monkeypatch.setattr(list_ports, "comports", lambda: [adapter])
    (port,) = serial_ports()
    assert (port["port"], port["address"]) == ("COM7", "usb:A50285BI")
    assert "latency timer" in port["advice"]
