"""What people say about a test. Each is kept by its name, from the run's log to its report and exports."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.text import one_line

LONGEST_TEXT = 200


class Field(NamedTuple):
    label: str
    iso_mme: str = ""  # its name in an ISO-MME header, if it has one
    asked: bool = True  # of whoever starts a run; the others come from the config or the clock


FIELDS = {
    "operator": Field(Message("Operator")),
    "specimen": Field(Message("Specimen"), "Title"),
    "lab": Field(Message("Laboratory"), "Laboratory name", asked=False),
    "date": Field(Message("Date of test"), "Date of the test", asked=False),
}
ASKED = {key: field for key, field in FIELDS.items() if field.asked}
_ALWAYS_STORED = ("operator", "specimen")  # the first release had these two, and no place for others


class Particulars(dict[str, str]):
    """One that is not stated reads as empty."""

    def __missing__(self, key: str) -> str:
        return ""

    @classmethod
    def entered(cls, typed: Mapping[str, str]) -> "Particulars":
        for key, text in typed.items():
            if key not in ASKED:
                raise InputError("There is no field {key!r}.", "Use one of: {known}.", key=key, known=ASKED)
            if len(text) > LONGEST_TEXT:
                raise InputError(
                    "The {key} has {count} characters.",
                    "Shorten it to {most}.",
                    key=key,
                    count=len(text),
                    most=LONGEST_TEXT,
                )
        return cls({key: line for key, text in typed.items() if (line := one_line(text))})

    @classmethod
    def stored_in(cls, stored: Mapping[str, Any]) -> "Particulars":
        known = {key: stored.get(key) for key in _ALWAYS_STORED} | stored.get("particulars", {})
        return cls({key: text for key, text in known.items() if text})

    def as_stored(self) -> dict[str, Any]:
        others = {key: text for key, text in self.items() if key not in _ALWAYS_STORED}
        return {key: self[key] for key in _ALWAYS_STORED} | ({"particulars": others} if others else {})

    def as_json(self) -> dict[str, str]:
        """Every field that is asked for, stated or not."""
        return dict.fromkeys(ASKED, "") | self
