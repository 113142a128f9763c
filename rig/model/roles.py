"""What a channel can be for. All that the program knows of a role is declared here."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from rig.model.message import Message

SAMPLES_PER_CLASS = 10  # the least rate is this many times the filter class

PLOT_TITLES = {
    "pulse": Message("Pulse"),
    "pressure": Message("Brake pressure"),
    "position": Message("Position"),
    "belts": Message("Belt forces"),
    "dummy": Message("Dummy"),
    "head_rotation": Message("Head rotation"),
    "neck_forces": Message("Neck forces"),
    "neck_moment": Message("Neck moment"),
    "chest_deflection": Message("Chest deflection"),
    "abdomen": Message("Abdomen"),
    "femurs": Message("Femurs"),
}


class Role(NamedTuple):
    label: str
    noun: str  # the label, for the middle of a sentence
    quantity: str
    shown_in: str
    cfc: int | None = None  # its filter class
    needs_hz: float = 0  # where the filter class does not decide the least rate
    iso_code: str = ""  # the ISO-MME code that is written; {dummy} is the dummy's two characters
    iso_pattern: str = ""  # the codes that are read as this role
    names: str = ""  # a pattern for its name in a file (English, Czech or German), as folded words
    also_named: str = ""  # what the name must hold too, such as its side
    never_named: str = ""  # what makes it another sensor's name
    name_rank: int = 0  # of two roles whose patterns fit a name, the lower takes it
    on_specimen: bool = False
    rare: bool = False  # few tests have it, so a column that does not name its part is not thought to be it
    part: str = ""  # of the dummy, whose axes make a resultant
    axis: str = ""
    plot: str = ""  # a key of PLOT_TITLES
    watched: bool = True  # a test depends on it
    calibrated: bool = True  # it needs a calibration that is in date
    live_places: int | None = None  # its decimal places, if it is shown while a run goes on

    @property
    def least_rate_hz(self) -> float:
        return self.needs_hz or SAMPLES_PER_CLASS * (self.cfc or 0)


class DummyPart(NamedTuple):
    """It has a triaxial accelerometer, and so three roles."""

    label: str
    noun: str
    cfc: int
    iso_location: str
    names: str
    rare: bool = False


DUMMY_PARTS = {
    "head": DummyPart(Message("Head"), Message("head"), 1000, "HEAD", r"\bhead\b|\bhlav[ay]\b|\bkopf\w*"),
    "chest": DummyPart(
        Message("Chest"),
        Message("chest"),
        180,
        "CHST",
        r"\b(chest|thorax|hrud|hrudi|hrudniku?)\b|\b(brust|thorax)\w*",
    ),
    "pelvis": DummyPart(
        Message("Pelvis"),
        Message("pelvis"),
        1000,
        "PELV",
        r"\b(pelvis|pelvic|panev|panve)\b|\bbecken(?!gurt)\w*",
        rare=True,
    ),
}

_NECK = r"\b(neck|krku?|krcni|sije)\b|\b(hals|nacken)\w*"
_NOT_THE_UPPER_NECK = r"\b(low|lower|lo|lwr|l|dolni\w*|spodni\w*|dole|unte\w+|condyle|oc|total|compression)\b"
_FEMUR = r"\b(femur|thigh|steh[en]|oberschenkel)\w*"
_ABDOMEN = r"\b(abdom|abdo?\b|apts|brich|bris[en]|bauch|unterleib)\w*"
_SIDES = {
    "left": r"\b(left|le|lt|lh|l|lev(y|a|e|eho|em)|vlevo|links|linke[mnrs]?|li)\b",
    "right": r"\b(right|ri|rt|rh|r|prav(y|a|e|eho|em)|vpravo|rechts|rechte[mnrs]?|re)\b",
}


def _along(axes: str) -> str:
    return rf"\b[adfmw]?[{axes}]\b"


def axes_of(part: str) -> list[str]:
    return [f"{part}_{axis}" for axis in "xyz"]


def _axis(name: str, part: DummyPart, axis: str) -> Role:
    return Role(
        Message("{part} acceleration {axis}", part=part.label, axis=axis),
        Message("{part} acceleration {axis}", part=part.noun, axis=axis),
        "acceleration",
        "g",
        part.cfc,
        iso_code=f"11{part.iso_location}0000{{dummy}}AC{axis.upper()}P",
        iso_pattern=rf"..{part.iso_location}(00|CG|\?\?)....AC{axis.upper()}.",
        names=part.names,
        also_named=rf"\ba?{axis}\b",
        on_specimen=True,
        rare=part.rare,
        part=name,
        axis=axis,
        plot="dummy",
        live_places=1,
    )


def _sensor(label: str, noun: str, quantity: str, shown_in: str, code: str, **rest: Any) -> Role:
    """One of a fully instrumented dummy's. `code` is from the main location to the direction."""
    location, measured = code.split()
    return Role(
        label,
        noun,
        quantity,
        shown_in,
        iso_code=f"11{location}00{{dummy}}{measured}P",
        iso_pattern=rf"..{location.replace('00', '(00|CG|[?][?])')}(00|\?\?)..{measured.replace('0', '.')}.",
        on_specimen=True,
        rare=True,
        **rest,
    )


# fmt: off
ROLES = {
    "acceleration": Role(
        Message("Sled acceleration"), Message("sled acceleration"), "acceleration", "g",
        cfc=60, needs_hz=1800,  # Δv is integrated at CFC 180
        iso_code="S0SLED000000ACXP", iso_pattern="..SLED......ACX.", plot="pulse", live_places=1, name_rank=2,
        names=r"\b(acc|accel|decel|acceleration|accelerometer|deceleration|zrychleni|zpomaleni)\b"
        r"|\w*(beschleunigung|verzoe?gerung)\w*|^a ?x?$",
    ),
    "position": Role(
        Message("Sled position"), Message("sled position"), "length", "m", needs_hz=500, calibrated=False,
        iso_code="S0SLED000000DSXP", iso_pattern="..SLED......DSX.", plot="position", live_places=3,
        name_rank=5,
        names=r"\b(position|pos|displacement|distance|travel|poloha|pozice|draha|posuv|posun|vzdalenost)\b"
        r"|\w*(weg|position|strecke)\b",
    ),
    "pressure": Role(
        Message("Brake pressure"), Message("brake pressure"), "pressure", "MPa", needs_hz=20,
        iso_code="S0SLED000000PR0P", iso_pattern="..SLED......PR..", plot="pressure", live_places=2,
        name_rank=3, names=r"\b(pressure|press|tlak)\b|\w*druck\b|^p$",
    ),
    "shoulder_belt": Role(
        Message("Shoulder belt force"), Message("shoulder belt force"), "force", "N", cfc=60,
        on_specimen=True, iso_code="11SEBE0000B3FO0P", iso_pattern="..SEBE....B3FO..", plot="belts",
        live_places=0, name_rank=1,
        names=r"\b(shoulder|diagonal|ramenn?i|diagonaln?i|schulter|schrae?ggurt)\w*",
    ),
    "lap_belt": Role(
        Message("Lap belt force"), Message("lap belt force"), "force", "N", cfc=60,
        on_specimen=True, iso_code="11SEBE0000B6FO0P", iso_pattern="..SEBE....B6FO..", plot="belts",
        live_places=0, name_rank=1, names=r"\b(lap|lapbelt)\b|\b(panevni|brisni|bederni|beckengurt)\w*",
    ),
    **{f"{name}_{axis}": _axis(name, part, axis) for name, part in DUMMY_PARTS.items() for axis in "xyz"},
    "neck_fx": _sensor(
        Message("Neck shear force"), Message("neck shear force"), "force", "N", "NECKUP FOX", cfc=1000,
        plot="neck_forces", live_places=0, names=_NECK, never_named=f"{_NOT_THE_UPPER_NECK}|{_along('yz')}",
        also_named=rf"{_along('x')}|\b(shear|smyk\w*|strih\w*)\b|\w*scher\w*",
    ),
    "neck_fz": _sensor(
        Message("Neck axial force"), Message("neck axial force"), "force", "N", "NECKUP FOZ", cfc=1000,
        plot="neck_forces", live_places=0, names=_NECK, never_named=f"{_NOT_THE_UPPER_NECK}|{_along('xy')}",
        also_named=rf"{_along('z')}|\b(tension|osova|tah|tahova)\b|\w*(axial|zug|normalkraft)\w*",
    ),
    "neck_my": _sensor(
        Message("Neck moment"), Message("neck moment"), "moment", "Nm", "NECKUP MOY", cfc=600,
        plot="neck_moment", live_places=1, names=_NECK, never_named=f"{_NOT_THE_UPPER_NECK}|{_along('xz')}",
        also_named=rf"{_along('y')}|\b(flexion|bending|ohyb\w*)\b|\w*moment\b",
    ),
    "chest_deflection": _sensor(
        Message("Chest deflection"), Message("chest deflection"), "length", "mm", "CHST00 DSX", cfc=180,
        plot="chest_deflection", live_places=1, names=rf"{DUMMY_PARTS['chest'].names}|\bstern(um|al)\b",
        never_named=rf"{_along('yz')}|\b(excursion|forward|travel|position|film|target)\b|verlagerung",
    ),
    **{
        f"femur_{side}": _sensor(
            label, noun, "force", "N", f"FEMR{side[:2].upper()} FOZ", cfc=600, plot="femurs", live_places=0,
            names=_FEMUR, also_named=_SIDES[side], never_named=f"{_along('xy')}|{_SIDES[other]}",
        )
        for side, other, label, noun in (
            ("left", "right", Message("Left femur force"), Message("left femur force")),
            ("right", "left", Message("Right femur force"), Message("right femur force")),
        )
    },
    **{
        f"abdomen_{side}": _sensor(
            label, noun, "pressure", "bar", f"ABDO{side[:2].upper()} PR0", cfc=180, plot="abdomen",
            live_places=2, names=_ABDOMEN, also_named=_SIDES[side], never_named=_SIDES[other],
        )
        for side, other, label, noun in (
            ("left", "right", Message("Left abdominal pressure"), Message("left abdominal pressure")),
            ("right", "left", Message("Right abdominal pressure"), Message("right abdominal pressure")),
        )
    },
    **{
        f"head_rate_{axis}": _sensor(
            Message("Head angular speed {axis}", axis=axis), Message("head angular speed {axis}", axis=axis),
            "angular speed", "deg/s", f"HEAD00 AV{axis.upper()}", cfc=60, axis=axis, plot="head_rotation",
            live_places=0, names=DUMMY_PARTS["head"].names, also_named=rf"\b(av|[rwω])?{axis}\b",
        )
        for axis in "xyz"
    },
    "force": Role(
        Message("Actuating force K"), Message("force"), "force", "N", needs_hz=10,
        iso_code="T0SENS000000FO0P", live_places=1,
        name_rank=6, names=r"\b(force|load|loadcell|sila|zatizeni|last)\b|\w*kraft\b|^[fk]$",
    ),
    "angle": Role(
        Message("Drum angle"), Message("angle"), "angle", "deg", needs_hz=20, calibrated=False,
        iso_code="T0SENS000000AN0P", live_places=2,
        name_rank=4, names=r"\b(angle|rotation|uhel|natoceni|pootoceni|drehung|phi)\b|\w*winkel\b|^φ$",
    ),
    "temperature": Role(
        Message("Room temperature"), Message("room temperature"), "temperature", "°C",
        watched=False, calibrated=False,
        names=r"((room|ambient) )?temperature|(room|ambient) temp|teplota( mistnosti| okoli)?"
        r"|(raum|umgebungs)?temperatur",
    ),
    "humidity": Role(
        Message("Room humidity"), Message("room humidity"), "humidity", "%", watched=False, calibrated=False,
        names=r"((room|ambient|relative) )?humidity|(relativni )?vlhkost|(relative )?(luft)?feuchte",
    ),
    "sync": Role(
        Message("Shared trigger signal"), Message("shared trigger signal"), "voltage", "V", needs_hz=1800,
        calibrated=False,
    ),
}
# fmt: on

# A channel that is recorded and exported, but enters no result.
AUXILIARY = "auxiliary"


def role_list(roles: Iterable[str]) -> list[str]:
    """For a message: the axes and sides of one part are written as one, like head_x/y/z."""
    groups: dict[str, list[str]] = {}
    for role in roles:
        stem, _, ending = role.rpartition("_")
        key = stem if ending in (*"xyz", *_SIDES) else role
        groups[key] = [*groups[key], ending] if key in groups else [role]
    return ["/".join(group) for group in groups.values()]


def role_named(role: str) -> str:
    """The terminal says it as a config and a file's options must."""
    return Message("[the {noun}](setting:{role})", noun=ROLES[role].noun, role=role)
