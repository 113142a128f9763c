"""Units at the edges. Inside, everything is SI (temperature in °C, humidity in %)."""

import math
from typing import NamedTuple

STANDARD_GRAVITY = 9.80665
KM_H = 1 / 3.6


class Unit(NamedTuple):
    quantity: str
    in_si: float


# The first unit of each quantity is the one used inside.
UNITS = {
    "s": Unit("time", 1.0),
    "ms": Unit("time", 1e-3),
    "µs": Unit("time", 1e-6),
    "N": Unit("force", 1.0),
    "daN": Unit("force", 10.0),
    "kN": Unit("force", 1e3),
    "kgf": Unit("force", STANDARD_GRAVITY),
    "lbf": Unit("force", 4.4482216152605),
    "Pa": Unit("pressure", 1.0),
    "kPa": Unit("pressure", 1e3),
    "bar": Unit("pressure", 1e5),
    "MPa": Unit("pressure", 1e6),
    "psi": Unit("pressure", 6894.757293168),
    "m/s²": Unit("acceleration", 1.0),
    "g": Unit("acceleration", STANDARD_GRAVITY),
    "m": Unit("length", 1.0),
    "cm": Unit("length", 1e-2),
    "mm": Unit("length", 1e-3),
    "rad": Unit("angle", 1.0),
    "deg": Unit("angle", math.pi / 180),
    "rad/s": Unit("angular speed", 1.0),
    "deg/s": Unit("angular speed", math.pi / 180),
    "Nm": Unit("moment", 1.0),
    "°C": Unit("temperature", 1.0),
    "%": Unit("humidity", 1.0),
    "V": Unit("voltage", 1.0),
}


# Beside those, the units that only a figure is stored or read in.
_OF_FIGURES = {"km/h": KM_H, "kJ": 1e3, "µm": 1e-6}


def converted(value: float, unit: str, into: str) -> float:
    if unit == into:
        return value
    return value * _OF_FIGURES.get(unit, si_factor(unit)) / _OF_FIGURES.get(into, si_factor(into))


def units_of(quantity: str) -> list[str]:
    return [symbol for symbol, unit in UNITS.items() if unit.quantity == quantity]


def si_factor(symbol: str) -> float:
    """What turns a value into SI. A unit that is not listed stays as it is."""
    return UNITS[symbol].in_si if symbol in UNITS else 1.0


# A config key ends in its unit. Longer endings come first.
KEY_ENDINGS = {
    "_kg_m2": "kg·m²",
    "_kg_m3": "kg/m³",
    "_km_h": "km/h",
    "_n_mm": "N/mm",
    "_mm2": "mm²",
    "_mpa": "MPa",
    "_deg": "°",
    "_kg": "kg",
    "_nm": "N·m",
    "_mm": "mm",
    "_ms": "ms",
    "_mb": "MB",
    "_hz": "Hz",
    "_pct_s": "%/s",
    "_pct": "%",
    "_m": "m",
    "_s": "s",
}


def key_ending(key: str) -> str:
    return next((ending for ending in KEY_ENDINGS if key.endswith(ending)), "")


def unit_of_key(key: str) -> str:
    return KEY_ENDINGS.get(key_ending(key), "")
