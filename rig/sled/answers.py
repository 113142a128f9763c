"""What a sled test's verdicts come to, for the test and for the rig."""

from collections.abc import Sequence

from rig.model.figure import Verdict
from rig.model.judgement import INVALID, NEEDS_WORK, NOT_JUDGED, SOUND, UNDECIDED, VALID
from rig.sled.figures import IN_CORRIDOR, OF_THE_BRAKE


def answer_on_the_test(verdicts: Sequence[Verdict], has_a_corridor: bool) -> str:
    outcomes = {one.name: one.passed for one in verdicts if one.about == "test"}
    if False in outcomes.values():
        return INVALID
    if not has_a_corridor:
        return NOT_JUDGED
    return VALID if IN_CORRIDOR.name in outcomes and all(outcomes.values()) else UNDECIDED


def answer_on_the_rig(verdicts: Sequence[Verdict]) -> str:
    """Sound only if the brake was seen to be so in every respect."""
    outcomes = {one.name: one.passed for one in verdicts if one.about == "rig"}
    if False in outcomes.values():
        return NEEDS_WORK
    return (
        SOUND if all(outcomes.values()) and all(one.name in outcomes for one in OF_THE_BRAKE) else NOT_JUDGED
    )
