"""The belts and the dummy as they read just now, in a few lines of a terminal."""

from collections.abc import Iterable, Mapping
from typing import Any

from rig.cli.voice import VOICE
from rig.model.message import Message
from rig.model.roles import DUMMY_PARTS, PLOT_TITLES, ROLES, axes_of

_CELL, _GAP = 37, "   "  # two cells fit 80 columns

Shown = Mapping[str, Any]


def specimen_lines(values: Iterable[Shown], width: int) -> list[str]:
    """`values` are a run's view's. The axes of one sensor share a cell."""
    by_role = {shown["role"]: shown for shown in values}
    sensors: dict[str, dict[str, Shown]] = {}
    for name, role in ROLES.items():
        if role.on_specimen and name in by_role:
            stem, _, axis = name.rpartition("_")
            if name in axes_of(stem):
                label = DUMMY_PARTS[role.part].label if role.part else PLOT_TITLES[role.plot]
                sensors.setdefault(label, {})[axis] = by_role[name]
            else:
                sensors[role.label] = {"": by_role[name]}
    cells = [_cell(VOICE.say(label), _readings(axes)) for label, axes in sensors.items()]
    abreast = max(1, (width + len(_GAP)) // (_CELL + len(_GAP)))
    return [_GAP.join(cells[first : first + abreast]) for first in range(0, len(cells), abreast)]


def _readings(axes: Mapping[str, Shown]) -> str:
    if all(shown["value"] is None for shown in axes.values()):
        return VOICE.say(Message("no reading"))
    numbers = (f"{axis} {_number(shown)}" for axis, shown in axes.items())
    return f"{' '.join(numbers)} {next(iter(axes.values()))['unit']}".lstrip()


def _number(shown: Shown) -> str:
    """With room for a sign, so that noise does not shake the line."""
    places = ROLES[shown["role"]].live_places or 0
    text = "?" if shown["value"] is None else f"{shown['value']:z.{places}f}"
    return text.rjust(3 + places if places else 2)


def _cell(label: str, readings: str) -> str:
    """The label gives way to the readings."""
    room = max(0, _CELL - len(readings) - 1)
    return f"{label[:room]:<{room}} {readings}"
