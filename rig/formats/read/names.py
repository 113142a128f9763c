"""What a column's name (English, Czech or German) or its ISO-MME code says of its role, and of its dummy."""

import re

from rig.formats.read.spelling import fold, quantity_of
from rig.model.roles import DUMMY_PARTS, ROLES, Role

_TIME = (
    r"t|x value|(time|cas|zeit)( ?(stamp|stempel|axis|achse|channel|kanal|offset|mereni|of day))?"
    r"|(elapsed|relative|rel|absolute|abs|test|sample|run|relativni|relative|mess|uhr|lauf) ?(time|cas|zeit)"
    r"|time (elapsed|relative|rel|since start)|elapsed|doba|casova znacka|clock|seconds|millis|micros"
    r"|(date|datum)( (and|a|und))? ?(time|cas|zeit|uhrzeit)"
)
_NAMED = sorted(
    (key for key, role in ROLES.items() if role.names and role.watched), key=lambda key: ROLES[key].name_rank
)
# Only by a whole name, since a temperature with any other word in it is that of something else.
_OF_THE_ROOM = [key for key, role in ROLES.items() if role.names and not role.watched]
_PARTS = "|".join(DUMMY_PARTS)
_ROLE_WORDS = "|".join(dict.fromkeys(ROLES[key].names for key in _NAMED))
_IN_THE_DUMMY = [key for key in _NAMED if ROLES[key].part or ROLES[key].rare]
_LOCATIONS = {key: ROLES[key].iso_code[2:6] for key in _IN_THE_DUMMY}
# What is measured on these, or on a part that has a role, is none of the rig's own signals.
_ELSEWHERE = re.compile(
    r"neck|femur|\b(pelvi|tibia|knee|spine|lumbar|iliac|pubic|ribs?\b|foot|dummy|atd\b|belt|panev|krk|kolen"
    r"|holen|pater|figurin|pasu?\b|becken|knie|unterschenkel|gurt|ambient|air\b|atmos|baromet|luft|umgebung"
    r"|vzduch|okoli|target\b|setpoint|soll|limit)"
)
_BESIDE_THE_DUMMY = re.compile(r"\b(belt|restraint|rest|pasu?|operk\w+)\b|gurt|stue?tze")
_DERIVED_OR_SPARE = re.compile(r"\b(red|redundant\w*|backup|zalozni|res|resultant|vysledn\w+|resultier\w+)\b")
# A part of the dummy has several sensors. These words tell them apart.
_MEASURES = {
    "acceleration": r"\b(acc|accel\w*|decel\w*|zrychleni|a[xyz])\b|\w*beschleunigung\w*",
    "force": r"\b(force|load|sila|zatizeni|f[xyz])\b|\w*kraft\b",
    "moment": r"\b(torque|m[xyz])\b|\w*moment\b",
    "length": r"\b(defl|deflection|compression|deformation|deformace|stlaceni|pruhyb|komprese|d[xyz])\b"
    r"|\w*(eindrue?ckung|kompression|deformation|verformung)\b",
    "pressure": r"\b(pressure|press|tlak)\b|\w*druck\b",
    "angular speed": r"\b(rate|ars|gyro|omega|av|(av|[wω])[xyz])\b|\w*(drehrate|winkelgeschwindigkeit)\b"
    r"|\b(angular|ang|rotational|rot|uhlova) (velocity|vel|speed|rate|rychlost)\b",
}
_TURNING = re.compile(r"\b(ang|angular|angle|rot|rotation\w*|uhl\w+|uhel)\b|winkel|dreh")
_USUAL_WORDS = re.compile(
    r"\b(sled|brake|line|hydraulic|drum|rod|actuating|cell|belt|seat|k|[axyz]|sani|voziku|brzdy|brzdovy|bubnu"
    r"|ovladaci|tahla|v|pasu?|brems|schlitten|trommel|gurt|kraft|force|load|sila)\b"
)
_USUAL_IN_THE_DUMMY = r"\b(upper|up|horni\w*|obe\w+|axial|kosti?|cg|cell|ve?|[xyz])\b"
_SEAT = r"(?:left|right|front|rear|middle|centre|center) "
_OCCUPANT = re.compile(
    rf"\b(?:{_SEAT})*(?:driver|passenger|ridic|spolujezd[ec]c?|beifahrer|fahrer)e?\b"
    rf"|\b(?:{_SEAT})+(?:dummy|atd|occupant)\b(?! \d)"
    r"|\b(?:dummy|atd|occupant|figurin[ay]|insasse) (\d\d?|[ab])\b"
)

_CODE = re.compile(r"[0-9A-Z?]{16}")


def _spaced(name: str) -> str:
    """Its words and its numbers, folded."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200])
    return " ".join(re.findall(r"[^\W\d_]+|\d+", fold(spaced)))


def _words(name: str) -> str:
    words = " ".join(word for word in _OCCUPANT.sub("", _spaced(name)).split() if not word.isdigit())
    return re.sub(rf"\b({_PARTS}|acc|accel|rate|neck)([fm]?[xyz])\b", r"\1 \2", words)


def is_time(name: str) -> bool:
    return re.fullmatch(_TIME, _words(name)) is not None and not re.fullmatch(r"[Tt]\W?\d+", name)


def is_code(text: str) -> bool:
    return _CODE.fullmatch(text.upper()) is not None and any(mark in text for mark in "0?")


def role_of(name: str, unit: str = "") -> str | None:
    """The unit tells a part's sensors apart where the name does not."""
    if is_code(name):
        return next(
            (key for key, role in ROLES.items() if re.fullmatch(role.iso_pattern, name.upper())), None
        )
    words, quantity = _words(name), quantity_of(unit)
    if (key := words.replace(" ", "_")) in _IN_THE_DUMMY and quantity in (None, ROLES[key].quantity):
        return key
    if room := [key for key in _OF_THE_ROOM if re.fullmatch(ROLES[key].names, _spaced(name))]:
        return room[0]
    if parts := roles_of_its_part(name):
        fitting = [key for key in parts if _fits(ROLES[key], words, quantity)]
        if fitting := [key for key in fitting if ROLES[key].quantity == quantity] or fitting:
            return fitting[0] if len(fitting) == 1 else None
    named = (key for key in _NAMED if key not in _IN_THE_DUMMY and re.search(ROLES[key].names, words))
    found = next(named, None)
    if found and not ROLES[found].on_specimen and (parts or occupant_of(name) or _ELSEWHERE.search(words)):
        return None
    return found


def roles_of_its_part(name: str) -> list[str]:
    """Those in the part of the dummy that the name or code speaks of, whatever it measures there."""
    if is_code(name):
        return [key for key, location in _LOCATIONS.items() if name[2:6].upper() == location]
    words = _words(name)
    return [key for key in _IN_THE_DUMMY if re.search(ROLES[key].names, words)]


def _fits(role: Role, words: str, quantity: str | None) -> bool:
    said = {measure for measure, pattern in _MEASURES.items() if re.search(pattern, words)}
    if said - {role.quantity} or _BESIDE_THE_DUMMY.search(words) or not re.search(role.also_named, words):
        return False
    if role.part:
        return not _TURNING.search(words)
    if _DERIVED_OR_SPARE.search(words) or (role.never_named and re.search(role.never_named, words)):
        return False
    return bool(said) or quantity == role.quantity


def is_usual(name: str, key: str) -> bool:
    """False if the name has words that might change its meaning, or lacks those that would settle it."""
    if is_code(name) or key in _OF_THE_ROOM:
        return True
    role, words = ROLES[key], _words(name)
    if key not in _IN_THE_DUMMY:
        return not _USUAL_WORDS.sub("", re.sub(_ROLE_WORDS, "", words)).strip()
    measure = _MEASURES[role.quantity]
    known = "|".join(filter(None, (measure, role.names, role.also_named, _USUAL_IN_THE_DUMMY)))
    return bool(role.also_named or re.search(measure, words)) and not re.sub(known, "", words).strip()


def occupant_of(name: str) -> str | None:
    """A code's test object and position, as 11; or a name's word for its dummy, as driver."""
    if is_code(name):
        return None if name[1] in "0?" else name[:2].upper()
    found = _OCCUPANT.search(_spaced(name))
    return (found[1] or found[0]).replace(" ", "-") if found else None
