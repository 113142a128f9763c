"""The stand's supervisor: its plan, its waits, and what it tells the operator."""

import math
import random

import pytest

from rig.friction.figures import DOUBTS
from rig.model.assessment import Assessment
from tests.supervisor.stand import SLIP_N, TIGHT_N, Stand

PLAN = {"series.bedding_in": 2, "series.weights_kg": [5.0, 7.5], "series.both_directions": True}
EITHER = pytest.mark.parametrize("encoder", [True, False], ids=["encoder", "K alone"])


def swinging(middle, size, hz=1.5, phase=0.0):
    return lambda time_s: middle + size * math.sin(math.tau * hz * time_s + phase)


def sloping(stand, start, each_s):
    began_s = stand.now_s
    return lambda time_s: start + each_s * (time_s - began_s)


def loaded(stand, **signals):
    vars(stand.go_to("loading")).update(signals)
    stand.wait(2)
    stand.act()
    return stand


class TestPlan:
    def test_each_prompt_names_its_trial_and_its_weight(self):
        stand = Stand(PLAN)
        for trial, weight in [
            ("Bedding in, 1 of 2", "5 kg"),
            ("Bedding in, 2 of 2", "5 kg"),
            ("Trial 3 of 6", "5 kg"),
            ("Trial 4 of 6", "7.5 kg"),
            ("Trial 5 of 6", "5 kg"),
            ("Trial 6 of 6", "7.5 kg"),
        ]:
            assert f"will hold {weight}." in stand.go_to("tightening").told
            assert stand.go_to("loading").told.startswith(f"{trial}: Hang {weight}.")
        assert stand.go_to("closing").states.count("measured") == 6

    def test_the_lever_is_turned_over_once_even_if_that_trial_is_redone(self):
        stand = Stand({"series.both_directions": True, "series.trials": 3})
        assert "side" not in stand.go_to("loading").told
        assert "other side" in stand.go_to("lifting").told
        assert "opposite" in stand.go_to("loading").told
        stand.act("redo")
        assert (stand.state, "other side" in stand.told) == ("lifting", False)
        assert "other side" in stand.go_to("slackening").go_to("lifting").told
        assert "on the first trial's side" in stand.go_to("loading").told

    def test_a_series_cannot_be_finished_on_bedding_in_alone(self):
        stand = Stand(PLAN)
        offered = ["finish" in stand.go_to("loading").go_to("lifting").supervisor.offered for _ in range(3)]
        assert offered == [False, False, True]
        stand.act("finish")
        assert stand.state == "closing"


class TestSettling:
    @EITHER
    def test_a_still_stand_passes_at_once(self, encoder):
        assert loaded(Stand(encoder=encoder)).state == "slackening"

    def test_the_calm_before_the_loading_does_not_count(self):
        stand = Stand().go_to("loading")
        stand.act()
        assert 1.0 <= stand.wait(5) <= 1.5

    @EITHER
    @pytest.mark.parametrize("hz", [0.5, 1.5, 3])
    @pytest.mark.parametrize("share", [0.005, 0.05])
    def test_it_waits_for_as_long_as_k_ripples(self, encoder, hz, share):
        stand = loaded(Stand(encoder=encoder), force_n=swinging(TIGHT_N, share * TIGHT_N, hz))
        stand.wait(15)
        assert (stand.state, stand.supervisor.prompt().answer) == ("settling", "")
        assert "not yet still" in stand.supervisor.view()["pace"]
        stand.force_n = TIGHT_N
        assert stand.wait(5) < 1.5

    @pytest.mark.parametrize("phase", range(6))
    def test_a_first_swing_is_no_slackening(self, phase):
        stand = Stand().go_to("loading")
        stand.force_n = swinging(TIGHT_N, 10, phase=phase)
        stand.act()
        stand.wait(5)
        assert stand.state == "settling"

    @pytest.mark.parametrize("middle_deg", [0.0, 100.0])
    def test_it_waits_while_the_angle_ripples(self, middle_deg):
        stand = Stand()
        stand.angle_deg = middle_deg
        loaded(stand, angle_deg=swinging(middle_deg, 0.1)).wait(10)
        assert stand.state == "settling"

    @pytest.mark.parametrize("bits", [10, 12, 14])
    def test_creep_and_a_flickering_count_hold_nothing_up(self, bits):
        stand, count_deg = Stand().go_to("loading"), 360 / 2**bits
        stand.angle_deg = lambda time_s: 100 + count_deg * (time_s % 0.6 < 0.3)
        assert loaded(stand, force_n=sloping(stand, TIGHT_N, -0.002 * TIGHT_N)).state == "slackening"
        stand = Stand().go_to("loading")
        assert loaded(stand, angle_deg=sloping(stand, 100, 0.05)).state == "slackening"

    @pytest.mark.parametrize("held_ticks", [1, 5])
    def test_a_noisy_cell_neither_holds_it_up_nor_cuts_the_dwell_short(self, held_ticks):
        for seed in range(10):
            stand, noise = Stand({"series.dwell_s": 5.0}), random.Random(seed)
            draws = (value for _ in range(10_000) for value in [noise.gauss(0, 2.4)] * held_ticks)
            stand.noise_n = draws.__next__
            assert 4.99 < loaded(stand).wait(20) < 8, seed

    def test_the_dwell_counts_down_and_outlasts_a_lining_that_relaxes(self):
        stand = loaded(Stand({"series.dwell_s": 40.0}))
        stand.force_n = sloping(stand, TIGHT_N, -0.001 * TIGHT_N)
        stand.wait(30)
        assert (stand.supervisor.seconds_left(), "40 s" in stand.told) == (pytest.approx(10), True)
        assert stand.wait(20) == pytest.approx(10, abs=0.05)

    @EITHER
    @pytest.mark.parametrize(("pct_s", "seen_by_pct"), [(0.1, 6.5), (0.5, 2.5), (5, 4.5)])
    def test_a_hand_that_does_not_wait_loses_no_slip(self, encoder, pct_s, seen_by_pct):
        stand = loaded(Stand({"series.dwell_s": 600.0}, encoder))
        stand.force_n = sloping(stand, TIGHT_N, -pct_s / 100 * TIGHT_N)
        assert 2 <= stand.wait(100) * pct_s <= seen_by_pct
        stand.force_n = stand.force_n(stand.now_s)
        stand.angle_deg += 12
        stand.wait(1) if encoder else stand.act("mark")
        assert stand.state == "slipping"

    def test_a_slip_while_waiting_is_one_on_loading(self):
        stand = loaded(Stand({"series.dwell_s": 10.0}))
        stand.angle_deg += 5
        stand.wait(1)
        assert stand.states[-2:] == ["void", "lifting"]
        assert "while it was being loaded" in stand.entered[-2].reasons[0]

    def test_a_stand_that_never_rests_goes_on_and_says_so(self):
        stand = loaded(Stand(), force_n=swinging(TIGHT_N, 3))
        assert stand.wait(100) == pytest.approx(60, abs=0.05)
        assert (stand.state, "not come to rest" in stand.cautions) == ("slackening", True)


@pytest.mark.parametrize(
    ("lag_s", "deg_s", "recorded_s"),
    [(0, 100, 0.6), (0.3, 100, 0.9), (0, 10, 0.9), (0.3, 10, 1.2), (0, 2, 1.2)],
)
def test_a_trial_lasts_for_the_run_up_and_the_lag(lag_s, deg_s, recorded_s):
    stand = Stand({"sensing.force_lag_s": float(lag_s)}).go_to("slackening")
    stand.force_n, stand.angle_deg = SLIP_N, sloping(stand, 100, deg_s)
    stand.wait(1)
    assert stand.wait(5) == pytest.approx(recorded_s, abs=0.03)


class TestLevelAndTare:
    @pytest.mark.parametrize(("level_deg", "tilt_deg"), [(97, 3), (-83, 3), (115, 15), (265, 15)])
    def test_the_tilt_is_shown_on_either_side_and_never_refused(self, level_deg, tilt_deg):
        stand = Stand({"load.level_deg": float(level_deg)}).go_to("loading")
        assert stand.supervisor.view()["remarks"][-1][0].startswith(f"Lever {tilt_deg}.0° off level")
        assert ("15° off level" in stand.cautions) == (tilt_deg > 5)
        stand.go_to("closing")

    def test_where_level_is_unknown_it_is_asked_for_and_no_tilt_is_shown(self):
        stand = Stand().go_to("unloading")
        assert "will count as level" in stand.told
        assert stand.go_to("loading").supervisor.view()["series"]["tilt_deg"] is None

    @pytest.mark.parametrize(
        ("tare_n", "on_loading", "after_the_slip"), [(11, False, False), (13, False, True), (-45, True, True)]
    )
    def test_a_heavy_tare_is_told_as_soon_as_it_is_known(self, tare_n, on_loading, after_the_slip):
        stand = Stand({"series.trials": 2})
        stand.zero_n = tare_n
        assert stand.go_to("tightening").supervisor.view()["remarks"] == [(f"Tare {tare_n}.0 N", False)]
        assert ("The tare was" in stand.go_to("loading").cautions) == on_loading
        assert ("The tare was" in stand.go_to("lifting").cautions) == after_the_slip

    def test_only_the_doubts_that_more_trials_cannot_lift_are_told_early(self):
        so_far = Assessment({DOUBTS: ["one-trial", "jump"]}, warnings=["One trial.", "A jump."])
        assert Stand().supervisor.cautions(so_far) == {
            "jump": "A jump. You can abort the series now, and start again."
        }


class TestClosing:
    @pytest.fixture
    def stand(self):
        return Stand().go_to("closing")

    def took_a_zero(self, stand):
        assert (stand.state, stand.supervisor.reasons) == ("completed", [])
        return not stand.entered[-1].reasons

    def test_it_ends_by_itself_at_the_tare(self, stand):
        stand.force_n = 0.009 * SLIP_N
        assert 1 <= stand.wait(5) <= 1.5
        assert self.took_a_zero(stand)

    def test_k_that_only_passes_the_tare_is_no_zero(self, stand):
        stand.force_n = sloping(stand, 20, -10)
        stand.wait(5)
        assert stand.supervisor.offered == ["abort"]

    @pytest.mark.parametrize(("force_n", "offered"), [(15, True), (-45, True), (-150, True), (100, False)])
    def test_elsewhere_it_takes_an_answer_if_that_could_be_a_zero(self, stand, force_n, offered):
        stand.force_n = force_n
        stand.wait(0.5)
        stand.act()
        stand.wait(3)
        assert stand.state == "closing"
        stand.act()
        assert self.took_a_zero(stand) if offered else stand.state == "closing"

    def test_it_gives_up_20_s_after_the_last_touch(self, stand):
        stand.wait(15)
        stand.force_n = 15
        assert stand.wait(60) == pytest.approx(20, abs=0.3)
        assert not self.took_a_zero(stand)

    def test_it_ends_even_if_k_never_rests(self, stand):
        stand.force_n = swinging(100, 30)
        stand.wait(200)
        assert not self.took_a_zero(stand)

    @pytest.mark.parametrize("trouble", ["abort", "sensor", "log"])
    def test_no_trouble_undoes_a_full_series(self, stand, trouble):
        if trouble == "abort":
            stand.act("abort")
        stand.channels = [] if trouble == "sensor" else stand.channels
        stand.log_trouble = "The disk is full." if trouble == "log" else None
        stand.wait(2)
        assert not self.took_a_zero(stand)


@pytest.mark.parametrize("rules", [1, 2])
def test_earlier_rules_neither_settle_nor_close(rules):
    stand = Stand(rules=rules).go_to("slackening")
    stand.slip(2)
    assert stand.wait(5) == pytest.approx(0.6, abs=0.03)
    assert stand.states[-5:] == ["loading", "slackening", "slipping", "measured", "completed"]
