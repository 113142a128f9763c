"""The live frame, built and serialised once for all browsers."""

import itertools
import json
from collections import deque
from typing import Any

from drivers.blocks import now
from rig.console.browser import Browser
from rig.run.live.loop import LiveRun

FRAMES_A_SECOND = 15
TRACED_ROLES = ("acceleration", "position", "pressure", "force", "angle")
_TRACES_KEPT_S = 20


def _compact(content: object) -> str:
    return json.dumps(content, separators=(",", ":"))


class Frames:
    """A browser that misses frames still gets their traces with its next, so that no peak vanishes."""

    def __init__(self) -> None:
        self._number = 0
        self._state = "null"
        self._sent_s = 0.0
        self._traces: deque[tuple[int, str]] = deque(maxlen=_TRACES_KEPT_S * FRAMES_A_SECOND)
        self._run: LiveRun | None = None
        self._until_s = 0.0

    def build(self, state: dict[str, Any], run: LiveRun | None) -> None:
        self._number += 1
        self._state, self._sent_s = _compact(state), now()
        if run is not self._run:
            self._run, self._until_s = run, 0.0
            self._traces.clear()
        if run and (traces := run.display.traces(self._until_s))["until_s"] > self._until_s:
            self._until_s, channels = traces["until_s"], run.rig.config.channels
            by_role = {channels[name].role: trace for name, trace in traces["channels"].items()}
            traced = {role: by_role[role] for role in TRACED_ROLES if role in by_role}
            self._traces.append((self._number, _compact(traced)))

    def text_for(self, browser: Browser) -> str:
        new = itertools.takewhile(lambda kept: kept[0] > browser.traces_until, reversed(self._traces))
        traces = ",".join([text for _, text in new][::-1])
        problems = _compact(list(browser.problems)) if browser.problems else "[]"
        browser.traces_until = self._number
        browser.problems.clear()
        return (
            f'{{"you":{browser.number},"sent_s":{self._sent_s},"problems":{problems},'
            f'"traces":[{traces}],"rig":{self._state}}}'
        )
