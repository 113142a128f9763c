"""The sled on its track, and the hydraulic brake that it carries."""

import dataclasses
import math
from collections.abc import Container, Mapping
from typing import Any

import numpy as np

from sim_hw import dummy
from sim_hw.bench import Done
from sim_hw.launch import PUSH_S, RELEASE_S, Cam, Launch, Motion
from sim_hw.trace import EASED, LONG_AGO_S, PROGRESS, Trace

_HOME_SWITCH_M = 0.005
_PUSHING_S = 1.2
_TURNING_S = 0.3
_RELEASE_TURNS = 1.5
_HOLDS_THE_SLED_PA = 0.1e6
_RESIDUAL_PA = 1.5e6
_LEAK_PER_S = 0.03
_LEAKING_S = np.concatenate(([0.0], np.geomspace(0.05, 600, 300)))
_AIR_AS_CLEARANCE_MM = 0.5
_OVERSPEED = 1.2


class Track:
    """Plans the `true` traces. Handwork waits until the sled stands and the last job is done."""

    def __init__(self, config: Mapping[str, Any], true: Mapping[str, Trace], faults: Container[str]) -> None:
        self._config = config
        self._true = true
        self._faults = faults
        self._bar_m: float = config["track"]["bar_length_m"]
        self._caliper_mm2: float = (
            config["brake"]["caliper_pistons"] * math.pi * config["brake"]["caliper_piston_mm"] ** 2 / 4
        )
        self._pressure = true["pressure"]
        self._screw_turns = Trace()
        self._free_s = LONG_AGO_S
        self._flight: tuple[float, Launch, float] | None = None  # its start, its course, the belt's slack
        self.position = true["position"]
        self.motion: Motion | None = None
        self.findings: dummy.Findings | None = None

    @property
    def plateau_pa(self) -> float:
        """The spring, less the stroke that closes the pads, on the trigger cylinder's ring."""
        brake = self._config["brake"]
        ring_mm2 = math.pi * (brake["trigger_bore_mm"] ** 2 - brake["trigger_rod_mm"] ** 2) / 4
        clearance_mm = self._config["sim"]["clearance_mm"]
        clearance_mm += _AIR_AS_CLEARANCE_MM * ("air-in-line" in self._faults)
        stroke_mm = clearance_mm * self._caliper_mm2 / ring_mm2
        if stroke_mm >= min(brake["trigger_stroke_mm"], brake["preload_mm"]) or "no-brake" in self._faults:
            return 0.0
        return float(1e6 * brake["spring_rate_n_mm"] * (brake["preload_mm"] - stroke_mm) / ring_mm2)

    @property
    def pad_mu(self) -> float:
        clean: float = self._config["sim"]["pad_mu"]
        if "oily-pads" not in self._faults or not self.plateau_pa:
            return clean
        sled = self._config["sled"]
        energy_j = sled["mass_kg"] * (sled["speed_km_h"] / 3.6) ** 2 / 2
        clamping_n = self.plateau_pa * self._caliper_mm2 / 1e6
        just_enough: float = energy_j / self._config["track"]["braking_length_m"] / (2 * clamping_n)
        return min(clean, 0.6 * just_enough)

    def at_home(self, at_s: float) -> bool:
        return self.position.at(at_s) < _HOME_SWITCH_M

    def moving(self, at_s: float) -> bool:
        return at_s < self.position.settled_s

    def screw_at_stop(self, at_s: float) -> bool:
        return self._screw_turns.at(at_s) == 0

    def launch(self, start_s: float, random: np.random.Generator) -> None:
        speed_m_s = self._config["sled"]["speed_km_h"] / 3.6 * random.uniform(0.997, 1.003)
        speed_m_s *= _OVERSPEED if "overspeed" in self._faults else 1.0
        launch = Launch(
            Cam(speed_m_s, random.uniform(70, 110), random.uniform(0, 2 * math.pi)),
            bar_m=self._bar_m,
            buffer_m=self._bar_m + self._config["track"]["braking_length_m"],
            plateau_pa=0.0 if self._screw_turns.final else self.plateau_pa,
            build_up_s=self._build_up_s,
            braking_m_s2_pa=2 * self.pad_mu * self._caliper_mm2 / 1e6 / self._config["sled"]["mass_kg"],
            standing_pa=self._pressure.at(start_s),
            triggered_s=0.3 * PUSH_S if "early-brake" in self._faults else math.inf,
        )
        self._fly(start_s, launch, random.uniform(0.012, 0.018))

    def release(self, at_s: float) -> None:
        """The actuator backs the screw out. Unlike a hand, it can do so while the sled moves."""
        if self._flight is None or not self.moving(at_s) or "stuck-release" in self._faults:
            self.screw_out(at_s)
            return
        start_s, launch, slack_m = self._flight
        self._screw_turns.ease(at_s, _TURNING_S, _RELEASE_TURNS)
        released_s = min(launch.released_s, at_s - start_s)
        self._fly(start_s, dataclasses.replace(launch, released_s=released_s), slack_m)

    def screw_out(self, at_s: float) -> Done:
        start_s = self._begin(at_s, _TURNING_S)
        self._screw_turns.ease(start_s, _TURNING_S, _RELEASE_TURNS)
        self.settle_pressure(start_s)
        return Done(self._free_s)

    def screw_in(self, at_s: float) -> Done:
        start_s = self._begin(at_s, _TURNING_S)
        if "screw-out" in self._faults:
            return Done(self._free_s, worked=False)
        if self._screw_turns.final:
            self._screw_turns.ease(start_s, _TURNING_S, 0.0)
            self.settle_pressure(self._free_s)
        return Done(self._free_s)

    def push_home(self, at_s: float) -> Done:
        if "not-home" in self._faults:
            return self._push(at_s, 0.15 * self._bar_m)._replace(worked=False)
        return self._push(at_s, 0.0)

    def push_off_bar(self, at_s: float) -> Done:
        return self._push(at_s, self._bar_m + 0.05)

    def settle_pressure(self, at_s: float) -> None:
        """Lets the pressure go to what the roller, the screw and the faults now make it."""
        start_s = max(at_s, self.position.settled_s)
        screw_out = self._screw_turns.final > 0
        if screw_out and "stuck-release" in self._faults:
            return
        braking = self.position.final > self._bar_m and not screw_out
        pressure_pa = max(self.plateau_pa * braking, _RESIDUAL_PA * ("residual-pressure" in self._faults))
        self._pressure.ease(start_s, self._build_up_s if braking else RELEASE_S, pressure_pa)
        if braking and "leak" in self._faults:
            self._pressure.plan(
                self._pressure.settled_s, _LEAKING_S, pressure_pa * np.exp(-_LEAK_PER_S * _LEAKING_S)
            )

    @property
    def _build_up_s(self) -> float:
        return 0.06 if "air-in-line" in self._faults else 0.012

    def _begin(self, at_s: float, duration_s: float) -> float:
        start_s = max(at_s, self._free_s)
        self._free_s = start_s + duration_s
        return start_s

    def _fly(self, start_s: float, launch: Launch, slack_m: float) -> None:
        self._flight = start_s, launch, slack_m
        self.motion = motion = launch.motion()
        self.position.plan(start_s, motion.times_s, motion.position_m)
        self._true["acceleration"].plan(start_s, motion.times_s, motion.acceleration_m_s2)
        self._pressure.plan(start_s, motion.times_s, motion.pressure_pa)
        times_s, by_role, self.findings = dummy.respond(motion, slack_m)
        for role, values in by_role.items():
            self._true[role].plan(start_s, times_s, values)
        self._free_s = self.position.settled_s
        self.settle_pressure(self._free_s)

    def _push(self, at_s: float, to_m: float) -> Done:
        from_m = self.position.final
        if from_m == to_m:
            return Done(max(at_s, self._free_s))
        start_s = self._begin(at_s, _PUSHING_S)
        if self._pressure.at(start_s) > _HOLDS_THE_SLED_PA:
            return Done(self._free_s, worked=False)
        self._flight = None
        self.position.ease(start_s, _PUSHING_S, to_m)
        peak_m_s2 = (to_m - from_m) / 2 * (math.pi / _PUSHING_S) ** 2
        acceleration = np.append(peak_m_s2 * (1 - 2 * EASED[:-1]), 0.0)
        self._true["acceleration"].plan(start_s, PROGRESS * _PUSHING_S, acceleration)
        self.settle_pressure(self._free_s)
        return Done(self._free_s)
