"""The sled's part of the lab's history."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from rig.hardware.rig_history import Outlook, RigHistory
from rig.model.message import Message
from rig.sled.config import CLEARANCE_UNCERTAINTY_MM, SledConfig
from rig.sled.history.logbook import Logbook
from rig.sled.history.readiness import Readiness
from rig.sled.history.upkeep import Due, Upkeep, standing_test
from rig.sled.planning import planning_warnings
from rig.sled.summary import SledSummariser
from rig.sled.supervisor.facts import SledFacts
from rig.sled.supervisor.start import SledStart
from rig.storage.evidence import STAYED, Evidence
from rig.supervisor.events import Memory


class Maintenance(NamedTuple):
    results: dict[str, Any]  # as JSON
    due: list[Due]
    notes: list[str]  # of what could not be seen


class SledHistory(RigHistory[SledConfig]):
    @property
    def logbook(self) -> Logbook:
        return Logbook(self.history, self.state)

    def readiness(self) -> Readiness:
        return Readiness(self.config, self.logbook)

    def _measured(self, keep: Collection[str]) -> dict[str, Any]:
        """The launch depends on the clearance, so no override keeps a narrower one."""
        brake, test = self.config.brake, standing_test(self.history)
        if test and test.data["clearance_mm"] > brake.clearance_mm + CLEARANCE_UNCERTAINTY_MM:
            return {"brake": brake.model_copy(update={"clearance_mm": test.data["clearance_mm"]})}
        return {}

    def due(self, results: Mapping[str, Any] | None = None) -> list[str]:
        config, warnings = self.config, super().due()
        new_stop = SledSummariser().known_figures(config.as_stored(), results) if results else None
        warnings += [due.text for due in Upkeep(config, self.history).due(date.today(), new_stop)]
        if (test := standing_test(self.history)) and config.brake.clearance_mm == test.data["clearance_mm"]:
            warnings.append(
                Message(
                    "The clearance that the standing test of {made} found, {clearance_mm:.2f} mm, stands in "
                    "for the config's [clearance](setting:brake.clearance_mm).",
                    made=test.made[:10],
                    clearance_mm=config.brake.clearance_mm,
                )
            )
        return warnings

    def outlook(self, patience_s: float = 3.0) -> Outlook:
        with self.history.at_one_look():
            readiness = self.readiness()
            return Outlook(readiness.start(patience_s), self._warnings(readiness))

    def _warnings(self, readiness: Readiness) -> list[str]:
        return [*self.due(), *readiness.cautions(date.today()), *planning_warnings(self.config)]

    def refusals(self, start: SledStart) -> list[str]:
        from rig.sled.supervisor.interlocks import FORESEEN  # the upkeep starts sooner without these
        from rig.supervisor.machine import problems

        return problems(FORESEEN, SledFacts(self.config, start))

    def hindrances(self) -> list[str]:
        readiness = self.readiness()
        refusals = self.refusals(readiness.start())
        if self.state.recall().memory != Memory.IDLE:
            refusals.append(
                Message(
                    "The last launch misfired or was never finished. [A new run](task:run sled) clears that "
                    "first."
                )
            )
        refused = [Message("A launch would be refused. {why}", why=why) for why in refusals]
        return [*refused, *readiness.never_checked(), *planning_warnings(self.config)]

    def doubts(self) -> list[str]:
        return self.readiness().refusals()

    def restore(self) -> None:
        self.logbook.restore_a_lockout()

    def begin(self, patience_s: float, filed: Mapping[str, Any]) -> Outlook:
        readiness = self.readiness()
        self.logbook.bring_up_to_date(readiness.doubts_of_the_history)
        start = self._with_the_lockout(readiness.start(patience_s), filed.get("safety.lockout_s"))
        return Outlook(start, self._warnings(readiness))

    def _with_the_lockout(self, start: SledStart, filed_s: object) -> SledStart:
        """One that has begun can be lengthened, and never shortened."""
        recalled = self.state.recall()
        if recalled.memory != Memory.LOCKED_OUT:
            return replace(start, memory=recalled.memory)
        meant_s = recalled.lockout_s or (filed_s if isinstance(filed_s, int | float) else 0)
        stops = [one.data["stop"] for one in recalled.evidence if "stop" in one.data]
        return replace(
            start,
            memory=recalled.memory,
            lockout_left_s=max(0.0, max(self.config.safety.lockout_s, meant_s) - recalled.age_s),
            left_at_home=stops[-1:] in ([], [STAYED]),
        )

    def keep(self, memory: str | None, evidence: Sequence[Evidence]) -> None:
        if memory or evidence:
            self.logbook.store(memory, evidence, self.config.safety.lockout_s)

    def maintenance(self, today: date, stops: int) -> Maintenance:
        """The brake's upkeep, with the trend of so many stops."""
        with self.history.at_one_look():
            upkeep, readiness = Upkeep(self.config, self.history), self.readiness()
        launch, doubts, due = readiness.governing_mu(), readiness.refusals(), upkeep.due(today)
        if self.state.recall().memory == Memory.LOCKED_OUT:
            doubts.insert(
                0, Message("The rig is locked out. First start [a run](task:run sled) and acknowledge.")
            )
        results = {
            "due": [{"job": one.job, "text": one.text} for one in due],
            **upkeep.status(),
            "doubts": doubts,
            "cautions": readiness.cautions(today),
            "launch_mu": launch.mu,
            "launch_mu_source": launch.source,
            "trend": upkeep.trend(stops),
        }
        return Maintenance(results, due, self._state_unseen())

    def _state_unseen(self) -> list[str]:
        device = self.config.io_device
        if self.history.simulated or self.config.devices[device].address.strip():
            return []
        return [
            Message(
                "The rig's own state could not be seen, since "
                "[the I/O module's address](setting:devices.{device}.address) is empty. It may hold a "
                "lock-out or a doubt that is not shown here: give [the program](option:config_file) the "
                "config that drives the rig.",
                device=device,
            )
        ]
