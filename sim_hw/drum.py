"""The stand's drum: under the nut's force and the lever's load it twists, sticks, jumps and runs."""

import math
from typing import NamedTuple

import numpy as np

from sim_hw.devices.base import Floats
from sim_hw.fixtures import Fixture, torque_per_newton_m
from sim_hw.trace import Trace, crossing_s

MEMORY_S = 1800.0  # on virtual time a whole series is read once it is over

_STEP_S = 2e-3
_LEVER_STOP = math.radians(25)
_LONGEST_SLIDE_S = 4.0
_SHORTEST_REST_S = 0.02
_JUMP_S = 0.1
_HOLDS = (1.0, 1.035, 1.07, 1.105)  # of the static limit, before each jump and then before the run
_RIPPLE = 0.2  # the share of the torque's swing that the arms pass on to K


class Trial(NamedTuple):
    """All that stays the same while one weight hangs. Angles are in radians."""

    fixture: Fixture
    mu: float
    mu_sliding: float
    weight_kg: float
    hung_nm: float  # with the lever level
    bearing_nm: float
    inertia_kg_m2: float  # with the weight
    twist: float  # under the whole load
    tilt: float  # below level
    jump: float
    direction: int  # in which the encoder counts as the lever falls

    def holding_n(self, share: Floats | float = 1.0, fallen: Floats | float = 0.0) -> Floats:
        """The least K that holds this share of the load. Zero if the drum cannot slip at all."""
        torque_nm = share * self.hung_nm * np.cos(self.tilt + self.twist + fallen) - self.bearing_nm
        return np.asarray(np.maximum(torque_nm, 0.0) / torque_per_newton_m(self.fixture, self.mu))


class Slip(NamedTuple):
    at_s: float
    force_n: float
    trial: Trial


class Drum:
    """The hands plan `nut`, `hung`, `swing` and `rest`. From those, `plan` works out `force` and `angle`."""

    def __init__(self, trial: Trial, level: float, backlash: float) -> None:
        self.trial = trial
        self.seized = False
        self.nut = Trace()  # K, but for the ripple
        self.hung = Trace()  # the share of the weight that the lever bears
        self.swing = Trace()  # the share by which the weight's swinging adds to that
        self.rest = Trace(level)  # where the hands leave the lever
        self.force = Trace(memory_s=MEMORY_S)
        self.angle = Trace(level, MEMORY_S)  # of the encoder's shaft
        self.slip: Slip | None = None  # the first of this trial; it may still lie ahead
        self.runs_s = math.inf
        self._backlash = backlash
        self._jumps_s: list[float] = []
        self._slid, self._speed = Trace(), Trace()
        self._followed = Trace()  # how much of the lever's fall the encoder has seen

    def plan(self, start_s: float) -> None:
        """What the drum will do from then on, under the force and the weight as now planned."""
        self._jumps_s = [at_s for at_s in self._jumps_s if at_s <= start_s]
        if self.slip and self.slip.at_s > start_s:
            self.slip = None
        if self.runs_s > start_s:
            self.runs_s = math.inf
        speed = self._speed.at(start_s)
        self._slid.jump(start_s, self._slid.at(start_s))
        self._speed.jump(start_s, 0.0)
        at_s = self._slide(start_s, speed) if speed > 0 else start_s
        while not self.seized and (at_s := self._gives_way_s(at_s)) < math.inf:
            self.slip = self.slip or Slip(at_s, float(self._force_n(np.array([at_s]))[0]), self.trial)
            if self._will_jump():
                self._jumps_s.append(at_s)
                at_s += _JUMP_S
            else:
                self.runs_s = min(self.runs_s, at_s)
                at_s = self._slide(at_s, 0.0)
        self._show(start_s)

    def lift(self, start_s: float, duration_s: float) -> Slip | None:
        """Ends the trial, and gives its slip if there was one."""
        slip = self.slip if self.slip and self.slip.at_s <= start_s else None
        self._slid.jump(start_s, float(self._fallen(np.array([start_s]))[0]))
        self._speed.jump(start_s, 0.0)
        self.slip, self.runs_s, self._jumps_s = None, math.inf, []
        for trace in (self._slid, self.hung, self.swing):
            trace.ease(start_s, duration_s, 0.0)
        self._show(start_s)
        return slip

    def holds(self, at_s: float) -> bool:
        """Whether the brake, and not the lever's stop, has it at rest."""
        return self._speed.at(at_s) <= 0 and self._slid.at(at_s) < _LEVER_STOP

    def has_slid_s(self, start_s: float, angle: float) -> float:
        """When it will have run so much further, or to its stop; infinity if it never does."""
        times_s = self._times_s(start_s)
        slid = self._slid.over(times_s)
        return crossing_s(times_s, slid, min(slid[0] + angle, 0.999 * _LEVER_STOP))

    def _times_s(self, start_s: float) -> Floats:
        """Until nothing changes any more."""
        planned = (self.nut, self.hung, self.swing, self.rest, self._slid)
        ends_s = [trace.settled_s for trace in planned] + [at_s + _JUMP_S for at_s in self._jumps_s]
        return start_s + np.arange(0, max(start_s, *ends_s) - start_s + 2 * _STEP_S, _STEP_S)

    def _share(self, times_s: Floats) -> Floats:
        return self.hung.over(times_s) + self.swing.over(times_s)

    def _force_n(self, times_s: Floats) -> Floats:
        return self.nut.over(times_s) * (1 + _RIPPLE * self.swing.over(times_s))

    def _fallen(self, times_s: Floats) -> Floats:
        fallen = self._slid.over(times_s)
        for at_s in self._jumps_s:
            fallen += self.trial.jump * np.sin(np.pi / 2 * np.clip((times_s - at_s) / _JUMP_S, 0, 1)) ** 2
        return fallen

    def _will_jump(self) -> bool:
        return self.trial.jump > 0 and len(self._jumps_s) < len(_HOLDS) - 1

    def _gives_way_s(self, start_s: float) -> float:
        if self._slid.final >= _LEVER_STOP or not self.hung.final:
            return math.inf
        times_s = self._times_s(start_s)
        holding_n = self.trial.holding_n(self._share(times_s), self._fallen(times_s[:1]))
        has_run = self.runs_s < math.inf
        held_n = np.maximum(self._force_n(times_s), 0.0) * (1.0 if has_run else _HOLDS[len(self._jumps_s)])
        return crossing_s(times_s, holding_n - held_n, 1e-9)

    def _slide(self, start_s: float, speed: float) -> float:
        """Until it sticks again or meets its stop. Returns when it may next give way."""
        trial, after_s = self.trial, np.arange(0, _LONGEST_SLIDE_S, _STEP_S)
        shoes_m = torque_per_newton_m(trial.fixture, trial.mu_sliding)
        resisting_nm = np.maximum(self._force_n(start_s + after_s), 0.0) * shoes_m + trial.bearing_nm
        driving_nm = self._share(start_s + after_s) * trial.hung_nm
        below_level = trial.tilt + trial.twist + trial.jump * len(self._jumps_s)
        slid, speeds = [self._slid.at(start_s)], []
        kick_s = _STEP_S / 2  # leapfrog: the speed is half a step ahead of the angle
        for drive_nm, resist_nm in zip(driving_nm.tolist(), resisting_nm.tolist(), strict=True):
            acceleration = (drive_nm * math.cos(below_level + slid[-1]) - resist_nm) / trial.inertia_kg_m2
            speed, kick_s = speed + acceleration * kick_s, _STEP_S
            speeds.append(speed - acceleration * _STEP_S / 2)
            slid.append(min(slid[-1] + max(speed, 0.0) * _STEP_S, _LEVER_STOP))
            if speed <= 0 or slid[-1] >= _LEVER_STOP:
                break
        after_s = np.arange(len(slid)) * _STEP_S
        self._slid.plan(start_s, after_s, slid)
        self._speed.plan(start_s, after_s, [*speeds, 0.0])
        return self._slid.settled_s + _SHORTEST_REST_S

    def _show(self, start_s: float) -> None:
        times_s = self._times_s(start_s)
        turned = self.trial.twist * self._share(times_s) + self._fallen(times_s)
        # The encoder is pushed on once the play is taken up, and pulled back from the other side of it.
        pushed = np.maximum.accumulate(np.maximum(turned - self._backlash, self._followed.at(start_s)))
        followed, after_s = np.minimum(pushed, turned), times_s - start_s
        self._followed.plan(start_s, after_s, followed)
        self.angle.plan(start_s, after_s, self.rest.over(times_s) + self.trial.direction * followed)
        self.force.plan(start_s, after_s, self._force_n(times_s))
