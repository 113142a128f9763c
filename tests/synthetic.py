"""Files as another lab's logger writes them, with a truth that is worked out here and not by the product."""

import math

import numpy as np
from scipy.integrate import cumulative_trapezoid

from tests.analysis.stand_recordings import Session

G = 9.80665

# The example sled, with 560 kg, pads of μ 0.4 and 1 mm of clearance. The pulse is inside fmvss213.
_PULSE_S, _PULSE_G = (0, 0.012, 0.050, 0.082), (0, 22, 22, 0)
_BAR_M, _RISE_S = 1.0, 0.006  # the pressure rises with this time constant once the sled is off the bar
_PISTONS_MM2, _TRIGGER_MM2 = 2 * math.pi / 4 * 52**2, math.pi / 4 * (22**2 - 10**2)
_PLATEAU_MPA = 74.17 * (52.8 - 1.0 * _PISTONS_MM2 / _TRIGGER_MM2) / _TRIGGER_MM2  # published: 9.521
_BRAKING_M_S2 = 2 * 0.4 * _PLATEAU_MPA * _PISTONS_MM2 / 560  # published: 57.77
_SPEED_M_S = G * 22 * (0.012 / 2 + 0.038 + 0.032 / 2)
# v²/2a, and what the rise adds to it
_STOP_FROM_BAR_M = _SPEED_M_S**2 / (2 * _BRAKING_M_S2) + _SPEED_M_S * _RISE_S - _BRAKING_M_S2 * _RISE_S**2 / 2
_TO_ONSET_S = -_RISE_S * math.log(0.9)  # a stop counts from a tenth of the pressure
SLED_TRUTH = {
    "pad_mu": 0.4,
    "clearance_mm": 1.0,
    "plateau_pressure_mpa": _PLATEAU_MPA,
    "delta_v_m_s": _SPEED_M_S,
    "stop_distance_m": _STOP_FROM_BAR_M - _SPEED_M_S * _TO_ONSET_S,
    "mfdd_m_s2": _BRAKING_M_S2,
}
# On the example stand, K = M·(a² − μ²b²)/(μ·l·D·a).
FRICTION_MU, SLIP_FORCE_N = 0.38, 296.92


def sled_columns():
    """One launch and its stop at 10 kHz, by heading, with noise and an encoder that counts millimetres."""
    time_s = np.arange(-1000, 9000) / 10_000

    def integral(values):
        return cumulative_trapezoid(values, time_s, initial=0)

    # The frame rings on the plateau, for whole periods, which add no speed.
    ringing_g = 1.5 * np.sin(2 * np.pi * (time_s - 0.012) / 0.0038) * ((time_s > 0.012) & (time_s < 0.050))
    push = G * (np.interp(time_s, _PULSE_S, _PULSE_G) + ringing_g)
    off_bar_s = np.interp(_BAR_M, integral(integral(push)), time_s)
    applied = 1 - np.exp(-np.maximum(time_s - off_bar_s, 0) / _RISE_S)
    moving = time_s < off_bar_s + _RISE_S + _SPEED_M_S / _BRAKING_M_S2
    acceleration = push - _BRAKING_M_S2 * applied * moving
    noise = np.random.default_rng(0).normal
    return {
        "time [s]": time_s,
        "acceleration [g]": acceleration / G + noise(0, 0.05, len(time_s)),
        "position [m]": integral(integral(acceleration) * moving).round(3),
        "pressure [MPa]": _PLATEAU_MPA * applied + noise(0, 0.02, len(time_s)),
    }


def sled_file(path):
    return _save(path, sled_columns())


def friction_file(path):
    time_s, force_n, angle_deg = _slow_trial()
    return _save(path, {"time [s]": time_s, "force [N]": force_n, "angle [deg]": angle_deg})


def force_only_file(path):
    """K falls by 2 % a second, and steps down by 3 % as the drum slips at 12.015 s."""
    time_s = np.arange(1500) / 100
    force_n = np.interp(time_s, [1, 2, 4, 12.5], [0, 350, 350, 290]) * np.where(time_s > 12.015, 0.97, 1)
    noise_n = np.random.default_rng(0).normal(0, 0.3, len(time_s))
    return _save(path, {"time [s]": time_s, "force [N]": force_n + noise_n})


def czech_friction_file(path):
    """The same trial as Czech Excel saves it, under a title and in kN."""
    time_s, force_n, angle_deg = _slow_trial()
    rows = _rows({"Čas [s]": time_s, "Síla K [kN]": force_n / 1e3, "Úhel [°]": angle_deg}, ";")
    lines = ["Zkouška tření čelistí;;", "Vzorek: třetí, suchý;;", ";;", *rows, ""]
    path.write_bytes("\r\n".join(lines).replace(".", ",").encode("cp1250"))
    return path


def _slow_trial():
    """At 100 Hz. The drum twists as the weight is hung, which is not slip."""
    force, angle = Session(pace=0.02).trial(FRICTION_MU, lift_back=False).recording().channels
    return force.time_s - force.time_s[0], force.values, np.interp(force.time_s, angle.time_s, angle.values)


def _rows(columns, separator):
    numbers = ([f"{value:.7g}" for value in row] for row in zip(*columns.values(), strict=True))
    return [separator.join(row) for row in (columns, *numbers)]


def _save(path, columns):
    path.write_text("\n".join([*_rows(columns, ","), ""]), encoding="utf-8")
    return path
