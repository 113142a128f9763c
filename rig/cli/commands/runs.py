"""`rig runs list`, `show` and `verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from rig.cli.answer import Answer, finish
from rig.cli.groups import runs
from rig.cli.listing import figure, moment, print_facts, print_table
from rig.cli.options import DEFAULT_LOGS, Json, Logs, Run
from rig.model.message import Message

if TYPE_CHECKING:
    from rich.console import Console

    from rig.storage.summary import RunSummary
    from rig.storage.verification import Verification

Search = Annotated[
    str,
    Option("--search", metavar="WORDS", help="Only runs with each word in their id, date, outcome or names."),
]


@runs.command("list")
def list_(search: Search = "", logs: Logs = DEFAULT_LOGS, as_json: Json = False) -> None:
    """List the runs, oldest first."""
    from rig.storage.runs import list_runs

    found = list_runs(logs, search)
    answer = Answer(results={"runs": [run.as_json() for run in found] if as_json else []})
    if not logs.exists():
        answer.warnings.append(
            Message("There is no folder {logs}. --logs says where the runs are kept.", logs=logs)
        )
    finish(answer, as_json, lambda console: _show_list(console, found))


def _show_list(console: "Console", found: list["RunSummary"]) -> None:
    rows = (
        (
            run.id,
            "failed" if run.failed else run.outcome,
            run.operator,
            run.specimen,
            f"{run.lining}, {run.condition}" if run.kind == "friction" and run.lining else "",
            _main_result(run),
        )
        for run in found
    )
    print_table(console, ("Run", "Outcome", "Operator", "Specimen", "Lining", "Result"), rows)
    console.print(f"{len(found)} run{'s' * (len(found) != 1)}")


def _main_result(run: "RunSummary") -> str:
    forms = {"mu": "μ {:.3f}", "peak_g": "peak {:.1f} g", "stop_distance_m": "stop {:.2f} m"}
    return ", ".join(form.format(run.figures[key]) for key, form in forms.items() if key in run.figures)


@runs.command()
def show(run: Run, logs: Logs = DEFAULT_LOGS, as_json: Json = False) -> None:
    """Show a run with the results that were stored for it."""
    from rig.model.errors import InputError
    from rig.sled.history.logbook import remarks_on
    from rig.storage.history import History
    from rig.storage.runs import find_run
    from rig.storage.summary import INTERRUPTED, read_particulars
    from rig.storage.verification import verify_run

    folder = find_run(run, logs)
    found = verify_run(folder)
    if found.header is None:
        finish(_answer(folder, found, {}), as_json)
    about = read_particulars(folder)
    results = about.pop("results")
    about = {key: value for key, value in about.items() if key not in ("figures", "order_s")}
    if about["outcome"] == INTERRUPTED:  # it stored none, so it is analysed as far as it goes
        from rig.run.result import load_run

        result = load_run(folder)
        results, about["warnings"] = result.results, result.warnings
    about |= {"id": folder.name, "trial_decisions": found.trial_decisions}
    answer = _answer(folder, found, {**results, "about": about})
    answer.warnings += about["warnings"]
    try:
        answer.warnings += remarks_on(History(folder.parent, about["simulated"]), folder.name)
    except InputError as error:  # a run opens without its history
        answer.warnings.append(str(error))
    whole = about["outcome"] == "completed" and not found.faults
    finish(answer, as_json, lambda console: _show_run(console, about, results, whole))


def _show_run(console: "Console", about: dict[str, Any], results: dict[str, Any], whole: bool) -> None:
    from rig.cli.stored_results import show_stored

    facts = {key.capitalize(): about[key] for key in ("id", "outcome", "operator", "specimen", "software")}
    print_facts(console, facts | {"Started": moment(about["started"])})
    for reason in about["reasons"]:
        console.print(f"Reason: {reason}", soft_wrap=True)
    show_stored(console, about["kind"], results, whole)
    for one in about["trial_decisions"]:
        what = Message(
            "Trial {trial} was {dropped}",
            trial=one["trial"],
            dropped="dropped" if one["dropped"] else "taken back",
        )
        console.print(f"{what} by {one['operator']}, {moment(one['made'])}: {one['reason']}", soft_wrap=True)


@runs.command()
def verify(run: Run, logs: Logs = DEFAULT_LOGS, as_json: Json = False) -> None:
    """Check every byte of a run's log, and say what is lost."""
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
    }
    finish(_answer(folder, found, results), as_json, lambda console: _show_verification(console, found))


def _answer(folder: Path, found: "Verification", results: dict[str, Any]) -> Answer:
    simulated = found.header.simulated if found.header else "sim" in folder.name.split("-")
    return Answer("completed", results, found.faults, found.warnings, folder, simulated)


def _show_verification(console: "Console", found: "Verification") -> None:
    scans = ", ".join(f"{count} from {device}" for device, count in found.scans.items())
    facts = {"Length": figure(found.duration_s, ".3f", "s"), "Scans": scans, "SHA-256": found.sha256}
    print_facts(console, facts)
    if not found.faults:
        console.print(Message("The log is intact."), style="bold green")
