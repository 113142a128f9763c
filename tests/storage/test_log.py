import hashlib
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from mcap.reader import NonSeekingReader, make_reader

from drivers.blocks import Block
from rig.model.errors import InputError
from rig.storage import encoding
from rig.storage.entries import Note, Samples
from rig.storage.layout import segments
from rig.storage.reader import RunLog
from rig.storage.writer import RunWriter
from tests.lab.lab import in_the_terminal
from tests.storage.logs import HEADER, comparable, steps, whole_run, write_log


@pytest.mark.parametrize(("segment_bytes", "several_files"), [(10**9, False), (50_000, True)])
def test_everything_comes_back_bit_for_bit_and_in_order(tmp_path, segment_bytes, several_files):
    odd = np.array([(math.nan, 1), (-math.inf, 2), (-0.0, 3)], [("force µ", "<f4"), ("flag", "u1")])
    entries = [
        Samples(0.5, "amplifier", Block(2**40, -0.1, odd, offsets_s=np.array([0, 0.1, 0.1 + 0.2]))),
        Samples(0.4, "scale", Block.single(0, 1 / 3, {"gross": 0.1})),
        Note(0.3, "action", {"text": 'Řez\'s "μ"\n', "tiny": 5e-324, "nested": [{"a": None}], "n": 10**20}),
        *whole_run(100),
    ]
    log = RunLog(write_log(tmp_path, entries, segment_bytes=segment_bytes))
    assert comparable(log.entries()) == comparable(entries)
    assert (log.header, log.damage, len(log.files) > 1) == (HEADER, [], several_files)


@given(st.floats(), st.text())
@example(0.0, "messages")  # the key under which templates are stored
def test_a_note_keeps_any_float_and_text(number, text):
    note = Note(0.1, text, {text: number})
    assert repr(encoding.decode(encoding.encode(1, note).payload)) == repr(note)


def test_a_view_of_some_ports_is_stored_without_the_others():
    scans = np.array([(1, 2.5, 3), (4, 5.5, 6)], [("a", "<u2"), ("b", "<f8"), ("c", "<i4")])
    entry = Samples(0, "daq", Block(0, 0, scans[["c", "a"]][::-1]))
    assert encoding.decode(encoding.encode(1, entry).payload).block.raw.tolist() == [(6, 4), (3, 1)]


def test_a_note_is_stored_as_it_was_when_appended(tmp_path):
    writer = RunWriter.create(tmp_path, HEADER)
    data = {"armed": np.True_, "counts": np.arange(2)}
    writer.append(Note(0, "state", data))
    data["armed"] = False
    assert writer.close(60)
    assert list(RunLog(writer.folder).entries()) == [Note(0, "state", {"armed": True, "counts": [0, 1]})]


@pytest.mark.parametrize("open_with", [make_reader, NonSeekingReader])
def test_the_mcap_library_reads_a_finished_log_with_its_checksums_on(tmp_path, open_with):
    ticks = []
    for file in segments(write_log(tmp_path, whole_run(50), segment_bytes=50_000)):
        with file.open("rb") as stream:
            found = open_with(stream, validate_crcs=True).iter_messages(topics=["notes/tick"])
            ticks += [json.loads(message.data)["data"]["step"] for _, _, message in found]
    assert ticks == list(range(50))


def test_runs_in_the_same_second_get_folders_of_their_own_in_order(tmp_path):
    folders = [write_log(tmp_path, steps(number, number + 1)) for number in range(11)]
    assert folders[0].name == "20261221-041502-sled-sim"
    assert folders == sorted(set(folders))
    assert comparable(RunLog(folders[0]).entries()) == comparable(steps(0, 1))
    real = write_log(tmp_path, [], replace(HEADER, kind="friction", simulated=False))
    assert real.name == "20261221-041502-friction"


def test_a_newer_format_is_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(encoding, "LOG_VERSION", 2)
        folder = write_log(tmp_path, whole_run(1))
    with pytest.raises(InputError, match=r"format version 2.*update"):
        RunLog(folder)


def test_the_checksum_is_that_of_the_files_in_a_row(tmp_path):
    folder = write_log(tmp_path, whole_run(30), segment_bytes=50_000)
    joined = b"".join(file.read_bytes() for file in sorted(folder.glob("*.mcap")))
    assert RunLog(folder).checksum() == hashlib.sha256(joined).hexdigest()


def test_logs_that_are_no_folder_are_refused(tmp_path):
    (tmp_path / "logs").touch()
    with pytest.raises(InputError) as raised:
        RunWriter.create(tmp_path / "logs", HEADER)
    assert "--logs" in in_the_terminal(str(raised.value))
