"""Who may arm and fire a rig: one browser at a time, and only while it shows the rig as it is."""

import asyncio
from typing import Any

from drivers.blocks import now
from rig.console.browser import Browser
from rig.console.requests import Act, StartRun
from rig.console.station import Station
from rig.model.errors import RefusedError
from rig.model.message import Message

LEAST_SILENCE_S = 2.0
_STALE_READINGS = 5
_STALE = Message("That request was stale or repeated, and did nothing. Look at the state again.")
_NOT_NOW = Message("The rig cannot do that just now. Follow the instruction shown.")


class Control:
    """Whoever starts a run holds control until it ends, they give it up, or their browser is lost."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._holder: Browser | None = None
        self._operator = ""  # of this rig: one browser may hold both, for two people

    @property
    def silence_s(self) -> float:
        """After this long a browser counts as lost, and a frame as stale."""
        config = self._station.run.config if self._station.run else None
        stale_s = config.stale_s if config and config.io_device else 0.0
        return max(LEAST_SILENCE_S, _STALE_READINGS * stale_s)

    def state(self) -> dict[str, object] | None:
        if (holder := self._holder) is None:
            return None
        return {"browser": holder.number, "operator": self._operator, "silent": self._is_silent(holder)}

    def operator_at(self, browser: Browser) -> str:
        return self._operator if browser is self._holder else browser.operator

    def start(self, browser: Browser, order: StartRun) -> None:
        self._station.start(order)
        self._hand_to(browser, order.entered()["operator"])

    def take(self, browser: Browser, operator: str) -> None:
        self.watch()
        if not self._station.busy:
            raise RefusedError("No run is under way.", "Starting one takes control.")
        if (holder := self._holder) and holder is not browser and not self._is_silent(holder):
            raise RefusedError(
                "{operator} has control.", "Ask them to hand it over.", operator=self._operator
            )
        self._hand_to(browser, operator)
        self._log("take control", operator)

    def let_go(self, browser: Browser, reason: str) -> None:
        if browser is self._holder:
            self._holder = None
            self._disarm(reason)
            self._log("leave control", self._operator)

    def watch(self) -> None:
        """A pulled cable or a sleeping tablet closes nothing: it only goes silent."""
        if not self._station.busy:
            self._holder = None
        elif (
            self._holder
            and self._is_silent(self._holder)
            and (run := self._station.run)
            and run.view["armed"]
        ):
            self._disarm(
                Message(
                    "The controlling browser was silent for {silence_s:g} s while armed, so the rig was "
                    "disarmed. Start again.",
                    silence_s=self.silence_s,
                )
            )

    def require(self, browser: Browser) -> None:
        if self._station.busy and browser is not self._holder:
            raise RefusedError("This browser only watches.", "Take control first.")

    def act(self, browser: Browser, act: Act) -> None:
        run = self._station.run
        if run is None or not self._station.busy:
            raise RefusedError("No run is under way.", "Start one.")
        if browser is not self._holder:
            self._log(
                Message("{action} ignored (not in control)", action=act.name), self.operator_at(browser)
            )
        self.require(browser)
        if act.run != run.folder.name or not 0 <= now() - act.sent_s <= self.silence_s:
            self._log(Message("{action} ignored (stale or repeated)", action=act.name), self._operator)
            browser.problems.append(_STALE)
            return

        def tell(answer: "asyncio.Future[Any]") -> None:
            if (outcome := answer.exception() or answer.result()) != "done":
                browser.problems.append(_STALE if outcome == "stale" else _NOT_NOW)

        run.act(act.name, self._operator, act.step).add_done_callback(tell)

    def _is_silent(self, browser: Browser) -> bool:
        return now() - browser.heard_s > self.silence_s

    def _hand_to(self, browser: Browser, operator: str) -> None:
        self._holder, self._operator, browser.operator = browser, operator, operator

    def _disarm(self, reason: str) -> None:
        """The rig decides whether it is armed: what the console has heard of it is a moment old."""
        if self._station.run:
            self._station.run.abort(self._operator, reason, if_armed=True)

    def _log(self, action: str, operator: str) -> None:
        if self._station.run:
            self._station.run.note(action, operator)
