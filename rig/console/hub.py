"""The browsers' WebSockets: frames go out, requests come in."""

import asyncio
import contextlib
from collections.abc import Coroutine, Mapping
from pathlib import Path
from typing import Any, NoReturn

from starlette.status import WS_1008_POLICY_VIOLATION, WS_1013_TRY_AGAIN_LATER
from starlette.websockets import WebSocket, WebSocketDisconnect

from drivers.blocks import now
from rig.console import requests
from rig.console.browser import Browser
from rig.console.control import Control
from rig.console.frames import FRAMES_A_SECOND, Frames
from rig.console.limits import MOST_BROWSERS, MOST_WAITING_JOBS
from rig.console.station import Station
from rig.model.errors import RefusedError, RigError
from rig.model.message import Message
from rig.run.protocol import SILENT_S

_IDLE_EVERY_S = 0.2
_GONE = (WebSocketDisconnect, RuntimeError, OSError)  # RuntimeError: a send after the close
_LOST = Message("The controlling browser was lost while armed, so the rig was disarmed. Start again.")
_GAVE_UP = Message(
    "The controlling browser gave up control while armed, so the rig was disarmed. Start again."
)


def _aborted_by(operator: str) -> str:
    return Message("Aborted by {operator}.", operator=operator)


class Hub:
    """`stations` are by kind, and the more dangerous comes first."""

    def __init__(self, stations: Mapping[str, Station]) -> None:
        self.stations = stations
        self._controls = {kind: Control(station) for kind, station in stations.items()}
        self._frames = Frames(stations)
        self._browsers: set[Browser] = set()
        self._errands: set[asyncio.Task[None]] = set()

    def state(self) -> dict[str, Any]:
        """That of the first rig with a run under way, else of the one started last, with all in `rigs`."""
        rigs = self._rigs()
        started = {kind: one.started_s for kind, one in self.stations.items() if one.started_s is not None}
        under_way = (kind for kind, rig in rigs.items() if rig["busy"])
        kind = next(under_way, None) or max(started, key=started.__getitem__, default=None)
        return {**rigs[kind or next(iter(rigs))], "kind": kind, "rigs": rigs}

    async def abort(self, operator: str) -> bool:
        """Every run. Says whether any rig has answered that it was aborted."""
        asked = [station.abort(operator, _aborted_by(operator)) for station in self.stations.values()]
        answered, _ = await asyncio.wait(asked, timeout=SILENT_S)
        return any(answer.result() for answer in answered)

    async def close(self, reason: str) -> bool:
        """Says whether that aborted a run."""
        return any(await asyncio.gather(*(station.close(reason) for station in self.stations.values())))

    async def broadcast(self) -> NoReturn:
        due_s = now()
        while True:
            self._watch()
            self._frames.build(self._rigs())
            for browser in self._browsers:
                browser.offer_frame()
            busy = any(station.busy for station in self.stations.values())
            due_s = max(now(), due_s + (1 / FRAMES_A_SECOND if busy else _IDLE_EVERY_S))
            await asyncio.sleep(due_s - now())

    async def attend(self, socket: WebSocket) -> None:
        browser = Browser()
        with contextlib.suppress(*_GONE):
            await socket.accept()
            if len(self._browsers) >= MOST_BROWSERS:
                full = Message("{most} browsers are open. Close one.", most=MOST_BROWSERS)
                await socket.close(WS_1013_TRY_AGAIN_LATER, full)
                return
            self._browsers.add(browser)
            sending = asyncio.create_task(self._send(socket, browser))
            try:
                await self._listen(socket, browser)
            finally:
                self._browsers.discard(browser)
                for control in self._controls.values():
                    control.let_go(browser, _LOST)
                sending.cancel()
            await socket.close(WS_1008_POLICY_VIOLATION, Message("This page sent too many messages."))

    def _rigs(self) -> dict[str, dict[str, Any]]:
        return {
            kind: one.state() | {"control": self._controls[kind].state()}
            for kind, one in self.stations.items()
        }

    def _watch(self) -> None:
        for control in self._controls.values():
            control.watch()

    async def _send(self, socket: WebSocket, browser: Browser) -> None:
        with contextlib.suppress(*_GONE):
            while True:
                await browser.wants_frame()
                await socket.send_text(self._frames.text_for(browser))

    async def _listen(self, socket: WebSocket, browser: Browser) -> None:
        """Returns if the browser floods it."""
        while (received := await socket.receive())["type"] == "websocket.receive":
            self._watch()  # before this message ends a silence
            if browser.is_flooding():
                return
            try:
                self._obey(browser, requests.parse(requests.LIVE, received.get("text") or ""))
            except RigError as error:
                browser.problems.append(str(error))
            await asyncio.sleep(0)  # a burst of messages must not hold the loop
        raise WebSocketDisconnect

    def _obey(self, browser: Browser, message: requests.Live) -> None:
        match message:
            case requests.Seen():
                browser.has_seen_a_frame()
            case requests.Abort():
                # One that names no known rig still stops something.
                for kind in [message.kind] if message.kind in self.stations else self.stations:
                    operator = message.operator or self._controls[kind].operator_at(browser)
                    self.stations[kind].abort(operator, _aborted_by(operator))
            case requests.StartRun():
                if any(station.unsaved for station in self.stations.values()):
                    raise RefusedError("The last run is in memory only.", "Save it first.")
                self._controls[message.kind].start(browser, message)
            case requests.Act():
                self._controls[message.kind].act(browser, message)
            case requests.TakeControl():
                self._controls[message.kind].take(browser, message.operator)
            case requests.GiveUpControl():
                self._controls[message.kind].let_go(browser, _GAVE_UP)
            case requests.Simulate():
                (control := self._controls[message.kind]).require(browser)
                training = self.stations[message.kind].training
                self._meanwhile(browser, training.obey(message, control.operator_at(browser)))
            case requests.Save():
                folder = Path(message.folder.strip().strip('"'))
                self._meanwhile(browser, self.stations[message.kind].save(folder))

    def _meanwhile(self, browser: Browser, errand: Coroutine[Any, Any, None]) -> None:
        """So that the browser's next message, which may be an abort, does not wait."""
        if len(self._errands) >= MOST_WAITING_JOBS:
            errand.close()
            raise RefusedError("The console has too much to do.", "Try again in a moment.")

        async def run() -> None:
            try:
                await errand
            except RigError as error:
                browser.problems.append(str(error))

        self._errands.add(task := asyncio.create_task(run()))
        task.add_done_callback(self._errands.discard)
