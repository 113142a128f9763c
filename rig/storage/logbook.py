"""The lab's history as evidence about its rigs, in an order that no wrong clock upsets."""

import contextlib
import time
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from rig.model.errors import InputError
from rig.model.kind import every_kind
from rig.storage.evidence import RUN, SERIES, Evidence, merged
from rig.storage.history import History, Record
from rig.storage.rig_state import RigState

_TICK_S = 0.001


def history_account(history: History) -> list[Evidence]:
    summarisers = {kind.name: kind.summariser for kind in every_kind()}
    records = history.records(
        *(topic for one in summarisers.values() for topic in one.statements + one.tests)
    )
    with history.at_one_look():
        runs = [run for kind in summarisers for run in history.runs(kind)]
    # A run that was copied or rescued is there twice, and was still one run.
    once = {(run.kind, run.started, str(run.evidence)): run for run in runs if run.evidence}
    shown = (
        Evidence(summarisers[run.kind].topic, run.in_order_s, run.started, run.id, run.evidence)
        for run in once.values()
    )
    return merged(shown, map(record_evidence, records))


def record_evidence(record: Record) -> Evidence:
    """The first release's records have only the clock to go by."""
    order_s = record.data.get("order_s", record.made_at.timestamp() - _TICK_S)
    return Evidence(record.topic, order_s, record.made, "", record.data)


def known_to_the_rigs(history: History) -> list[Evidence]:
    """What the states on this computer hold. No config need say which rig is meant."""
    known: list[Evidence] = []
    for state in RigState.of_every_rig(history.logs, history.simulated):
        with contextlib.suppress(InputError):  # a newer release's, which says so when it is taken
            known += state.recall().evidence
    return known


def all_known(history: History) -> list[Evidence]:
    return [*history_account(history), *known_to_the_rigs(history)]


def order_after(known: list[Evidence]) -> float:
    """For a run or a test that begins."""
    return max([time.time(), *(one.order_s + 1 for one in known)])


def record_statement(
    history: History, topic: str, operator: str, data: Mapping[str, Any], on: datetime | None = None
) -> Record:
    """What a person states. It follows every launch so far, or comes before all since `on`."""
    known = [one for one in all_known(history) if one.is_launch or one.topic not in (RUN, SERIES)]
    order_s = max((one.order_s for one in known), default=0.0)
    if on:
        since = (one for one in known if one.made and datetime.fromisoformat(one.made) >= on)
        order_s = min([order_s, *(one.order_s - _TICK_S for one in since)])
    return history.add(topic, operator, {**data, "order_s": order_s}, on)


def runs_named(history: History, topic: str) -> set[str]:
    """Those that are set aside, or those that are withdrawn."""
    return {record.data["run"] for record in history.records(topic)}


def remarks_on(history: History, run: str) -> list[str]:
    """What a person has said of a run since, in so far as it counts no longer."""
    told = {kind.summariser.withdrawal: kind.summariser.withdrawn for kind in every_kind()}
    records = (one for one in history.records(*told) if one.data["run"] == run)
    return [told[one.topic](one.operator, one.made[:10], one.data["reason"]) for one in records]
