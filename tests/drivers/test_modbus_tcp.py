import asyncio
import contextlib
import socket

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import DeviceError, SettingError
from drivers.links.modbus_tcp import ExceptionReply, ModbusTcp, split_address
from sim_hw.devices.modbus_tcp import ModbusDevice
from tests.drivers.network import Scripted
from tests.support import eventually


@contextlib.asynccontextmanager
async def linked(reply, unit_id=1, timeout_s=20):
    async with Scripted(reply) as server:
        link = ModbusTcp(server.address, "The device", unit_id, timeout_s)
        await link.connect()
        try:
            yield link, server
        finally:
            await link.close()


def replying(pdu_hex):
    pdu = bytes.fromhex(pdu_hex)
    return lambda request: request[:4] + (len(pdu) + 1).to_bytes(2) + request[6:7] + pdu


@pytest.mark.parametrize(
    ("address", "parts"),
    [("daq", ("daq", 502)), ("10.0.0.5:5020", ("10.0.0.5", 5020)), ("[::1]:7", ("::1", 7)), ("", ("", 502))],
)
def test_an_address_is_a_host_with_an_optional_port(address, parts):
    assert split_address(address) == parts


@pytest.mark.parametrize("address", ["daq:", "daq:0", "daq:70000", ":502", "tcp://daq", "a b", "/dev/ttyS0"])
def test_anything_else_is_refused_as_an_address(address):
    with pytest.raises(SettingError) as raised:
        split_address(address)
    assert raised.value.key == "address"


async def test_the_published_register_read_is_sent():
    request = bytes.fromhex("1234 0000 0006 00 03 0000 0002")  # from LabJack's example raw_bytes.c
    async with linked(replying("03 04 3F80 0000"), unit_id=0) as (link, server):
        assert await link.read_registers(0, 2) == [0x3F80, 0]
    assert [sent[2:] for sent in server.requests] == [request[2:]]


async def test_the_published_bit_read_is_sent_and_its_reply_understood():
    request = bytes.fromhex("0000 0000 0006 01 01 0000 0008")  # from WAGO's manual
    reply = bytes.fromhex("0000 0000 0004 01 01 01 12")
    async with linked(lambda sent: sent[:2] + reply[2:]) as (link, server):
        assert await link.read_bits(0, 8) == [0, 1, 0, 0, 1, 0, 0, 0]
    assert [sent[2:] for sent in server.requests] == [request[2:]]


@pytest.mark.parametrize(
    ("call", "arguments", "reply"),
    [
        ("read_registers", (0, 2), "03 02 0001"),
        ("read_registers", (0, 1), "03 04 0001 0002"),
        ("read_registers", (0, 1), "03 09 0001"),
        ("read_registers", (0, 1), "63 00"),
        ("read_bits", (0, 9), "01 01 FF"),
        ("write_register", (5, 1), "06 0005 0002"),
        ("write_registers", (5, [1, 2]), "10 0005 0001"),
        ("write_bits", (5, [True]), "0F 0006 0001"),
        ("write_bits", (5, [True]), "0F 00"),
    ],
)
async def test_a_reply_that_does_not_fit_is_an_error_and_prints_nothing(call, arguments, reply, caplog):
    async with linked(replying(reply)) as (link, _):
        with pytest.raises(DeviceError, match=r"does not fit|not Modbus"):
            await getattr(link, call)(*arguments)
    assert not [record for record in caplog.records if record.name == "asyncio"]


async def test_an_exception_reply_names_its_code_and_keeps_the_link():
    async with linked(replying("83 02")) as (link, server):
        with pytest.raises(ExceptionReply, match=r"exception 2 \(no such address\)"):
            await link.read_registers(9)
        server.reply = replying("03 02 0007")
        assert await link.read_registers(9) == [7]


async def test_an_unanswered_write_is_sent_once_and_closes_the_link():
    async with linked(lambda _: None, timeout_s=0.05) as (link, server):
        with pytest.raises(DeviceError, match="did not answer"):
            await link.write_bits(0, [True])
        with pytest.raises(DeviceError, match="no longer connected"):
            await link.write_bits(0, [True])
        await eventually(lambda: server.requests and not server.clients)
    assert [len(request) for request in server.requests] == [14]


async def test_a_hang_up_is_not_taken_for_silence():
    async with linked(lambda _: server.hang_up()) as (link, server):
        with pytest.raises(DeviceError, match="no longer connected"):
            await link.read_registers(0)


@pytest.mark.parametrize("turns", range(8))
async def test_a_cancellation_is_never_swallowed(turns):
    async def poll():
        while True:
            await link.read_registers(0)

    async with linked(replying("03 02 0007")) as (link, _):
        polling = asyncio.create_task(poll())
        for _ in range(turns + 1):
            await asyncio.sleep(0)
        polling.cancel()
        await eventually(polling.done)
        assert polling.cancelled()


async def test_a_closed_port_is_named():
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        port = not_listening.getsockname()[1]
        with pytest.raises(DeviceError, match=f"refuses a connection to port {port}"):
            await ModbusTcp(f"127.0.0.1:{port}", "The device").connect()


@given(st.sampled_from([1, 2, 3, 4, 5, 6, 15, 16, 76, 200]), st.binary(max_size=12))
def test_a_simulated_device_refuses_what_it_lacks_whatever_the_bytes(function, data):
    assert ModbusDevice().answer(bytes([function]) + data) in (
        bytes([function | 0x80, 1]),
        bytes([function | 0x80, 3]),
    )
