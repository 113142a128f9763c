"""What a front shows of a live run. All of it is plain JSON values."""

import itertools
import math
from collections import deque
from typing import Any

from rig.model.assessment import Assessment
from rig.model.message import Message
from rig.model.roles import ROLES
from rig.model.units import si_factor
from rig.run.protocol import TRACE_TICKS, Extremes, View
from rig.storage.entries import Header
from rig.supervisor.events import Tick
from rig.supervisor.machine import Prompt, Supervisor

_FAILED = Prompt(Message("Aborting"), Message("Keep clear of the rig."), tone="urgent")
# Every rig's view has every key. A supervisor fills in those that suit it.
_UNUSED = {"launch": None, "series": None, "outlook": "", "progress": "", "pace": "", "remarks": ()}


class LiveView:
    def __init__(self, run_id: str, header: Header, supervisor: Supervisor[Any]) -> None:
        self.ticks: deque[Tick] = deque(maxlen=TRACE_TICKS)
        self.alarms: list[str] = []
        self._supervisor = supervisor
        channels = supervisor.facts.config.channels
        self._roles = {name: ROLES[one.role] for name, one in channels.items() if one.role in ROLES}
        self._fixed = {"run": run_id, "kind": header.kind, "simulated": header.simulated}
        self._fixed |= header.particulars.as_json() | _UNUSED

    def now(self, failure: str | None, so_far: Assessment | None) -> View:
        """After a `failure` of the program, the supervisor's word counts no more."""
        supervisor, working = self._supervisor, failure is None
        return {
            **self._fixed,
            **supervisor.view(),
            **(supervisor.prompt() if working else _FAILED)._asdict(),
            "time_s": supervisor.facts.now_s,
            "state": str(supervisor.state) if working else "aborted",
            "armed": working and supervisor.armed,
            "in_flight": supervisor.in_flight,
            "offered": supervisor.offered if working else [],
            "asked_steps": supervisor.manual_steps() if working else (),
            "step_details": supervisor.step_details() if working else {},
            "cautions": supervisor.cautions(so_far) if working else {},
            "seconds_left": supervisor.seconds_left() if working else None,
            "checks": [check._asdict() for check in supervisor.checks()] if working else [],
            "reasons": [*supervisor.reasons, *filter(None, [failure])],
            "alarms": list(self.alarms),
            "values": self._values(),
        }

    def extremes(self, after_s: float) -> list[Extremes]:
        ticks = list(itertools.takewhile(lambda tick: tick.time_s > after_s, reversed(self.ticks)))
        return [(tick.time_s, self._extremes_in(tick)) for tick in reversed(ticks)]

    def _extremes_in(self, tick: Tick) -> dict[str, tuple[float | None, float | None]]:
        readings = ((name, one) for name, one in tick.readings.items() if name in self._roles)
        return {name: (self._shown(name, one.low), self._shown(name, one.high)) for name, one in readings}

    def _values(self) -> dict[str, dict[str, Any]]:
        """By channel, zeroed once there is a zero. A stale or invalid value is None."""
        facts, shown = self._supervisor.facts, {}
        for name, role in self._roles.items():
            reading = facts.fresh_reading(name) if name in facts.watched else facts.readings.get(name)
            value = reading and self._shown(name, reading.last if role.quantity == "angle" else reading.mean)
            named = {"role": facts.config.channels[name].role, "label": role.label, "unit": role.shown_in}
            shown[name] = {**named, "value": value}
        return shown

    def _shown(self, name: str, value: float) -> float | None:
        value = (value - self._supervisor.facts.zeros.get(name, 0.0)) / si_factor(self._roles[name].shown_in)
        return value if math.isfinite(value) else None
