"""Each ordinary mistake at the stand is corrected, or named, or covered by the interval."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import lfilter

from rig.friction.analysis.series import analyse_friction
from rig.model.recording import Mark
from tests.analysis.stand_recordings import Session, TrueStand, changed, unmarked, worded
from tests.analysis.stand_series import simulated, with_no_encoder
from tests.support import friction_config
from tests.synthetic import friction_file

MU = 0.38
AS_RUN_AND_FILE = pytest.mark.parametrize("kept", [lambda run: run, unmarked], ids=["run", "file"])


def analysed(recording, settings=None, *slip_times_s):
    found = analyse_friction(recording, friction_config(settings), slip_times_s)
    return found.as_results(), " ".join(found.warnings)


def errors(results, truth):
    return [one["mu"] / slip["mu"] - 1 for one, slip in zip(results["trials"], truth["slips"], strict=True)]


def covers(results):
    return abs(results["mu"] - MU) <= results["mu_u95"]


def plus(role, added):
    return lambda recording: changed(
        recording, role, lambda one: replace(one, values=one.values + added(one.time_s))
    )


# The zero


def test_a_tare_under_load_is_reported_and_passes_nothing():
    results, told = analysed(simulated({"sim.tare_load_n": 45})[0], {"lining.stated_mu": MU})
    assert results["tare_n"] == pytest.approx(45, abs=2.5)
    assert results["mu"] == pytest.approx(MU, rel=0.005)  # from the closing zero
    assert (results["doubts"], results["verdicts"][0]["passed"]) == (["tare"], None)
    assert "15 % of K at the slip" in told or "16 % of K at the slip" in told


def test_a_large_tare_is_named_with_no_closing_zero_too():
    recording, _ = simulated({"sim.tare_load_n": 45})
    results, _ = analysed(replace(recording, marks=recording.marks[:-1]), {"lining.stated_mu": 0.42})
    assert results["mu"] > 0.43
    assert (results["doubts"], results["verdicts"][0]["passed"]) == (["tare"], None)


@pytest.mark.parametrize("zero_n", [45, -45])
def test_a_file_that_does_not_rest_at_zero_is_covered_until_its_zero_is_stated(zero_n):
    recording = plus("force", lambda _: zero_n)(unmarked(Session().trial(MU).trial(MU).recording()))
    results, _ = analysed(recording)
    assert results["tare_n"] == pytest.approx(zero_n, abs=0.3)
    assert results["doubts"] == ["tare"]
    assert covers(results)
    results, _ = analysed(recording, {"sensing.file_zero_n": zero_n})
    assert (results["mu"], results["doubts"]) == (pytest.approx(MU, rel=0.003), [])


@pytest.mark.parametrize(("added", "stated_n"), [(lambda time_s: -time_s, 0), (lambda _: -45, 45)])
def test_a_stated_zero_is_held_against_the_files_rests(added, stated_n):
    recording = plus("force", added)(unmarked(Session().trial(MU).trial(MU).recording()))
    results, _ = analysed(recording, {"sensing.file_zero_n": stated_n})
    assert (covers(results), "tare" in results["doubts"]) == (True, True)


def test_a_file_that_ends_tight_shows_its_drift_between_trials():
    session = Session().trial(MU).trial(MU, lift_back=False)
    results, _ = analysed(plus("force", lambda time_s: 15 * (time_s > 2))(unmarked(session.recording())))
    assert (results["zero_drift_n"], covers(results)) == (pytest.approx(15, abs=0.5), True)


@pytest.mark.parametrize(("start_s", "note"), [(0, "drift unchecked"), (1, "K's zero unchecked")])
def test_a_zero_that_a_file_never_shows_is_said_beside_mu(start_s, note):
    recording = unmarked(Session().trial(MU, lift_back=False).recording())
    recording = changed(
        recording,
        "force",
        lambda one: replace(one, values=np.where(one.time_s < start_s, np.nan, one.values)),
    )
    assert note in analyse_friction(recording, friction_config()).tiles()[0].note


@AS_RUN_AND_FILE
def test_a_drifting_zero_enters_the_budget(kept):
    results, told = analysed(kept(simulated({"sim.zero_drift_n": 15}, trials=4)[0]))
    assert results["zero_drift_n"] == pytest.approx(15, abs=0.5)
    assert max(results["budget"], key=lambda row: row["mu_u"])["name"] == "zero"
    assert covers(results)
    assert "The zero drifted" in told


@pytest.mark.parametrize("trials", [1, 3])  # one has no scatter to widen it
@pytest.mark.parametrize("moves_s", [1.5, 23.0])
def test_the_interval_covers_a_zero_that_moved_at_any_time(moves_s, trials):
    recording, _ = simulated(trials=trials)
    recording = plus("force", lambda time_s: 15 * (time_s > moves_s))(recording)
    closing = recording.marks[-1]._replace(detail="15.0")
    assert covers(analysed(replace(recording, marks=(*recording.marks[:-1], closing)))[0])


def test_a_closing_zero_that_was_asked_for_and_not_given_is_missed():
    recording, _ = simulated()
    *marks, (end_s, _, _) = recording.marks
    states = Mark(end_s, "state", "closing"), Mark(end_s + 20, "state", "completed")
    results, _ = analysed(replace(recording, marks=(*marks, *states)))
    assert (results["zero_drift_n"], results["doubts"]) == (None, ["no-closing-zero"])


# The slip


@AS_RUN_AND_FILE
@pytest.mark.parametrize("jump_deg", [0.1, 0.2, 0.6])
def test_the_very_first_slip_counts(kept, jump_deg):
    recording, truth = simulated({"sim.stick_slip_deg": jump_deg})
    results, _ = analysed(kept(recording))
    assert errors(results, truth) == pytest.approx([0] * 3, abs=0.005)
    assert results["doubts"] == ["stick-slip"]


@AS_RUN_AND_FILE
@pytest.mark.parametrize(("bits", "rate_hz"), [(14, 100), (12, 50), (14, 1000)])
@pytest.mark.parametrize("direction", [1, -1])
def test_jumps_too_quick_to_follow_count_too(kept, bits, rate_hz, direction):
    def motion(since_s):
        return 0.2 * (1 + np.minimum(since_s // 0.7, 2)) + 60 * np.maximum(since_s - 2, 0) ** 2

    session = Session(1, motion=motion, direction=direction).trial(MU)
    results, _ = analysed(kept(session.recording(rate_hz, rate_hz, bits)))
    assert results["trials"][0]["slip_time_s"] == pytest.approx(session.slips_s[0], abs=0.04)


def test_jumps_show_through_a_noisy_encoder():
    recording, truth = simulated({"sim.stick_slip_deg": 0.2})
    noisy = plus("angle", lambda time_s: np.random.default_rng(0).normal(0, 0.03, len(time_s)))
    assert errors(analysed(noisy(unmarked(recording)))[0], truth) == pytest.approx([0] * 3, abs=0.005)
    assert analysed(noisy(simulated()[0]))[0]["doubts"] == []


def test_jumps_alone_may_end_a_trial():
    session = Session(1, motion=lambda since_s: 0.3 * (1 + since_s // 1.1)).trial(MU)
    assert analysed(session.recording())[0]["mu"] == pytest.approx(MU, rel=0.005)


@pytest.mark.parametrize("stop_deg", [3, 6])
def test_a_lever_that_soon_meets_its_stop_is_no_stick_slip(stop_deg):
    session = Session(motion=lambda time_s: np.minimum(55 * time_s**2, stop_deg)).trial(MU)
    results, _ = analysed(session.recording())
    assert (results["doubts"], results["mu"]) == (["one-trial"], pytest.approx(MU, rel=0.005))


@pytest.mark.parametrize("before", [(1.5, 440), (1.5, 390, 2)], ids=["the rod settles", "the nut is eased"])
def test_a_sudden_twist_on_loading_is_no_jump(before):
    seconds, force_n, *wait_s = before
    session = Session().move(1, 450).move(seconds, force_n).move(sum(wait_s) + 0.01).turn(0.05, 0.3).move(1)
    results, _ = analysed(session.slacken(MU).recording())
    assert (results["mu"], results["trials"][0]["jumped"]) == (pytest.approx(MU, rel=0.005), False)


# The lever


@AS_RUN_AND_FILE
@pytest.mark.parametrize("tilt_deg", [15, -25])
@pytest.mark.parametrize("level_deg", [None, 200, 355])
def test_a_lever_off_level_pulls_by_its_cosine(kept, tilt_deg, level_deg):
    known = {} if level_deg is None else {"load.level_deg": level_deg}
    recording, truth = simulated({"sim.tilt_deg": tilt_deg, **known})
    results, _ = analysed(kept(recording), known)
    assert errors(results, truth) == pytest.approx([0] * 3, abs=0.005)
    assert results["trials"][0]["tilt_deg"] == pytest.approx(abs(tilt_deg), abs=0.2)
    assert results["doubts"] == ([] if known else ["tilt"])


@pytest.mark.parametrize("level_deg", [12, 192, -348])
def test_a_lever_that_was_never_level_needs_the_learned_level(level_deg):
    session = Session()
    session.angles = [np.full(300, 25.0)]
    results, _ = analysed(session.trial(MU).recording(zero_deg=12), {"load.level_deg": level_deg})
    assert results["mu"] == pytest.approx(MU, rel=0.003)


def test_a_tilt_that_is_allowed_for_stands_beside_the_level():
    found = analyse_friction(Session().trial(MU).recording(), friction_config({"load.level_deg": 0.0}))
    assert "up to 12° from it" in worded(found)


@pytest.mark.parametrize(("level_deg", "words"), [(52, "40° off level"), (92, "80° off level")])
def test_a_wrong_level_is_named(level_deg, words):
    found = analyse_friction(
        Session().trial(MU).recording(zero_deg=12), friction_config({"load.level_deg": level_deg})
    )
    assert words in " ".join([*found.warnings, *found.left_out.values()])


@AS_RUN_AND_FILE
@pytest.mark.parametrize("encoder", [True, False])
def test_a_swinging_weight_is_named(kept, encoder):
    recording, truth = simulated({"sim.swing_pct": 12}, waits_s=0.3)
    times_s = [] if encoder else [slip["time_s"] for slip in truth["slips"]]
    results, _ = analysed(kept(recording if encoder else with_no_encoder(recording)), None, *times_s)
    assert "swing" in results["doubts"]


@pytest.mark.parametrize(
    ("swing_hz", "swing_nm"), [(1.2, 1.5), (1.2, 2.5), (1.6, 1.5), (1.6, 2.5), (2.5, 1.5), (2.5, 2.5)]
)
def test_a_swing_that_shows_in_the_run_up_alone_is_named(swing_hz, swing_nm):
    def motion(time_s):  # it sets off at a crest of the torque, with 5 N·m to spare
        pace = math.tau * swing_hz
        swung = swing_nm * (1 - np.cos(pace * time_s)) / pace**2
        return np.degrees(((5 - swing_nm) * time_s**2 / 2 + swung) / 2.8)

    recording = Session(motion=motion, falls_s=1.2).trial(MU).recording()
    assert analysed(recording)[0]["doubts"] == ["swing", "one-trial"]


@pytest.mark.parametrize("swing_hz", [0.5, 0.9, 1.6, 3])
def test_a_swing_that_shows_in_the_angle_alone_is_named(swing_hz):
    swaying = plus("angle", lambda time_s: 0.05 * np.sin(math.tau * swing_hz * time_s))
    results, _ = analysed(swaying(unmarked(Session().trial(MU).recording())))
    assert "swing" in results["doubts"]
    assert not results["trials"][0]["jumped"]


# The readings


@pytest.mark.parametrize(("update_hz", "logged_hz"), [(83, 500), (80, 100), (50, 1000), (20, 200)])
@pytest.mark.parametrize("force_jump", [0, 0.3])
def test_a_cell_that_updates_more_slowly_than_it_is_logged(update_hz, logged_hz, force_jump):
    for seed in range(8):
        session = Session(
            seed, pace=0.025, force_jump=force_jump, motion=lambda since_s: 60 * since_s**2
        ).trial(MU)
        recording = unmarked(session.recording(update_hz, noise_n=0.8))
        cell, logged_s = recording.channels[0], np.arange(0.1, session.now_s - 0.1, 1 / logged_hz)
        held = cell.values[np.searchsorted(cell.time_s, logged_s) - 1]
        recording = replace(recording, channels=(replace(cell, time_s=logged_s, values=held),))
        assert analysed(recording, None, *session.slips_s)[0]["mu"] == pytest.approx(MU, rel=0.005), seed


def test_an_encoder_that_updates_more_slowly_than_it_is_logged():
    session = Session(3).trial(MU).trial(MU).trial(MU)

    def held(angle):
        logged_s = np.arange(0.1, session.now_s - 0.1, 0.002)
        return replace(
            angle, time_s=logged_s, values=angle.values[np.searchsorted(angle.time_s, logged_s) - 1]
        )

    results, _ = analysed(changed(session.recording(angle_hz=25), "angle", held))
    assert [one["slip_time_s"] for one in results["trials"]] == pytest.approx(session.slips_s, abs=0.02)


@pytest.mark.parametrize(
    ("truth", "stated", "doubt"),
    [
        ({"sim.force_lag_s": 0.3}, {"sensing.force_lag_s": 0.3}, "lag"),
        ({"sim.backlash_deg": 2}, {"sensing.backlash_deg": 2}, "backlash"),
    ],
)
def test_a_delay_is_named_until_it_is_stated_and_is_then_allowed_for(truth, stated, doubt):
    recording, truth = simulated(truth, seed=1)
    results, _ = analysed(recording)
    assert (abs(results["mu"] / MU - 1) > 0.01, results["doubts"]) == (True, [doubt])
    results, _ = analysed(recording, stated)
    assert errors(results, truth) == pytest.approx([0] * 3, abs=0.005)
    assert results["doubts"] == []
    assert set(stated) < {row["name"] for row in results["budget"]}


@pytest.mark.parametrize("force_jump", [0.03, -0.03])
def test_the_interval_covers_a_step_in_k_that_a_stated_lag_smears(force_jump):
    recording = Session(pace=0.03, force_jump=force_jump).trial(MU).trial(MU).recording()
    kept = math.exp(-0.01 / 0.3)
    lagging = changed(
        recording, "force", lambda one: replace(one, values=lfilter([1 - kept], [1, -kept], one.values))
    )
    assert covers(analysed(lagging, {"sensing.force_lag_s": 0.3})[0])


def test_a_display_in_whole_kilograms_widens_the_interval():
    recording = Session().trial(MU).trial(MU).trial(MU).recording()
    results, _ = analysed(
        changed(recording, "force", lambda one: replace(one, values=np.round(one.values / 9.81) * 9.81))
    )
    (term,) = (row["mu_u"] for row in results["budget"] if row["name"] == "resolution")
    assert term == pytest.approx(0.94 * MU * 9.81 / math.sqrt(12) / TrueStand().slip_force_n(MU), rel=0.05)
    assert covers(results)


def test_the_backlash_is_measured_from_the_run_up():
    _, told = analysed(simulated({"sim.backlash_deg": 2})[0])
    assert float(told.partition("about ")[2].partition("°")[0]) == pytest.approx(2, abs=0.4)


def test_backlash_that_is_stated_and_not_there_does_no_harm():
    recording, truth = simulated()
    assert errors(analysed(recording, {"sensing.backlash_deg": 2})[0], truth) == pytest.approx(
        [0] * 3, abs=0.003
    )


def test_a_slow_key_is_allowed_for_once_it_is_stated():
    recording = with_no_encoder(simulated({"sim.reaction_s": 0.65})[0])
    assert analysed(recording)[0]["mu"] > 1.01 * MU
    assert analysed(recording, {"uncertainty.reaction_delay_s": 0.65})[0]["mu"] == pytest.approx(
        MU, rel=0.005
    )


def test_a_confirmed_knee_is_named_since_it_may_be_the_hand_that_stopped():
    recording, truth = simulated(trials=1)
    recording = unmarked(with_no_encoder(recording))
    (knee,) = analysed(recording)[0]["proposed_slips"]
    assert "knee" in analysed(recording, None, knee["time_s"])[0]["doubts"]
    assert "knee" not in analysed(recording, None, truth["slips"][0]["time_s"])[0]["doubts"]


@pytest.mark.parametrize("encoder", [True, False])
@pytest.mark.parametrize(("off_s", "named"), [(-2, True), (0, False), (0.5, True)])
def test_a_given_time_is_held_against_what_the_recording_shows(encoder, off_s, named):
    session = Session(force_jump=-0.03).trial(MU).trial(MU)
    recording = unmarked(session.recording() if encoder else with_no_encoder(session.recording()))
    results, told = analysed(recording, None, session.slips_s[1] + off_s - 0.01)
    assert ("given-time" in results["doubts"]) is named
    assert (f"at {session.slips_s[1]:.1f}"[:-1] in told) is named


def test_a_time_with_a_decimal_comma_is_explained(rig, tmp_path):
    _, answer = rig("friction", "analyze", friction_file(tmp_path / "k.csv"), "--slip-time=17,49", "--json")
    assert "'--slip-time'. Write a number with a decimal point" in answer["reasons"][0]
