"""The three answers of a test that is judged by a regulation. None of them ever stands for another."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple, Self

from rig.model.message import Message

About = Literal["test", "specimen", "rig"]

VALID, INVALID, UNDECIDED = "valid", "invalid", "undecided"
PASSED, FAILED = "passed", "failed"
SOUND, NEEDS_WORK = "sound", "needs work"
NOT_JUDGED = "not judged"

QUESTIONS: dict[About, str] = {
    "test": Message("Test"),
    "specimen": Message("Specimen"),
    "rig": Message("Rig"),
}
WORDS = {
    VALID: Message("valid"),
    INVALID: Message("invalid"),
    UNDECIDED: Message("undecided"),
    PASSED: Message("passed"),
    FAILED: Message("failed"),
    SOUND: Message("sound"),
    NEEDS_WORK: Message("needs work"),
    NOT_JUDGED: Message("not judged"),
}


class Judgement(NamedTuple):
    test: str  # valid, invalid, undecided, or not judged for want of a corridor
    specimen: str  # passed, failed, not judged
    rig: str  # sound, needs work, not judged
    missing: tuple[str, ...] = ()  # the names of the required criteria that have no value, and "dummy"

    @property
    def answers(self) -> dict[About, str]:
        return {"test": self.test, "specimen": self.specimen, "rig": self.rig}

    def doubted(self) -> Self:
        """For a run that was cut short or is damaged: what failed stays so, and nothing is good."""
        return self._replace(
            test=UNDECIDED if self.test == VALID else self.test,
            specimen=NOT_JUDGED if self.specimen == PASSED else self.specimen,
            rig=NOT_JUDGED if self.rig == SOUND else self.rig,
        )

    def tone(self, about: About) -> Literal["good", "bad", "doubt", "plain"]:
        """Nothing is good unless the specimen has passed."""
        answer = self.answers[about]
        if answer in (INVALID, FAILED, NEEDS_WORK):
            return "bad"
        if answer in (UNDECIDED, NOT_JUDGED):
            return "doubt"
        return "good" if self.specimen == PASSED else "plain"

    def as_json(self) -> dict[str, Any]:
        return {**self._asdict(), "missing": list(self.missing)}

    @classmethod
    def stored_in(cls, results: Mapping[str, Any]) -> Self | None:
        if not (stored := results.get("judgement")):
            return None
        missing: Iterable[str] = stored["missing"]
        return cls(stored["test"], stored["specimen"], stored["rig"], tuple(missing))
