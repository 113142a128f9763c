"""One run or file as a page shows it, worded as its report is."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from rig.console.jobs.plots import Plot, as_bytes
from rig.console.jobs.sled_plots import sled_plots
from rig.console.jobs.stand_plots import stand_plots
from rig.console.wording import for_the_console
from rig.document.verdicts import banner
from rig.friction.figures import friction_lines, plus_minus
from rig.model.message import Message
from rig.run.result import Result
from rig.sled.config import SledConfig
from rig.sled.figures import sled_lines
from rig.storage.summary import INTERRUPTED

# The section, the key, the label, the decimal places and the unit.
_SLED_TILES = (
    ("pulse", "peak_g", "Peak", 1, "g"),
    ("pulse", "delta_v_m_s", "Δv", 2, "m/s"),
    ("brake", "stop_distance_m", Message("Stop distance"), 2, "m"),
    ("brake", "plateau_pressure_mpa", "Pressure", 2, "MPa"),
    ("brake", "pad_mu", "Pad μ", 3, ""),
    ("specimen", "hic36", "HIC36", 0, ""),
    ("specimen", "chest_3ms_g", Message("Chest 3 ms"), 1, "g"),
)
_NO_CORRIDOR = Message("No corridor is chosen, so neither the pulse nor the specimen is judged.")


def plots_of(result: Result) -> list[Plot]:
    if isinstance(result.config, SledConfig):
        return sled_plots(result, result.config) if "pulse" in result.assessment.figures else []
    return stand_plots(result)


def tiles_of(result: Result) -> list[dict[str, str]]:
    figures = result.assessment.figures
    if figures.get("mu") is not None:
        return [
            {
                "label": "Static μ ± U (95 %)",
                "value": plus_minus(figures["mu"], figures["mu_u95"]),
                "unit": "",
            },
            {"label": Message("Trials used"), "value": str(figures["trials_used"]), "unit": ""},
        ]
    return [
        {"label": label, "value": f"{value:.{places}f}", "unit": unit}
        for section, key, label, places, unit in _SLED_TILES
        if (value := (figures.get(section) or {}).get(key)) is not None
    ]


def present(result: Result) -> dict[str, Any]:
    assessment, kind = result.assessment, result.config.kind
    figures = assessment.figures
    lines = sled_lines(figures) if kind == "sled" else friction_lines(figures) if "lining" in figures else []
    unjudged = _NO_CORRIDOR if "pulse" in figures and not figures["pulse"].get("corridor") else ""
    return {
        "name": result.recording.source,
        "kind": kind,
        "simulated": result.recording.simulated,
        "details": result.recording.particulars,
        "banner": asdict(banner(result, unjudged)),
        "valid": result.outcome == "completed" and not result.damage,
        "tiles": tiles_of(result),
        "verdicts": [asdict(verdict) for verdict in assessment.verdicts],
        "warnings": [for_the_console(text) for text in result.warnings],
        "sections": [section for section in lines if section[0] != "Trials"],
        "left_out": list(dict.fromkeys(assessment.left_out.values())),
        "trials": _trials(figures),
        "stop": {
            key: (figures.get("brake") or {}).get(key) for key in ("onset_position_m", "stop_distance_m")
        },
        "plots": [plot.as_json() for plot in plots_of(result)],
        "channels": [channel.name for channel in result.recording.channels],
    }


def present_live(result: Result, logs: Path, final: bool) -> bytes:
    """Until the run has ended, it is judged as if it would end well."""
    if result.outcome == INTERRUPTED and not final:
        result = replace(result, outcome="completed")
    in_logs = result.folder is not None and result.folder.parent == logs
    return as_bytes(present(result) | {"final": final, "can_open": final and in_logs})


def _trials(figures: dict[str, Any]) -> list[dict[str, Any]]:
    measured = [
        {
            **{
                key: trial[key]
                for key in ("number", "slip_force_n", "slackening_pct_s", "outlier", "dropped")
            },
            "time_s": trial["slip_time_s"],
            "mu": plus_minus(trial["mu"], trial["mu_u95"]),
        }
        for trial in figures.get("trials") or ()
    ]
    void = [{"time_s": one["time_s"], "void": one["reason"]} for one in figures.get("void_trials") or ()]
    return sorted([*measured, *void], key=lambda trial: trial["time_s"])
