"""The browsers' WebSockets: frames go out, requests come in."""

import asyncio
import contextlib
from collections.abc import Coroutine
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

_IDLE_EVERY_S = 0.2
_GONE = (WebSocketDisconnect, RuntimeError, OSError)  # RuntimeError: a send after the close


class Hub:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._control = Control(station)
        self._frames = Frames()
        self._browsers: set[Browser] = set()
        self._errands: set[asyncio.Task[None]] = set()

    def state(self) -> dict[str, Any]:
        return self._station.state() | {"control": self._control.state()}

    async def broadcast(self) -> NoReturn:
        due_s = now()
        while True:
            self._control.watch()
            self._frames.build(self.state(), self._station.run)
            for browser in self._browsers:
                browser.offer_frame()
            due_s = max(now(), due_s + (1 / FRAMES_A_SECOND if self._station.busy else _IDLE_EVERY_S))
            await asyncio.sleep(due_s - now())

    async def attend(self, socket: WebSocket) -> None:
        browser = Browser()
        with contextlib.suppress(*_GONE):
            await socket.accept()
            if len(self._browsers) >= MOST_BROWSERS:
                await socket.close(
                    WS_1013_TRY_AGAIN_LATER,
                    Message("{most_browsers} browsers are open. Close one.", most_browsers=MOST_BROWSERS),
                )
                return
            self._browsers.add(browser)
            sending = asyncio.create_task(self._send(socket, browser))
            try:
                await self._listen(socket, browser)
            finally:
                self._browsers.discard(browser)
                self._control.let_go(browser, "was lost")
                sending.cancel()
            await socket.close(WS_1008_POLICY_VIOLATION, Message("This page sent too many messages."))

    async def _send(self, socket: WebSocket, browser: Browser) -> None:
        with contextlib.suppress(*_GONE):
            while True:
                await browser.wants_frame()
                await socket.send_text(self._frames.text_for(browser))

    async def _listen(self, socket: WebSocket, browser: Browser) -> None:
        """Returns if the browser floods it."""
        while (received := await socket.receive())["type"] == "websocket.receive":
            self._control.watch()  # before this message ends a silence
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
                operator = message.operator or browser.operator or "a watching browser"
                self._station.abort(operator, Message("Aborted by {operator}.", operator=operator))
            case requests.Start():
                self._control.start(browser, message)
            case requests.Act():
                self._control.act(browser, message)
            case requests.TakeControl():
                self._control.take(browser, message.operator)
            case requests.GiveUpControl():
                self._control.let_go(browser, Message("gave up control"))
            case requests.Simulate():
                self._control.require(browser)
                self._meanwhile(browser, self._station.training.obey(message, browser.operator))
            case requests.Save():
                self._meanwhile(browser, self._station.save(Path(message.folder.strip().strip('"'))))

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
