"""What keeps a figure from being known, and how a person is told."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from rig.model.figure import Figure
from rig.model.message import Message, joined
from rig.model.recording import Floats, Span, spans_where
from rig.model.roles import ROLES, role_named

Kind = Literal["gap", "clipped", "rate", "cut", "stuck", "sign"]

MOST_LISTED = 3
_REMEDIES: dict[Kind, str] = {
    "gap": Message(
        "Check the device's link and the computer's load, or the file's export, before the next test."
    ),
    "clipped": Message("Check the sensor's mounting, or fit one with a wider range."),
    "rate": Message("Record faster."),
    "cut": "",
    "stuck": "",
    "sign": "",
}
_FLAT_SAMPLES = 5
_NOISELESS = 1e-5  # of the peak


class MissingError(Exception):
    """A figure cannot be given. `kind` is the fault in the data, if there is one."""

    def __init__(self, reason: str, kind: Kind | None = None) -> None:
        super().__init__(reason)
        self.reason = reason
        self.kind = kind


class Flaw(NamedTuple):
    kind: Literal["gap", "clipped"]
    role: str
    span: Span

    def as_error(self) -> MissingError:
        return MissingError(_describe([self]), self.kind)


def no_channel(role: str) -> MissingError:
    return MissingError(Message("There is no channel for {role}.", role=role_named(role)))


def flat_tops(time_s: Floats, values: Floats) -> list[Span]:
    """Where a noisy signal piles up at its very extreme, as it does at the end of a sensor's range."""
    spans: list[Span] = []
    peak = float(np.abs(values).max())
    for signed in (values, -values):
        top = signed.max()
        flat = signed == top
        if top < peak / 4 or (count := int(flat.sum())) < _FLAT_SAMPLES or len(values) - count < 20:
            continue
        others = signed[~flat]
        # A computed pulse is flat by design, and a coarse converter dwells on the next few steps too.
        roughness = float(np.median(np.abs(np.diff(others, 4))))
        next_steps = np.unique(others, return_counts=True)[1][-4:]
        if _NOISELESS * peak < roughness < top and count > next_steps.sum():
            spans += spans_where(flat, time_s)
    return spans


def flaw_warnings(flaws: Sequence[Flaw], voided: Mapping[Figure[Any], MissingError]) -> list[str]:
    """One warning for each kind of fault, with the figures that it costs."""
    warnings: list[str] = []
    for kind, remedy in _REMEDIES.items():
        lost = {figure: error for figure, error in voided.items() if error.kind == kind}
        found = [flaw for flaw in flaws if flaw.kind == kind]
        reasons = [_describe(found)] if found else list(dict.fromkeys(e.reason for e in lost.values()))
        if reasons:
            labels = [figure.label for figure in lost if figure.listed] or [figure.label for figure in lost]
            cost = Message("That voids {lost}.", lost=labels) if lost else Message("No figure is touched.")
            warnings.append(joined([*reasons, cost, remedy]))
    return warnings


def _describe(flaws: list[Flaw]) -> str:
    nouns, spans = (
        list(dict.fromkeys(ROLES[flaw.role].noun for flaw in flaws)),
        _merged(flaw.span for flaw in flaws),
    )
    roles = joined(nouns[:MOST_LISTED], ", ")
    if len(nouns) > MOST_LISTED:
        roles = Message("{roles} and {count} more", roles=roles, count=len(nouns) - MOST_LISTED)
    times = joined(
        (Message("from {start_s:.4f} to {end_s:.4f} s", **span._asdict()) for span in spans[:MOST_LISTED]),
        ", ",
    )
    if len(spans) > MOST_LISTED:
        times = Message(
            "{times} and in {count} more place",
            "{times} and in {count} more places",
            times=times,
            count=len(spans) - MOST_LISTED,
        )
    if flaws[0].kind == "gap":
        return Message("There is a gap in the {roles}, {times}.", roles=roles, times=times)
    return Message(
        "A sensor clipped at the end of its range: the {roles}, {times}.", roles=roles, times=times
    )


def _merged(spans: Iterable[Span]) -> list[Span]:
    merged: list[Span] = []
    for span in sorted(spans):
        if merged and span.start_s <= merged[-1].end_s + 1e-3:
            merged[-1] = Span(merged[-1].start_s, max(merged[-1].end_s, span.end_s))
        else:
            merged.append(span)
    return merged
