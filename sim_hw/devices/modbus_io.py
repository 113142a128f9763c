"""An I/O module that behaves as the register map in its config says, with a latching watchdog."""

import struct
from collections.abc import Mapping, Sequence
from typing import Any

from sim_hw.devices.base import Terminals
from sim_hw.devices.io_module import WatchedBits
from sim_hw.devices.modbus_rtu import ModbusUnit
from sim_hw.devices.modbus_tcp import NO_SUCH_ADDRESS, Refusal

_PORTS = 512
_READ_BY = {1: 1, 2: 2, 3: 3, 4: 4, 5: 1, 6: 3, 15: 1, 16: 3}  # the function that reads what each one reaches

Place = tuple[int, int]  # the function that reads it, and its address


def _place(entry: Mapping[str, Any]) -> Place:
    return _READ_BY[entry.get("function", 3)], entry["address"]


class ModbusModule(ModbusUnit):
    """Without a `trip_exception`, a tripped module accepts writes to its outputs and ignores them."""

    def __init__(self, settings: Mapping[str, Any], terminals: Terminals, seed: int) -> None:
        super().__init__(settings, terminals, seed)
        self.bits = WatchedBits(terminals, _PORTS)
        self._map = watchdog = settings["watchdog"]
        self._inputs = (settings.get("input_function", 2), settings.get("first_input", 0))
        self._outputs = (_READ_BY[settings.get("output_function", 15)], settings.get("first_output", 0))
        self._read_back = (self._outputs[0], settings.get("first_read_back", self._outputs[1]))
        self._starting = watchdog.get("start") or [watchdog["timeout"]]
        entries = [*self._starting, *watchdog["stop"], watchdog.get("feed") or watchdog["timeout"]]
        entries += [watchdog[key] for key in ("timeout", "running", "tripped")]
        self._stored = dict.fromkeys(map(_place, entries), 0)
        self._written: list[tuple[Place, int]] = []

    async def stop(self) -> None:
        await super().stop()
        self.bits.stop()

    def answer(self, request: bytes) -> bytes:
        self.bits.catch_up()
        if self.bits.running and self._feeds(request):
            self._run_watchdog()
        return super().answer(request)

    def read_bits(self, function: int, address: int, count: int) -> Sequence[bool]:
        return [bool(value) for value in self.read_registers(function, address, count)]

    def read_registers(self, function: int, address: int, count: int) -> Sequence[int]:
        return [self._value((function, each)) for each in range(address, address + count)]

    def write_bits(self, function: int, address: int, levels: Sequence[bool]) -> None:
        self.write_registers(function, address, levels)

    def write_registers(self, function: int, address: int, values: Sequence[int]) -> None:
        place = (_READ_BY[function], address)
        if place in self._stored and len(values) == 1:
            self._command(place, values[0])
            return
        self._refuse_if_tripped()
        ports = self._ports(self._outputs, place)
        if not ports:
            raise Refusal(NO_SUCH_ADDRESS)
        if not self.bits.tripped:
            levels = [bool(value >> bit & 1) for value in values for bit in range(len(ports))]
            self.bits.set_outputs(ports.start, levels)

    def _value(self, place: Place) -> int:
        if place in self._stored:
            return self._watchdog_value(place)
        self._refuse_if_tripped()
        # Where the two share a function, each reaches as far as the other's start.
        for first in sorted((self._inputs, self._read_back), reverse=True):
            if ports := self._ports(first, place):
                read = self.bits.inputs if first is self._inputs else self.bits.outputs
                return sum(level << bit for bit, level in enumerate(read(ports.start, len(ports))))
        raise Refusal(NO_SUCH_ADDRESS)

    def _ports(self, first: Place, place: Place) -> range:
        width = 1 if place[0] <= 2 else 16
        start = (place[1] - first[1]) * width
        return range(start, start + width) if place[0] == first[0] and 0 <= start < _PORTS else range(0)

    def _watchdog_value(self, place: Place) -> int:
        value = self._stored[place]
        flags = [(self._map["running"], self.bits.running), (self._map["tripped"], self.bits.tripped)]
        # A flag that holds comes last, so that it wins where the two share their bits.
        for flag, holds in sorted(flags, key=lambda each: each[1]):
            if _place(flag) == place != _place(self._map["timeout"]):
                mask = flag.get("mask", 0xFFFF)
                lowest = mask & -mask
                meant = flag.get("value", lowest)
                value = value & ~mask | (meant if holds else 0 if meant else lowest)
        return value

    def _command(self, place: Place, value: int) -> None:
        self._stored[place] = value
        self._written = [*self._written[-20:], (place, value)]
        if self._just_written(self._map["stop"]):
            self.bits.stop()
        elif self._just_written(self._starting) and not self.bits.tripped:
            self._run_watchdog()

    def _just_written(self, sequence: Sequence[Mapping[str, Any]]) -> bool:
        writes = [entry for entry in sequence if entry.get("function", 6) > 4]
        last = self._written[-len(writes) :]
        return len(last) == len(writes) and all(
            place == _place(entry) and value == entry.get("value", value)
            for (place, value), entry in zip(last, writes, strict=True)
        )

    def _feeds(self, request: bytes) -> bool:
        feed = self._map.get("feed")
        return not feed or request.startswith(struct.pack(">BH", feed["function"], feed["address"]))

    def _run_watchdog(self) -> None:
        if ticks := self._stored[_place(self._map["timeout"])]:
            self.bits.run_for(ticks * self._map["timeout"]["unit_s"])

    def _refuse_if_tripped(self) -> None:
        if self.bits.tripped and "trip_exception" in self._map:
            raise Refusal(self._map["trip_exception"])


DEVICE = ModbusModule
