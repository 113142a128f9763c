"""What a person says of a sled test: the form that its regulation asks for."""

from collections.abc import Iterator, Mapping
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple

from rig.config.loading import Overrides, validate
from rig.console.jobs.planning import fitted
from rig.console.jobs.plots import as_bytes
from rig.console.jobs.sources import FileSource, Source
from rig.model.errors import InputError
from rig.model.figure import Figure
from rig.model.message import Message, joined
from rig.sled.analysis.comparing import Bounds
from rig.sled.config import USUAL_RESTRAINT, SledConfig
from rig.sled.figures import IMPACT_SPEED
from rig.sled.findings import FINDINGS
from rig.sled.regulations import Clause
from rig.sled.rules import Rules
from rig.sled.setup import SledSetup, choices

_CHOICES = {
    "corridor": "pulse.corridor",
    "dummy": "specimen.dummy",
    "restraint": "specimen.restraint",
    "sled_type": "sled.type",
}
_SLED_TYPES = {"acceleration": Message("Acceleration"), "deceleration": Message("Deceleration")}


class Question(NamedTuple):
    name: str
    label: str
    numeric: bool
    limit: str
    covers: str
    source: str


def sheet(source: Source, chosen: Mapping[str, str]) -> bytes:
    """The form for the choices so far. `standing` has what holds until a person says otherwise."""
    standing = _standing(source)
    load = partial(_with, standing)
    config, _, replaced = fitted(
        SledSetup(), load, {key: chosen[name] for name, key in _CHOICES.items() if name in chosen}
    )
    offers = choices(config) | {"sled_type": _SLED_TYPES}
    return as_bytes(
        {
            "standing": _chosen(standing) | _entered(standing),
            "chosen": _chosen(config),
            "replaced": replaced,
            "offers": {name: list(labels.items()) for name, labels in offers.items()},
            "questions": [one._asdict() for one in _questions(config)],
        }
    )


def _standing(source: Source) -> SledConfig:
    config = source.config()
    if not isinstance(config, SledConfig):
        raise InputError("Only a sled test has findings.", "Open a sled test.")
    if not isinstance(source, FileSource):
        return config
    # As in its analysis, a file has no corridor, and only an export has a dummy and a restraint.
    unknown = {} if source.is_an_export else {"specimen.dummy": "", "specimen.restraint": USUAL_RESTRAINT}
    return _with(config, {"pulse.corridor": "", **unknown, **source.rig.overrides})


def _with(config: SledConfig, overrides: Overrides) -> SledConfig:
    return validate(SledConfig, config.as_stored(), Message("The config"), overrides)


def _chosen(config: SledConfig) -> dict[str, str]:
    return {name: attrgetter(key)(config) for name, key in _CHOICES.items()}


def _entered(config: SledConfig) -> dict[str, str]:
    """As a person would type them."""
    return {
        name: f"{value:.12g}" if FINDINGS[name].numeric else "yes" if value else "no"
        for name, value in config.findings.items()
        if value is not None
    }


def _questions(config: SledConfig) -> Iterator[Question]:
    """One that was entered stays on the form, so that it can be withdrawn."""
    rules = Rules(config)
    for name, figure in FINDINGS.items():
        if requirement := rules.requirements.get(name):
            clause = requirement.lenient
            limit = _limit(figure, clause, requirement.strict)
            yield Question(name, _label(figure), figure.numeric, limit, _covers(clause), clause.citation)
        elif figure is IMPACT_SPEED and rules.decelerates:
            yield Question(name, _label(figure), True, Message("Without it, Δv counts."), "", "")
        elif config.findings.get(name) is not None:
            yield Question(name, _label(figure), figure.numeric, Message("No limit applies."), "", "")


def _label(figure: Figure[Any]) -> str:
    return joined([figure.label, figure.unit], ", ")


def _covers(clause: Clause) -> str:
    if FINDINGS[clause.figure].numeric:
        return clause.covers and Message("It covers {covers}.", covers=clause.covers)
    return Message("Yes means that {covers}.", covers=clause.covers or Message("nothing broke or unlocked"))


def _limit(figure: Figure[Any], lenient: Clause, strict: Clause) -> str:
    if not figure.numeric:
        return ""
    widest, narrowest = (Bounds(one.least, one.most).worded(figure) for one in (lenient, strict))
    limit = (
        Message("Limit: {limit}.", limit=widest)
        if widest == narrowest
        else Message("Limit: {narrowest}, or {widest} for another dummy.", narrowest=narrowest, widest=widest)
    )
    return joined([limit, "" if strict.required else Message("It may be left out.")])
