import re
from dataclasses import replace
from datetime import date
from itertools import combinations

import pytest

from drivers.base import Identity
from rig.model.assessment import Assessment
from rig.model.recording import Recording
from rig.run.result import Result
from rig.sled.findings import judging_overrides
from rig.storage.reader import Damage
from rig.supervisor.machine import Check
from tests.analysis.dummies import INSPECTED
from tests.analysis.sled_recordings import only, reference, synthetic, without
from tests.document.reports import as_run, launched, printed, sled_test
from tests.support import sled_config

FULLY_JUDGED = judging_overrides("h3-3y", findings={name: str(value) for name, value in INSPECTED.items()})


def answers(pdf):
    return [
        re.search(rf"{about} ((?:[A-Z]{{3,}} )+)", pdf.verdict)[1].strip()
        for about in ("Test", "Specimen", "Rig")
    ]


@pytest.mark.parametrize("lacking", ["specimen.dummy", "findings.intact"])
def test_nothing_is_green_over_a_specimen_that_is_not_judged(lacking):
    def tones(overrides):
        result = as_run(sled_test(overrides=overrides))
        return re.findall(r"tone='(\w+)'", str(result.kind.presentation.document(result)))

    assert tones(FULLY_JUDGED)[:4] == ["good"] * 4
    assert "good" not in tones({key: value for key, value in FULLY_JUDGED.items() if key != lacking})


def test_a_good_run_has_every_part(tmp_path):
    due = {"channels.acceleration.calibration_due": date(2026, 3, 14)}
    overdue = {"channels.pressure.calibration_due": date(2026, 3, 13)}
    run = as_run(
        sled_test(overrides=due | overdue | FULLY_JUDGED),
        checks=[Check("guard", "Guard closed", True, "")],
        devices={"daq": Identity("LabJack T7", "470012345", "1.03", 10_000)},
        timeline=[(-3.0, "State: warning"), (0.0, "State: firing"), (0.0, "Outputs on: fire")],
    )
    pdf = printed(run, tmp_path)
    assert answers(pdf) == ["VALID", "PASSED", "SOUND"]
    assert "dynamic test alone, and no type approval. 1 of the limits is unverified" in pdf.verdict
    assert "Time from T0, ms" in pdf.pages[0]
    assert len(re.findall(r"is ours; unverified\)\. UNVERIFIED", pdf.text)) == 1
    assert float(re.search(r"Pad μ ([\d.]+) \(with", pdf.text)[1]) == pytest.approx(0.42, rel=0.02)
    for words in (
        "limit of 60 g (49 CFR 571.213 of 1 October 2024, S5.1.2.1(b) and S5(d); read in the text)",
        "Head excursion is 450 ± 25 mm, within the limit of 813 mm",
        "Simple acceptance",
        "Hybrid III three-year-old",
        "pulse coast build-up braking hold",
        "Predicted",
        "Belt forces, kN",
        "Caliper body",
        "serial A-001",
        "OVERDUE 2026-03-13",
        "LabJack T7 470012345",
        "OK Guard closed",
        "0.000 State: firing · Outputs on: fire",
        "2026-03-14 09:26 UTC+01:00",
        "Tested by (Operator A)",
        f"Page 2 of {len(pdf.pages)}",
    ):
        assert words in pdf
    assert "OVERDUE 2026-03-14" not in pdf
    assert all(page.count("SIMULATED") == 2 for page in pdf.pages)  # across it, and at its foot


@pytest.mark.parametrize(
    ("fault", "word", "reason", "plotted"),
    [
        ("no-brake", "Rig NEEDS WORK", "No brake", "Pressure, MPa"),
        ("leak", "Rig NEEDS WORK", "has a leak", "Time from standstill"),
        ("stream-gap", "Test UNDECIDED", "gap", "Corridor Gap"),
        ("clipped-sensor", "Specimen NOT JUDGED Missing: Chest 3 ms", "clipped", "HIC36 Clipped"),
    ],
)
def test_a_fault_is_named_first_and_shows_in_the_plots(tmp_path, fault, word, reason, plotted):
    pdf = printed(as_run(sled_test(launched(fault)[0])), tmp_path)
    assert word in pdf.verdict
    assert reason in pdf.verdict
    assert plotted in pdf
    assert "PASSED" not in pdf


@pytest.mark.parametrize(
    ("changes", "word", "reason"),
    [
        ({"outcome": "aborted", "ended_because": ["The guard opened."]}, "ABORTED", "The guard opened."),
        ({"outcome": "interrupted"}, "INTERRUPTED", "stops before the run's end"),
        ({"damage": [Damage(9.0, 9.5, "Half a second is lost.")]}, "LOG DAMAGED", "Half a second is lost."),
    ],
)
def test_good_figures_do_not_pass_a_run_that_is_not_whole(tmp_path, changes, word, reason):
    pdf = printed(as_run(sled_test(only(launched()[0], "acceleration")), **changes), tmp_path)
    assert word in pdf.verdict
    assert reason in pdf.verdict
    assert "INFO ONLY Pulse shape" in pdf
    assert "PASS" not in pdf


def test_a_run_refused_before_any_sample_shows_the_check(tmp_path):
    why = "The guard is open. Close it."
    empty = Result(sled_config(), Recording("a run", ()), Assessment(), "refused", [why])
    pdf = printed(as_run(empty, checks=[Check("guard", "Guard closed", False, why)]), tmp_path)
    assert "REFUSED" in pdf.verdict
    assert why in pdf.verdict
    assert f"NOT MET Guard closed {why}" in pdf
    assert "NONE ON RECORD" in pdf


def test_a_sound_stop_with_no_corridor_says_that_the_pulse_is_not_judged(tmp_path):
    pdf = printed(sled_test(synthetic(), corridor=""), tmp_path)
    assert answers(pdf) == ["NOT JUDGED", "NOT JUDGED", "SOUND"]
    assert "No corridor is chosen" in pdf.verdict
    assert "fmvss213" not in pdf


def test_prints_the_crash_labs_own_figures(tmp_path):
    pdf = printed(sled_test(reference("nhtsa-7292-driver.csv"), corridor=""), tmp_path)
    for words in ("HIC36 1114", "Chest 3 ms 59.3 g", "Shoulder belt peak 4845 N", "Lap belt peak 6937 N"):
        assert words in pdf.verdict
    assert "Head, g" in pdf
    assert "There is no channel for the brake pressure" in pdf


def test_says_which_settings_differ_from_the_runs(tmp_path):
    recorded = as_run(sled_test(only(launched()[0], "pressure")))
    pdf = printed(replace(recorded, config=sled_config({"sled.mass_kg": 500})), tmp_path)
    assert "Changed since the run sled, mass = 500 kg (was 560 kg)" in pdf


def test_a_key_that_a_later_release_added_is_no_change(tmp_path):
    recorded = as_run(sled_test(only(launched()[0], "pressure")))
    del recorded.header.config["safety"]["ready_timeout_s"]
    assert "Changed since the run" not in printed(recorded, tmp_path)


ROLES = ("acceleration", "position", "pressure", "lap_belt", "chest_x")
QUICK = [("pressure",), ("chest_x",)]
SUBSETS = [roles for count in range(1, len(ROLES)) for roles in combinations(ROLES, count)]


@pytest.mark.parametrize(
    "roles",
    [pytest.param(roles, marks=[pytest.mark.soak] * (roles not in QUICK)) for roles in SUBSETS],
    ids="+".join,
)
def test_any_subset_of_channels_is_plotted(tmp_path, roles):
    pdf = printed(sled_test(replace(only(launched()[0], *roles), marks=())), tmp_path)
    axes = dict(
        zip(
            ROLES,
            ("Acceleration, g", "Position, m", "Pressure, MPa", "Belt forces, kN", "Chest, g"),
            strict=True,
        )
    )
    assert all(axes[role] in pdf.text for role in roles)
    assert "Not determined" in pdf


@pytest.mark.soak
@pytest.mark.parametrize("end_s", [-0.9997, -0.5, 0.04, 0.05, 0.1, 0.125, 0.158, 0.25, 0.36])
def test_a_recording_cut_short_anywhere_is_no_pass(tmp_path, end_s):
    pdf = printed(as_run(sled_test(without(launched()[0], end_s, 9))), tmp_path)
    assert answers(pdf)[2] != "SOUND"
    assert "PASS" not in pdf
    assert "Acceleration, g" in pdf
