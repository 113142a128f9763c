import hashlib
import re
from dataclasses import replace

import numpy as np
import pytest

from rig.model.recording import Mark, Span
from tests.analysis.stand_recordings import TrueStand, changed, unmarked
from tests.document.reports import STARTED, Pdf, as_run, printed, series, session
from tests.storage.logs import finished_run
from tests.synthetic import czech_friction_file


def number_after(pattern, text):
    return float(re.search(pattern + r" ?([\d.]+)", text)[1])


def test_gives_mu_and_marks_each_slip(tmp_path):
    made = session(0.42, 0.42, 0.42)
    pdf = printed(series(made.recording(), {"lining.stated_mu": 0.42}), tmp_path)
    assert "PASSED" in pdf.verdict
    assert "agrees with the maker's 0.42" in pdf.verdict
    assert number_after("Static μ", pdf.verdict) == pytest.approx(0.42, rel=0.005)
    slips = np.array(re.findall(r"Slip at ([\d.]+) s: K = ([\d.]+) N", pdf.text), dtype=float)
    assert slips[:, 0] == pytest.approx(made.slips_s, abs=0.1)
    assert slips[:, 1] == pytest.approx(TrueStand().slip_force_n(0.42), rel=0.005)
    for words in ("Uncertainty budget", "Load cell", "Bearing torque", "Repeatability", "Shoe arm 0.16 m"):
        assert words in pdf
    assert "SIMULATED" not in pdf


@pytest.mark.parametrize(("overrides", "word"), [({"lining.stated_mu": 0.5}, "FAILED"), ({}, "MEASURED")])
def test_only_the_makers_value_makes_a_pass(tmp_path, overrides, word):
    pdf = printed(series(session(0.38).recording(), overrides), tmp_path)
    assert word in pdf.verdict
    assert "PASS" not in pdf


def test_dropped_void_and_outlying_trials_show_with_their_reasons(tmp_path):
    made = session(0.38, 0.38, 0.381, 0.3, 0.379, 0.38, 0.45)
    gap, clipped = Span(made.slips_s[1] - 0.1, made.slips_s[1]), Span(1.0, 1.2)
    recording = changed(made.recording(), "force", lambda one: replace(one, gaps=(gap,), clipped=(clipped,)))
    pdf = printed(series(recording, dropped={6: "grease on the drum"}), tmp_path)
    for words in (
        "1 dropped, 1 void",
        "DROPPED grease on the drum",
        "VOID the force channel has a gap at the slip",
        "Trial 3 OUTLIER",
        "Gap Clipped",
    ):
        assert words in pdf


def test_no_slip_gives_no_mu_and_still_shows_the_force(tmp_path):
    recording = changed(unmarked(session(0.38).recording()), "angle", lambda _: None)
    pdf = printed(series(recording, {"lining.stated_mu": 0.38}), tmp_path)
    assert "FAILED No μ was measured" in pdf.verdict
    assert "the Slip times choice" in pdf.verdict
    assert "--slip-time" not in pdf
    assert "K, N" in pdf
    assert "Uncertainty budget" not in pdf


def test_a_slip_marked_by_key_says_so(tmp_path):
    made = session(0.38)
    recording = changed(made.recording(), "angle", lambda _: None)
    pdf = printed(series(replace(recording, marks=(Mark(made.slips_s[0] + 0.25, "slip-key"),))), tmp_path)
    assert "slip from the operator's key" in pdf
    assert "Reaction time" in pdf


def test_compares_with_the_latest_series_on_each_surface(tmp_path):
    logs = tmp_path / "logs"

    def measured(minute, mu, condition, name="example", simulated=False):
        finished_run(
            logs,
            {"mu": mu, "mu_u95": 0.004},
            kind="friction",
            simulated=simulated,
            started=STARTED.replace(":26:", f":{minute}:"),
            config={"lining": {"name": name, "condition": condition}},
        )

    measured(10, 0.3111, "wet")
    measured(11, 0.19, "Wet")
    measured(12, 0.381, r"$\prašný$ 油")
    measured(13, 0.1222, "oily", name="another lining")
    measured(14, 0.1333, "oily", simulated=True)
    pdf = printed(series(), tmp_path, logs)
    assert number_after(r"0\.1900 ± 0\.0040 -", pdf.text) == pytest.approx(50, abs=0.3)
    assert re.search(r"0\.1900 ± 0\.0040 \S+ % beyond the uncertainty", pdf.text)
    assert re.search(r"0\.3810 ± 0\.0040 \S+ % within the uncertainty", pdf.text)
    assert pdf.text.count(r"$\prašný$") == 2  # in the table, and in the plot
    assert not any(words in pdf for words in ("0.3111", "0.1222", "0.1333"))


def test_a_damaged_history_costs_only_the_comparison(tmp_path):
    (tmp_path / "history.sqlite").write_bytes(b"not a database" * 100)
    pdf = printed(as_run(series(session(0.38).recording())), tmp_path, tmp_path)
    assert "other series cannot be read" in pdf
    assert "Uncertainty budget" in pdf


def test_an_imported_file_is_named_with_its_checksum(rig, tmp_path, tmp_path_factory):
    file = czech_friction_file(tmp_path_factory.mktemp("import") / "series.csv")
    status, _ = rig("friction", "analyze", file, "--report", "out.pdf")
    pdf = Pdf(tmp_path / "out.pdf")
    assert status == 0
    assert number_after("Static μ", pdf.verdict) == pytest.approx(0.380, abs=0.002)
    assert f"File SHA-256 {hashlib.sha256(file.read_bytes()).hexdigest()}" in pdf
    assert "saw neither the sensors nor their calibration" in pdf
    assert not any(words in pdf for words in ("K-001", "Timeline", "Checks"))
    assert [path.name for path in tmp_path.iterdir()] == ["out.pdf"]
