"""Finding a port, sharing it, and saying why a device on it is silent."""

import asyncio
import errno
from contextlib import AsyncExitStack
from types import SimpleNamespace

import pytest
import serial

from drivers import SettingError
from drivers.links import serial_ports
from drivers.links.shared_lines import check_shared_lines
from sim_hw.devices import serial_line
from tests.drivers.serial_bench import (
    Wires,
    closing,
    listen,
    listening,
    make,
    needs_terminals,
    refuses,
    simulated,
)

BUS = {"address": "COM3", "baud": 115200}


@pytest.fixture
def adapters(monkeypatch):
    """Plugs USB adapters in, as far as the list of ports goes."""
    ports = []
    monkeypatch.setattr(serial_ports.list_ports, "comports", lambda: ports)
    return lambda path, number, vid=0: ports.append(
        SimpleNamespace(device=path, serial_number=number, vid=vid)
    )


@needs_terminals
@pytest.mark.parametrize("number", ["A50285BI", "A50285BIA"], ids=["as it is", "as Windows gives it"])
async def test_an_adapter_is_found_by_its_serial_number_and_ftdis_latency_is_warned_of(adapters, number):
    async with simulated("keller-30", Wires({"P1": 5.0})) as (_, settings):
        adapters("COM1", None)
        adapters(settings["address"], number, vid=0x0403)
        heard = await listen(make("keller-30", ["P1"], address="usb:a50285bi"), 1)
    assert heard.raw("P1")[0] == 5
    assert "latency timer" in heard.identities[0].warnings[0]


async def test_a_serial_number_that_is_missing_or_not_unique_is_refused(adapters):
    adapters("COM4", "0001")
    adapters("COM5", "0001")
    await refuses(make("gsv8", ["1"], address="usb:0002"), "This computer has: COM4 (usb:0001)")
    await refuses(make("gsv8", ["1"], address="usb:0001"), "more than one port: COM4, COM5")


@pytest.mark.parametrize(("timer_ms", "warned"), [(16, True), (1, False)])
def test_on_linux_the_latency_timer_is_read(tmp_path, monkeypatch, timer_ms, warned):
    (tmp_path / "ttyUSB7").mkdir()
    (tmp_path / "ttyUSB7" / "latency_timer").write_text(f"{timer_ms}\n")
    monkeypatch.setattr(serial_ports, "_USB_SERIAL_FOLDER", tmp_path)
    assert ("about 62 exchanges" in "".join(serial_ports.latency_warnings("/dev/ttyUSB7"))) == warned


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((errno.EACCES, "Permission denied"), "dialout"),
        ((errno.ENOENT, "No such file or directory"), "There is no serial port COM3"),
        (
            ("could not open port 'COM3': PermissionError(13, 'Access is denied.', None, 5)",),
            "Another program",
        ),
    ],
)
async def test_a_port_that_does_not_open_is_explained(monkeypatch, arguments, words):
    def refuse(*_, **__):
        raise serial.SerialException(*arguments)

    monkeypatch.setattr(serial, "Serial", refuse)
    await refuses(make("amt21", ["angle"], address="COM3"), words)


@needs_terminals
async def test_silence_is_put_down_to_its_likely_causes():
    async def blames(words, name, port, device, faults=(), **config):
        async with simulated(name, Wires({port: 1.0}, faults), **device) as (_, settings):
            await refuses(make(name, [port], address=settings["address"], **config), words)

    arduino = {"preset": "arduino", "start_up_s": 0}
    await asyncio.gather(
        blames('baud = 9600, parity = "none" and unit_id = 1', "keller-30", "P1", {"unit_id": 2}),
        blames("only the adapter's echo", "laumas-tlb", "gross", {"unit_id": 2}, ["echo"]),
        blames("node = 0x54", "amt21", "angle", {"node": 0x0C}),
        blames("baud = 115200", "gsv8", "1", {"baud": 230400}),
        blames("as at another baud rate", "line", "1", arduino | {"baud": 57600}, **arduino),
    )


@needs_terminals
async def test_a_second_driver_cannot_open_a_port_that_is_in_use():
    async with (
        simulated("gsv8", Wires({"1": 1.0})) as (_, settings),
        closing(make("gsv8", ["1"], **settings)) as first,
    ):
        await first.connect()
        await refuses(make("gsv8", ["1"], **settings), "Another program holds")


@pytest.mark.parametrize("on_terminal", [True, pytest.param(False, marks=pytest.mark.soak)])
async def test_devices_share_a_line_and_one_that_dies_spoils_no_other(monkeypatch, on_terminal):
    if not on_terminal:
        monkeypatch.setattr(serial_line, "has_terminals", lambda: False)
    devices = [("keller-30", "P1", 11.0), ("keller-30", "P1", 22.0), ("laumas-tlb", "gross", 33.0)]
    wires, heards, addresses = [Wires({port: value}, ["echo"]) for _, port, value in devices], [], set()
    async with AsyncExitStack() as stack:
        for unit_id, (name, port, _) in enumerate(devices, 1):
            device = simulated(name, wires[unit_id - 1], **BUS, unit_id=unit_id, rate_hz=50)
            _, settings = await stack.enter_async_context(device)
            heard, until = await stack.enter_async_context(listening(make(name, [port], **settings)))
            heards.append(heard)
            addresses.add(settings["address"])
        await until(lambda: all(heard.scans for heard in heards))
        wires[0].faults.add("half-open")
        await until(lambda: heards[0].errors)
        wires[0].faults.remove("half-open")
        before = [heard.scans for heard in heards]
        await until(lambda: all(heard.scans > scans for heard, scans in zip(heards, before, strict=True)))
    assert len(addresses) == 1
    for heard, (_, port, value) in zip(heards, devices, strict=True):
        assert set(heard.raw(port)) == {value}


@pytest.mark.parametrize(
    ("name", "port", "settings", "key", "words"),
    [
        ("keller-30", "P1", {}, "b.unit_id", "both would answer"),
        ("keller-30", "P1", {"unit_id": 2, "baud": 9600}, "b.baud", "115200 and the other baud = 9600"),
        ("keller-30", "P1", {"unit_id": 250}, "b.address", "cannot share"),
        ("amt21", "angle", {}, "b.address", "cannot share"),
        # 29 and 17 bytes of 86.8 µs, each with two pauses of 1.75 ms
        (
            "keller-30",
            "P1",
            {"unit_id": 2, "rate_hz": 150},
            "b.rate_hz",
            r"100 × 6.02 ms \(a\) \+ 150 × 4.98",
        ),
    ],
)
def test_what_cannot_share_a_line_is_refused(name, port, settings, key, words):
    drivers = {
        "a": make("laumas-tlb", ["gross"], **BUS, rate_hz=100),
        "b": make(name, [port], **BUS | settings),
    }
    with pytest.raises(SettingError, match=words) as raised:
        check_shared_lines(drivers)
    assert raised.value.key == key


@pytest.mark.parametrize("address", ["usb:", "socket://host", "http://host:80"])
def test_an_address_that_cannot_be_a_port_is_refused(address):
    with pytest.raises(SettingError) as raised:
        make("gsv8", ["1"], address=address)
    assert raised.value.key == "address"
