"""A planned series, the sliding μ and proposed slips, as the fronts show them."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rig.cli.printing import print_result
from rig.document.blocks import Table
from rig.friction import KIND
from rig.friction.figures import FIGURES, MU, TRIALS
from rig.model.assessment import Assessment
from tests.analysis.stand_recordings import Session, TrueStand, changed, unmarked
from tests.document.reports import printed, series
from tests.document.test_fronts import assert_shown_everywhere, in_console, in_terminal

PLAN = {
    "series.weights_kg": [10, 15],
    "series.bedding_in": 1,
    "series.both_directions": True,
    "series.trials": 4,
    "load.inertia_kg_m2": 0.3,
}


@cache
def planned():
    made = Session()
    for mu, weight_kg, direction in ((0.3, 10, 1), *((0.38, kg, way) for way in (1, -1) for kg in (10, 15))):
        made.stand, made.direction = TrueStand(weight_kg=weight_kg), direction
        made.trial(mu)
    return series(made.recording(), PLAN)


def only_force(lag_s=0.0):
    made = Session(force_jump=-0.03).trial(0.38).trial(0.38)
    recording = changed(unmarked(made.recording()), "angle", lambda _: None)
    recording = changed(recording, "force", lambda one: replace(one, time_s=one.time_s + lag_s))
    return made, series(recording, {"sensing.force_lag_s": lag_s})


def tables(found):
    chapters = KIND.presentation.chapters(found)
    return [block for chapter in chapters for block in chapter.blocks if isinstance(block, Table) and block]


def headings(found):
    return {column.heading for table in tables(found) for column in table.columns}


def strokes(result, name):
    graph = KIND.presentation.charts(result, result.config)[name].graphs[0]
    return {stroke.look: stroke for stroke in graph.strokes}


def test_a_plan_shows_in_every_front(tmp_path):
    assert_shown_everywhere(planned(), tmp_path, {})
    pdf = printed(planned(), tmp_path)
    for words in (
        "BEDDING IN left out of the mean, as planned",
        "5 15 reversed",
        "Uncertainty budget of the sliding μ",
        "A sled brakes at a far higher speed",
        "Lining load, N",
        "Bedding-in trials 1",
        f"Torque with 15 kg {TrueStand(weight_kg=15).torque_nm:.2f} N·m",
    ):
        assert words in pdf
    assert "Load torque" not in pdf


def test_a_plan_fits_80_columns_with_no_number_broken():
    shown = in_terminal(print_result, planned(), force_terminal=True, color_system=None, width=80)
    assert max(map(len, shown.splitlines())) <= 80
    assert re.search(r"^ +1 .* 0\.\d+ ± 0\.\d+ .*BEDDING", shown, re.MULTILINE)


def test_a_bedding_in_trial_stands_apart_and_cannot_be_dropped():
    result = planned()
    assert [bool(one) for one in tables(result.assessment)[0].droppable] == [False, True, True, True, True]
    drawn = strokes(result, "")
    assert (list(drawn["apart"].x), list(drawn["dot"].x)) == ([1], [2, 3, 4, 5])
    named = ["bedding in" in line for line in KIND.presentation.progress(result)]
    assert named == [True, False, False, False, False]


def test_mu_is_drawn_against_the_lining_load_in_each_direction():
    drawn = strokes(planned(), "by_load")
    loads_n = [TrueStand(weight_kg=weight_kg).torque_nm / (0.38 * 0.1) for weight_kg in (10, 15)]
    for look in ("dot", "point"):
        assert drawn[look].x == pytest.approx(loads_n, rel=0.01)
        assert drawn[look].y == pytest.approx(0.38, rel=0.01)


@pytest.mark.parametrize(
    ("change", "heading"), [({"tilt_deg": 15.0}, "Lever tilt, °"), ({"dwell_s": 30.0}, "Dwell, s")]
)
def test_a_column_comes_only_where_it_tells_something(change, heading):
    found = series().assessment
    usual = headings(found)
    first, second = found.rows(TRIALS)
    found[TRIALS] = [first, second._replace(**change)]
    assert headings(found) - usual - {""} == {heading}
    assert not usual & {"Weight, kg", "Direction", "Sliding μ ± U"}


def test_a_first_small_jump_is_remarked_on():
    found = series().assessment
    found[TRIALS] = [found.rows(TRIALS)[0]._replace(jumped=True)]
    assert "first small jump" in tables(found)[0].rows[0][-1]


def test_the_first_releases_trials_show_as_they_did():
    trial = {"number": 1, "slip_time_s": 7.0, "slip_force_n": 297.0, "mu": 0.38, "mu_u95": 0.004}
    trial |= {"slackening_pct_s": 5.0, "found_by": "angle", "outlier": False, "dropped": None, "budget": {}}
    (table,) = tables(Assessment.from_results(FIGURES, {"mu": 0.38, "trials": [trial]}))
    assert table.rows == [
        [1, "7.00", "297.0", "0.3800 ± 0.0040", "5.0", "counts", "slip from the drum angle"]
    ]


def test_the_appendix_has_the_parts_and_what_is_allowed_for(tmp_path):
    stated = {"parts.drum.diameter_m": 0.2, "parts.drum.length_m": 0.08, "sensing.backlash_deg": 0.5}
    pdf = printed(series(overrides=stated), tmp_path)
    drum_kg_m2 = (7850 * np.pi * 0.1**2 * 0.08) * 0.1**2 / 2
    assert f"drum 0.2 0 0.08 7850 {drum_kg_m2:.4f}" in pdf
    assert f"Inertia {drum_kg_m2 + 2 * 0.5**2 / 3:.3f} kg·m², of the parts and the lever" in pdf
    assert "Backlash 0.5 °" in pdf
    assert "Lag of K" not in pdf


def test_a_proposed_slip_is_never_shown_as_a_result(tmp_path):
    made, result = only_force()
    pdf, page = printed(result, tmp_path), in_console(result)
    assert result.assessment[MU] is None
    assert "only proposed" in pdf.verdict
    times_s = re.findall(r"([\d.]+) \d+ UNCONFIRMED a step", pdf.pages[0])
    assert list(map(float, times_s)) == pytest.approx(made.slips_s, abs=0.03)
    assert all(f"{time_s} s" in pdf.verdict for time_s in times_s)
    assert "±" not in pdf
    assert page["marks"] == []
    assert {line["look"] for plot in page["plots"] for line in plot["lines"]} == {"measured", "proposed"}


def test_a_mark_lies_on_the_line_of_a_force_that_lags():
    made, result = only_force(lag_s=0.3)
    drawn = strokes(result, "proposed")
    line, marks = drawn["measured"], drawn["proposed"]
    assert marks.x == pytest.approx(made.slips_s, abs=0.03)
    for shift_s, share in ((-0.02, 1), (0.04, 0.97)):
        assert np.interp(marks.x + shift_s, line.x, line.y) == pytest.approx(share * marks.y, rel=0.007)
