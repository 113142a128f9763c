import asyncio
import math
import re
import struct
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import SettingError
from drivers.laumas_tlb import decode_weight
from drivers.modbus.registers import Register, plan_reads
from sim_hw.devices.modbus_rtu import crc
from tests.drivers.network import mbpoll
from tests.drivers.serial_bench import (
    Scripted,
    Wires,
    listen,
    make,
    needs_terminals,
    read,
    refuses,
    simulated,
    wired,
)
from tests.support import program

# From Keller's protocol manual for the Series 30, version 3.5.
READ_P1 = bytes.fromhex("01 03 0002 0002 65CB")
KELLER_EXCHANGES = {
    READ_P1: bytes.fromhex("01 03 04 3F75F07B E3DE"),
    bytes.fromhex("01 03 0004 0002 85CA"): bytes.fromhex("01 03 04 3F7606E0 15D5"),  # P2
    bytes.fromhex("01 03 0008 0002 45C9"): bytes.fromhex("01 03 04 41B5C079 6E0B"),  # TOB1
}
MAP = {
    "load": {"address": 100, "function": 4, "type": "int32", "word_order": "low-first", "scale": 0.01},
    "oil": {
        "address": 0,
        "type": "float32",
        "word_order": "high-first",
        "status": {"address": 2, "valid_bits": [3]},
    },
    "room": {"address": 3, "type": "int16", "scale": 0.1, "unit": "°C"},
}
SIGNALS = {"load": -1234.56, "oil": 130.5, "room": 21.4}
words = st.integers(0, 0xFFFF)


def answering(replies):
    """A device that knows these requests, and meets every other with exception 2."""
    return Scripted(lambda request: replies.get(request, b"\x01\x83\x02" + crc(b"\x01\x83\x02")))


async def mbpoll_rtu(settings, options):
    command = [
        program("mbpoll"),
        *f"-0 -1 -o 10 -m rtu -b 9600 -P none {options}".split(),
        settings["address"],
    ]
    output = await asyncio.to_thread(subprocess.check_output, command, text=True, timeout=60)
    return [float(value) for value in re.findall(r"^\[\d+\]:\s+(\S+)", output, re.M)]


async def test_kellers_published_exchanges_give_their_published_values():
    async with answering(KELLER_EXCHANGES) as device:
        heard = await listen(make("keller-30", ["P1", "P2", "TOB1"], address=device.address, rate_hz=10), 1)
    assert list(heard.blocks[0].raw[0]) == pytest.approx([0.960701, 0.961042, 22.719], rel=1e-5)
    assert (heard.identities[0].serial, heard.identities[0].ports["TOB1"].unit) == ("", "°C")


@pytest.mark.parametrize(
    ("reply", "value"),
    [
        ("01 03 04 43020000 4E77", 130),
        ("01 03 04 7F800000 E20F", math.inf),
        ("01 03 04 FF800000 CBCF", -math.inf),
        ("01 03 04 7FC00000 E3DB", math.nan),
        ("", math.nan),
    ],
)
async def test_kellers_flags_survive_and_old_firmwares_exception_is_an_invalid_reading(reply, value):
    async with answering({READ_P1: bytes.fromhex(reply)} if reply else {}) as device:
        heard = await listen(make("keller-30", ["P1"], address=device.address), 1)
    assert heard.raw("P1")[0] == pytest.approx(value, nan_ok=True)
    assert bool(heard.identities[0].warnings) == (value != 130)


async def test_a_keller_names_itself():
    identity, values = await read("keller-30", {"P1": 130.0}, unit_id=7)
    assert (identity.serial, identity.firmware, values) == ("330117", "5.20-12.28", {"P1": 130.0})


# Built from the register map: status, gross, net, peak, and the division. The signs are bits of the status.
@pytest.mark.parametrize(
    ("reply", "weights"),
    [
        ("01 03 10 0C00 00000FA0 00000BB8 00000FA0 0009 4DC2", [400.0, 300.0]),
        ("01 03 10 0180 0000007D 0000007D 00000000 0009 59C5", [-12.5, -12.5]),
    ],
    ids=["tared", "negative and moving"],
)
async def test_the_laumas_reference_frames_give_their_weights(reply, weights):
    identity = b"\x01\x03\x08" + bytes(8)
    replies = {bytes.fromhex("01 03 0006 0008 A40D"): bytes.fromhex(reply)}
    async with Scripted(lambda request: replies.get(request, identity + crc(identity))) as device:
        heard = await listen(make("laumas-tlb", ["gross", "net"], address=device.address), 1)
    assert list(heard.blocks[0].raw[0]) == weights


@pytest.mark.parametrize(
    ("status", "unit_and_division", "kg"),
    [
        (0, 0x0002, 4000),  # a division of 20 is no factor
        (0, 0x0106, 4),
        (0, 0x020F, 4000),
        (1 << 7 | 1 << 3, 0x0006, -math.inf),
        (1 << 5, 0x0006, 4000),  # only the net weight is beyond six digits
        (1 << 1, 0x0006, math.nan),
        (0, 0x0306, None),
        (0, 0x0013, None),
    ],
)
def test_a_laumas_weight_is_in_kg_whatever_the_display_shows(status, unit_and_division, kg):
    weight = decode_weight([status, 0, 4000, 0, 0, 0, 0, unit_and_division], "gross")
    assert weight == pytest.approx(kg, nan_ok=True)


@given(st.lists(words, min_size=7, max_size=7), st.integers(0, 3), st.integers(0, 20))
def test_any_laumas_registers_give_a_number_only_when_nothing_is_flagged(registers, unit, division):
    weight = decode_weight([*registers, unit << 8 | division], "gross")
    assert (weight is None) == (unit > 2 or division > 18)
    if weight and math.isfinite(weight):
        assert registers[0] & 0b11111 == 0
        assert (weight < 0) == bool(registers[0] & 0x80)


@pytest.mark.parametrize("transport", ["rtu", "tcp"])
async def test_a_register_map_is_read(transport):
    identity, values = await read("modbus", SIGNALS, transport=transport, registers=MAP, rate_hz=10)
    assert values == pytest.approx(SIGNALS)
    assert identity.ports["room"].unit == "°C"


@given(
    st.sampled_from(
        [("int16", "h"), ("uint16", "H"), ("int32", "i"), ("uint32", "I"), ("float32", "f"), ("float64", "d")]
    ),
    st.binary(min_size=8, max_size=8),
    st.booleans(),
)
def test_any_bytes_decode_as_struct_reads_them(kind, data, low_first):
    name, code = kind
    data = data[: struct.calcsize(code)]
    sent = struct.unpack(f">{len(data) // 2}H", data)[:: -1 if low_first else 1]
    register = Register(address=5, type=name, word_order="low-first" if low_first else "high-first")
    value = register.decode({(3, place): word for place, word in enumerate(sent, 5)})
    assert value == pytest.approx(struct.unpack(f">{code}", data)[0], rel=0, abs=0, nan_ok=True)


@pytest.mark.parametrize(
    ("word", "flags", "value"),
    [
        (7, 0b001, 7),
        (7, 0b000, math.nan),
        (7, 0b011, math.nan),
        (0xFFF9, 0b100, -math.inf),
        (9999, 1, math.nan),
    ],
)
def test_status_bits_and_special_values(word, flags, value):
    status = {"address": 0, "function": 4, "valid_bits": [0], "invalid_bits": [1], "overload_bits": [2]}
    register = Register.model_validate(
        {"address": 0, "type": "int16", "invalid_values": [9999], "status": status}
    )
    assert register.decode({(3, 0): word, (4, 0): flags}) == pytest.approx(value, nan_ok=True)


async def test_a_whole_number_at_the_end_of_its_range_counts_as_clipped():
    async with wired("modbus", Wires({"room": 1e6}), transport="tcp", registers=MAP) as driver:
        heard = await listen(driver, 1)
    assert heard.raw("room")[0] == heard.identities[0].ports["room"].raw_limits[1] == 32767


def test_neighbours_are_read_together_and_holes_are_left_alone():
    assert plan_reads(map(Register.model_validate, MAP.values())) == [(3, 0, 4), (4, 100, 2)]
    many = [Register(address=address, type="int16") for address in [*range(40), 41]]
    assert plan_reads(many) == [(3, 0, 32), (3, 32, 8), (3, 41, 1)]


@pytest.mark.parametrize(
    ("change", "key"),
    [({"type": "int32"}, "word_order"), ({"scale": 0}, "scale"), ({"status": {"address": 1}}, "status")],
)
def test_a_map_that_could_be_misread_is_refused(change, key):
    with pytest.raises(SettingError) as raised:
        make("modbus", ["room"], transport="tcp", registers={"room": MAP["room"] | change})
    assert raised.value.key == f"registers.room.{key}"


async def test_a_register_that_the_device_lacks_is_named():
    async with simulated("modbus", Wires(SIGNALS), transport="tcp", registers=MAP) as (_, settings):
        settings["registers"] = {"room": MAP["room"] | {"address": 40004}}
        await refuses(make("modbus", ["room"], **settings), "at address 40004 with Modbus exception 2")


def test_a_rate_that_the_line_cannot_carry_is_refused_with_the_arithmetic():
    # 8 + 21 bytes and two pauses of 3.5, at ten bits each: 37.5 ms
    with pytest.raises(SettingError, match=r"29 bytes at 9600 baud.*takes 37.5 ms, so at most 26.6 fit"):
        make("laumas-tlb", ["gross"], rate_hz=50)


@needs_terminals
async def test_mbpoll_reads_the_simulated_keller():
    async with simulated("keller-30", Wires({"P1": 129.5, "TOB1": 23.25})) as (_, settings):
        assert await mbpoll_rtu(settings, "-B -t 4:float -r 2") == [129.5]
        assert await mbpoll_rtu(settings, "-B -t 4:float -r 256 -c 2") == [129.5, 23.25]


@needs_terminals
async def test_mbpoll_reads_the_simulated_laumas():
    async with simulated("laumas-tlb", Wires({"gross": -700.25}), unit_id=9) as (_, settings):
        assert await mbpoll_rtu(settings, "-a 9 -r 6 -c 8") == [0x180, 1, 4489, 1, 4489, 0, 0, 12]


@needs_terminals
async def test_mbpoll_reads_a_simulated_register_map_on_a_serial_line():
    async with simulated("modbus", Wires(SIGNALS), transport="rtu", registers=MAP) as (_, settings):
        assert await mbpoll_rtu(settings, "-t 3:int -r 100") == [-123456]  # its default is the low word first
        assert await mbpoll_rtu(settings, "-r 2 -c 2") == [0b1000, 214]


async def test_mbpoll_reads_a_simulated_register_map_on_the_network():
    async with simulated("modbus", Wires(SIGNALS), transport="tcp", registers=MAP) as (_, settings):
        assert await mbpoll(settings["address"], "-t 4:float -r 0") == {0: 130.5}
