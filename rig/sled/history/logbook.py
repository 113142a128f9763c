"""The sled's evidence, of which there are two accounts: the lab's history, and the rig's own state.

Either can be lost or left behind, so each is weighed alone and the worse one counts.
"""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

from rig.friction.summary import FrictionSummariser
from rig.model.errors import InputError
from rig.sled.summary import JOBS as JOBS
from rig.sled.summary import SledSummariser
from rig.storage.evidence import SERIES, Evidence, merged
from rig.storage.history import History, Record
from rig.storage.logbook import history_account, known_to_the_rigs, order_after, record_evidence
from rig.storage.logbook import remarks_on as remarks_on
from rig.storage.rig_state import RigState

# These are made with no sled at hand, and reach its state when it is next taken.
_MADE_ELSEWHERE = (*SledSummariser.statements, *FrictionSummariser.statements, SERIES)


class Logbook:
    def __init__(self, history: History, state: RigState) -> None:
        self.history = history
        self.state = state

    def accounts(self) -> list[list[Evidence]]:
        told = history_account(self.history)
        return [told, merged(self.state.recall().evidence, _made_elsewhere(told))]

    def bring_up_to_date(self, doubts: Iterable[Evidence] = ()) -> None:
        """The rig's state learns what the history knows, so that another folder is no way round that."""
        # What the state saw for itself stands.
        own = {(one.topic, one.order_s) for one in self.state.recall().evidence}
        news = [one for one in doubts if (one.topic, one.order_s) not in own]
        self.store(None, [*news, *_made_elsewhere(history_account(self.history))])

    def restore_a_lockout(self) -> None:
        """If the state is gone and the history's last launch began one, it begins again."""
        if not self.state.exists():
            fired = [one for one in history_account(self.history) if "stop" in one.data]
            if fired and fired[-1].data.get("locked_out"):
                self.store("locked-out", fired[-1:])

    def store(
        self, memory: str | None, evidence: Iterable[Evidence] = (), lockout_s: float | None = None
    ) -> None:
        try:
            self.state.store(memory, evidence, lockout_s)
        except OSError as error:
            raise self.state.cannot_be_written(error) from None

    def record_test(self, topic: str, operator: str, data: Mapping[str, Any]) -> None:
        """What the rig's owner has seen. It goes into both accounts."""
        made = datetime.now().astimezone().isoformat("T", "seconds")
        try:
            told = history_account(self.history)
        except InputError:  # a locked history must not cost the state a failed test; adding to it will say so
            told = []
        data = {**data, "order_s": order_after([*told, *known_to_the_rigs(self.history)])}
        self.store(None, [*_made_elsewhere(told), record_evidence(Record(topic, made, operator, data))])
        self.history.add(topic, operator, data, datetime.fromisoformat(made))


def _made_elsewhere(account: list[Evidence]) -> list[Evidence]:
    return [one for one in account if one.topic in _MADE_ELSEWHERE]
