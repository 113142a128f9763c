"""Calibrations as blocks."""

from collections.abc import Iterable, Mapping
from typing import Any

from rig.document.blocks import Badge, Cell, Pairs, Table, moment, number
from rig.model.message import Message

_Row = Mapping[str, Any]


def status_table(channels: Iterable[_Row]) -> Table:
    """Of the rows of `calibration_status`."""
    return Table(
        [
            Message("Channel"),
            Message("Serial"),
            Message("Scale"),
            Message("Offset"),
            Message("Uncertainty"),
            Message("From"),
            Message("Due"),
        ],
        [
            [
                row["channel"],
                row["serial"],
                number(row["scale"], ".6g", row["unit"]),
                number(row["offset"], ".6g"),
                number(row["uncertainty_pct"], ".2g", "%"),
                Message("calibration of {made}", made=row["made"][:10]) if row["made"] else Message("config"),
                _due(row),
            ]
            for row in channels
        ],
    )


def _due(row: _Row) -> Cell:
    if row["overdue"]:
        return Badge(Message("{due}, OVERDUE", due=row["due"]), "bad")
    return row["due"] or Message("no date")


def records_table(records: Iterable[_Row]) -> Table:
    return Table(
        [Message("Made"), Message("Channel"), Message("Operator"), Message("Record")],
        [
            [moment(one["made"]), one["data"]["sensor"]["channel"], one["operator"], _gist(one["data"])]
            for one in records
        ],
    )


def _gist(data: _Row) -> str:
    if "reason" in data:
        return Message("withdrawn: {reason}", reason=data["reason"])
    gist = Message("scale {scale:.6g} ({pct:+.2f} %)", scale=data["scale"], pct=data["change_pct"])
    if reason := data["accepted_because"]:
        return Message("{gist}; doubtful, accepted: {reason}", gist=gist, reason=reason)
    return gist


def fit_blocks(fit: _Row) -> tuple[Table, Pairs]:
    unit = fit["unit"]
    points = Table(
        [
            Message("Load, {unit}", unit=unit),
            Message("The device reads"),
            Message("Residual, {unit}", unit=unit),
        ],
        [[number(value, ".6g") for value in point.values()] for point in fit["points"]],
    )
    scale = Message(
        "{scale:.6g} {unit} for each unit of the reading ({pct:+.2f} %)",
        scale=fit["scale"],
        unit=unit,
        pct=fit["change_pct"],
    )
    residual = Message("{pct:.2g} % of the largest load", pct=fit["worst_residual_pct"])
    uncertainty = Message("{pct:.2g} % of the reading", pct=fit["uncertainty_pct"])
    stored = Message("yes, and due again on {due}", due=fit["due"]) if fit["stored"] else Message("no")
    return points, Pairs(
        [
            (Message("Scale"), scale),
            (Message("Offset"), number(fit["offset"], ".6g")),
            (Message("Worst residual"), residual),
            (Message("Standard uncertainty"), uncertainty),
            (Message("Stored"), stored),
        ]
    )
