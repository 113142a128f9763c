"""The ME-Systeme GSV-8 bridge amplifier, streaming over a serial port."""

import math
import struct
from collections.abc import Iterator, Sequence
from typing import Annotated, NoReturn

import numpy as np
from pydantic import Field

from drivers.base import DeviceError, Emit, Identity, Sensor, check_ports
from drivers.blocks import Block, Gap, PortScale
from drivers.gsv8.frame_clock import FrameClock, Timed
from drivers.gsv8.frames import (
    FLOAT32,
    FrameDecoder,
    Layout,
    Response,
    decode_values,
    encode_request,
    find_answer,
    frame_bytes,
)
from drivers.links.serial_line import SILENCE_S, Items, Port, SerialLink
from drivers.links.shared_lines import Baud, LineUse, SerialSettings
from rig.model.message import Message

STOP, START, ONE_VALUE, WRITE_VALUE_COUNT, READ_RATE, WRITE_RATE = 0x23, 0x24, 0x3B, 0x4A, 0x8A, 0x8B
_LABEL = Message("The GSV-8")
_ACCEPTED = (0x00, 0x01)
_PORTS = tuple("12345678")
_QUIET_S = 0.04
_BLOCK_S = 0.03
_TIMEOUT_S = 0.5
_ATTEMPTS = 3


class Gsv8Settings(SerialSettings):
    baud: Baud = 115200
    rate_hz: Annotated[float, Field(ge=1, le=12_000)] = 200.0


class Gsv8(Sensor[Gsv8Settings]):
    settings_type = Gsv8Settings

    def __init__(self, settings: Gsv8Settings, ports: Sequence[str]) -> None:
        super().__init__(settings, ports)
        check_ports(ports, _PORTS, _LABEL)
        self._values = self._values_needed = max(map(int, ports), default=1)
        self._real_rate_hz = settings.rate_hz
        self.line_use = LineUse(settings, settings.rate_hz, frame_bytes(self._values)).checked()
        self._link = SerialLink(self.line_use, _LABEL)

    @property
    def rate_hz(self) -> float:
        return self.settings.rate_hz

    async def connect(self) -> Identity:
        warnings = await self._link.open()
        await self._link.run(self._set_up)
        if not math.isclose(self._real_rate_hz, self.rate_hz, rel_tol=0.01):
            warnings += (
                Message(
                    "{name} runs at {real_rate_hz:g} Hz, not {rate_hz:g} Hz.",
                    name=self._link.name,
                    real_rate_hz=self._real_rate_hz,
                    rate_hz=self.rate_hz,
                ),
            )
        scales = {port: PortScale("mV/V", jitters=True) for port in self.ports}
        return Identity("ME-Systeme GSV-8", rate_hz=self._real_rate_hz, ports=scales, warnings=warnings)

    async def close(self) -> None:
        await self._link.close(last_words=encode_request(STOP))

    async def stream(self, emit: Emit) -> NoReturn:
        await self._link.pump(self._batches(self._link.port), emit)

    def _set_up(self, port: Port) -> None:
        """Changes only what must change, since the amplifier keeps its settings."""
        self._stop(port)
        if not math.isclose(self._read_rate(port), self.rate_hz, rel_tol=1e-6):
            self._command(port, WRITE_RATE, struct.pack(">f", self.rate_hz))
        self._real_rate_hz = self._read_rate(port)
        if not self._frames_suit(port):
            self._command(port, WRITE_VALUE_COUNT, struct.pack(">BH", 0, self._values_needed))
            if not self._frames_suit(port):
                raise DeviceError(
                    "{name} sends {values} values a frame at {real_rate_hz:g} Hz, which lacks a configured "
                    "port or is more than {baud} baud carries.",
                    "Set it to send channels 1 to {values_needed} with its maker's software.",
                    name=self._link.name,
                    values=self._values,
                    real_rate_hz=self._real_rate_hz,
                    baud=self.settings.baud,
                    values_needed=self._values_needed,
                )

    def _stop(self, port: Port) -> None:
        """It may be streaming already, and then its response is lost among the measurements."""
        port.write(encode_request(STOP))
        port.read_until(bool, _TIMEOUT_S)
        port.discard_until_quiet(_QUIET_S)

    def _read_rate(self, port: Port) -> float:
        payload = self._command(port, READ_RATE)
        rate_hz = float(struct.unpack(">f", payload)[0]) if len(payload) == 4 else math.nan
        if not 0.01 < rate_hz < 1e6:
            raise self._link.no_answer(b"", b"\xaa" + payload)
        return rate_hz

    def _frames_suit(self, port: Port) -> bool:
        layout = self._ask(port, encode_request(ONE_VALUE), Layout)
        if not isinstance(layout, Layout) or layout.data_type != FLOAT32:
            raise DeviceError(
                "{name} sends whole numbers, whose scale is not certain.",
                "Set its data type to float with its maker's software.",
                name=self._link.name,
            )
        self._values = layout.values
        load = self._real_rate_hz * self.settings.seconds_for(frame_bytes(layout.values))
        return layout.values >= self._values_needed and load <= 1

    def _command(self, port: Port, command: int, payload: bytes = b"") -> bytes:
        response = self._ask(port, encode_request(command, payload), Response)
        assert isinstance(response, Response)
        if response.code not in _ACCEPTED:
            raise DeviceError(
                "{name} refused command {command:#04x} with code {code:#04x}.",
                "Check that it offers this [sample rate](setting:rate_hz) and these ports, "
                "and that its settings are not locked.",
                name=self._link.name,
                command=command,
                code=response.code,
            )
        return response.payload

    def _ask(self, port: Port, request: bytes, kind: type[Response | Layout]) -> Response | Layout:
        """Every request here may safely be sent again."""
        for _ in range(_ATTEMPTS):
            port.read(wait=False)
            port.write(request)
            heard = port.read_until(lambda data: isinstance(find_answer(data), kind), _TIMEOUT_S).data
            if isinstance(answer := find_answer(heard), kind):
                return answer
            self._stop(port)
            if not heard.removeprefix(request):
                break
        raise self._link.no_answer(request, heard)

    def _batches(self, port: Port) -> Iterator[Items]:
        decoder = FrameDecoder(self._values)
        clock = FrameClock(self._real_rate_hz, self.settings.seconds_for(decoder.size))
        port.read(wait=False)
        heard_s = sent_s = port.write(encode_request(START))
        ready: list[Timed] = []
        begun = False
        while True:
            arrival = port.read()
            runs = decoder.feed(arrival.data)
            counts = [(round(run.skipped / decoder.size), len(run.frames)) for run in runs]
            behind = sum(map(sum, counts)) + decoder.waiting
            for run, (lost, count) in zip(runs, counts, strict=True):
                behind -= lost + count
                ready += clock.add(run.frames, lost if begun else 0, behind, arrival)
                heard_s, begun = arrival.time_s, True
            if arrival.asked_s - heard_s > SILENCE_S + 2 / self._real_rate_hz:
                raise DeviceError(
                    "{name} has stopped sending measurements.",
                    "Check its power and its cable.",
                    name=self._link.name,
                )
            if ready and arrival.time_s - sent_s >= _BLOCK_S:
                yield self._items(ready)
                ready, sent_s = [], arrival.time_s
            yield []

    def _items(self, ready: list[Timed]) -> Items:
        items: Items = []
        starts = [n for n, timed in enumerate(ready) if n == 0 or timed.lost_after_s is not None]
        for start, end in zip(starts, [*starts[1:], len(ready)], strict=True):
            head, parts = ready[start], ready[start:end]
            times_s = np.concatenate([part.times_s for part in parts])
            values = decode_values([frame for part in parts for frame in part.frames])
            raw = np.empty(len(values), [(port, "<f4") for port in self.ports])
            for port in self.ports:
                raw[port] = values[:, int(port) - 1]
            if head.lost_after_s is not None:
                items.append(
                    Gap(head.lost_after_s, float(times_s[0]), Message("frames were lost on the serial line"))
                )
            items.append(Block(head.first, float(times_s[0]), raw, offsets_s=times_s - times_s[0]))
        return items
