"""What only the modbus I/O driver does. test_digital_io.py has what every I/O driver must do."""

import asyncio
import contextlib
import re
import subprocess

import pytest
from pydantic import ValidationError

from drivers import DeviceError, SettingError
from drivers.modbus.io import ModbusIO
from drivers.modbus.io_map import ModbusIOSettings
from rig.cli.voice import TerminalVoice
from rig.hardware.wiring import Wiring
from rig.model.errors import InputError
from sim_hw.devices.modbus_io import ModbusModule
from tests.drivers.io_maps import COILS, REGISTERS
from tests.drivers.network import Wires, mbpoll, running
from tests.drivers.serial_bench import closing
from tests.support import eventually, program, sled_config


def driver(keys, **more):
    return ModbusIO(ModbusIOSettings(**{"address": "io", "watchdog_s": 30} | keys | more), "0123", "012")


def with_watchdog(keys, **changes):
    return keys | {"watchdog": keys["watchdog"] | changes}


@contextlib.asynccontextmanager
async def connected(true_keys, configured=None, faults=()):
    wires = Wires()
    wires.faults = set(faults)
    device = ModbusModule(true_keys, wires, seed=0)
    async with running(device) as leads, closing(driver(configured or true_keys, **leads)) as io:
        await io.connect()
        yield io, wires, device


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        ({"transport": "tcp"}, "watchdog", "cannot fire"),
        (COILS | {"watchdog_s": 0.25}, "watchdog_s", "steps of 0.1 s"),
        (COILS | {"baud": 9600}, "baud", "90 bytes at 9600 baud"),
        (COILS | {"unit_id": 0}, "unit_id", "no device answers to unit 0"),
        (with_watchdog(COILS, feed={"function": 5, "address": 2, "value": 1}), "watchdog", "an output's"),
        (with_watchdog(REGISTERS, timeout={"address": 0x800, "unit_s": 0.1}), "watchdog", "an output's"),
    ],
)
def test_a_map_that_cannot_work_is_refused(keys, key, words):
    with pytest.raises(SettingError, match=words) as raised:
        driver(keys)
    assert raised.value.key == key


def test_a_mistyped_key_in_a_list_of_requests_gets_its_suggestion():
    keys = with_watchdog(COILS, stop=[{"function": 6, "address": 1, "valu": 0}])
    with pytest.raises(InputError) as raised:
        Wiring(sled_config({"devices.io": {"driver": "modbus", **keys}}), "sled.toml", addressed=False)
    assert "Did you mean devices.io.watchdog.stop.0.value" in TerminalVoice().say(str(raised.value))


def test_a_write_needs_its_value():
    with pytest.raises(ValidationError, match="Give a value"):
        driver(with_watchdog(COILS, feed={"function": 6, "address": 491}))


@pytest.mark.parametrize(
    ("true_keys", "configured", "words"),
    [
        (with_watchdog(COILS, timeout={"address": 488, "unit_s": 100}), COILS, "did not trip"),
        (COILS, with_watchdog(COILS, start=[]), "did not trip"),
        (COILS, with_watchdog(COILS, tripped={"address": 491}), "did not trip"),
        (COILS, with_watchdog(COILS, stop=COILS["watchdog"]["stop"][:1]), "tripped after a stop command"),
        (COILS, with_watchdog(COILS, running={"address": 491}), "is not running"),
    ],
)
async def test_a_wrongly_described_watchdog_never_lets_an_output_on(true_keys, configured, words):
    async with connected(true_keys, configured) as (io, wires, _):
        with pytest.raises(DeviceError, match=words):
            await io.take_control()
        with pytest.raises(DeviceError):
            await io.write({"2": True})
        assert not wires.outputs_on


async def test_a_watchdog_that_any_request_feeds_drops_the_outputs_in_silence():
    keys = REGISTERS | {"watchdog": {k: v for k, v in REGISTERS["watchdog"].items() if k != "feed"}}
    async with connected(keys) as (io, wires, device):
        await io.take_control()
        await io.write({"1": True})
        device.answer(bytes.fromhex("06 1120 0001"))
        await eventually(lambda: not wires.outputs_on)
        with pytest.raises(DeviceError, match="has tripped"):
            await io.feed()


async def test_an_echo_never_passes_for_a_dead_modules_reply():
    async with connected(COILS, COILS | {"timeout_s": 1.0}, ["echo", "stray-zero"]) as (io, wires, device):
        await io.take_control()
        await io.write({"1": True})
        assert wires.outputs_on == {"1"}
        # It is deaf to the feed alone, whose reply would be the same as its request.
        hear = device.hear
        device.hear = lambda data: data[1] == 6 or hear(data)
        with pytest.raises(DeviceError, match="echo"):
            await io.feed()


async def test_mbpoll_reads_and_writes_the_simulator_on_tcp():
    wires = Wires()
    wires.inputs_on = {"0", "3", "17"}
    async with running(ModbusModule(REGISTERS, wires, seed=0)) as leads:
        assert await mbpoll(leads["address"], "-t 3 -r 0 -c 2") == {0: 9, 1: 2}
        await mbpoll(leads["address"], "-t 4 -r 2048", "5")
        assert wires.outputs_on == {"0", "2"}
        await mbpoll(leads["address"], f"-t 4 -r {0x1120}", "50")
        await eventually(lambda: not wires.outputs_on)
        assert await mbpoll(leads["address"], f"-t 4 -r {0x100C}") == {0x100C: 0x8000}


async def test_mbpoll_reads_the_simulator_on_rtu():
    wires = Wires()
    wires.inputs_on = {"1"}
    async with running(ModbusModule(COILS, wires, seed=0)) as leads:
        options = "-m rtu -b 115200 -P none -a 7 -0 -1 -o 10 -t 0 -r 32 -c 3"
        command = [program("mbpoll"), *options.split(), leads["address"]]
        output = await asyncio.to_thread(subprocess.check_output, command, text=True, timeout=60)
    assert re.findall(r"^\[(\d+)\]:\s+(\d)", output, re.M) == [("32", "0"), ("33", "1"), ("34", "0")]
