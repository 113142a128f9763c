import asyncio
import json
import struct
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import SettingError
from drivers.gsv8.frame_clock import FrameClock
from drivers.gsv8.frames import FrameDecoder, Layout, Response, decode_values, encode_request, find_answer
from drivers.links.serial_line import Arrival
from tests.drivers.serial_bench import (
    Scripted,
    Wires,
    chunks,
    cuts,
    listen,
    make,
    needs_terminals,
    read,
    refuses,
    simulated,
    wired,
)

VENDOR_CLIENT = """
import json, os, sys, time
from gsv86lib import gsv86
amplifier = gsv86(sys.argv[1], 115200)
amplifier.writeDataRate(100.0)
rate_hz = amplifier.readDataRate()
amplifier.StartTransmission()
frames = []
while len(frames) < 5:
    frames += amplifier.ReadMultiple()
    time.sleep(0.01)
amplifier.StopTransmission()
print(json.dumps([rate_hz, [frame[1:] for frame in frames]]), flush=True)
os._exit(0)  # its threads never end
"""


def measurement(value):
    return b"\xaa\x10\xb0" + struct.pack(">f", value) + b"\x85"


def decoded(pieces, values=1):
    decoder = FrameDecoder(values)
    return [each for piece in pieces for run in decoder.feed(piece) for each in run.frames]


# The first four are in the maker's GSVcommands.py. The other frames here follow the maker's gsv86lib.
@pytest.mark.parametrize(
    ("command", "payload", "frame"),
    [
        pytest.param(0x23, b"", "AA 90 23 85", id="stop"),
        pytest.param(0x24, b"", "AA 90 24 85", id="start"),
        pytest.param(0x3B, b"", "AA 90 3B 85", id="one value"),
        pytest.param(0x8A, b"", "AA 90 8A 85", id="ask the rate"),
        pytest.param(0x8B, struct.pack(">f", 1000), "AA 94 8B 447A0000 85", id="set the rate"),
    ],
)
def test_requests_are_the_reference_frames(command, payload, frame):
    assert encode_request(command, payload) == bytes.fromhex(frame)


def test_the_reference_responses_are_understood():
    assert find_answer(bytes.fromhex("AA 50 00 85")) == Response(0, b"")
    assert find_answer(bytes.fromhex("AA 54 00 447A0000 85")) == Response(0, struct.pack(">f", 1000))
    assert find_answer(bytes.fromhex("AA 50 40 85")) == Response(0x40, b"")  # no such command


@pytest.mark.parametrize(
    ("frame", "values"),
    [
        (f"AA 17 B0 3FC00000 C0000000 {'00000000' * 5} 3E800000 85", [1.5, -2, 0, 0, 0, 0, 0, 0.25]),
        ("AA 10 B1 3FC00000 85", [np.inf]),
        ("AA 10 B0 3FAA85AA 85", [1.3322041034698486]),
    ],
    ids=["eight channels", "saturated", "delimiters in the value"],
)
def test_the_reference_measurements_are_understood(frame, values):
    data = bytes.fromhex(frame)
    assert find_answer(data) == Layout(len(values), 3)
    assert decode_values(decoded([data * 2], len(values))).tolist() == [values]


@given(st.lists(st.binary(max_size=12) | st.floats(width=32).map(measurement)), cuts)
def test_any_bytes_decode_alike_however_they_are_cut(parts, places):
    data = b"".join(parts)
    frames = decoded(chunks(data, places))
    assert frames == decoded([data])
    assert all(each in data and len(each) == 8 for each in frames)
    assert not frames or decode_values(frames).shape == (len(frames), 1)
    assert isinstance(find_answer(data), Response | Layout | None)


@given(st.lists(st.floats(-4, 4, width=32), min_size=6, max_size=20), st.integers(0, 400), cuts)
def test_a_lost_byte_costs_at_most_two_frames_and_invents_none(values, lost, places):
    sent = [measurement(value) for value in values]
    data = b"".join(sent)
    lost %= len(data)
    frames = decoded(chunks(data[:lost] + data[lost + 1 :] + sent[0][:3], places))
    assert set(frames) <= set(sent)
    assert len(frames) >= len(sent) - 2


def clocked(numbers, delays_s, rate_hz=200):
    """Each frame holds its number. Returns the numbers that come out, their times, and where gaps end."""
    clock, timed = FrameClock(rate_hz, 0.0), []
    arrivals_s = np.maximum.accumulate(50 + np.array(numbers) / rate_hz + delays_s)
    for time_s in np.unique(arrivals_s):
        frames = [int(number) for number in np.array(numbers)[arrivals_s == time_s]]
        timed += clock.add(frames, 0, 0, Arrival(b"", time_s, time_s))
    kept = np.concatenate([each.frames for each in timed])
    gaps = [each.frames[0] for each in timed if each.lost_after_s is not None]
    return kept, np.concatenate([each.times_s for each in timed]) - 50, gaps


def test_a_hold_up_moves_no_time_and_is_no_gap():
    delays_s = np.random.default_rng(1).uniform(0, 0.001, 1000)
    delays_s[300] = 0.7
    kept, times_s, gaps = clocked(range(1000), delays_s)
    assert (len(kept), gaps) == (1000, [])
    assert times_s == pytest.approx(kept / 200, abs=0.001)


@pytest.mark.parametrize("lost", [1, 7])
def test_whole_frames_that_are_lost_show_as_a_gap_and_shift_nothing(lost):
    numbers = [*range(300), *range(300 + lost, 1000)]
    kept, times_s, gaps = clocked(numbers, np.random.default_rng(1).uniform(0, 0.001, len(numbers)))
    assert gaps == [301 + lost]
    assert times_s == pytest.approx(kept / 200, abs=0.001)


async def test_the_rate_is_set_and_each_port_reads_its_own_channel():
    identity, values = await read("gsv8", {"1": 1.5, "3": -0.25}, rate_hz=100)
    assert identity.rate_hz == 100
    assert values == pytest.approx({"1": 1.5, "3": -0.25}, abs=1e-6)


async def test_frames_are_made_shorter_where_eight_values_would_not_fit_the_line():
    async with simulated("gsv8", Wires({"1": 1.0}), rate_hz=1000) as (device, settings):
        heard = await listen(make("gsv8", ["1"], **settings))
    assert (device.values, device.rate_hz) == (1, 1000)
    assert heard.raw("1") == pytest.approx(1.0, abs=1e-6)


def test_a_rate_that_the_line_cannot_carry_is_refused_with_the_arithmetic():
    with pytest.raises(SettingError, match=r"8 bytes at 115200 baud.*at most 1440 fit"):
        make("gsv8", ["1"], rate_hz=2000)


async def test_whole_numbers_are_refused_since_their_scale_is_uncertain():
    answers = {0x8A: b"\xaa\x54\x00" + struct.pack(">f", 200) + b"\x85", 0x3B: b"\xaa\x10\x90\x80\x00\x85"}
    async with Scripted(lambda request: answers.get(request[2], b"\xaa\x50\x00\x85"), baud=115200) as device:
        await refuses(make("gsv8", ["1"], address=device.address), "data type to float")


async def test_a_signal_beyond_the_input_range_is_an_overload():
    async with wired("gsv8", Wires({"1": -9.0})) as driver:
        assert np.isneginf((await listen(driver)).raw("1")).all()


@needs_terminals
async def test_the_makers_library_reads_the_simulated_amplifier():
    async with simulated("gsv8", Wires({"1": 1.5, "8": -0.25})) as (_, settings):
        command = [sys.executable, "-c", VENDOR_CLIENT, settings["address"]]
        output = await asyncio.to_thread(subprocess.check_output, command, timeout=90)
    rate_hz, frames = json.loads(output)
    assert rate_hz == 100
    for values, overloaded, invalid in frames:
        assert list(values.values()) == pytest.approx([1.5, 0, 0, 0, 0, 0, 0, -0.25], abs=1e-6)
        assert not overloaded
        assert not invalid
