"""The charts of a dummy."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from rig.sled.analysis.traces import sled_traces
from rig.sled.plots import sled_charts
from tests.run.virtual import VirtualRun
from tests.run.whole_dummy import WHOLE_DUMMY
from tests.support import sled_config


@cache
def whole_run():
    return VirtualRun(sled_config(WHOLE_DUMMY | {"safety.warning_s": 0.2, "specimen.dummy": "h3-6y"})).run()


def charts_of(settings=None, channels=None):
    run = whole_run()
    if channels:
        run = replace(run, recording=replace(run.recording, channels=tuple(channels)))
    return sled_charts(run, sled_config(WHOLE_DUMMY | {"specimen.dummy": "h3-6y"} | (settings or {})))


def graphs_of(charts):
    return {graph.title: graph for name in ("specimen", "dummy_loads") for graph in charts[name].graphs}


def test_every_channel_is_drawn_and_shows_its_figure():
    graphs, figures = graphs_of(charts_of()), whole_run().results["specimen"]
    assert sum(len(graph.strokes) for graph in graphs.values()) == 22 + 3 + 1  # resultants and the condyle
    for title, place, sign, factor, key in (
        ("Pelvis", 0, 1, 1, "pelvis_peak_g"),
        ("Neck forces", 1, 1, 1e3, "neck_tension_n"),
        ("Neck moment", 0, 1, 1, "neck_flexion_nm"),
        ("Chest deflection", 0, -1, 1, "chest_deflection_mm"),
        ("Femurs", 1, -1, 1e3, "femur_right_n"),
        ("Abdomen", 0, 1, 1, "abdomen_bar"),
    ):
        assert factor * (sign * graphs[title].strokes[place].y).max() == pytest.approx(figures[key]), title


def test_a_label_looks_alike_in_all_graphs_of_a_chart():
    for name in ("specimen", "dummy_loads"):
        looks = {(one.label, one.look) for graph in charts_of()[name].graphs for one in graph.strokes}
        assert len(looks) == len(dict(looks))


def test_only_what_was_recorded_is_drawn():
    kept = [one for one in whole_run().recording.channels if one.role in ("acceleration", "femur_left")]
    charts = charts_of(channels=kept)
    assert "specimen" not in charts
    assert [graph.title for graph in charts["dummy_loads"].graphs] == ["Femurs"]


@pytest.mark.parametrize(("corridor", "cfc"), [("fmvss213", 180), ("r129-front", 600)])
def test_the_filter_class_is_the_regulations(corridor, cfc):
    config = sled_config(WHOLE_DUMMY | {"pulse.corridor": corridor})
    curve = sled_traces(whole_run().recording, config).curves["chest_deflection"]
    assert f"CFC {cfc}" in curve.label


def test_a_late_peak_is_in_view_beside_the_end_of_the_window():
    def marks_ms(chart):
        chart = chart.placed()
        return [one.start for one in chart.graphs[0].bands_within(chart.window) if one.look == "moment"]

    window = {"specimen.window_ms": 300}
    chart = charts_of(window)["specimen"]
    assert (chart.placed().window.end_s < 300, marks_ms(chart)) == (True, [])
    struck = [
        replace(one, values=one.values - 5e3 * np.exp(-(((one.time_s - chart.axis.zero - 0.4) / 0.005) ** 2)))
        if one.role == "femur_left"
        else one
        for one in whole_run().recording.channels
    ]
    chart = charts_of(window, struck)["dummy_loads"]
    assert 410 < chart.placed().window.end_s < 500
    assert marks_ms(chart) == [pytest.approx(300, abs=1)]
