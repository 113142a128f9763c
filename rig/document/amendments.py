"""A run's amendments, as people read them."""

from collections.abc import Sequence
from typing import Any

from rig.document.blocks import Cell, Chapter, Column, Remark, Table, moment, number
from rig.document.presentation import NOT_STATED
from rig.model.figure import Figure, Figures
from rig.model.message import Message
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
    remark = Remark(Message("Names are as they were typed, and are not authenticated."))
    return Chapter(Message("Amendments"), [Table(_COLUMNS, rows), remark] if rows else [], "main")


def _in_words(change: Change, figures: Figures[Any]) -> list[str]:
    figure = next((one for one in figures if change.setting and one.name == change.key), None)
    named = figure or FIELDS.get(change.key)  # one that a later release added has only its key
    return [named.label if named else change.key, _value(change.old, figure), _value(change.new, figure)]


def _value(value: Any, figure: Figure[Any] | None) -> str:
    if value in (None, ""):
        return NOT_STATED
    if figure and figure.numeric:  # in full, or a small correction would show as none
        return number(value, ".10g", figure.unit)
    return figure.text(value) if figure else str(value)
