"""A recorded correction replaces a series' result. The simulated lining's μ is 0.38."""

import json
import shutil

import pytest

from rig.document.amendments import amendments_chapter
from rig.document.blocks import as_data
from rig.friction.figures import FIGURES
from rig.run.result import load_run
from rig.storage.drops import decisions, record_decisions
from rig.storage.runs import record_so_far
from rig.storage.summary import read_synopsis
from tests.lab.lab import VERSION_1, copy_of_version_1, in_the_terminal, past
from tests.lab.launches import measure
from tests.support import friction_config, sled_config

TRUE_MU = pytest.approx(0.38, abs=0.004)
TRUE_BOUND = pytest.approx(0.372, abs=0.006)
# By the double shoe's formula, with 52.44 N·m entered where 27.92 N·m acted.
WRONG_MU = pytest.approx(0.665, abs=0.006)


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """5 kg were hung, and 10 entered."""
    return measure(tmp_path_factory.mktemp("logs"), faults=["wrong-weight"])


@pytest.fixture
def series(recorded, tmp_path):
    return shutil.copytree(recorded, tmp_path / "logs" / recorded.name)


@pytest.fixture(autouse=True)
def _plain_reports(monkeypatch):
    """Typesetting is slow, so a report here is its μ."""
    monkeypatch.setattr(
        "rig.document.pdf.write", lambda run, output, _: output.write_text(str(run.results["mu"]))
    )


@pytest.fixture
def correct(rig):
    def amend(run, *fields):
        status, answer = rig(
            "runs", "amend", run, *(f"--field={one}" for one in fields), "--reason=Seen", "--json"
        )
        assert status in (0, 1), answer
        return answer["results"]

    return amend


def sled(run):
    return past(sled_config(), run.parent, simulated=True)


def launch_mu(run):
    return sled(run).readiness().governing_mu().mu


def shown(rig, run):
    return rig("runs", "show", run, "--json")[1]["results"]


def forget(run, *patterns):
    for file in (file for pattern in patterns for file in run.parent.rglob(pattern)):
        file.unlink()


def test_every_reader_gets_the_corrected_mu_and_the_old_one_stays_in_sight(rig, correct, series, tmp_path):
    log = (series / "log-0001.mcap").read_bytes()
    sled(series).logbook.bring_up_to_date()
    assert (shown(rig, series)["mu"], launch_mu(series)) == (WRONG_MU, 0.4)
    assert correct(series, "load.weight_kg=5")["mu"] == TRUE_MU
    assert rig("export", series, "--format=csv", "--output=series.csv")[0] == 0
    found = [
        float((series / "report.pdf").read_text()),
        rig("runs", "list", "--json")[1]["results"]["runs"][0]["figures"]["mu"],
        rig("friction", "compare", series, "--json")[1]["results"]["series"][0]["mu"],
        rig("friction", "analyze", "series.csv", "--json")[1]["results"]["mu"],
        rig("calc", "brake", "--lining=FAG/M", "--sim", "--json")[1]["results"]["lining"]["mu"],
        past(friction_config({"lining.name": "FAG/M"}), series.parent, True).outlook().start.earlier_mu,
    ]
    status, replayed = rig("replay", series, "--json")
    assert [*found, replayed["results"]["mu"]] == [TRUE_MU] * 7
    assert (status, replayed["replay"]["identical"], (series / "log-0001.mcap").read_bytes()) == (
        0,
        True,
        log,
    )
    assert rig("runs", "reanalyze", "--json")[1]["results"]["counts"]["same"] == 1
    for pattern in ("nothing", "*.sqlite", "results.json"):
        forget(series, pattern)
        assert (shown(rig, series)["mu"], launch_mu(series)) == (TRUE_MU, TRUE_BOUND)
    (row,) = shown(rig, series)["amendments"]
    assert (row["key"], row["old"], row["new"], row["old_figures"]["mu"]) == ("weight_kg", 10, 5, WRONG_MU)
    table = json.dumps(
        as_data(amendments_chapter(load_run(series).amendments, FIGURES), {}), ensure_ascii=False
    )
    assert all(text in table for text in ("Weight", "10 kg", "5 kg", "Static μ", "0.66"))


def test_a_correction_may_raise_mu_in_the_rigs_own_account_too(correct, series):
    correct(series, "weight_kg=2")
    sled(series).logbook.bring_up_to_date()
    assert launch_mu(series) < 0.2
    correct(series, "weight_kg=5")
    assert launch_mu(series) == TRUE_BOUND
    sled(series).logbook.bring_up_to_date()
    shutil.rmtree(series)
    forget(series, "*.sqlite")
    assert launch_mu(series) == TRUE_BOUND


def test_a_released_series_is_corrected_and_keeps_its_drop(rig, correct, tmp_path):
    series = copy_of_version_1(tmp_path)[1]
    before = shown(rig, series)
    correct(series, "weight_kg=5", "stated_mu=0.38")
    after = shown(rig, series)
    # The double shoe's formula gives 0.207 for 27.92 N·m, at the K that holds 52.44 N·m with 0.38.
    assert after["mu"] / before["mu"] == pytest.approx(0.207 / 0.38, rel=0.01)
    assert [bool(trial["dropped"]) for trial in after["trials"]] == [False, True, False]
    assert "below the maker's" in after["about"]["reasons"][0]


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        (["weight_kg=5,5"], "decimal point"),
        (["weight_kg=5 kg"], "no unit"),
        (["weight_kg="], "Write a number"),
        (["weight_kg=nan"], "Write a number"),
        (["weight_kg=-5"], "above 0"),
        (["weight_kg=5000"], "no trial that counts"),
        (["weight_kg=10.0"], "change nothing"),
        (["weight_kg=5", "load.weight_kg=6"], "two values"),
        (["weight_kg=5", "weights_kg=[5, 6]"], "Correct the field weights_kg"),
        (["weights_kg=7,5"], "can be misread"),
        (["weights_kg=[7,5, 10]"], "can be misread"),
        (["weights_kg=[5, x]"], "Write a number"),
        (["weights_kg=[10, 10, 10, 5]"], "change no trial"),
        (["bedding_in=1.5"], "whole number"),
        (["bedding_in=3"], "no trial that counts"),
        (["measured=perhaps"], "true or false"),
        (["bearing_torque_nm=99"], "never turn"),
        (["wrap_angle_deg=270"], "shoe_arm_m"),
        (["reaction_delay_s=0.5"], "by the encoder"),
        (["uncertainty.weight_kg=1"], "no field"),
        (["file_zero_n=3"], "no field"),
    ],
)
def test_a_mistake_is_explained_and_stores_nothing(rig, series, fields, said):
    before = sorted(series.iterdir())
    status, text = rig("runs", "amend", series, *(f"--field={one}" for one in fields), "--reason=why")
    assert (status, said in text, "--set" in text, sorted(series.iterdir())) == (2, True, False, before)


@pytest.mark.parametrize("drop_first", [True, False])
def test_a_drop_and_a_correction_compose_in_either_order(rig, correct, series, drop_first):
    steps = [
        lambda: rig("friction", "drop", series, 2, "--reason=oil"),
        lambda: correct(series, "weight_kg=5"),
    ]
    for step in steps if drop_first else reversed(steps):
        step()
    correct(series, "specimen=pad 2")
    for pattern in ("nothing", "results.json"):
        forget(series, pattern)
        assert (shown(rig, series)["mu"], shown(rig, series)["trials_used"]) == (TRUE_MU, 2)
    forget(series, "dropped-trials.json")
    assert (shown(rig, series)["mu"], shown(rig, series)["trials_used"]) == (TRUE_MU, 3)


def test_a_drop_that_was_cut_off_before_its_results_counts(rig, correct, series):
    correct(series, "weight_kg=5")
    rig("friction", "drop", series, 2, "--reason=oil")
    record_decisions(series, decisions(series))
    assert (shown(rig, series)["mu"], shown(rig, series)["trials_used"]) == (TRUE_MU, 2)


def test_a_drop_stays_with_its_trial_when_they_are_numbered_anew(rig, correct, series):
    def dropped():
        return [(one["number"], one["slip_time_s"]) for one in shown(rig, series)["trials"] if one["dropped"]]

    rig("friction", "drop", series, 2, "--reason=oil")
    ((_, time_s),) = dropped()
    correct(series, "weights_kg=500,5,5")  # no lining holds the first, so it is void
    assert dropped() == [(1, time_s)]
    assert "only one left" in rig("friction", "drop", series, 2, "--reason=oil")[1]
    correct(series, "weights_kg=", "weight_kg=5")
    assert dropped() == [(2, time_s)]
    correct(series, "weights_kg=[5 500 5]")
    assert dropped() == []


def test_more_bedding_in_does_not_hand_a_trial_its_neighbours_weight(rig, correct, tmp_path):
    series = measure(tmp_path / "logs", {"series.weights_kg": [10, 5]})
    status, text = rig("runs", "amend", series, "--field=bedding_in=1", "--reason=why")
    assert (status, "to [5, 10]" in text) == (2, True)
    results = correct(series, "bedding_in=1", "weights_kg=[5, 10]")
    assert (results["mu"], results["trials_used"]) == (TRUE_MU, 2)


def test_version_1_of_a_correction_with_a_later_drop_opens(rig, tmp_path):
    series = copy_of_version_1(tmp_path)[1]
    shutil.copytree(VERSION_1.with_name("corrections-v1"), series, dirs_exist_ok=True)
    assert rig("runs", "verify", series, "--json")[1]["reasons"] == []
    for pattern in ("nothing", "results.json"):
        forget(series, pattern)
        for results in (shown(rig, series), load_run(series).results):
            assert results["mu"] == pytest.approx(0.391 * 0.207 / 0.38, rel=0.01)
            assert [bool(trial["dropped"]) for trial in results["trials"]] == [True, True, False]


def test_a_trial_for_bedding_in_is_not_dropped_and_does_not_count_as_one_that_is_left(rig, correct, series):
    assert correct(series, "bedding_in=2")["trials_used"] == 1
    for trial, said in ((1, "bedding in"), (3, "only one left")):
        status, text = rig("friction", "drop", series, trial, "--reason=oil")
        assert (status, said in text) == (2, True)


@pytest.mark.parametrize(
    ("damaged", "removed"),
    [
        (True, []),
        (True, ["results.json", "*.sqlite"]),
        (False, ["amendment-*", "*.sqlite"]),
        (False, ["amendment-*", "results.json"]),
    ],
)
def test_a_lost_correction_never_raises_mu(rig, correct, series, damaged, removed):
    correct(series, "weight_kg=5")
    corrected_mu = launch_mu(series)
    if damaged:
        (series / "amendment-0001.json").write_text("[]")
    forget(series, *removed)
    mu, source = sled(series).readiness().governing_mu()
    assert (mu <= corrected_mu, "damaged or missing" in source) == (True, True)
    status, text = rig("calc", "brake", "--lining=FAG/M", "--sim")
    assert (status, "is not known" in text) == (2, True)
    assert f"withdraw {series.name}" in in_the_terminal(source)
    assert rig("friction", "withdraw", series, "--reason=lost")[0] == 0
    assert launch_mu(series) == 0.4


def test_the_rig_remembers_a_correction_of_which_the_logs_have_no_trace(correct, series):
    correct(series, "weight_kg=5")
    sled(series).logbook.bring_up_to_date()
    forget(series, "amendment-*", "results.json", "*.sqlite")
    sled(series).logbook.bring_up_to_date()
    assert launch_mu(series) == TRUE_BOUND


def test_a_copy_from_before_the_correction_does_not_replace_it(correct, series):
    shutil.copytree(series, series.with_name(f"{series.name}-copy"))
    correct(series, "weight_kg=5")
    assert launch_mu(series) == TRUE_BOUND


def test_a_lost_amendment_that_corrected_nothing_leaves_mu_alone(correct, series):
    correct(series, "specimen=pad 2")
    (series / "amendment-0001.json").write_text("[]")
    assert launch_mu(series) == 0.4


def test_an_aborted_series_is_corrected_for_the_interlock(correct, tmp_path):
    series = measure(tmp_path / "logs", faults=["wrong-weight"], abort_in="lifting")
    correct(series, "weight_kg=5")
    assert (read_synopsis(series)["outcome"], launch_mu(series)) == ("aborted", TRUE_BOUND)


def kill(series, share_left):
    """As a kill leaves it: a log that stops, and the results so far."""
    record_so_far(series, read_synopsis(series) | {"outcome": "interrupted"})
    log = series / "log-0001.mcap"
    content = log.read_bytes().partition(b'"topic":"end')[0]
    log.write_bytes(content[: int(share_left * len(content))])


def test_a_killed_series_is_corrected_for_the_interlock(rig, correct, series):
    kill(series, 1)
    correct(series, "weight_kg=5")
    for pattern in ("nothing", "*.sqlite", "results.json"):
        forget(series, pattern)
        assert (read_synopsis(series)["outcome"], launch_mu(series)) == ("interrupted", TRUE_BOUND)
    assert shown(rig, series)["mu"] == TRUE_MU


def test_a_log_that_has_lost_a_trial_is_not_analysed_in_place_of_what_was_stored(rig, series):
    kill(series, 0.6)
    status, text = rig("runs", "amend", series, "--field=weight_kg=5", "--reason=why")
    assert (status, "is damaged" in text) == (2, True)


@pytest.mark.parametrize(
    ("faults", "trials", "questioned"),
    [([], 1, False), (["wrong-weight"], 3, False), (["wrong-weight"], 1, True)],
    ids=["as before the jump", "as the jump", "too short to confirm it"],
)
def test_after_a_questioned_series_the_next_may_agree_with_either(
    correct, tmp_path, faults, trials, questioned
):
    def jumps(run):
        return "jump" in read_synopsis(run)["results"]["doubts"]

    one_trial = {"series.trials": 1}
    made = [measure(tmp_path, one_trial, one) for one in ([], ["wrong-weight"])]
    made.append(measure(tmp_path, {"series.trials": trials}, faults))
    assert list(map(jumps, made)) == [False, True, questioned]
    correct(made[1], "weight_kg=5")
    assert not jumps(made[1])
