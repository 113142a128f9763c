"""The T7's stream packets, turned into numbered scans. No I/O."""

import re
import struct
from collections import deque
from collections.abc import Sequence

import numpy as np

from drivers.base import DeviceError, Emit, SettingError
from drivers.blocks import Block, Gap
from rig.model.message import Message

ENCODER = "encoder"
MAX_SAMPLES_S = 100_000
BUFFER_BYTES = 32768
CORE_TIMER = 61520
CORE_TIMER_HZ = 40e6

_ANALOG_PORT = re.compile(r"AIN(\d|1[0-3])", re.ASCII)
_FIO_STATE, _ENCODER_COUNT, _HIGH_WORD = 2500, 3000, 4899
_ROOM_FOR_TIMER_SAMPLES_S = 0.9 * MAX_SAMPLES_S

_HEADER = struct.Struct(">HHHxBB3xHH")  # counter, protocol, length, function, type, status, extra
_OVERFLOWING, _RECOVERED = 2940, 2941
_OVERLAPPED, _UNCOUNTED, _ENDED, _FULL = 2942, 2943, 2944, 2945
_LIGHTEN_THE_LOAD = Message("Give it a wired network of its own, and close other programs on this computer.")
_CHECK_THE_PORT = Message("Check its [stream port](setting:stream_port), then switch it off and on again.")


class ScanList:
    """What one scan holds, in words of 16 bits: the ports, and the device's clock where there is room."""

    def __init__(self, ports: Sequence[str], rate_hz: float) -> None:
        self.analog = {port: _analog_number(port) for port in ports if port != ENCODER}
        self.has_encoder = ENCODER in ports
        # The first word must be one that is never 0xFFFF, for that marks a gap.
        self.addresses = [2 * number for number in self.analog.values()] or [_FIO_STATE]
        fields = [(port, "<u2") for port in self.analog]
        if self.has_encoder:
            self.addresses += [_ENCODER_COUNT, _HIGH_WORD]
            fields.append((ENCODER, "<i4"))  # low word first, as it arrives
        self.dtype = np.dtype(fields)
        self.port_words = slice(0 if self.analog else 1, len(self.addresses))
        self._require_sustainable(rate_hz)
        self.has_timer = (len(self.addresses) + 2) * rate_hz <= _ROOM_FOR_TIMER_SAMPLES_S
        if self.has_timer:
            self.addresses += [CORE_TIMER, _HIGH_WORD]

    def _require_sustainable(self, rate_hz: float) -> None:
        words = len(self.addresses)
        if words * rate_hz > MAX_SAMPLES_S:
            raise SettingError(
                "rate_hz",
                "{words} scan list entries{note} × {rate_hz:g} Hz = {samples_s:.0f} samples/s, and a T7 "
                "sustains {most_samples_s}.",
                "Lower the rate to {most_hz} Hz or less, or move channels to a second T7.",
                words=words,
                note=Message(" (the encoder takes two)") if self.has_encoder else "",
                rate_hz=rate_hz,
                samples_s=words * rate_hz,
                most_samples_s=MAX_SAMPLES_S,
                most_hz=MAX_SAMPLES_S // words,
            )


def _analog_number(port: str) -> int:
    match = _ANALOG_PORT.fullmatch(port)
    if match is None:
        raise SettingError("port", "A T7 has no port {port!r}.", "Use AIN0 to AIN13, or encoder.", port=port)
    return int(match[1])


def ticks_between(earlier: int, later: int) -> int:
    """The core timer wraps every 107 s, so this holds for half of that either way."""
    return (later - earlier + 2**31) % 2**32 - 2**31


class ScanDecoder:
    """Takes the stream's bytes, cut anywhere. Raises DeviceError once they cannot be trusted."""

    def __init__(
        self, name: str, scans: ScanList, packet_samples: int, start_s: float, period_s: float, emit: Emit
    ) -> None:
        self._name = name
        self._scans = scans
        self._start_s = start_s
        self._period_s = period_s
        self._emit = emit
        self._packet_bytes = _HEADER.size + 2 * packet_samples
        self._scan_bytes = 2 * len(scans.addresses)
        self._only_ports = self._scan_bytes == scans.dtype.itemsize
        self._marker = b"\xff" * self._scan_bytes

        self._unread = b""  # the start of a packet
        self._samples = bytearray()  # from the start of scan `_index`
        self._index = 0
        self._counter = 0
        self._broken_bytes = 0  # still to come, of a scan that began in a lost packet
        self._overflowing = False
        self._skips: deque[int] = deque()  # counts of skipped scans, each waiting for its marker
        self._unmarked_bytes = 0
        self._open_gap: tuple[int, str] | None = None  # the first lost scan, and the cause
        self._last_timer: tuple[int, int] | None = None  # a scan, and the core timer at it

    def feed(self, data: bytes) -> None:
        try:
            self._take_packets(data)
        finally:
            self._drain()  # what came before a failure is still good

    def _take_packets(self, data: bytes) -> None:
        data = self._unread + data
        at = 0
        while len(data) - at >= _HEADER.size:
            counter, protocol, length, function, kind, status, extra = _HEADER.unpack_from(data, at)
            if (protocol, function, kind) != (0, 76, 16):
                raise DeviceError(
                    "{name} sent something other than a stream packet.", _CHECK_THE_PORT, name=self._name
                )
            if status not in (0, _OVERFLOWING, _RECOVERED):
                raise self._stopped(status)
            if length + 6 != self._packet_bytes:
                raise DeviceError(
                    "{name} sent a stream packet of the wrong length.", _CHECK_THE_PORT, name=self._name
                )
            if len(data) - at < self._packet_bytes:
                break
            if counter != self._counter:
                self._lose_packets((counter - self._counter) % 65536)
            self._counter = (counter + 1) % 65536
            self._take(data[at + _HEADER.size : at + self._packet_bytes], status, extra)
            at += self._packet_bytes
        self._unread = data[at:]

    def _take(self, samples: bytes, status: int, extra: int) -> None:
        if status:
            self._overflowing = status == _OVERFLOWING
            if status == _RECOVERED:
                self._skips.append(extra)
        if self._broken_bytes:
            broken = min(self._broken_bytes, len(samples))
            self._broken_bytes -= broken
            samples = samples[broken:]
        self._samples += samples
        if self._skips:
            self._unmarked_bytes += len(samples)

    def _drain(self) -> None:
        """Emits every whole scan, but for those behind a marker whose count has not come yet."""
        while (marker := self._find_marker()) >= 0:
            self._emit_scans(marker)
            if not self._skips:
                break
            del self._samples[: self._scan_bytes]
            self._unmarked_bytes = 0
            self._skip(self._skips.popleft(), Message("the device's buffer overflowed"))
        else:
            self._emit_scans(len(self._samples) - len(self._samples) % self._scan_bytes)
        if max(len(self._samples), self._unmarked_bytes) > 2 * BUFFER_BYTES:
            raise self._lost_count()

    def _find_marker(self) -> int:
        at = self._samples.find(self._marker)
        while at > 0 and at % self._scan_bytes:
            at = self._samples.find(self._marker, at + 1)
        return at

    def _lose_packets(self, packets: int) -> None:
        self._drain()
        if self._overflowing or self._skips or len(self._samples) >= self._scan_bytes or packets >= 32768:
            raise self._lost_count()
        lost_bytes = len(self._samples) + packets * (self._packet_bytes - _HEADER.size) - self._broken_bytes
        self._samples.clear()
        self._broken_bytes = -lost_bytes % self._scan_bytes
        self._skip(
            (lost_bytes + self._broken_bytes) // self._scan_bytes, Message("packets were lost on the network")
        )

    def _skip(self, scans: int, cause: str) -> None:
        self._open_gap = self._open_gap or (self._index, cause)
        self._index += scans

    def _emit_scans(self, size: int) -> None:
        if not size:
            return
        data = self._samples[:size]
        del self._samples[:size]
        if self._open_gap:
            self._close_gap(*self._open_gap, data)
        words = np.frombuffer(data, ">u2")
        if not self._only_ports:
            words = words.reshape(-1, self._scan_bytes // 2)[:, self._scans.port_words]
        raw = np.frombuffer(words.astype("<u2", order="C"), self._scans.dtype)
        block = Block(self._index, self._time_s(self._index), raw, self._period_s)
        self._index += len(raw)
        if self._scans.has_timer:
            self._last_timer = (self._index - 1, _timer_of(data, size))
        self._emit(block)

    def _close_gap(self, first_lost: int, cause: str, data: bytearray) -> None:
        """Whether the skipped count includes the marker is not documented. The timer, if any, decides."""
        if self._last_timer:
            index, timer = self._last_timer
            scan_ticks = self._period_s * CORE_TIMER_HZ
            expected = timer + round((self._index - index) * scan_ticks)
            self._index += round(ticks_between(expected, _timer_of(data, self._scan_bytes)) / scan_ticks)
            if self._index < first_lost:
                raise self._lost_count()
        self._open_gap = None
        self._emit(Gap(self._time_s(first_lost - 1), self._time_s(self._index), cause))

    def _time_s(self, index: int) -> float:
        return self._start_s + index * self._period_s

    def _lost_count(self) -> DeviceError:
        return DeviceError("{name} lost scans that cannot be counted.", _LIGHTEN_THE_LOAD, name=self._name)

    def _stopped(self, status: int) -> DeviceError:
        name = self._name
        if status == _OVERLAPPED:
            remedy = Message("Lower its [sample rate](setting:rate_hz), or move channels to a second T7.")
            return DeviceError("{name} could not finish one scan before the next was due.", remedy, name=name)
        if status == _UNCOUNTED:
            return DeviceError("{name} lost more scans than it can count.", _LIGHTEN_THE_LOAD, name=name)
        if status == _ENDED:
            return DeviceError("{name} ended its stream.", "Close any other program that uses it.", name=name)
        if status == _FULL:
            return DeviceError("{name} stopped because its buffer was full.", _LIGHTEN_THE_LOAD, name=name)
        return DeviceError(
            "{name} stopped with stream error {code}.", _CHECK_THE_PORT, name=name, code=status
        )


def _timer_of(data: bytearray, scan_end: int) -> int:
    low, high = struct.unpack_from(">HH", data, scan_end - 4)
    return int(high << 16 | low)
