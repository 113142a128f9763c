"""What a column's name (English, Czech or German) or its ISO-MME code says of its role."""

import re

from rig.formats.read.spelling import fold

_TIME = (
    r"t|x value|(time|cas|zeit)( ?(stamp|stempel|axis|achse|channel|kanal|offset|mereni|of day))?"
    r"|(elapsed|relative|rel|absolute|abs|test|sample|run|relativni|relative|mess|uhr|lauf) ?(time|cas|zeit)"
    r"|time (elapsed|relative|rel|since start)|elapsed|doba|casova znacka|clock|seconds|millis|micros"
    r"|(date|datum)( (and|a|und))? ?(time|cas|zeit|uhrzeit)"
)
_ACCELERATION = r"\b(acc|accel|decel|acceleration|accelerometer|deceleration|zrychleni|zpomaleni)\b|"
_ACCELERATION += r"\w*(beschleunigung|verzoe?gerung)\w*|^a ?x?$"
_BODY = {
    "head": r"\bhead\b|\bhlav[ay]\b|\bkopf\w*",
    "chest": r"\b(chest|thorax|hrud|hrudi|hrudniku?)\b|\b(brust|thorax)\w*",
}
_BELTS = {
    "shoulder_belt": r"\b(shoulder|diagonal|ramenn?i|diagonaln?i|schulter|schrae?ggurt)\w*",
    "lap_belt": r"\b(lap|lapbelt)\b|\b(panevni|brisni|bederni|beckengurt)\w*",
}
_OTHERS = {
    "acceleration": _ACCELERATION,
    "pressure": r"\b(pressure|press|tlak)\b|\w*druck\b|^p$",
    "angle": r"\b(angle|rotation|uhel|natoceni|pootoceni|drehung|phi)\b|\w*winkel\b|^φ$",
    "position": r"\b(position|pos|displacement|distance|travel|poloha|pozice|draha|posuv|posun|vzdalenost)\b"
    r"|\w*(weg|position|strecke)\b",
    "force": r"\b(force|load|loadcell|sila|zatizeni|last)\b|\w*kraft\b|^[fk]$",
}
# What is measured on these is none of the rig's own signals.
_ELSEWHERE = re.compile(
    r"\b(pelvi|neck|femur|tibia|knee|spine|foot|belt|panev|krk|pasu?\b|becken|hals|nacken|gurt|ambient|air\b"
    r"|atmos|baromet|luft|umgebung|vzduch|okoli|target\b|setpoint|soll|limit)"
)
_USUAL_WORDS = re.compile(
    r"\b(sled|brake|line|hydraulic|drum|rod|actuating|cell|belt|seat|k|[axyz]|sani|voziku|brzdy|brzdovy|bubnu"
    r"|ovladaci|tahla|v|pasu?|brems|schlitten|trommel|gurt|kraft|force|load|sila)\b"
)

_CODE = re.compile(r"[0-9A-Z?]{16}")
_CODES = {
    "acceleration": r"..SLED......ACX.",
    "position": r"..SLED......DSX.",
    "pressure": r"..SLED......PR..",
    "shoulder_belt": r"..SEBE....B3FO..",
    "lap_belt": r"..SEBE....B6FO..",
    **{f"head_{axis}": rf"..HEAD(00|CG|\?\?)....AC{axis.upper()}." for axis in "xyz"},
    **{f"chest_{axis}": rf"..CHST(00|CG|\?\?)....AC{axis.upper()}." for axis in "xyz"},
}


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    return " ".join(re.findall(r"[^\W\d_]+", fold(spaced)))


def is_time(name: str) -> bool:
    return re.fullmatch(_TIME, _words(name)) is not None and not re.fullmatch(r"[Tt]\W?\d+", name)


def is_code(text: str) -> bool:
    return _CODE.fullmatch(text.upper()) is not None and any(mark in text for mark in "0?")


def role_of(name: str) -> str | None:
    if is_code(name):
        return next((role for role, code in _CODES.items() if re.fullmatch(code, name.upper())), None)
    words = re.sub(r"\b(head|chest|acc|accel)([xyz])\b", r"\1 \2", _words(name))
    for part, pattern in _BODY.items():
        if re.search(pattern, words):
            axis = re.search(r"\ba?([xyz])\b", words)
            return f"{part}_{axis[1]}" if axis else None
    for role, pattern in _BELTS.items():
        if re.search(pattern, words):
            return role
    if _ELSEWHERE.search(words):
        return None
    return next((role for role, pattern in _OTHERS.items() if re.search(pattern, words)), None)


def is_usual(name: str) -> bool:
    """False if the name has words that might change its meaning."""
    known = "|".join([*_BODY.values(), *_BELTS.values(), *_OTHERS.values(), r"\b(head|chest)[xyz]\b"])
    return is_code(name) or not _USUAL_WORDS.sub("", re.sub(known, "", _words(name))).strip()
