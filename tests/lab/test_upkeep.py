import subprocess
import sys
from datetime import date, timedelta

import pytest

from rig.storage.history import History
from tests.lab.lab import USUAL_STOP, add_stop, ago, past
from tests.support import ROOT, sled_config

CHANGED = "check for a leak, then bleed"


@pytest.fixture
def logs(tmp_path):
    return tmp_path / "logs"


def status(rig, *words):
    code, answer = rig("maintenance", *words, "--json")
    assert code == 0, answer
    return answer["results"]


def due(rig):
    return [job["job"] for job in status(rig)["due"]]


def test_a_new_lab_has_nothing_due_and_gets_no_files(rig, logs):
    code, text = rig("maintenance")
    assert (code, logs.exists()) == (0, False)
    assert "No job is due" in text


def test_bleeding_falls_due_after_a_month_and_calls_for_the_clearance(rig):
    status(rig, "record", "bleed", "--on", date.today() - timedelta(days=31))
    assert due(rig) == ["bleed", "adjust"]
    status(rig, "record", "bleed", "--on", date.today() - timedelta(days=30))
    assert due(rig) == ["adjust"]
    after = status(rig, "record", "adjust", "--note", "0.5 mm", "--operator", "Operator B")
    assert (after["due"], after["bleed_due"]) == ([], str(date.today() + timedelta(days=1)))
    assert (after["jobs"]["adjust"]["note"], after["jobs"]["adjust"]["operator"]) == ("0.5 mm", "Operator B")


def test_stops_since_wear_fade_and_trend(rig, logs):
    design = {"settings": {"sled.speed_km_h": 50}, "delta_v_m_s": 50 / 3.6}
    add_stop(logs, 10, mfdd_m_s2=99.0, **design)
    History(logs, False).add("pads", "Operator A", {"note": ""}, ago(9))
    add_stop(logs, 8, mfdd_m_s2=60.0, pad_mu=0.5, **design)
    last = add_stop(logs, 7, mfdd_m_s2=54.0, pad_mu=0.4, **design)
    found = status(rig, "--last", 2)
    assert [found["jobs"][job]["stops_since"] for job in ("bleed", "pads")] == [3, 2]
    assert found["pad_wear_mm"] == pytest.approx(2 * 5.716e-5, rel=1e-3)  # the published wear of one stop
    assert (found["mfdd_fade_pct"], found["pad_mu_fade_pct"]) == pytest.approx((10, 20))
    assert [row["mfdd_m_s2"] for row in found["trend"]] == [60, 54]
    assert last.name in rig("maintenance")[1]


@pytest.mark.parametrize(
    ("change", "warned"),
    [
        ({"stop_distance_m": 1.65}, True),
        ({"stop_distance_m": 1.35}, True),
        ({"stop_distance_m": 1.55}, False),
        ({"stop_distance_m": 1.2, "settings": {"sled.mass_kg": 450}}, False),
        ({"stop_distance_m": 1.5 * 1.05**2, "delta_v_m_s": 13 * 1.05}, False),
    ],
)
def test_a_changed_stop_under_unchanged_conditions_is_warned_of(rig, logs, change, warned):
    add_stop(logs, 3)
    add_stop(logs, 2)
    add_stop(logs, 1, **change)
    assert (CHANGED in rig("maintenance")[1]) == warned
    status(rig, "record", "bleed")
    assert CHANGED not in rig("maintenance")[1]


def test_a_new_stop_is_judged_before_the_history_has_it(logs):
    add_stop(logs, 1)
    results = {"pulse": {"delta_v_m_s": 13.0}, "brake": USUAL_STOP | {"stop_distance_m": 1.8}}
    (warning,) = past(sled_config(), logs).due(results)
    assert "20 % more" in warning
    assert CHANGED in warning


def test_a_leak_in_the_last_launch_makes_bleeding_due(rig, logs):
    add_stop(logs, 1, leak_pct_s=3.0)
    assert "leaked" in past(sled_config(), logs).due()[0]
    status(rig, "record", "bleed")
    assert due(rig) == ["adjust"]


def test_a_wide_clearance_is_due_until_it_is_set(rig, logs):
    add_stop(logs, 1, clearance_mm=1.2)
    assert due(rig) == ["adjust"]
    assert status(rig, "record", "adjust")["due"] == []


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["--sim", "record", "bleed"], "Put it after `record`"),
        (["record", "oil"], "bleed"),
        (["record", "bleed", "--on", "2999-01-01"], "up to today"),
        (["record", "bleed", "--on", "0001-01-01"], "up to today"),
        (["record", "bleed", "--on", "1.2.2026"], "--on"),
        (["brake-test", "--yes"], "real hardware"),
        (["brake-test"], "rig init"),
    ],
)
def test_a_mistake_records_nothing(rig, logs, words, said):
    code, text = rig("maintenance", *words)
    assert (code, logs.exists()) == (2, False)
    assert said in text


@pytest.mark.parametrize(
    ("words", "unseen"),
    [([], True), (["--set", "devices.io.address=127.0.0.1:5020"], False), (["--sim"], False)],
)
def test_with_no_address_it_says_that_the_rigs_own_state_was_not_seen(rig, words, unseen):
    warnings = rig("maintenance", "--json", *words)[1]["warnings"]
    assert ["state could not be seen, since devices.io.address" in text for text in warnings] == [
        True
    ] * unseen


@pytest.mark.parametrize("words", [["maintenance"], ["runs", "list"]])
def test_it_starts_without_numpy_and_the_drivers(logs, words):
    add_stop(logs, 1)
    command = [sys.executable, "-X", "importtime", "-m", "rig", *words, "--logs", logs]
    imported = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, cwd=ROOT).stderr
    assert [name for name in (" numpy", " drivers.base", " typer") if name in imported] == [" typer"]
