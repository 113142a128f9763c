"""The Same Sky AMT21 absolute encoder, on RS-485."""

import time
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, NamedTuple, NoReturn

from pydantic import Field

from drivers.base import DeviceError, Emit, Identity, Sensor, check_ports
from drivers.blocks import PortScale, now
from drivers.links.readings import Pace, Readings
from drivers.links.serial_line import Items, Port, SerialLink
from drivers.links.shared_lines import Baud, LineUse, Rate, SerialSettings
from rig.model.message import Message

COUNTS = 1 << 14
_LABEL = Message("The AMT21")
_TIMEOUT_S = 0.25
_TURNAROUND_S = 0.001  # one USB frame
_SETTLE_S = 0.02  # longer than an adapter holds a byte back
_JITTER_COUNTS = COUNTS * 0.5 / 360  # more than twice the encoder's stated accuracy
_ATTEMPTS = 6


class Amt21Settings(SerialSettings):
    baud: Baud = 115200
    rate_hz: Rate = 100.0
    node: Annotated[int, Field(ge=0, le=0xFC, multiple_of=4)] = 0x54
    bits: Literal[12, 14] = 14
    max_speed_rpm: Annotated[float, Field(gt=0)] = 1000.0


class Position(NamedTuple):
    counts: int
    sent_s: float
    heard_s: float


def decode_position(reply: bytes, bits: int = 14) -> int | None:
    """In 14-bit counts, or None unless it is two bytes whose odd and even bits each have odd parity."""
    word = int.from_bytes(reply, "little")
    if len(reply) != 2 or not (word & 0x5555).bit_count() & (word & 0xAAAA).bit_count() & 1:
        return None
    return word & (COUNTS - (1 << 14 - bits))


def _apart(one: Position, other: Position) -> int:
    return abs((one.counts - other.counts + COUNTS // 2) % COUNTS - COUNTS // 2)


class StepCheck:
    """One damaged word in four passes the parity check, so each position must also fit its neighbours."""

    def __init__(self, first: Position, max_speed_rpm: float) -> None:
        self._last = first
        self._counts_per_s = max_speed_rpm / 60 * COUNTS

    def accepts(self, position: Position, following: Position | None) -> bool:
        step = _apart(self._last, position)
        if step > _JITTER_COUNTS:
            if following is None or step > self._counts_per_s * (position.heard_s - self._last.sent_s):
                return False
            if _apart(self._last, following) < step / 4:  # out and straight back: no drum does that
                return False
        self._last = position
        return True


class Amt21(Sensor[Amt21Settings]):
    settings_type = Amt21Settings

    def __init__(self, settings: Amt21Settings, ports: Sequence[str]) -> None:
        super().__init__(settings, ports)
        check_ports(ports, ["angle"], _LABEL)
        unit = ("node", settings.node)
        self.line_use = LineUse(settings, settings.rate_hz, 3, _TURNAROUND_S, "amt21", unit).checked()
        self._link = SerialLink(self.line_use, _LABEL)
        self._request = bytes([settings.node])
        self._heard = b""

    @property
    def rate_hz(self) -> float:
        return self.settings.rate_hz

    async def connect(self) -> Identity:
        warnings = await self._link.open()
        await self._link.run(self._first_position)
        scales = {"angle": PortScale("deg", 360 / COUNTS)}
        return Identity("Same Sky AMT21", rate_hz=self.rate_hz, ports=scales, warnings=warnings)

    async def close(self) -> None:
        await self._link.close()

    async def stream(self, emit: Emit) -> NoReturn:
        await self._link.pump(self._batches(await self._link.run(self._first_position)), emit)

    def _first_position(self, port: Port) -> Position:
        """Takes two whole replies that agree, and learns from their length whether the adapter echoes."""
        earlier, silences = None, 0
        for _ in range(_ATTEMPTS):
            port.read(wait=False)
            sent_s = port.write(self._request)
            heard = port.read_until(lambda data: len(data) >= 2, _TIMEOUT_S)
            self._heard = heard.data + port.read_until(lambda _: False, _SETTLE_S).data
            echoes = len(self._heard) == 3 and self._heard.startswith(self._request)
            counts = decode_position(self._heard[echoes:], self.settings.bits)
            if counts is not None:
                position = Position(counts, sent_s, heard.time_s)
                if earlier and echoes == port.echoes and self._check(earlier).accepts(position, position):
                    return position
                earlier, port.echoes = position, echoes
            elif len(heard.data) < 2 and (silences := silences + 1) == _ATTEMPTS // 2:
                break
        raise self._failure()

    def _check(self, first: Position) -> StepCheck:
        return StepCheck(first, self.settings.max_speed_rpm)

    def _batches(self, first: Position) -> Iterator[Items]:
        """A position is held back for one poll, until the line and the next position bear it out."""
        readings, pace, check = Readings(["angle"], self.rate_hz), Pace(self.rate_hz), self._check(first)
        port, held = self._link.port, None
        while not readings.failing:
            while wait_s := pace.wait_s:
                time.sleep(min(wait_s, 0.1))
                yield []
            pace.step()
            with port.turn():
                stragglers = port.read(wait=False).data
                position = None if stragglers else self._poll(port)
                if position is None:
                    # Replies carry no address, so one still on its way must not meet the next request.
                    answered = len(self._heard) > bool(port.echoes)
                    port.discard_until_quiet(_SETTLE_S if answered else _TIMEOUT_S)
            if held and not stragglers and check.accepts(held, position):
                yield readings.add(held.sent_s + self.settings.seconds_for(1), [held.counts])
            elif held:
                yield readings.miss(Message("a reply of the encoder was not plausible"))
            if position is None:
                yield readings.miss(Message("a reply of the encoder was damaged or late"))
            held = position
        raise self._failure()

    def _poll(self, port: Port) -> Position | None:
        echo = self._request if port.echoes else b""
        sent_s = port.write(self._request)
        self._heard = port.read_until(lambda data: len(data) >= len(echo) + 2, _TIMEOUT_S).data
        counts = decode_position(self._heard[len(echo) :], self.settings.bits)
        return (
            Position(counts, sent_s, now()) if counts is not None and self._heard.startswith(echo) else None
        )

    def _failure(self) -> DeviceError:
        if len(self._heard) > 2 and 0 in (self._heard[0], self._heard[-1]):
            return DeviceError(
                "{name} sends stray zero bytes with its replies, so they cannot be trusted.",
                "Fit bias resistors to the RS-485 line, or use an adapter that has them.",
                name=self._link.name,
            )
        node = Message("[node {node:#04x}](setting:node = {node:#04x})", node=self.settings.node)
        return self._link.no_answer(self._request, self._heard, node)
