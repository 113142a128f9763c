import asyncio
from contextlib import asynccontextmanager

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import DeviceError
from drivers.links.modbus_rtu import ModbusRtu, NoReply, RtuSettings
from drivers.links.modbus_rtu_frames import encode_frame, find_replies, whole_replies
from drivers.links.modbus_tcp import ExceptionReply
from sim_hw.devices.modbus_rtu import ModbusUnit, crc
from sim_hw.devices.modbus_tcp import NO_SUCH_ADDRESS, Refusal
from tests.drivers.serial_bench import Scripted, Wires, chunks, closing, cuts

READ = bytes.fromhex("01 03 00 02 00 02 65 CB")
REPLY = bytes.fromhex("01 03 04 3F 75 F0 7B E3 DE")


class Memory(ModbusUnit):
    """Each register holds its own address until it is written."""

    def __init__(self, faults=()):
        super().__init__({"baud": 115200}, Wires({}, faults), seed=1)
        self.written = []

    def read_registers(self, function, address, count):
        if address > 1000:
            raise Refusal(NO_SUCH_ADDRESS)
        return range(address, address + count)

    def read_bits(self, function, address, count):
        return [place % 3 == 0 for place in range(count)]

    def write_registers(self, function, address, values):
        self.written.append((address, list(values)))

    write_bits = write_registers


@asynccontextmanager
async def linked(device, timeout_s=10):
    settings = RtuSettings(**await device.start(), baud=device.baud, timeout_s=timeout_s)
    try:
        async with closing(ModbusRtu(settings, "The unit")) as link:
            await link.connect()
            yield link
    finally:
        await device.stop()


def sealed(body):
    return body + crc(body)


@pytest.mark.parametrize(
    "frame",
    [
        # From Keller's protocol manual for the Series 30, version 3.5
        "01 03 0002 0002 65CB",
        "01 03 0004 0002 85CA",
        "01 03 0008 0002 45C9",
        "01 03 0100 0004 45F5",
        # Built from Laumas's register map
        "01 03 0006 0008 A40D",
        "01 10 0005 0001 02 0007 E7C7",
        "01 10 0005 0001 02 0008 A7C3",
        "01 10 0005 0001 02 0009 6603",
    ],
)
def test_the_reference_requests_have_our_checksum(frame):
    request = bytes.fromhex(frame)
    assert encode_frame(1, request[1:-2]) == sealed(request[:-2]) == request


@pytest.mark.parametrize(
    ("frame", "good"),
    [
        # From Keller's manual
        ("01 03 04 3F75F07B E3DE", True),
        ("01 03 04 3F7606E0 15D5", True),
        ("01 03 04 41B5C079 6E0B", True),
        ("01 03 08 3F75E3D2 41B61C20 A077", False),  # its misprint
        ("01 49 3F6DB153 00 E761", False),  # Keller's own bus, which swaps the checksum's bytes
        # Built for a Keller
        ("01 03 08 3F75E3D2 41B61C20 A0C7", True),
        ("01 03 04 43020000 4E77", True),
        ("01 03 04 7F800000 E20F", True),
        ("01 03 04 FF800000 CBCF", True),
        ("01 03 04 7FC00000 E3DB", True),
        # Built for a Laumas
        ("01 03 10 0C00 00000FA0 00000BB8 00000FA0 0009 4DC2", True),
        ("01 03 10 0180 0000007D 0000007D 00000000 0009 59C5", True),
        ("01 10 0005 0001 11C8", True),
    ],
)
def test_the_reference_replies_have_our_checksum_and_the_misprinted_one_is_refused(frame, good):
    reply = bytes.fromhex(frame)
    assert list(whole_replies(reply)) == [reply] * good


@given(st.binary(max_size=60), st.binary(max_size=20), st.booleans(), cuts)
def test_a_reply_is_found_among_any_bytes_once_it_is_whole_and_no_sooner(before, after, echo, places):
    lead, heard = before + READ * echo, b""
    for piece in chunks(lead + REPLY + after, places):
        heard += piece
        assert find_replies(READ, heard, None) == [REPLY] * (len(heard) >= len(lead + REPLY))


@given(st.integers(0, 8), st.binary(max_size=2))
def test_a_reply_with_one_byte_lost_or_changed_is_never_read_as_another(place, instead):
    assert find_replies(READ, REPLY[:place] + instead + REPLY[place + 1 :], False) in ([], [REPLY])


@pytest.mark.parametrize("body", ["02 03 04 3F 75 F0 7B", "01 04 04 3F 75 F0 7B", "01 03 02 3F 75"])
def test_a_reply_from_another_unit_or_to_another_request_is_passed_over(body):
    assert find_replies(READ, sealed(bytes.fromhex(body)), False) == []


def test_an_echo_that_happens_to_be_a_well_formed_reply_is_not_one():
    request = sealed(bytes.fromhex("01 01 03 00 00 18"))  # its address reads as a count of three bytes
    assert list(whole_replies(request)) == [request]
    assert [find_replies(request, request, echoes) for echoes in (None, False, True)] == [[], [], []]


@pytest.mark.parametrize("faults", [(), ("echo",), ("echo", "stray-zero", "split-frames")])
async def test_every_call_works_and_each_write_arrives_once(faults):
    async with linked(device := Memory(faults)) as link:
        await link.write_register(7, 1)
        await link.write_registers(8, [2, 3])
        await link.write_bits(4, [True, False])
        assert await link.read_registers(20, 2, function=4) == [20, 21]
        assert await link.read_bits(0, 4) == [True, False, False, True]
        with pytest.raises(ExceptionReply, match="exception 2"):
            await link.read_registers(2000)
    assert device.written == [(7, [1]), (8, [2, 3]), (4, [True, False])]


@pytest.mark.parametrize("alive_at_first", [False, True])
async def test_the_echo_of_a_write_to_a_dead_device_is_not_success(alive_at_first):
    async with linked(device := Memory(["echo"]), timeout_s=0.05) as link:
        while alive_at_first and not await answered(link.read_registers(0)):
            pass
        device.terminals.faults.add("half-open")
        for write in (link.write_register(7, 1), link.write_registers(7, [1]), link.write_bits(0, [True])):
            with pytest.raises(NoReply):
                await write
    assert device.written == []


async def answered(call):
    try:
        return await call or True
    except NoReply:
        return None


async def test_a_late_reply_is_never_taken_for_the_next_one():
    replies = []
    async with linked(Memory(["late-reply"]), timeout_s=0.25) as link:
        while None not in replies[:-3]:
            replies.append(await answered(link.read_registers(len(replies))))
    assert all(reply in (None, [address]) for address, reply in enumerate(replies))


async def test_a_late_acknowledgement_never_vouches_for_a_write_that_did_not_arrive():
    async with linked(device := Memory(["late-reply"]), timeout_s=0.25) as link:
        while await answered(link.write_bits(0, [True])):
            pass
        device.terminals.faults.add("half-open")
        assert not await answered(link.write_bits(0, [False]))
    assert (0, [False]) not in device.written


async def test_a_reply_so_late_that_it_meets_the_next_request_is_refused_too():
    replies = iter([None, sealed(b"\x01\x03\x02\x00\x05") + sealed(b"\x01\x03\x02\x00\x06")])
    async with linked(Scripted(lambda _: next(replies, None)), timeout_s=0.1) as link:
        assert [await answered(link.read_registers(address)) for address in (5, 6)] == [None, None]


async def test_the_reply_to_a_cancelled_request_is_not_taken_for_the_next_one():
    async with linked(Memory()) as link:
        task = asyncio.create_task(link.read_registers(5))
        await asyncio.sleep(0)
        task.cancel()
        assert await link.read_registers(6) == [6]


async def test_a_closed_link_says_so():
    async with linked(Memory()) as link:
        await link.close()
        with pytest.raises(DeviceError, match="is not connected"):
            await link.read_registers(0)
