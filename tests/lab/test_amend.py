import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from rig import api
from rig.document import record, run_report
from rig.document.blocks import as_data
from rig.run import amending
from rig.run.amending import amend
from rig.run.result import load_run
from rig.storage.layout import checked, save_json
from rig.storage.summary import summarise
from rig.storage.writer import RunWriter
from tests.lab.lab import VERSION_1, copy_of_version_1
from tests.lab.launches import AS_OPTIONS, GOOD_FINDINGS, answers, launch
from tests.storage.logs import HEADER
from tests.support import run_rig, wait_until

PASSED, UNJUDGED = ("valid", "passed", "sound"), ("valid", "not judged", "sound")
DOUBTED = ("undecided", "not judged", "not judged")


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    return launch(tmp_path_factory.mktemp("logs"), {"specimen.dummy": "h3-3y"})


@pytest.fixture
def run(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "logs" / recorded.name)


@pytest.fixture(autouse=True)
def _plain_reports(monkeypatch):
    """Typesetting is slow, so a report here is its judgement."""
    monkeypatch.setattr(
        "rig.document.pdf.write", lambda result, output, _: output.write_text(str(result.judgement))
    )


def listed(rig, *words):
    return rig("runs", "list", *words, "--json")[1]["results"]["runs"]


def shown(rig, run):
    return rig("runs", "show", run, "--json")[1]["results"]


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def test_findings_pass_a_specimen_wherever_the_run_is_opened(rig, run):
    log = (run / "log-0001.mcap").read_bytes()
    assert answers(listed(rig)[0]) == UNJUDGED
    words = [*AS_OPTIONS, "--field=specimen=seat 7", "--reason=From the film", "--operator=Operator B"]
    status, answer = rig("runs", "amend", run.name, *words, "--json")
    assert (status, answers(answer["results"]), (run / "log-0001.mcap").read_bytes()) == (0, PASSED, log)
    for command in (["runs", "show"], ["sled", "analyze"], ["replay"]):
        status, answer = rig(*command, run, "--json")
        assert (status, answers(answer["results"])) == (0, PASSED)
        assert answer["results"]["specimen"]["head_excursion_mm"] == 510
    assert answer["replay"]["identical"]
    assert answers(api.analyze_sled(run).results) == PASSED
    assert rig("runs", "reanalyze", "--json")[1]["results"]["counts"]["same"] == 1
    assert rig("runs", "verify", run, "--json")[1]["warnings"] == []
    assert [len(listed(rig, "--search", words)) for words in ("seat passed", "seet")] == [1, 0]
    results = shown(rig, run)
    assert results["about"]["specimen"] == "seat 7"
    assert {one.pop("made")[:2] for one in results["amendments"]} == {"20"}
    told = {"reason": "From the film", "by": "Operator B"}
    assert results["amendments"][:2] == [
        {"key": "specimen", "old": "seet 7", "new": "seat 7", **told},
        {"key": "head_excursion_mm", "old": None, "new": 510, **told},
    ]


def test_a_finding_is_corrected_and_withdrawn_and_no_outdated_report_keeps_the_name(rig, run):
    steps = [(AS_OPTIONS, 0, "passed"), (["--finding=head_excursion_mm=814"], 1, "failed")]
    for words, expected, word in [*steps, (["--finding=head_excursion_mm="], 0, "not judged")]:
        status, text = rig("runs", "amend", run, *words, "--reason=Measured again")
        assert (status, "The amendment is stored" in text, f"Specimen: {word}" in text) == (
            expected,
            True,
            True,
        )
        assert f"specimen='{word}'" in (run / "report.pdf").read_text()
    assert "'passed'" in (run / "report-before-amendment-0002.pdf").read_text()
    rows = [(one["old"], one["new"]) for one in shown(rig, run)["amendments"]]
    assert rows[-2:] == [(510, 814), (814, None)]


@pytest.mark.parametrize(
    ("intact", "again", "specimen"),
    [("yes", [], "not judged"), ("yes", ["--finding=intact=yes"], "passed"), ("no", [], "failed")],
)
def test_an_inspection_does_not_vouch_for_another_kind_of_restraint(rig, run, intact, again, specimen):
    rig("runs", "amend", run, f"--finding=intact={intact}", "--reason=Inspected")
    answer = rig("runs", "amend", run, "--restraint=rearward", *again, "--reason=A slip", "--json")[1]
    assert answer["results"]["judgement"]["specimen"] == specimen


def test_a_run_is_judged_by_another_corridor_with_a_restraint_that_only_that_one_has(rig, run):
    words = ["--corridor=r44-front", "--dummy=p3", "--restraint=isofix", "--finding=head_excursion_mm=501"]
    status, answer = rig("sled", "analyze", run, *words, "--json")
    assert (status, answer["results"].get("judgement", {}).get("specimen")) == (1, "failed")


def test_a_report_that_an_amendment_overtakes_is_written_again(run):
    passed = amend(run, {}, GOOD_FINDINGS, "film", "Operator A")
    amend(run, {}, {"intact": "no"}, "a crack", "Operator B")
    run_report.keep_report(passed, run.parent)
    assert "specimen='failed'" in (run / "report.pdf").read_text()


def test_the_report_lists_amendments_apart_from_changed_settings(run):
    amend(run, {"dummy": "h3-6y"}, {"intact": "no", "head_excursion_mm": "813.4"}, "a crack", "Operator B")
    result = load_run(run, {"sled.mass_kg": 500})
    wide = dict(record.particulars_chapter(result, []).blocks[0].wide)
    assert wide["Changed since the run"] == "sled, mass = 500 kg (was 560 kg)"
    table = json.dumps(as_data(record.record_chapters(result)[0], {}))
    assert all(
        text in table for text in ("Dummy", "h3-3y", "h3-6y", "Intact", "813.4 mm", "a crack", "Operator B")
    )


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--finding=intact=yes", "--reason= \n"], "reason is empty"),
        ([], "change nothing"),
        (["--dummy=h3-3y", "--field=specimen=seet 7", "--finding=intact="], "change nothing"),
        (["--field=colour=red"], "operator, specimen, dummy, restraint"),
        (["--finding=intact=perhaps"], "yes or no"),
        (["--finding=head_excursion_mm=0.51"], "in mm"),
        (["--field=dummy=q7"], "q6"),
        (["--restraint=sideways"], "rearward"),
        (["--dummy=q3", "--field=dummy=q6"], "two values"),
    ],
)
def test_a_mistake_is_explained_and_stores_nothing(rig, run, words, said):
    (run / "report.pdf").write_text("as it was")
    before = files_in(run)
    status, text = rig("runs", "amend", run, "--reason=why", *words)
    assert (status, files_in(run)) == (2, before)
    assert (said in text, "--set" in text) == (True, False)


def test_a_run_that_is_being_recorded_is_refused(rig, tmp_path):
    writer = RunWriter.create(tmp_path / "logs", HEADER)
    wait_until(lambda: writer.recording)
    status, text = rig("runs", "amend", writer.folder, "--field=specimen=x", "--reason=why")
    assert writer.close(60)
    assert (status, "still being recorded" in text) == (2, True)


def test_a_run_with_no_launch_takes_fields_and_no_findings(rig, tmp_path):
    run = launch(tmp_path / "logs", {"sled.speed_km_h": 90})
    status, text = rig("runs", "amend", run, "--finding=intact=yes", "--reason=why")
    assert (status, "no launch" in text) == (2, True)
    assert rig("runs", "amend", run, "--field=specimen=x", "--dummy=q3", "--reason=why")[0] == 0
    assert (listed(rig)[0]["outcome"], answers(listed(rig)[0])) == ("refused", DOUBTED)


def test_a_series_keeps_its_amendments_and_its_dropped_trials(rig, tmp_path):
    series = copy_of_version_1(tmp_path)[1]
    evidence = summarise(series).evidence
    for words in ("--finding=intact=yes", "--dummy=q3"):
        assert rig("runs", "amend", series, words, "--reason=why")[0] == 2
    assert rig("runs", "amend", series, "--field=specimen=pad 2", "--reason=why")[0] == 0
    assert (shown(rig, series)["trials_used"], summarise(series).evidence) == (2, evidence)
    assert rig("friction", "drop", series, 2, "--undo", "--reason=why")[0] == 0
    results = shown(rig, series)
    assert (results["trials_used"], results["about"]["specimen"], "judgement" in results) == (
        3,
        "pad 2",
        False,
    )
    (series / "amendment-0001.json").unlink()
    assert rig("runs", "verify", series)[0] == 1


@pytest.mark.parametrize("state", ["whole", "cut", "cut, with no results"])
def test_a_released_run_is_amended_and_shows_the_interlock_what_it_did(rig, tmp_path, state):
    run = copy_of_version_1(tmp_path)[0]
    if state != "whole":
        log = run / "log-0001.mcap"
        log.write_bytes(log.read_bytes().partition(b'"topic":"end"')[0])
    if "no results" in state:
        (run / "results.json").unlink()
    before = summarise(run)
    amend(run, {"dummy": "h3-3y", "specimen": "seat 7"}, {"intact": "no"}, "a crack", "Operator B")
    after = summarise(run)
    assert (after.evidence, after.figures, after.outcome) == (before.evidence, before.figures, before.outcome)
    assert (after.particulars["specimen"], after.judgement.specimen) == ("seat 7", "failed")
    assert shown(rig, run)["judgement"]["specimen"] == "failed"
    (run / "amendment-0001.json").unlink()
    assert "was removed" in rig("runs", "verify", run)[1]
    assert summarise(run).evidence == before.evidence


def _edit(file):
    file.write_bytes(file.read_bytes().replace(b"Operator B", b"Operator C"))


def _edit_with_a_new_checksum(file):
    save_json(file, checked(json.loads(file.read_bytes())) | {"by": "Operator C"})


@pytest.mark.parametrize("number", [2, 3])
@pytest.mark.parametrize(
    "harm", [os.remove, _edit, _edit_with_a_new_checksum, lambda file: file.write_text("[]")]
)
def test_with_an_amendment_changed_or_removed_the_run_opens_and_nothing_passes(
    rig, thrice, tmp_path, harm, number
):
    run = shutil.copytree(thrice, tmp_path / "logs" / thrice.name)
    assert answers(listed(rig)[0]) == PASSED
    harm(file := run / f"amendment-000{number}.json")
    status, answer = rig("runs", "verify", run, "--json")
    assert (status, answer["results"]["intact"], file.name in answer["reasons"][0]) == (1, False, True)
    assert [answers(listed(rig)[0]), answers(shown(rig, run)), answers(load_run(run).results)] == [
        DOUBTED
    ] * 3
    assert rig("runs", "amend", run, "--field=specimen=x", "--reason=why")[0] == 2
    shutil.copy(thrice / file.name, file)
    assert (rig("runs", "verify", run)[0], answers(listed(rig)[0])) == (0, PASSED)


@pytest.fixture(scope="module")
def thrice(recorded, tmp_path_factory):
    run = shutil.copytree(recorded, tmp_path_factory.mktemp("logs") / recorded.name)
    for fields, findings in (({}, GOOD_FINDINGS), ({"specimen": "seat 7"}, {}), ({"specimen": "seat 8"}, {})):
        amend(run, fields, findings, "why", "Operator B")
    return run


def test_the_chain_holds_without_results_json_and_fits_no_other_run(rig, thrice, tmp_path):
    other = copy_of_version_1(tmp_path)[0]
    shutil.copy(thrice / "amendment-0001.json", other)
    run = shutil.copytree(thrice, tmp_path / "logs" / thrice.name)
    (run / "results.json").unlink()
    assert (rig("runs", "verify", run)[0], answers(shown(rig, run))) == (0, PASSED)
    _edit_with_a_new_checksum(run / "amendment-0002.json")
    assert [rig("runs", "verify", one)[0] for one in (run, other)] == [1, 1]


@pytest.mark.parametrize("links", [True, False])
def test_two_writers_at_once_lose_nothing(rig, tmp_path, monkeypatch, links):
    def no_links(*_):
        raise PermissionError

    both_have_read, add = Barrier(2), amending.add_amendment

    def add_together(folder, header, earlier, *rest):
        if not earlier.sound:
            both_have_read.wait(30)
        add(folder, header, earlier, *rest)

    monkeypatch.setattr(amending, "add_amendment", add_together)
    if not links:
        monkeypatch.setattr(os, "link", no_links)
    run = copy_of_version_1(tmp_path)[0]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda key: amend(run, {}, {key: "500"}, "film", key), list(GOOD_FINDINGS)[:2]))
    status, answer = rig("runs", "show", run, "--json")
    assert (status, len(answer["results"]["amendments"])) == (0, 2)
    assert [answer["results"]["specimen"][key] for key in list(GOOD_FINDINGS)[:2]] == [500, 500]
    assert len(json.loads((run / "results.json").read_bytes())["amendments"]) == 2


def test_version_1_opens_and_a_newer_one_asks_for_an_update(rig, tmp_path):
    run = copy_of_version_1(tmp_path)[0]
    shutil.copytree(VERSION_1.with_name("amendments-v1"), run, dirs_exist_ok=True)
    assert rig("runs", "verify", run, "--json")[1]["reasons"] == []
    for results in (shown(rig, run), load_run(run).results):
        assert answers(results) == ("valid", "failed", "sound")
        assert (results["rules"]["dummy"], results["specimen"]["head_excursion_mm"]) == ("h3-3y", 830)
    assert (listed(rig)[1]["specimen"], len(shown(rig, run)["amendments"])) == ("Dětská sedačka 7", 5)
    last = run / "amendment-0003.json"
    last.write_bytes(last.read_bytes().replace(b'"version": 1', b'"version": 2'))
    status, text = rig("runs", "show", run)
    assert (status, "update" in text) == (2, True)


@pytest.mark.soak
def test_the_demo_ends_with_a_specimen_that_is_fully_judged(rig, tmp_path):
    status, answer = run_rig("demo", "--json", cwd=tmp_path)
    results = answer["results"]["sled"]
    assert (status, answers(results), results["judgement"]["missing"]) == (0, PASSED, [])
    assert results["specimen"]["head_excursion_mm"] == answer["simulator"]["head_excursion_mm"]
    assert shown(rig, results["run"])["amendments"] == results["amendments"]
    assert rig("replay", results["run"], "--json")[1]["replay"]["identical"]
