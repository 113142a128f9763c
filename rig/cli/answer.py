"""How every command ends: one answer, for a person or as JSON, and its exit status."""

import json
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from rig.cli.voice import VOICE, TerminalVoice
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

_EXIT_STATUS = {"completed": 0, "error": 2, "refused": 3, "aborted": 4}


@dataclass
class CommandAnswer:
    outcome: str = "completed"
    results: dict[str, Any] = field(default_factory=dict)
    reasons: list[str] = field(default_factory=list)  # when completed: the failed verdicts, or the damage
    warnings: list[str] = field(default_factory=list)
    run: Path | None = None
    simulated: bool = False
    simulator: dict[str, Any] | None = None
    replay: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        if self.outcome == "interrupted":  # to a script, that is a log with damage at its end
            self.outcome = "completed"

    @property
    def exit_status(self) -> int:
        return _EXIT_STATUS[self.outcome] or int(bool(self.reasons))

    @property
    def voice(self) -> TerminalVoice:
        VOICE.given["--sim"] = VOICE.given.get("--sim") or self.simulated
        return VOICE

    def as_json(self) -> str:
        answer = {
            "outcome": self.outcome,
            "run": str(self.run.absolute()) if self.run else None,
            "simulated": self.simulated,
            "reasons": self.reasons,
            "warnings": self.warnings,
            "results": self.results,
        }
        if self.simulator is not None:
            answer["simulator"] = self.simulator
        if self.replay is not None:
            answer["replay"] = self.replay
        return json.dumps(self.voice.say_all(answer), allow_nan=False)


def terminal(*, stderr: bool = False) -> "Console":
    """Markup is off, so that text from a user or a file stays text."""
    from rich.console import Console

    stream = sys.stderr if stderr else sys.stdout
    return Console(
        stderr=stderr, markup=False, highlight=False, emoji=False, width=None if stream.isatty() else 160
    )


def finish(answer: CommandAnswer, as_json: bool, show: Callable[["Console"], None] | None = None) -> NoReturn:
    """Prints the answer and exits. `show` prints its results for a person."""
    if as_json:
        print(answer.as_json(), flush=True)
    else:
        tell(answer, show)
    raise SystemExit(answer.exit_status)


def tell(answer: CommandAnswer, show: Callable[["Console"], None] | None = None) -> None:
    console, say = terminal(stderr=answer.outcome == "error"), answer.voice.say
    if answer.simulated and answer.outcome != "error":
        console.print(Message("SIMULATED: no real hardware took part."), style="bold magenta")
    if show:
        show(console)
    for warning in answer.warnings:
        console.print(say(Message("Warning: {warning}", warning=warning)), style="yellow", soft_wrap=True)
    heading = answer.outcome.capitalize()
    if answer.outcome == "completed":  # of three answers, it may be any that has a reason
        heading = "Reason" if "judgement" in answer.results else "Failed"
    for reason in answer.reasons:
        console.print(f"{heading}: {say(reason)}", style="bold red", soft_wrap=True)
    if answer.run:
        console.print(f"Run: {answer.run}", soft_wrap=True)
