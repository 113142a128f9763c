"""What a run, a test or a job shows of a rig, in the form that is remembered."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

RUN, SERIES, LOST = "run", "series", "lost"
SOUND, FAILED, UNSEEN, STAYED = "sound", "failed", "unseen", "stayed"


class Evidence(NamedTuple):
    """`order_s` gives the order. It is near the clock's time, but never runs backwards with it.

    A record has that of the last run before it.
    """

    topic: str  # RUN, SERIES, LOST, or that of a record in the history
    order_s: float
    made: str  # ISO 8601
    run: str  # its id, if it is a run's
    data: Mapping[str, Any]

    @property
    def is_launch(self) -> bool:
        return self.topic == RUN and self.data.get("stop") in (SOUND, FAILED, UNSEEN)

    @property
    def place(self) -> tuple[float, bool]:
        return self.order_s, self.topic not in (RUN, SERIES)


def merged(*accounts: Iterable[Evidence]) -> list[Evidence]:
    """In order, and each once. What is said of a run last replaces what was said before."""
    known = {
        (one.topic, one.order_s, one.run or json.dumps([one.made, one.data], sort_keys=True)): one
        for account in accounts
        for one in account
    }
    return sorted(known.values(), key=lambda one: one.place)
