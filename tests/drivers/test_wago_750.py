"""What only the WAGO does. test_digital_io.py has what every I/O driver must do."""

import contextlib
from types import SimpleNamespace

import pytest

from drivers import DeviceError, SettingError
from drivers.wago_750 import Wago750, WagoSettings
from sim_hw.devices.wago_750 import DEVICE
from tests.drivers.network import Wires, exchange, mbpoll, running
from tests.support import eventually, sled_config

# The examples in WAGO's manual. A write is answered with its own bytes.
READ_8_BITS = bytes.fromhex("0000 0000 0006 01 01 0000 0008")
BITS_1_AND_4 = bytes.fromhex("0000 0000 0004 01 01 01 12")
OUTPUT_1_ON = bytes.fromhex("0000 0000 0006 01 05 0001 FF00")
# Built from its description of the watchdog.
WATCHDOG_500_MS = bytes.fromhex("0001 0000 0006 01 06 1000 0005")
FEED = bytes.fromhex("0002 0000 0006 01 06 1003 0001")
REFUSED = bytes.fromhex("0003 0000 0003 01 85 04")


@pytest.fixture
async def wago():
    wires = Wires()
    device = DEVICE({}, wires, seed=0)
    async with running(device) as settings, contextlib.AsyncExitStack() as cleanup:

        def driver(watchdog_s=30, outputs="012"):
            made = Wago750(WagoSettings(watchdog_s=watchdog_s, **settings), "0123", outputs)
            cleanup.push_async_callback(made.close)
            return made

        yield SimpleNamespace(wires=wires, device=device, address=settings["address"], driver=driver)


def test_the_example_config_is_accepted():
    assert Wago750(WagoSettings(**sled_config().devices["io"].settings()), "0123", "012").watchdog_s == 1


def test_a_time_out_that_it_cannot_keep_is_refused():
    with pytest.raises(SettingError, match=r"steps of 0\.1 s") as raised:
        Wago750(WagoSettings(address="io", watchdog_s=0.25), "0", "0")
    assert raised.value.key == "watchdog_s"


@pytest.mark.parametrize("port", ["512", "-1", "01", "DO1", ""])
def test_an_unknown_port_is_refused(port):
    with pytest.raises(SettingError, match="from 0 to 511") as raised:
        Wago750(WagoSettings(address="io"), "0", [port])
    assert raised.value.key == "port"


async def test_the_simulator_answers_the_reference_frames(wago):
    wago.wires.inputs_on = {"1", "4"}
    assert await exchange(wago.address, READ_8_BITS) == BITS_1_AND_4
    assert await exchange(wago.address, OUTPUT_1_ON) == OUTPUT_1_ON
    assert wago.wires.outputs_on == {"1"}
    for write in (WATCHDOG_500_MS, FEED):
        assert await exchange(wago.address, write) == write
    await eventually(lambda: not wago.wires.outputs_on)
    assert await exchange(wago.address, REFUSED[:2] + OUTPUT_1_ON[2:]) == REFUSED


async def test_the_watchdog_is_started_as_in_the_reference_frames(wago):
    driver = wago.driver(watchdog_s=0.5)
    assert (await driver.connect()).model == "WAGO 750-352"
    with contextlib.suppress(DeviceError):  # on a busy machine it may trip before the first feed
        await driver.take_control()
    writes = [request for request in wago.device.requests if request[0] == 6]
    only_function_4 = bytes.fromhex("06 1001 0008")
    assert writes[-3:] == [WATCHDOG_500_MS[7:], only_function_4, FEED[7:]]


async def test_only_feeding_uses_the_function_that_feeds(wago):
    driver = wago.driver()
    await driver.connect()
    await driver.take_control()
    wago.device.requests.clear()
    await driver.write({"0": True})
    await driver.read()
    await driver.feed()
    assert [request.hex(" ") for request in wago.device.requests] == [
        "0f 00 00 00 03 01 01",
        "01 02 00 00 03",
        "02 00 00 00 04",
        "01 02 00 00 03",
        "04 10 06 00 01",
    ]


async def test_the_mode_that_does_not_latch_is_refused(wago):
    wago.device.registers[0x100A] = 1
    with pytest.raises(DeviceError, match="alternative mode"):
        await wago.driver().connect()


async def test_a_port_with_no_module_is_refused(wago):
    with pytest.raises(DeviceError, match="has 256 digital outputs, and the config uses output 256"):
        await wago.driver(outputs=["0", "256"]).connect()


async def test_mbpoll_reads_and_writes_the_simulator(wago):
    wago.wires.inputs_on = {"2"}
    assert await mbpoll(wago.address, "-t 1 -r 0 -c 3") == {0: 0, 1: 0, 2: 1}
    await mbpoll(wago.address, "-t 0 -r 0", "0", "1")
    assert wago.wires.outputs_on == {"1"}
    assert await mbpoll(wago.address, "-t 0 -r 512 -c 2") == {512: 0, 513: 1}
    assert await mbpoll(wago.address, f"-t 4 -r {0x2012}") == {0x2012: 352}
