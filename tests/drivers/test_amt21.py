import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.amt21 import Position, StepCheck, decode_position
from sim_hw.devices.amt21 import position_word
from tests.drivers.serial_bench import Scripted, listening, make, read

# Caught on the wire in github.com/ufnalski/absolute_encoder_amt212dv_rs485_g431kb.
CAPTURED_REQUEST, CAPTURED_REPLY = b"\x54", b"\xcd\x5d"
DATASHEET_8619, DATASHEET_14820 = b"\xab\x61", b"\xe4\xf9"


@pytest.mark.parametrize(
    ("reply", "position"),
    [
        (CAPTURED_REPLY, 7629),
        (DATASHEET_8619, 8619),
        (DATASHEET_14820, 14820),
        (b"\x00\xc0", 0),
        (b"\xff\x3f", 16383),
    ],
)
def test_the_reference_replies_are_read(reply, position):
    assert decode_position(reply) == position
    assert position_word(position) == reply


def test_the_datasheets_reply_is_read_at_twelve_bits():
    assert decode_position(DATASHEET_14820, bits=12) == 4 * 3705


@pytest.mark.parametrize("reply", [b"\x00\x00", b"\xff\xff"])
def test_a_stuck_line_is_refused(reply):
    assert decode_position(reply) is None


@given(st.binary(max_size=4))
def test_any_bytes_are_refused_unless_they_are_just_what_an_encoder_would_send(data):
    position = decode_position(data)
    assert position is None or position_word(position) == data


@given(st.integers(0, 16383), st.integers(0, 15))
def test_a_flipped_bit_is_refused(position, bit):
    word = int.from_bytes(position_word(position), "little")
    assert decode_position(word.to_bytes(2, "little")) == position
    assert decode_position((word ^ 1 << bit).to_bytes(2, "little")) is None


@pytest.mark.parametrize(
    ("counts", "following", "accepted"),
    [(5, 10, True), (400, 900, True), (400, 16382, False), (8000, 8000, False)],
    ids=["across zero", "a slip", "out and back", "too fast"],
)
def test_a_step_must_be_one_that_a_drum_can_make(counts, following, accepted):
    check = StepCheck(Position(16380, 0.0, 0.0), max_speed_rpm=1000)
    assert check.accepts(Position(counts, 0.01, 0.01), Position(following, 0.02, 0.02)) == accepted


async def test_the_captured_exchange_gives_its_angle_and_a_wild_word_with_good_parity_is_dropped():
    replies = itertools.cycle([CAPTURED_REPLY] * 9 + [DATASHEET_8619])
    async with (
        Scripted(lambda _: next(replies), baud=115200) as device,
        listening(make("amt21", ["angle"], address=device.address)) as (heard, until),
    ):
        await until(lambda: heard.gaps and heard.scans > 20)
    assert set(b"".join(device.requests)) == set(CAPTURED_REQUEST)
    assert heard.identities[0].ports["angle"].convert(heard.raw("angle")) == pytest.approx(167.63, abs=0.005)


async def test_a_twelve_bit_model_at_another_node():
    _, values = await read("amt21", {"angle": 270.0}, bits=12, node=0x0C)
    assert values == {"angle": 270.0}
