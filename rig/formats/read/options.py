"""What the user says of a file, to settle what the file leaves open."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from rig.formats.read.spelling import quantity_of, spellings_of, unit_symbol
from rig.model.errors import InputError
from rig.model.message import Message
from rig.model.roles import ROLES, role_list

TIME = "time"
NO_COLUMN = "none"


class Choice(NamedTuple):
    name: str  # a column's name, its ISO-MME code, or its number from 1
    unit: str = ""


def check_decimal(mark: str) -> None:
    if mark not in (".", ","):
        raise InputError(
            "[The decimal mark](option:decimal) {mark} is not known.", "Use point or comma.", mark=mark
        )


@dataclass(frozen=True)
class ImportOptions:
    columns: Mapping[str, Choice] = field(default_factory=dict)  # by role, or "time"
    rate_hz: float | None = None
    decimal: str | None = None  # "." or ","
    encoding: str | None = None
    sheet: str | None = None
    zero: bool = False
    occupant: str | None = None  # the position of the dummy to take, where there are several

    def __post_init__(self) -> None:
        if self.rate_hz is not None and not (math.isfinite(self.rate_hz) and 1e-9 < self.rate_hz < 1e12):
            raise InputError(
                "[The value](option:rate_hz) {rate_hz:g} is no sample rate.",
                "Give the samples a second, as [100](option:rate_hz 100).",
                rate_hz=self.rate_hz,
            )
        if self.decimal is not None:
            check_decimal(self.decimal)
        try:
            "".encode(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                "[The encoding](option:encoding) {encoding} is not known.",
                "Use utf-8, utf-16, cp1250 or cp1252.",
                encoding=self.encoding,
            ) from None


DEFAULT_OPTIONS = ImportOptions()


def parse_columns(settings: Iterable[str] | None) -> dict[str, Choice]:
    """Reads each ROLE=NAME[:UNIT]."""
    choices: dict[str, Choice] = {}
    for setting in settings or ():
        role, _, rest = (part.strip() for part in setting.partition("="))
        role = role.lower()
        if not rest:
            raise InputError(
                "[The Columns choice](option:columns) {setting!r} is not ROLE=NAME[:UNIT].",
                "Write it like [force=2:kN](option:columns force=2:kN).",
                setting=setting,
            )
        if role != TIME and role not in ROLES:
            raise InputError(
                "[The Columns choice](option:columns) {setting}: {role!r} is no role.",
                "Use one of: {roles}.",
                setting=setting,
                role=role,
                roles=role_list([TIME, *ROLES]),
            )
        if role in choices:
            raise InputError(
                "[The Columns choice](option:columns) names {role} twice.", "Give each role once.", role=role
            )
        choices[role] = _choice(role, rest)
    return choices


def _choice(role: str, text: str) -> Choice:
    name, _, unit = (part.strip() for part in text.rpartition(":"))
    if not name or not unit_symbol(unit):
        return Choice(text)  # a name may hold a colon
    quantity = TIME if role == TIME else ROLES[role].quantity
    if quantity_of(unit) != quantity:
        raise InputError(
            "[The Columns choice](option:columns) {role}={text}: {unit} is no unit of {quantity}.",
            Message("Use one of: {units}. Grams of force are gf.", units=spellings_of(quantity))
            if (quantity, unit) == ("force", "g")
            else Message("Use one of: {units}.", units=spellings_of(quantity)),
            role=role,
            text=text,
            unit=unit,
            quantity=quantity,
        )
    return Choice(name, unit)
