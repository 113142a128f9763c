"""What a column's name (English, Czech or German) or its ISO-MME code says of its role."""

import re

from rig.formats.read.spelling import fold
from rig.model.roles import DUMMY_PARTS, ROLES, axes_of

_TIME = (
    r"t|x value|(time|cas|zeit)( ?(stamp|stempel|axis|achse|channel|kanal|offset|mereni|of day))?"
    r"|(elapsed|relative|rel|absolute|abs|test|sample|run|relativni|relative|mess|uhr|lauf) ?(time|cas|zeit)"
    r"|time (elapsed|relative|rel|since start)|elapsed|doba|casova znacka|clock|seconds|millis|micros"
    r"|(date|datum)( (and|a|und))? ?(time|cas|zeit|uhrzeit)"
)
_NAMED = sorted((key for key, role in ROLES.items() if role.names), key=lambda key: ROLES[key].name_rank)
_PARTS = "|".join(DUMMY_PARTS)
_ROLE_WORDS = "|".join([*dict.fromkeys(ROLES[key].names for key in _NAMED), rf"\b({_PARTS})[xyz]\b"])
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


def _words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    return " ".join(re.findall(r"[^\W\d_]+", fold(spaced)))


def is_time(name: str) -> bool:
    return re.fullmatch(_TIME, _words(name)) is not None and not re.fullmatch(r"[Tt]\W?\d+", name)


def is_code(text: str) -> bool:
    return _CODE.fullmatch(text.upper()) is not None and any(mark in text for mark in "0?")


def role_of(name: str) -> str | None:
    if is_code(name):
        return next(
            (key for key, role in ROLES.items() if re.fullmatch(role.iso_pattern, name.upper())), None
        )
    words = re.sub(rf"\b({_PARTS}|acc|accel)([xyz])\b", r"\1 \2", _words(name))
    key = next((key for key in _NAMED if re.search(ROLES[key].names, words)), None)
    if key is None or (not ROLES[key].on_specimen and _ELSEWHERE.search(words)):
        return None
    if part := ROLES[key].part:
        axis = re.search(r"\ba?([xyz])\b", words)
        return next((key for key in axes_of(part) if axis and ROLES[key].axis == axis[1]), None)
    return key


def is_usual(name: str) -> bool:
    """False if the name has words that might change its meaning."""
    return is_code(name) or not _USUAL_WORDS.sub("", re.sub(_ROLE_WORDS, "", _words(name))).strip()
