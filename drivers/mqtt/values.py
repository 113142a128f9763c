"""Reads numbers out of MQTT messages, and knows how old each is."""

import json
import math
import re
import time
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from drivers.base import SettingError
from rig.model.message import Message

_LARGEST_PAYLOAD_BYTES = 65_536
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MILLISECONDS_FROM = 1e11  # as seconds this would be the year 5138
_MISSING = object()


class Source(NamedTuple):
    topic: str
    field: str  # dotted; empty where the payload is the number itself

    @classmethod
    def of(cls, port: str) -> "Source":
        topic, mark, field = port.partition("#")
        if not topic or "+" in topic or not topic.isprintable() or (mark and not all(field.split("."))):
            raise SettingError(
                "port",
                "The port {port!r} is not one MQTT topic.",
                "Write it like lab/room/temperature, or lab/room#temperature for a JSON field; no wildcards.",
                port=port,
            )
        return cls(topic, field)


class LatestValues:
    """Times are by any one steady clock."""

    def __init__(self, ports: Sequence[str], stale_s: float, time_field: str) -> None:
        self._sources = {port: Source.of(port) for port in ports}
        self._stale_s = stale_s
        self._time_field = time_field
        self._values = dict.fromkeys(ports, (-math.inf, math.nan))  # when it was measured, and the number
        self.topics = sorted({source.topic for source in self._sources.values()})
        self.complaint = ""  # why the last message that could not be used could not

    def at(self, time_s: float) -> dict[str, float]:
        """NaN where there is no fresh value."""
        return {
            port: value if time_s - measured_s <= self._stale_s else math.nan
            for port, (measured_s, value) in self._values.items()
        }

    def take(self, topic: str, payload: bytes, retained: bool, time_s: float) -> None:
        ports = {port: source.field for port, source in self._sources.items() if source.topic == topic}
        content = _parse(payload)
        if not ports or (age_s := self._age_s(topic, content, retained)) is None:
            return
        for port, field in ports.items():
            found = _pick(content, field)
            if math.isnan(value := _number(found)):
                self.complaint = Message(
                    "the message {text} holds no number for {port}", text=repr(payload[:60]), port=port
                )
            # Some sensors send only the fields that changed. Anything else withdraws the last value.
            if found is not _MISSING or not isinstance(content, dict):
                self._values[port] = (time_s - age_s, value)

    def _age_s(self, topic: str, content: object, retained: bool) -> float | None:
        if not self._time_field:
            if not retained:
                return 0.0
            self.complaint = Message(
                "{topic} has only a retained message, whose age is unknown without "
                "[a time field](setting:time_field)",
                topic=topic,
            )
            return None
        age_s = time.time() - _seconds_since_1970(_pick(content, self._time_field))
        if abs(age_s) <= self._stale_s:
            return max(age_s, 0.0)
        if math.isnan(age_s):
            self.complaint = Message(
                "the message on {topic} has no time in its field {field!r}",
                topic=topic,
                field=self._time_field,
            )
        elif age_s > 0:
            self.complaint = Message(
                "the message on {topic} is dated {age_s:.0f} s ago", topic=topic, age_s=age_s
            )
        else:
            self.complaint = Message(
                "the message on {topic} is dated {lead_s:.0f} s ahead", topic=topic, lead_s=-age_s
            )
        return None


def _parse(payload: bytes) -> object:
    if len(payload) > _LARGEST_PAYLOAD_BYTES:
        return None
    text = payload.decode("utf-8-sig", "replace")
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def _pick(content: object, field: str) -> object:
    if not field:
        return content
    if isinstance(content, dict) and field in content:  # a key may have dots of its own, as "PM2.5" has
        return content[field]
    key, _, rest = field.partition(".")
    if isinstance(content, list):
        content = {str(place): item for place, item in enumerate(content)}
    return _pick(content[key], rest) if isinstance(content, dict) and key in content else _MISSING


def _number(found: object) -> float:
    text = str(found).strip() if isinstance(found, int | float | str) else ""
    value = float(text) if _NUMBER.fullmatch(text) else math.nan
    return value if math.isfinite(value) else math.nan


def _seconds_since_1970(found: object) -> float:
    if not math.isnan(number := _number(found)):
        return number / 1e3 if number >= _MILLISECONDS_FROM else number
    try:
        return datetime.fromisoformat(found).timestamp() if isinstance(found, str) else math.nan
    except (ValueError, OverflowError, OSError):
        return math.nan
