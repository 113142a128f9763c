"""What the history keeps of a friction series."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from rig.friction.bounds import CORRECTED, WITHDRAWN, evidence_of, unknown_evidence, worse_of
from rig.friction.figures import DOUBTS, FIGURES, MU_SLIDING, MU_SLIDING_U95, MU_U95, SLIDING_SPEED, STATED_MU
from rig.model.message import Message
from rig.storage.amendments import Amendments
from rig.storage.evidence import SERIES
from rig.storage.summary import Json, Summariser

_KEPT = (
    *(figure for figure in FIGURES if figure.in_run_list),
    *(MU_U95, MU_SLIDING, MU_SLIDING_U95, SLIDING_SPEED),
)


class FrictionSummariser(Summariser):
    """The config and the analysis are imported late, since a list of runs does without them."""

    topic = SERIES
    statements = (WITHDRAWN, CORRECTED)
    withdrawal = WITHDRAWN
    correction = CORRECTED

    @property
    def amendable(self) -> Mapping[str, str]:
        from rig.friction.corrections import AMENDABLE

        return AMENDABLE

    def correctable(self, config: Json) -> list[str]:
        from rig.friction.corrections import why_idle

        return [key for key in self.amendable if not why_idle(key, config)]

    def overrides(self, results: Json, fields: Mapping[str, str], findings: Mapping[str, str]) -> Json:
        from rig.friction.corrections import typed_overrides

        return {**super().overrides(results, fields, findings), **typed_overrides(fields)}

    def check_correction(self, changed: Collection[str], config: Json, before: Json, after: Json) -> None:
        from rig.friction.corrections import check_correction

        check_correction(changed, config, before, after)

    def has_lost(self, stored: Json, fresh: Json) -> bool:
        return len(fresh.get("trials", ())) < len(stored.get("trials", ()))

    def worse_evidence(self, run: Json, last_stored: Json | None) -> dict[str, Any]:
        if run["outcome"] == "refused":
            return {}
        return worse_of(run["evidence"], unknown_evidence(run) if last_stored is None else last_stored)

    def end_anew(self, folder: Path, amendments: Amendments) -> Json:
        from rig.run.result import as_amended
        from rig.storage.reader import RunLog

        return as_amended(RunLog(folder), amendments._replace(fault=None)).end

    def predates_the_analysis(self, results: Json) -> bool:
        return DOUBTS.name not in results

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
        return evidence_of(run)
