import numpy as np
import pytest

from rig.model.recording import Span
from rig.signal.thinning import thin
from rig.sled.analysis.traces import sled_traces
from tests.analysis.sled_recordings import CONFIG, analysed, launch, reference


@pytest.mark.parametrize("count", [2001, 2999, 100_003])
def test_thinning_keeps_the_ends_the_spikes_and_the_gaps_in_order(count):
    time_s, values = np.arange(count, dtype=float), np.random.default_rng(0).normal(0, 1, count)
    values[[700, 1200, 1500]] = 50, -50, np.nan
    values[1700:1900] = np.nan
    kept_s, kept = thin(time_s, values, 500)
    assert len(kept) <= 500
    assert {0, 700, 1200, 1500, count - 1} <= set(kept_s)
    assert (np.diff(kept_s) > 0).all()
    np.testing.assert_array_equal(kept, values[kept_s.astype(int)])


def test_a_short_curve_is_not_thinned():
    assert thin(np.arange(5.0), np.ones(5))[1].tolist() == [1] * 5


def test_the_curves_of_a_run_show_its_figures():
    recording, truth = launch()
    traces, figures = sled_traces(recording, CONFIG), analysed(recording).as_results()
    curves = traces.curves
    assert curves["acceleration"].thinned(300).values.max() == pytest.approx(figures["pulse"]["peak_g"])
    for name in ("velocity", "encoder_velocity"):
        assert curves[name].values.max() == pytest.approx(truth["delta_v_m_s"], rel=0.005)
    assert curves["position"].values[-1] == pytest.approx(truth["position_m"], abs=0.002)
    assert curves["pressure"].values[-2000:].mean() == pytest.approx(truth["plateau_pressure_mpa"], rel=0.002)
    assert [phase.name for phase in traces.phases] == ["pulse", "coast", "build-up", "braking", "hold"]
    assert traces.corridor["upper"].time_s - traces.t0_s == pytest.approx([0, 0.01, 0.052, 0.09])
    assert np.ptp(traces.predicted["position"].values) == pytest.approx(
        figures["brake"]["predicted_stop_m"], rel=1e-3
    )
    assert traces.predicted["velocity"].values[-1] == pytest.approx(0, abs=1e-9)
    assert len(curves["acceleration"].thinned(within=Span(0, 0.01)).time_s) == pytest.approx(100, abs=1)


@pytest.mark.parametrize(("basis", "doubted"), [("read", False), ("inferred", True)])
def test_a_corridor_that_was_not_read_in_its_text_is_drawn_as_unverified(basis, doubted):
    corridor = CONFIG.corridors["fmvss213"].model_copy(update={"basis": basis})
    traces = sled_traces(launch()[0], CONFIG.model_copy(update={"corridors": {"fmvss213": corridor}}))
    assert ("unverified" in traces.corridor["upper"].label) == doubted


def test_a_gap_breaks_every_line():
    curves = sled_traces(launch(faults=["stream-gap"])[0], CONFIG).curves
    assert all(np.isnan(curve.thinned(200).values).any() for curve in curves.values())


def test_a_stuck_encoder_does_not_give_the_position():
    recording, truth = launch(faults=["encoder-stuck"])
    position = sled_traces(recording, CONFIG).curves["position"]
    assert np.interp(0.4, position.time_s, position.values) == pytest.approx(truth["position_m"], rel=0.005)


def test_a_file_gives_the_curves_that_it_can_with_the_pulse_positive():
    vehicle = sled_traces(reference("nhtsa-10146-vehicle.csv"), CONFIG, "")
    assert vehicle.curves["acceleration"].values.max() == pytest.approx(39.64, rel=1e-3)
    assert (vehicle.corridor, vehicle.predicted) == ({}, {})
    driver = sled_traces(reference("nhtsa-7292-driver.csv"), CONFIG)
    assert {"head", "chest", "lap_belt"} <= driver.curves.keys()
    assert (driver.phases, driver.t0_s) == ([], None)
