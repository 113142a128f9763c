"""Made-up runs, and disks that fail."""

import errno
import io
import threading
from dataclasses import replace

import numpy as np

from drivers.blocks import Block
from rig.model.particulars import Particulars
from rig.storage.entries import END, Header, Note, Samples
from rig.storage.runs import record_run
from rig.storage.segments import Disk, Limits
from rig.storage.writer import RunWriter

HEADER = Header(
    "sled",
    True,
    "2026-12-21T04:15:02+01:00",
    "1.0",
    Particulars(operator="Operator A", specimen="seat 7"),
    {"sled": {}},
)
ENDING = {"outcome": "completed", "reasons": [], "warnings": [], "results": {}}
SCAN = np.dtype([*((f"AIN{port}", "<u2") for port in range(7)), ("encoder", "<i4")])
STEP_S = 0.02


def step(number, scans=200):
    """What the runtime appends in one step. The same number always gives the same entries."""
    time_s = number * STEP_S
    raw = np.frombuffer(np.random.default_rng(number).bytes(scans * SCAN.itemsize), SCAN)
    block = Block(number * scans, time_s - STEP_S, raw, STEP_S / scans)
    return [
        Samples(time_s, "daq", block),
        Note(time_s + 0.001, "tick", {"step": number, "third": number / 3}),
    ]


def steps(first, last, scans=200):
    return [entry for number in range(first, last) for entry in step(number, scans)]


def whole_run(length, scans=200):
    return [*steps(0, length, scans), Note(length * STEP_S, END, ENDING)]


def comparable(entries):
    """Equal only where every bit is."""
    return [repr(entry) if isinstance(entry, Note) else _bits(entry) for entry in entries]


def _bits(samples):
    block = samples.block
    offsets = None if block.offsets_s is None else block.offsets_s.tobytes()
    timing = (samples.time_s, block.index, block.start_s, block.period_s, offsets)
    return (samples.device, *timing, str(block.raw.dtype), block.raw.tobytes())


def append(writer, entries):
    for entry in entries:
        writer.append(entry)


class UnsyncedDisk(Disk):
    """Spares a test that writes many logs the wait."""

    def sync(self, stream):
        pass


def write_log(logs, entries, header=HEADER, **limits):
    writer = RunWriter.create(logs, header, UnsyncedDisk(), Limits(stall_s=60, **limits))
    append(writer, entries)
    assert writer.close(60)
    return writer.folder


def finished_run(logs, results=None, outcome="completed", reasons=(), **stated):
    """What is `stated` is a field of the header, or else one of its particulars."""
    fields = {key: stated.pop(key) for key in vars(HEADER) if key in stated}
    header = replace(HEADER, **{"particulars": Particulars(HEADER.particulars | stated)} | fields)
    end = {**ENDING, "outcome": outcome, "reasons": list(reasons), "results": results or {}}
    folder = write_log(logs, [*steps(0, 2, scans=4), Note(1.0, END, end)], header)
    assert record_run(folder, header, end)
    return folder


class FaultyDisk(Disk):
    """Fills up once `room` bytes are used, and stalls while `writes` or `syncs` is cleared."""

    def __init__(self, room=10**12):
        self.room = room
        self.sync_error = None
        self.synced = 0
        self.writes, self.syncs, self.syncing = threading.Event(), threading.Event(), threading.Event()
        self.writes.set()
        self.syncs.set()

    def create(self, file):
        return io.BufferedWriter(_FaultyFile(file, self))

    def sync(self, stream):
        self.syncing.set()
        self.syncs.wait()
        if self.sync_error:
            raise self.sync_error
        self.synced += 1


class _FaultyFile(io.FileIO):
    def __init__(self, file, disk):
        super().__init__(file, "xb")
        self.disk = disk

    def write(self, data):
        self.disk.writes.wait()
        if self.disk.room <= 0:
            raise OSError(errno.ENOSPC, "No space left on device")
        written = super().write(data[: self.disk.room])
        self.disk.room -= written
        return written
