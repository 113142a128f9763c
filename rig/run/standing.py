"""A stored run as it stands today. Only one that stored too little is analysed again."""

from pathlib import Path
from typing import Any

from rig.model.errors import RigError
from rig.model.figure import figures_of
from rig.model.message import Message
from rig.storage.summary import INTERRUPTED, RUNNING, judgement_of, read_synopsis


def standing_synopsis(folder: Path, *, damaged: bool) -> dict[str, Any]:
    """With the three answers, if its kind gives them. None of them is good if the run is `damaged`."""
    run = read_synopsis(folder)
    if run["outcome"] == INTERRUPTED:
        run |= _as_far_as_it_goes(folder)
    elif run["outcome"] != RUNNING and judgement_of(run) and "judgement" not in run["results"]:
        run |= _judged_today(folder, run)
    if judgement := judgement_of(run):
        answers = (judgement.doubted() if damaged else judgement).as_json()
        run["results"] = {"judgement": answers} | run["results"] | {"judgement": answers}
    return run


def _as_far_as_it_goes(folder: Path) -> dict[str, Any]:
    from rig.run.result import load_run  # the analysis is slow to import

    result = load_run(folder)
    return {"results": result.results, "warnings": result.warnings, "reasons": list(result.ended_because)}


def _judged_today(folder: Path, run: dict[str, Any]) -> dict[str, Any]:
    """The first release's figures, and its verdicts as far as today's rules agree with them."""
    from rig.run.replay import of_new_rules, other_results, other_verdicts, told_of_new_rules
    from rig.run.result import load_run

    stored, figures = run["results"], figures_of(run["kind"])
    verdicts = {
        one["name"]: figures.criterion_named(one["name"]).from_json(one).as_json()
        for one in stored.get("verdicts", ())
    }
    try:
        today = load_run(folder)
    except RigError as error:
        unjudged = Message("The answers rest on the stored verdicts alone. {error}", error=error)
        return {
            "results": stored | {"verdicts": list(verdicts.values())},
            "warnings": [*run["warnings"], unjudged],
        }
    fresh = today.results
    changed = [] if today.damage else of_new_rules(stored, today, list(other_results(stored, today)))
    otherwise = {difference.key for difference in other_verdicts(list(verdicts.values()), today)}
    anew = {one["name"]: one for one in fresh["verdicts"] if f"verdicts.{one['name']}" in otherwise}
    outdated = [verdicts[name]["text"] for name in anew if name in verdicts]
    reasons = [*run["reasons"], *(one["text"] for one in anew.values() if one["text"] in today.reasons)]
    added = {key: fresh[key] for key in ("judgement", "unmeasured")}
    return {
        "results": stored | added | {"verdicts": list((verdicts | anew).values())},
        "reasons": [reason for reason in reasons if reason not in outdated],
        "warnings": [*run["warnings"], *([told_of_new_rules(changed)] if changed else [])],
    }
