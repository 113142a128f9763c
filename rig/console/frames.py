"""The live frame, built and serialised once for all browsers."""

import itertools
import json
from collections import deque
from collections.abc import Mapping
from typing import Any

from drivers.blocks import now
from rig.console.browser import Browser
from rig.console.station import Station
from rig.model.roles import ROLES
from rig.run.client import RigClient

FRAMES_A_SECOND = 15
TRACED_ROLES = [name for name, role in ROLES.items() if role.live_places is not None]
_TRACES_KEPT_S = 20


def _compact(content: object) -> str:
    return json.dumps(content, separators=(",", ":"))


class _Trail:
    """A run's traces, a piece for each frame. A browser that misses frames gets them all with its next."""

    def __init__(self, run: RigClient | None) -> None:
        self.run = run
        self._pieces: deque[tuple[int, str]] = deque(maxlen=_TRACES_KEPT_S * FRAMES_A_SECOND)
        self._until_s = 0.0

    def extend(self, frame: int) -> None:
        if self.run and (traces := self.run.traces(self._until_s))["until_s"] > self._until_s:
            self._until_s, channels = traces["until_s"], self.run.config.channels
            by_role = {channels[name].role: trace for name, trace in traces["channels"].items()}
            traced = {role: by_role[role] for role in TRACED_ROLES if role in by_role}
            self._pieces.append((frame, _compact(traced)))

    def after(self, frame: int) -> str:
        new = itertools.takewhile(lambda piece: piece[0] > frame, reversed(self._pieces))
        return f"[{','.join([text for _, text in new][::-1])}]"


class Frames:
    def __init__(self, stations: Mapping[str, Station]) -> None:
        self._stations = stations
        self._trails = {kind: _Trail(None) for kind in stations}
        self._number = 0
        self._rigs = "null"
        self._sent_s = 0.0

    def build(self, rigs: dict[str, Any]) -> None:
        self._number += 1
        self._rigs, self._sent_s = _compact(rigs), now()
        for kind, station in self._stations.items():
            if station.run is not self._trails[kind].run:
                self._trails[kind] = _Trail(station.run)
            self._trails[kind].extend(self._number)

    def text_for(self, browser: Browser) -> str:
        traces = ",".join(f'"{kind}":{one.after(browser.traces_until)}' for kind, one in self._trails.items())
        problems = _compact(list(browser.problems))
        browser.traces_until = self._number
        browser.problems.clear()
        return (
            f'{{"you":{browser.number},"sent_s":{self._sent_s},"problems":{problems},'
            f'"traces":{{{traces}}},"rigs":{self._rigs}}}'
        )
