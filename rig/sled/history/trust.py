"""Weighs one account of the sled: what is in doubt, and which measurements the next launch goes by."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from rig.sled.analysis.launch_speed import agrees
from rig.sled.config import CLEARANCE_UNCERTAINTY_MM, SledConfig
from rig.sled.summary import BRAKE_JOBS, BRAKE_TEST, GUIDED_CHECK, INSPECT, LAUNCHER, SET_ASIDE
from rig.sled.supervisor.switches import GUARD, SCREW
from rig.storage.evidence import LOST, SOUND, Evidence

RECENT_STOPS = 5


@dataclass
class Trust:
    """A doubt is the evidence that raised it. No job lifts the brake's: only seeing it work does."""

    untested: Evidence | None = None
    uninspected: Evidence | None = None
    failed_check: Evidence | None = None
    switches: dict[str, Evidence] = field(default_factory=dict)

    proven: bool = False  # the brake has ever been seen to work
    worked_on: bool = False  # since it last was
    passed_check: Evidence | None = None
    unopened: set[str] = field(default_factory=set)  # inputs, since the last launch

    stops: list[Evidence] = field(default_factory=list)  # with a μ, on these pads
    too_fast: Evidence | None = None
    clearance_mm: float | None = None  # by the last stop, if nothing was done to the brake since

    @property
    def doubts(self) -> list[Evidence]:
        return list(
            filter(None, [self.untested, self.uninspected, self.failed_check, *self.switches.values()])
        )

    def replace_doubt(self, cause: Evidence | None) -> None:
        """An overrun's doubt gives way to no other, nor to a sound stop: only a passed test lifts it."""
        if not (self.untested and self.untested.data.get("overran")):
            self.untested = cause

    @property
    def poorest_stop(self) -> Evidence | None:
        return min(self.stops[-RECENT_STOPS:], key=lambda stop: stop.data["pad_mu"], default=None)


def weigh(account: Iterable[Evidence], config: SledConfig) -> Trust:
    trust = Trust()
    for one in account:
        if one.is_launch:
            _after_launch(trust, one, config)
        elif one.topic == BRAKE_TEST:
            _after_test(trust, one, config)
        elif one.topic == GUIDED_CHECK:
            trust.passed_check, trust.failed_check = (one, None) if one.data["passed"] else (None, one)
        elif one.topic == LOST:
            trust.untested = one
        else:
            _after_statement(trust, one)
        _note_switches(trust, one)
    return trust


def _after_launch(trust: Trust, launch: Evidence, config: SledConfig) -> None:
    data = launch.data
    if data.get("overran"):
        trust.untested = trust.uninspected = launch
    elif data["stop"] == SOUND:
        trust.proven, trust.worked_on = True, False
        trust.replace_doubt(None)
    else:
        trust.replace_doubt(launch)
    if data.get("pad_mu") is not None:
        trust.stops.append(launch)
    if (measured_km_h := data.get("measured_km_h")) is not None:
        as_meant = agrees(measured_km_h, data["speed_km_h"], config.sled.max_speed_km_h)
        trust.too_fast = None if as_meant or measured_km_h <= data["speed_km_h"] else launch
    trust.clearance_mm = data.get("clearance_mm")
    trust.unopened = {GUARD, SCREW} if data.get("watched") else set()


def _after_test(trust: Trust, test: Evidence, config: SledConfig) -> None:
    trust.clearance_mm = None
    if _has_passed(test, config):
        trust.untested, trust.proven, trust.worked_on = None, True, False
    else:
        trust.replace_doubt(test)


def _has_passed(test: Evidence, config: SledConfig) -> bool:
    data = test.data
    if "passed" in data:
        return bool(data["passed"])
    # The first release stored the figures alone.
    widest_mm = config.brake.max_clearance_mm + CLEARANCE_UNCERTAINTY_MM
    return (
        not (data["leaks"] or data["no_brake"])
        and -CLEARANCE_UNCERTAINTY_MM <= data["clearance_mm"] <= widest_mm
    )


def _after_statement(trust: Trust, statement: Evidence) -> None:
    if statement.topic in BRAKE_JOBS:
        trust.worked_on, trust.clearance_mm = True, None
    if statement.topic == "pads":
        trust.stops.clear()
    elif statement.topic == INSPECT:
        trust.uninspected = None
    elif statement.topic == LAUNCHER:
        trust.too_fast = None
    elif statement.topic == SET_ASIDE:
        trust.stops = [stop for stop in trust.stops if stop.run != statement.data["run"]]


def _note_switches(trust: Trust, one: Evidence) -> None:
    trust.unopened -= set(one.data.get("opened", ()))
    for name, works in one.data.get("switches", {}).items():
        if works:
            trust.switches.pop(name, None)
        else:
            trust.switches[name] = one
