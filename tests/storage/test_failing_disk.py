import errno
import shutil
import threading
import tracemalloc

import pytest

from rig.model.errors import RigError
from rig.storage import rescue
from rig.storage.entries import END, Note
from rig.storage.reader import RunLog
from rig.storage.segments import Limits
from rig.storage.writer import RunWriter
from tests.storage.logs import (
    ENDING,
    HEADER,
    FaultyDisk,
    UnsyncedDisk,
    append,
    comparable,
    step,
    steps,
    whole_run,
)
from tests.support import wait_until


@pytest.fixture
def disk():
    return FaultyDisk()


@pytest.fixture
def start(tmp_path, disk):
    writers = []

    def start_writer(**limits):
        writers.append(RunWriter.create(tmp_path / "logs", HEADER, disk, Limits(**{"stall_s": 60, **limits})))
        wait_until(lambda: writers[-1].recording or writers[-1].trouble)
        return writers[-1]

    yield start_writer
    disk.writes.set()
    disk.syncs.set()
    for writer in writers:
        writer.close(60)


def on_disk(writer):
    return len(list(RunLog(writer.folder).entries()))


def write_and_sync(writer, disk, entries):
    before = on_disk(writer)
    append(writer, entries)
    wait_until(lambda: on_disk(writer) == before + len(entries))
    synced = disk.synced
    wait_until(lambda: disk.synced >= synced + 2)


def assert_holds(folder, entries):
    log = RunLog(folder)
    assert comparable(log.entries()) == comparable(entries)
    assert log.damage == []


def test_entries_reach_the_operating_system_while_a_sync_hangs(start, disk):
    disk.syncs.clear()
    writer = start(segment_bytes=20_000, sync_stall_s=600)
    assert disk.syncing.wait(60)
    append(writer, steps(0, 30))
    wait_until(lambda: on_disk(writer) == 60)
    assert writer.trouble is None
    assert not writer.close(0.05)
    disk.syncs.set()
    assert writer.close(60)


def test_a_disk_that_is_full_from_the_start_is_not_recording(start, disk):
    disk.room = 0
    writer = start()
    assert "full" in writer.trouble
    assert not writer.recording


def test_a_full_disk_is_rescued_from_what_it_took_and_what_was_held(start, disk, tmp_path):
    entries = whole_run(100)
    writer = start(recent_bytes=20_000)
    append(writer, entries[:80])
    wait_until(lambda: on_disk(writer) == 80)
    disk.room = 12_345
    append(writer, entries[80:120])
    assert "full" in wait_until(lambda: writer.trouble)
    append(writer, entries[120:])
    assert not writer.close(60)
    (tmp_path / "no folder").touch()
    with pytest.raises(RigError, match="still in memory"):
        writer.rescue(tmp_path / "no folder")
    saved = writer.rescue(tmp_path / "stick")
    assert saved == tmp_path / "stick" / writer.folder.name
    assert_holds(saved, entries)


def test_a_rescue_that_fills_its_own_disk_leaves_no_half_run(start, tmp_path, monkeypatch):
    writer = start()
    append(writer, whole_run(50))
    monkeypatch.setattr(rescue, "Disk", lambda: FaultyDisk(room=50_000))
    with pytest.raises(RigError, match="No space"):
        writer.rescue(tmp_path / "stick")
    assert list((tmp_path / "stick").iterdir()) == []


def test_the_last_seconds_survive_a_disk_that_cannot_even_be_read(start, disk, tmp_path):
    entries = whole_run(1010, scans=2)
    writer = start()
    write_and_sync(writer, disk, entries[:2000])
    append(writer, entries[2000:2002])
    disk.sync_error = OSError(errno.EIO, "Input/output error")
    assert "Input/output error" in wait_until(lambda: writer.trouble)
    append(writer, entries[2002:])
    assert not writer.close(60)
    shutil.rmtree(writer.folder)
    log = RunLog(writer.rescue(tmp_path / "stick"))
    saved = list(log.entries())
    assert comparable(saved) == comparable(entries[-len(saved) :])
    assert saved[0].time_s <= 20 - 15
    assert [damage[:2] for damage in log.damage] == (
        [(0, saved[0].time_s)] if len(saved) < len(entries) else []
    )


def test_a_rescue_does_not_wait_for_ever_on_the_old_disk(start, tmp_path, monkeypatch):
    writer = start(recent_bytes=20_000)
    append(writer, whole_run(50))
    assert writer.close(60)
    answered = threading.Event()
    monkeypatch.setattr(rescue, "PATIENCE_S", 0.05)
    monkeypatch.setattr(rescue, "RunLog", lambda folder: answered.wait() and RunLog(folder))
    log = RunLog(writer.rescue(tmp_path / "stick"))
    answered.set()
    assert list(log.entries())[-1].topic == END
    assert [damage.start_s for damage in log.damage] == [0]


def test_a_stall_is_trouble_until_the_writer_has_caught_up(start, disk, tmp_path):
    entries = whole_run(50)
    writer = start(stall_s=0.05)
    wait_until(lambda: writer.recording)
    disk.writes.clear()
    append(writer, entries)
    assert "stalled" in wait_until(lambda: writer.trouble)
    assert not writer.close(0.05)
    assert_holds(writer.rescue(tmp_path / "stick"), entries)
    disk.writes.set()
    assert writer.close(60)
    assert_holds(writer.folder, entries)


def test_when_memory_is_full_the_oldest_and_the_ending_are_kept(start, disk, tmp_path):
    writer = start(held_bytes=100_000)
    disk.writes.clear()
    append(writer, whole_run(100))
    assert "memory" in writer.trouble
    log = RunLog(writer.rescue(tmp_path / "stick"))
    *kept, ending = log.entries()
    assert 30 < len(kept) < 2 * 100_000 / 3600
    assert comparable(kept) == comparable(steps(0, 100)[: len(kept)])
    assert ending == Note(2.0, END, ENDING)
    assert [damage[:2] for damage in log.damage] == [(kept[-1].time_s, 2.0)]


def test_an_entry_that_cannot_be_stored_is_trouble_and_no_exception(start):
    writer = start()
    append(writer, [Note(0, "bad", {(1, 2): 3}), Note(1, "good", {})])
    assert "could not be recorded" in writer.trouble
    assert not writer.close(60)
    assert list(RunLog(writer.folder).entries()) == [Note(1, "good", {})]


@pytest.mark.soak
def test_memory_is_flat_over_an_hour_of_recording(tmp_path):
    writer = RunWriter.create(tmp_path, HEADER, UnsyncedDisk(), Limits(stall_s=60, recent_bytes=3_000_000))
    samples, note = step(0, scans=20)
    used = []
    tracemalloc.start()
    for minute in range(60):
        for time_s in (60 * minute + number / 50 for number in range(3000)):
            append(writer, [samples._replace(time_s=time_s), note._replace(time_s=time_s)])
        wait_until(lambda: not writer._waiting, 120)
        used.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert writer.close(120)
    assert max(used) - used[0] < 20e6
