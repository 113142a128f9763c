"""Decides which channel plays which role. Whatever is in doubt is put to the user."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from rig.formats.read.columns import FileChannel, FileRecording, listed, matching, not_found
from rig.formats.read.names import is_code, is_usual, role_of, roles_of_its_part
from rig.formats.read.occupants import of_other_dummies, position_of
from rig.formats.read.options import NO_COLUMN, TIME, ImportOptions
from rig.formats.read.spelling import FILE_UNITS, fold, quantity_of, spellings_of, unit_symbol
from rig.model.errors import InputError
from rig.model.message import Message, joined
from rig.model.recording import Channel
from rig.model.roles import ROLES, role_list
from rig.model.units import UNITS, units_of

_MOST_DISORDER = 0.05  # of the samples


def assign_roles(
    recording: FileRecording, options: ImportOptions, wanted_roles: Collection[str]
) -> FileRecording:
    """The recording with those roles given out, each in one of the UNITS and with its time rising."""
    source, channels = recording.source, recording.channels
    chosen = _chosen(source, channels, options, wanted_roles)
    free = [channel for channel in channels if channel not in chosen.values()]
    warnings, cast = list(recording.warnings), {}
    problems: list[InputError] = []
    passed_over: list[InputError] = []
    likely = [(role, c) for c in free if (role := likely_role(c)) and role in wanted_roles]
    likely = [(role, c) for role, c in likely if role in chosen or role not in options.columns]
    occupant, others = of_other_dummies(source, likely, list(chosen.items()), options.occupant, warnings)
    free = [c for c in free if c not in others]
    for role in wanted_roles:
        try:
            named = [channel for its, channel in likely if its == role and channel in free]
            channel = chosen.get(role) if role in options.columns else _found(source, role, named, warnings)
            if channel is not None:
                unit = options.columns[role].unit if role in options.columns else ""
                cast[channel] = _in_known_unit(source, channel, role, unit, warnings)
        except InputError as problem:
            # One such column of a large set must not keep the rest from being analysed.
            (passed_over if _is_optional(role) and role not in chosen else problems).append(problem)
    warnings += (
        Message("{cause} It is not used. {remedy}", cause=p.cause, remedy=p.remedy) for p in passed_over
    )
    if problems := problems or ([] if cast else passed_over):
        raise InputError(joined(p.cause for p in problems), joined(p.remedy for p in problems))
    if not cast:
        raise InputError(
            "{source} has no column that is known as {roles}; it has {channels}.",
            "Name one with [the Columns choice](option:columns) ROLE=NAME:UNIT, "
            "where NAME may be its number.",
            source=source,
            roles=_sought(wanted_roles),
            channels=listed(channels),
        )
    for channel in cast:
        if channel.untimed:
            raise channel.untimed
        cast[channel] = _in_order(source, cast[channel], warnings)
    open_roles = [
        role for role in wanted_roles if role not in {*options.columns, *(c.role for c in cast.values())}
    ]
    spare = [
        c for c in free if c not in cast and not (occupant and position_of(c, None) not in (None, occupant))
    ]
    warnings += _unused(spare, open_roles)
    return replace(
        recording,
        channels=tuple(
            cast.get(c) or replace(c, role=None if c.role in wanted_roles else c.role) for c in channels
        ),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _is_optional(role: str) -> bool:
    return ROLES[role].rare or not ROLES[role].watched


def _sought(roles: Collection[str]) -> str:
    named = [role for role in roles if ROLES[role].watched and not ROLES[role].on_specimen]
    others = (
        [Message("a channel of a belt or a dummy")] if any(ROLES[role].on_specimen for role in roles) else []
    )
    return joined([*named, *others], Message(" or "))


def likely_role(channel: Channel) -> str | None:
    if channel.role:
        return channel.role
    label = channel.label if isinstance(channel, FileChannel) else ""
    by_code = role_of(label) if is_code(label) else None
    if is_code(label) and not by_code and roles_of_its_part(label):
        return None
    role = by_code or role_of(channel.name, channel.unit)
    if role is None or (is_code(label) and not by_code and "SLED" not in label and ROLES[role].iso_pattern):
        return None
    quantity = quantity_of(channel.unit)
    if role == "position" and quantity == "angle":
        return "angle"
    # Volts and grams may be the right signal in a unit that needs settling; another quantity is not.
    doubtful = quantity in (None, "voltage") or (ROLES[role].quantity, quantity) == ("force", "acceleration")
    return role if doubtful or quantity == ROLES[role].quantity else None


def _chosen(
    source: str, channels: Sequence[FileChannel], options: ImportOptions, wanted_roles: Collection[str]
) -> dict[str, FileChannel]:
    chosen: dict[str, FileChannel] = {}
    for role, choice in options.columns.items():
        if role == TIME or choice.name == NO_COLUMN:
            continue
        if role not in wanted_roles:
            raise InputError(
                "[The Columns choice](option:columns) {role}: this analysis has no such role.",
                "Use one of: {roles}.",
                role=role,
                roles=role_list([TIME, *wanted_roles]),
            )
        found = matching(channels, choice.name)
        if not found:
            raise not_found(source, role, choice, channels)
        if len(found) > 1:
            raise _several(source, role, found)
        if found[0] in chosen.values():
            raise InputError(
                "[The Columns choice](option:columns) gives {name!r} two roles.",
                "Give each role its own column.",
                name=found[0].name,
            )
        chosen[role] = found[0]
    return chosen


def _several(source: str, role: str, channels: Sequence[FileChannel]) -> InputError:
    return InputError(
        "{source} has several columns that could be {role}: {channels}.",
        "Choose one with [the Columns choice](option:columns) {role}=NUMBER.",
        source=source,
        role=role,
        channels=listed(channels),
    )


def _found(source: str, role: str, named: list[FileChannel], warnings: list[str]) -> FileChannel | None:
    found = (
        [channel for channel in named if channel.role]
        or [channel for channel in named if quantity_of(channel.unit) != "voltage"]
        or named
    )
    if len(found) > 1:
        raise _several(source, role, found)
    if found and not (found[0].role or is_usual(found[0].name, role) or is_code(found[0].label)):
        warnings.append(
            Message(
                "Column {column} is taken as {role}. "
                "If it is not, give [the Columns choice](option:columns) {role}=none.",
                column=listed(found),
                role=role,
            )
        )
    return found[0] if found else None


def _in_known_unit(
    source: str, channel: FileChannel, role: str, given: str, warnings: list[str]
) -> FileChannel:
    quantity = ROLES[role].quantity
    symbol = unit_symbol(given or channel.unit)
    if symbol is None or FILE_UNITS[symbol].quantity != quantity:
        column = Message(
            "{source}: column {number} {name!r}", source=source, number=channel.number, name=channel.name
        )
        raise InputError(
            Message("{column} has no unit.", column=column)
            if not channel.unit
            else Message(
                "{column} is in g, which is ambiguous: grams of mass (gf, as a force), or an acceleration.",
                column=column,
            )
            if symbol == "g" and quantity == "force"
            else Message(
                "{column} is in {unit!r}, which is no known unit of {quantity}.",
                column=column,
                unit=channel.unit,
                quantity=quantity,
            ),
            "Give [the Columns choice](option:columns) {role}={number}:UNIT, with one of: {units}; "
            "or leave it out with [the Columns choice](option:columns) {role}=none.",
            role=role,
            number=channel.number,
            units=spellings_of(quantity),
        )
    if given and unit_symbol(channel.unit) not in (None, symbol):
        warnings.append(
            Message(
                "{name!r} is read in {symbol}, as [the Columns choice](option:columns) says; "
                "the file says {unit}.",
                name=channel.name,
                symbol=symbol,
                unit=channel.unit,
            )
        )
    if not given and fold(channel.unit) in ("kg", "lb", "lbs"):
        warnings.append(
            Message(
                "{name!r} is in {unit}, and is read as a force in {symbol}.",
                name=channel.name,
                unit=channel.unit,
                symbol=symbol,
            )
        )
    if symbol in UNITS:
        return replace(channel, role=role, unit=symbol)
    return replace(
        channel, role=role, unit=units_of(quantity)[0], values=channel.values * FILE_UNITS[symbol].in_si
    )


def _in_order(source: str, channel: FileChannel, warnings: list[str]) -> FileChannel:
    time_s = channel.time_s
    if (time_s[1:] > time_s[:-1]).all():
        return channel
    if (time_s[1:] < time_s[:-1]).all():
        warnings.append(Message("The rows run from the newest to the oldest, and are read in reverse."))
        return replace(channel, time_s=time_s[::-1], values=channel.values[::-1])
    rising = np.concatenate([[True], time_s[1:] > np.maximum.accumulate(time_s)[:-1]])
    count = np.count_nonzero(~rising)
    if count > max(1, _MOST_DISORDER * len(time_s)):
        raise InputError(
            "{source}: the time is repeated or goes backward in {count} of {rows} rows, first after "
            "{time_s:.10g} s.",
            "If the samples are evenly spaced, give [the sample rate](option:rate_hz HZ); "
            "if the file holds several tests, split it.",
            source=source,
            count=count,
            rows=len(time_s),
            time_s=time_s[np.argmin(rising) - 1],
        )
    warnings.append(
        Message(
            "Rows whose time is repeated or goes backward are left out of the analysis: {count}.", count=count
        )
    )
    return replace(channel, time_s=time_s[rising], values=channel.values[rising])


def _unused(channels: Sequence[FileChannel], open_roles: Sequence[str]) -> list[str]:
    unused = [channel for channel in channels if not channel.role and _could_be(channel, open_roles)]
    if not unused:
        return []
    return [
        Message(
            "These columns have no known role, and are not used: {unused}. "
            "Give one with [the Columns choice](option:columns).",
            unused=listed(unused, 8),
        )
    ]


def _could_be(channel: FileChannel, open_roles: Sequence[str]) -> bool:
    of_its_part = roles_of_its_part(channel.code or channel.name)
    return any(
        (role in of_its_part if of_its_part else not _is_optional(role))
        and (not channel.unit or quantity_of(channel.unit) == ROLES[role].quantity)
        for role in open_roles
    )
