"""What one test is judged by: its corridor and regulation, for its dummy and its kind of restraint."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from rig.model.errors import InputError
from rig.model.figure import Figure
from rig.model.message import Message, joined
from rig.sled.config import USUAL_RESTRAINT, SledConfig
from rig.sled.figures import FIGURES, INTACT, ROOM, SPECIMEN
from rig.sled.regulations import Clause, Limit, Regulation, Sourced, SourcedT

_NO_REGULATION = Regulation(edition="")


class Requirement(NamedTuple):
    """Where the dummy is not known, a value fails by the most lenient limit and passes by the strictest."""

    lenient: Clause
    strict: Clause

    @property
    def figure(self) -> Figure[Any]:
        return FIGURES.limitable[self.lenient.figure]

    @property
    def required(self) -> bool:
        return self.strict.required


class Rules:
    """`corridor` names one of the config's. None takes the config's own choice, and "" judges by none."""

    regulation: Regulation
    dummy_name: str
    restraint: str

    def __init__(self, config: SledConfig, corridor: str | None = None) -> None:
        self.name = config.pulse.corridor if corridor is None else corridor
        if self.name and self.name not in config.corridors:
            raise InputError(
                "There is no corridor {name!r}.",
                "Use one of: {corridors}; or add it to corridors.toml.",
                name=self.name,
                corridors=config.corridors,
            )
        self.corridor = config.corridors.get(self.name)
        self.regulation = config.regulations.get(
            self.corridor.regulation if self.corridor else "", _NO_REGULATION
        )
        self.dummy_name = config.specimen.dummy or self.regulation.usual_dummy
        self.dummy = config.dummies.get(self.dummy_name)
        self.restraint = config.specimen.restraint
        self.decelerates = config.sled.type == "deceleration"
        self._chosen_window_ms = config.specimen.window_ms
        if self.regulation.restraints and self.restraint not in self.regulation.restraints:
            raise InputError(
                "{edition} has no limits for a restraint of the kind {restraint!r}.",
                "Give [the kind of restraint](option:restraint) as one of: {kinds}.",
                edition=self.regulation.edition,
                restraint=self.restraint,
                kinds=self.regulation.restraints,
            )

    @property
    def window_ms(self) -> float | None:
        """After T0. None: the whole recording."""
        window = self.regulation.window
        return self._chosen_window_ms or (window.ms if window else None)

    @property
    def dummy_label(self) -> str:
        return (self.dummy.label if self.dummy else "") or self.dummy_name

    @property
    def restraint_label(self) -> str:
        """Empty where nothing depends on it, and it was not chosen."""
        unlisted = "" if self.restraint == USUAL_RESTRAINT else self.restraint
        return self.regulation.restraints.get(self.restraint, unlisted)

    @property
    def _judged_as(self) -> str | None:
        """The regulation's dummy that this one is."""
        names = (self.dummy_name, self.dummy.judged_as if self.dummy else "")
        return next((name for name in names if name in self.regulation.dummies), None)

    @property
    def dummy_problem(self) -> str | None:
        """Why the limits cannot be told, if they depend on a dummy."""
        if not self.regulation.dummies or self._judged_as:
            return None
        if self.dummy is None:
            cause = Message("No dummy is named.")
        else:
            cause = Message(
                "{edition} has no limits for the dummy {dummy}.",
                edition=self.regulation.edition,
                dummy=self.dummy_name,
            )
        known = Message("The regulation's dummies are: {known}.", known=self.regulation.dummies)
        return joined([cause, known])

    def cited(self, part: SourcedT) -> SourcedT:
        """A part of the regulation names only its section."""
        return part.model_copy(update={"source": joined([self.regulation.edition, part.source], ", ")})

    @cached_property
    def requirements(self) -> dict[str, Requirement]:
        """By the figure's name."""
        if self.corridor is None:
            return {}
        found = dict(self._of_the_regulation())
        for name, limit in self._of_the_lab():
            if limit.is_bounded or not FIGURES.limitable[name].numeric:
                required = FIGURES.limitable[name].section is not ROOM
                clause = Clause.model_construct(figure=name, required=required, **limit.model_dump())
                found[name] = Requirement(clause, clause)
            elif name in found:  # the lab has only verified it
                update = limit.model_dump(exclude_unset=True, exclude_defaults=True)
                found[name] = Requirement(*(one.model_copy(update=update) for one in found[name]))
        if any(one.figure.section is SPECIMEN for one in found.values()):
            unbroken = Clause(figure=INTACT.name, required=False, verified=True)  # whatever else is asked
            found.setdefault(INTACT.name, Requirement(unbroken, unbroken))
        return found

    def _of_the_regulation(self) -> Iterator[tuple[str, Requirement]]:
        limits = [
            one for one in self.regulation.limits if self.restraint in (one.restraints or [self.restraint])
        ]
        for name in dict.fromkeys(one.figure for one in limits):
            candidates = [self._judged_as or ""]
            if not self._judged_as and FIGURES.limitable[name].section is SPECIMEN:
                candidates += self.regulation.dummies
            fitting = (
                [one for one in limits if one.figure == name and dummy in (one.dummies or [dummy])]
                for dummy in candidates
            )
            if clauses := sorted((self.cited(those[-1]) for those in fitting if those), key=_leniency):
                yield name, Requirement(clauses[-1], clauses[0])

    def _of_the_lab(self) -> Iterator[tuple[str, Limit]]:
        assert self.corridor
        yield from self.corridor.limits.items()
        if room := self.corridor.room:
            source = room.model_dump(include=set(Sourced.model_fields))
            windows = {"temperature_c": room.temperature_c, "humidity_pct": room.humidity_pct}
            for name, window in windows.items():
                if window or not any(windows.values()):
                    least, most = window or (None, None)
                    yield name, Limit.model_construct(least=least, most=most, **source)

    @property
    def judges_the_specimen(self) -> bool:
        return any(one.figure.section is SPECIMEN and one.required for one in self.requirements.values())


def _leniency(clause: Clause) -> tuple[float, float]:
    return float("inf") if clause.most is None else clause.most, -(clause.least or 0.0)
