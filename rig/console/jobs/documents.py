"""Reports and exports, and the changes to a run that renew its report."""

import shutil
from pathlib import Path

from rig.console.jobs.sources import RunSource, Source
from rig.console.requests import TrialDecision, TypedAmendment
from rig.console.settings import ConsoleSettings
from rig.document import run_report, write_report
from rig.friction.linings import decide_on_trial
from rig.model.errors import InputError, RigError
from rig.model.message import Message, Voice
from rig.run.amending import amend
from rig.run.result import load_run
from rig.storage.layout import REPORT, RESULTS
from rig.telemetry import publish_amended

_CSV_WITH_COMMA = "csv-comma"


def keep_report(folder: Path, logs: Path) -> None:
    run_report.keep_report(load_run(folder), logs)


def decide(source: RunSource, decision: TrialDecision) -> None:
    result = decide_on_trial(source.folder, decision.trial, decision.drop, decision.reason, decision.operator)
    run_report.keep_report(result, source.logs)


def amend_run(source: RunSource, asked: TypedAmendment) -> None:
    fields = asked.fields | asked.model_dump(include={"dummy", "restraint"}, exclude_none=True)
    amend(source.folder, fields, asked.findings, asked.reason, asked.operator)


def renew(settings: ConsoleSettings, source: RunSource, voice: Voice) -> list[str]:
    """Publishes an amended run and writes its report. Gives a warning for whichever fails."""
    result, warnings = source.load(), []
    try:
        warnings += publish_amended(result, settings.rigs[result.kind.name].load(), voice)
    except RigError as error:
        warnings.append(Message("The new verdict was not published. {cause}", cause=error.cause))
    try:
        run_report.keep_report(result, source.logs)
    except RigError as error:
        warnings.append(Message("No report was written. {cause} Download it here.", cause=error.cause))
    return warnings


def make(source: Source, form: str, folder: Path) -> Path:
    """Writes the report or an export into a new `folder`."""
    from rig.formats.write.export import FORMATS, export_run

    endings = {"pdf": ".pdf", _CSV_WITH_COMMA: ".csv", **FORMATS}
    if form not in endings:
        raise InputError("That format is not known.", "Use one of: {endings}.", endings=endings)
    name = source.folder.name if isinstance(source, RunSource) else source.file.stem
    output = folder / f"{name}{endings[form]}"
    folder.mkdir(parents=True)
    if form == _CSV_WITH_COMMA:
        export_run(source.load(), "csv", output, decimal=",")
    elif form != "pdf":
        export_run(source.load(), form, output)
    elif not isinstance(source, RunSource):
        write_report(source.load(), output)
    elif _is_current(source.folder):
        shutil.copyfile(source.folder / REPORT, output)
    else:
        write_report(source.load(), output, source.logs)
    return output


def _is_current(folder: Path) -> bool:
    report, results = folder / REPORT, folder / RESULTS
    if report.is_symlink() or not (report.is_file() and results.is_file()):
        return False
    return report.stat().st_mtime_ns >= results.stat().st_mtime_ns
