import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.amt21 import Position, StepCheck, decode_position
from sim_hw.devices.amt21 import position_word
from tests.drivers.network import frame
from tests.drivers.serial_bench import Scripted, listening, make, read, reference_frames

AMT = "Same Sky AMT21"


def test_the_reference_replies_are_read_and_a_stuck_line_is_refused():
    for each in reference_frames(AMT):
        positions = each.get("decoded", {})
        assert (decode_position(each["bytes"]) is not None) == each["valid"]
        if "position14" in positions:
            assert decode_position(each["bytes"]) == positions["position14"]
            assert position_word(positions["position14"]) == each["bytes"]
        if "position12" in positions:
            assert decode_position(each["bytes"], bits=12) == 4 * positions["position12"]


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
    request, reply = frame(AMT, "Read position")[0], frame(AMT, "Position 7629")[0]
    replies = itertools.cycle([reply] * 9 + [frame(AMT, "Position 8619")[0]])
    async with (
        Scripted(lambda _: next(replies), baud=115200) as device,
        listening(make("amt21", ["angle"], address=device.address)) as (heard, until),
    ):
        await until(lambda: heard.gaps and heard.scans > 20)
    assert set(b"".join(device.requests)) == set(request)
    assert heard.identities[0].ports["angle"].convert(heard.raw("angle")) == pytest.approx(167.63, abs=0.005)


async def test_a_twelve_bit_model_at_another_node():
    _, values = await read("amt21", {"angle": 270.0}, bits=12, node=0x0C)
    assert values == {"angle": 270.0}
