"""Leads an operator through a run in the terminal."""

import asyncio

from rig.cli.keyboard import Keyboard, Screen
from rig.cli.live_specimen import specimen_lines
from rig.model.message import Message, joined
from rig.model.roles import ROLES
from rig.run.client import RigClient
from rig.run.protocol import View
from rig.supervisor.machine import ENDS

REFRESH_S = 0.1
# Every other answer is typed out, so that it is deliberate.
_BY_ENTER = {"continue": Message("Press Enter when it is done"), "mark": Message("Press Enter to mark it")}


class TerminalFront:
    """With no keyboard it only tells what happens."""

    def __init__(self, run: RigClient, screen: Screen, keyboard: Keyboard | None, label: str = "") -> None:
        self._run = run
        self._screen = screen
        self._keyboard = keyboard
        self._label = label
        self._input_ended = False
        self._prompted: tuple[int, bool, str] | None = None
        self._asked = -1
        self._said: set[str] = set()
        self._alarms_told = self._progress_told = 0

    async def attend(self) -> None:
        async with asyncio.TaskGroup() as tasks:
            typing = tasks.create_task(self._obey(self._keyboard)) if self._keyboard else None
            self._introduce(self._run.view)
            while not self._run.finished:
                self._refresh(self._run.view)
                await self._run.changed(REFRESH_S)
            self._tell_news(self._run.view)
            if typing:
                typing.cancel()

    def say(self, text: str, style: str = "", indent: str = "") -> None:
        self._screen.say(joined([self._label, indent, text], ""), style)

    def _say_once(self, key: str, text: str, indent: str = "") -> None:
        if self._said.isdisjoint([key, text]):
            self.say(text, "yellow", indent)
        self._said |= {key, text}

    def _introduce(self, view: View) -> None:
        real, simulated = Message("Run {id}", id=view["run"]), Message("SIMULATED run {id}", id=view["run"])
        self.say(simulated if view["simulated"] else real, "bold")
        if self._keyboard:
            self.say(Message("Type abort, or press Ctrl-C, to stop at any time."))
        if view["outlook"]:
            self.say(view["outlook"])

    def _refresh(self, view: View) -> None:
        for warning in view["warnings"]:
            self._say_once(warning, Message("Warning: {warning}", warning=warning))
        self._tell_news(view)
        for cause, text in view["cautions"].items():
            self._say_once(cause, Message("Warning: {warning}", warning=text), "  ")
        # An optional step says so when it comes to need an answer after all.
        prompted = view["step"], view["silent"], view["instruction"] if view["optional"] else ""
        if self._prompted != prompted:
            self._prompted = prompted
            self._prompt(view)
        self._ask(view)
        for check in view["checks"] if view["tone"] == "checking" else ():
            if not check["passed"]:
                self._say_once(check["name"], Message("Not yet: {problem}", problem=check["text"]), "  ")
        if self._input_ended and self._needs_a_person(view):
            cause = Message("Nobody is there to answer: the keyboard's input has ended.")
            remedy = Message("Run it in a terminal, or add [a simulated operator](option:yes).")
            self._run.abort(
                "", joined([cause, remedy if view["simulated"] else Message("Run it in a terminal.")])
            )
        if not self._label:
            waiting = not (view["armed"] or view["in_flight"])
            specimen = specimen_lines(view["values"].values(), self._screen.status_width) if waiting else []
            remarks = joined((text for text, _ in view["remarks"]), "   ")
            self._screen.status([*specimen, *filter(None, [remarks]), _status(view)])

    def _needs_a_person(self, view: View) -> bool:
        """Simulated hands may yet do all that an optional step asks."""
        if view["optional"] and self._run.simulator:
            return view["answer"] in view["offered"]
        return bool(view["answer"] or view["armed"])

    def _tell_news(self, view: View) -> None:
        result = self._run.result
        progress = result.kind.presentation.progress(result) if result else []
        for text in progress[self._progress_told :]:
            self.say(text, "green", "  ")
        for text in view["alarms"][self._alarms_told :]:
            self.say(text, "bold red")
        self._alarms_told, self._progress_told = len(view["alarms"]), max(self._progress_told, len(progress))

    def _prompt(self, view: View) -> None:
        if view["tone"] != "passing" and view["state"] not in ENDS:
            prompt = joined([Message("{headline}.", headline=view["headline"]), view["instruction"]])
            self.say(
                joined([view["progress"], prompt], ": "), "bold red" if view["tone"] == "urgent" else "bold"
            )

    def _ask(self, view: View) -> None:
        """Once in each state, and not for a word that would still be turned down."""
        answer = view["answer"]
        due = answer in view["offered"] or (answer in _BY_ENTER and not view["optional"])
        if self._keyboard and self._asked != view["step"] and due:
            self._asked = view["step"]
            how = _BY_ENTER.get(answer) or Message("Type {word}, then Enter", word=answer)
            others = (
                Message("or type {word}", word=one) for one in view["offered"] if one not in (answer, "abort")
            )
            self.say(Message("{ways}.", ways=joined([how, *others], "; ")), "cyan", "  ")

    async def _obey(self, keyboard: Keyboard) -> None:
        """A word counts for the state in which it arrives, so nothing can be typed ahead."""
        while (line := await keyboard.lines.get()) is not None:
            self._screen.line_was_typed()
            answer = self._run.view["answer"]
            word = line.lower() or (answer if answer in _BY_ENTER else "")
            if word == "abort":  # whatever the state, and even to a rig that is silent
                done = await self._run.abort(None)
            else:
                done = word in self._run.view["offered"] and await self._run.act(word) == "done"
            view = self._run.view
            if not done and (word or answer) and view["state"] not in ENDS:
                nothing = Message("Nothing was done. Just now you can type: {words}.", words=view["offered"])
                self.say((word == answer and view["not_yet"]) or nothing, "yellow", "  ")
        self._input_ended = True
        keyboard.lines.put_nowait(None)  # for whoever asks next


def _status(view: View) -> str:
    """A narrow terminal cuts the end off, so the readings come last."""
    parts = [view["pace"]]
    if view["seconds_left"] is not None:
        parts.append(Message("{left_s:.0f} s left", left_s=view["seconds_left"]))
    for shown in view["values"].values():
        role = ROLES[shown["role"]]
        if (places := role.live_places) is not None and not role.on_specimen:
            number = Message("no reading") if shown["value"] is None else f"{shown['value']:z.{places}f}"
            parts.append(joined([shown["label"], number, shown["unit"]]))
    return joined(parts, "   ")
