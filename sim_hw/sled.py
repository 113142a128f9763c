"""The sled rig as its wires show it: switches, outputs, the launcher's valve, and what can go wrong."""

import math
from functools import partial
from typing import Any

import numpy as np

from sim_hw.bench import Bench, Done, Step, number
from sim_hw.dummy import Findings
from sim_hw.launch import PUSH_S
from sim_hw.trace import PROGRESS
from sim_hw.track import Track

FAULTS = {
    "screw-out": "The control screw is off its stop, and will not go in.",
    "not-home": "The sled stands short of home, and will not go there.",
    "guard-open": "The guard is open, and will not close.",
    "estop": "The emergency stop is pressed, and will not release.",
    "residual-pressure": "The brake keeps 1.5 MPa when it should have none.",
    "dead-sensor": "The sled accelerometer's wire is broken.",
    "guard-opens-armed": "The guard opens just after arming.",
    "io-link-lost": "The I/O module falls silent just after arming.",
    "daq-link-lost": "The device that reads the acceleration falls silent just after arming.",
    "dummy-link-lost": "The device that reads the dummy falls silent just after arming.",
    "misfire": "The launcher ignores the fire command.",
    "late-launch": "The launcher goes 3 s after the fire command.",
    "overspeed": "The launcher goes 20 % faster than it is set to.",
    "screw-switch-stuck": 'The control screw\'s switch reads "at its stop", wherever the screw is.',
    "home-switch-stuck": 'The home switch reads "at home", wherever the sled is.',
    "guard-switch-stuck": 'The guard\'s switch reads "closed", even when it is open.',
    "no-brake": "No pressure builds when the roller leaves the bar.",
    "early-brake": "The brake comes on while the cam still pushes.",
    "oily-pads": "The pads are so slippery that the sled reaches the end buffer.",
    "leak": "The brake loses 3 % of its pressure a second at standstill.",
    "air-in-line": "Pressure builds slowly, to a lower plateau.",
    "stuck-release": "The pressure stays when the control screw is backed out.",
    "stream-gap": "Each T7 loses about 10 ms of samples in the middle of the pulse.",
    "encoder-stuck": "The position encoder stops counting during the pulse.",
    "clipped-sensor": "A knock drives one sensor beyond its range.",
}

_LINKS_LOST = ("io-link-lost", "daq-link-lost", "dummy-link-lost")
_WHILE_ARMED = ("guard-opens-armed", *_LINKS_LOST)
_AFTER_ARMING_S = 0.05
_OF_THE_PRESSURE = ("residual-pressure", "no-brake", "leak", "air-in-line", "stuck-release")
_STUCK_BY = {
    "screw_at_stop": "screw-switch-stuck",
    "sled_at_home": "home-switch-stuck",
    "guard_closed": "guard-switch-stuck",
}
_LATE_S = 3.0
_GAP_S = 0.01
_KNOCK_S = 0.008
_SYNC_V = 5.0


class SledRig(Bench):
    own_faults = FAULTS

    def _build(self) -> None:
        self._track = Track(self.config, self._true, self._injected)
        self._outputs = dict.fromkeys(self.config["outputs"], False)
        self._switches = {"guard_closed": True, "estop_released": True, "launcher_connected": True}
        self._guard_opens_s = math.inf
        self._gaps_due_s: dict[str, float] = {}  # by device
        self._gaps_end_s: dict[str, float] = {}
        self._launches = 0
        self._fire_commands = 0
        self._released_in_motion = False
        self._switched_s: dict[tuple[str, bool], float] = {}  # by output and level: when it last went there
        self._pressurised_s: float | None = None

    def _own_steps(self) -> dict[str, Step]:
        def switch(description: str, name: str, level: bool) -> Step:
            return Step(description, partial(self._switch, name, level))

        track = self._track
        return {
            "screw-out": Step("Back the control screw out, which releases the brake.", track.screw_out),
            "push-home": Step("Push the sled back to home.", track.push_home),
            "screw-in": Step("Turn the control screw in against its stop.", track.screw_in),
            "push-off-bar": Step("Push the sled until the roller leaves the bar.", track.push_off_bar),
            "open-guard": switch("Open the guard.", "guard_closed", False),
            "close-guard": switch("Close the guard.", "guard_closed", True),
            "press-estop": switch("Press the emergency stop.", "estop_released", False),
            "release-estop": switch("Release the emergency stop.", "estop_released", True),
            "isolate-launcher": switch("Cut the launcher off from its supply.", "launcher_connected", False),
            "connect-launcher": switch("Connect the launcher again.", "launcher_connected", True),
            "trip-launcher": Step("Have the launcher go by itself, with no fire command.", self._trip),
            "pressurise": Step(
                "Put `value_mpa` (default 5) on the brake line, `after_s` from now.", self._pressurise
            ),
        }

    def input(self, name: str, at_s: float) -> bool:
        reads_safe = self._is_safe(name, at_s) or _STUCK_BY.get(name) in self._injected
        return reads_safe != bool(self.config["inputs"][name]["inverted"])

    def set_output(self, name: str, level: bool, at_s: float) -> None:
        if level == self._outputs[name]:
            return
        self._outputs[name] = level
        self._switched_s[name, level] = at_s
        if name == "fire":
            self._true["sync"].jump(at_s, _SYNC_V * level)
        if level and name == "fire":
            self._fire(at_s)
        elif level and name == "arm":
            self._start_armed_faults(at_s)
        elif level and name == "release":
            self._released_in_motion |= self._track.moving(at_s)
            self._track.release(at_s)

    def device_fault(self, device: str, name: str, at_s: float) -> bool:
        if name != "stream-gap":
            return super().device_fault(device, name, at_s)
        # The gap runs from the device's first look, so that a busy computer cannot miss it.
        if at_s >= self._gaps_due_s.get(device, math.inf):
            del self._gaps_due_s[device]
            self._gaps_end_s[device] = at_s + _GAP_S
        return at_s < self._gaps_end_s.get(device, -math.inf)

    def truth(self, at_s: float) -> dict[str, Any]:
        track, motion = self._track, self._track.motion
        fired_s = self._switched_s.get(("fire", True))
        fire_ended_s = at_s if self._outputs["fire"] else self._switched_s.get(("fire", False), at_s)
        return super().truth(at_s) | {
            "launches": self._launches,
            "fire_commands": self._fire_commands,
            "fire_pulse_s": None if fired_s is None else fire_ended_s - fired_s,
            "outputs": dict(self._outputs),
            "released_in_motion": self._released_in_motion,
            "moving": track.moving(at_s),
            "position_m": track.position.at(at_s),
            "pad_mu": track.pad_mu,
            "clearance_mm": self.config["sim"]["clearance_mm"],
            "plateau_pressure_mpa": track.plateau_pa / 1e6,
            "delta_v_m_s": motion.delta_v_m_s if motion else None,
            "stop_distance_m": motion.stop_distance_m if motion else None,
            **(track.findings._asdict() if track.findings else dict.fromkeys(Findings._fields)),
            "pressurised_at_s": self._pressurised_s,
            "arm_dropped_at_s": self._switched_s.get(("arm", False)),
        }

    def _is_safe(self, name: str, at_s: float) -> bool:
        if name == "sled_at_home":
            return self._track.at_home(at_s)
        if name == "screw_at_stop":
            return self._track.screw_at_stop(at_s)
        if name == "guard_closed":
            return self._switches[name] and "guard-open" not in self._injected and at_s < self._guard_opens_s
        return self._switches[name] and "estop" not in self._injected

    def _fire(self, at_s: float) -> None:
        self._fire_commands += 1
        if self._outputs["arm"] and "misfire" not in self._injected:
            self._trip(at_s, _LATE_S * ("late-launch" in self._injected))

    def _trip(self, at_s: float, after_s: float = 0.0) -> Done:
        powered = self._switches["launcher_connected"] and self._is_safe("estop_released", at_s)
        if not (powered and self._track.at_home(at_s) and not self._track.moving(at_s)):
            return Done(at_s, worked=False)
        self._launches += 1
        start_s = at_s + number("after_s", after_s) + self._random.uniform(0.02, 0.04)
        mid_pulse_s = start_s + 0.4 * PUSH_S
        self._track.launch(start_s, self._random)
        if "encoder-stuck" in self._injected:
            self._sensor_for("position").stick(mid_pulse_s)
        if "stream-gap" in self._injected:
            self._gaps_due_s = {sensor.device: mid_pulse_s for sensor in self.sensors.values()}
        if "clipped-sensor" in self._injected:
            self._knock(mid_pulse_s)
        return Done(at_s)

    def _knock(self, at_s: float) -> None:
        sensor = self._sensor_for("chest_x", "shoulder_belt", "lap_belt", "acceleration")
        sensor.saturating = True
        trace = self._true[sensor.role]
        after_s = np.arange(0, trace.settled_s - at_s + 2e-4, 1e-4)
        values = trace.over(at_s + after_s)
        # A sensor whose range the config does not give still has one.
        sensor.range_si = sensor.range_si or 2 * float(np.abs(values).max())
        knock = np.interp(after_s, PROGRESS * _KNOCK_S, np.sin(np.pi * PROGRESS).round(9))
        trace.plan(at_s, after_s, values + math.copysign(1.5 * sensor.range_si, values[0]) * knock)

    def _start_armed_faults(self, at_s: float) -> None:
        begins_s = at_s + _AFTER_ARMING_S
        if "guard-opens-armed" in self._injected:
            self._guard_opens_s = min(self._guard_opens_s, begins_s)
        for fault in self._injected.intersection(_LINKS_LOST):
            self._outages_s.setdefault(self._outage_of(fault), begins_s)

    def _outage_of(self, fault: str) -> tuple[str, str]:
        if fault == "io-link-lost":
            return self.config["outputs"]["fire"]["device"], "link-lost"
        of_the_dummy = ("head_x", "chest_x") if fault == "dummy-link-lost" else ()
        return self._sensor_for(*of_the_dummy, "acceleration").device, "link-lost"

    def _fault_changed(self, fault: str, at_s: float, on: bool) -> None:
        if fault in _WHILE_ARMED:
            self._armed_fault_changed(fault, at_s, on)
        elif fault in _OF_THE_PRESSURE:
            self._track.settle_pressure(at_s)
        elif fault == "screw-out":
            (self._track.screw_out if on else self._track.screw_in)(at_s)
        elif fault == "not-home":
            self._track.push_home(at_s)
        elif fault == "dead-sensor":
            self._sensor_for("acceleration").broken = on
        elif fault == "encoder-stuck":
            self._sensor_for("position").unstick()

    def _armed_fault_changed(self, fault: str, at_s: float, on: bool) -> None:
        if on and self._outputs["arm"]:
            self._start_armed_faults(at_s)
        elif fault == "guard-opens-armed":
            self._guard_opens_s = math.inf
        else:
            self._outages_s.pop(self._outage_of(fault), None)

    def _switch(self, name: str, level: bool, at_s: float) -> Done:
        self._switches[name] = level
        if name == "guard_closed":
            self._guard_opens_s = math.inf
        return Done(at_s, name == "launcher_connected" or self._is_safe(name, at_s) == level)

    def _pressurise(self, at_s: float, value_mpa: float = 5.0, after_s: float = 0.0) -> Done:
        self._pressurised_s = at_s + number("after_s", after_s)
        self._true["pressure"].jump(self._pressurised_s, number("value_mpa", value_mpa) * 1e6)
        return Done(at_s)
