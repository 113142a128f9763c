"""What goes wrong on real serial lines, and what each fault does to the bytes that a device sends."""

from typing import NamedTuple

import numpy as np

from sim_hw.devices.base import Terminals

LINE_FAULTS = {
    "late-reply": "Now and then a serial device answers only after the request has been given up.",
    "echo": "The serial adapter hands back every byte that is sent.",
    "stray-zero": "A zero byte comes before every frame, as on an RS-485 line without bias resistors.",
    "split-frames": "Every frame on a serial line arrives in two pieces.",
    "merged-frames": "The serial adapter holds bytes back and hands them over in bursts.",
    "lost-bytes": "Now and then a byte is lost from a frame on a serial line.",
    "lost-frames": "Now and then a whole frame is lost on a serial line.",
    "mid-frame": "A serial port opens in the middle of a frame.",
    "left-streaming": "A serial device is already streaming when its port opens, as after a crash.",
    "invalid-reading": "A serial device marks its readings as invalid.",
    "overload": "A serial device reports an overload.",
    "port-held": "Another program holds the serial port.",
    "half-open": "A serial or Modbus sensor falls silent, and its port or connection stays open.",
    "reboot-on-open": "An Arduino restarts whenever its port opens.",
}

_LATE_S = 0.4
_SPLIT_S = 0.002
_BURST_S = 0.04
_FRAMES_APART = (8, 16)


class Piece(NamedTuple):
    due_s: float
    data: bytes


class Spoiler:
    """Applies the faults in force to one device's frames."""

    def __init__(self, terminals: Terminals, random: np.random.Generator) -> None:
        self._fault = terminals.fault
        self._random = random
        self._spared = _FRAMES_APART[0]

    def pieces(self, frame: bytes, due_s: float, is_reply: bool) -> list[Piece]:
        if self._now_and_then("lost-frames"):
            return []
        if is_reply and self._now_and_then("late-reply"):
            due_s += _LATE_S
        if self._now_and_then("lost-bytes"):
            lost = int(self._random.integers(len(frame)))
            frame = frame[:lost] + frame[lost + 1 :]
        if self._fault("stray-zero"):
            frame = b"\0" + frame
        if self._fault("merged-frames"):
            due_s += -due_s % _BURST_S
        if self._fault("split-frames") and len(frame) > 1:
            cut = int(self._random.integers(1, len(frame)))
            return [Piece(due_s, frame[:cut]), Piece(due_s + _SPLIT_S, frame[cut:])]
        return [Piece(due_s, frame)]

    def _now_and_then(self, fault: str) -> bool:
        if not self._fault(fault):
            return False
        self._spared -= 1
        if self._spared >= 0:
            return False
        self._spared = int(self._random.integers(*_FRAMES_APART))
        return True
