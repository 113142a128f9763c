"""What the history keeps of a friction series."""

from typing import Any

from rig.friction.figures import FIGURES, MU_U95, STATED_MU
from rig.model.message import Message
from rig.storage.evidence import SERIES
from rig.storage.summary import Json, Summariser

WITHDRAWN = "series-withdrawn"

_KEPT = (*(figure for figure in FIGURES if figure.in_run_list), MU_U95)


class FrictionSummariser(Summariser):
    topic = SERIES
    statements = (WITHDRAWN,)
    withdrawal = WITHDRAWN

    def withdrawn(self, operator: str, made: str, reason: str) -> str:
        return Message(
            "This series was withdrawn by {operator} on {made}: {reason}",
            operator=operator,
            made=made,
            reason=reason,
        )

    def lining(self, config: Json) -> tuple[str, str]:
        lining = config.get("lining", {})
        return lining.get("name", ""), lining.get("condition", "")

    def figures(self, config: Json, results: Json) -> dict[str, float | None]:
        stated_mu = config.get("lining", {}).get("stated_mu")
        return {figure.name: results.get(figure.name) for figure in _KEPT} | {STATED_MU.name: stated_mu}

    def evidence(self, run: Json) -> dict[str, Any]:
        results = run.get("results") or {}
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
