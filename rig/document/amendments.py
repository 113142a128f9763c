"""A run's amendments, as people read them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from rig.document.blocks import Cell, Chapter, Column, Remark, Table, moment, number
from rig.document.presentation import NOT_STATED, setting_text
from rig.model.assessment import plus_minus
from rig.model.figure import Figure, Figures
from rig.model.message import Message, joined, key_in_words
from rig.model.particulars import FIELDS
from rig.storage.amendments import Amendment, Change

_COLUMNS = (
    Column(Message("Entry"), 1),
    Column(Message("Was"), 0.9),
    Column(Message("Now"), 0.9),
    Column(Message("When"), 1.1),
    Column(Message("By"), 1),
    Column(Message("Reason"), 1.6),
)


def amendments_chapter(amendments: Sequence[Amendment], figures: Figures[Any]) -> Chapter:
    rows: list[list[Cell]] = []
    for one in amendments:
        for place, change in enumerate(one.changes):
            told = ["", "", ""] if place else [moment(one.made), one.by or NOT_STATED, one.reason]
            rows.append([*_in_words(change, figures), *told])
        rows += ([*row, "", "", ""] for row in _replaced(one, figures))
    remark = Remark(Message("Names are as they were typed, and are not authenticated."))
    return Chapter(Message("Amendments"), [Table(_COLUMNS, rows), remark] if rows else [], "main")


def _in_words(change: Change, figures: Figures[Any]) -> list[str]:
    figure = next((one for one in figures if change.setting and one.name == change.key), None)
    if change.setting and not figure:
        return [
            setting_label(change.setting, change.new),
            *(_setting(change.key, one) for one in (change.old, change.new)),
        ]
    named = figure or FIELDS.get(change.key)  # one that a later release added has only its key
    return [named.label if named else change.key, _value(change.old, figure), _value(change.new, figure)]


def setting_label(setting: str, value: Any) -> str:
    """A yes or no says little without its section."""
    return key_in_words(setting if isinstance(value, bool) else setting.partition(".")[2]).capitalize()


def _setting(key: str, value: Any) -> str:
    if isinstance(value, list):
        return joined((setting_text(key, one) for one in value), ", ")
    return setting_text(key, value)


def _replaced(amendment: Amendment, figures: Figures[Any]) -> Iterator[list[str]]:
    """The measured figures of the result that it replaced, beside the new ones."""
    both = amendment.old_figures, amendment.new_figures
    for figure in figures:
        if figure.uncertainty and any(figure.name in one for one in both):
            yield [figure.label, *(_measured(figure, one) for one in both)]


def _measured(figure: Figure[Any], values: Mapping[str, float]) -> str:
    if figure.name not in values:
        return Message("none")
    return plus_minus(values[figure.name], values.get(figure.uncertainty, 0.0))


def _value(value: Any, figure: Figure[Any] | None) -> str:
    if value in (None, ""):
        return NOT_STATED
    if figure and figure.numeric:  # in full, or a small correction would show as none
        return number(value, ".10g", figure.unit)
    return figure.text(value) if figure else str(value)
