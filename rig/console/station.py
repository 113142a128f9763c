"""One rig's runs, one at a time, from taking the rig to writing the report."""

import asyncio
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from drivers.blocks import now
from rig.config.loading import Overrides
from rig.console.jobs.documents import keep_report
from rig.console.jobs.presenting import present_live
from rig.console.requests import StartRun
from rig.console.settings import ConsoleSettings, RigSettings
from rig.console.training import Training
from rig.console.workers import Worker
from rig.hardware.rig import take_rig
from rig.model.errors import RefusedError, RigError, explained
from rig.model.kind import kind_named
from rig.model.message import Message, joined
from rig.model.particulars import Particulars
from rig.run.live.loop import LiveRun
from rig.run.result import Result
from rig.telemetry import Publisher, publishing

PATIENCE_S = 900.0  # the checklist waits this long for the operator to put things right
_HEADLINES = {"idle": Message("Idle"), "connecting": Message("Connecting"), "refused": Message("Refused")}


class Station:
    def __init__(
        self, rig: RigSettings, settings: ConsoleSettings, writer: Worker, say: Callable[[str], None]
    ) -> None:
        self.run: LiveRun | None = None  # the present one, or the last
        self.training = Training()
        self.results = b"null"  # the run's so far, as the page draws them
        self._settings = settings
        self._writer = writer
        self._say = say
        self.started_s: float | None = None
        self._rig = rig
        self._setup = kind_named(rig.kind).setup
        self._conducting: asyncio.Task[None] | None = None
        self._reports: set[asyncio.Task[None]] = set()
        self._telemetry = Publisher()
        self._results_made = 0
        self._ended: Result | None = None
        self._notices: list[str] = []
        self._refusal: str | None = None
        self._early_abort: tuple[str, str] | None = None
        self._closed = False

    @property
    def busy(self) -> bool:
        return self._conducting is not None and not self._conducting.done()

    @property
    def unsaved(self) -> bool:
        return self.run is not None and self._ended is not None and self.run.closing.unsaved

    def start(self, order: StartRun) -> None:
        if self.busy or self._closed:
            raise RefusedError("A run is under way.", "Let it end, or abort it.")
        overrides, particulars = {**self._rig.overrides, **order.overrides()}, order.entered()
        self.run = self._ended = self._refusal = self._early_abort = None
        self.started_s, self._notices, self._telemetry = now(), [], Publisher()
        self._show(b"null")
        self._conducting = asyncio.create_task(self._conduct(overrides, particulars))

    def abort(self, operator: str, reason: str) -> bool:
        """Whether there was anything to abort."""
        if self.run:
            return self.run.act("abort", operator, reason)
        self._early_abort = operator, reason
        return self.busy

    async def save(self, folder: Path) -> None:
        if not (self.run and self._ended and self.unsaved):
            raise RefusedError("No run is waiting to be saved.", "Nothing was done.")
        ended, self._ended = self._ended, None  # so that a second request finds nothing to save
        saving = asyncio.create_task(self._save(self.run, ended, folder))
        self._conducting = saving
        await asyncio.shield(saving)

    async def close(self, reason: str) -> bool:
        """Whether that aborted a run. It waits for the log and the reports."""
        self._closed = True
        aborted = self.busy and self.abort("", reason)
        if self._conducting:
            await asyncio.wait([self._conducting])
        if self._reports:
            await asyncio.wait(self._reports)
        if self.unsaved:
            self._say(Message("The last run was in memory only, and is lost."))
        return aborted

    def state(self) -> dict[str, Any]:
        state = self.run.display.view() if self.run else self._state_with_no_run()
        if self._ended:
            state |= {"reasons": self._ended.reasons, "warnings": self._ended.warnings}
        if self.run:
            config, result = self.run.rig.config, self.run.display.result
            state["chosen"] = self._setup.values(config)
            state["sketch"] = self._setup.sketch(config, state | (result.results if result else {}))
        return state | {
            "busy": self.busy,
            "warnings": [*state["warnings"], *self._telemetry.warnings, *self._notices],
            "results_made": self._results_made,
            "unsaved": self.unsaved,
            "training": self.training.state() if self._settings.sim else None,
        }

    def _state_with_no_run(self) -> dict[str, Any]:
        name = "refused" if self._refusal else "connecting" if self.busy else "idle"
        return {
            "state": name,
            "headline": _HEADLINES[name],
            "run": None,
            "kind": self._rig.kind,
            "simulated": self._settings.sim,
            "reasons": [self._refusal] if self._refusal else [],
            "warnings": [],
        }

    async def _conduct(self, overrides: Overrides, particulars: Particulars) -> None:
        try:
            result = await self._execute(overrides, particulars)
        except Exception as error:
            problem = str(explained(error))
            self._say(problem)
            if self.run is None:
                self._refusal = problem
            else:
                self._notices.append(problem)
        else:
            ended = Message("Run {run}: {outcome}.", run=result.recording.source, outcome=result.outcome)
            self._say(joined([ended, *result.reasons]))
            await self._conclude(result)

    async def _execute(self, overrides: Overrides, particulars: Particulars) -> Result:
        settings, rig = self._settings, self._rig
        async with (
            take_rig(
                rig.kind, rig.config_file, overrides, settings.logs, settings.sim, settings.seed, rig.faults
            ) as owned,
            publishing(owned.config, settings.logs, settings.sim) as self._telemetry,
        ):
            run = self.run = LiveRun(owned, particulars, PATIENCE_S)
            self._telemetry.follow(run)
            if self._early_abort:
                run.act("abort", *self._early_abort)
            beside = [self._follow_results(run)]
            if owned.simulator:
                beside.append(self.training.attend(run, owned.simulator, rig.faults))
            result = await run.execute(*beside)
            if owned.simulator:
                await self.training.learn_truth(owned.simulator)
            return result

    async def _save(self, run: LiveRun, ended: Result, folder: Path) -> None:
        try:
            ended = await asyncio.to_thread(run.closing.save_to, folder, ended)
        finally:
            await self._conclude(ended)

    async def _conclude(self, result: Result) -> None:
        await self._present(result, final=True)
        self._ended = result
        if result.folder and not self.unsaved:
            self._reports.add(task := asyncio.create_task(self._report(result.folder, self._notices)))
            task.add_done_callback(self._reports.discard)

    async def _report(self, folder: Path, notices: list[str]) -> None:
        try:
            await self._writer.do(keep_report, folder, self._settings.logs)
        except RigError as error:
            notices.append(
                Message(
                    "No report was written. {cause} Open the run, and download it there.", cause=error.cause
                )
            )

    async def _follow_results(self, run: LiveRun) -> None:
        shown = None
        while not run.finished:
            if (result := run.display.result) is not None and result is not shown:
                await self._present(shown := result, final=False)
            else:
                await run.changed()

    async def _present(self, result: Result, *, final: bool) -> None:
        """In a thread, as the run's own analysis is: the verdict must not wait behind a worker's job."""
        logs = self._settings.logs
        if not final and self.run and (reasons := self.run.supervisor.reasons):
            result = replace(result, outcome="aborted", ended_because=list(reasons))
        try:
            self._show(await asyncio.to_thread(present_live, result, logs, final))
        except Exception as error:  # a fault in a plot must not cost the run
            self._show(json.dumps({"problem": str(explained(error))}).encode())

    def _show(self, results: bytes) -> None:
        self.results = results
        self._results_made += 1
