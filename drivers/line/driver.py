"""A device that prints its readings as lines of text, unasked or on request."""

import time
from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, NamedTuple, NoReturn

from pydantic import Field

from drivers.base import DeviceError, Emit, Identity, Sensor, SettingError, check_ports
from drivers.blocks import PortScale, now
from drivers.line.formats import WRITE_A_LINE, LineSplitter, Numbers, ShapeCheck, SicsFormat, TextFormat
from drivers.links.readings import Pace, Readings
from drivers.links.serial_line import SILENCE_S, Items, Port, SerialLink
from drivers.links.shared_lines import LineUse, Rate, SerialSettings
from rig.model.message import Message

_PRESETS = {  # the model, and what begins a sentence about it
    "arduino": ("Arduino", Message("The Arduino")),
    "mt-sics": ("MT-SICS balance", Message("The MT-SICS balance")),
    "custom": ("text device", Message("The text device")),
}
_SICS_NOW, _SICS_SERIAL_NUMBER = b"SI\r\n", b"I4\r\n"
_NOT_FOR_SICS = ("format", "request", "decimal_comma", "checksum")
_GOOD_IN_A_ROW = 3
_STEADY_S = 0.1  # old lines may still come out of the adapter as the port opens, but all at once
_REMEMBERED_BYTES = 200


class LineSettings(SerialSettings):
    preset: Literal["arduino", "mt-sics", "custom"]
    rate_hz: Rate = 10.0
    unit: str = ""
    format: str = ""
    request: str = ""
    decimal_comma: bool = False
    checksum: bool = False
    timeout_s: Annotated[float, Field(ge=0.05, le=10)] = 0.25
    start_up_s: Annotated[float, Field(ge=0, le=60)] = 4.0
    tares_at_start: bool | None = None  # or else: if it is an Arduino, as most sketches for load cells do


class TimedLine(NamedTuple):
    time_s: float
    text: bytes  # empty if a request was not met in time


class LineSensor(Sensor[LineSettings]):
    settings_type = LineSettings

    def __init__(self, settings: LineSettings, ports: Sequence[str]) -> None:
        super().__init__(settings, ports)
        self._is_balance = settings.preset == "mt-sics"
        self._unit = settings.unit or ("g" if self._is_balance else "")
        self._request = _SICS_NOW if self._is_balance else settings.request.encode()
        self._format = self._balance_format() if self._is_balance else self._text_format()
        self.line_use = LineUse(settings, settings.rate_hz, len(self._request) + self._format.size).checked()
        self._model, label = _PRESETS[settings.preset]
        self._link = SerialLink(self.line_use, label)
        self._silence_s = SILENCE_S + 2 / settings.rate_hz + (4 * settings.timeout_s if self._request else 0)
        self._zero_lost = False
        self._first: list[Numbers] = []
        self._heard = b""
        self._looked_s = 0.0  # silence is judged by this, so that a busy computer never blames the device

    @property
    def rate_hz(self) -> float:
        return self.settings.rate_hz

    async def connect(self) -> Identity:
        if self._zero_lost:
            raise DeviceError(
                "{name} was lost, and may have tared itself under load as it started again.",
                "Unload it and give the command again. If it never tares itself, "
                "set [taring at start to off](setting:tares_at_start = false).",
                name=self._link.name,
            )
        warnings = await self._link.open()
        await self._first_readings()
        serial = await self._link.run(self._serial_number) if self._is_balance else ""
        scales = {port: PortScale(self._unit) for port in self.ports}
        return Identity(self._model, serial, rate_hz=self.rate_hz, ports=scales, warnings=warnings)

    async def close(self) -> None:
        await self._link.close()

    async def stream(self, emit: Emit) -> NoReturn:
        try:
            await self._link.pump(self._batches(self._link.port), emit)
        except DeviceError:
            tares = self.settings.tares_at_start
            self._zero_lost = self.settings.preset == "arduino" if tares is None else tares
            raise

    def _balance_format(self) -> SicsFormat:
        check_ports(self.ports, ["weight"], Message("An MT-SICS balance"))
        for key in self.settings.model_fields_set.intersection(_NOT_FOR_SICS):
            raise SettingError(
                key,
                "An MT-SICS balance has no use for it.",
                'Delete it, or use [the custom preset](setting:preset = "custom").',
            )
        return SicsFormat(self._unit)

    def _text_format(self) -> TextFormat:
        settings = self.settings
        if settings.preset == "custom" and not settings.format:
            raise SettingError("format", "It is missing.", WRITE_A_LINE)
        text_format = TextFormat(settings.format, self.ports, settings.decimal_comma, settings.checksum)
        check_ports(self.ports, list(filter(None, text_format.ports)), Message("The line"))
        return text_format

    async def _first_readings(self) -> None:
        """Sits out a restart, with whatever is printed on the way."""
        deadline_s = now() + self.settings.start_up_s * (not self._is_balance) + self._silence_s
        deadline_s += _GOOD_IN_A_ROW / self.rate_hz
        times_s: list[float] = []
        good: list[Numbers] = []
        lines = await self._link.run(self._lines)
        while True:
            for line in await self._link.run(lambda _: next(lines)):  # step by step, to be cancelled at once
                numbers = self._format.parse(line.text)
                if not numbers or (times_s and line.time_s - times_s[-1] > self._silence_s):
                    times_s, good = [], []
                if numbers:
                    times_s, good = [*times_s, line.time_s], [*good, numbers]
            if len(good) >= _GOOD_IN_A_ROW and times_s[-1] > times_s[0] + _STEADY_S:
                break
            if self._looked_s > deadline_s:
                raise self._failure()
        self._first = good

    def _serial_number(self, port: Port) -> str:
        port.write(_SICS_SERIAL_NUMBER)
        heard = port.read_until(lambda data: data.count(b'"') >= 2, self.settings.timeout_s).data
        port.discard_until_quiet(0.02)
        return heard.partition(b'I4 A "')[2].partition(b'"')[0].decode("ascii", "replace")

    def _batches(self, port: Port) -> Iterator[Items]:
        """A line without a checksum is held back until the next one bears it out."""
        readings, check, good_s = Readings(self.ports, self.rate_hz), ShapeCheck(self._first), now()
        held: tuple[float, Numbers] | None = None
        unreadable = 0  # lines since the one that is held
        for lines in self._lines(port):
            items: Items = []
            for line in lines:
                if (numbers := self._format.parse(line.text)) is None:
                    unreadable += 1
                    continue
                if held and check.accepts(held[1], numbers):
                    items += readings.add(held[0], held[1].values)
                elif held:
                    items += readings.miss(Message("a line seemed to have lost a character"))
                for _ in range(unreadable):
                    items += readings.miss(Message("a line was damaged, late or not a reading"))
                if not numbers.shapes:
                    items += readings.add(line.time_s, numbers.values)
                held, unreadable, good_s = (line.time_s, numbers) if numbers.shapes else None, 0, now()
            yield items
            if self._looked_s - good_s > self._silence_s:
                raise self._failure()

    def _lines(self, port: Port) -> Iterator[list[TimedLine]]:
        self._heard, self._looked_s = b"", now()
        while port.read(wait=False).data and now() < self._looked_s + SILENCE_S:
            pass  # what has piled up has no known time
        return self._asked_lines(port) if self._request else self._unasked_lines(port)

    def _unasked_lines(self, port: Port) -> Iterator[list[TimedLine]]:
        """Lines that come together are spread back over the time since the last ones."""
        splitter, begun, last_s = LineSplitter(), False, now()
        while True:
            texts = splitter.feed(self._take(port))
            if texts and not begun:
                texts, begun = texts[1:], True  # the first may be only the end of a line
            if not texts:
                yield []
                continue
            taken_s = now() - self.settings.seconds_for(len(texts[-1]) + 1)
            step_s = min(1 / self.rate_hz, max(taken_s - last_s, 0) / len(texts))
            last_s = taken_s
            yield [TimedLine(taken_s - (len(texts) - n) * step_s, text) for n, text in enumerate(texts, 1)]

    def _asked_lines(self, port: Port) -> Iterator[list[TimedLine]]:
        """A reply does not say which request it meets, so a late one is waited for and then dropped."""
        pace, splitter = Pace(self.rate_hz), LineSplitter()
        wait_s = self.settings.timeout_s + self.line_use.scan_s
        while True:
            while pause_s := pace.wait_s:
                time.sleep(min(pause_s, 0.1))
                yield []
            pace.step()
            splitter.feed(port.read(wait=False).data)
            sent_s, texts = port.write(self._request), list[bytes]()
            while not texts and self._looked_s < sent_s + 3 * wait_s:
                yield []
                texts = list(filter(None, map(self._without_echo, splitter.feed(self._take(port)))))
            in_time = self._looked_s < sent_s + wait_s
            asked_s = sent_s + self.settings.seconds_for(len(self._request))
            yield [TimedLine(asked_s, texts[-1] if texts and in_time else b"")]

    def _without_echo(self, text: bytes) -> bytes:
        """The echo of a request with no line end stands before the reply, which may itself begin alike."""
        echo = self._request.strip(b"\r\n")
        return text if text != echo and self._format.parse(text) else text.removeprefix(echo).lstrip(b"\0")

    def _take(self, port: Port) -> bytes:
        data, self._looked_s, _ = port.read()
        self._heard = (self._heard + data)[-_REMEMBERED_BYTES:]
        return data

    def _failure(self) -> DeviceError:
        heard = self._heard.replace(self._request, b"")
        texts = LineSplitter().feed(heard + b"\n")
        if texts and self._format.parse(texts[-1]):
            return DeviceError(
                "{name} has stopped, or sends fewer than {rate_hz:g} lines a second.",
                "Check its power and its cable, and that [the rate set](setting:rate_hz) is its real rate.",
                name=self._link.name,
                rate_hz=self.rate_hz,
            )
        # The last may be cut short.
        text = (texts[-2:] or [b"\0"])[0].decode("ascii", "replace").expandtabs(1)
        if not text.isprintable() or not text.isascii():
            return self._link.no_answer(self._request, self._heard)
        return DeviceError(
            "{name} sends lines such as {text!r}, not {expected}.",
            Message("Set the device, or [the unit](setting:unit) in the config, to match.")
            if self._is_balance
            else Message(
                'Describe its lines in the config, as in [the format](setting:format =) "{line}".',
                line="Load: {1} kg",
            ),
            name=self._link.name,
            text=text[:60],
            expected=self._format.expected,
        )
