import json
import math
import time
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import DeviceError, SettingError
from drivers.mqtt.driver import RATE_HZ
from drivers.mqtt.values import LatestValues
from rig.model.roles import ROLES
from tests.broker import PASSWORD, USER, Mosquitto, make_certificate
from tests.drivers.serial_bench import Wires, closing, listening, make, wired


def value_of(port, payload, retained=False, time_field="", later_s=0):
    values = LatestValues([port], 60, time_field)
    values.take("room", payload if isinstance(payload, bytes) else json.dumps(payload).encode(), retained, 0)
    return values.at(later_s)[port]


@pytest.mark.parametrize(
    ("port", "payload", "expected"),
    [
        ("room", b"21.5", 21.5),
        ("room", b" +021.50\r\n", 21.5),
        ("room", b'"-3"', -3),
        ("room#t", {"t": 21.5, "rh": 40}, 21.5),
        ("room#SHT3X.Humidity", {"SHT3X": {"Humidity": "40.5"}}, 40.5),
        ("room#PM2.5", {"PM2.5": 7}, 7),
        ("room#probes.1", {"probes": [1, 2]}, 2),
    ],
)
def test_a_number_is_found(port, payload, expected):
    assert value_of(port, payload) == expected


@pytest.mark.parametrize(
    "payload",
    [b"", b"21,5", b"70 F", b"true", b"null", b"NaN", b"1e999", b"1_0", b"[21]", b"\xff", b"[" * 9999],
)
def test_what_is_not_a_number_withdraws_the_last_value(payload):
    values = LatestValues(["room"], 60, "")
    values.take("room", b"21.5", False, 0)
    values.take("room", payload, False, 1)
    assert math.isnan(values.at(1)["room"])
    assert "no number" in values.complaint


def test_each_value_ages_by_itself():
    values = LatestValues(["room#t", "room#rh"], 60, "")
    values.take("room", b'{"t": 21, "rh": 40}', False, 0)
    values.take("room", b'{"rh": 41}', False, 50)
    values.take("hall", b'{"t": 5, "rh": 90}', False, 55)
    assert values.at(60) == {"room#t": 21, "room#rh": 41}
    assert values.at(61) == pytest.approx({"room#t": math.nan, "room#rh": 41}, nan_ok=True)


@pytest.mark.parametrize(
    "written", [float, lambda s: s * 1e3, lambda s: datetime.fromtimestamp(s, UTC).isoformat()]
)
@pytest.mark.parametrize("retained", [False, True])
def test_a_dated_message_is_as_old_as_it_says(written, retained):
    def read(age_s, later_s=0):
        return value_of("room#t", {"t": 21, "at": written(time.time() - age_s)}, retained, "at", later_s)

    assert read(30) == 21
    assert all(map(math.isnan, (read(30, later_s=31), read(61), read(-3600))))


def test_a_message_without_its_time_is_not_used():
    assert math.isnan(value_of("room#t", {"t": 21, "at": "noon"}, time_field="at"))


_JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=12),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["t", "at"]), inner),
    max_leaves=4,
)


@given(st.binary() | _JSON, st.sampled_from(["room", "room#t", "room#t.0"]), st.sampled_from(["", "at"]))
def test_any_payload_gives_a_finite_number_or_none(payload, port, time_field):
    assert not math.isinf(value_of(port, payload, time_field=time_field))


@pytest.mark.parametrize("port", ["", "lab/#", "lab/+/t", "#t", "lab#a..b"])
def test_a_port_must_be_one_topic(port):
    with pytest.raises(SettingError, match="not one MQTT topic"):
        make("mqtt", [port])


def test_it_is_too_slow_for_any_role_that_a_test_depends_on():
    assert {name for name, role in ROLES.items() if role.least_rate_hz <= RATE_HZ} == {
        "temperature",
        "humidity",
    }


async def test_a_retained_value_is_not_used_a_new_one_is_and_a_lost_broker_is_noticed(tmp_path):
    with Mosquitto(tmp_path) as broker, broker.witness() as sensor:
        sensor.publish("lab/t", "99", retain=True)
        driver = make("mqtt", ["lab/t", "lab/air#rh"], address=broker.address)
        async with closing(driver), listening(driver) as (heard, until):
            await until(lambda: heard.identities)
            sensor.publish("lab/air", '{"rh": 45.5}')
            await until(lambda: heard.scans)
            assert math.isnan(heard.raw("lab/t")[0])
            assert "retained" in str(driver.silence())
            sensor.publish("lab/t", "21.25", retain=True)
            await until(lambda: heard.blocks[-1].raw.tolist() == [(21.25, 45.5)])
            broker.kill()
            await until(lambda: len(heard.errors) > 1)
    assert "closed the connection" in heard.errors[0]
    assert "refuses the connection" in heard.errors[1]


async def test_tls_and_the_password_are_checked(tmp_path, monkeypatch):
    with Mosquitto(tmp_path, secure=True) as broker:

        async def connect(ca_file):
            keys = {"address": broker.address, "username": USER, "tls": True, "ca_file": str(ca_file)}
            async with closing(make("mqtt", ["lab/t"], **keys)) as driver:
                return await driver.connect()

        monkeypatch.delenv("RIG_MQTT_PASSWORD", raising=False)
        with pytest.raises(DeviceError, match=r"refuses the login.*not set"):
            await connect(broker.ca_file)
        monkeypatch.setenv("RIG_MQTT_PASSWORD", PASSWORD)
        assert (await connect(broker.ca_file)).model == "MQTT"
        with pytest.raises(DeviceError, match="not trusted"):
            await connect(make_certificate(tmp_path, "stranger")[0])
        with pytest.raises(DeviceError, match="holds no certificate"):
            await connect(tmp_path / "mosquitto.conf")


async def test_the_simulated_sensor_is_read_until_it_falls_silent():
    wires = Wires({"air#climate.t": 21.5, "air#climate.rh": 45.0})
    keys = {"stale_s": 2.0, "time_field": "at", "tls": True, "username": USER}
    async with wired("mqtt", wires, **keys) as driver, listening(driver) as (heard, until):
        await until(lambda: heard.scans)
        wires.faults.add("link-lost")
        await until(lambda: heard.errors)
    assert heard.blocks[0].raw.tolist() == [(21.5, 45.0)]
    assert "no fresh value" in heard.errors[0]
