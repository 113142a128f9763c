"""One rig's runs, one at a time, from starting the rig's process to writing the report."""

import asyncio
import contextlib
import json
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from drivers.blocks import now
from rig.console.jobs.documents import keep_report
from rig.console.jobs.presenting import present_live, present_stored
from rig.console.requests import StartRun
from rig.console.settings import ConsoleSettings
from rig.console.training import Training
from rig.console.workers import Worker
from rig.model.errors import RefusedError, RigError, explained
from rig.model.kind import RigKind
from rig.model.message import PLAIN, Message, Voice, joined
from rig.run.client import RigClient, connect
from rig.run.protocol import RunOrder
from rig.run.result import Result
from rig.storage.catalogue import folder_state
from rig.telemetry import Publisher, publishing

PATIENCE_S = 900.0  # the checklist waits this long for the operator to put things right
_AMENDED_EVERY_S = 0.5
_HEADLINES = {"idle": Message("Idle"), "connecting": Message("Connecting"), "refused": Message("Refused")}


def _problem(text: str) -> bytes:
    return json.dumps({"problem": text}).encode()


class Station:
    def __init__(
        self,
        kind: RigKind,
        settings: ConsoleSettings,
        reader: Worker,
        writer: Worker,
        say: Callable[[str], None],
        voice: Voice = PLAIN,
    ) -> None:
        """`say` prints in the terminal, and `voice` words what goes to MQTT."""
        self.run: RigClient | None = None  # the present one, or the last
        self.started_s: float | None = None
        self.training = Training()
        self.results = b"null"  # the run's so far, as the page draws them
        self._kind = kind
        self._settings = settings
        self._reader = reader
        self._writer = writer
        self._say = say
        self._voice = voice
        self._connection = contextlib.AsyncExitStack()  # outlasts a run that is in the rig's memory alone
        self._conducting: asyncio.Task[None] | None = None
        self._reports: set[asyncio.Task[None]] = set()
        self._watching: asyncio.Task[None] | None = None
        self._amended: dict[str, Any] = {}
        self._telemetry = Publisher()
        self._results_made = 0
        self._test: dict[str, Any] = {}
        self._notices: list[str] = []
        self._refusal: str | None = None
        self._early_abort: tuple[str, str] | None = None
        self._closed = False

    @property
    def busy(self) -> bool:
        return self._conducting is not None and not self._conducting.done()

    @property
    def unsaved(self) -> bool:
        return self.run is not None and self.run.unsaved

    def start(self, asked: StartRun) -> None:
        if self.busy or self._closed:
            raise RefusedError("A run is under way.", "Let it end, or abort it.")
        settings, rig = self._settings, self._settings.rigs[self._kind.name]
        order = RunOrder(
            self._kind,
            settings.logs,
            rig.config_file,
            {**rig.overrides, **asked.overrides()},
            asked.entered(),
            settings.sim,
            settings.seed,
            rig.faults,
            PATIENCE_S,
        )
        self.run = self._refusal = self._early_abort = None
        self.started_s, self._test, self._notices, self._telemetry = now(), {}, [], Publisher()
        self._stop_watching()
        self._show(b"null")
        self._conducting = asyncio.create_task(self._conduct(order))

    def abort(self, operator: str, reason: str) -> "asyncio.Future[bool | None]":
        """Acts at once. Gives whether there was anything to abort, or None if the rig's process has gone."""
        if self.busy and self.run and not self.run.finished:
            return self.run.abort(operator, reason)
        self._early_abort = self._early_abort or (operator, reason)
        answer = asyncio.get_running_loop().create_future()
        answer.set_result(self.busy and not self.run)
        return answer

    async def save(self, folder: Path) -> None:
        if self.busy or not (self.run and self.unsaved):
            raise RefusedError("No run is waiting to be saved.", "Nothing was done.")
        self._conducting = asyncio.create_task(self._save(self.run, folder))
        await asyncio.shield(self._conducting)

    async def close(self, reason: str) -> bool:
        """Whether that aborted a run. It waits for the log and the reports."""
        self._closed = True
        aborted = await self.abort("", reason) is not False
        if self._conducting:
            await asyncio.wait([self._conducting])
        self._stop_watching()
        if self._reports:
            await asyncio.wait(self._reports)
        if self.unsaved:
            self._say(Message("The last run was in memory only, and is lost."))
        await self._connection.aclose()
        return aborted

    def state(self) -> dict[str, Any]:
        state = self.run.view | self._amended if self.run else self._state_with_no_run()
        return (
            state
            | self._test
            | {
                "busy": self.busy,
                "warnings": [*state["warnings"], *self._telemetry.warnings, *self._notices],
                "results_made": self._results_made,
                "unsaved": self.unsaved,
                "training": self.training.state() if self._settings.sim else None,
            }
        )

    def _state_with_no_run(self) -> dict[str, Any]:
        name = "refused" if self._refusal else "connecting" if self.busy else "idle"
        return {
            "state": name,
            "headline": _HEADLINES[name],
            "run": None,
            "kind": self._kind.name,
            "simulated": self._settings.sim,
            "reasons": [self._refusal] if self._refusal else [],
            "warnings": [],
        }

    async def _conduct(self, order: RunOrder) -> None:
        try:
            run = self.run = await self._connection.enter_async_context(connect(order))
            result = await self._follow(run)
        except Exception as error:
            self._say(problem := str(explained(error)))
            if self.run is None:
                self._refusal = problem
            else:
                self._notices.append(problem)
            await self._connection.aclose()
        else:
            ended = Message("Run {run}: {outcome}.", run=result.recording.source, outcome=result.outcome)
            self._say(joined([ended, *result.reasons]))
            await self._conclude(run, result)

    async def _follow(self, run: RigClient) -> Result:
        if self._early_abort:
            run.abort(*self._early_abort)
        self._describe(run, {})
        settings = self._settings
        async with publishing(run.config, settings.logs, settings.sim, self._voice) as self._telemetry:
            self._telemetry.follow(run)
            return await run.until_finished(self._follow_results(run), self.training.attend(run))

    async def _save(self, run: RigClient, folder: Path) -> None:
        await self._conclude(run, await run.save_to(folder))

    async def _conclude(self, run: RigClient, result: Result) -> None:
        shown = await asyncio.to_thread(folder_state, result.folder) if result.folder else None
        await self._present(run, result, final=True)
        if run.unsaved:
            return
        if result.folder:
            self._reports.add(task := asyncio.create_task(self._report(result.folder, self._notices)))
            task.add_done_callback(self._reports.discard)
            self._watching = asyncio.create_task(self._watch(result.folder, shown))
        await self._connection.aclose()

    async def _report(self, folder: Path, notices: list[str]) -> None:
        try:
            await self._writer.do(keep_report, folder, self._settings.logs)
        except RigError as error:
            notices.append(
                Message(
                    "No report was written. {cause} Open the run, and download it there.", cause=error.cause
                )
            )

    async def _watch(self, folder: Path, shown: int | None) -> None:
        """The last run stays on its rig's page, and may be amended from anywhere, a terminal included."""
        while True:
            await asyncio.sleep(_AMENDED_EVERY_S)
            if (found := await asyncio.to_thread(folder_state, folder)) not in (shown, None):
                shown = found
                await self._present_anew(folder)

    async def _present_anew(self, folder: Path) -> None:
        self._show(_problem(Message("The run has changed, and is being judged anew.")))
        try:
            results, self._amended = await self._reader.do(present_stored, folder, self._settings.logs)
        except RigError as error:
            results = _problem(str(error))
        self._show(results)

    def _stop_watching(self) -> None:
        if self._watching:
            self._watching.cancel()
        self._watching, self._amended = None, {}

    async def _follow_results(self, run: RigClient) -> None:
        shown = None
        while not run.finished:
            if (result := run.result) is None or result is shown:
                await run.changed()
                continue
            shown = result
            if reasons := run.view["reasons"]:
                result = replace(result, outcome="aborted", ended_because=reasons)
            await self._present(run, result, final=False)

    async def _present(self, run: RigClient, result: Result, *, final: bool) -> None:
        """In a thread: the verdict must not wait behind a worker's job."""
        try:
            self._describe(run, result.results)
            self._show(await asyncio.to_thread(present_live, result, self._settings.logs, final))
        except Exception as error:  # a fault in a plot must not cost the run
            self._show(_problem(str(explained(error))))

    def _describe(self, run: RigClient, results: dict[str, Any]) -> None:
        setup = self._kind.setup
        self._test = {
            "chosen": setup.values(run.config),
            "in_words": setup.in_words(run.config),
            "sketch": setup.sketch(run.config, run.view | results),
        }

    def _show(self, results: bytes) -> None:
        self.results = results
        self._results_made += 1
