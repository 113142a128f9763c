"""rig replay"""

import math
from typing import TYPE_CHECKING, Annotated

from typer import Option

from rig.cli import options
from rig.cli.answer import CommandAnswer, finish, terminal
from rig.cli.groups import app
from rig.cli.printing import print_blocks, print_result
from rig.cli.voice import VOICE
from rig.document.blocks import Chapter, Paragraph
from rig.model.errors import InputError
from rig.model.message import Message, joined

if TYPE_CHECKING:
    from rich.console import Console

    from rig.run.replay import Replayed

_MOST_TOLD = 12


@app.command()
def replay(
    run: options.Run,
    speed: Annotated[str, Option(metavar="X|max", help="Times real time.")] = "max",
    settings: options.Set = None,
    logs: options.Logs = options.DEFAULT_LOGS,
    as_json: options.Json = False,
) -> None:
    """Feed a run through the supervisor and the analysis again.

    With --set it shows what another calibration or geometry would have given. The run is left as it is.
    """
    from rig.config.loading import parse_overrides
    from rig.run.replay import replay as replay_run
    from rig.storage.runs import find_run

    pace, overrides, folder = _pace(speed), parse_overrides(settings), find_run(run, logs)
    if as_json:
        replayed = replay_run(folder, overrides, pace)
    else:
        console = terminal()
        replayed = replay_run(
            folder, overrides, pace, lambda at_s, text: console.print(f"{at_s:8.3f} s  {VOICE.say(text)}")
        )
    finish(_answer(replayed), as_json, lambda console: _show(console, replayed))


def _pace(speed: str) -> float:
    try:
        pace = math.inf if speed.lower() == "max" else float(speed.lower().removesuffix("x"))
    except ValueError:
        pace = math.nan
    if not pace >= 0.01:
        raise InputError(
            "--speed {speed} is no speed.",
            "Give a number from 0.01 up, such as 1 or 10, or max.",
            speed=speed,
        )
    return pace


def _answer(replayed: "Replayed") -> CommandAnswer:
    from rig.storage.amendments import as_rows

    run, differences = replayed.run, replayed.differences
    answer = CommandAnswer(
        run.outcome, run.results, run.reasons, run.warnings, run.folder, run.recording.simulated
    )
    if run.amendments:
        answer.results["amendments"] = as_rows(run.amendments)
    answer.replay = {
        "recorded_outcome": run.outcome,
        "identical": not differences,
        "differences": [difference._asdict() for difference in differences],
        "rules_changed": replayed.rules_have_changed is not None,
    }
    answer.warnings += filter(None, [replayed.rules_have_changed])
    differences = [one for one in differences if one not in replayed.by_new_rules]
    if differences and not replayed.altered:
        told = [one.text for one in differences[:_MOST_TOLD]]
        if (more := len(differences) - _MOST_TOLD) > 0:
            told.append(Message("and {count} more", count=more))
        cause = (
            Message("The log is damaged.")
            if run.damage
            else Message("Check whether this release corrects a result.")
        )
        answer.reasons.append(
            Message(
                "The replay differs from the run. {differences}. {cause}",
                differences=joined(told, "; "),
                cause=cause,
            )
        )
    elif differences and differences[0].key == "decisions":
        answer.warnings.append(
            Message("The supervisor would have decided otherwise: {change}", change=differences[0].change)
        )
    return answer


def _show(console: "Console", replayed: "Replayed") -> None:
    from rig.document.amendments import amendments_chapter

    run = replayed.run
    print_result(console, run)
    if run.amendments:
        shown = Message("The result is shown as amended. What is compared is the run as it was recorded.")
        print_blocks(
            console, amendments_chapter(run.amendments, run.kind.presentation.figures), Paragraph(shown)
        )
    if not replayed.differences:
        count = replayed.decisions
        if replayed.compared_results:
            text = Message("The replay made the same {count} decisions, and the same results.", count=count)
        else:
            text = Message(
                "The replay made the same {count} decisions; the run stored no results.", count=count
            )
        print_blocks(console, Paragraph(text, "plain" if run.judgement else "good"))
    elif replayed.altered:
        heading = Message("Otherwise than in the run, which is left as it was:")
        print_blocks(console, Chapter(heading, [Paragraph(one.text) for one in replayed.differences]))
