"""A whole run for the page to play, and whether the supervisor decides the same when it is fed it again."""

from rig.console.frames import TRACED_ROLES
from rig.console.jobs.plots import as_bytes, detailed, packed
from rig.console.jobs.sources import RunSource
from rig.document.blocks import as_data
from rig.document.charts import as_recorded
from rig.document.released import in_plain_words
from rig.model.figure import figures_of
from rig.model.message import Message, Voice, joined, key_in_words
from rig.model.recording import Span
from rig.model.roles import ROLES
from rig.run.replay import Replayed, replay
from rig.run.result import load_run
from rig.supervisor.machine import Prompt

_POINTS = 20_000
_LAUNCH = Span(-0.1, 1.0)


class _ReleasedVoice(Voice):
    """Also for a text of the first release that a message quotes."""

    def say(self, text: str) -> str:
        return in_plain_words(super().say(text))


_RELEASED = _ReleasedVoice()


def film(source: RunSource) -> bytes:
    """Times are the recording's, so a sled's count from the fire command."""
    run, replayed = load_run(source.folder, whole=True), replay(source.folder)
    config, recording = run.config, run.recording
    prompts = run.kind.supervisor.prompts
    states = [(-run.origin_s, "connecting")]
    states += [(mark.time_s, mark.detail) for mark in recording.marks if mark.name == "state"]
    channels = {}
    for role in TRACED_ROLES:
        if not ROLES[role].on_specimen and (channel := recording.by_role(role)):
            graph = as_recorded(channel)
            channels[role] = {
                "label": graph.title,
                "unit": graph.y_label,
                **packed(*detailed(graph.strokes[0], _LAUNCH, _POINTS)),
            }
    return as_bytes(
        {
            "banner": as_data(run.kind.presentation.document(run).banner),
            "simulated": recording.simulated,
            "start_s": -run.origin_s,
            "end_s": replayed.duration_s - run.origin_s,
            "fired": any(mark.name == "fire" for mark in recording.marks),
            "states": [
                {"time_s": time_s, "state": state, "headline": prompts.get(state, Prompt(state)).headline}
                for time_s, state in states
            ],
            "timeline": [(time_s, _RELEASED.say(text)) for time_s, text in run.timeline],
            "channels": channels,
            "marks": run.kind.presentation.marks(run.assessment),
            "sketch": _RELEASED.say_all(run.kind.setup.sketch(config, run.results)),
            "same": not (replayed.differences or run.damage),
            "finding": [_RELEASED.say(_finding(replayed)), *(part.text for part in run.damage)],
        }
    )


def _finding(replayed: Replayed) -> str:
    if replayed.rules_have_changed and replayed.differences == replayed.by_new_rules:
        return replayed.rules_have_changed
    if not replayed.differences:
        count = replayed.decisions
        if replayed.compared_results:
            return Message(
                "Fed the log again, the supervisor gives the same {count} decisions and the same results.",
                count=count,
            )
        return Message("Fed the log again, the supervisor gives the same {count} decisions.", count=count)
    first = replayed.differences[0]
    figure = figures_of(replayed.run.kind.name).by_key.get(first.key)
    differs = Message(
        "The replay differs from the record in “{what}”: {change}.",
        what=figure.label if figure else key_in_words(first.key),
        change=first.change,
    )
    return joined([differs, Message("A trial has been dropped since.") if replayed.altered else None])
