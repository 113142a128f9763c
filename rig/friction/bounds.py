"""What a series shows of how low a lining's μ may be, and which of those bounds are in force."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from rig.friction.figures import FULL_SERIES, MAY_FLATTER
from rig.storage.evidence import SERIES, Evidence
from rig.storage.summary import CORRECTED_BY, Json

WITHDRAWN, CORRECTED = "series-withdrawn", "series-corrected"  # topics of the history's records

LOW_TRIAL = 0.95  # of its series' lower bound: a trial below that is not averaged away


def evidence_of(run: Json) -> dict[str, Any]:
    """From a synopsis. The first release stored no more than the static μ."""
    results = run.get("results") or {}
    if results.get("mu") is None:
        return {}
    evidence = {
        "lining": run["lining"],
        "condition": run["condition"],
        **_shown(results, "mu"),
        "trials": results.get("trials_used", 0),
        "completed": run["outcome"] == "completed",
    }
    if results.get("mu_sliding") is not None:
        evidence["sliding"] = {
            **_shown(results, "mu_sliding"),
            "trials": len(_counted(results, "mu_sliding")) if "trials" in results else evidence["trials"],
            "speed_m_s": results.get("sliding_speed_m_s"),
        }
    if doubts := results.get("doubts"):
        evidence["doubts"] = sorted(set(doubts))
    return evidence


def _counted(results: Json, key: str) -> list[Json]:
    trials = (one for one in results.get("trials", ()) if not (one.get("dropped") or one.get("bedding_in")))
    return [trial for trial in trials if trial.get(key) is not None]


def _shown(results: Json, key: str) -> dict[str, float]:
    lowest = min(_counted(results, key), key=lambda trial: trial[key], default=results)
    return {
        "mu": results[key] - (results.get(f"{key}_u95") or 0),
        "lowest_trial_mu": lowest[key],
        "lowest_trial_u95": lowest.get(f"{key}_u95") or 0,
    }


def _bound(shown: Json) -> float:
    if shown["lowest_trial_mu"] < LOW_TRIAL * shown["mu"]:
        return float(shown["lowest_trial_mu"] - shown["lowest_trial_u95"])
    return float(shown["mu"])


def unknown_evidence(run: Json) -> dict[str, Any]:
    """Of a series that may have shown any μ at all."""
    names = {key: run[key] for key in ("lining", "condition")}
    return {**names, **_shown({"mu": 0.0}, "mu"), "trials": 0, "completed": False}


def worse_of(*evidence: Json) -> dict[str, Any]:
    """For a series that has lost a correction: the lower of each bound, and no right to replace another."""
    shown = [one for one in evidence if one]
    sliding = [one["sliding"] for one in shown if "sliding" in one]
    lowest_sliding = {"sliding": min(sliding, key=_bound)} if sliding else {}
    return {**min(shown, key=_bound), **lowest_sliding, "completed": False, "lost": True} if shown else {}


def valid_series(account: Sequence[Evidence]) -> list[Evidence]:
    """Every one with a valid trial, however it ended, unless it is withdrawn."""
    withdrawn = {one.data["run"] for one in account if one.topic == WITHDRAWN}
    corrected = {one.data["run"]: one.data["evidence"] for one in account if one.topic == CORRECTED}
    return [
        one._replace(data=in_view_of(one.data, corrected.get(one.run, {})))
        for one in account
        if one.topic == SERIES and one.run not in withdrawn
    ]


def in_view_of(evidence: Json, corrected: Json) -> Json:
    """A series' evidence, given what its last correction is known to have shown."""
    missed = corrected.get(CORRECTED_BY, 0) > evidence.get(CORRECTED_BY, 0)
    return worse_of(evidence, corrected) if missed else evidence


class Bound(NamedTuple):
    series: Evidence
    sliding: bool = False
    passed_over: Evidence | None = None  # the last full series since, which could not replace it

    @property
    def shown(self) -> Json:
        shown: Json = self.series.data["sliding"] if self.sliding else self.series.data
        return shown

    @property
    def mu(self) -> float:
        return _bound(self.shown)


def bounds_of(series: Evidence) -> Iterator[Bound]:
    yield Bound(series)
    if "sliding" in series.data:
        yield Bound(series, sliding=True)


def lower_bound(series: Evidence) -> float:
    return min(bound.mu for bound in bounds_of(series))


def bounds_in_force(account: Sequence[Evidence], lining: str, condition: str) -> list[Bound]:
    """Any series may lower μ. Only a full one may raise it, and only with sound evidence of the same kind."""
    in_force: list[Bound] = []
    for one in valid_series(account):
        if names_of(one) == (plain_name(lining), plain_name(condition)):
            if one.data["completed"] and one.data["trials"] >= FULL_SERIES:
                in_force = [old._replace(passed_over=one) for old in in_force if not _replaces(one, old)]
            in_force += bounds_of(one)
    return in_force


def _replaces(full: Evidence, earlier: Bound) -> bool:
    # A copy of a run that lacks its correction is no newer series.
    if may_be_too_high(full.data) or (full.order_s, full.made) == (
        earlier.series.order_s,
        earlier.series.made,
    ):
        return False
    return not earlier.sliding or full.data.get("sliding", {}).get("trials", 0) >= FULL_SERIES


def may_be_too_high(evidence: Json) -> bool:
    return any(doubt in MAY_FLATTER for doubt in evidence.get("doubts", ()))


def plain_name(name: str) -> str:
    return "".join(name.casefold().split())


def names_of(series: Evidence) -> tuple[str, str]:
    return plain_name(series.data["lining"]), plain_name(series.data["condition"])
