"""What is remembered of a run, how an account is weighed, and what the operator is then told."""

import hashlib
import sqlite3
import time
from contextlib import closing
from datetime import date
from pathlib import Path
from unittest import mock

import pytest

from rig.friction.figures import MU
from rig.hardware.rig import Rig
from rig.model.assessment import Assessment, Verdict
from rig.model.errors import InputError
from rig.model.kind import kind_named
from rig.model.message import Message
from rig.model.particulars import Particulars
from rig.run.live.checkpoint import Checkpoint
from rig.run.live.header import header_for
from rig.run.result import Result
from rig.sled.analysis.launch_speed import judge_speed
from rig.sled.figures import DELTA_V, SEEN, TOP_SPEED
from rig.sled.history.readiness import Readiness, wiring_of
from rig.sled.history.sled_history import SledHistory
from rig.sled.history.trust import weigh
from rig.storage.evidence import Evidence
from rig.storage.history import History
from rig.storage.logbook import all_known, record_statement
from rig.storage.rig_state import RigState
from rig.storage.summary import summariser_of
from tests.lab.lab import add_series, add_stop, ago, in_the_terminal, past
from tests.storage.logs import finished_run
from tests.support import friction_config, sled_config

CONFIG = sled_config({"devices.io.address": "192.0.2.7"})
MADE = "2026-12-21T10:00:00+00:00"


@pytest.fixture
def book(tmp_path):
    return past(CONFIG, tmp_path / "logs").logbook


def rig_of(config, history, filed=None):
    return Rig(
        kind_named(config.kind), past(config, history.logs, history.simulated), None, filed=filed or {}
    )


def shown_by(run):
    return summariser_of(run["kind"]).evidence(run)


def launch(order_s, stop="sound", **data):
    return Evidence("run", order_s, MADE, f"R{order_s}", {"stop": stop, **data})


def told(book, *evidence):
    book.store(None, evidence)
    return " ".join(in_the_terminal(Readiness(CONFIG, book).refusals()))


def start_of(book):
    return Readiness(CONFIG, book).start()


def cautions(book):
    return " ".join(in_the_terminal(Readiness(CONFIG, book).cautions(date.today())))


@pytest.mark.parametrize(
    ("doubt", "said"),
    [
        (Evidence("lost", 0, "", "", {}), "own record was damaged"),
        (Evidence("run", 1, "", "", {"stop": "unseen"}), "the stop of the last launch"),
        (launch(1, "failed", fault="It leaks"), "failed in run R1. It leaks. No launch"),
        (launch(1, "failed", fault="No brake", overran=True), "overrun in run R1. No brake. Inspect"),
        (launch(1, "failed", fault="Overrun: at 5 m/s", overran=True), "overrun in run R1. Inspect"),
        (Evidence("guided-check", 1, MADE, "", {"passed": False}), "guided check of 2026-12-21 failed"),
        (launch(1, switches={"sled_at_home": False}), "The home switch"),
    ],
)
def test_each_doubt_says_what_happened(book, doubt, said):
    assert said in told(book, doubt)
    assert "does not count there" not in told(book, launch(-1))


def test_a_switch_that_only_the_history_doubts_is_then_doubted_by_the_state(book, tmp_path):
    book.history.add("switch-test", "Operator A", {"switches": {"screw_at_stop": False}, "order_s": 1})
    header_for(rig_of(CONFIG, book.history), Particulars(), 3)
    assert "screw's switch" in told(past(CONFIG, tmp_path / "other").logbook)


def test_a_sound_stop_lifts_no_overrun_and_a_later_fault_hides_none(book):
    inspected = Evidence("inspect", 1, MADE, "", {})
    assert "brake-test" in told(
        book, launch(1, "unseen", overran=True), inspected, launch(2, "unseen"), launch(3)
    )


def test_a_guided_check_holds_for_its_wiring_until_one_fails(book):
    for passed, wiring, warned in ((True, {}, True), (True, wiring_of(CONFIG), False), (False, {}, False)):
        book.record_test("guided-check", "Operator A", {"passed": passed, "wiring": wiring})
        assert ("--guided" in told(book), "--guided" in cautions(book)) == (not passed, warned)


def test_a_failed_test_reaches_the_state_although_the_history_is_locked(book, monkeypatch):
    record_statement(book.history, "inspect", "Operator A", {"note": ""})
    with closing(sqlite3.connect(book.history.file)) as database:
        database.execute("BEGIN EXCLUSIVE")
        connect = sqlite3.connect
        monkeypatch.setattr(sqlite3, "connect", lambda file, _, **more: connect(file, 0, **more))
        with pytest.raises(InputError, match="locked"):
            book.record_test("brake-test", "Operator A", {"passed": False})
    assert "standing test" in told(book)


def test_a_job_follows_the_launches_of_every_sled_and_no_run_that_has_yet_to_fire(book):
    for address, order_s in (("192.0.2.7", 5.0), ("192.0.2.8", 7.0), ("192.0.2.9", 6.0)):
        RigState.of_real("sled", address).store(None, [launch(order_s)])
    book.store(None, [Evidence("run", 9, MADE, "waiting", {"opened": ["guard_closed"]})])
    assert len(all_known(book.history)) == 4
    add_series(book.history.logs, 0, 0.4)
    assert record_statement(book.history, "pads", "Operator A", {"note": ""}).data["order_s"] == 7


def test_a_simulated_job_follows_the_simulated_rig_alone(tmp_path):
    RigState.of_real("sled", "192.0.2.7").store(None, [launch(9.0)])
    RigState.of_simulated("sled", tmp_path).store(None, [launch(5.0)])
    assert record_statement(History(tmp_path, True), "pads", "Operator A", {}).data["order_s"] == 5


def test_of_the_first_release_a_job_in_the_second_of_a_stop_comes_before_it(book):
    made = ago(1).replace(microsecond=0)
    add_stop(book.history.logs, 0, pad_mu=0.3, started=made)
    book.history.add("pads", "Operator A", {"note": ""}, made)
    assert start_of(book).pad_mu == 0.3


def test_of_the_first_release_a_launch_that_was_too_fast_counts_and_warns_of_no_guard(book):
    add_stop(book.history.logs, 1, settings={"sled.speed_km_h": 30}, delta_v_m_s=15.0)
    assert (start_of(book).speed_factor, start_of(book).unopened) == (pytest.approx(1.8), [])


@pytest.mark.parametrize(("seen", "reasons"), [({"overran": True}, []), ({}, ["Overrun: at 5 m/s."])])
def test_an_overrun_counts_whether_the_supervisor_or_the_analysis_saw_it(seen, reasons):
    verdicts = [{"name": "stop", "passed": False, "text": "It was long. Inspect it."}]
    results = {"launch": {"seen": {"sled": "went", **seen}}, "verdicts": verdicts}
    shown = shown_by({"kind": "sled", "reasons": reasons, "results": results})
    assert (shown["overran"], shown["fault"]) == (True, "It was long")


@pytest.mark.parametrize(
    ("finding", "told_of"),
    [
        (Message("Přejezd při {overrun_m_s} m/s.", overrun_m_s=5), "There was an overrun in run {}. Inspect"),
        (
            Message("Asi o 1 m dál. To je moc."),
            "The brake failed in run {}. Asi o 1 m dál. To je moc. No launch",
        ),
    ],
)
def test_what_a_new_run_shows_depends_on_no_english(book, finding, told_of):
    text = Message("{finding} {remedy}", finding=finding, remedy=Message("Opravte to."))
    results = {"brake": {}, "verdicts": [{"name": "stop", "passed": False, "text": text}]}
    run = finished_run(book.history.logs, results, reasons=[text], simulated=False)
    assert told_of.format(run.name) in told(book)
    for file in (book.history.file, run / "results.json"):
        file.unlink()
    assert told_of.format(run.name) in told(book)


def test_a_header_weighs_each_account_once(book):
    with mock.patch("rig.sled.history.readiness.weigh", wraps=weigh) as weighing:
        header_for(rig_of(CONFIG, book.history), Particulars(), 3)
    assert weighing.call_count == 2


def test_a_series_with_no_uncertainty_counts_at_its_mean_and_is_not_full():
    run = {
        "kind": "friction",
        "outcome": "completed",
        "lining": "A",
        "condition": "dry",
        "results": {"mu": 0.3},
    }
    assert [shown_by(run)[key] for key in ("mu", "lowest_trial_u95", "trials")] == [0.3, 0, 0]


@pytest.mark.parametrize(("clearance_mm", "used"), [(None, None), (0.84, None), (0.86, 0.86)])
def test_a_stops_clearance_counts_from_beyond_its_uncertainty(book, clearance_mm, used):
    book.store(None, [launch(1, clearance_mm=clearance_mm)])
    config = sled_config({"brake.clearance_mm": 0.8})
    assert Readiness(config, book).start().clearance_mm == used


def test_a_command_in_a_message_has_every_option_that_it_takes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    series = add_series(Path("my logs"), 1, 0.2, simulated=True)
    sled = past(CONFIG, Path("my logs"), simulated=True)
    sled.state.store("locked-out")
    status = sled.maintenance(date.today(), 1).results
    told = in_the_terminal(status, sim=True, logs=Path("my logs"), config=Path("own.toml"))
    assert "`rig sled run --sim --logs 'my logs' --config own.toml`" in told["doubts"][0].replace('"', "'")
    assert f"{series.name} --reason TEXT --sim --logs 'my logs'`" in told["launch_mu_source"].replace(
        '"', "'"
    )
    assert "`" not in str(status)


def test_what_is_due_is_told_beside_every_other_warning(book):
    record_statement(book.history, "bleed", "Operator A", {"note": ""})
    assert [
        words in " ".join(SledHistory(CONFIG, book.history).outlook().warnings)
        for words in ("clearance is due", "worked on")
    ] == [True] * 2


@pytest.mark.parametrize(
    ("stored_s", "filed_s", "age_s", "left_s"),
    [(100, 0, 30, 70), (None, 200, 30, 170), (None, 0, 30, 30), (5, 0, 70, 0)],
)
def test_a_lockout_runs_down_from_the_longest_time_that_was_ever_meant(
    book, monkeypatch, stored_s, filed_s, age_s, left_s
):
    book.store("locked-out", [launch(1), launch(2, "stayed")], stored_s)
    later_s = book.state.recall().uptime_s + age_s
    monkeypatch.setattr(time, "monotonic", lambda: later_s)
    start = header_for(
        rig_of(CONFIG, book.history, filed_s and {"safety.lockout_s": filed_s}), Particulars(), 3
    ).context["start"]
    assert (start["lockout_left_s"], start["left_at_home"]) == (pytest.approx(left_s), True)


def test_after_a_restart_a_lockout_has_run_for_the_uptime(book, monkeypatch):
    book.store("locked-out")
    recalled = book.state.recall()._replace(uptime_s=5000.0)
    monkeypatch.setattr(time, "monotonic", lambda: 40.0)
    assert recalled.age_s == 40


def test_of_two_lockouts_of_one_rig_the_younger_holds():
    for address, lockout_s in (("192.0.2.7", 1), ("coupler", 2)):
        RigState.of_real("sled", address).store("locked-out", lockout_s=lockout_s)
    assert RigState.of_real("sled", "192.0.2.7", "coupler").recall().lockout_s == 2


def test_the_state_is_where_the_first_release_kept_it(book):
    assert book.state.file.name == f"sled-{hashlib.sha256(b'192.0.2.7').hexdigest()[:12]}.json"


def test_no_number_of_other_runs_pushes_a_doubt_out_of_the_state(book):
    assert "R0" in told(book, launch(0, "unseen"), *(launch(1 + number, "stayed") for number in range(50)))


def test_what_a_run_keeps_late_never_replaces_its_end(book, tmp_path):
    header = header_for(rig_of(CONFIG, book.history), Particulars(), 3)
    checkpoint = Checkpoint(rig_of(CONFIG, book.history), header, tmp_path)
    checkpoint.keep("idle", {}, None)
    assert book.state.recall().evidence == []
    so_far = Result(CONFIG, None, Assessment(), ended_because=["Overrun: at 5 m/s."])
    checkpoint.keep(None, {"sled": "went"}, so_far)
    assert "overrun" in told(book)
    checkpoint.keep_the_end(Result(CONFIG, None, Assessment({SEEN: {"sled": "stayed"}})))
    checkpoint.keep("locked-out", {"sled": "unknown"}, None)
    assert (book.state.recall().memory, told(book)) == ("idle", "")


def test_a_series_is_kept_as_it_goes_and_in_no_state(tmp_path):
    config = friction_config()
    rig = rig_of(config, History(tmp_path, True))
    checkpoint = Checkpoint(rig, header_for(rig, Particulars(), 3), tmp_path)
    checkpoint.keep(None, {}, Result(config, None, Assessment({MU: 0.2})))
    assert ((tmp_path / "results.json").exists(), rig.state.exists()) == (True, False)


@pytest.mark.parametrize(
    ("encoder_agrees", "said"),
    [
        (True, "at 36.0 km/h, with 30 km/h entered and a limit of 50 km/h. That is 20 % over what"),
        (False, "54.0 km/h"),
    ],
)
def test_the_speed_is_delta_v_unless_the_encoder_disputes_it(encoder_agrees, said):
    figures = {DELTA_V: 10.0, TOP_SPEED: 15.0}
    assessment = Assessment(figures, [Verdict("encoder", encoder_agrees, "")], ["An earlier warning."])
    judge_speed(assessment, sled_config({"sled.speed_km_h": 30}).sled)
    assert (said in assessment.failures[-1], assessment.warnings) == (True, ["An earlier warning."])
