"""What every I/O driver must do, against its simulated module."""

import contextlib
from types import SimpleNamespace

import pytest

from drivers import DeviceError
from drivers.modbus.coils import IN_USE, OLD_TRIP
from drivers.registry import digital_io_driver
from sim_hw.devices.modbus_io import ModbusModule
from sim_hw.devices.wago_750 import Wago750
from tests.drivers import io_maps
from tests.drivers.network import Wires, running
from tests.support import eventually

MODULES = {
    "wago": ("wago-750", Wago750, {}),
    "wago by its map": ("modbus", Wago750, io_maps.WAGO),
    "coils on rtu": ("modbus", ModbusModule, io_maps.COILS),
    "registers on tcp": ("modbus", ModbusModule, io_maps.REGISTERS),
}


@pytest.fixture(params=MODULES)
async def module(request):
    name, device_type, keys = MODULES[request.param]
    wires = Wires()
    device = device_type(keys, wires, seed=0)
    kind = digital_io_driver(name)
    async with running(device) as leads, contextlib.AsyncExitStack() as cleanup:
        io = kind(kind.settings_type(**keys, **leads, watchdog_s=30), ["1", "2", "17"], ["0", "2", "18"])
        cleanup.push_async_callback(io.close)
        await io.connect()
        yield SimpleNamespace(io=io, wires=wires, device=device)


async def trip(module):
    module.device.bits.run_for(0)
    await eventually(lambda: module.device.bits.tripped)


async def test_looking_writes_nothing_and_no_output_goes_on_without_the_watchdog(module):
    module.wires.inputs_on = {"2", "17", "3"}
    levels = await module.io.read()
    assert levels == ({"1": False, "2": True, "17": True}, {"0": False, "2": False, "18": False})
    with pytest.raises(DeviceError, match="no watchdog running"):
        await module.io.write({"0": True})
    assert max(request[0] for request in module.device.requests) <= 4


async def test_a_whole_session(module):
    io, bits = module.io, module.device.bits
    bits.set_outputs(0, [True])
    await io.take_control()
    assert bits.running
    assert not module.wires.outputs_on
    feeds = []
    run_for, bits.run_for = bits.run_for, feeds.append
    await io.write({"2": True, "18": True})
    assert module.wires.outputs_on == {"2", "18"}
    assert (await io.read()).outputs == {"0": False, "2": True, "18": True}
    assert feeds == []
    await io.feed()
    assert feeds == [pytest.approx(30)]
    bits.run_for = run_for
    await io.give_up_control()
    assert not module.wires.outputs_on
    assert not bits.running


@pytest.mark.parametrize("call", ["read", "feed", "write"])
async def test_a_trip_is_noticed_and_latches(module, call):
    io = module.io
    await io.take_control()
    await io.write({"0": True})
    await trip(module)
    assert not module.wires.outputs_on
    with pytest.raises(DeviceError, match="watchdog has tripped"):
        await (io.write({"2": True}) if call == "write" else getattr(io, call)())
    module.device.bits.stop()
    with pytest.raises(DeviceError, match="watchdog has tripped"):
        await io.write({"2": True})
    assert not module.wires.outputs_on


async def test_what_another_program_left_is_reported_and_an_old_trip_cleared(module):
    io = module.io
    await io.take_control()
    await io.close()
    assert (await io.connect()).warnings == (IN_USE,)
    await io.close()
    await trip(module)
    assert (await io.connect()).warnings == (OLD_TRIP,)
    await io.take_control()
    await io.write({"0": True})
    assert module.wires.outputs_on == {"0"}


async def test_a_write_that_has_no_effect_is_not_called_written(module):
    await module.io.take_control()
    module.device.bits.set_outputs = lambda *_: None
    with pytest.raises(DeviceError, match="read back otherwise"):
        await module.io.write({"2": True})
