"""`rig runs list`, `show` and `verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from rig.cli.answer import CommandAnswer, finish
from rig.cli.groups import runs
from rig.cli.options import DEFAULT_LOGS, Json, Logs, Run
from rig.cli.printing import print_blocks, print_findings
from rig.cli.voice import VOICE
from rig.document.blocks import Badge, Cell, Pairs, Paragraph, Table, moment, number
from rig.model.judgement import QUESTIONS, WORDS, Judgement
from rig.model.kind import every_kind, kind_named
from rig.model.message import Message, joined
from rig.model.particulars import ASKED, FIELDS

if TYPE_CHECKING:
    from rich.console import Console

    from rig.storage.summary import RunSummary
    from rig.storage.verification import Verification

_FAILED = Message("failed")
_AS_FIRST_STORED = Message(
    "The answers are today's. The figures are as the first release stored them: `rig sled analyze` has "
    "today's."
)
_OUTCOMES = {
    "completed": Message("completed"),
    "refused": Message("refused"),
    "aborted": Message("aborted"),
    "interrupted": Message("interrupted"),
    "running": Message("running"),
    "unreadable": Message("unreadable"),
}

Search = Annotated[
    str,
    Option(
        "--search",
        metavar="WORDS",
        help="Only runs with each word in their id, date, answers, outcome or names.",
    ),
]


@runs.command("list")
def list_(search: Search = "", logs: Logs = DEFAULT_LOGS, as_json: Json = False) -> None:
    """List the runs, oldest first."""
    from rig.storage.runs import list_runs

    found = list_runs(logs, search)
    answer = CommandAnswer(results={"runs": [run.as_json() for run in found] if as_json else []})
    if not logs.exists():
        answer.warnings.append(
            Message("There is no folder {logs}. --logs says where the runs are kept.", logs=logs)
        )
    finish(answer, as_json, lambda console: _show_list(console, found))


def _show_list(console: "Console", found: list["RunSummary"]) -> None:
    from rig.document.presentation import in_brief

    subject = joined((kind.presentation.subject_label for kind in every_kind()), " / ")
    asked = [
        Message("{label}'s name", label=field.label) if field.label in QUESTIONS.values() else field.label
        for field in ASKED.values()
    ]
    answers = {judgement: _answers(judgement) for judgement in {run.judgement for run in found}}
    rows = [
        (
            run.id,
            *answers[run.judgement],
            _FAILED if run.failed and not run.judgement else _outcome(run.outcome),
            *(run.particulars[key] for key in ASKED),
            *brief,
        )
        for run, brief in zip(found, in_brief(found, VOICE), strict=True)
    ]
    headings = (Message("Run"), *QUESTIONS.values(), Message("Outcome"), *asked, subject, Message("Result"))
    print_blocks(console, Table(headings, rows))
    print_blocks(console, Paragraph(Message("{count} run", "{count} runs", count=len(found))))


def _answers(judgement: Judgement | None) -> list[Cell]:
    if judgement is None:
        return [""] * len(QUESTIONS)
    return [Badge(VOICE.say(WORDS[word]), judgement.tone(about)) for about, word in judgement.answers.items()]


def _outcome(name: str) -> str:
    return _OUTCOMES.get(name, name)


@runs.command()
def show(run: Run, logs: Logs = DEFAULT_LOGS, as_json: Json = False) -> None:
    """Show a run with the results that were stored for it, as it has been amended."""
    from rig.model.errors import InputError
    from rig.run.standing import standing_synopsis
    from rig.storage.amendments import as_rows
    from rig.storage.history import History
    from rig.storage.logbook import remarks_on
    from rig.storage.runs import find_run
    from rig.storage.summary import about_run
    from rig.storage.verification import verify_run

    folder = find_run(run, logs)
    found = verify_run(folder)
    if found.header is None:
        finish(_answer(folder, found, {}), as_json)
    synopsis = standing_synopsis(folder, damaged=bool(found.faults))
    about: dict[str, Any] = about_run(synopsis) | {
        "id": folder.name,
        "trial_decisions": found.trial_decisions,
    }
    results = synopsis["results"]
    answer = _answer(folder, found, {**results, "about": about, "amendments": as_rows(found.amendments)})
    answer.warnings += about["warnings"]
    try:
        answer.warnings += remarks_on(History(folder.parent, about["simulated"]), folder.name)
    except InputError as error:  # a run opens without its history
        answer.warnings.append(str(error))
    finish(answer, as_json, lambda console: _show_run(console, about, results, found))


def _show_run(
    console: "Console", about: dict[str, Any], results: dict[str, Any], found: "Verification"
) -> None:
    from rig.document.amendments import amendments_chapter
    from rig.model.assessment import Assessment

    presentation = kind_named(about["kind"]).presentation
    pairs = [
        (Message("Id"), about["id"]),
        (Message("Outcome"), _outcome(about["outcome"])),
        *((field.label, about.get(key)) for key, field in FIELDS.items()),
        (Message("Software"), about["software"]),
        (Message("Started"), moment(about["started"])),
    ]
    reasons = (one for one in about["reasons"] if one not in found.faults)
    print_findings(
        console,
        presentation,
        Assessment.from_results(presentation.figures, results),
        about["outcome"] == "completed" and not found.faults,
        Pairs(pairs),
        *(Paragraph(Message("Reason: {reason}", reason=reason)) for reason in reasons),
        *([Paragraph(_AS_FIRST_STORED)] if "pulse" in results and "rules" not in results else []),
        amendments_chapter(found.amendments, presentation.figures),
    )
    for one in about["trial_decisions"]:
        told = {
            "trial": one["trial"],
            "operator": one["operator"],
            "made": moment(one["made"]),
            "reason": one["reason"],
        }
        dropped = Message("Trial {trial} was dropped by {operator}, {made}: {reason}", **told)
        taken_back = Message("Trial {trial} was taken back by {operator}, {made}: {reason}", **told)
        print_blocks(console, Paragraph(dropped if one["dropped"] else taken_back))


@runs.command()
def verify(run: Run, logs: Logs = DEFAULT_LOGS, as_json: Json = False) -> None:
    """Check every byte of a run's log and amendments, and say what is lost."""
    from rig.storage.runs import find_run
    from rig.storage.verification import verify_run

    folder = find_run(run, logs)
    found = verify_run(folder)
    results = {
        "intact": not found.faults,
        "duration_s": found.duration_s,
        "scans": found.scans,
        "sha256": found.sha256,
        "damage": [part._asdict() for part in found.damage],
        "amendments": len(found.amendments),
    }
    finish(_answer(folder, found, results), as_json, lambda console: _show_verification(console, found))


def _answer(folder: Path, found: "Verification", results: dict[str, Any]) -> CommandAnswer:
    simulated = found.header.simulated if found.header else "sim" in folder.name.split("-")
    return CommandAnswer("completed", results, found.faults, found.warnings, folder, simulated)


def _show_verification(console: "Console", found: "Verification") -> None:
    scans = (
        Message("{count} from {device}", count=count, device=device) for device, count in found.scans.items()
    )
    pairs = [
        (Message("Length"), number(found.duration_s, ".3f", "s")),
        (Message("Scans"), joined(scans, ", ")),
        (Message("SHA-256"), found.sha256),
        (Message("Amendments"), len(found.amendments) or None),
    ]
    print_blocks(console, Pairs(pairs))
    if not found.faults:
        print_blocks(console, Paragraph(Message("The log is intact."), "good"))
