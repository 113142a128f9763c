"""μ comes from the true onset of slip, whatever the hand, the drum and the sensors do."""

import json
from dataclasses import replace

import numpy as np
import pytest

from rig.formats.read.channel_roles import assign_roles
from rig.formats.read.file import read_file
from rig.formats.read.options import ImportOptions
from rig.friction.analysis.series import analyse_friction
from rig.model.recording import Channel, Recording
from tests.analysis.stand_recordings import Session, awkward, changed, cut, unmarked, worded
from tests.support import friction_config
from tests.synthetic import FRICTION_MU, SLIP_FORCE_N, czech_friction_file, friction_file

CONFIG = friction_config()
WITHIN = 0.005


def mus_of(recording):
    figures = analyse_friction(recording, CONFIG).as_results()
    assert figures["void_trials"] == []
    return [trial["mu"] for trial in figures["trials"]]


@pytest.mark.parametrize("rate_hz", [50, 200, 2000])
@pytest.mark.parametrize("mu", [0.05, 0.1, 0.25, 0.38, 0.55, 0.7])
def test_mu_is_found_at_every_rate(mu, rate_hz):
    session = Session(seed=rate_hz).trial(mu)
    (trial,) = analyse_friction(unmarked(session.recording(rate_hz, rate_hz)), CONFIG).as_results()["trials"]
    assert trial["mu"] == pytest.approx(mu, rel=WITHIN)
    assert trial["slip_time_s"] == pytest.approx(session.slips_s[0], abs=0.05)
    assert trial["slip_force_n"] == pytest.approx(session.stand.slip_force_n(mu), rel=WITHIN)


def test_the_threshold_alone_would_miss():
    session = Session(3, motion=lambda since_s: 6 * since_s**2).trial(0.38)
    recording = session.recording(noise_n=0)
    force, angle = recording.channels
    passed_s = angle.time_s[np.argmax(angle.values > angle.values[0] + 1.12)]
    assert np.interp(passed_s, force.time_s, force.values) < 0.99 * session.stand.slip_force_n(0.38)
    assert mus_of(recording) == pytest.approx([0.38], rel=WITHIN)


DIFFICULTIES = {
    "re-tightening": ({"retightens": True}, {}),
    "elastic twist": ({"twist_deg": 0.7}, {}),
    "creep": ({"creep_deg_s": 0.2, "pace": 0.02}, {}),
    "spikes": ({}, {"spikes": 0.02}),
    "wrap upwards": ({}, {"zero_deg": 359.6}),
    "wrap downwards": ({"direction": -1}, {"zero_deg": 0.4}),
    "resting on the wrap": ({"twist_deg": 0}, {"zero_deg": 0}),
    "coarse encoder": ({}, {"bits": 12}),
    "uneven times": ({}, {"jitter": 0.9}),
    "K drops at the slip": ({"force_jump": -0.05}, {}),
    "K rises at the slip": ({"force_jump": 0.03}, {}),
    "a jerk": ({"motion": lambda since_s: 500 * since_s}, {}),
    "a damped start": ({"motion": lambda since_s: 20 * -np.expm1(-2 * since_s)}, {}),
    "no drop to sliding friction": ({"sliding_share": 1.0, "pace": 0.02}, {}),
}


@pytest.mark.parametrize("marked", [True, False])
@pytest.mark.parametrize("difficulty", DIFFICULTIES)
def test_three_trials_in_one_recording(difficulty, marked):
    hand, sensors = DIFFICULTIES[difficulty]
    recording = Session(1, **hand).trial(0.3).trial(0.62).trial(0.12).recording(50, 50, **sensors)
    assert mus_of(recording if marked else unmarked(recording)) == pytest.approx(
        [0.3, 0.62, 0.12], rel=WITHIN
    )


def test_the_lever_need_not_be_lifted_between_trials():
    session = Session(2).trial(0.4, lift_back=False).trial(0.39, lift_back=False).trial(0.41)
    assert mus_of(unmarked(session.recording())) == pytest.approx([0.4, 0.39, 0.41], rel=WITHIN)


def test_the_direction_may_change_between_trials():
    session = Session(2).trial(0.4)
    session.direction = -1
    assert mus_of(unmarked(session.trial(0.42).recording())) == pytest.approx([0.4, 0.42], rel=WITHIN)


def test_a_recording_may_begin_with_the_rod_tight():
    session = Session(4).trial(0.4)
    recording = changed(unmarked(session.recording()), "force", lambda force: _from(force, 2.5))
    assert mus_of(changed(recording, "angle", lambda angle: _from(angle, 2.5))) == pytest.approx(
        [0.4], rel=WITHIN
    )


def _from(channel, start_s):
    kept = channel.time_s >= start_s
    return replace(channel, time_s=channel.time_s[kept], values=channel.values[kept])


# 1012 has spikes dense enough to pass for noise.
@pytest.mark.parametrize(
    "seeds", [[*range(100), 1012], pytest.param(range(100, 3000), marks=pytest.mark.soak)]
)
def test_every_difficulty_at_once(seeds):
    for seed in seeds:
        mu, session, recording = awkward(seed)
        (trial,) = analyse_friction(unmarked(recording) if seed % 2 else recording, CONFIG).as_results()[
            "trials"
        ]
        # With no drop to sliding friction the drum starts too gently to place, if the hand is brisk too.
        gentle_and_brisk = session.sliding_share == 1 and session.pace > 0.03
        within = trial["mu_u95"] if gentle_and_brisk else WITHIN * mu
        assert trial["mu"] == pytest.approx(mu, abs=within), seed


@pytest.mark.parametrize("write", [friction_file, czech_friction_file])
def test_the_reference_recording(tmp_path, write):
    recording = read_file(write(tmp_path / "series.csv"))
    assessment = analyse_friction(assign_roles(recording, ImportOptions(), ("force", "angle")), CONFIG)
    (trial,) = assessment.as_results()["trials"]
    assert assessment.as_results()["mu"] == pytest.approx(FRICTION_MU, abs=0.0005)
    assert trial["slip_force_n"] == pytest.approx(SLIP_FORCE_N, rel=0.002)


@pytest.mark.parametrize("kept", ["marks", "nothing", "keys"])
def test_a_recording_cut_at_any_instant_is_analysed_as_far_as_it_goes(kept):
    session = Session(5).trial(0.38).trial(0.38)
    whole = session.recording(50, 50)
    whole = {"marks": whole, "nothing": unmarked(whole), "keys": session.keyed(whole)}[kept]
    near_slips_s = np.add.outer(session.slips_s, np.arange(-0.1, 0.7, 0.02)).ravel()
    for end_s in (*np.arange(0, 0.3, 0.02), *np.arange(0.3, session.now_s, 0.4), *near_slips_s):
        assessment = analyse_friction(cut(whole, end_s), CONFIG)
        mus = [trial["mu"] for trial in assessment.as_results()["trials"]]
        plain, begun = (sum(slip_s + after_s < end_s for slip_s in session.slips_s) for after_s in (0.55, 0))
        assert plain <= len(mus) <= begun, end_s
        assert mus == pytest.approx([0.38] * len(mus), rel=WITHIN), end_s
        assert bool(mus) != ("mu" in assessment.as_results()["left_out"])
        assert json.dumps(assessment.as_results(), allow_nan=False)
        assert worded(assessment)


def test_a_run_cut_before_its_first_sample_has_no_mu():
    assert (
        "no readings of the force"
        in analyse_friction(Recording("run", ()), CONFIG).as_results()["left_out"]["mu"]
    )


@pytest.mark.parametrize("seeds", [range(100), pytest.param(range(100, 3000), marks=pytest.mark.soak)])
def test_nonsense_gives_an_answer_and_never_nan(seeds):
    for seed in seeds:
        random = np.random.default_rng(seed)
        channels = []
        for role, unit, size in (("force", "N", 300), ("angle", "deg", 3)):
            count = int(10 ** random.uniform(0, 3)) - 1
            steps_s = (
                random.choice([0, 0.01, 0.01, 0.01, 0.01, -0.01, 3], count)
                if seed % 3
                else np.full(count, 0.02)
            )
            values = size * np.cumsum(random.normal(size=count) * (random.random(count) < random.random()))
            values[random.random(count) < random.choice([0, 0, 0.05])] = random.choice([np.nan, np.inf, 1e30])
            channels.append(Channel(role, unit, np.cumsum(steps_s), values, role))
        assessment = analyse_friction(Recording("nonsense", tuple(channels)), CONFIG)
        assert json.dumps(assessment.as_results(), allow_nan=False), seed
        assert (assessment.as_results()["mu"] is None) == ("mu" in assessment.as_results()["left_out"])
        assert worded(assessment)
