"""What a front shows of a live run. All of it is plain JSON values."""

import itertools
import math
from collections import deque
from typing import Any

from rig.friction.supervisor.facts import FrictionFacts
from rig.model.message import Message
from rig.model.roles import ROLES
from rig.model.units import si_factor
from rig.run import notes
from rig.run.capture import Capture
from rig.run.dispatcher import Dispatcher
from rig.run.result import Result, launch_figures, start_of
from rig.sled.config import SledConfig
from rig.storage.entries import Entry, Header, Note
from rig.supervisor.events import Enter, Tick
from rig.supervisor.machine import Prompt

TRACE_TICKS = 1500  # half a minute
_FAILED = Prompt(Message("Aborting"), Message("Keep clear of the rig."))


def _number(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


class Display:
    def __init__(self, run_id: str, header: Header, dispatcher: Dispatcher, capture: Capture) -> None:
        self.step = 0  # counts the states entered, so that a request can say which one it answers
        self.entered_states: list[Enter] = []
        self.result: Result | None = None  # so far: after the stop, or after each trial
        self.failure: str | None = None
        self._finished = False
        self._dispatcher = dispatcher
        self._capture = capture
        self._ticks: deque[Tick] = deque(maxlen=TRACE_TICKS)
        config = capture.config
        self._roles = {name: ROLES[one.role] for name, one in config.channels.items() if one.role in ROLES}
        self._fixed = {
            "run": run_id,
            "kind": header.kind,
            "simulated": header.simulated,
            **header.particulars.as_json(),
            "launch": launch_figures(config, start_of(header)) if isinstance(config, SledConfig) else None,
        }

    def follow(self, entry: Entry) -> None:
        if isinstance(entry, Note) and entry.topic == notes.TICK and self._dispatcher.last_tick:
            self._ticks.append(self._dispatcher.last_tick)

    def entered(self, state: Enter) -> None:
        self.step += 1
        self.entered_states.append(state)

    def show(self, result: Result) -> None:
        self.result = result

    def finish(self, result: Result) -> None:
        self.result, self._finished = result, True

    def view(self) -> dict[str, Any]:
        """The run as it stands. `finished` comes a moment after its last state, once the log is closed."""
        supervisor, final = self._dispatcher.supervisor, self.result if self._finished else None
        working = self.failure is None
        prompt = supervisor.prompt() if working else _FAILED
        return {
            **self._fixed,
            "time_s": supervisor.facts.now_s,
            "state": str(supervisor.state) if working else "aborted",
            "step": self.step,
            "finished": self._finished,
            **prompt._asdict(),
            "offered": supervisor.offered if working else [],
            "seconds_left": supervisor.seconds_left() if working else None,
            "checks": [check._asdict() for check in supervisor.checks()] if working else [],
            "reasons": final.reasons if final else [*supervisor.reasons, *filter(None, [self.failure])],
            "warnings": final.warnings if final else list(self._capture.warnings),
            "values": self.values(),
            "series": self._series(),
        }

    def values(self) -> dict[str, dict[str, Any]]:
        """By channel, zeroed once there is a zero. A stale or invalid value is None."""
        facts, shown = self._dispatcher.supervisor.facts, {}
        for name, role in self._roles.items():
            reading = facts.fresh_reading(name) if name in facts.watched else facts.readings.get(name)
            value = reading and (reading.last if role.quantity == "angle" else reading.mean)
            shown[name] = {
                "role": facts.config.channels[name].role,
                "label": role.label,
                "unit": role.shown_in,
                "value": self._shown(name, value) if reading else None,
            }
        return shown

    def traces(self, after_s: float = -math.inf) -> dict[str, Any]:
        """Each channel's least and greatest value in every tick after `after_s`, so that no peak vanishes."""
        ticks = list(itertools.takewhile(lambda tick: tick.time_s > after_s, reversed(self._ticks)))[::-1]
        channels = {}
        for name in self._roles:
            heard = [(tick.time_s, tick.readings[name]) for tick in ticks if name in tick.readings]
            channels[name] = {
                "time_s": [time_s for time_s, _ in heard],
                "low": [self._shown(name, reading.low) for _, reading in heard],
                "high": [self._shown(name, reading.high) for _, reading in heard],
            }
        return {"until_s": ticks[-1].time_s if ticks else _number(after_s), "channels": channels}

    def _shown(self, name: str, value: float) -> float | None:
        zero = self._dispatcher.supervisor.facts.zeros.get(name, 0.0)
        return _number((value - zero) / si_factor(self._roles[name].shown_in))

    def _series(self) -> dict[str, Any] | None:
        facts = self._dispatcher.supervisor.facts
        if not isinstance(facts, FrictionFacts):
            return None
        return {
            "trials": facts.config.series.trials,
            "measured": facts.measured,
            "force_n": _number(facts.force_n),
            "slackening_pct_s": _number(facts.slackening_pct_s),
            "max_slackening_pct_s": facts.config.series.max_slackening_pct_s,
            "last_void": facts.voids_in_a_row[-1] if facts.voids_in_a_row else None,
        }
