"""Entries as the bytes of MCAP messages.

Each message describes itself, so that it can be read whatever else in its file is lost.
"""

import json
import struct
from datetime import datetime
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from drivers.blocks import Block
from rig.model.message import from_templates, with_templates
from rig.storage.entries import Entry, Header, Note, Samples

LOG_VERSION = 1
HEADER_NUMBER = 0  # entries count from 1, so that a lost one shows
CLOSING = b'{"closed":true}'  # takes the number after the last entry's

_EVENLY_TIMED, _TIMED_EACH = 1, 2
# Timing, arrival, first scan's index and time, period, scans, and the length of the description that follows.
_BLOCK = struct.Struct("<BdqddII")


class Encoded(NamedTuple):
    number: int
    time_s: float
    topic: str
    payload: bytes

    @property
    def encoding(self) -> str:
        return "json" if self.payload.startswith(b"{") else "rig-block"


def start_ns(header: Header) -> int:
    return round(datetime.fromisoformat(header.started).timestamp() * 1e6) * 1000


def log_time_ns(run_start_ns: int, time_s: float) -> int:
    return max(0, run_start_ns + round(time_s * 1e9))


def encode_header(header: Header) -> bytes:
    return _as_json({"format": "rig-run-log", "version": LOG_VERSION, "header": header.as_stored()})


def encode(number: int, entry: Entry) -> Encoded:
    if isinstance(entry, Note):
        return Encoded(
            number,
            entry.time_s,
            f"notes/{entry.topic}",
            _as_json({**entry._asdict(), "data": with_templates(entry.data)}),
        )
    block = entry.block
    packed, description = _describe(entry.device, block.raw.dtype)
    timing = _EVENLY_TIMED if block.offsets_s is None else _TIMED_EACH
    parts = (
        _BLOCK.pack(
            timing, entry.time_s, block.index, block.start_s, block.period_s, len(block.raw), len(description)
        ),
        description,
        block.raw.astype(packed, copy=False).tobytes(),
        b"" if block.offsets_s is None else block.offsets_s.astype("<f8", copy=False).tobytes(),
    )
    return Encoded(number, entry.time_s, f"samples/{entry.device}", b"".join(parts))


def decode(payload: bytes) -> Entry:
    if payload.startswith(b"{"):
        note = Note(**json.loads(payload.decode()))
        return Note(note.time_s, note.topic, from_templates(note.data))
    timing, time_s, index, start_s, period_s, scans, length = _BLOCK.unpack_from(payload)
    raw_at = _BLOCK.size + length
    device, dtype = _described(payload[_BLOCK.size : raw_at])
    raw = np.frombuffer(payload, dtype, scans, raw_at)
    offsets_s = np.frombuffer(payload, "<f8", scans, raw_at + raw.nbytes) if timing == _TIMED_EACH else None
    return Samples(time_s, device, Block(index, start_s, raw, period_s, offsets_s))


@lru_cache(maxsize=256)
def _describe(device: str, dtype: np.dtype[np.void]) -> tuple[np.dtype[np.void], bytes]:
    ports = [(port, dtype[port].str) for port in dtype.names or ()]
    return np.dtype(ports), _as_json({"device": device, "ports": ports})


@lru_cache(maxsize=256)
def _described(description: bytes) -> tuple[str, np.dtype[np.void]]:
    described = json.loads(description)
    return described["device"], np.dtype([tuple(port) for port in described["ports"]])


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


_JSON = json.JSONEncoder(separators=(",", ":"), default=_plain)


def _as_json(content: dict[str, Any]) -> bytes:
    return _JSON.encode(content).encode()
