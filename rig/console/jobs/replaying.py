"""A whole run for the page to play, and whether the supervisor decides the same when it is fed it again."""

from rig.console.frames import TRACED_ROLES
from rig.console.jobs.plots import as_bytes, detailed, packed
from rig.console.jobs.sources import RunSource
from rig.document.charts import as_recorded
from rig.friction.supervisor.supervisor import PROMPTS as STAND_PROMPTS
from rig.model.kind import kind_named
from rig.model.message import Message
from rig.model.recording import Span
from rig.run.replay import Replayed, replay
from rig.run.result import load_run
from rig.sled.config import SledConfig
from rig.sled.supervisor.prompts import PROMPTS as SLED_PROMPTS
from rig.supervisor.machine import Prompt

_POINTS = 20_000
_LAUNCH = Span(-0.1, 1.0)


def film(source: RunSource) -> bytes:
    """Times are the recording's, so a sled's count from the fire command."""
    run, replayed = load_run(source.folder, whole=True), replay(source.folder)
    config, recording = run.config, run.recording
    prompts = SLED_PROMPTS if isinstance(config, SledConfig) else STAND_PROMPTS
    states = [(-run.origin_s, "connecting")]
    states += [(mark.time_s, mark.detail) for mark in recording.marks if mark.name == "state"]
    channels = {}
    for role in TRACED_ROLES:
        if channel := recording.by_role(role):
            graph = as_recorded(channel)
            channels[role] = {
                "label": graph.title,
                "unit": graph.y_label,
                **packed(*detailed(graph.strokes[0], _LAUNCH, _POINTS)),
            }
    trials = run.results.get("trials") or ()
    return as_bytes(
        {
            "kind": config.kind,
            "simulated": recording.simulated,
            "start_s": -run.origin_s,
            "end_s": replayed.duration_s - run.origin_s,
            "fired": any(mark.name == "fire" for mark in recording.marks),
            "states": [
                {"time_s": time_s, "state": state, **prompts.get(state, Prompt(state))._asdict()}
                for time_s, state in states
            ],
            "timeline": run.timeline,
            "channels": channels,
            "marks": [(trial["slip_time_s"], f"slip {trial['number']}") for trial in trials],
            "sketch": kind_named(config.kind).setup.sketch(config, run.results),
            "same": not (replayed.differences or run.damage),
            "finding": [_finding(replayed), *(part.text for part in run.damage)],
        }
    )


def _finding(replayed: Replayed) -> str:
    if replayed.rules_have_changed and replayed.differences == replayed.by_new_rules:
        return replayed.rules_have_changed
    if not replayed.differences:
        results = Message(" and the same results") if replayed.compared_results else ""
        return Message(
            "Fed the log again, the supervisor gives the same {decisions} decisions{results}.",
            decisions=replayed.decisions,
            results=results,
        )
    key, recorded, fresh = replayed.differences[0]
    cause = Message(" A trial has been dropped since.") if replayed.altered else ""
    return Message(
        "The replay differs from the record in {key}: {fresh}, where the log has {recorded}.{cause}",
        key=key,
        fresh=fresh,
        recorded=recorded,
        cause=cause,
    )
