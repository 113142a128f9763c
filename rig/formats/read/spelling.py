"""Units as people and other programs write them."""

import math
import re
import unicodedata

from rig.model.units import STANDARD_GRAVITY, UNITS, Unit

# Files may use more units than a config does.
FILE_UNITS = UNITS | {
    "ns": Unit("time", 1e-9),
    "min": Unit("time", 60.0),
    "h": Unit("time", 3600.0),
    "gf": Unit("force", STANDARD_GRAVITY / 1e3),
    "mbar": Unit("pressure", 100.0),
    "hPa": Unit("pressure", 100.0),
    "mm/s²": Unit("acceleration", 1e-3),
    "ft/s²": Unit("acceleration", 0.3048),
    "µm": Unit("length", 1e-6),
    "in": Unit("length", 0.0254),
    "ft": Unit("length", 0.3048),
    "mrad": Unit("angle", 1e-3),
    "rev": Unit("angle", math.tau),
    "mV": Unit("voltage", 1e-3),
    "m/s": Unit("speed", 1.0),
    "km/h": Unit("speed", 1 / 3.6),
    "rpm": Unit("angular speed", math.tau / 60),
    "rad/s²": Unit("angular acceleration", 1.0),
    "deg/s²": Unit("angular acceleration", math.pi / 180),
    "Nmm": Unit("moment", 1e-3),
    "daNm": Unit("moment", 10.0),
    "kNm": Unit("moment", 1e3),
    "lbf·ft": Unit("moment", UNITS["lbf"].in_si * 0.3048),
    "lbf·in": Unit("moment", UNITS["lbf"].in_si * 0.0254),
}

_OTHER_SPELLINGS = {
    "s": "sec secs second seconds sek sekunda sekundy sekunde sekunden",
    "ms": "msec millis millisecond milliseconds milisekundy millisekunden",
    "µs": "us usec µsec micros microsecond microseconds mikrosekundy mikrosekunden",
    "min": "minute minutes minuty minuten",
    "N": "newton newtons nwt",
    "kN": "kilonewton kilonewtons",
    "kgf": "kg kp",
    "lbf": "lb lbs",
    "bar": "bars barg",
    "MPa": "n/mm2",
    "Pa": "pascal n/m2",
    "psi": "psig",
    "m/s²": "m/(s*s) m/s/s m/ss ms-2 m*s-2 m_s2 m_s_2 mps2 m/sec2 m/(s2)",
    "g": "g's gn g0",
    "m": "metre metres meter meters metry",
    "mm": "millimetre millimetres millimeter millimeters",
    "µm": "um",
    "in": "inch inches",
    "deg": "° º degree degrees degs grad stupne stupen stupnu st",
    "rad": "radian radians radiany radiant",
    "°C": "degc deg_c celsius",
    "V": "volt volts",
    "m/s": "m_s",
    "km/h": "km_h kph",
    "deg/s": "°/s °/sec deg_s deg/sec degree/s degrees/s degrees/sec dps grad/s st/s",
    "rad/s": "rad_s rad/sec radians/s rad*s-1",
    "rpm": "ot/min u/min",
    "deg/s²": "°/s2 deg/(s*s) deg/sec2",
    "rad/s²": "rad/(s*s)",
    "Nm": "n*m n_m n-m nwm newtonmeter newtonmetre",
    "Nmm": "n*mm n_mm n-mm",
    "daNm": "dan*m",
    "kNm": "kn*m kn_m kn-m",
    **{
        f"lbf·{arm}": " ".join(
            f"{pound}{joint}{arm} {arm}{joint}{pound}"
            for pound in ("lbf", "lb", "lbs")
            for joint in ("", "*", "-", "_")
        )
        for arm in ("ft", "in")
    },
}


def fold(text: str) -> str:
    """Without case or accents, so that Síla, SÍLA and sila are one word."""
    letters = unicodedata.normalize("NFKD", text).casefold()
    return "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))


def _key(text: str) -> str:
    plain = fold(text.replace("º", "°")).replace("−", "-")
    return re.sub(r"[·⋅.](?=\w)", "*", re.sub(r"\s|\^|\*\*|\.$", "", plain))


_SYMBOLS = {_key(symbol): symbol for symbol in FILE_UNITS} | {
    _key(word): symbol for symbol, words in _OTHER_SPELLINGS.items() for word in words.split()
}


def unit_symbol(text: str) -> str | None:
    """The key in FILE_UNITS that `text` stands for."""
    return _SYMBOLS.get(_key(text))


def quantity_of(text: str) -> str | None:
    symbol = unit_symbol(text)
    return FILE_UNITS[symbol].quantity if symbol else None


def in_si(unit: str) -> float:
    """The factor; 1 for a unit that is not known."""
    symbol = unit_symbol(unit)
    return FILE_UNITS[symbol].in_si if symbol else 1.0


def spellings_of(quantity: str) -> list[str]:
    return [symbol for symbol, unit in FILE_UNITS.items() if unit.quantity == quantity]


def split_label(label: str) -> tuple[str, str]:
    """A column's name and unit, from the likes of `force [N]`, `Kraft in kN` and `time_ms`."""
    label = unicodedata.normalize("NFC", " ".join(label.split()))
    if bracketed := re.fullmatch(r"(.*?)[ _,/]*[\[{]([^\[\]{}]*)[\]}]", label[:300]):
        return bracketed[1], bracketed[2].strip()
    if enclosed := re.fullmatch(r"(.*?)[ _,/]*\(((?:[^()]|\([^()]*\))*)\)", label[:300]):
        unit = enclosed[2].strip().removeprefix("in ")
        if unit_symbol(unit) or re.fullmatch(r"(?![xyzXYZ]$)[^\d\s]{1,5}", unit):
            return enclosed[1], unit
    for joint in re.finditer(r"(?i) (?:in|v) | ?[/,] ?|[ _]", label[:300]):
        name, unit = label[: joint.start()], label[joint.end() :]
        if name and unit_symbol(unit) not in (None, "in", "h") and fold(unit) != "st":
            return name, unit
    return label, ""
