"""The friction stand, and the hands that work it: they turn the nut, and hang and lift the weight."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sim_hw.bench import Bench, Done, Step, number
from sim_hw.devices.base import Floats
from sim_hw.drum import MEMORY_S, Drum, Slip, Trial
from sim_hw.errors import RequestError
from sim_hw.fixtures import torque_per_newton_m
from sim_hw.load_cell import LoadCell
from sim_hw.sensors import Sensor
from sim_hw.trace import GRAVITY, LONG_AGO_S, Trace

FAULTS = {
    "no-slip": "The drum is seized: the force goes to zero and nothing turns.",
    "slip-on-loading": "The nut is left too slack, so the drum slips as the weight is hung.",
    "overload": "The nut is tightened beyond the load cell's range.",
    "unplug": "The device that reads the force is unplugged during slackening.",
    "wrong-weight": "Half the weight that is asked for is hung.",
    "loaded-tare": "45 N are left on the rod at the first tare.",
    "stick-slip": "The drum makes jumps of 0.2° before it runs.",
    "off-level": "The lever is left 15° below level.",
    "swinging-weight": "The weight is left swinging.",
    "zero-drift": "The load cell's zero drifts by 15 N during the series.",
    "bedding-in": "The lining is new: μ starts 12 % low, and settles over three trials.",
}
# The keys under [sim] that a fault sets.
_FAULTY_SIZES = {
    "tare_load_n": ("loaded-tare", 45.0),
    "stick_slip_deg": ("stick-slip", 0.2),
    "tilt_deg": ("off-level", 15.0),
    "swing_pct": ("swinging-weight", 12.0),
    "zero_drift_n": ("zero-drift", 15.0),
    "bedding_pct": ("bedding-in", -12.0),
}

_TIGHTENING_S = 0.6
_LIFTING_S = 0.5
_RELEASE_S = 0.004
_SPIRIT_LEVEL_DEG = 0.05
_RUNNING_OFF_S = 4.0  # to slacken right off, when nothing slips
_HAND_STOPS_S = 0.1  # after the slip is seen
_UNPLUGGED_AFTER_S = 1.0
_USUAL_SERIES_S = 30.0
_BEDDING_TRIALS = 3
_SWING_HZ = 1.5  # a pendulum pulls hardest twice in each period
_SWING_DECAY_S = 3.0
_TWIST = math.radians(0.12)  # under the config's weight
_DRUM_KG_M2 = 0.1
_FIRM_N = 300.0  # where the hand stops, on a brake that would hold with no force


class Hanging(NamedTuple):
    """What the operator is asked to hang."""

    mass_kg: float
    reversed: bool


class StandRig(Bench):
    own_faults = FAULTS

    def _build(self) -> None:
        sim, load = self.config["sim"], self.config["load"]
        anywhere = self._random.uniform(0, 360)
        self._level = math.radians(_first_given(sim["level_deg"], load["level_deg"], anywhere))
        self._swinging, self._going_on = self.random_for("swing"), self.random_for("hand")
        self._measuring = self.random_for("measuring")
        self._slips: list[Slip] = []  # of earlier trials
        self._scatter = self._draw_scatter()
        self._hanging = Hanging(load["weight_kg"], reversed=False)
        self._margin: float | None = None  # of K over what holds the weight, while the nut is tightened
        self._begun = False  # the first trial
        self._drifting = False
        self._drift = Trace(-sim["force_offset_n"], MEMORY_S)
        self._free_s = LONG_AGO_S
        self._gives_up_s = math.inf
        self._drum = Drum(self._trial(), self._level, math.radians(sim["backlash_deg"]))
        self._true.update(force=self._drum.force, angle=self._drum.angle)
        self._drum.trial.holding_n()  # refuses an unknown fixture at once
        self._leave_slack(LONG_AGO_S + 1)

    def _sensor(self, channel: Mapping[str, Any], gain: float, random: np.random.Generator) -> Sensor:
        if channel["role"] != "force":
            return super()._sensor(channel, gain, random)
        cell = LoadCell(channel, self._drum.force, gain, random)
        cell.amplify(self._drift, self._size("force_lag_s"), self.config["sim"]["force_update_hz"])
        return cell

    def _own_steps(self) -> dict[str, Step]:
        return {
            "tighten": Step(
                "Tighten the nut until the drum will hold the weight, or `mass_kg`.", self._tighten
            ),
            "hang-weight": Step(
                "Hang the weight, or `mass_kg`; with `reversed`, on the other side.", self._hang_weight
            ),
            "slacken": Step("Start slackening the nut, until the drum slips.", self._slacken),
            "watch-slip": Step(
                "Wait until the drum is seen to slip, or the hand gives up.", self._watch_slip
            ),
            "stop-slackening": Step("Take the hand off the nut.", self._stop_slackening),
            "lift-weight": Step("Take the weight off, and bring the lever back.", self._lift_weight),
            "loosen": Step("Run the nut off until the rod is slack.", self._loosen),
            "pull-cord": Step("Hang `mass_kg` on a cord at `radius_m`; does the drum turn?", self._pull_cord),
            "set-lever": Step("Hold the lever `below_deg` below level, by a spirit level.", self._set_lever),
            "turn-encoder": Step(
                "Turn the encoder to one end of its play: `way` is 1 or -1.", self._turn_encoder
            ),
            "release-rod": Step(
                "Knock a wedge from under the nut, so that K falls at once.", self._release_rod
            ),
            "answer-cue": Step("Take as long as the operator does to press a key.", self._answer_cue),
        }

    def truth(self, at_s: float) -> dict[str, Any]:
        lining_mu = self._size("lining_mu")
        return super().truth(at_s) | {
            "lining_mu": lining_mu,
            "lining_mu_sliding": lining_mu * self._size("sliding_share"),
            "level_deg": math.degrees(self._level),
            "slips": [
                {
                    "time_s": slip.at_s,
                    "force_n": slip.force_n,
                    "mu": slip.trial.mu,
                    "mu_sliding": slip.trial.mu_sliding,
                    "weight_kg": slip.trial.weight_kg,
                    "reversed": slip.trial.direction < 0,
                }
                for slip in (*self._slips, self._drum.slip)
                if slip and slip.at_s <= at_s
            ],
        }

    def _fault_changed(self, fault: str, at_s: float, on: bool) -> None:
        at_s = max(at_s, self._free_s, LONG_AGO_S + 2)
        if fault == "unplug":
            self._outages_s.clear()
        elif fault == "no-slip":
            self._drum.seized = on
            self._drum.plan(at_s)
        elif fault == "zero-drift":
            self._drifting = False
        elif fault == "loaded-tare":
            self._begun = False
            if self._margin is None:
                self._leave_slack(at_s)

    def _size(self, key: str) -> float:
        fault, size = _FAULTY_SIZES.get(key, (None, 0.0))
        return size if fault in self._injected else float(self.config["sim"][key])

    def _draw_scatter(self) -> float:
        return float(self._size("mu_scatter_pct") / 100 * np.clip(self._random.standard_normal(), -2, 2))

    def _mu(self) -> float:
        made = len(self._slips)
        unbedded = self._size("bedding_pct") / 100 * max(1 - made / _BEDDING_TRIALS, 0) ** 2
        trend = (1 + self._size("trend_pct") / 100) ** made
        return self._size("lining_mu") * (1 + self._scatter) * (1 + unbedded) * trend

    def _trial(self) -> Trial:
        sim, load, (asked_kg, other_way) = self.config["sim"], self.config["load"], self._hanging
        weight_kg = asked_kg / 2 if "wrong-weight" in self._injected else sim["weight_kg"] or asked_kg
        arm_m, lever_kg, mu = load["lever_arm_m"], load["lever_mass_kg"], self._mu()
        fixture = self.config["fixture"] | sim["fixture"]
        direction = -1 if other_way else 1
        return Trial(
            fixture=fixture | {"band_reversed": fixture["band_reversed"] != other_way},
            mu=mu,
            mu_sliding=mu * self._size("sliding_share"),
            weight_kg=weight_kg,
            hung_nm=(weight_kg + lever_kg / 2) * GRAVITY * arm_m,
            bearing_nm=_first_given(sim["bearing_torque_nm"], load["bearing_torque_nm"]),
            inertia_kg_m2=self._own_inertia_kg_m2() + weight_kg * arm_m**2,
            twist=_TWIST * (weight_kg + lever_kg / 2) / (load["weight_kg"] + lever_kg / 2),
            tilt=direction * math.radians(self._size("tilt_deg")),
            jump=math.radians(self._size("stick_slip_deg")),
            direction=direction,
        )

    def _own_inertia_kg_m2(self) -> float:
        load, parts = self.config["load"], self.config["parts"]
        lever_kg_m2 = load["lever_mass_kg"] * load["lever_arm_m"] ** 2 / 3
        drum_kg_m2 = sum(map(_ring_kg_m2, parts.values())) if parts else _DRUM_KG_M2
        entered = self.config["sim"]["inertia_kg_m2"], load["inertia_kg_m2"]
        return _first_given(*entered, lever_kg_m2 + drum_kg_m2)

    def _slack_n(self) -> float:
        return self._size("force_offset_n") + (0.0 if self._begun else self._size("tare_load_n"))

    def _leave_slack(self, at_s: float) -> None:
        self._drum.nut.jump(at_s, self._slack_n())
        self._drum.plan(at_s)

    def _begin(self, at_s: float, duration_s: float) -> float:
        """One pair of hands: a new job waits for the last, and ends any slackening."""
        start_s = max(at_s, self._free_s)
        self._free_s = start_s + duration_s
        self._drum.nut.jump(start_s, self._drum.nut.at(start_s))
        if self._gives_up_s < math.inf:
            self._gives_up_s = min(self._gives_up_s, start_s)
        return start_s

    def _turn_nut(self, at_s: float, force_n: float, duration_s: float = _TIGHTENING_S) -> Done:
        start_s = self._begin(at_s, duration_s)
        self._drum.nut.ease(start_s, duration_s, force_n)
        self._drum.plan(start_s)
        return Done(self._free_s)

    def _move_lever(self, at_s: float, angle: float) -> None:
        if self._drum.rest.final != angle:
            start_s = self._begin(at_s, _LIFTING_S)
            self._drum.rest.ease(start_s, _LIFTING_S, angle)
            self._drum.plan(start_s)

    def _prepare(self, at_s: float, hanging: Hanging) -> None:
        """Nothing changes under a weight that already hangs."""
        if not self._drifting:
            self._drift.plan(at_s, _USUAL_SERIES_S, self._drift.at(at_s) + self._size("zero_drift_n"))
        self._begun = self._drifting = True
        if not self._drum.hung.final:
            self._move_lever(at_s, self._level + math.radians(self._size("tilt_deg")))
            self._hanging = hanging
            self._drum.trial = self._trial()

    def _asked(self, mass_kg: float | None, reversed: bool) -> Hanging:
        mass_kg = self.config["load"]["weight_kg"] if mass_kg is None else number("mass_kg", mass_kg)
        if mass_kg <= 0:
            raise RequestError(f"The step's mass_kg is {mass_kg:g}.", "Give it a mass above zero.")
        if not isinstance(reversed, bool):
            raise RequestError(f"The step's reversed is {reversed!r}.", "Give it true or false.")
        return Hanging(mass_kg, reversed)

    def _tighten(self, at_s: float, mass_kg: float | None = None, reversed: bool = False) -> Done:
        self._prepare(at_s, self._asked(mass_kg, reversed))
        self._margin = 0.8 if "slip-on-loading" in self._injected else self._random.uniform(1.18, 1.21)
        done = self._tighten_to(at_s, self._margin)
        self._gives_up_s = math.inf
        return done

    def _tighten_to(self, at_s: float, margin: float) -> Done:
        force_n = margin * (float(self._drum.trial.holding_n()) or _FIRM_N)
        if "overload" in self._injected:
            force_n = max(force_n, 1.15 * (self._sensor_for("force").range_si or 20 * force_n))
        return self._turn_nut(at_s, force_n)

    def _loosen(self, at_s: float) -> Done:
        self._margin = None
        return self._turn_nut(at_s, self._slack_n())

    def _pull_cord(self, at_s: float, mass_kg: float, radius_m: float) -> Done:
        trial = self._drum.trial
        shoes_nm = max(self._drum.nut.final, 0.0) * torque_per_newton_m(trial.fixture, trial.mu)
        pull_nm = number("mass_kg", mass_kg) * GRAVITY * number("radius_m", radius_m)
        return Done(at_s, pull_nm > shoes_nm + trial.bearing_nm)

    def _set_lever(self, at_s: float, below_deg: float = 0.0) -> Done:
        off_deg = number("below_deg", below_deg) + _SPIRIT_LEVEL_DEG * self._measuring.standard_normal()
        self._move_lever(at_s, self._level + math.radians(off_deg))
        return Done(self._free_s)

    def _turn_encoder(self, at_s: float, way: float) -> Done:
        play_deg = self._size("backlash_deg") if number("way", way) > 0 else 0.0
        self._move_lever(at_s, self._level + math.radians(self._size("tilt_deg") + play_deg))
        return Done(self._free_s)

    def _release_rod(self, at_s: float) -> Done:
        self._margin = None
        return self._turn_nut(at_s, self._slack_n(), _RELEASE_S)

    def _answer_cue(self, at_s: float) -> Done:
        return Done(at_s + self._size("reaction_s") * self._measuring.uniform(0.9, 1.1))

    def _hang_weight(self, at_s: float, mass_kg: float | None = None, reversed: bool = False) -> Done:
        drum, tightened_for = self._drum, self._hanging
        self._prepare(at_s, self._asked(mass_kg, reversed))
        if self._margin and self._hanging != tightened_for:
            self._tighten_to(at_s, self._margin)
        start_s = self._begin(at_s, _LIFTING_S)
        self._gives_up_s = math.inf
        drum.hung.ease(start_s, _LIFTING_S, 1.0)
        if share := self._size("swing_pct") / 100:
            after_s = np.arange(0, 7 * _SWING_DECAY_S, 0.01)
            dying = np.minimum(
                drum.hung.over(start_s + after_s), np.exp((_LIFTING_S - after_s) / _SWING_DECAY_S)
            )
            phase = 2 * np.pi * (_SWING_HZ * after_s + self._swinging.random())
            drum.swing.plan(start_s, after_s, share * dying * np.sin(phase))
        drum.plan(start_s)
        return Done(self._free_s)

    def _lift_weight(self, at_s: float) -> Done:
        if slip := self._drum.lift(self._begin(at_s, _LIFTING_S), _LIFTING_S):
            self._slips.append(slip)
            self._scatter = self._draw_scatter()
        return Done(self._free_s)

    def _slacken(self, at_s: float) -> Done:
        drum, start_s = self._drum, self._begin(at_s, 0.0)
        if "unplug" in self._injected:
            outage = self._sensor_for("force").device, "unplug"
            self._outages_s.setdefault(outage, start_s + _UNPLUGGED_AFTER_S)
        slip_n, slack_n = float(drum.trial.holding_n()), self._size("force_offset_n")
        if slip_n <= max(slack_n, 0.0) or not drum.hung.final or drum.seized:
            drum.nut.ease(start_s, _RUNNING_OFF_S, slack_n)
        elif drum.holds(start_s) and drum.nut.final > 0:
            drum.runs_s = math.inf  # a swing may have made it slide already
            after_s, force_n = self._by_hand(drum.nut.final, slip_n)
            drum.nut.plan(start_s, after_s, np.maximum(force_n, slack_n))
            drum.plan(start_s)
            seen_s = drum.runs_s + self._size("reaction_s") + _HAND_STOPS_S
            stops_s = min(max(seen_s, drum.has_slid_s(start_s, self._seen_at())), drum.nut.settled_s)
            drum.nut.jump(stops_s, drum.nut.at(stops_s))
        self._gives_up_s = drum.nut.settled_s
        drum.plan(start_s)
        return Done(at_s)

    def _seen_at(self) -> float:
        """The hand goes on until the drum has run far enough for the rig to see it too."""
        return math.radians(self.config["series"]["slip_angle_deg"] + self._size("backlash_deg") + 1)

    def _by_hand(self, from_n: float, slip_n: float) -> tuple[Floats, Floats]:
        """Turns of the spanner, each at its own pace, with a pause to take a new grip, well past the slip."""
        knots_s, logs = [0.0], [math.log(from_n)]
        for random, share in ((self._random, 0.95), (self._going_on, 0.75)):
            while logs[-1] > math.log(share * slip_n):
                turn_s, pause_s = random.uniform(0.6, 1.1), random.uniform(0.08, 0.2)
                knots_s += [knots_s[-1] + turn_s, knots_s[-1] + turn_s + pause_s]
                logs += [logs[-1] - turn_s * random.uniform(0.058, 0.074)] * 2
        after_s = np.arange(0, knots_s[-1] + 0.01, 0.01)
        return after_s, np.exp(np.interp(after_s, knots_s, logs))

    def _stop_slackening(self, at_s: float) -> Done:
        self._drum.plan(self._begin(at_s, 0.0))
        return Done(self._free_s)

    def _watch_slip(self, at_s: float) -> Done:
        if self._drum.runs_s == math.inf:
            return Done(self._gives_up_s, worked=False)
        return Done(self._drum.runs_s + self._size("reaction_s"))


def _first_given(*values: float | None) -> float:
    return next(value for value in values if value is not None)


def _ring_kg_m2(part: Mapping[str, float]) -> float:
    outer_m, inner_m = part["diameter_m"] / 2, part["bore_m"] / 2
    mass_kg = part["density_kg_m3"] * part["length_m"] * math.pi * (outer_m**2 - inner_m**2)
    return mass_kg * (outer_m**2 + inner_m**2) / 2
