import random
from dataclasses import replace

import pytest

from rig.storage import segments as segment_files
from rig.storage.layout import segments
from rig.storage.reader import RunLog, UnreadableLogError
from tests.storage.logs import HEADER, comparable, steps, whole_run, write_log


@pytest.fixture(autouse=True)
def _small_chunks(monkeypatch):
    monkeypatch.setattr(segment_files, "CHUNK_BYTES", 1000)


def read_damaged(folder, entries, originals):
    """Checks that nothing read is wrong and that every loss is owned up to. Returns how much is lost."""
    log = RunLog(folder)
    numbered = dict(log.numbered())
    assert log.header == HEADER
    assert list(numbered) == sorted(numbered)
    assert comparable(numbered.values()) == [originals[number - 1] for number in numbered]
    assert log.damage
    lost = [entry for number, entry in enumerate(entries, 1) if number not in numbered]
    for entry in lost:
        assert any(
            start <= entry.time_s and (end is None or entry.time_s <= end) for start, end, _ in log.damage
        )
    for start_s, end_s, _ in log.damage:
        assert not any(
            start_s < entry.time_s < (1e9 if end_s is None else end_s) for entry in numbered.values()
        )
    assert bool(lost) == any(end_s != start_s for start_s, end_s, _ in log.damage)
    return len(lost)


def flipped(data, at, bits):
    return data[:at] + bytes([data[at] ^ bits]) + data[at + 1 :]


def corrupted(data, chance):
    at = chance.randrange(len(data))
    length = chance.choice([2, 64, 512])
    return chance.choice(
        [
            flipped(data, at, 1 << chance.randrange(8)),
            flipped(data, len(data) - 1 - at % 600, 0xFF),
            data[:at],
            data[:at].ljust(len(data), b"\0"),
            data[:at] + chance.randbytes(length) + data[at + length :],
            data[:at] + data[at + length :],
            None,
        ]
    )


def test_a_thousand_corruptions_are_all_found_and_none_gives_a_wrong_sample(tmp_path):
    entries = whole_run(40, scans=20)
    originals = comparable(entries)
    folder = write_log(tmp_path, entries, segment_bytes=8000)
    files = {file: file.read_bytes() for file in segments(folder)}
    assert len(files) >= 3
    for seed in range(1000):
        chance = random.Random(seed)
        file = chance.choice(list(files))
        data = corrupted(files[file], chance)
        if data is None:
            file.unlink()
        else:
            file.write_bytes(data)
        assert read_damaged(folder, entries, originals) < len(entries) / 2, seed
        file.write_bytes(files[file])


def test_a_flip_of_any_one_byte_is_found_and_costs_one_chunk_at_most(tmp_path):
    entries = whole_run(3, scans=20)
    originals = comparable(entries)
    folder = write_log(tmp_path, entries)
    (file,) = segments(folder)
    data = file.read_bytes()
    with file.open("r+b", buffering=0) as stream:
        for at in range(len(data)):
            stream.seek(0)
            stream.write(flipped(data, at, 1 << at % 8))
            assert read_damaged(folder, entries, originals) <= 4, at


def test_an_interrupted_log_survives_damage_to_its_first_header(tmp_path):
    entries = whole_run(40, scans=20)
    (file,) = segments(write_log(tmp_path, entries))
    data = file.read_bytes()
    file.write_bytes(flipped(data, data.index(b"Operator A"), 1)[: len(data) // 2])
    assert read_damaged(file.parent, entries, comparable(entries)) < 0.6 * len(entries)


def test_a_file_of_another_run_gives_no_samples(tmp_path):
    entries = whole_run(40, scans=20)
    own = segments(write_log(tmp_path, entries, segment_bytes=8000))
    later = replace(HEADER, started="2026-12-21T05:00:00+01:00")
    other = segments(write_log(tmp_path, steps(100, 140, scans=20), later, segment_bytes=8000))
    own[1].write_bytes(other[1].read_bytes())
    assert read_damaged(own[0].parent, entries, comparable(entries)) > 0


def test_a_file_that_is_there_twice_is_read_once(tmp_path):
    entries = whole_run(40, scans=20)
    files = segments(write_log(tmp_path, entries, segment_bytes=8000))
    files[0].with_name("log-0099.mcap").write_bytes(files[0].read_bytes())
    assert read_damaged(files[0].parent, entries, comparable(entries)) == 0


def test_a_log_with_nothing_left_says_so(tmp_path):
    (file,) = segments(write_log(tmp_path, whole_run(2)))
    file.write_bytes(b"")
    with pytest.raises(UnreadableLogError, match="backup"):
        RunLog(file.parent)
