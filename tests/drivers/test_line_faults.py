"""Every serial sensor meets every fault of a line. They run side by side, to save time."""

import asyncio
from typing import NamedTuple

import numpy as np
import pytest

from drivers import now
from sim_hw.devices import serial_line
from sim_hw.devices.line_faults import LINE_FAULTS
from tests.drivers.serial_bench import Wires, listening, needs_terminals, wired


class Kind(NamedTuple):
    driver: str
    port: str
    unit: float  # of the ramp, in the device's own unit
    step: float  # what the device rounds to
    settings: dict
    polled: bool = True


LOAD = {
    "address": 8,
    "type": "int32",
    "word_order": "low-first",
    "scale": 0.001,
    "status": {"address": 10, "invalid_bits": [0], "overload_bits": [1]},
}
QUICK = {"baud": 115200, "rate_hz": 50}
ARDUINO = QUICK | {"preset": "arduino", "tares_at_start": False}
KINDS = {
    "gsv8": Kind("gsv8", "2", 0.001, 1e-6, {"rate_hz": 50}, polled=False),
    "amt21": Kind("amt21", "angle", 0.25, 0.022, QUICK),
    "keller-30": Kind("keller-30", "P1", 0.25, 4e-5, QUICK),
    "laumas-tlb": Kind("laumas-tlb", "gross", 1, 0.01, QUICK),
    "modbus": Kind("modbus", "load", 1, 0.001, QUICK | {"transport": "rtu", "registers": {"load": LOAD}}),
    "mt-sics": Kind("line", "weight", 1, 0.01, QUICK | {"preset": "mt-sics"}),
    "arduino": Kind("line", "1", 1, 1e-4, ARDUINO | {"checksum": True}, polled=False),
    "custom": Kind(
        "line",
        "f",
        1,
        1e-4,
        QUICK | {"preset": "custom", "format": "F={f}", "request": "F", "checksum": True},
    ),
}
MODBUS_TCP = KINDS["modbus"]._replace(settings={"transport": "tcp", "registers": {"load": LOAD}})
HARMLESS = ("echo", "stray-zero", "split-frames", "merged-frames", "mid-frame", "left-streaming")
LOSSY = ("late-reply", "lost-bytes", "lost-frames")
FLAGS = {"invalid-reading": np.isnan, "overload": np.isposinf}
OUTAGES = ("unplug", "half-open")


class Ramp(Wires):
    """Rises steadily and remembers what it gave, so that each value shows when it was taken."""

    def __init__(self, kind, faults=()):
        super().__init__({kind.port: self._rise}, faults)
        self.kind = kind
        self._start_s = now()
        self._given, self._given_s = [], []

    def _rise(self, times_s):
        values = self.kind.unit * (100 + 15 * (times_s - self._start_s))
        self._given += list(values)
        self._given_s += list(times_s)
        return values

    def check(self, heard):
        """Every value is one that was given, none comes twice, and none is older than its request."""
        values = heard.identities[0].ports[self.kind.port].convert(heard.raw(self.kind.port))
        errors = np.abs(values[:, None] - np.array(self._given))
        assert errors.min(axis=1).max() <= 0.6 * self.kind.step
        assert (np.diff(heard.times_s) > 0).all()
        assert (np.diff(values) >= 0).all()
        given_s = np.array(self._given_s)
        latest_s = np.where(errors <= 0.6 * self.kind.step, given_s, -np.inf).max(axis=1)
        assert len(values) <= (errors <= 0.6 * self.kind.step).any(axis=0).sum()
        if self.kind.polled:
            assert (latest_s >= heard.times_s - 0.002).all()


async def side_by_side(trial, kinds):
    results = await asyncio.gather(*map(trial, kinds.values()), return_exceptions=True)
    for name, result in zip(kinds, results, strict=True):
        if isinstance(result, BaseException):
            result.add_note(f"with {name}")
            raise result


def without(*names):
    return {name: kind for name, kind in KINDS.items() if name not in names}


@pytest.fixture(params=["terminal", pytest.param("socket", marks=pytest.mark.soak)])
def either_port(request, monkeypatch):
    if request.param == "socket":
        monkeypatch.setattr(serial_line, "has_terminals", lambda: False)


def test_every_fault_of_the_simulator_is_tried_here():
    tried = {*HARMLESS, *LOSSY, *FLAGS, *OUTAGES, "port-held", "reboot-on-open"}
    assert tried == {*LINE_FAULTS, "unplug"}


async def flows(kind, faults, scans=20, gaps=0):
    wires = Ramp(kind, faults)
    async with wired(kind.driver, wires, **kind.settings) as driver, listening(driver) as (heard, until):
        await until(lambda: len(heard.gaps) >= gaps)
        scans += heard.scans
        await until(lambda: heard.scans >= scans)
    wires.check(heard)
    return heard


async def test_every_sensor_works_where_there_is_no_pseudo_terminal(monkeypatch):
    monkeypatch.delattr("os.openpty", raising=False)
    await side_by_side(lambda kind: flows(kind, (), scans=5), KINDS)


@pytest.mark.parametrize("fault", HARMLESS)
async def test_readings_flow_unchanged_in_spite_of(fault, either_port):
    kinds = without("amt21") if fault == "stray-zero" else KINDS
    await side_by_side(lambda kind: flows(kind, [fault], scans=10), kinds)


async def test_the_amt21_refuses_a_line_with_stray_zeros_since_its_replies_have_no_frame():
    wires = Ramp(KINDS["amt21"], ["stray-zero"])
    async with wired("amt21", wires) as driver, listening(driver) as (heard, until):
        await until(lambda: any("bias resistors" in error for error in heard.errors))
    assert not heard


@pytest.mark.parametrize("fault", LOSSY)
async def test_a_loss_is_a_gap_and_never_a_wrong_value(fault, either_port):
    # Only a reply can be late. An Arduino's lines are timed as they come, so one that is lost shifts nothing.
    spared = {"late-reply": ("gsv8", "arduino"), "lost-frames": ("gsv8", "arduino")}.get(fault, ())
    await side_by_side(lambda kind: flows(kind, [fault], scans=3, gaps=1), without(*spared))


@pytest.mark.soak
async def test_no_wrong_value_comes_of_all_the_faults_at_once():
    faults = [*HARMLESS, "late-reply", "lost-bytes"]
    amt21_faults = [fault for fault in faults if fault != "stray-zero"]
    await side_by_side(
        lambda kind: flows(kind, amt21_faults if kind.driver == "amt21" else faults, scans=40, gaps=3), KINDS
    )


@pytest.mark.parametrize("fault", FLAGS)
async def test_a_flagged_reading_is_never_a_number(fault):
    async def trial(kind):
        wires = Ramp(kind, [fault])
        async with wired(kind.driver, wires, **kind.settings) as driver, listening(driver) as (heard, until):
            await until(lambda: heard.scans >= 3)
        assert FLAGS[fault](heard.raw(kind.port)).all()

    await side_by_side(trial, without("amt21") | {"modbus-tcp": MODBUS_TCP})


@pytest.mark.parametrize("fault", OUTAGES)
async def test_an_outage_is_an_error_and_the_driver_connects_again(fault, either_port):
    async def trial(kind):
        wires = Ramp(kind)
        async with wired(kind.driver, wires, **kind.settings) as driver, listening(driver) as (heard, until):
            await until(lambda: heard.scans)
            errors = len(heard.errors)
            wires.faults.add(fault)
            await until(lambda: len(heard.errors) > errors)
            wires.faults.clear()
            scans = heard.scans
            await until(lambda: heard.scans > scans + 3)
        assert len(heard.identities) >= 2
        wires.check(heard)

    await side_by_side(trial, KINDS | {"modbus-tcp": MODBUS_TCP})


@needs_terminals
async def test_a_port_that_another_program_holds_is_named_and_works_once_it_is_free():
    async def trial(kind):
        wires = Ramp(kind, ["port-held"])
        async with wired(kind.driver, wires, **kind.settings) as driver, listening(driver) as (heard, until):
            await until(lambda: heard.errors)
            wires.faults.clear()
            await until(lambda: heard.scans)
        assert heard.errors[0].startswith("Another program holds the serial port")
        wires.check(heard)

    await side_by_side(trial, KINDS)


async def test_what_an_arduino_prints_as_it_restarts_is_no_reading(either_port):
    kinds = {
        "unasked": KINDS["arduino"]._replace(settings=ARDUINO),
        "asked": KINDS["arduino"]._replace(settings=ARDUINO | {"request": "?\n"}),
    }
    await side_by_side(lambda kind: flows(kind, ["reboot-on-open"], scans=5), kinds)
