"""Regulations and dummies, as regulations.toml and dummies.toml hold them."""

from collections.abc import Collection, Iterable
from typing import Annotated, Literal, Self, TypeVar

from pydantic import Field, StrictBool, model_validator

from rig.config.common import Count, NotNegative, Number, Positive, Section, WrongKey
from rig.model.message import Message, joined
from rig.model.roles import ROLES
from rig.sled.figures import FIGURES

_BASES = {
    "read": Message("read in the text"),
    "inferred": Message("inferred"),
    "ours": Message("this limit is ours"),
    "changed": Message("changed by the lab"),
}


class Sourced(Section):
    source: str = ""
    basis: Literal["", "read", "inferred", "ours", "changed"] = ""  # the last is set by the program
    verified: StrictBool = False  # by the lab, against the standard's own text

    @property
    def unverified(self) -> bool:
        return not (self.verified or self.basis == "read")

    @property
    def citation(self) -> str:
        checked = Message("verified by the lab") if self.verified and self.basis else ""
        doubt = Message("unverified") if self.unverified else ""
        return joined([self.source or Message("the lab's own"), _BASES.get(self.basis), checked, doubt], "; ")


SourcedT = TypeVar("SourcedT", bound=Sourced)


class Limit(Sourced):
    least: Number | None = None
    most: Positive | None = None

    @model_validator(mode="after")
    def _something_fits(self) -> Self:
        if self.least is not None and self.most is not None and self.least >= self.most:
            raise WrongKey("least", "{key} is not below the most, {most:g}.", "Check both.", most=self.most)
        return self

    def is_within(self, other: "Limit") -> bool:
        """Whether it allows nothing that the other does not."""
        low = other.least is None or (self.least is not None and self.least >= other.least)
        return low and (other.most is None or (self.most is not None and self.most <= other.most))

    @property
    def is_bounded(self) -> bool:
        return self.least is not None or self.most is not None


class Clause(Limit):
    """One of a regulation's limits."""

    figure: str
    dummies: list[str] = []  # empty: all
    restraints: list[str] = []
    required: StrictBool = True
    covers: str = ""

    @model_validator(mode="after")
    def _bounds_a_figure(self) -> Self:
        require_figure("figure", self.figure)
        if FIGURES.limitable[self.figure].numeric and not self.is_bounded:
            raise WrongKey("most", "{key} is missing.", "Give the limit a most, a least, or both.")
        return self


class Window(Sourced):
    ms: Positive  # after T0


class Trolley(Sourced):
    least_kg: Positive


class Regulation(Section):
    edition: str
    dummies: list[str] = []  # empty: it needs none
    usual_dummy: str = ""
    restraints: dict[str, str] = {}  # each with its description; empty: it tells none apart
    severe_test_counts: Sourced | None = None  # one that was too fast or too hard, if the specimen passes
    window: Window | None = None
    trolley: Trolley | None = None
    cfc: dict[str, Count] = {}  # by role, where it is not the usual class
    limits: list[Clause] = []

    @model_validator(mode="after")
    def _names_are_known(self) -> Self:
        """A misspelt name would leave a limit out unnoticed."""
        require_known("cfc", self.cfc, [name for name, role in ROLES.items() if role.on_specimen])
        require_known("usual_dummy", filter(None, [self.usual_dummy]), self.dummies)
        for place, clause in enumerate(self.limits):
            require_known(f"limits.{place}.dummies", clause.dummies, self.dummies)
            require_known(f"limits.{place}.restraints", clause.restraints, self.restraints)
        return self


class NijIntercepts(Section):
    tension_n: Positive
    compression_n: Positive
    flexion_nm: Positive
    extension_nm: Positive


class Dummy(Section):
    label: str = ""
    iso_code: Annotated[str, Field(pattern=r"^[A-Z0-9]{2}$")] = "00"
    judged_as: str = ""
    condyle_mm: NotNegative | None = None
    chest_depth_mm: Positive | None = None
    nij: NijIntercepts | None = None


def require_figure(key: str, name: str) -> None:
    if name not in (known := FIGURES.limitable):
        raise WrongKey(key, "{key} is no figure.", "Use one of: {known}.", known=known)


def require_known(key: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            remedy = "Use one of: {known}." if known else "List it for the whole regulation first."
            raise WrongKey(key, "{key} names {name!r}, which is not known.", remedy, name=name, known=known)
