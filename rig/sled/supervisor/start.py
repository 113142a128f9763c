"""What earlier runs, tests and jobs say of this launch."""

from collections.abc import Sequence
from dataclasses import dataclass

from rig.supervisor.events import Memory
from rig.supervisor.facts import Start


@dataclass(frozen=True)
class SledStart(Start):
    pad_mu: float | None = None  # a measured friction, where it is below the configured one
    pad_mu_source: str = ""
    clearance_mm: float | None = None  # what the last stop showed, where it is above the configured one
    speed_factor: float = 1.0  # how much faster than entered the launcher last went
    speed_source: str = ""
    brake_unproven: str | None = None  # why, and what lifts it
    wiring_unproven: str | None = None  # likewise, after a guided check that failed
    doubted_switches: Sequence[str] = ()
    unopened: Sequence[str] = ()  # the inputs that were not seen off since the last launch
    memory: str = Memory.IDLE
    lockout_left_s: float = 0.0
    left_at_home: bool = False  # the lock-out is that of a misfire, and the sled had not moved
