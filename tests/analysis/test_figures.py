"""What a declaration gives: one wording, JSON there and back, and a limit."""

import json
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from string import Formatter

import pytest

from rig.friction import figures as friction
from rig.model.assessment import Assessment
from rig.model.figure import figures_of
from rig.model.message import Message
from rig.run.result import load_run
from rig.sled import figures as sled
from rig.sled.analysis.launch import analyse_sled
from tests.analysis.sled_recordings import CONFIG, analysed, launch, only, verdict
from tests.released.surface import losses
from tests.support import sled_config

STORED = sorted((Path(__file__).parents[1] / "fixtures/v1/logs").glob("*-sim"))
PACKAGES = ["sled", "friction", "calc"]


def limited(name, most):
    return sled_config({f"corridors.fmvss213.limits.{name}": {"most": most, "source": "ours"}})


@pytest.mark.parametrize(
    ("values", "told"),
    [
        ({sled.DELTA_V: 12.5}, "45.0 km/h (12.50 m/s)"),
        ({sled.PEAK: 21.04, sled.PEAK_AT: 45.12}, "21.0 g (CFC 60, at 45.1 ms)"),
        ({sled.PEAK: 21.04, sled.PEAK_AT: None}, "21.0 g (CFC 60)"),
        (
            {sled.HIC36: 471.2, sled.HIC36_START: 0.0612, sled.HIC36_END: 0.0972},
            "471 (CFC 1000, 61.20 ms to 97.20 ms)",
        ),
        ({sled.PAD_WEAR: 5.7e-5}, "0.057 µm"),
        ({sled.CLEARANCE: -0.001}, "0.00 mm"),
        ({sled.CORRIDOR: "r44", sled.CORRIDOR_MET: None}, "r44 (not judged, unverified)"),
        ({friction.MU: 0.38012, friction.MU_U95: 0.00314}, "0.3801 ± 0.0031"),
    ],
)
def test_a_figure_has_one_wording(values, told):
    assert Assessment(values).shown(next(iter(values))).with_note == told


def test_a_missing_figure_is_not_shown_and_a_reader_is_told_why():
    missing = (sled.PEAK, sled.PEAK_AT, sled.DELTA_V)
    assessment = Assessment(dict.fromkeys(missing), left_out=dict.fromkeys(missing, "A gap."))
    assert (assessment.lines(sled.PULSE), assessment.tiles()) == ([], [])
    assert assessment.missing() == {"A gap.": ["Pulse peak", "Δv"]}
    assert sled.PULSE in assessment
    assert sled.BRAKE not in assessment


@pytest.mark.parametrize("package", PACKAGES)
def test_every_note_names_figures_of_its_section(package):
    for figure in figures_of(package):
        templates = [note.template for note in figure.notes if isinstance(note, Message)]
        named = {field for template in templates for _, field, _, _ in Formatter().parse(template)}
        assert set(filter(None, [*named, figure.uncertainty])) <= figure.section.figures.keys(), figure


def test_no_two_limits_share_a_name():
    computed = [figure for figure in sled.FIGURES if figure.section.about and figure.formula]
    computed = [figure for figure in computed if figure.numeric or figure.entered]
    assert len(computed) == len(sled.FIGURES.limitable)


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_what_the_release_stored_is_read_back_whole(folder):
    run = json.loads((folder / "results.json").read_text(encoding="utf-8"))
    assessment = Assessment.from_results(figures_of(run["kind"]), run["results"])
    assert list(losses(run["results"], assessment.as_results())) == []
    assert all(one.label != one.name for one in assessment.verdicts)


def test_what_a_later_release_stored_keeps_its_verdicts():
    later = {"name": "neck", "passed": False, "text": "Too high.", "unverified": False}
    results = {"specimen": {"neck_n": 1.0, "hic15": 2.0}, "verdicts": [later], "left_out": {"new": "Why."}}
    assessment = Assessment.from_results(sled.FIGURES, results)
    assert (assessment.values, assessment.failures) == ({sled.HIC15: 2.0}, ["Too high."])


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: folder.name)
def test_a_result_can_cross_to_another_process(folder):
    run = load_run(folder)
    copy = pickle.loads(pickle.dumps(run))
    assert copy.assessment == run.assessment
    assert copy.kind is run.kind


def test_figures_and_roles_are_quick_to_import():
    code = "import sys, rig.sled.figures, rig.friction.figures, rig.model.roles; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert {"numpy", "pydantic"}.isdisjoint(loaded.split())


def test_one_declaration_gives_a_figure_its_json_and_its_line(monkeypatch):
    figure = replace(
        sled.CHEST_3MS,
        name="chest_peak_g",
        label="Chest peak",
        formula=lambda test: test.specimen.peak_g("chest"),
    )
    monkeypatch.setitem(sled.SPECIMEN.figures, figure.name, figure)
    assessment = analyse_sled(launch()[0], CONFIG)
    assert assessment.as_results()["specimen"]["chest_peak_g"] > assessment[sled.CHEST_3MS]
    assert assessment.lines(sled.SPECIMEN)[-1].label == "Chest peak"


@pytest.mark.parametrize(
    ("most_m_s", "passed", "told"),
    [(15, True, "within the limit of 54 km/h"), (10, False, "over the limit of 36 km/h")],
)
def test_any_numeric_figure_can_be_limited(most_m_s, passed, told):
    judged = verdict(analysed(launch()[0], config=limited("delta_v_m_s", most_m_s)), "delta_v_m_s")
    assert (judged.passed, judged.label) == (passed, "Δv")
    assert told in judged.text


def test_a_limit_on_the_rig_that_was_not_measured_is_undecided():
    assessment = analysed(only(launch()[0], "acceleration"), config=limited("plateau_pressure_mpa", 20))
    assert verdict(assessment, "plateau_pressure_mpa").passed is None
