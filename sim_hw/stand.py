"""The friction stand: a nut turned by hand, a hung weight, and a drum that sticks and then slips."""

import math
from typing import Any, NamedTuple

import numpy as np

from sim_hw.bench import Bench, Done, Step, number
from sim_hw.devices.base import Floats
from sim_hw.fixtures import torque_per_newton_m
from sim_hw.trace import GRAVITY, LONG_AGO_S, Trace, crossing_s, integral

FAULTS = {
    "no-slip": "The drum is seized: the force goes to zero and nothing turns.",
    "slip-on-loading": "The nut is left too slack, so the drum slips as the weight is hung.",
    "overload": "The nut is tightened beyond the load cell's range.",
    "unplug": "The device that reads the force is unplugged during slackening.",
}

_TIGHTENING_S = 0.6
_LIFTING_S = 0.5
_RUNNING_OFF_S = 4.0  # to slacken right off, when nothing slips
_SEEING_S = 0.25
_HAND_STOPS_S = 0.35
_UNPLUGGED_AFTER_S = 1.0
_STEP_S = 1e-3
_TWIST = math.radians(0.12)
_LEVER_STOP = math.radians(25)
_DRUM_KG_M2 = 0.1
_MU_SCATTER = 0.002
_SLIDING_SHARE = 0.95  # of the static μ
_FIRM_N = 300.0  # where the hand stops, on a brake that would hold with no force


class Slip(NamedTuple):
    at_s: float
    force_n: float
    mu: float


class StandRig(Bench):
    own_faults = FAULTS

    def _build(self) -> None:
        load = self.config["load"]
        arm_m, weight_kg, lever_kg = load["lever_arm_m"], load["weight_kg"], load["lever_mass_kg"]
        self._torque_nm: float = (weight_kg + lever_kg / 2) * GRAVITY * arm_m - load["bearing_torque_nm"]
        self._inertia_kg_m2: float = (weight_kg + lever_kg / 3) * arm_m**2 + _DRUM_KG_M2
        self._rest_angle = self._random.uniform(0, 2 * math.pi)
        self._angle = self._true["angle"] = Trace(self._rest_angle)
        self._force = self._true["force"]
        self._hung = Trace()  # the share of the weight that the lever bears
        self._mu = self._draw_mu()
        self._slip: Slip | None = None  # of this trial; it may still lie ahead
        self._earlier_slips: list[Slip] = []
        self._free_s = LONG_AGO_S
        self._gives_up_s = math.inf
        self._slip_force_n(self._mu)  # refuses an unknown fixture at once

    def _own_steps(self) -> dict[str, Step]:
        return {
            "tighten": Step("Tighten the nut until the drum will hold.", self._tighten),
            "hang-weight": Step("Hang the weight on the lever.", self._hang_weight),
            "slacken": Step("Start slackening the nut, until the drum slips.", self._slacken),
            "watch-slip": Step(
                "Wait until the drum is seen to slip, or the hand gives up.", self._watch_slip
            ),
            "stop-slackening": Step("Take the hand off the nut.", self._stop_slackening),
            "lift-weight": Step("Take the weight off, and bring the lever back.", self._lift_weight),
            "loosen": Step("Run the nut off until the rod is slack.", self._loosen),
            "pull-cord": Step("Hang `mass_kg` on a cord at `radius_m`; does the drum turn?", self._pull_cord),
        }

    def truth(self, at_s: float) -> dict[str, Any]:
        slips = [slip for slip in (*self._earlier_slips, self._slip) if slip and slip.at_s <= at_s]
        return super().truth(at_s) | {
            "lining_mu": self.config["sim"]["lining_mu"],
            "slips": [{"force_n": slip.force_n, "mu": slip.mu} for slip in slips],
        }

    def _fault_changed(self, fault: str, at_s: float, on: bool) -> None:
        if fault == "unplug":
            self._outages_s.clear()
        elif fault == "no-slip":
            self._plan_drum(max(at_s, self._free_s))

    def _draw_mu(self) -> float:
        scatter = _MU_SCATTER * np.clip(self._random.standard_normal(), -2, 2)
        return float(self.config["sim"]["lining_mu"] * (1 + scatter))

    def _slip_force_n(self, mu: float) -> float:
        """Zero if the drum cannot slip at all."""
        return max(self._torque_nm, 0.0) / torque_per_newton_m(self.config["fixture"], mu)

    def _has_slipped(self, at_s: float) -> bool:
        return self._slip is not None and self._slip.at_s <= at_s

    def _begin(self, at_s: float, duration_s: float) -> float:
        """One pair of hands: a new job waits for the last, and ends any slackening."""
        start_s = max(at_s, self._free_s)
        self._free_s = start_s + duration_s
        self._force.jump(start_s, self._force.at(start_s))
        if self._gives_up_s < math.inf:
            self._gives_up_s = min(self._gives_up_s, start_s)
        return start_s

    def _turn_nut(self, at_s: float, force_n: float) -> Done:
        start_s = self._begin(at_s, _TIGHTENING_S)
        self._force.ease(start_s, _TIGHTENING_S, force_n)
        self._plan_drum(start_s)
        return Done(self._free_s)

    def _tighten(self, at_s: float) -> Done:
        share = 0.8 if "slip-on-loading" in self._injected else self._random.uniform(1.18, 1.21)
        force_n = share * (self._slip_force_n(self._mu) or _FIRM_N)
        if "overload" in self._injected:
            force_n = max(force_n, 1.15 * (self._sensor_for("force").range_si or 20 * force_n))
        done = self._turn_nut(at_s, force_n)
        self._gives_up_s = math.inf
        return done

    def _loosen(self, at_s: float) -> Done:
        return self._turn_nut(at_s, 0.0)

    def _pull_cord(self, at_s: float, mass_kg: float, radius_m: float) -> Done:
        shoes_nm = self._force.final * torque_per_newton_m(self.config["fixture"], self._mu)
        pull_nm = number("mass_kg", mass_kg) * GRAVITY * number("radius_m", radius_m)
        return Done(at_s, pull_nm > shoes_nm + self.config["load"]["bearing_torque_nm"])

    def _hang_weight(self, at_s: float) -> Done:
        start_s = self._begin(at_s, _LIFTING_S)
        self._gives_up_s = math.inf
        self._hung.ease(start_s, _LIFTING_S, 1.0)
        self._plan_drum(start_s)
        return Done(self._free_s)

    def _lift_weight(self, at_s: float) -> Done:
        start_s = self._begin(at_s, _LIFTING_S)
        if self._slip and self._has_slipped(start_s):
            self._earlier_slips.append(self._slip)
            self._mu = self._draw_mu()
        self._slip = None
        self._hung.ease(start_s, _LIFTING_S, 0.0)
        self._angle.ease(start_s, _LIFTING_S, self._rest_angle)
        return Done(self._free_s)

    def _slacken(self, at_s: float) -> Done:
        start_s = self._begin(at_s, 0.0)
        if "unplug" in self._injected:
            outage = self._sensor_for("force").device, "unplug"
            self._outages_s.setdefault(outage, start_s + _UNPLUGGED_AFTER_S)
        from_n, slip_n = self._force.final, self._slip_force_n(self._mu)
        if not slip_n or not self._hung.final or "no-slip" in self._injected:
            self._force.ease(start_s, _RUNNING_OFF_S, 0.0)
        elif from_n > slip_n:
            self._force.plan(start_s, *self._by_hand(from_n, slip_n))
        self._gives_up_s = self._force.settled_s
        self._plan_drum(start_s)
        return Done(at_s)

    def _by_hand(self, from_n: float, slip_n: float) -> tuple[Floats, Floats]:
        """Turns of the spanner, each at its own pace, with a pause to take a new grip."""
        knots_s, logs = [0.0], [math.log(from_n)]
        while logs[-1] > math.log(0.95 * slip_n):
            turn_s, pause_s = self._random.uniform(0.6, 1.1), self._random.uniform(0.08, 0.2)
            knots_s += [knots_s[-1] + turn_s, knots_s[-1] + turn_s + pause_s]
            logs += [logs[-1] - turn_s * self._random.uniform(0.058, 0.074)] * 2
        slips_s = crossing_s(np.array(knots_s), -np.array(logs), -math.log(slip_n))
        after_s = np.arange(0, slips_s + _HAND_STOPS_S, 0.01)
        return after_s, np.exp(np.interp(after_s, knots_s, logs))

    def _stop_slackening(self, at_s: float) -> Done:
        self._plan_drum(self._begin(at_s, 0.0))
        return Done(self._free_s)

    def _watch_slip(self, at_s: float) -> Done:
        return Done(self._slip.at_s + _SEEING_S) if self._slip else Done(self._gives_up_s, worked=False)

    def _plan_drum(self, start_s: float) -> None:
        """What the drum will do under the force and the weight as now planned."""
        if self._has_slipped(start_s):
            return
        until_s = max(self._force.settled_s, self._hung.settled_s, start_s)
        after_s = np.arange(0, until_s - start_s + 2 * _STEP_S, _STEP_S)
        hung, force_n = self._hung.over(start_s + after_s), self._force.over(start_s + after_s)
        self._angle.plan(start_s, after_s, self._rest_angle + _TWIST * hung)
        onset_s = start_s + crossing_s(after_s, hung * self._slip_force_n(self._mu) - force_n, 1e-9)
        self._slip = None
        if onset_s < math.inf and "no-slip" not in self._injected:
            self._slip = Slip(onset_s, self._force.at(onset_s), self._mu)
            self._slide(onset_s)

    def _slide(self, onset_s: float) -> None:
        after_s = np.arange(0, 10, _STEP_S)
        hung, force_n = self._hung.over(onset_s + after_s), self._force.over(onset_s + after_s)
        sliding_nm = force_n * torque_per_newton_m(self.config["fixture"], _SLIDING_SHARE * self._mu)
        speed = integral((hung * self._torque_nm - sliding_nm) / self._inertia_kg_m2, after_s)
        turned = np.minimum(integral(np.maximum(speed, 0), after_s), _LEVER_STOP)
        self._angle.plan(onset_s, after_s, self._rest_angle + _TWIST * hung + turned)
