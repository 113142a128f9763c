"""Leads an operator through a run in the terminal."""

import asyncio
from typing import Any

from rig.cli.keyboard import Keyboard, Screen
from rig.friction.figures import plus_minus
from rig.model.message import Message
from rig.run.live.loop import LiveRun
from rig.sled.supervisor.states import WHILE_ARMED
from rig.supervisor.machine import ENDS

REFRESH_S = 0.1
_BY_ENTER = ("continue", "mark")  # everything else is typed out, so that it is deliberate
_LIVE_ROLES = {"acceleration": 1, "position": 3, "pressure": 2, "force": 1, "angle": 2}  # with their decimals
_ALARMS = ("misfired", "runaway", "running-out")
_UNSPOKEN = ("committing", "fired", "measured", *ENDS)


class TerminalFront:
    """With no keyboard it only tells what happens."""

    def __init__(self, run: LiveRun, screen: Screen, keyboard: Keyboard | None, label: str = "") -> None:
        self._run = run
        self._screen = screen
        self._keyboard = keyboard
        self._label = label
        self._input_ended = False
        self._step = self._asked = -1
        self._said: set[str] = set()
        self._trials_told = 0

    async def attend(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            typing = tasks.create_task(self._obey(self._keyboard)) if self._keyboard else None
            self._introduce(self._run.display.view())
            while not self._run.finished:
                self._refresh(self._run.display.view())
                await self._run.changed(REFRESH_S)
            self._tell_trials()
            if typing:
                typing.cancel()

    def say(self, text: str, style: str = "") -> None:
        self._screen.say(self._label + text, style)

    def _say_once(self, text: str, style: str) -> None:
        if text not in self._said:
            self._said.add(text)
            self.say(text, style)

    def _introduce(self, view: dict[str, Any]) -> None:
        self.say(f"{'SIMULATED run' if view['simulated'] else 'Run'} {view['run']}", "bold")
        if self._keyboard:
            self.say(Message("Type abort, or press Ctrl-C, to stop at any time."))
        if (launch := view["launch"]) and launch["predicted_stop_m"] is not None:
            self.say(
                Message(
                    "Predicted stop {predicted_stop_m:.2f} m, of {allowed_stop_m:.2f} m allowed, with a pad μ "
                    "of {pad_mu:.3f} from {pad_mu_source}.",
                    predicted_stop_m=launch["predicted_stop_m"],
                    allowed_stop_m=launch["allowed_stop_m"],
                    pad_mu=launch["pad_mu"],
                    pad_mu_source=launch["pad_mu_source"],
                )
            )

    def _refresh(self, view: dict[str, Any]) -> None:
        for warning in view["warnings"]:
            self._say_once(f"Warning: {warning}", "yellow")
        self._tell_trials()
        if view["step"] != self._step:
            for entered in self._run.display.entered_states[max(self._step, 0) :]:
                if entered.reasons and entered.state in (*_ALARMS, "void"):
                    self.say(
                        " ".join([Message("Trial void.")] * (entered.state == "void") + [*entered.reasons]),
                        "bold red",
                    )
            self._step = view["step"]
            self._prompt(view)
        self._ask(view)
        if view["state"] == "checking":
            for check in view["checks"]:
                if not check["passed"] and check["name"] not in self._said:
                    self._said.add(check["name"])
                    self._say_once(Message("  Not yet: {text}", text=check["text"]), "yellow")
        if self._input_ended and (view["answer"] or view["state"] in WHILE_ARMED):
            remedy = Message("Run it in a terminal") + (
                Message(", or add --yes.") if view["simulated"] else "."
            )
            self._run.act(
                "abort",
                "",
                Message("Nobody is there to answer: the keyboard's input has ended. {remedy}", remedy=remedy),
            )
        if not self._label:
            self._screen.status(_status(view))

    def _prompt(self, view: dict[str, Any]) -> None:
        if view["state"] in _UNSPOKEN:
            return
        series = view["series"]
        counted = series and view["state"] in ("tightening", "loading", "slackening")
        trial = (
            Message(
                "Trial {measured} of {trials}: ", measured=series["measured"] + 1, trials=series["trials"]
            )
            if counted
            else ""
        )
        urgent = view["state"] in (*WHILE_ARMED, *_ALARMS, "disarming", "firing", "locked-out")
        self.say(
            f"{trial}{view['headline']}. {view['instruction']}".strip(), "bold red" if urgent else "bold"
        )

    def _ask(self, view: dict[str, Any]) -> None:
        """Once in each state, and not for a word that would still be turned down."""
        answer = view["answer"]
        if self._keyboard and self._asked != self._step and (answer in (*_BY_ENTER, *view["offered"])):
            self._asked = self._step
            how = (
                Message("Press Enter when it is done")
                if answer == "continue"
                else Message("Type {answer}, then Enter", answer=answer)
            )
            how = Message("Press Enter to mark it") if answer == "mark" else how
            others = [name for name in view["offered"] if name not in (answer, "abort")]
            self.say(f"  {how}{''.join(f'; or type {name}' for name in others)}.", "cyan")

    def _tell_trials(self) -> None:
        result = self._run.display.result
        trials = result.results.get("trials", []) if result else []
        for trial in trials[self._trials_told :]:
            mu = plus_minus(trial["mu"], trial["mu_u95"])
            self.say(
                Message(
                    "  Trial {number}: μ = {mu}, at K = {slip_force_n:.1f} N",
                    number=trial["number"],
                    mu=mu,
                    slip_force_n=trial["slip_force_n"],
                ),
                "green",
            )
        self._trials_told = max(self._trials_told, len(trials))

    async def _obey(self, keyboard: Keyboard) -> None:
        """A word counts for the state in which it arrives, so nothing can be typed ahead."""
        while (line := await keyboard.lines.get()) is not None:
            self._screen.line_was_typed()
            supervisor = self._run.supervisor
            answer = supervisor.prompt().answer
            word = line.lower() or (answer if answer in _BY_ENTER else "")
            if word in supervisor.offered:
                self._run.act(word)
            elif word == answer == "continue":
                self.say(Message("  K is still near zero. Tighten the nut first."), "yellow")
            elif word or answer:
                self.say(
                    Message(
                        "  Nothing was done. Just now you can type: {offered}.", offered=supervisor.offered
                    ),
                    "yellow",
                )
        self._input_ended = True
        keyboard.lines.put_nowait(None)  # for whoever asks next


def _status(view: dict[str, Any]) -> str:
    parts = []
    for shown in view["values"].values():
        if shown["role"] in _LIVE_ROLES:
            value = (
                "no reading"
                if shown["value"] is None
                else f"{shown['value']:z.{_LIVE_ROLES[shown['role']]}f}"
            )
            parts.append(f"{'K' if shown['role'] == 'force' else shown['role']} {value} {shown['unit']}")
    if view["state"] == "slackening" and (rate := view["series"]["slackening_pct_s"]) is not None:
        too_fast = rate > view["series"]["max_slackening_pct_s"]
        parts.append(f"falling {rate:z.1f} %/s{', SLOW DOWN' if too_fast else ''}")
    if view["seconds_left"] is not None:
        parts.append(f"{view['seconds_left']:.0f} s left")
    return "   ".join(parts)
