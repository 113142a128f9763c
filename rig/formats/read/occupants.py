"""Keeps apart the dummies of one file, so that one's head is never joined to another's chest."""

from collections.abc import Collection, Sequence

from rig.formats.read.columns import FileChannel, listed
from rig.formats.read.names import occupant_of, roles_of_its_part
from rig.model.errors import InputError
from rig.model.message import Message, joined
from rig.model.roles import ROLES, role_list


def position_of(channel: FileChannel, role: str | None) -> str | None:
    """Of the dummy that it belongs to, where the file says."""
    if not (ROLES[role].on_specimen if role in ROLES else roles_of_its_part(channel.code or channel.name)):
        return None
    if channel.code:
        return occupant_of(channel.code)
    return None if channel.role else occupant_of(channel.label) or occupant_of(channel.name)


def known_position(source: str, typed: str, positions: Collection[str]) -> str:
    """As the file spells it."""
    if found := next((one for one in positions if one.casefold() == typed.strip().casefold()), None):
        return found
    raise InputError(
        "{source} has no dummy in the position {position!r}.",
        Message("Give [the occupant](option:occupant) as one of: {positions}.", positions=sorted(positions))
        if positions
        else Message(
            "Its channels name no position, so leave [the occupant](option:occupant) out. To choose "
            "among its columns, use [the Columns choice](option:columns)."
        ),
        source=source,
        position=typed[:40],
    )


def of_other_dummies(
    source: str,
    found: Sequence[tuple[str, FileChannel]],
    chosen: Sequence[tuple[str, FileChannel]],
    typed: str | None,
    warnings: list[str],
) -> tuple[str | None, list[FileChannel]]:
    """The position that is taken if there is a choice, and those of `found` that must then be left out.

    Each channel comes with its role: `found` by its name or code, `chosen` by the user.
    """
    found = [(role, channel) for role, channel in found if ROLES[role].on_specimen]
    held: dict[str, list[str]] = {}
    for role, channel in (*chosen, *found):
        if position := position_of(channel, role):
            held.setdefault(position, []).append(role)
    meant = {position for role, channel in chosen if (position := position_of(channel, role))}
    taken = None if typed is None else known_position(source, typed, held)
    if len(held) < 2:
        return None, []
    chosen_roles = {role for role, _ in chosen}
    found = [(role, channel) for role, channel in found if role not in chosen_roles]
    if taken is None and len(meant) == 1:
        (taken,) = meant
    if taken is None and found:
        raise _which(source, held)
    if len(mixed := meant | ({taken} if taken else set())) > 1:
        warnings.append(
            Message(
                "[The Columns choice](option:columns) joins the channels of different dummies: {positions}.",
                positions=sorted(mixed),
            )
        )
    if unplaced := [channel for role, channel in found if position_of(channel, role) is None]:
        warnings.append(
            Message(
                "These columns do not say which dummy they belong to, and are not used: {columns}. "
                "Give one with [the Columns choice](option:columns).",
                columns=listed(unplaced, 8),
            )
        )
    return taken, [channel for role, channel in found if position_of(channel, role) != taken]


def _which(source: str, held: dict[str, list[str]]) -> InputError:
    dummies = (
        Message("{position} ({roles})", position=position, roles=role_list(dict.fromkeys(roles)))
        for position, roles in sorted(held.items())
    )
    return InputError(
        "{source} holds several dummies, in the positions {dummies}.",
        "Say which one to take, as [the occupant {first}](option:occupant {first}).",
        source=source,
        dummies=joined(dummies, "; "),
        first=min(held),
    )
