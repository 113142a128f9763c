"""What is stored beside a log keeps its templates, and every one of the particulars."""

import json
import zlib

import pytest

from rig.model.message import Message
from rig.storage.drops import record_decisions, revised_end
from rig.storage.evidence import Evidence
from rig.storage.rig_state import RigState
from rig.storage.runs import list_runs
from rig.storage.summary import about_run, read_synopsis, stored_synopsis
from tests.lab.lab import in_the_terminal
from tests.storage.logs import ENDING, finished_run

TOLD = Message("Run [the standing test](task:brake-test) at {mass_kg:g} kg.", mass_kg=560.0)
PLAIN, IN_THE_TERMINAL = "Run the standing test at 560 kg.", "Run `rig maintenance brake-test` at 560 kg."


def test_results_keep_their_templates_under_the_first_releases_checksum(tmp_path):
    run = finished_run(tmp_path, reasons=[TOLD])
    assert in_the_terminal(stored_synopsis(run)["reasons"]) == [IN_THE_TERMINAL]
    assert "messages" not in read_synopsis(run)
    stored = json.loads((run / "results.json").read_text(encoding="utf-8"))
    assert stored["reasons"] == [PLAIN]
    assert stored.pop("checksum") == zlib.crc32(json.dumps(stored, sort_keys=True).encode())


def test_an_edited_template_is_not_believed(tmp_path):
    file = finished_run(tmp_path, reasons=[TOLD]) / "results.json"
    file.write_text(
        file.read_text(encoding="utf-8").replace("task:brake-test", "task:init"), encoding="utf-8"
    )
    assert stored_synopsis(file.parent) is None
    assert in_the_terminal(read_synopsis(file.parent)["reasons"]) == [IN_THE_TERMINAL]


def test_so_do_the_results_after_a_drop_and_the_rigs_state(tmp_path):
    record_decisions(tmp_path, [], ENDING | {"warnings": [TOLD]})
    (state := RigState(tmp_path / "state.json")).store("idle", [Evidence("run", 1, "", "a", {"fault": TOLD})])
    kept = [*revised_end(tmp_path)["warnings"], state.recall().evidence[0].data["fault"]]
    assert in_the_terminal(kept) == [IN_THE_TERMINAL] * 2


def test_and_the_list_of_runs(tmp_path):
    verdicts = [{"name": "stop", "passed": False, "text": TOLD}]
    finished_run(tmp_path, {"brake": {}, "verdicts": verdicts})
    assert in_the_terminal(list_runs(tmp_path)[0].evidence["fault"]) == IN_THE_TERMINAL


@pytest.mark.parametrize("lost", [[], ["history-sim.sqlite"], ["history-sim.sqlite", "*/results.json"]])
def test_a_new_field_is_listed_found_and_shown(tmp_path, lost):
    run = finished_run(tmp_path, specimen="", customer="Acme Seats")
    for pattern in lost:
        next(tmp_path.glob(pattern)).unlink()
    (found,) = list_runs(tmp_path, "acme")
    for shown in (found.as_json(), about_run(read_synopsis(run))):
        assert [shown[key] for key in ("operator", "specimen", "customer")] == [
            "Operator A",
            "",
            "Acme Seats",
        ]
        assert "particulars" not in shown


def test_a_later_releases_kind_of_rig_is_listed(tmp_path):
    finished_run(tmp_path, {"mu": 0.3}, kind="tower")
    assert [(run.kind, run.figures, run.evidence) for run in list_runs(tmp_path)] == [("tower", {}, {})]
