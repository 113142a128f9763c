import asyncio
import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers import SettingError
from drivers.line.formats import LineSplitter, ShapeCheck, SicsFormat, TextFormat
from tests.drivers.serial_bench import (
    Scripted,
    Wires,
    chunks,
    cuts,
    listen,
    listening,
    make,
    read,
    refuses,
    simulated,
    wired,
)

# This and the other MT-SICS replies are in the tests of github.com/Atlantis-Software/mt-sics.
SICS_100_G = b"S S     100.00 g\r\n"
ARDUINO = {"preset": "arduino", "tares_at_start": False}
texts = st.binary(max_size=20) | st.text("0123456789.,-+e \t\r\n\0S*g", max_size=20).map(str.encode)


def values_of(text_format, data):
    return [numbers.values for line in LineSplitter().feed(data) if (numbers := text_format.parse(line))]


def plain(template="", ports=("1",), decimal_comma=False, checksum=False):
    return TextFormat(template, ports, decimal_comma, checksum)


@pytest.mark.parametrize(
    ("reply", "grams"),
    [
        (SICS_100_G, 100),
        (b"S D     129.07 g\r\n", 129.07),
        (b"S +\r\n", math.inf),
        (b"S -\r\n", -math.inf),
        (b"S I\r\n", math.nan),
    ],
    ids=["stable", "unstable", "overload", "underload", "busy"],
)
def test_the_published_mt_sics_replies(reply, grams):
    assert values_of(SicsFormat("g"), reply) == [pytest.approx((grams,), nan_ok=True)]


async def test_a_balance_is_asked_and_answers_in_the_published_frames():
    replies = {b"SI\r\n": SICS_100_G, b"I4\r\n": b'I4 A "1234567"\r\n'}
    async with Scripted(replies.get) as device:
        heard = await listen(
            make("line", ["weight"], address=device.address, preset="mt-sics", timeout_s=5), 1
        )
    assert (heard.identities[0].serial, heard.raw("weight")[0]) == ("1234567", 100)


@pytest.mark.parametrize(
    ("text_format", "line", "values"),
    [
        (plain(), b" -12.5 ", (-12.5,)),
        (plain(), b"1.5e3", (1500,)),
        (plain(), b"ovf", (math.inf,)),
        (plain(), b"12,5", None),
        (plain(), b"12.5 kg", None),
        (plain(), b"1\x002.5", None),
        (plain(decimal_comma=True), b"12,5", (12.5,)),
        (plain(decimal_comma=True), b"1.250", None),
        (plain(ports=["3", "1"]), b"1, 2\t3", (3, 1)),
        (plain(ports=["2"]), b"12", None),
        (plain("t={} Load: {f} kg (net)", ["f"]), b"t=5  Load:-7.25kg (net)", (-7.25,)),
        (plain("Load: {f} kg", ["f"]), b"Load: 7.25 lb", None),
        (plain("{a} {b}", ["a", "b"]), b"1234", None),
        (plain(checksum=True), b"12.5*18", (12.5,)),  # 31 ^ 32 ^ 2E ^ 35
        (plain(checksum=True), b"12.5", None),
    ],
)
def test_a_line_is_read_whole_or_not_at_all(text_format, line, values):
    assert values_of(text_format, line + b"\n") == ([values] if values else [])


@given(st.lists(texts), cuts)
def test_any_bytes_give_the_same_lines_however_they_are_cut_and_break_no_parser(parts, places):
    data, splitter = b"".join(parts), LineSplitter()
    lines = [line for piece in chunks(data, places) for line in splitter.feed(piece)]
    assert lines == LineSplitter().feed(data)
    for text_format in (SicsFormat("g"), plain(), plain("{1}g", decimal_comma=True), plain(checksum=True)):
        assert all(len(values) == 1 for values in values_of(text_format, data))


def test_a_line_without_end_is_not_kept_and_is_no_number():
    splitter = LineSplitter()
    assert [splitter.feed(b"1" * 1000) for _ in range(3)] == [[], [], []]
    assert [plain().parse(line) for line in splitter.feed(b"\n")] == [None]


@given(st.integers(-99_999_999, 99_999_999), st.integers(0, 18))
def test_no_lost_byte_changes_a_weight_in_mt_sics(hundredths, lost):
    line = f"S D {hundredths / 100:10.2f} kg\r\n".encode()
    assert values_of(SicsFormat("kg"), line[:lost] + line[lost + 1 :]) in ([], [(hundredths / 100,)])


def passed(data):
    numbers = [found for line in LineSplitter().feed(data) if (found := plain().parse(line))]
    check = ShapeCheck(numbers[:20])
    pairs = pairwise(numbers[20:])
    return np.array([one.values[0] for one, following in pairs if check.accepts(one, following)])


@pytest.mark.parametrize("decimals", [0, 2])
@pytest.mark.parametrize("level", [0, 10, 100, -345, 8123])
def test_with_no_checksum_a_lost_byte_passes_only_if_it_hides_in_the_noise(level, decimals):
    values = level + np.random.default_rng(1).uniform(-1, 1, 40)
    lines = [f"{value:.{decimals}f}\n".encode() for value in values]
    assert len(passed(b"".join(lines))) == 19
    data = b"".join(lines)
    for lost in range(len(b"".join(lines[:20])), len(b"".join(lines[:-3]))):
        # Six typical steps, each at most 1 in this noise, beyond neighbours that are within 1.
        assert passed(data[:lost] + data[lost + 1 :]) == pytest.approx(level, abs=7)


def test_a_true_step_or_a_fall_through_a_power_of_ten_loses_no_line():
    values = [0.1] * 25 + [1200.0] * 5 + list(np.arange(1190, -20, -7.5))
    assert list(passed(b"".join(b"%.2f\n" % value for value in values))) == values[20:-1]


async def test_an_arduino_with_three_columns():
    _, values = await read("line", {"1": 12.5, "3": -0.25}, **ARDUINO, rate_hz=30)
    assert values == {"1": 12.5, "3": -0.25}


async def test_lost_bytes_never_change_the_plain_numbers_of_an_arduino():
    wires = Wires({"1": 123.4567}, ["lost-bytes"])
    async with (
        wired("line", wires, **ARDUINO, rate_hz=200, baud=115200) as driver,
        listening(driver) as (heard, until),
    ):
        await until(lambda: len(heard.gaps) >= 6)
    assert set(heard.raw("1")) == {123.4567}


async def test_an_arduino_that_was_lost_is_not_trusted_again_since_it_may_have_tared_under_load():
    wires = Wires({"1": 5.0})
    async with wired("line", wires, preset="arduino", rate_hz=50) as driver:
        await listen(driver)  # closing it on purpose is no loss
        async with listening(driver) as (heard, until):
            await until(lambda: heard.scans)
            wires.faults.add("unplug")
            await until(lambda: heard.errors)
        wires.faults.clear()
        await refuses(driver, "may have tared itself")


async def test_lines_of_another_form_are_quoted():
    async def quoted(port, device, words, **config):
        async with simulated("line", Wires({port: 5.0}), **device) as (_, settings):
            await refuses(make("line", [port], address=settings["address"], rate_hz=20, **config), words)

    labelled, in_kg = {"preset": "custom", "format": "Load: {1} kg"}, {"preset": "mt-sics", "unit": "kg"}
    await asyncio.gather(
        quoted("1", labelled, "'Load: 5.0000 kg', not one number", preset="arduino", start_up_s=0),
        quoted("weight", in_kg, "5.0000 kg', not a weight in the unit", preset="mt-sics", timeout_s=0.1),
    )


@pytest.mark.parametrize(
    ("port", "settings", "key"),
    [
        ("force", {"preset": "arduino"}, "port"),
        ("1", {"preset": "mt-sics"}, "port"),
        ("weight", {"preset": "mt-sics", "request": "S"}, "request"),
        ("1", {"preset": "custom"}, "format"),
        ("a", {"preset": "custom", "format": "{a}{b}"}, "format"),
        ("a", {"preset": "custom", "format": "{a},{a}"}, "format"),
        ("c", {"preset": "custom", "format": "{a},{b}"}, "port"),
        ("1", {"preset": "arduino", "rate_hz": 500}, "rate_hz"),
    ],
)
def test_a_mistake_in_the_config_names_its_key(port, settings, key):
    with pytest.raises(SettingError) as raised:
        make("line", [port], **settings)
    assert raised.value.key == key
