"""From the bytes of a device that prints text to its numbers."""

import math
import re
from collections import deque
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise
from operator import xor
from statistics import median
from typing import NamedTuple

from drivers.base import SettingError
from rig.model.message import Message

WRITE_A_LINE = Message('Write a line as the device prints it, such as "{line}".', line="Load: {force} kg")
_LONGEST_LINE = 400
_FIELD = re.compile(r"\{(\w*)\}")
_CHECKED = re.compile(rb"(.*)\*([0-9A-Fa-f]{1,2})", re.DOTALL)
_SICS_WEIGHT = re.compile(rb"S [SD] (?=.{10} \S+$) *(-?\d+(?:\.\d+)?) +(\S+)")
_SICS_FLAGS = {b"S +": math.inf, b"S -": -math.inf, b"S I": math.nan}
_USUAL_STEPS = 6  # how many typical steps a value may lie beyond its neighbours


class Numbers(NamedTuple):
    """What one line holds for each port, and, if it has no checksum, how each is written: -00.0."""

    values: tuple[float, ...]
    shapes: tuple[bytes, ...] = ()


class LineSplitter:
    """CR and LF each end a line, so losing one of a pair does no harm."""

    def __init__(self) -> None:
        self._unread = b""

    def feed(self, data: bytes) -> list[bytes]:
        *lines, unread = re.split(rb"[\r\n]", self._unread + data)
        self._unread = unread[: _LONGEST_LINE + 1]
        kept = (line.lstrip(b"\0") if len(line) <= _LONGEST_LINE else b"?" for line in lines)
        return [line for line in kept if line]


class SicsFormat:
    """The weight's field has a fixed width and its unit is known, so any lost byte shows."""

    def __init__(self, unit: str) -> None:
        self._unit = unit
        self.expected = Message('a weight in the unit "{unit}"', unit=unit)
        self.size = 18

    def parse(self, line: bytes) -> Numbers | None:
        if line in _SICS_FLAGS:
            return Numbers((_SICS_FLAGS[line],))
        match = _SICS_WEIGHT.fullmatch(line)
        return Numbers((float(match[1]),)) if match and match[2] == self._unit.encode() else None


class TextFormat:
    """In `template`, {name} is the number for that port and {} one to skip. A space is any white space.

    With no template, the ports are columns, from "1", and a line must have just as many as the last port.
    """

    def __init__(self, template: str, ports: Sequence[str], decimal_comma: bool, checksum: bool) -> None:
        point = "," if decimal_comma else r"\."
        number = rf"([-+]?(?:(?:\d+(?:{point}\d+)?|{point}\d+)(?:[eE][-+]?\d+)?|(?i:nan|inf|ovf)))"
        if template:
            self.ports = _fields(template)
            texts = [
                r"\s*".join(map(re.escape, re.split(r"\s+", text))) for text in _FIELD.split(template)[::2]
            ]
            texts[1:-1] = [r"\s+" if text == r"\s*" else text for text in texts[1:-1]]
            pattern = rf"\s*{number}".join(texts)
            self.expected = Message('[the format](setting:format =) "{template}"', template=template)
        else:
            columns = [int(port) for port in ports if re.fullmatch(r"[1-9]\d?", port, re.ASCII)]
            self.ports = [str(column + 1) for column in range(max(columns, default=1))]
            between = rf"(?:\s*[;{'' if decimal_comma else ','}]\s*|\s+)"
            pattern = between.join([number] * len(self.ports))
            self.expected = Message("one number", "{count} numbers", count=len(self.ports))
        if checksum:
            self.expected = Message("{line}, with a checksum", line=self.expected)
        self.size = len(_FIELD.sub("", template)) + 7 * len(self.ports) + 3 * checksum + 2
        self._pattern = re.compile(rf"\s*{pattern}\s*".encode())
        self._groups = [self.ports.index(port) + 1 for port in ports if port in self.ports]
        self._checksum = checksum

    def parse(self, line: bytes) -> Numbers | None:
        if self._checksum:
            checked = _CHECKED.fullmatch(line)
            if not checked or reduce(xor, checked[1], 0) != int(checked[2], 16):
                return None
            line = checked[1]
        if not (match := self._pattern.fullmatch(line)):
            return None
        texts = [match[group].lower().replace(b",", b".") for group in self._groups]
        values = tuple(float(text.replace(b"ovf", b"inf")) for text in texts)
        return Numbers(values, () if self._checksum else tuple(re.sub(rb"\d", b"0", text) for text in texts))


def _fields(template: str) -> list[str]:
    fields = _FIELD.findall(template)
    names = [name for name in fields if name]
    if not names or len(set(names)) < len(names) or "" in _FIELD.split(template)[2:-1:2]:
        raise SettingError(
            "format",
            "{template!r} must name each number once, in braces, with something between any two.",
            WRITE_A_LINE,
            template=template,
        )
    return fields


class ShapeCheck:
    """Plain text has no checksum, but a lost byte changes the shape of a number.

    So a number whose shape differs from either neighbour's counts only if its value fits between them.
    """

    def __init__(self, first: Sequence[Numbers]) -> None:
        self._last = first[-1]
        self._steps = [deque[float](maxlen=15) for _ in self._last.values]
        for one, following in pairwise(first):
            self._note_steps(one, following)

    def accepts(self, numbers: Numbers, following: Numbers) -> bool:
        fits = all(self._fits(port, numbers, following) for port in range(len(numbers.shapes)))
        self._note_steps(numbers, following)
        if fits:
            self._last = numbers
        return fits

    def _fits(self, port: int, numbers: Numbers, following: Numbers) -> bool:
        value, neighbours = numbers.values[port], (self._last, following)
        bounds = [each.values[port] for each in neighbours if math.isfinite(each.values[port])]
        alike = all(each.shapes[port] == numbers.shapes[port] for each in neighbours)
        # 10.2 with a digit lost has the shape of 9.9, but is far smaller.
        shrunk = min(map(abs, bounds), default=0) > max(2 * abs(value), 5)
        if not math.isfinite(value) or (alike and not shrunk):
            return True
        margin = _USUAL_STEPS * median(self._steps[port] or [0.0])
        return bool(bounds) and min(bounds) - margin <= value <= max(bounds) + margin

    def _note_steps(self, one: Numbers, following: Numbers) -> None:
        for steps, before, after in zip(self._steps, one.values, following.values, strict=True):
            if math.isfinite(after - before):
                steps.append(abs(after - before))
