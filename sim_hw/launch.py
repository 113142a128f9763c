"""One launch, worked out ahead: the cam's push, coasting, braking and the end buffer."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sim_hw.devices.base import Floats
from sim_hw.trace import EASED, PROGRESS, crossing_s, integral

PUSH_S = 0.082
RELEASE_S = 0.3
DRAG_M_S2 = 0.05
BUFFER_STROKE_M = 0.6

_CAM_TIMES_S = np.array([0, 0.0105, 0.049, PUSH_S])
_CAM_SHAPE = np.array([0.0, 1.0, 1.0, 0.0])
_FINE_S = np.arange(0, 0.8, 1e-4)


class Cam(NamedTuple):
    """The launcher, as it behaves on one launch."""

    speed_m_s: float
    ripple_hz: float
    ripple_phase: float

    def push_m_s2(self, times_s: Floats) -> Floats:
        ripple = 1 + 0.02 * np.sin(2 * np.pi * self.ripple_hz * times_s + self.ripple_phase)
        shape: Floats = np.interp(times_s, _CAM_TIMES_S, _CAM_SHAPE) * ripple
        return shape * self.speed_m_s / float(np.trapezoid(shape, times_s))


class Motion(NamedTuple):
    """From the start of the push to standstill."""

    times_s: Floats
    acceleration_m_s2: Floats
    position_m: Floats
    pressure_pa: Floats
    delta_v_m_s: float
    stop_distance_m: float | None  # from a tenth of the plateau; None if the brake never came on


@dataclass(frozen=True)
class Launch:
    cam: Cam
    bar_m: float
    buffer_m: float
    plateau_pa: float
    build_up_s: float
    braking_m_s2_pa: float  # deceleration for each pascal
    standing_pa: float = 0.0  # what the line holds before the launch
    triggered_s: float = math.inf  # if the brake comes on before the bar ends
    released_s: float = math.inf

    def motion(self) -> Motion:
        # Drag alone stops the sled within this time, or else it has met the buffer.
        longest_s = 1 + math.sqrt(2 * (self.buffer_m + BUFFER_STROKE_M) / DRAG_M_S2)
        times_s = np.concatenate((_FINE_S, np.linspace(0.8, longest_s, 10_000)))
        push = self.cam.push_m_s2(times_s) - DRAG_M_S2 * (times_s > PUSH_S)

        def travel(pressure_pa: Floats, buffer_m_s2: Floats | float = 0.0) -> tuple[Floats, Floats, Floats]:
            acceleration = push - pressure_pa * self.braking_m_s2_pa - buffer_m_s2
            # Friction holds the sled until the cam overcomes it; it never drives it backwards.
            acceleration[(times_s < _CAM_TIMES_S[1]) & (acceleration < 0)] = 0
            speed = integral(acceleration, times_s)
            return acceleration, speed, integral(np.maximum(speed, 0), times_s)

        _, _, position = travel(self._pressure_pa(times_s, math.inf))
        onset_s = min(crossing_s(times_s, position, self.bar_m), self.triggered_s)
        pressure = self._pressure_pa(times_s, onset_s)
        acceleration, speed, position = travel(pressure)
        if (hit_s := crossing_s(times_s, position, self.buffer_m)) < math.inf:
            buffer_m_s2 = float(np.interp(hit_s, times_s, speed)) ** 2 / (2 * BUFFER_STROKE_M)
            acceleration, speed, position = travel(pressure, np.where(times_s < hit_s, 0.0, buffer_m_s2))

        moving = slice(int(np.argmax((speed <= 0) & (times_s > _CAM_TIMES_S[1]))) + 1)
        times_s, acceleration = times_s[moving], np.append(acceleration[moving][:-1], 0.0)
        position, pressure = position[moving], pressure[moving]
        braking_s = crossing_s(times_s, pressure, 0.1 * self.plateau_pa)
        stop_m = float(position[-1] - np.interp(braking_s, times_s, position))
        return Motion(
            times_s,
            acceleration,
            position,
            pressure,
            float(speed.max()),
            stop_m if braking_s < np.inf else None,
        )

    def _pressure_pa(self, times_s: Floats, onset_s: float) -> Floats:
        built = self.plateau_pa * np.interp(times_s - onset_s, PROGRESS * self.build_up_s, EASED)
        held = 1 - np.interp(times_s - self.released_s, PROGRESS * RELEASE_S, EASED)
        pressure: Floats = np.maximum(built * held, self.standing_pa)
        return pressure
