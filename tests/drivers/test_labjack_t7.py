import asyncio
import contextlib
import time
from types import SimpleNamespace

import numpy as np
import pytest

from drivers import Block, DeviceError, Gap
from drivers.labjack_t7.driver import LabJackT7, T7Settings
from sim_hw.devices.labjack_t7 import DEVICE
from tests.drivers.network import Wires, exchange, mbpoll, running
from tests.support import eventually, sled_config

EXAMPLE_PORTS = [f"AIN{n}" for n in range(7)] + ["encoder"]


def wave(times_s):
    return 9 * np.sin(2 * np.pi * 50 * times_s)


@pytest.fixture
async def t7():
    wires = Wires(AIN0=wave, AIN1=-2.5, AIN2=12.0, AIN3=-12.0)
    device = DEVICE({}, wires, seed=1)
    async with running(device) as settings, contextlib.AsyncExitStack() as cleanup:

        def driver(ports=EXAMPLE_PORTS, rate_hz=10_000, **more):
            made = LabJackT7(T7Settings(rate_hz=rate_hz, **settings, **more), ports)
            cleanup.push_async_callback(made.close)
            return made

        yield SimpleNamespace(wires=wires, device=device, address=settings["address"], driver=driver)


@contextlib.asynccontextmanager
async def streaming(driver):
    identity = await driver.connect()
    live = SimpleNamespace(identity=identity, blocks=[], gaps=[])
    kinds = {Block: live.blocks, Gap: live.gaps}
    live.task = asyncio.create_task(driver.stream(lambda each: kinds[type(each)].append(each)))

    async def more(count=5):
        wanted = len(live.blocks) + count
        await eventually(lambda: len(live.blocks) >= wanted or (live.task.done() and live.task.result()))

    live.more = more
    try:
        await more()
        yield live
    finally:
        live.task.cancel()
        await asyncio.gather(live.task, return_exceptions=True)


def joined(live):
    indices = np.concatenate([block.index + np.arange(len(block.raw)) for block in live.blocks])
    return indices, np.concatenate([block.raw for block in live.blocks])


def assert_true_to_the_wave(live, device):
    indices, raw = joined(live)
    true_times_s = device.stream.start_s + indices / live.identity.rate_hz
    assert abs(live.identity.ports["AIN0"].convert(raw["AIN0"]) - wave(true_times_s)).max() < 4e-4


def test_the_example_config_is_accepted():
    settings = T7Settings(**sled_config().devices["daq"].settings())
    assert LabJackT7(settings, EXAMPLE_PORTS).rate_hz == 10_000


@pytest.mark.parametrize(("rate_hz", "packet_ms"), [(10_000, 1), (10_000, 10), (3000, 1)])
async def test_volts_arrive_on_time_through_the_devices_own_calibration(t7, rate_hz, packet_ms):
    async with streaming(t7.driver(rate_hz=rate_hz, packet_ms=packet_ms)) as live:
        assert live.identity.rate_hz == pytest.approx(1e7 / round(1e7 / rate_hz), rel=1e-7)
        assert_true_to_the_wave(live, t7.device)
        indices, raw = joined(live)
        assert indices.tolist() == list(range(len(raw)))
        assert raw.dtype.names == tuple(EXAMPLE_PORTS)
        assert live.identity.ports["AIN1"].convert(raw["AIN1"]) == pytest.approx(-2.5, abs=2e-4)
        assert t7.device.stream.start_s - 1 < live.blocks[0].start_s < t7.device.stream.start_s + 1e-6
        lowest, highest = live.identity.ports["AIN2"].raw_limits
        assert (
            raw["AIN3"].max()
            <= lowest
            < raw["AIN0"].min()
            <= raw["AIN0"].max()
            < highest
            <= raw["AIN2"].min()
        )


async def test_the_encoder_counts_in_32_bits_from_where_it_was_enabled(t7):
    t7.wires.signals["encoder"] = 500.0
    async with streaming(t7.driver()) as live:
        for counts in (0, 70_000, -1, -70_000):
            t7.wires.signals["encoder"] = 500.0 + counts
            await eventually(lambda counts=counts: live.blocks[-1].raw["encoder"][-1] == counts)
        assert not live.gaps


@pytest.mark.parametrize("settings", [{}, {"packet_ms": 10}, {"rate_hz": 2000}])
@pytest.mark.parametrize(("fault", "cause"), [("stream-gap", "overflowed"), ("packet-loss", "network")])
async def test_lost_scans_are_a_gap_and_later_ones_keep_their_time(t7, settings, fault, cause):
    async with streaming(t7.driver(**settings)) as live:
        t7.wires.faults.add(fault)
        await eventually(lambda: live.gaps)
        t7.wires.faults.clear()
        await live.more()
        assert_true_to_the_wave(live, t7.device)
        assert np.count_nonzero(np.diff(joined(live)[0]) > 1) == len(live.gaps)
        assert cause in live.gaps[0].cause


async def test_a_stall_of_this_program_is_neither_silence_nor_a_gap(t7):
    async with streaming(t7.driver()) as live:
        time.sleep(1.4)  # noqa: ASYNC251
        await eventually(lambda: live.blocks[-1].index > 17_000 or live.task.done())
        indices, _ = joined(live)
        assert indices.tolist() == list(range(len(indices)))
        assert len(indices) > 17_000


async def test_a_half_open_connection_is_an_error_and_the_stream_left_running_is_stopped(t7):
    driver = t7.driver()
    async with streaming(driver) as live:
        t7.wires.faults.add("link-lost")
        with pytest.raises(DeviceError, match="no data for 1 s"):
            await live.task
    await driver.close()
    await eventually(lambda: not t7.device.server.clients)
    t7.wires.faults.clear()
    assert t7.device.stream
    async with streaming(driver) as live:
        assert_true_to_the_wave(live, t7.device)
        assert (live.blocks[0].index, live.gaps) == (0, [])
    await driver.close()
    await eventually(lambda: t7.device.stream is None)


async def test_a_closed_stream_is_an_error(t7):
    async with streaming(t7.driver()) as live:
        t7.device.stream_server.hang_up()
        with pytest.raises(DeviceError, match="closed its stream"):
            await live.task


async def test_a_t8_is_refused_before_anything_is_written(t7):
    t7.device.put(60000, "f", 8)
    with pytest.raises(DeviceError, match="in fact a T8"):
        await t7.driver().connect()
    assert {request[0] for request in t7.device.requests} == {3}


@pytest.mark.parametrize("flash", [b"", bytes(164)])
async def test_an_erased_calibration_is_refused(t7, flash):
    t7.device.flash = flash
    with pytest.raises(DeviceError, match="calibration that cannot be right"):
        await t7.driver().connect()


async def test_a_setting_that_does_not_hold_is_noticed(t7):
    write = t7.device.write_registers
    t7.device.write_registers = lambda function, at, values: at == 4100 or write(function, at, values)
    with pytest.raises(DeviceError, match="did not keep the setting in register 4100"):
        await t7.driver().connect()


async def test_a_refused_start_gives_the_devices_reason(t7):
    driver = t7.driver()
    await driver.connect()
    t7.device.put(4002, "f", 50_000)
    with pytest.raises(DeviceError, match="error 2608: the rate is too high"):
        await driver.stream(print)


async def test_the_reference_commands_are_sent_and_answered(t7):
    # Built from the register map in LabJack's ljm_constants.
    point = bytes.fromhex("0002 0000 000B 01 10 F172 0002 04 003C4000")  # to the calibration in flash
    enable = bytes.fromhex("0003 0000 000B 01 10 137E 0002 04 00000001")  # STREAM_ENABLE
    acknowledged = bytes.fromhex("0003 0000 0006 01 10 137E 0002")
    read_test = bytes.fromhex("0001 0000 0006 01 03 D73C 0002")
    test_value = bytes.fromhex("0001 0000 0007 01 03 04 00112233")
    driver = t7.driver()
    async with streaming(driver):
        writes = [request for request in t7.device.requests if request[0] == 16]
    assert (writes[0], writes[-1]) == (point[7:], enable[7:])
    await driver.close()
    assert await exchange(t7.address, read_test[:3], read_test[3:9], read_test[9:]) == test_value
    assert await exchange(t7.address, enable) == acknowledged


async def test_mbpoll_reads_the_simulator(t7):
    assert await mbpoll(t7.address, "-t 4:float -r 60000") == {60000: 7}
    assert await mbpoll(t7.address, "-t 4:int -r 55100") == {55100: 0x00112233}
    assert await mbpoll(t7.address, "-t 4:float -r 2") == {2: -2.5}
