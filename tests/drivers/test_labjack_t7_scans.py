import contextlib
import itertools
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import Block, DeviceError, Gap, PortScale, SettingError
from drivers.labjack_t7.scans import ScanDecoder, ScanList

PORTS = ["AIN0", "encoder"]
NO_TIMER_HZ, TIMER_HZ = 25_000, 10_000
MARKER = [0xFFFF] * 3
cuts = st.lists(st.integers(1, 90), min_size=1, max_size=8)


def packet(counter, words, status=0, extra=0):
    head = struct.pack(">HHHBBBBHHH", counter % 65536, 0, 10 + 2 * len(words), 1, 76, 16, 0, 0, status, extra)
    return head + struct.pack(f">{len(words)}H", *words)


def scans(*numbers):
    """Each scan carries its own number, in the input and negated in the encoder."""
    return [word for n in numbers for word in (n % 60000, -n & 0xFFFF, -n >> 16 & 0xFFFF)]


def timed_scan(number):
    ticks = (2**32 - 9000 + 4000 * number + number % 7) % 2**32
    return [*scans(number), ticks & 0xFFFF, ticks >> 16]


def decode(data, samples, sizes=(10**9,), rate_hz=NO_TIMER_HZ, ports=PORTS, emitted=None):
    emitted = [] if emitted is None else emitted
    decoder = ScanDecoder("The T7", ScanList(ports, rate_hz), samples, 100.0, 1 / rate_hz, emitted.append)
    at = 0
    for size in itertools.cycle(sizes):
        if at >= len(data):
            return emitted
        decoder.feed(data[at : at + size])
        at += size
    raise AssertionError


def numbers_of(emitted, rate_hz=NO_TIMER_HZ):
    """The scans that came, once each is shown to have the index and the time that it carries."""
    numbers = []
    for block in (each for each in emitted if isinstance(each, Block)):
        indices = block.index + np.arange(len(block.raw))
        assert block.raw["AIN0"].tolist() == (indices % 60000).tolist()
        assert block.raw["encoder"].tolist() == (-indices).tolist()
        assert abs(block.times_s - (100 + indices / rate_hz)).max() < 1e-9
        numbers += indices.tolist()
    return numbers


def gaps_of(emitted, rate_hz=NO_TIMER_HZ):
    gaps = [each for each in emitted if isinstance(each, Gap)]
    return [(round((gap.start_s - 100) * rate_hz), round((gap.end_s - 100) * rate_hz)) for gap in gaps]


def test_the_reference_packets():
    # Laid out as in LabJack's C example of streaming. A scan is AIN0, then the count's low and high words.
    first = bytes.fromhex("0000 0000 0016 01 4C 10 00 0000 0000 0000  82F3 FFFF 0000  8F52 0000 0001")
    # After an overflow that lost 25 scans: a marker, then a true scan.
    second = bytes.fromhex("0001 0000 0016 01 4C 10 00 0000 0B7D 0019  FFFF FFFF FFFF  7694 FFFE FFFF")
    nominal = PortScale("V", 0.000315805780, 33523, 0.000315805800)
    before, gap, after = decode(first + second, 6)
    for block, volts, counts in ((before, [0, 1.000157], [65535, 65536]), (after, [-1.000157], [-2])):
        assert nominal.convert(block.raw["AIN0"]) == pytest.approx(volts, abs=1e-6)
        assert block.raw["encoder"].tolist() == counts
    assert after.index == 2 + 25
    assert gap == (before.end_s, after.start_s, "the device's buffer overflowed")


@given(samples=st.integers(1, 20), lost=st.sets(st.integers(0, 28)), sizes=cuts)
def test_every_whole_scan_keeps_its_number_however_packets_are_sized_lost_and_cut(samples, lost, sizes):
    words = scans(*range(10 * samples))
    data = b"".join(packet(n, words[n * samples :][:samples]) for n in range(30) if n not in lost)
    whole = [n for n in range(10 * samples) if all((3 * n + k) // samples not in lost for k in range(3))]
    emitted = decode(data, samples, sizes)
    assert numbers_of(emitted) == whole
    assert gaps_of(emitted) == [(a, b) for a, b in itertools.pairwise([-1, *whole]) if b > a + 1]


@given(samples=st.integers(1, 12), status_shift=st.integers(-2, 2), skipped=st.integers(1, 65535), sizes=cuts)
def test_a_gap_is_placed_by_its_marker_whichever_packet_brings_the_count(
    samples, status_shift, skipped, sizes
):
    later = range(10 + skipped, 10 + skipped + 20)
    words = scans(*range(10)) + MARKER + scans(*later)
    recovered = 30 // samples + status_shift
    data = b"".join(
        packet(n, words[n * samples :][:samples], *((2941, skipped) if n == recovered else ()))
        for n in range(len(words) // samples)
    )
    emitted = decode(data, samples, sizes)
    assert numbers_of(emitted)[:25] == [*range(10), *later[:15]]
    assert gaps_of(emitted) == [(9, 10 + skipped)]


@pytest.mark.parametrize("reported", [24, 25, 26])
def test_the_core_timer_settles_a_count_that_is_one_out(reported):
    data = packet(0, timed_scan(0) + timed_scan(1)) + packet(1, [0xFFFF] * 5 + timed_scan(27), 2941, reported)
    emitted = decode(data, 10, rate_hz=TIMER_HZ)
    assert numbers_of(emitted, TIMER_HZ) == [0, 1, 27]
    assert gaps_of(emitted, TIMER_HZ) == [(1, 27)]


def test_the_packet_counter_wraps_without_a_gap():
    emitted = decode(b"".join(packet(n, scans(n)) for n in range(65540)), 3)
    assert numbers_of(emitted) == list(range(65540))


def test_all_ones_are_data_unless_they_fill_one_scan():
    (block,) = decode(packet(0, [5, 0xFFFF, 0xFFFF, 0xFFFF, 1, 0]), 6)
    assert block.raw.tolist() == [(5, -1), (0xFFFF, 1)]


def test_an_encoder_alone_can_read_minus_one():
    (block,) = decode(packet(0, [0x00FF, 0xFFFF, 0xFFFF]), 3, ports=["encoder"])
    assert block.raw.tolist() == [(-1,)]


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        (packet(1, scans(1), 2942), "could not finish one scan"),
        (packet(1, scans(1), 2943), "more scans than it can count"),
        (packet(1, [], 2944), "ended its stream"),
        (packet(1, scans(1), 2945), "buffer was full"),
        (packet(1, scans(1), 1234), "stream error 1234"),
        (packet(1, scans(1, 2)), "wrong length"),
        (b"HTTP/1.1 400 Bad Request", "something other than"),
        (packet(0, scans(0)), "cannot be counted"),
        (packet(1, MARKER) + packet(3, scans(9)), "cannot be counted"),
        (packet(1, MARKER) + b"".join(packet(n, scans(9)) for n in range(2, 12000)), "cannot be counted"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_stream_that_cannot_be_trusted_ends_after_its_good_scans(rest, message):
    emitted = []
    with pytest.raises(DeviceError, match=message):
        decode(packet(0, scans(0)) + rest, 3, emitted=emitted)
    assert numbers_of(emitted) == [0]


def test_packets_lost_during_an_overflow_end_the_stream():
    with pytest.raises(DeviceError, match="cannot be counted"):
        decode(packet(0, scans(0), 2940) + packet(2, scans(40)), 3)


words = st.lists(st.sampled_from([0, 1, 4000, 0xFFFF, 0xFFFF]), min_size=5, max_size=5)
odd_packets = st.builds(packet, st.integers(0, 4), words, st.sampled_from([0, 2940, 2941]), st.integers(0, 3))


@given(st.lists(odd_packets | st.binary(max_size=30)), cuts, st.sampled_from([NO_TIMER_HZ, TIMER_HZ]))
def test_arbitrary_bytes_give_ordered_blocks_or_a_device_error(pieces, sizes, rate_hz):
    emitted = []
    with contextlib.suppress(DeviceError):
        decode(b"".join(pieces), 5, sizes, rate_hz, emitted=emitted)
    next_index, after_gap = 0, False
    for each in emitted:
        if isinstance(each, Block):
            assert each.index >= next_index if after_gap else each.index == next_index
            next_index = each.index + len(each.raw)
        after_gap = isinstance(each, Gap)


def test_the_timer_is_streamed_only_where_there_is_room():
    ports = [f"AIN{n}" for n in range(7)] + ["encoder"]
    assert ScanList(ports, 10_000).addresses == [0, 2, 4, 6, 8, 10, 12, 3000, 4899]
    assert ScanList(ports, 5_000).addresses[9:] == [61520, 4899]


def test_too_many_samples_are_refused_with_the_arithmetic():
    with pytest.raises(
        SettingError, match=r"6 scan list .* × 20000 Hz = 120000 samples/s.* 16666 Hz"
    ) as raised:
        ScanList(["AIN0", "AIN1", "AIN2", "AIN3", "encoder"], 20_000)
    assert raised.value.key == "rate_hz"


@pytest.mark.parametrize("port", ["AIN14", "AIN01", "ain0", "0", "FIO0", ""])
def test_an_unknown_port_is_refused(port):
    with pytest.raises(SettingError, match="AIN0 to AIN13") as raised:
        ScanList([port], 1000)
    assert raised.value.key == "port"
