"""The sled's evidence, of which there are two accounts: the lab's history, and the rig's own state.

Either can be lost or left behind, so each is weighed alone and the worse one counts.
"""

import contextlib
import os
import shlex
import subprocess
import time
from collections.abc import Iterable, Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from rig.model.errors import InputError
from rig.model.message import Message
from rig.storage.evidence import RUN, SERIES, Evidence
from rig.storage.history import History, Record
from rig.storage.rig_state import RigState, joined
from rig.storage.summary import RunSummary

BRAKE_JOBS = {"bleed": "Bleeding", "adjust": Message("Clearance adjustment"), "pads": Message("Pad change")}
INSPECT, LAUNCHER = "inspect", "launcher"
JOBS = BRAKE_JOBS | {INSPECT: Message("Inspection after an overrun"), LAUNCHER: Message("Launcher reset")}
BRAKE_TEST, SWITCH_TEST, GUIDED_CHECK = "brake-test", "switch-test", "guided-check"
SET_ASIDE, WITHDRAWN = "stop-set-aside", "series-withdrawn"

# These are made with no rig at hand, and reach its state when it is next taken.
_MADE_ELSEWHERE = (*JOBS, SET_ASIDE, WITHDRAWN, SERIES)
_TICK_S = 0.001


class Logbook:
    def __init__(
        self, history: History, state: RigState | None = None, config_file: Path | None = None
    ) -> None:
        self.history = history
        self.state = state
        self._config_file = config_file

    def options(self, config_too: bool = True) -> str:
        """What a command in a message needs, so that it works as it stands."""
        words = ["--sim"] * self.history.simulated
        if self.history.logs != Path("logs"):
            words += ["--logs", str(self.history.logs)]
        if self._config_file and config_too:
            words += ["--config", str(self._config_file)]
        return f" {subprocess.list2cmdline(words) if os.name == 'nt' else shlex.join(words)}".rstrip()

    def command(self, words: str) -> str:
        return f"`rig {words}{self.options()}`"

    def accounts(self) -> list[list[Evidence]]:
        told = history_account(self.history)
        if self.state is None:
            return [told]
        return [told, joined(self.state.recall().evidence, _made_elsewhere(told))]

    def bring_up_to_date(self, doubts: Iterable[Evidence] = ()) -> None:
        """The rig's state learns what the history knows, so that another folder is no way round that."""
        assert self.state is not None
        known = self.state.recall().evidence
        # What the state saw for itself stands.
        own = {(one.topic, one.order_s) for one in known}
        news = [one for one in doubts if (one.topic, one.order_s) not in own]
        self.store(None, [*news, *_made_elsewhere(history_account(self.history))])

    def restore_a_lockout(self) -> None:
        """If the state is gone and the history's last launch began one, it begins again."""
        if self.state and not self.state.exists():
            fired = [one for one in history_account(self.history) if "stop" in one.data]
            if fired and fired[-1].data.get("locked_out"):
                self.store("locked-out", fired[-1:])

    def store(
        self, memory: str | None, evidence: Iterable[Evidence] = (), lockout_s: float | None = None
    ) -> None:
        assert self.state is not None
        try:
            self.state.store(memory, evidence, lockout_s)
        except OSError as error:
            raise self.state.cannot_be_written(error) from None

    def known(self) -> list[Evidence]:
        """All that this history and this computer's sleds know. No config need say which sled is meant."""
        return [*history_account(self.history), *self._known_to_the_sleds()]

    def _known_to_the_sleds(self) -> list[Evidence]:
        known: list[Evidence] = []
        for state in RigState.of_every_sled(self.history.logs, self.history.simulated):
            with contextlib.suppress(InputError):  # a newer release's, which says so when it is taken
                known += state.recall().evidence
        return known

    def next_order_s(self) -> float:
        """For a run that begins."""
        return _after(self.known())

    def record(
        self, topic: str, operator: str, data: Mapping[str, Any], on: datetime | None = None
    ) -> Record:
        """What a person states. It follows every launch so far, or comes before all since `on`."""
        known = [one for one in self.known() if one.is_launch or one.topic not in (RUN, SERIES)]
        order_s = max((one.order_s for one in known), default=0.0)
        if on:
            since = (one for one in known if one.made and datetime.fromisoformat(one.made) >= on)
            order_s = min([order_s, *(one.order_s - _TICK_S for one in since)])
        return self.history.add(topic, operator, {**data, "order_s": order_s}, on)

    def record_test(self, topic: str, operator: str, data: Mapping[str, Any]) -> None:
        """What the rig's owner has seen. It goes into both accounts."""
        made = datetime.now().astimezone().isoformat("T", "seconds")
        try:
            order_s, statements = self.next_order_s(), _made_elsewhere(history_account(self.history))
        except InputError:  # a locked history must not cost the state a failed test; adding to it will say so
            order_s, statements = _after(self._known_to_the_sleds()), []
        data = {**data, "order_s": order_s}
        test = record_evidence(Record(topic, made, operator, data))
        self.store(None, [*statements, test])
        self.history.add(topic, operator, data, datetime.fromisoformat(made))


def _after(known: list[Evidence]) -> float:
    return max([time.time(), *(one.order_s + 1 for one in known)])


def history_account(history: History) -> list[Evidence]:
    records = history.records(*JOBS, BRAKE_TEST, SWITCH_TEST, GUIDED_CHECK, SET_ASIDE, WITHDRAWN)
    with history.at_one_look():
        runs = [*history.runs("sled"), *history.runs("friction")]
    # A run that was copied or rescued is there twice, and was still one run.
    once = {(run.kind, run.started, str(run.evidence)): run for run in runs if run.evidence}
    return joined(map(_run_evidence, once.values()), map(record_evidence, records))


def _run_evidence(run: RunSummary) -> Evidence:
    return Evidence(RUN if run.kind == "sled" else SERIES, run.in_order_s, run.started, run.id, run.evidence)


def record_evidence(record: Record) -> Evidence:
    """The first release's records have only the clock to go by."""
    order_s = record.data.get("order_s", record.made_at.timestamp() - _TICK_S)
    return Evidence(record.topic, order_s, record.made, "", record.data)


def _made_elsewhere(account: list[Evidence]) -> list[Evidence]:
    return [one for one in account if one.topic in _MADE_ELSEWHERE]


def runs_named(history: History, topic: str) -> set[str]:
    """Those that are set aside, or those that are withdrawn."""
    return {record.data["run"] for record in history.records(topic)}


def remarks_on(history: History, run: str) -> list[str]:
    """What a person has said of a run since, in so far as it counts no longer."""
    done = {SET_ASIDE: Message("Its pad μ was set aside"), WITHDRAWN: Message("This series was withdrawn")}
    return [
        Message(
            "{done} by {operator} on {made}: {reason}",
            done=done[record.topic],
            operator=record.operator,
            made=record.made[:10],
            reason=record.data["reason"],
        )
        for record in history.records(*done)
        if record.data["run"] == run
    ]
