"""What the history keeps of a sled run: its figures, and what it shows of brake, launcher and switches."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar

from rig.model import judgement
from rig.model.errors import InputError
from rig.model.judgement import Judgement
from rig.model.message import Message
from rig.model.units import KM_H
from rig.sled.answers import answer_on_the_rig, answer_on_the_test
from rig.sled.figures import (
    CLEARANCE,
    CORRIDOR,
    DELTA_V,
    ENCODER_AGREES,
    FIGURES,
    INTACT,
    LEAK,
    MFDD,
    OF_THE_BRAKE,
    PAD_MU,
    PLATEAU_PRESSURE,
    PULSE,
    RESTRAINT,
    RULES,
    SPECIMEN,
    STOP_DISTANCE,
    STOP_FITS,
)
from rig.storage.evidence import FAILED, SOUND, STAYED, UNSEEN
from rig.storage.summary import Json, Summariser

# The topics of the sled's records.
BRAKE_JOBS = {
    "bleed": Message("Bleeding"),
    "adjust": Message("Clearance adjustment"),
    "pads": Message("Pad change"),
}
INSPECT, LAUNCHER = "inspect", "launcher"
JOBS = BRAKE_JOBS | {INSPECT: Message("Inspection after an overrun"), LAUNCHER: Message("Launcher reset")}
BRAKE_TEST, SWITCH_TEST, GUIDED_CHECK = "brake-test", "switch-test", "guided-check"
SET_ASIDE = "stop-set-aside"

STOP_FIGURES = (STOP_DISTANCE, MFDD, PLATEAU_PRESSURE, PAD_MU, CLEARANCE)
RELEASED_OVERRUN = "Overrun:"  # how a text begins; the first release stored no other sign of one

# The first release stored no sign of whether a pulse left these corridors by being too severe.
_SEVERE_TESTS_COUNT = ("r16", "r44-", "r129-")
_KEPT = (*STOP_FIGURES, LEAK, DELTA_V, *(figure for figure in FIGURES if figure.in_run_list))


class SledSummariser(Summariser):
    statements = (*JOBS, SET_ASIDE)
    tests = (BRAKE_TEST, SWITCH_TEST, GUIDED_CHECK)
    withdrawal = SET_ASIDE
    settings: ClassVar = {"mass_kg": "sled", "speed_km_h": "sled", "preload_mm": "brake"}

    @property
    def amendable(self) -> Mapping[str, str]:
        return {"dummy": "specimen.dummy", "restraint": "specimen.restraint"}

    def overrides(self, results: Json, fields: Mapping[str, str], findings: Mapping[str, str]) -> Json:
        from rig.sled.findings import judging_overrides  # it imports the config, which a list does without

        if findings and PULSE.key not in results:
            raise InputError(
                "This run shows no launch, so it can have no findings.",
                "Look for the run with the launch in [the list of runs](task:list-runs).",
            )
        restraint, was = fields.get("restraint"), (results.get(RULES.key) or {}).get(RESTRAINT.name)
        if restraint and restraint.strip() != was and (results.get(SPECIMEN.key) or {}).get(INTACT.name):
            findings = {INTACT.name: "", **findings}  # another kind of restraint has other checks
        return judging_overrides(fields.get("dummy"), restraint, findings)

    def judgement(self, results: Json) -> Judgement:
        """The first release stored only verdicts, and too few of them for a specimen to pass."""
        if stored := Judgement.stored_in(results):
            return stored
        verdicts = [
            FIGURES.criterion_named(one["name"]).verdict(one["passed"], one["text"])
            for one in results.get("verdicts", ())
        ]
        failed = any(one.passed is False for one in verdicts if one.about == "specimen")
        corridor = (results.get(PULSE.key) or {}).get(CORRIDOR.name) or ""
        test = answer_on_the_test(verdicts, bool(corridor))
        excusable = test == judgement.INVALID and not failed and corridor.startswith(_SEVERE_TESTS_COUNT)
        return Judgement(
            judgement.UNDECIDED if excusable else test,
            judgement.FAILED if failed else judgement.NOT_JUDGED,
            answer_on_the_rig(verdicts),
        )

    def withdrawn(self, operator: str, made: str, reason: str) -> str:
        return Message(
            "Its pad μ was set aside by {operator} on {made}: {reason}",
            operator=operator,
            made=made,
            reason=reason,
        )

    def lining(self, config: Json) -> tuple[str, str]:
        brake = config.get("brake", {})
        return brake.get("lining", ""), brake.get("condition", "")

    def figures(self, config: Json, results: Json) -> dict[str, float | None]:
        return {figure.name: (results.get(figure.section.key) or {}).get(figure.name) for figure in _KEPT}

    def evidence(self, run: Json) -> dict[str, Any]:
        results, figures = run.get("results") or {}, run.get("figures", {})
        launch = results.get("launch") or {}
        seen = launch.get("seen") or {}
        shown = {key: seen[key] for key in ("switches", "opened") if seen.get(key)}
        if seen.get("sled") in ("unknown", STAYED) or seen.get("runaway_s") is not None:
            shown["locked_out"] = True
        if seen.get("sled") == STAYED:
            return shown | {"stop": STAYED}
        if not seen.get("sled") and "brake" not in results:
            return shown
        delta_v_km_h = figures["delta_v_m_s"] / KM_H if "delta_v_m_s" in figures else None
        stop = _the_stop(results, figures, seen)
        released_overrun = any(text.startswith(RELEASED_OVERRUN) for text in run["reasons"])
        return {
            **shown,
            **stop,
            "overran": bool(seen.get("overran")) or stop["overran"] or released_overrun,
            "watched": bool(seen),
            "measured_km_h": launch.get("measured_speed_km_h", delta_v_km_h),
            **{key: figures.get(key) for key in ("pad_mu", "clearance_mm", "mass_kg", "speed_km_h")},
        }

    def evidence_in_log(self, folder: Path) -> dict[str, Any]:
        from rig.storage.entries import Note  # numpy is slow to import, and a list seldom gets here
        from rig.storage.reader import RunLog

        notes = (one for one in RunLog(folder).entries() if isinstance(one, Note))
        fired = any(one.topic == "state" and one.data["state"] in ("firing", "runaway") for one in notes)
        return {"stop": UNSEEN} if fired else {}


def _the_stop(results: Json, figures: Json, seen: Json) -> dict[str, Any]:
    verdicts = {verdict["name"]: verdict for verdict in results.get("verdicts", ())}
    passed = {name: verdict["passed"] for name, verdict in verdicts.items()}
    faults = [_finding(verdicts[one.name]["text"]) for one in OF_THE_BRAKE if passed.get(one.name) is False]
    if faults:
        # An overrun is told of in any case.
        fault = "" if _is_an_overrun(faults[0]) else faults[0]
        return {"stop": FAILED, "fault": fault, "overran": any(map(_is_an_overrun, faults))}
    by_a_bad_encoder = (
        passed.get(ENCODER_AGREES.name) is False and results["brake"]["distances_from"] == "encoder"
    )
    measured = passed.get(STOP_FITS.name) and PLATEAU_PRESSURE.name in figures and not by_a_bad_encoder
    return {"stop": SOUND if measured and seen.get("sled") != "went unseen" else UNSEEN, "overran": False}


def _finding(verdict: str) -> str:
    """Without its remedy. Of the first release's texts, that is the first sentence."""
    if isinstance(verdict, Message):
        finding: str = verdict.values.get("finding", verdict)
        return finding
    return verdict.partition(". ")[0].rstrip(".")


def _is_an_overrun(finding: str) -> bool:
    return isinstance(finding, Message) and "overrun_m_s" in finding.values
