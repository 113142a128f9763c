"""What a run shows of the brake, the launcher, the switches or a lining, in the form that is remembered."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from rig.model.units import KM_H

RUN, SERIES, LOST = "run", "series", "lost"
SOUND, FAILED, UNSEEN, STAYED = "sound", "failed", "unseen", "stayed"

_OF_THE_BRAKE = ("brake_onset", "stop", "stress", "pressure_held")
_OVERRUN = "Overrun:"  # how a reason begins; the first release stored no other sign of one


class Evidence(NamedTuple):
    """`order_s` gives the order. It is near the clock's time, but never runs backwards with it.

    A record has that of the last run before it.
    """

    topic: str  # RUN, SERIES, LOST, or that of a record in the history
    order_s: float
    made: str  # ISO 8601
    run: str  # its id, if it is a run's
    data: Mapping[str, Any]

    @property
    def is_launch(self) -> bool:
        return self.topic == RUN and self.data.get("stop") in (SOUND, FAILED, UNSEEN)

    @property
    def place(self) -> tuple[float, bool]:
        return self.order_s, self.topic not in (RUN, SERIES)


def shown_by(run: Mapping[str, Any]) -> dict[str, Any]:
    """`run` is as in results.json."""
    results = run.get("results") or {}
    return _of_a_series(run, results) if run["kind"] == "friction" else _of_a_sled_run(run, results)


def _of_a_series(run: Mapping[str, Any], results: Mapping[str, Any]) -> dict[str, Any]:
    if results.get("mu") is None:
        return {}
    trials = [trial for trial in results.get("trials", ()) if not trial.get("dropped")]
    lowest = min(trials, key=lambda trial: trial["mu"], default=results)
    return {
        "lining": run["lining"],
        "condition": run["condition"],
        "mu": results["mu"] - (results.get("mu_u95") or 0),
        "lowest_trial_mu": lowest["mu"],
        "lowest_trial_u95": lowest.get("mu_u95") or 0,
        "trials": results.get("trials_used", 0),
        "completed": run["outcome"] == "completed",
    }


def _of_a_sled_run(run: Mapping[str, Any], results: Mapping[str, Any]) -> dict[str, Any]:
    launch, figures = results.get("launch") or {}, run.get("figures", {})
    seen = launch.get("seen") or {}
    shown = {key: seen[key] for key in ("switches", "opened") if seen.get(key)}
    if seen.get("sled") in ("unknown", STAYED) or seen.get("runaway_s") is not None:
        shown["locked_out"] = True
    if seen.get("sled") == STAYED:
        return shown | {"stop": STAYED}
    if not seen.get("sled") and "brake" not in results:
        return shown
    delta_v_km_h = figures["delta_v_m_s"] / KM_H if "delta_v_m_s" in figures else None
    return {
        **shown,
        **_the_stop(results, figures, seen),
        "overran": bool(seen.get("overran")) or any(text.startswith(_OVERRUN) for text in run["reasons"]),
        "watched": bool(seen),
        "measured_km_h": launch.get("measured_speed_km_h", delta_v_km_h),
        **{key: figures.get(key) for key in ("pad_mu", "clearance_mm", "mass_kg", "speed_km_h")},
    }


def _the_stop(
    results: Mapping[str, Any], figures: Mapping[str, float], seen: Mapping[str, Any]
) -> dict[str, str]:
    verdicts = {verdict["name"]: verdict for verdict in results.get("verdicts", ())}
    passed = {name: verdict["passed"] for name, verdict in verdicts.items()}
    if failed := [name for name in _OF_THE_BRAKE if passed.get(name) is False]:
        return {"stop": FAILED, "fault": verdicts[failed[0]]["text"].partition(". ")[0].rstrip(".")}
    by_a_bad_encoder = passed.get("encoder") is False and results["brake"]["distances_from"] == "encoder"
    measured = passed.get("stop") and "plateau_pressure_mpa" in figures and not by_a_bad_encoder
    return {"stop": SOUND if measured and seen.get("sled") != "went unseen" else UNSEEN}
