import re
import shutil

import pytest

from rig.storage import encoding
from rig.storage.layout import segments
from rig.storage.writer import RunWriter
from tests.storage.logs import HEADER, STEP_S, finished_run, step, whole_run, write_log
from tests.support import wait_until


@pytest.fixture
def logs(tmp_path):
    return tmp_path / "logs"


def listed(rig, *words):
    code, answer = rig("runs", "list", *words, "--json")
    assert code == 0
    return [(run["id"], run["kind"], run["outcome"]) for run in answer["results"]["runs"]]


def test_runs_are_listed_in_the_order_of_their_start_whatever_the_time_zone(rig, logs):
    assert listed(rig) == []
    later = finished_run(logs, started="2026-10-25T02:10:00+01:00", outcome="refused")
    earlier = finished_run(logs, {"mu": 0.38}, started="2026-10-25T02:50:00+02:00", kind="friction")
    (logs / "photos").mkdir()
    (logs / "notes.txt").touch()
    assert listed(rig) == [(earlier.name, "friction", "completed"), (later.name, "sled", "refused")]
    assert "μ 0.380" in rig("runs", "list")[1]
    shutil.rmtree(later)
    assert len(listed(rig)) == 1


def test_a_search_needs_every_word_in_any_case(rig, logs):
    seat = finished_run(logs, specimen="Dětská sedačka 7", operator="Operator B")
    belt = finished_run(logs, specimen="belt 7", outcome="aborted")
    for words, runs in [("SEDAČKA", [seat]), ("7 aborted", [belt]), ("2026-12-21", [seat, belt]), ("%", [])]:
        assert [run[0] for run in listed(rig, "--search", words)] == [run.name for run in runs]


def test_a_name_cannot_break_the_list_or_steer_the_terminal(rig, logs):
    finished_run(logs, specimen="one\ntwo\x1b[2J")
    assert "one two [2J" in rig("runs", "list")[1]


def test_a_run_is_found_by_its_id_its_folder_or_its_file(rig, logs):
    run = write_log(logs, whole_run(10))
    for name in (run.name, run, segments(run)[0]):
        code, answer = rig("runs", "verify", name, "--json")
        assert (code, answer["run"], answer["results"]["scans"]) == (0, str(run), {"daq": 2000})
    for name in ("yesterday", logs, ""):
        code, text = rig("runs", "verify", name)
        assert code == 2
        assert "rig runs list" in text


@pytest.mark.parametrize("command", ["verify", "show"])
def test_a_flipped_byte_fails_and_names_the_time_lost(rig, logs, command):
    (file,) = segments(write_log(logs, whole_run(100)))
    data = bytearray(file.read_bytes())
    data[data.index(step(50)[0].block.raw.tobytes()) + 7] ^= 1
    file.write_bytes(data)
    code, text = rig("runs", command, file.parent.name)
    start_s, end_s = map(float, re.search(r"from (\S+) s to (\S+) s is lost", text).groups())
    assert code == 1
    assert start_s < 50 * STEP_S < end_s < start_s + 0.5


@pytest.mark.parametrize("tail", [b"", b"\0" * 200_000], ids=["cut", "zeroed"])
def test_a_lost_tail_is_an_interrupted_run_although_its_results_were_stored(rig, logs, tail):
    run = finished_run(logs)
    assert listed(rig)[0][2] == "completed"
    (file,) = segments(run)
    file.write_bytes(file.read_bytes().partition(b'"topic":"end"')[0] + tail)
    code, answer = rig("runs", "verify", run.name, "--json")
    assert (code, answer["results"]["damage"][0]["end_s"]) == (1, None)
    assert "cut short at" in answer["reasons"][0]
    assert listed(rig)[0][2] == "interrupted"


def test_an_empty_log_is_listed_and_fails(rig, logs):
    run = finished_run(logs)
    segments(run)[0].write_bytes(b"")
    assert listed(rig) == [(run.name, "sled", "unreadable")]
    assert [rig("runs", command, run.name)[0] for command in ("verify", "show")] == [1, 1]


def test_edited_results_are_not_believed(rig, logs):
    run = finished_run(logs, {"mu": 0.25})
    file = run / "results.json"
    file.write_text(file.read_text().replace("0.25", "0.75"))
    code, answer = rig("runs", "show", run.name, "--json")
    assert (code, answer["results"]["mu"], answer["results"]["about"]["specimen"]) == (0, 0.25, "seat 7")
    assert "results.json was changed" in answer["warnings"][0]


def test_a_run_that_is_being_recorded_is_not_called_intact(rig, logs):
    writer = RunWriter.create(logs, HEADER)
    wait_until(lambda: writer.recording)
    answers = [rig("runs", command, writer.folder.name) for command in ("verify", "show")]
    assert writer.close(60)
    assert [(code, "still being recorded" in text) for code, text in answers] == [(1, True)] * 2


def test_a_newer_log_is_refused_and_the_list_goes_on(rig, logs, monkeypatch):
    with monkeypatch.context() as future:
        future.setattr(encoding, "LOG_VERSION", 2)
        run = write_log(logs, whole_run(1))
    code, text = rig("runs", "verify", run.name)
    assert (code, listed(rig)) == (2, [(run.name, "sled", "unreadable")])
    assert "update" in text
