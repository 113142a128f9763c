import contextlib
import random
import sqlite3
from concurrent.futures import ThreadPoolExecutor

import pytest

from rig.model.errors import InputError
from rig.storage.history import History
from rig.storage.runs import list_runs
from tests.storage.logs import finished_run


def execute(file, statement):
    with contextlib.closing(sqlite3.connect(file, isolation_level=None)) as database:
        database.execute(statement)


@pytest.fixture
def history(tmp_path):
    history = History(tmp_path, simulated=True)
    for number in range(3):
        history.add("calibration", "Operator A", {"scale": 2500.125 + number})
    return history


def test_records_added_at_once_are_all_kept(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: History(tmp_path, False).add("bleed", "", {"n": number}), range(12)))
    assert sorted(record.data["n"] for record in History(tmp_path, False).records()) == list(range(12))


def test_a_changed_byte_never_gives_a_wrong_record(history):
    records, data = history.records(), history.file.read_bytes()
    refused = 0
    for at in random.Random(1).sample([at for at, byte in enumerate(data) if byte], 400):
        history.file.write_bytes(data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :])
        try:
            assert history.records() == records, at
        except InputError:
            refused += 1
    assert refused > 100


@pytest.mark.parametrize(
    ("statement", "said"),
    [
        ("DELETE FROM records WHERE number = 3", "missing"),
        ("UPDATE records SET content = replace(content, '2501', '2601')", "checksum"),
        ("PRAGMA user_version = 2", "format version 2"),
    ],
)
def test_an_edited_or_newer_history_is_refused_and_the_runs_are_still_listed(history, statement, said):
    run = finished_run(history.logs)
    execute(history.file, statement)
    with pytest.raises(InputError, match=said):
        History(history.logs, simulated=True)
    assert [one.folder for one in list_runs(history.logs)] == [run]


def test_a_wrong_row_in_the_list_of_runs_is_not_believed(history):
    finished_run(history.logs, {"mu": 0.25}, kind="friction")
    execute(history.file, "UPDATE runs SET summary = replace(summary, '0.25', '0.75')")
    assert list_runs(history.logs)[0].figures == {"mu": 0.25}
