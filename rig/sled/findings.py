"""Findings: what no channel measures, and a person enters. A test keeps them in its config."""

import math
from collections.abc import Mapping
from typing import Any

from rig.config.common import WrongKey
from rig.model.errors import InputError
from rig.model.figure import Figure
from rig.model.message import Message
from rig.sled.figures import FIGURES

FINDINGS: dict[str, Figure[Any]] = {figure.name: figure for figure in FIGURES if figure.entered}

_ANSWERS = {"yes": True, "no": False, "true": True, "false": False}
# Measured from a point of the bench, so never this small: such a number is in metres or centimetres.
_LEAST = {"head_excursion_mm": 100.0, "head_height_mm": 100.0, "knee_excursion_mm": 100.0}
_MOST = {"mm": 5000.0, "°": 180.0, "km/h": 200.0}


def judging_overrides(
    dummy: str | None = None,
    restraint: str | None = None,
    findings: Mapping[str, str] = {},
    window_ms: float | None = None,
) -> dict[str, Any]:
    """By config key, those that are given."""
    names = {"specimen.dummy": dummy, "specimen.restraint": restraint}
    chosen: dict[str, Any] = {key: name.strip() for key, name in names.items() if name is not None}
    return (
        chosen
        | ({} if window_ms is None else {"specimen.window_ms": window_ms})
        | finding_overrides(findings)
    )


def finding_overrides(typed: Mapping[str, str]) -> dict[str, float | bool | None]:
    """By config key. An empty text withdraws the finding."""
    return {f"findings.{name}": _parsed(name, text.strip()) for name, text in typed.items()}


def _parsed(name: str, text: str) -> float | bool | None:
    if name not in FINDINGS:
        raise InputError(
            "There is no finding {name!r}.", "Use one of: {known}.", name=name[:40], known=FINDINGS
        )
    if not text:
        return None
    value: float | bool | None = _ANSWERS.get(text.lower())
    if FINDINGS[name].numeric:
        try:
            value = float(text)
        except ValueError:
            value = None
    if remedy := _remedy(name, value):
        raise InputError("{label} cannot be {text!r}.", remedy, label=FINDINGS[name].label, text=text[:40])
    return value


def check_findings(findings: Mapping[str, Any]) -> None:
    for name, value in findings.items():
        if name not in FINDINGS:
            raise WrongKey(f"findings.{name}", "{key} is no finding.", "Use one of: {known}.", known=FINDINGS)
        if value is not None and (remedy := _remedy(name, value)):
            raise WrongKey(f"findings.{name}", "{key} is {value!r}.", "{remedy}", value=value, remedy=remedy)


def _remedy(name: str, value: Any) -> str | None:
    figure = FINDINGS[name]
    if not figure.numeric:
        return None if isinstance(value, bool) else Message("Answer yes or no.")
    least, most = _LEAST.get(name, 0.0), _MOST.get(figure.unit, math.inf)
    if type(value) in (int, float) and least <= value <= most:
        return None
    return Message(
        "Give it in {unit}, as a number from {least:g} to {most:g} with a decimal point and no unit.",
        unit=figure.unit,
        least=least,
        most=most,
    )
