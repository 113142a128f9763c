"""Which trials count, what is said of those that do not, and the stand with no encoder."""

from dataclasses import replace

import numpy as np
import pytest

from rig.cli.voice import TerminalVoice
from rig.friction.analysis.series import analyse_friction
from rig.friction.figures import MU, MU_U95
from rig.model.assessment import plus_minus
from rig.model.errors import InputError
from rig.model.recording import Mark, Span
from tests.analysis.stand_recordings import Session, TrueStand, changed, cut, unmarked, worded
from tests.support import friction_config

CONFIG = friction_config()


@pytest.fixture(scope="module")
def three():
    session = Session(7).trial(0.38).trial(0.381).trial(0.379)
    return session, session.recording()


def why_no_mu(recording, config=CONFIG, **options):
    assessment = analyse_friction(recording, config, **options)
    assert (assessment[MU], assessment[MU_U95], assessment.verdicts) == (None, None, [])
    assert list(assessment.missing().values()) == [["Static μ"]]
    return TerminalVoice().say(assessment.left_out[MU])


def test_a_healthy_series_has_no_warning(three):
    assessment = analyse_friction(three[1], CONFIG)
    assert assessment[MU] == pytest.approx(0.38, rel=0.002)
    assert (assessment.warnings, assessment.left_out) == ([], {})
    assert (assessment.as_results()["lining"], assessment.as_results()["condition"]) == ("example", "dry")


def test_the_key_is_taken_back_by_the_reaction_time(three):
    session, recording = three
    keyed = analyse_friction(session.keyed(recording), CONFIG)
    figures = keyed.as_results()
    assert [trial["slip_time_s"] for trial in figures["trials"]] == pytest.approx(session.slips_s)
    assert figures["mu"] == pytest.approx(0.38, rel=0.002)
    assert figures["mu_u95"] > analyse_friction(recording, CONFIG).as_results()["mu_u95"]
    assert "the operator's key" in worded(keyed)


def test_a_trial_with_no_key_is_void(three):
    session, recording = three
    keyed = session.keyed(recording)
    missed = replace(
        keyed, marks=tuple(mark for mark in keyed.marks if mark.time_s != session.slips_s[1] + 0.25)
    )
    assessment = analyse_friction(missed, CONFIG)
    assert assessment.as_results()["trials_used"] == 2
    assert "not marked with the key" in assessment.warnings[0]


@pytest.mark.parametrize("with_angle", [True, False])
def test_slip_times_take_the_place_of_the_angle(three, with_angle):
    session, recording = three
    recording = recording if with_angle else changed(unmarked(recording), "angle", lambda _: None)
    trials = analyse_friction(recording, CONFIG, session.slips_s[:0:-1]).as_results()["trials"]
    assert [trial["mu"] for trial in trials] == pytest.approx([0.381, 0.379], rel=0.002)
    assert {trial["found_by"] for trial in trials} == {"given"}


@pytest.mark.parametrize("time_s", [-1, 1e4, float("nan")])
def test_a_slip_time_outside_the_recording_is_refused(three, time_s):
    with pytest.raises(InputError, match="outside the recording"):
        analyse_friction(three[1], CONFIG, [time_s])


def test_a_slip_time_while_tightening_is_warned_of(three):
    assert "K was rising" in analyse_friction(three[1], CONFIG, [0.9]).warnings[0]


def test_a_slip_time_with_the_rod_slack_gives_no_mu(three):
    assert "slack" in why_no_mu(three[1], slip_times_s=[0.25])


def test_k_alone_gives_no_mu(three):
    assert "--slip-time" in why_no_mu(changed(unmarked(three[1]), "angle", lambda _: None))


def test_a_file_with_no_force_is_refused(three):
    with pytest.raises(InputError) as caught:
        analyse_friction(changed(unmarked(three[1]), "force", lambda _: None), CONFIG)
    assert "--column force" in TerminalVoice().say(str(caught.value))


def test_a_seized_drum_gives_no_mu():
    assert "No slip was found" in why_no_mu(Session().load(400).move(5, 0).recording())


def test_creep_is_no_slip():
    assert "creep" in why_no_mu(Session().load(400).move(20, 300, angle_deg=3).recording())


def test_a_slip_on_loading_gives_no_mu():
    assert "slipped on loading" in why_no_mu(Session().move(1, 200).move(1).turn(0.6, 25).move(1).recording())


def test_k_that_falls_only_as_the_drum_moves_is_no_slackening():
    session = Session().move(1, 200).move(1).move(0.3, 180, angle_deg=25).move(1)
    assert "slipped on loading" in why_no_mu(session.recording())


def test_a_rod_tightened_only_just_enough_gives_its_mu():
    session = Session(pace=0.01).load(1.02 * TrueStand().slip_force_n(0.38))
    figures = analyse_friction(session.slacken(0.38).recording(), CONFIG).as_results()
    assert figures["mu"] == pytest.approx(0.38, rel=0.005)


def test_a_turn_long_after_the_last_slackening_is_warned_of():
    recording = Session().move(1, 400).move(1, 250).move(6).turn(0.6, 25).move(1).recording()
    assert "K had not fallen for 5 s" in analyse_friction(recording, CONFIG).warnings[0]


def test_a_turn_with_the_rod_slack_gives_no_mu():
    assert "slack" in why_no_mu(Session().load(400).move(3, 0).move(1).turn(0.6, 25).move(1).recording())


def test_a_reversed_load_cell_is_named(three):
    reversed_cell = changed(three[1], "force", lambda force: replace(force, values=-force.values))
    assert "Reverse the sign" in why_no_mu(reversed_cell)


def test_kilonewtons_read_as_newtons_give_no_mu(three):
    misread = changed(three[1], "force", lambda force: replace(force, values=force.values / 1e3))
    assert "unit" in why_no_mu(misread)


def test_a_trial_that_the_recording_does_not_finish_says_so(three):
    session, recording = three
    assert "the recording ends before the slip" in why_no_mu(cut(recording, session.slips_s[0] - 0.5))


def _without(channel, span):
    kept = (channel.time_s < span.start_s) | (channel.time_s > span.end_s)
    return replace(channel, time_s=channel.time_s[kept], values=channel.values[kept])


def _blank(channel, span):
    inside = (channel.time_s >= span.start_s) & (channel.time_s <= span.end_s)
    return replace(channel, values=np.where(inside, np.nan, channel.values))


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize("role", ["force", "angle"])
@pytest.mark.parametrize(
    ("flaw", "spoil"),
    [
        ("has a gap", _without),
        ("has missing values", _blank),
        ("is clipped", lambda channel, span: replace(channel, clipped=(span,))),
    ],
)
def test_a_flaw_voids_the_slip_that_it_touches_and_no_other(three, flaw, spoil, role, marked):
    session, recording = three
    recording = recording if marked else unmarked(recording)
    slip_s = session.slips_s[1]
    at_it = changed(recording, role, lambda channel: spoil(channel, Span(slip_s - 0.2, slip_s + 0.2)))
    figures = analyse_friction(at_it, CONFIG).as_results()
    assert [trial["mu"] for trial in figures["trials"]] == pytest.approx([0.38, 0.379], rel=0.005)
    assert [f"the {role} channel {flaw}" in void["reason"] for void in figures["void_trials"]] == [True]
    before_it = changed(recording, role, lambda channel: spoil(channel, Span(slip_s - 1.5, slip_s - 1)))
    trials = analyse_friction(before_it, CONFIG).as_results()["trials"]
    assert [trial["mu"] for trial in trials] == pytest.approx([0.38, 0.381, 0.379], rel=0.005)


def test_a_trial_that_the_run_voided_stays_void(three):
    marks = list(three[1].marks)
    marks[1] = Mark(marks[1].time_s, "trial-end", "the load cell was overloaded")
    assessment = analyse_friction(replace(three[1], marks=tuple(marks)), CONFIG)
    assert assessment.as_results()["trials_used"] == 2
    assert "the load cell was overloaded" in assessment.warnings[0]


def test_an_outlier_is_flagged_and_counts_until_a_person_drops_it():
    mus = [0.38, 0.382, 0.30, 0.379, 0.381]
    session = Session(8)
    for mu in mus:
        session.trial(mu)
    recording = session.recording()
    kept = analyse_friction(recording, CONFIG)
    assert [trial["outlier"] for trial in kept.as_results()["trials"]] == [False, False, True, False, False]
    assert kept.as_results()["mu"] == pytest.approx(np.mean(mus), rel=0.002)
    assert "An outlier still counts in the mean: trial 3" in kept.warnings[0]

    dropped = analyse_friction(recording, CONFIG, dropped={3: "oil on the drum"})
    assert dropped.as_results()["mu"] == pytest.approx(0.3805, rel=0.002)
    assert dropped.as_results()["trials"][2]["dropped"] == "oil on the drum"
    assert dropped.warnings == []
    assert all(words in worded(dropped) for words in ("DROPPED", "oil on the drum"))
    assert "dropped" in why_no_mu(recording, dropped=dict.fromkeys(range(1, 6), "wrong lining"))


@pytest.mark.parametrize(
    ("stated_mu", "passed", "words"),
    [(0.42, False, "below"), (0.383, True, "agrees"), (0.377, True, "agrees"), (0.35, True, "above")],
)
def test_the_makers_mu_is_judged_within_the_uncertainty(three, stated_mu, passed, words):
    (verdict,) = analyse_friction(three[1], friction_config({"lining.stated_mu": stated_mu})).verdicts
    assert verdict.passed is passed
    assert words in verdict.text


def test_haste_is_warned_of():
    warnings = analyse_friction(Session(pace=0.3).trial(0.38).trial(0.38).recording(), CONFIG).warnings
    assert "slackened too fast" in warnings[0]


def test_nearness_to_self_locking_is_warned_of():
    recording = Session(stand=TrueStand(b=0.3)).trial(0.42).trial(0.42).recording()
    assessment = analyse_friction(recording, friction_config({"fixture.shoe_offset_m": 0.3}))
    assert assessment[MU] == pytest.approx(0.42, rel=0.005)
    assert "79 % of the 0.533 at which this brake locks itself" in assessment.warnings[0]


def test_a_low_rate_and_a_single_trial_are_warned_of():
    slow, single = analyse_friction(Session().trial(0.38).recording(angle_hz=10), CONFIG).warnings
    assert "The angle has only 10 samples a second" in slow
    assert "one trial" in single


def test_a_value_is_rounded_to_its_uncertainty():
    assert plus_minus(0.380412, 0.004567) == "0.3804 ± 0.0046"
    assert plus_minus(0.380412, 0.0312) == "0.380 ± 0.031"
