"""What keeps a figure from being known, and how a person is told."""

from collections.abc import Iterable, Mapping
from typing import Literal, NamedTuple

import numpy as np

from rig.model.message import Message
from rig.model.recording import Floats, Span, spans_where
from rig.model.roles import ROLES

Kind = Literal["gap", "clipped", "rate", "cut", "stuck"]

MOST_LISTED = 3
_REMEDIES: dict[Kind, str] = {
    "gap": Message(
        "Check the device's link and the computer's load, or the file's export, before the next test."
    ),
    "clipped": Message("Check the sensor's mounting, or fit one with a wider range."),
    "rate": Message("Record faster."),
    "cut": "",
    "stuck": "",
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


def named(role: str) -> str:
    """A role's label, for the middle of a sentence."""
    return ROLES[role].label.lower()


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


def flaw_warnings(flaws: Iterable[Flaw], voided: Mapping[str, MissingError]) -> list[str]:
    """One warning for each kind of fault, with the figures that it costs."""
    warnings = []
    for kind, remedy in _REMEDIES.items():
        lost = {key: error for key, error in voided.items() if error.kind == kind}
        found = [flaw for flaw in flaws if flaw.kind == kind]
        reasons = [_describe(found)] if found else list(dict.fromkeys(e.reason for e in lost.values()))
        if reasons:
            cost = Message("That voids {lost}.", lost=lost) if lost else Message("No figure is touched.")
            warnings.append(" ".join([*reasons, cost, remedy]).strip())
    return warnings


def _describe(flaws: list[Flaw]) -> str:
    names = list(dict.fromkeys(named(flaw.role) for flaw in flaws))
    roles = ", ".join(names[:MOST_LISTED])
    if len(names) > MOST_LISTED:
        roles += Message(" and {count} more", count=len(names) - MOST_LISTED)
    spans = _joined(flaw.span for flaw in flaws)
    times = ", ".join(
        Message("from {start_s:.4f} to {end_s:.4f} s", start_s=span.start_s, end_s=span.end_s)
        for span in spans[:MOST_LISTED]
    )
    if len(spans) > MOST_LISTED:
        times += Message(" and in {count} more places", count=len(spans) - MOST_LISTED)
    if flaws[0].kind == "gap":
        return Message("There is a gap in the {roles}, {times}.", roles=roles, times=times)
    return Message(
        "A sensor clipped at the end of its range: the {roles}, {times}.", roles=roles, times=times
    )


def _joined(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for span in sorted(spans):
        if joined and span.start_s <= joined[-1].end_s + 1e-3:
            joined[-1] = Span(joined[-1].start_s, max(joined[-1].end_s, span.end_s))
        else:
            joined.append(span)
    return joined
