"""A series of the first release whose μ today's analysis corrects."""

import pytest

from rig.storage.drops import record_decisions
from rig.storage.entries import END, Note
from rig.storage.reader import RunLog
from rig.storage.runs import record_run
from tests.lab.lab import copy_of_version_1
from tests.storage.logs import write_log


def with_other_results(series, logs, more):
    """Its μ was stored 3.5 % too high, as with the lever 15° off level."""
    log = RunLog(series)
    end = log.end()
    end["results"] |= {"mu": 1.035 * end["results"]["mu"], **more}
    entries = (
        Note(one.time_s, END, end) if getattr(one, "topic", "") == END else one for one in log.entries()
    )
    folder = write_log(logs, entries, log.header)
    assert record_run(folder, log.header, end)
    return folder, end


@pytest.mark.parametrize("released", [True, False])
def test_only_a_released_result_that_differs_is_put_down_to_the_rules(rig, tmp_path, released):
    series, _ = with_other_results(
        copy_of_version_1(tmp_path)[1], tmp_path / "other", {} if released else {"doubts": []}
    )
    status, answer = rig("replay", series, "--json")
    assert (status, answer["replay"]["identical"], answer["replay"]["rules_changed"]) == (
        int(not released),
        False,
        released,
    )
    assert ("rules have changed" in " ".join(answer["warnings"])) == released
    (run,) = rig("runs", "reanalyze", series, "--json")[1]["results"]["runs"]
    assert (run["status"], run["rules_changed"]) == ("changed", released)


def test_a_drop_is_not_taken_for_a_new_rule_and_does_not_hide_one(rig, tmp_path):
    unchanged = copy_of_version_1(tmp_path)[1]
    changed, end = with_other_results(unchanged, tmp_path / "other", {})
    record_decisions(
        changed, [{"trial": 2, "dropped": True, "reason": "oil", "operator": "A", "made": ""}], end
    )
    replays = [rig("replay", one, "--json")[1]["replay"] for one in (unchanged, changed)]
    assert [one["rules_changed"] for one in replays] == [False, True]
    assert rig("runs", "reanalyze", unchanged, "--json")[1]["results"]["counts"]["same"] == 1
