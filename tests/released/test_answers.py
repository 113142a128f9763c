"""The stored runs give the JSON and the exit status that they gave. See fixtures/released/README.md."""

import pytest
import time_machine

from tests.released.surface import DAY_AFTER, PROSE, REMARKS, copy_stored_runs, losses, recorded

ANSWERS = recorded("answers")


@pytest.mark.parametrize("line", ANSWERS)
def test_a_command_answers_as_it_did(rig, tmp_path, line):
    copy_stored_runs(tmp_path)
    *preparations, command = line.split(" && ")
    with time_machine.travel(DAY_AFTER):
        for preparation in preparations:
            assert rig(*preparation.split(), "--json")[0] == 0
        status, answer = rig(*command.split(), "--json")
    assert list(losses(ANSWERS[line], {"status": status, **answer})) == []


@pytest.mark.parametrize(
    ("was", "now", "lost"),
    [
        ({"mu": 0.38}, {"mu": 0.3800001, "new": 1}, False),
        ({"mu": 0.38}, {"mu": 0.380001}, True),
        ({"mu": None}, {}, True),
        ({"passed": True}, {"passed": 1}, True),
        ([PROSE], ["In other words."], False),
        ([PROSE], ["One.", "Two."], True),
        ([PROSE], [{"template": "One."}], True),
        (REMARKS, ["One.", "Two."], False),
        (REMARKS, None, True),
    ],
)
def test_only_wording_and_new_keys_are_passed_over(was, now, lost):
    assert any(losses(was, now)) is lost
