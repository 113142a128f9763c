"""The GSV-8's frames. They have no checksum, and their first and last bytes may also occur inside them."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

START, END = 0xAA, 0x85
FLOAT32 = 3
_SATURATED, _SIX_AXIS_ERROR = 0x01, 0x02
_VALUE_BYTES = {1: 2, 2: 3, FLOAT32: 4}


class Response(NamedTuple):
    code: int
    payload: bytes


class Layout(NamedTuple):
    """What the measurement frames hold."""

    values: int
    data_type: int


class Run(NamedTuple):
    """Whole measurement frames in a row, and how many bytes before them made no frame."""

    skipped: int
    frames: list[bytes]


def frame_bytes(values: int) -> int:
    return 4 + 4 * values


def encode_request(command: int, payload: bytes = b"") -> bytes:
    return bytes([START, 0x90 | len(payload), command, *payload, END])


def find_answer(data: bytes) -> Response | Layout | None:
    """The response or the measurement that ends `data`. The longest wins, as it may hold a shorter one."""
    for start in range(max(len(data) - frame_bytes(16), 0), len(data) - 3):
        first, header, third = data[start : start + 3]
        payload, count, data_type = data[start + 3 : -1], header & 0x0F, third >> 4 & 7
        if (first, data[-1]) != (START, END):
            continue
        if header >> 4 == 5 and len(payload) == count:
            return Response(third, payload)
        value_bytes = _VALUE_BYTES.get(data_type) if header >> 4 == 1 and third & 0x80 else None
        if value_bytes and len(payload) == (count + 1) * value_bytes:
            return Layout(count + 1, data_type)
    return None


class FrameDecoder:
    """A frame counts only once the next has begun just after it: that exposes a lost or an added byte."""

    def __init__(self, values: int) -> None:
        self.size = frame_bytes(values)
        head = re.escape(bytes([START, 0x10 | values - 1])) + rb"[\xb0-\xbf]"
        self._frame = re.compile(rb"(%b.{%d}\x85)\x00{0,2}(?=%b)" % (head, 4 * values, head), re.DOTALL)
        self._unread = b""
        self._skipped = 0

    @property
    def waiting(self) -> int:
        """How many frames have arrived, but do not count yet."""
        return (self._skipped + len(self._unread)) // self.size

    def feed(self, data: bytes) -> list[Run]:
        data, done = self._unread + data, 0
        runs: list[Run] = []
        for match in self._frame.finditer(data):
            skipped, self._skipped = self._skipped + match.start() - done, 0
            if skipped or not runs:
                runs.append(Run(skipped, []))
            runs[-1].frames.append(match[1])
            done = match.end()
        keep = max(done, len(data) - self.size - 4)  # with two stray zeros and two bytes of the next
        self._skipped += keep - done
        self._unread = data[keep:]
        return runs


def decode_values(frames: list[bytes]) -> NDArray[np.float32]:
    """A row for each frame. Its flags do not say which channel they mean, so they apply to all."""
    table = np.frombuffer(b"".join(frames), np.uint8).reshape(len(frames), -1)
    values = table[:, 3:-1].copy().view(">f4").astype(np.float32)
    saturated = table[:, 2] & _SATURATED != 0
    values[saturated] = np.copysign(np.inf, values[saturated])
    values[table[:, 2] & _SIX_AXIS_ERROR != 0] = np.nan
    return values
