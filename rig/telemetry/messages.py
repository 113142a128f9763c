"""The topics, and the JSON that goes on each."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from rig.config.common import RigConfig
from rig.model.message import Voice
from rig.model.particulars import Particulars
from rig.run.client import RigClient
from rig.run.result import Result
from rig.storage.amendments import as_rows

MESSAGE_VERSION = 1
STATE, ALARMS, LIVE, RESULTS = "state", "alarms", "live", "results"
IDLE, OFFLINE = "idle", "offline"

Payload = dict[str, Any]


class Messages:
    def __init__(self, config: RigConfig, simulated: bool, voice: Voice) -> None:
        self._voice = voice
        # A level of its own, so that a training run never replaces the real rig's retained state.
        self.base = f"{config.mqtt.prefix.rstrip('/')}/{config.lab.rig}{'/sim' if simulated else ''}"
        self._head = {
            "version": MESSAGE_VERSION,
            "rig": config.lab.rig,
            "kind": config.kind,
            "simulated": simulated,
        }

    def of(self, run: str | None, **content: Any) -> Payload:
        time = datetime.now().astimezone().isoformat("T", "milliseconds")
        return {**self._head, "time": time, "run": run, **self._voice.say_all(content)}

    def state(self, run: str | None, state: str, reasons: Sequence[str] = (), online: bool = True) -> Payload:
        return self.of(run, online=online, state=state, reasons=list(reasons))

    def results(self, run: str, particulars: Particulars, result: Result) -> Payload:
        results = result.results
        return {"judgement": results.get("judgement")} | self.of(
            run,
            **particulars.as_json(),
            outcome=result.outcome,
            reasons=result.reasons,
            warnings=result.warnings,
            results=results,
            amendments=as_rows(result.amendments),
        )

    def will(self) -> Payload:
        """The broker sends it, at a time that nobody knows yet."""
        return self.state(None, OFFLINE, online=False) | {"time": None}


class RunMessages:
    """What one run has to tell since it was last asked."""

    def __init__(self, messages: Messages, run: RigClient) -> None:
        self._messages = messages
        self._run = run
        self._id = run.folder.name
        self._steps = 0
        self._state = ""
        self._told: set[str] = set()
        self._traced_s = 0.0

    def news(self) -> Iterator[tuple[str, Payload]]:
        view = self._run.view
        entered = [(one.state, one.reasons) for one in self._run.entered[self._steps :]]
        self._steps += len(entered)
        # The first state, and the one after a failure of the program, are never entered.
        if view["state"] != (entered[-1][0] if entered else self._state):
            entered.append((view["state"], view["reasons"]))
        for self._state, reasons in entered:
            yield STATE, self._messages.state(self._id, self._state, reasons)
        for level, texts in (("alarm", view["reasons"]), ("warning", view["warnings"])):
            for text in texts:
                if text not in self._told:
                    self._told.add(text)
                    yield ALARMS, self._messages.of(self._id, level=level, text=text)

    def live(self) -> Payload:
        """With the extremes since the last call, so that no peak vanishes."""
        traces = self._run.traces(self._traced_s)
        self._traced_s = traces["until_s"]
        channels = {}
        for name, shown in self._run.view["values"].items():
            lows, highs = (
                [v for v in traces["channels"][name][end] if v is not None] for end in ("low", "high")
            )
            extremes = {"min": min(lows, default=None), "max": max(highs, default=None)}
            channels[name] = {"unit": shown["unit"], "value": shown["value"], **extremes}
        return self._messages.of(self._id, channels=channels)

    def results(self) -> Payload:
        assert self._run.finished
        return self._messages.results(self._id, self._run.order.particulars, self._run.finished)
