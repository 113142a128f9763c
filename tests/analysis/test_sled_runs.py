from dataclasses import replace

import numpy as np
import pytest

from rig.cli.voice import TerminalVoice
from rig.model.recording import Channel
from tests.analysis.sled_recordings import analysed, changed, every, launch, mapped, only, verdict
from tests.support import sled_config


def assert_healthy(assessment, truth, stop_rel=0.005):
    brake = assessment.as_results()["brake"]
    assert assessment.warnings == []
    assert [one.text for one in assessment.verdicts if not one.passed] == []
    assert brake["pad_mu"] == pytest.approx(truth["pad_mu"], rel=0.01)
    assert brake["clearance_mm"] == pytest.approx(truth["clearance_mm"], abs=0.02)
    assert brake["stop_distance_m"] == pytest.approx(truth["stop_distance_m"], rel=stop_rel)
    assert assessment.as_results()["pulse"]["delta_v_m_s"] == pytest.approx(truth["delta_v_m_s"], rel=0.005)


def some_truth(seed):
    random = np.random.default_rng(seed)
    return {"sim.pad_mu": random.uniform(0.36, 0.55), "sim.clearance_mm": random.uniform(0.3, 1.0)}


@pytest.mark.parametrize("pad_mu", [0.36, 0.42, 0.55])
@pytest.mark.parametrize("clearance_mm", [0.0, 0.3, 0.8, 1.0])
def test_a_healthy_run_gives_the_truth_and_no_alarm(pad_mu, clearance_mm):
    recording, truth = launch({"sim.pad_mu": pad_mu, "sim.clearance_mm": clearance_mm})
    assert_healthy(analysed(recording), truth)


@pytest.mark.parametrize("seeds", [range(20), pytest.param(range(20, 500), marks=pytest.mark.soak)])
def test_no_seed_raises_a_false_alarm(seeds):
    for seed in seeds:
        recording, truth = launch(some_truth(seed), seed=seed)
        assert_healthy(analysed(recording), truth)


@pytest.mark.parametrize(("speed_km_h", "mass_kg"), [(50, 560), (46.5, 300), (33, 480), (20, 560)])
def test_other_speeds_and_masses(speed_km_h, mass_kg):
    overrides = {"sled.speed_km_h": speed_km_h, "sled.mass_kg": mass_kg, "pulse.corridor": ""}
    recording, truth = launch(overrides)
    assert_healthy(analysed(recording, config=sled_config(overrides)), truth, stop_rel=0.01)


def test_the_launch_is_the_pulse_even_where_the_brake_is_harder():
    recording, truth = launch({"sled.speed_km_h": 10})
    pulse = analysed(recording, "").as_results()["pulse"]
    assert pulse["delta_v_m_s"] == pytest.approx(truth["delta_v_m_s"], rel=0.005)
    assert pulse["t0_s"] < 0.05


def test_brake_health_follows_from_the_published_model():
    """At the design point; the simulated pressure rises as half a cosine in 12 ms."""
    overrides = {"sim.pad_mu": 0.4, "sim.clearance_mm": 1.0, "sled.speed_km_h": 50}
    brake = analysed(launch(overrides)[0], "").as_results()["brake"]
    rising_s = 0.012 * np.arccos([0.8, -0.8]) / np.pi
    assert brake["build_up_ms"] == pytest.approx(1e3 * np.ptp(rising_s), abs=0.2)
    assert brake["onset_position_m"] == pytest.approx(1 + 13.889 * rising_s[0], abs=0.003)
    assert brake["mfdd_m_s2"] == pytest.approx(57.77, rel=0.003)
    assert brake["energy_j"] == pytest.approx(54_013, rel=0.01)
    assert brake["pad_wear_mm"] == pytest.approx(5.716e-5, rel=0.01)
    assert brake["predicted_stop_m"] == pytest.approx(1.669 + 13.889 * 0.01, rel=0.01)
    stresses = {row["part"]: row["stress_mpa"] for row in brake["stresses"]}
    assert stresses["Caliper body"] == pytest.approx(140 * 9.521 / 12.985, rel=0.005)
    assert stresses["Bracket slot welds"] == pytest.approx(21.9 * 32_354 / 44_122, rel=0.005)


@pytest.mark.parametrize("rate_hz", [20, 100, 1000])
def test_a_slow_pressure_sensor_serves(rate_hz):
    for seed in range(6):
        recording, truth = launch(some_truth(seed), seed=seed)
        assert_healthy(
            analysed(every(recording, 10_000 // rate_hz, "pressure", first=83 * seed)), truth, 0.01
        )


def test_channels_from_several_devices_need_no_common_times():
    recording, truth = launch()
    recording = every(every(recording, 2, "acceleration", "chest_y"), 7, "position", first=3)
    late = changed(recording, lambda one: replace(one, time_s=one.time_s + 2e-4), "position", "chest_z")
    assessment = analysed(late)
    assert_healthy(assessment, truth)
    chest_g = analysed(launch()[0]).as_results()["specimen"]["chest_3ms_g"]
    assert assessment.as_results()["specimen"]["chest_3ms_g"] == pytest.approx(chest_g, rel=0.005)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("fault", "failed", "words"),
    [
        ("no-brake", {"brake_onset", "stop"}, ("No brake", "out of use")),
        ("early-brake", {"brake_onset", "corridor", "delta_v"}, ("came on early", "guide bar")),
        ("oily-pads", {"stop"}, ("Overrun", "oil")),
        ("leak", {"pressure_held"}, ("leak", "mend")),
        ("air-in-line", set(), ("air in the line", "bleed")),
        ("stream-gap", set(), ("gap", "Δv", "Check the device's link")),
        ("encoder-stuck", {"encoder"}, ("encoder is stuck", "cable")),
        ("clipped-sensor", set(), ("clipped", "Chest 3 ms", "wider range")),
    ],
)
def test_each_fault_is_named_and_the_brake_figures_stay_true(fault, failed, words, seed):
    recording, truth = launch(faults=[fault], seed=seed)
    assessment = analysed(recording)
    assert {one.name for one in assessment.verdicts if one.passed is False} == failed
    told = " ".join(assessment.warnings + assessment.failures)
    assert all(word in told for word in words)
    for key in ("stop_distance_m", "pad_mu"):
        expected = None if fault == "no-brake" else pytest.approx(truth[key], rel=0.005)
        assert assessment.as_results()["brake"][key] == expected


@pytest.mark.parametrize(
    ("fault", "word"), [("leak", "leak"), ("air-in-line", "air in the line"), ("no-brake", "No brake")]
)
def test_a_slow_pressure_sensor_shows_the_faults_too(fault, word):
    assessment = analysed(every(launch(faults=[fault])[0], 500, "pressure"))
    assert word in " ".join(assessment.warnings + assessment.failures)


def test_the_leak_is_measured():
    brake = analysed(launch(faults=["leak"])[0]).as_results()["brake"]
    assert brake["leak_pct_s"] == pytest.approx(3, abs=0.1)


def test_a_misfire_passes_nothing():
    assessment = analysed(launch(faults=["misfire"])[0])
    assert {one.passed for one in assessment.verdicts} == {None}
    assert set(assessment.as_results()["specimen"].values()) == {None}


def test_a_stop_that_eats_the_safety_factor_fails():
    assessment = analysed(launch({"sim.pad_mu": 0.25})[0])
    assert "more than the 2.00 m allowed" in assessment.failures[0]
    assert "longer than" in assessment.warnings[0]


def test_too_much_preload_overloads_a_part():
    assessment = analysed(launch({"brake.preload_mm": 70, "sim.clearance_mm": 0.5})[0])
    assert "overloaded" in verdict(assessment, "stress").text
    assert "more than the spring can give" in assessment.warnings[0]


def test_a_wrong_bar_length_is_named():
    assert "track.bar_length_m" in TerminalVoice().say(
        analysed(launch({"track.bar_length_m": 1.6})[0]).warnings[0]
    )


@pytest.mark.parametrize("role", ["acceleration", "position"])
@pytest.mark.parametrize("gain", [0.93, 1.07])
def test_a_wrong_scale_shows_against_the_other_sensor(role, gain):
    assessment = analysed(mapped(launch()[0], lambda values: gain * values, role))
    assert verdict(assessment, "encoder").passed is False
    assert "Check the scale" in verdict(assessment, "encoder").text


def test_a_dead_accelerometer_is_named_and_the_encoder_serves():
    recording, truth = launch()
    assessment = analysed(mapped(recording, np.zeros_like, "acceleration"))
    assert "no pulse" in assessment.warnings[0]
    assert assessment.as_results()["brake"]["stop_distance_m"] == pytest.approx(
        truth["stop_distance_m"], rel=0.005
    )


@pytest.mark.parametrize("travel_m", [0, 0.5, 1.5, 2.2])
def test_an_encoder_that_sticks_anywhere_gives_way_to_the_accelerometer(travel_m):
    recording, truth = launch()
    assessment = analysed(mapped(recording, lambda values: np.minimum(values, travel_m), "position"))
    assert "stuck" in verdict(assessment, "encoder").text
    assert assessment.as_results()["brake"]["stop_distance_m"] == pytest.approx(
        truth["stop_distance_m"], rel=0.005
    )


def test_a_stuck_encoder_shows_with_no_sound_accelerometer():
    alone = only(launch(faults=["encoder-stuck"])[0], "position", "pressure")
    for recording in (alone, launch(faults=["encoder-stuck", "stream-gap"])[0]):
        assessment = analysed(recording)
        assert verdict(assessment, "encoder").passed is False
        assert assessment.as_results()["brake"]["onset_position_m"] is None


@pytest.mark.parametrize(
    ("temperature_c", "humidity_pct", "passed"),
    [(21.4, 45, [True, True]), (23, 45, [False, True]), (21, 75, [True, False])],
)
def test_the_room_is_judged_where_it_is_recorded(temperature_c, humidity_pct, passed):
    recording = launch()[0]
    room = (
        Channel("t", "°C", np.zeros(1), np.array([temperature_c]), "temperature"),
        Channel("h", "%", np.arange(2.0), np.array([np.nan, humidity_pct]), "humidity"),
    )
    assessment = analysed(replace(recording, channels=recording.channels + room))
    assert assessment.as_results()["room"] == {"temperature_c": temperature_c, "humidity_pct": humidity_pct}
    assert [verdict(assessment, role).passed for role in ("temperature", "humidity")] == passed
