"""Who may arm and fire: one browser at a time, and only while it shows the rig as it is."""

from drivers.blocks import now
from rig.console.browser import Browser
from rig.console.requests import Act, Start
from rig.console.station import Station
from rig.model.errors import RefusedError
from rig.model.message import Message
from rig.sled.config import SledConfig
from rig.sled.supervisor.states import WHILE_ARMED

LEAST_SILENCE_S = 2.0
_STALE_READINGS = 5


class Control:
    """Whoever starts a run holds control until it ends, they give it up, or their browser is lost."""

    def __init__(self, station: Station) -> None:
        self._station = station
        self._holder: Browser | None = None

    @property
    def silence_s(self) -> float:
        """After this long a browser counts as lost, and a frame as stale."""
        config = self._station.run.rig.config if self._station.run else None
        stale_s = config.safety.stale_s if isinstance(config, SledConfig) else 0.0
        return max(LEAST_SILENCE_S, _STALE_READINGS * stale_s)

    def state(self) -> dict[str, object] | None:
        if (holder := self._holder) is None:
            return None
        return {"browser": holder.number, "operator": holder.operator, "silent": self._is_silent(holder)}

    def start(self, browser: Browser, order: Start) -> None:
        self._station.start(order)
        self._holder, browser.operator = browser, order.operator

    def take(self, browser: Browser, operator: str) -> None:
        self.watch()
        if not self._station.busy:
            raise RefusedError("No run is under way.", "Starting one takes control.")
        if (holder := self._holder) and holder is not browser and not self._is_silent(holder):
            raise RefusedError("{operator} has control.", "Ask them to give it up.", operator=holder.operator)
        self._holder, browser.operator = browser, operator
        self._log("take control", operator)

    def let_go(self, browser: Browser, how: str) -> None:
        if browser is self._holder:
            self._holder = None
            self._disarm(browser, how)
            self._log("leave control", browser.operator)

    def watch(self) -> None:
        """A pulled cable or a sleeping tablet closes nothing: it only goes silent."""
        if not self._station.busy:
            self._holder = None
        elif self._holder and self._is_silent(self._holder):
            self._disarm(self._holder, Message("was silent for {silence_s:g} s", silence_s=self.silence_s))

    def require(self, browser: Browser) -> None:
        if self._station.busy and browser is not self._holder:
            raise RefusedError("This browser only watches.", "Take control first.")

    def act(self, browser: Browser, act: Act) -> None:
        run = self._station.run
        if run is None or not self._station.busy:
            raise RefusedError("No run is under way.", "Start one.")
        if browser is not self._holder:
            self._log(
                Message("{name} ignored (not in control)", name=act.name),
                browser.operator or "a watching browser",
            )
        self.require(browser)
        is_fresh = 0 <= now() - act.sent_s <= self.silence_s
        if (act.run, act.step) != (run.folder.name, run.display.step) or not is_fresh:
            self._log(Message("{name} ignored (stale or repeated)", name=act.name), browser.operator)
            raise RefusedError(
                "The request to {name} was stale or repeated, and did nothing.",
                "Look at the state again.",
                name=act.name,
            )
        if not run.act(act.name, browser.operator):
            raise RefusedError(
                "The rig cannot {name} just now.", "Follow the instruction shown.", name=act.name
            )

    def _is_silent(self, browser: Browser) -> bool:
        return now() - browser.heard_s > self.silence_s

    def _disarm(self, browser: Browser, how: str) -> None:
        if self._station.run and self._station.run.supervisor.state in WHILE_ARMED:
            reason = Message(
                "The controlling browser {how} while armed, so the rig was disarmed. Start again.", how=how
            )
            self._station.abort(browser.operator, reason)

    def _log(self, action: str, operator: str) -> None:
        if self._station.run:
            self._station.run.act(action, operator)
